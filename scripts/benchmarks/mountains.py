"""Write a DEM of 30 m cells, and stations that it surrounds to 22 km; or time prisms over it.

mountains.py write COUNT    in QGIS's Python, which has GDAL
mountains.py prisms COUNT   in a Python that has Harmonica; prints the seconds of both kinds
"""

from __future__ import annotations

import os
import sys
import time

import numpy as np

_SIZE, _CELL, _RADIUS, _WEST, _NORTH = 2048, 30.0, 22_000.0, 470_000.0, 7_000_000.0


def _heights() -> np.ndarray:
    wave = np.hypot(np.fft.fftfreq(_SIZE)[:, None], np.fft.rfftfreq(_SIZE))
    wave[0, 0] = np.inf
    white = np.fft.rfft2(np.random.default_rng(0).normal(size=(_SIZE, _SIZE)))
    heights = np.fft.irfft2(white * wave**-1.75)
    return ((heights - heights.min()) * 2500 / np.ptp(heights)).astype(np.float32)


def write(count: int) -> None:
    from osgeo import gdal, osr

    heights, crs = _heights(), osr.SpatialReference()
    crs.ImportFromEPSG(32735)
    options = ["TILED=YES", "COMPRESS=DEFLATE"]
    file = gdal.GetDriverByName("GTiff").Create(
        "dem.tif", _SIZE, _SIZE, 1, gdal.GDT_Float32, options
    )
    file.SetGeoTransform((_WEST, _CELL, 0, _NORTH, 0, -_CELL))
    file.SetProjection(crs.ExportToWkt())
    file.WriteRaster(0, 0, _SIZE, _SIZE, heights.tobytes())
    file.FlushCache()
    margin = round(_RADIUS / _CELL) + 10
    row, column = np.random.default_rng(1).integers(margin, _SIZE - margin, (2, count))
    table = np.c_[
        _WEST + _CELL * (column + 0.5), _NORTH - _CELL * (row + 0.5), heights[row, column]
    ]
    np.savetxt("mountains.csv", table, "%.2f", ",", header="x,y,height", comments="")


def prisms(count: int) -> None:
    """Only the sum is timed: not the compiling, nor making the prisms, which the stations share."""
    import harmonica

    heights = _heights()
    x, y = np.meshgrid(*[_CELL * (np.arange(_SIZE) - _SIZE // 2)] * 2)
    near = np.hypot(x, y) < _RADIUS
    x, y, top = x[near], y[near], heights[near]
    blocks = np.c_[x - _CELL / 2, x + _CELL / 2, y - _CELL / 2, y + _CELL / 2, 0 * top, top]
    count *= len(os.sched_getaffinity(0))  # It gives each core stations of its own.
    row = heights[_SIZE // 2, _SIZE // 2 :][:count].astype(float)
    stations, density = (_CELL * np.arange(count), np.zeros(count), row), np.full(len(top), 2670.0)
    harmonica.prism_gravity(stations, blocks[:9], density[:9], "g_z")
    start, cpu_start = time.perf_counter(), time.process_time()
    harmonica.prism_gravity(stations, blocks, density, "g_z", disable_checks=True)
    print((time.perf_counter() - start) / count, (time.process_time() - cpu_start) / count)


{"write": write, "prisms": prisms}[sys.argv[1]](int(sys.argv[2]))
