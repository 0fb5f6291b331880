"""Write a raster a tile at a time, in memory that does not grow with its cells."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.gridding.spec import TILE_SIZE
from ...core.progress import Progress
from ...core.record._tags import QUANTITY, UNIT
from ...core.report.look import Look
from ...core.stations import Stations
from ..crs_cache import crs_wkt
from ..formats import COG, GEOTIFF, GXF, SURFER
from ..gdal_errors import close, gdal_checked
from ..reading.quantities import suit
from ..reading.reprojection import crs_name
from ..translation import tr
from .gxf import write_gxf
from .plan import Output
from .surfer import fill_surfer

# -9999 is a real anomaly in µGal, and -3.4e38 does not survive formats with a text header.
NODATA = -1e9
_TILES = ("TILED=YES", f"BLOCKXSIZE={TILE_SIZE}", f"BLOCKYSIZE={TILE_SIZE}")
# Float32 serves while its step is under these shares of the values' range and of their error.
_OF_RANGE, _OF_ERROR = 1e-5, 0.1
_NOT_IN_NETCDF = re.compile(
    r'^ENGCRS|METHOD\["(Krovak|Hotine|Laborde)'
    r'|Conformal \(1SP\).*Scale factor at natural origin",0\.9'
)


class Cells(Protocol):
    """A `GridSpec`, or a `Raster` whose cells an output shares."""

    @property
    def rows(self) -> int: ...
    @property
    def columns(self) -> int: ...
    @property
    def cell_size(self) -> float: ...
    @property
    def geotransform(self) -> tuple[float, ...]: ...


def check_format(output: Output, crs: QgsCoordinateReferenceSystem) -> None:
    """GDAL's netCDF writer fails on these projections, and on some it ends the whole process."""
    kind, wkt = output.destination.format, crs_wkt(crs)
    if kind and kind.driver == "netCDF" and _NOT_IN_NETCDF.search(wkt):
        raise IsogalError(
            tr("{} cannot be a netCDF file in {}. Write a GeoTIFF, or choose another CRS.").format(
                output.destination.label, crs_name(crs)
            )
        )


def check_bands(output: Output, count: int) -> None:
    kind = output.destination.format
    if count > 1 and kind and not kind.keeps_bands:
        raise IsogalError(
            tr("{} has {:,} bands, and that format holds one. Write a GeoTIFF.").format(
                output.destination.label, count
            )
        )


def check_cell_shape(output: Output, cells: Cells) -> None:
    _, width, turn, _, other_turn, height = cells.geotransform
    is_plain = not (turn or other_turn) and width > 0 and math.isclose(width, -height)
    if not is_plain and output.destination.format not in (GEOTIFF, COG):
        raise IsogalError(
            tr(
                "The cells of {} are not square and north up, which that format may not keep. "
                "Write a GeoTIFF."
            ).format(output.destination.label)
        )


def cell_type(stations: Stations, output: Output, progress: Progress) -> type:
    """Float64 where Float32 would round off what was measured, as with absolute gravity."""
    step = float(np.spacing(np.float32(min(np.abs(stations.value).max(), 1e38))))
    spread, error = np.ptp(stations.value), np.sqrt(np.median(stations.variance))
    if not (0 < _OF_RANGE * spread < step or 0 < _OF_ERROR * error < step):
        return np.float32
    if output.destination.format and not output.destination.format.keeps_doubles:
        progress.warn(
            tr(
                "QGIS stores the cells of {} to seven digits, in steps of {:.2g}, which is coarse "
                "for these values. Write a GeoTIFF, or subtract a constant from the values."
            ).format(Path(output.destination.text).name, step)
        )
    return np.float64


class Statistics:
    """Stored in the file, so that QGIS need not read every cell to draw it."""

    def __init__(self, spec: Cells) -> None:
        self.look = Look(spec.rows * spec.columns, spec.cell_size)
        self.count, self.mean, self.squares = 0, 0.0, 0.0
        self.least, self.most = np.inf, -np.inf
        self.digits = 6  # worth showing

    def add(self, values: Floats) -> None:
        if len(values):
            self.digits = 6 if values.dtype == np.float32 else 12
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
        self,
        path: Path,
        label: str,
        spec: Cells,
        crs: QgsCoordinateReferenceSystem,
        metadata: Mapping[str, str],
        cell_type: type = np.float32,
        bands: int = 1,
    ) -> None:
        self.path, self.label = path, label
        self._cells, self._type = spec.rows * spec.columns, cell_type
        kind = gdal.GDT_Float32 if cell_type == np.float32 else gdal.GDT_Float64
        self._statistics = [Statistics(spec) for _ in range(bands)]
        options = [*_TILES, *GEOTIFF.options, "INTERLEAVE=BAND"]
        with _checked(label):
            self._dataset = gdal.GetDriverByName(GEOTIFF.driver).Create(
                str(path), spec.columns, spec.rows, bands, kind, options
            )
            self._dataset.SetGeoTransform(spec.geotransform)
            self._dataset.SetProjection(crs_wkt(crs))
            self._dataset.SetMetadata(dict(metadata))
            for number in range(1, bands + 1):
                band, unit = self._dataset.GetRasterBand(number), metadata[UNIT]
                band.SetNoDataValue(NODATA)
                band.SetUnitType(unit)
                words = metadata[QUANTITY], str(number) * (bands > 1), unit and f"({unit})"
                band.SetDescription(" ".join(filter(None, words)))

    def __exit__(self, *_: object) -> None:
        if self._dataset is not None:
            # The file is to be discarded, so a failure to close it must not hide the first fault.
            with suppress(IsogalError), _checked(self.label):
                self._close()

    def write(self, rows: slice, columns: slice, values: Floats, index: int = 0) -> None:
        """NaN becomes nodata. `index` counts the bands from 0."""
        cells: Floats = values.astype(self._type)
        blank = np.isnan(cells)
        self._statistics[index].add(cells[~blank])
        if index == 0:
            self._statistics[0].look.add(cells)
        cells[blank] = NODATA
        with _checked(self.label):
            band = self._dataset.GetRasterBand(index + 1)
            band.WriteRaster(columns.start, rows.start, *cells.shape[::-1], cells.tobytes())
            band.FlushCache()  # Or GDAL would keep every block, up to 5% of the machine's memory.

    @property
    def statistics(self) -> Statistics:
        """Of the first band, so far."""
        return self._statistics[0]

    def finish(self, metadata: Mapping[str, str] | None = None) -> Statistics:
        """`metadata` is what could not be known at the start."""
        with _checked(self.label):
            for key, text in (metadata or {}).items():
                self._dataset.SetMetadataItem(key, text)
            for number, statistics in enumerate(self._statistics, 1):
                band = self._dataset.GetRasterBand(number)
                band.SetStatistics(*statistics.summary())
                filled = f"{100 * statistics.count / self._cells:.4g}"
                band.SetMetadataItem("STATISTICS_VALID_PERCENT", filled)
            suit(self.statistics.look, self._dataset.GetMetadata())
            self._dataset.FlushCache()
            self._close()
            # The directory is written last, so a file that opens again is whole.
            gdal.OpenEx(str(self.path), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR).GetGeoTransform()
        return self.statistics

    def _close(self) -> None:
        dataset, self._dataset = self._dataset, None
        close(dataset)


def geotiff_path(output: Output) -> Path:
    """On the output's disk, since the system's temporary folder may be held in memory."""
    staged: Any = output.staged
    return staged.with_name(".grid") if conversion_cost(output) else staged


def conversion_cost(output: Output) -> int:
    return int(output.destination.format != GEOTIFF)


def deliver_as(
    output: Output, crs: QgsCoordinateReferenceSystem, statistics: Statistics, progress: Progress
) -> None:
    """Copy the finished GeoTIFF into the output's format, if that is another."""
    output.crs, output.look, output.count = crs, statistics.look, statistics.count
    kind, path = output.destination.format, output.staged
    if kind is None or path is None or kind == GEOTIFF:
        return

    def proceed(fraction: float, *_: object) -> int:
        progress.on_fraction(progress.start + fraction * (progress.end - progress.start))
        return int(not progress.is_cancelled())

    try:
        with _checked(output.destination.label), ExitStack() as held:
            grid = gdal.OpenEx(str(geotiff_path(output)), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
            is_narrow = grid.GetRasterBand(1).DataType == gdal.GDT_Float32
            held.callback(close, grid)
            digits, options = 9 if is_narrow else 15, [*kind.options]
            if kind == GXF:
                write_gxf(grid, path, digits, progress)
                copy = gdal.OpenEx(str(path), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
            elif kind == SURFER:
                size = grid.RasterXSize, grid.RasterYSize, 1, gdal.GDT_Float64
                copy = gdal.GetDriverByName(kind.driver).Create(str(path), *size)
            else:
                if kind.driver == "AAIGrid":
                    options.append(f"SIGNIFICANT_DIGITS={digits}")
                elif not (is_narrow or kind.keeps_doubles):
                    grid = gdal.Translate("", grid, format="VRT", outputType=gdal.GDT_Float32)
                    held.callback(close, grid)
                driver = gdal.GetDriverByName(kind.driver)
                copy = driver.CreateCopy(str(path), grid, options=options, callback=proceed)
            if copy is not None:
                held.callback(close, copy)
                if kind == SURFER:
                    fill_surfer(copy, grid, progress)
                _complete(copy, grid)
    finally:
        progress.check()


def _complete(copy: gdal.Dataset, grid: gdal.Dataset) -> None:
    """Some drivers drop the metadata or the CRS; GDAL then keeps them in a file beside the grid."""
    if not grid.GetMetadata().items() <= copy.GetMetadata().items():
        copy.SetMetadata({**copy.GetMetadata(), **grid.GetMetadata()})
    if grid.GetProjection() and not copy.GetProjection():
        copy.SetProjection(grid.GetProjection())
    copy.FlushCache()


def _checked(label: str) -> AbstractContextManager[None]:
    return gdal_checked(
        tr("{} could not be written").format(label),
        tr("Check that the disk has room. Earlier outputs were left as they were."),
    )
