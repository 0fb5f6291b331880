"""Ground whose correction is known, and a slow quadrature that shares no code with the product."""

import numpy as np
import pyproj
from scipy.ndimage import gaussian_filter, map_coordinates

G_RHO = 6.6743e-11 * 2670 * 1e5  # mGal/m
EARTH = 6_371_000.0


def tolerances(found, expected):
    """The misses, in units of 0.02 mGal + 3%."""
    return np.abs(found - expected) / (0.02 + 0.03 * np.abs(expected))


def fractal(size, cell, slope, hurst=0.75, seed=0):
    """Heights above zero, with this root-mean-square slope from one cell to the next."""
    wave = np.hypot(np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size))
    wave[0, 0] = np.inf
    white = np.fft.rfft2(np.random.default_rng(seed).normal(size=(size, size)))
    heights = np.fft.irfft2(white * wave ** -(1 + hurst))
    heights *= slope * cell / np.diff(heights).std()
    return heights - heights.min() + 100


def on_cells(heights, column, row):
    """Bilinear between the known centres; NaN off the raster, and on a cell that is NaN."""
    known, at = np.isfinite(heights), [row - 0.5, column - 0.5]
    inside = (row >= 0) & (row < heights.shape[0]) & (column >= 0) & (column < heights.shape[1])
    if known.all():
        return np.where(inside, map_coordinates(heights, at, order=1, mode="nearest"), np.nan)
    total, weight, own = (
        map_coordinates(cells, at, order=order, mode="nearest")
        for cells, order in ((np.nan_to_num(heights), 1), (1.0 * known, 1), (1.0 * known, 0))
    )
    return np.where(inside & (own > 0), total / np.maximum(weight, 1e-9), np.nan)


def surface(dem):
    """Heights at any x and y of the DEM's CRS."""
    heights = np.asarray(dem.heights, float)
    west, a, b, north, c, d = dem.geotransform

    def at(x, y):
        x, y = x - west, y - north
        return on_cells(heights, *np.array([d * x - b * y, a * y - c * x]) / (a * d - b * c))

    return at


def walk(crs, x, y, azimuth, distance):
    """Along geodesics. Longitudes stay within half a turn of the start's."""
    if not crs:
        angle = np.radians(azimuth)
        return x + distance * np.sin(angle), y + distance * np.cos(angle)
    crs = pyproj.CRS(crs)
    to_degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    lon, lat = (np.full(azimuth.shape, at) for at in to_degrees.transform(x, y))
    lon, lat, _ = crs.get_geod().fwd(lon, lat, azimuth, distance)
    if crs.is_geographic:
        return x + (lon - x + 180) % 360 - 180, lat
    return to_degrees.transform(lon, lat, direction="INVERSE")


def quadrature(ground, x, y, height, radius, crs="", water=1.03, size=(300, 240)):
    """At 2.67 g/cm³, to pair with a slab up to the station. Ground that is NaN adds nothing."""
    edges = np.r_[0, np.geomspace(min(0.05, radius / 100), radius, size[0])]
    r, dr = ((edges[1:] + edges[:-1]) / 2)[:, None], np.diff(edges)[:, None]
    turns = np.random.default_rng(0).random((size[0], 1))
    azimuth, distance = np.broadcast_arrays((np.arange(size[1]) + turns) * 360 / size[1], r)
    results = []
    for east, north, own in zip(x, y, height):
        z = ground(*walk(crs, east, north, azimuth.copy(), distance.copy()))
        top, bed, sea, wet = (
            r / np.hypot(r, level - own - r**2 / (2 * EARTH))
            for level in (own, z, 0, np.minimum(z, 0))
        )
        column = top - bed - water / 2.67 * (sea - wet)
        results.append(G_RHO * 2 * np.pi / size[1] * np.nansum(column * dr))
    return np.array(results)


def degraded(heights, factor, noise, correlation=0.0, seed=0):
    """Means of squares of cells, with noise that is smoothed over `correlation` new cells."""
    rows, columns = np.array(heights.shape) // factor
    squares = heights[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor)
    errors = gaussian_filter(np.random.default_rng(seed).normal(size=(rows, columns)), correlation)
    return squares.mean(axis=(1, 3)) + noise * errors / errors.std()
