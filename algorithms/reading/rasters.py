"""Read any program's raster as floats, with NaN wherever it has no value."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem

from ...core.arrays import Floats, Indices, Mask
from ...core.errors import IsogalError
from ...core.progress import SILENT, Progress
from ...core.quantiles import NORMAL, Quantiles
from ...core.record import _tags as tags
from ...core.record._record import Record
from ...core.report.look import Look
from ..crs_cache import crs_wkt
from ..gdal_errors import gdal_checked
from ..translation import tr
from .sources import RasterSource

_UNDECLARED_NODATA = 1e30  # ±3.4e38, Surfer's 1.7e38 and Geosoft's -1e32
_SAMPLE_WINDOW = 1024
_STRIP, _MOST_STRIPS = 256, 12
_EXACT_IN_FLOAT32 = (gdal.GDT_Byte, gdal.GDT_Int16, gdal.GDT_UInt16, gdal.GDT_Float32)
_WHOLE = slice(None)


class Raster(AbstractContextManager["Raster"]):
    """One band, with its rows as stored. Several threads may read it at once.

    A DEM sets `read_heights`, which `sample` then reads, and `on_close`, to report what it found.
    `adjust` changes whatever `read` gives, and is told the rows and columns.
    """

    def __init__(
        self, source: str, name: str, crs: QgsCoordinateReferenceSystem, band: int = 1
    ) -> None:
        """The CRS is handed in, since one made on a worker thread dies with it."""
        self.name, self.crs = name, crs
        self.crs_wkt = crs_wkt(crs)
        self.user_nodata: list[tuple[float, float]] = []
        self.uses_own_nodata = True
        self.read_heights: Callable[[slice, slice], Floats] | None = None
        self.on_close: Callable[[], None] | None = None
        self.adjust: Callable[[Floats, slice, slice], Floats] | None = None
        self._lock = threading.Lock()
        with self._checked():
            self._dataset = gdal.OpenEx(source, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
            bands = self._dataset.RasterCount
        if not 1 <= band <= bands:
            raise IsogalError(
                tr(
                    "The raster {} has {} bands, so there is no band {}. Choose another band."
                ).format(name, bands, band)
            )
        self._band = self._dataset.GetRasterBand(band)
        self.scale: float = self._band.GetScale() or 1.0
        self.offset: float = self._band.GetOffset() or 0.0
        self.file_wkt: str = self._dataset.GetProjection()
        self.rows: int = self._dataset.RasterYSize
        self.columns: int = self._dataset.RasterXSize
        self.geotransform: tuple[float, ...] = self._dataset.GetGeoTransform(can_return_null=True)
        if self.geotransform is None or gdal.InvGeoTransform(self.geotransform) is None:
            raise IsogalError(
                tr("The raster {} has no position on the map. Georeference it first.").format(name)
            )
        # netCDF puts a prefix of its own before each name.
        items = {key.split("#GDAL_")[-1]: text for key, text in self._dataset.GetMetadata().items()}
        # In the library's GeoTIFF of two bands, the second says that it holds the errors.
        items.update({key: text for key, text in self._band.GetMetadata().items() if key in items})
        self.items: dict[str, str] = items
        self.quantiles = (
            Quantiles.from_text(items[tags.QUANTILES]) if tags.QUANTILES in items else NORMAL
        )
        zones = items.get(tags.ZONE_QUANTILES)
        self.zone_quantiles = Quantiles.from_text(zones) if zones else self.quantiles
        self.unit: str = items.get(tags.UNIT) or self._band.GetUnitType()
        self.method: str = items.get(tags.METHOD, "")
        self.quantity: str = items.get(tags.QUANTITY, "")
        self.run: str = items.get(tags.RUN, "")

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def cell_size(self) -> float:
        """Along a row, in its CRS's units."""
        return math.hypot(self.geotransform[1], self.geotransform[4])

    @property
    def error_band(self) -> int:
        """The second band if it says that it holds the first one's errors, and else 0."""
        second = self._dataset.GetRasterBand(2) if self._dataset.RasterCount == 2 else None
        return 2 if second and second.GetMetadataItem(tags.QUANTITY) == tags.STANDARD_ERROR else 0

    def record(self, progress: Progress) -> Record:
        return Record.read(self.items.get(tags.RECORD, ""), self.name, progress)

    def close(self) -> None:
        with self._lock:
            on_close = self.on_close
            self._band = self._dataset = self.read_heights = self.on_close = None
        if on_close:
            on_close()

    def read(self, rows: slice = _WHOLE, columns: slice = _WHOLE) -> Floats:
        """Float32 where that holds the band's numbers exactly, else float64."""
        values = self.read_stored(rows, columns)
        is_scaled = (self.scale, self.offset) != (1, 0)
        values = values.astype(float) * self.scale + self.offset if is_scaled else values
        if self.adjust is None:
            return values
        window = slice(*rows.indices(self.rows)), slice(*columns.indices(self.columns))
        return self.adjust(values, *window)

    def read_stored(self, rows: slice, columns: slice) -> Floats:
        """Without the band's scale and offset."""
        top, bottom, _ = rows.indices(self.rows)
        left, right, _ = columns.indices(self.columns)
        window = left, top, right - left, bottom - top
        with self._lock, self._checked():
            band = self._band
            narrow = band.DataType in _EXACT_IN_FLOAT32
            kind = gdal.GDT_Float32 if narrow else gdal.GDT_Float64
            data = band.ReadRaster(*window, buf_type=kind)
            mask = band.GetMaskBand().ReadRaster(*window)
            # Or GDAL would keep every block, up to 5% of the machine's memory.
            band.FlushCache()
            band.GetMaskBand().FlushCache()
        values: Floats = np.frombuffer(data, np.float32 if narrow else np.float64)
        valid = np.abs(values) < _UNDECLARED_NODATA
        if self.uses_own_nodata:
            valid &= np.frombuffer(mask, np.uint8) > 0
        for low, high in self.user_nodata:
            valid &= (values < values.dtype.type(low)) | (values > values.dtype.type(high))
        return np.where(valid, values, np.nan).reshape(bottom - top, right - left)

    def look(self) -> Look:
        """From strips all down it, so that a huge one is not read whole."""
        tops = range(0, self.rows, _STRIP * (1 + self.rows // (_STRIP * _MOST_STRIPS)))
        look = Look(min(self.rows, len(tops) * _STRIP) * self.columns, self.cell_size)
        for top in tops:
            look.add(self.read(slice(top, top + _STRIP)))
        return look

    def same_grid(self, other: Raster) -> bool:
        """Whether every cell of the two is at the same place, to a thousandth of a cell."""
        if (self.rows, self.columns) != (other.rows, other.columns):
            return False
        corners = [(0, 0), (self.columns, 0), (0, self.rows)]
        theirs = np.array([gdal.ApplyGeoTransform(other.geotransform, *at) for at in corners])
        same_crs = not (self.crs_wkt and other.crs_wkt) or self.crs == other.crs
        return same_crs and np.allclose(np.transpose(self._pixels(*theirs.T)), corners, 0, 1e-3)

    def sample(self, x: Floats, y: Floats, progress: Progress = SILENT) -> Floats:
        """Bilinear between cell centres, at points in its own CRS; NaN outside it or on nodata.

        Only small windows are read, so the raster may be far larger than memory.
        """
        x, y = np.broadcast_arrays(x, y)
        column, row = self._pixels(self._wrapped(x.ravel()), y.ravel())
        inside = (column >= 0) & (column <= self.columns) & (row >= 0) & (row <= self.rows)
        values = np.full(x.size, np.nan)
        for group in _by_window(column, row, inside):
            progress.check()
            values[group] = self._bilinear(column[group], row[group])
        return values.reshape(x.shape)

    def _checked(self) -> AbstractContextManager[None]:
        return gdal_checked(
            tr("The raster {} cannot be read").format(self.name),
            tr("Check that the file is whole, or export the layer as a GeoTIFF."),
        )

    def _pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        inverse = gdal.InvGeoTransform(self.geotransform)
        x, y = x - self.geotransform[0], y - self.geotransform[3]
        return inverse[1] * x + inverse[2] * y, inverse[4] * x + inverse[5] * y

    def _wrapped(self, x: Floats) -> Floats:
        """Longitudes in the raster's own range: -180 to 180, 0 to 360 or any other."""
        if not self.crs_wkt or not osr.SpatialReference(self.crs_wkt).IsGeographic():
            return x
        middle = gdal.ApplyGeoTransform(self.geotransform, self.columns / 2, self.rows / 2)[0]
        return x - 360 * np.round((x - middle) / 360)

    def _bilinear(self, column: Floats, row: Floats) -> Floats:
        """Neighbours that are nodata lose their weight, so values reach the edge of the data."""
        columns, across = _bracket(column, self.columns)
        rows, down = _bracket(row, self.rows)
        top, left = int(rows.min()), int(columns.min())
        read = self.read_heights or self.read
        window = read(slice(top, int(rows.max()) + 1), slice(left, int(columns.max()) + 1))
        corners = window[rows[:, None] - top, columns[None] - left]
        known = np.isfinite(corners)
        weights = down[:, None] * across[None] * known
        own = known[
            (down[1] >= 0.5).astype(int), (across[1] >= 0.5).astype(int), np.arange(len(row))
        ]
        total = (weights * np.where(known, corners, 0)).sum(axis=(0, 1))
        return total / np.where(own, weights.sum(axis=(0, 1)), np.nan)


def open_raster(source: RasterSource, band: int = 1) -> Raster:
    if source.place.provider != "gdal":
        raise IsogalError(
            tr(
                "The raster {} is not a file of numbers (its provider is {}). Export it as a "
                "GeoTIFF first."
            ).format(source.name, source.place.provider)
        )
    raster = Raster(source.place.uri, source.name, source.crs, band)
    # QGIS marks an open end with NaN.
    spans = source.user_nodata[band]
    raster.user_nodata = [(np.fmax(low, -np.inf), np.fmin(high, np.inf)) for low, high in spans]
    raster.uses_own_nodata = not source.ignores_own_nodata[band]
    return raster


def open_raster_file(path: str | Path, crs: QgsCoordinateReferenceSystem | None = None) -> Raster:
    return Raster(str(path), Path(path).name, crs or QgsCoordinateReferenceSystem())


def _by_window(column: Floats, row: Floats, inside: Mask) -> Iterator[Indices]:
    index = np.flatnonzero(inside)
    if len(index):
        window = row[index] // _SAMPLE_WINDOW * 2**24 + column[index] // _SAMPLE_WINDOW
        order = np.argsort(window, kind="stable")
        yield from np.split(index[order], np.flatnonzero(np.diff(window[order])) + 1)


def _bracket(position: Floats, size: int) -> tuple[Indices, Floats]:
    """The cells whose centres lie either side of each position, and their weights."""
    before = np.floor(position - 0.5)
    share = position - 0.5 - before
    cells = np.clip(np.stack([before, before + 1]).astype(np.intp), 0, size - 1)
    return cells, np.stack([1 - share, share])
