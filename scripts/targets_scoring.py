"""Score `find_targets` on bodies planted in real surveys, and on known fields."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from isogal import core
from planted_bodies import NOT_BODIES, SHAPES, buried, planted
from targets_peers import INDICES

SURVEYS = "southern_africa", "clear_lake", "gambit", "parana"
SEEDS = 11, 12  # The settings were chosen on seeds below 10.
_SPHERES = ("sphere",)
_QUIET = core.Progress()
_WINDOWS = np.array([0.5, 0.75, 1, 1.5, 2, 3, 4])  # half sides, in depths


@cache
def _planted(
    folder: Path, survey: str, seed: int, shapes: tuple[str, ...], is_varied: bool
) -> tuple[Any, Any]:
    table = np.genfromtxt(folder / f"{survey}.csv", delimiter=",", names=True)
    x, y, value = table["x"], table["y"], table["bouguer"]
    bodies = planted(x, y, value, 25, np.random.default_rng(seed), shapes, is_varied)
    return (x, y, value + sum(body.pull(x, y) for body in bodies)), bodies


@cache
def _pointed(folder: Path, survey: str, seed: int, shapes: tuple[str, ...], is_varied: bool) -> Any:
    """A row for each body: its depth and mass with their intervals, over the true ones."""
    stations, bodies = _planted(folder, survey, seed, shapes, is_varied)
    rng = np.random.default_rng(seed)
    points = [rng.normal((body.x, body.y), 0.2 * body.depth) for body in bodies]
    found = core.find_targets(*stations, points=points, progress=_QUIET)
    return _ratios(found, [bodies[row] for row in found.point])[np.argsort(found.point)]


def _ratios(found: Any, bodies: list[Any]) -> Any:
    depth = np.array([found.depth, found.depth_lo, found.depth_hi]) / [one.depth for one in bodies]
    mass = np.array([found.mass, found.mass_lo, found.mass_hi]) / [one.mass for one in bodies]
    mass[1:] = np.where([one.mass > 0 for one in bodies], mass[1:], mass[:0:-1])
    return np.vstack([depth, mass]).T


def _miss(ratios: Any) -> float:
    """A body that got no depth counts as the worst miss."""
    return float(np.median(np.nan_to_num(np.abs(ratios - 1), nan=9)))


def _scores(rows: Any) -> list[str]:
    """A lone bound holds if the truth is on its side. No bound at all does not hold."""
    depth, low, high, _, least, most = rows.T
    has = np.isfinite(depth)
    holds = (low <= 1) & (high >= 1), (least <= 1) & ~(most < 1)
    shares = has.mean(), _miss(depth), *(one.mean() for one in holds)
    among = " and ".join(f"{one[has].mean():.0%}" for one in holds)
    span = np.median(high[has] / low[has])
    return [str(len(rows)), *(f"{share:.0%}" for share in shares), among, f"{span:.1f}"]


_SCORES = "Count", "Compact", "Median miss", "Depth held", "Mass held", "Of the compact", "Span"


def pointed_at(folder: Path) -> Iterator[list[str]]:
    yield ["Bodies", "Survey", *_SCORES]
    for name, shapes in (("Spheres", _SPHERES), ("Blocks, pipes, lenses", SHAPES)):
        every = []
        for survey in SURVEYS:
            every.append(
                np.vstack([_pointed(folder, survey, seed, shapes, False) for seed in SEEDS])
            )
            yield [name, survey, *_scores(every[-1])]
        yield [name, "all", *_scores(np.vstack(every))]


def searched_for(folder: Path) -> Iterator[list[str]]:
    """A sphere is found by a target of its sign, within 0.7 depths of it."""
    yield ["Survey", "Spheres", "Targets", "Found", "As compact"]
    every = []
    for survey in SURVEYS:
        stations, bodies = _planted(folder, survey, SEEDS[0], _SPHERES, False)
        found, hits = core.find_targets(*stations, progress=_QUIET), []
        for body in bodies:
            is_near = np.hypot(found.x - body.x, found.y - body.y) < 0.7 * body.depth
            is_near &= found.peak * body.mass > 0
            hits.append([is_near.any(), (is_near & (found.kind == "compact")).any()])
        every += hits
        yield [survey, str(len(hits)), str(len(found)), *(f"{s:.0%}" for s in np.mean(hits, 0))]
    yield ["all", str(len(every)), "", *(f"{share:.0%}" for share in np.mean(every, 0))]


def against_euler(folder: Path, python: str | None) -> Iterator[list[str]]:
    """Euler gets its best index and window for each survey, chosen on the true depths.

    At the usual depth, any measure of the stations' spacing scores well. So a second set of spheres
    lies from 0.7 to 2 times as deep.
    """
    yield ["Depths", "Survey", "Isogal", "Euler", "Its index"]
    if python is None:
        yield ["", "", "", "give --peer-python", ""]
        return
    for name, is_varied in (("Usual", False), ("Varied", True)):
        every = []
        for survey in SURVEYS:
            case = folder, survey, SEEDS[0], _SPHERES, is_varied
            stations, bodies = _planted(*case)
            depths = np.array([body.depth for body in bodies])
            halves = np.tile(np.median(depths) * _WINDOWS, (len(bodies), 1))
            tried = _euler(python, stations, bodies, halves).reshape(len(bodies), -1).T / depths
            best = int(np.argmin([*map(_miss, tried)]))
            every.append([_pointed(*case)[:, 0], tried[best]])
            index = INDICES[best % len(INDICES)]
            yield [name, survey, *(f"{_miss(one):.0%}" for one in every[-1]), f"{index:g}"]
        yield [name, "all", *(f"{_miss(one):.0%}" for one in np.hstack(every)), ""]


def _euler(python: str, stations: Any, bodies: list[Any], halves: Any) -> Any:
    """On the automatic method's map about each true place, in cells of a fifth of the depth."""
    surface = core.fit(core.Stations.from_arrays(*stations), progress=_QUIET)
    steps, patches = [body.depth / 5 for body in bodies], []
    for body, step in zip(bodies, steps):
        east, north = np.meshgrid(*[step * np.arange(-30, 31)] * 2)
        cells = core.Points(body.x + east, body.y + north)
        patches.append(surface.predict(cells, _QUIET).value.reshape(east.shape))
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "in.npz"), Path(folder, "out.npy")
        np.savez(given, patches=patches, steps=steps, halves=halves)
        peer = Path(__file__).with_name("targets_peers.py")
        subprocess.run([python, "-E", peer, given, answer], check=True)
        return np.load(answer)


def known_fields(_: Path) -> Iterator[list[str]]:
    """Each is 1 mGal over a smooth regional, at 400 stations with errors of 0.01 to 0.1 mGal."""
    yield ["Field", *_SCORES]
    for name in (*_SPHERES, *SHAPES, *NOT_BODIES):
        rows = []
        for seed in range(100, 130):
            rng = np.random.default_rng(seed)
            (x, y), error = rng.uniform(-5000, 5000, (2, 400)), 10 ** rng.uniform(-2, -1)
            body = buried(0, 0, 900, 1, "sphere" if name in NOT_BODIES else name, rng)
            field, point = (
                NOT_BODIES[name](x, y) if name in NOT_BODIES else (body.pull(x, y), (0, 0))
            )
            value = field + 3e-4 * x + 2e-8 * y**2 + rng.normal(0, error, len(x))
            found = core.find_targets(x, y, value, error=error, points=point, progress=_QUIET)
            rows.append(_ratios(found, [body])[0])
        compact = f"{np.isfinite(rows)[:, 0].mean():.0%}"
        yield [
            name,
            *(
                [str(len(rows)), compact, *[""] * 5]
                if name in NOT_BODIES
                else _scores(np.array(rows))
            ),
        ]


def noise(_: Path) -> Iterator[list[str]]:
    """A plane with noise, whose size is stated for half of the surveys."""
    yield ["Stations", "Surveys", "With any target"]
    for count, surveys in ((40, 100), (300, 100), (2000, 30)):
        any_found = 0
        for seed in range(100, 100 + surveys):
            rng = np.random.default_rng([seed, count])
            x, y = rng.uniform(0, 1e4, (2, count))
            value, error = 1e-3 * x + rng.normal(0, 0.1, count), 0.1 if seed % 2 else None
            any_found += len(core.find_targets(x, y, value, error=error, progress=_QUIET)) > 0
        yield [f"{count:,}", str(surveys), str(any_found)]
