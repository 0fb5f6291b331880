"""Surfer 7 grids, row by row: GDAL 3.13's copy takes the width for the height, and loses rows."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal

from ...core.progress import Progress


def fill_surfer(copy: Any, grid: Any, progress: Progress) -> None:
    """Between GDAL datasets of one size. Surfer has a blank value of its own."""
    copy.SetGeoTransform(grid.GetGeoTransform())
    source, target = grid.GetRasterBand(1), copy.GetRasterBand(1)
    target.SetUnitType(source.GetUnitType())
    target.SetDescription(source.GetDescription())
    target.SetColorInterpretation(source.GetColorInterpretation())
    target.SetMetadata(source.GetMetadata())
    columns, rows, step = grid.RasterXSize, grid.RasterYSize, source.GetBlockSize()[1]
    for top in range(0, rows, step):
        window = 0, top, columns, min(step, rows - top)
        cells = np.frombuffer(source.ReadRaster(*window, buf_type=gdal.GDT_Float64))
        cells = np.where(cells == source.GetNoDataValue(), target.GetNoDataValue(), cells)
        target.WriteRaster(*window, cells.tobytes())
        source.FlushCache()
        target.FlushCache()
        progress.update(min((top + step) / rows, 1.0))
