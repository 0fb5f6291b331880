"""Surveys on mountains whose density is known."""

from typing import NamedTuple

import numpy as np
from isogal import core
from scipy.ndimage import gaussian_filter
from terrain_cases import fractal

SLAB, FREE_AIR, SIDE = 0.04191, 0.3086, 40_000.0
_CELLS = 256


class Mountains(NamedTuple):
    """`bouguer` is reduced at 2.67, with the `height` that the survey measured."""

    x: np.ndarray
    y: np.ndarray
    bouguer: np.ndarray
    height: np.ndarray

    def at(self, density):
        return self.bouguer - (density - 2.67) * SLAB * self.height


def mountains(
    seed, density, count=400, relief=1200.0, root=5000.0, noise=0.1, height_error=0.0, line=False
):
    """Fractal ground over buried masses, and a regional that is a mirror of the smoothed ground.

    The regional takes back all of the slab over lengths beyond `root`, as isostasy does.
    `density` may be a function of x and y.
    """
    random = np.random.default_rng(seed)
    wave = np.hypot(np.fft.fftfreq(_CELLS)[:, None], np.fft.rfftfreq(_CELLS))
    wave[0, 0] = np.inf
    ground = np.fft.irfft2(np.fft.rfft2(random.normal(size=(_CELLS, _CELLS))) * wave**-1.9)
    ground = (ground - ground.min()) / np.ptp(ground) * relief + 100
    smooth = gaussian_filter(ground, root / SIDE * _CELLS, mode="wrap")
    cells = random.choice(_CELLS * (1 if line else _CELLS), count, replace=False)
    row, column = np.divmod(cells, _CELLS)
    x, y, height = column * SIDE / _CELLS, row * SIDE / _CELLS, ground[row, column]
    east, north = random.uniform(-0.1 * SIDE, 1.1 * SIDE, (2, 60, 1))
    depth = np.exp(random.uniform(np.log(1000), np.log(8000), (60, 1)))
    mass = random.normal(0, 3, (60, 1)) * depth**2 * np.sqrt(depth / 3000)
    below = depth + height
    buried = (mass * below / ((x - east) ** 2 + (y - north) ** 2 + below**2) ** 1.5).sum(axis=0)
    density = density(x, y) if callable(density) else density
    free_air = buried + SLAB * (density * height - 2.67 * smooth[row, column])
    measured = height + random.normal(0, height_error, count)
    free_air += FREE_AIR * (measured - height) + random.normal(0, noise, count)
    return Mountains(x, y, free_air - SLAB * 2.67 * measured, measured)


def rugged(seed, density, slope=0.25, count=300):
    """The same on steep ground, whose terrain effect is in the simple Bouguer anomaly.

    Also returns the terrain corrections for 2.67.
    """
    random, ground = np.random.default_rng(seed), fractal(_CELLS, 100.0, slope, 0.8, seed)
    row, column = np.add(np.divmod(random.choice(150**2, count, replace=False), 150), 53)
    x, y, height = 100.0 * column + 50, -100.0 * row - 50, ground[row, column]
    dem, settings = core.Dem(ground, (0, 100, 0, 0, 0, -100)), core.TerrainSettings(radius=5000)
    terrain = core.terrain_corrections(x, y, height, dem, settings, progress=core.Progress())
    terrain = terrain.correction
    regional = -0.08 * gaussian_filter(ground, 30, mode="wrap")[row, column]
    free_air = density * (SLAB * height - terrain / 2.67) + regional + random.normal(0, 0.1, count)
    return Mountains(x, y, free_air - SLAB * 2.67 * height, height), terrain


def with_blunders(survey, seed, share=0.03):
    """Half are wrong readings, of about 20 mGal, and half wrong heights, of about 100 m."""
    random, count = np.random.default_rng(seed), len(survey.x)
    reading, height = (
        random.normal(0, size, count) * (random.random(count) < share / 2) for size in (20, 100)
    )
    bouguer = survey.bouguer + reading + (FREE_AIR - SLAB * 2.67) * height
    return survey._replace(bouguer=bouguer, height=np.abs(survey.height + height))
