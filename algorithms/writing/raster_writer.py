"""Write a Float32 raster a tile at a time, in memory that does not grow with its cells."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.gridding import GridSpec
from ...core.progress import Progress
from ..gdal_errors import gdal_checked
from ..reading.rasters import QUANTITY, UNIT
from ..translation import tr
from .raster_formats import GEOTIFF, RasterFormat

# -9999 is a real anomaly in µGal, and -3.4e38 does not survive formats with a text header.
NODATA = -1e9


class Statistics:
    """Stored in the file, so that QGIS need not read every cell to draw it."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0
        self.least, self.most = np.inf, -np.inf

    def add(self, values: Floats) -> None:
        if len(values):
            self.least = min(self.least, float(values.min()))
            self.most = max(self.most, float(values.max()))
            mean = float(values.mean(dtype=np.float64))
            share, shift = len(values) / (self.count + len(values)), mean - self.mean
            self.squares += float(np.square(values - mean).sum(dtype=np.float64))
            self.squares += shift**2 * self.count * share
            self.mean += shift * share
            self.count += len(values)

    def summary(self) -> tuple[float, float, float, float]:
        return self.least, self.most, self.mean, (self.squares / self.count) ** 0.5


class RasterWriter(AbstractContextManager["RasterWriter"]):
    """A tiled GeoTIFF, which is whole once `finish` returns."""

    def __init__(
        self, path: Path, label: str, spec: GridSpec, crs_wkt: str, metadata: Mapping[str, str]
    ) -> None:
        self.path, self.label = path, label
        self._cells = spec.cells
        self._statistics = Statistics()
        with _checked(label):
            self._dataset = gdal.GetDriverByName(GEOTIFF.driver).Create(
                str(path), spec.columns, spec.rows, 1, gdal.GDT_Float32, list(GEOTIFF.options)
            )
            self._dataset.SetGeoTransform(spec.geotransform)
            self._dataset.SetProjection(crs_wkt)
            self._dataset.SetMetadata(dict(metadata))
            band = self._dataset.GetRasterBand(1)
            band.SetNoDataValue(NODATA)
            band.SetUnitType(metadata[UNIT])
            band.SetDescription(f"{metadata[QUANTITY]} ({metadata[UNIT]})")

    def __exit__(self, *_: object) -> None:
        if self._dataset is not None:
            # The file is to be discarded, so a failure to close it must not hide the first fault.
            with suppress(IsogalError), _checked(self.label):
                self._close()

    def write(self, rows: slice, columns: slice, values: Floats) -> None:
        """NaN becomes nodata."""
        cells = values.astype(np.float32)
        blank = np.isnan(cells)
        self._statistics.add(cells[~blank])
        cells[blank] = NODATA
        with _checked(self.label):
            band = self._dataset.GetRasterBand(1)
            band.WriteRaster(columns.start, rows.start, *cells.shape[::-1], cells.tobytes())
            band.FlushCache()  # Or GDAL would keep every block, up to 5% of the machine's memory.

    def finish(self) -> Statistics:
        with _checked(self.label):
            band = self._dataset.GetRasterBand(1)
            band.SetStatistics(*self._statistics.summary())
            filled = f"{100 * self._statistics.count / self._cells:.4g}"
            band.SetMetadataItem("STATISTICS_VALID_PERCENT", filled)
            self._dataset.FlushCache()
            self._close()
            # The directory is written last, so a file that opens again is whole.
            gdal.OpenEx(str(self.path), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR).GetGeoTransform()
        return self._statistics

    def _close(self) -> None:
        dataset, self._dataset = self._dataset, None
        _close(dataset)


def convert(source: Path, target: Path, kind: RasterFormat, label: str, progress: Progress) -> None:
    """Copy a finished GeoTIFF into another format."""

    def proceed(fraction: float, *_: object) -> int:
        progress.on_fraction(progress.start + fraction * (progress.end - progress.start))
        return int(not progress.is_cancelled())

    try:
        with _checked(label):
            grid = gdal.OpenEx(str(source), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
            copy = gdal.GetDriverByName(kind.driver).CreateCopy(
                str(target), grid, options=list(kind.options), callback=proceed
            )
            try:
                _complete(copy, grid)
            finally:
                _close(grid)
                if copy is not None:
                    _close(copy)
    finally:
        progress.check()


def _complete(copy: gdal.Dataset, grid: gdal.Dataset) -> None:
    """Some drivers drop the metadata or the CRS; GDAL then keeps them in a file beside the grid."""
    if not grid.GetMetadata().items() <= copy.GetMetadata().items():
        copy.SetMetadata({**copy.GetMetadata(), **grid.GetMetadata()})
    if grid.GetProjection() and not copy.GetProjection():
        copy.SetProjection(grid.GetProjection())
    copy.FlushCache()


def _close(dataset: gdal.Dataset) -> None:
    """Explicitly, since Python only prints what a destructor raises. `Close` came in GDAL 3.8."""
    try:
        getattr(type(dataset), "Close", dataset.__swig_destroy__)(dataset)
    finally:
        # Or a `Close` that raises leaves Python to free it a second time. Not before it, since
        # newer bindings do not finish closing a dataset that Python does not own.
        if dataset.this is not None:
            dataset.thisown = False


def _checked(label: str) -> AbstractContextManager[None]:
    return gdal_checked(
        tr("{} could not be written").format(label),
        tr("Check that the disk has room. Earlier outputs were left as they were."),
    )
