"""Hand a gridded result to xarray, or write it as a GeoTIFF that the plugin reads as its own."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._drafts import replacing
from ..arrays import Floats
from ..errors import IsogalError
from ..geodesy import _wkt_of
from ..ground import GroundFrame
from ..record import _tags as tags
from .spec import GridSpec

_NODATA = -1e9  # as in the plugin's rasters


class Export(NamedTuple):
    """`value` is one map, or several one above another. `items` are a raster's metadata."""

    value: Floats
    std_error: Floats | None
    spec: GridSpec
    frame: GroundFrame
    items: Mapping[str, str]
    significance: Floats | None = None


class Gridded:
    """A result on a grid's cells."""

    def _export(self) -> Export:
        raise NotImplementedError

    def to_xarray(self) -> Any:
        """An ``xarray.Dataset`` of `value` and `std_error` on the cell centres `y` and `x`.

        The attributes hold the unit, the CRS and the record. It needs xarray.
        """
        xarray = _optional("xarray", "to_xarray")
        export = self._export()
        unit, wkt = export.items[tags.UNIT], _wkt_of(export.frame.crs_wkt)
        mapping = {"grid_mapping": "spatial_ref"} if wkt else {}
        layers = {
            name: (("realisation", "y", "x")[-cells.ndim :], cells, {"units": units, **mapping})
            for name, cells, units in (
                ("value", export.value, unit),
                ("std_error", export.std_error, unit),
                ("significance", export.significance, ""),
            )
            if cells is not None
        }
        axis = export.frame.unit_name
        units = ("degrees_east", "degrees_north") if axis == "degree" else (axis, axis)
        coordinates: dict[str, Any] = {
            "x": ("x", export.spec.x, {"units": units[0], "axis": "X"}),
            "y": ("y", export.spec.y, {"units": units[1], "axis": "Y"}),
        }
        if wkt:
            coordinates["spatial_ref"] = (), 0, {"crs_wkt": wkt, "spatial_ref": wkt}
        return xarray.Dataset(layers, coordinates, dict(export.items))

    def to_geotiff(
        self, path: str | os.PathLike[str], error_path: str | os.PathLike[str] | None = None
    ) -> None:
        """Write the values as band 1, and their standard errors as band 2 or else to `error_path`.

        The file holds the unit, the quantiles and the record, for the plugin. It needs rasterio.
        """
        rasterio = _optional("rasterio", "to_geotiff")
        export = self._export()
        items = {**export.items, **_accuracy(export)}
        maps = export.value.reshape(-1, *export.spec.shape)
        files = {Path(path): [(items[tags.QUANTITY], cells) for cells in maps]}
        if error_path is not None and export.std_error is None:
            raise IsogalError("This result has no errors of its own. Leave out `error_path`.")
        if export.std_error is not None and (error_path is not None or export.value.ndim == 2):
            bands = files.setdefault(Path(error_path or path), [])
            bands.append((tags.STANDARD_ERROR, export.std_error))
        with replacing(files) as drafts:
            for file, bands in files.items():
                _write(rasterio, drafts[file], export, items, bands)
        for file in files:  # GDAL would show the old file's statistics and overviews.
            for ending in (".aux.xml", ".ovr"):
                file.with_name(file.name + ending).unlink(missing_ok=True)


class Maps(np.ndarray, Gridded):  # type: ignore[type-arg]
    """An array that knows its cells. Whatever is computed from it is a plain array."""

    _whole: Export | None = None

    @classmethod
    def of(cls, export: Export) -> Maps:
        maps = export.value.view(cls)
        maps._whole = export
        return maps

    def _export(self) -> Export:
        if self._whole is None:
            raise IsogalError(
                "This array is a copy, which has lost its cells. Export the original."
            )
        return self._whole

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        def plain(arrays: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(np.asarray(one) if isinstance(one, Maps) else one for one in arrays)

        if "out" in options:
            options["out"] = plain(options["out"])
        return getattr(ufunc, method)(*plain(inputs), **options)


def _optional(library: str, method: str) -> Any:
    try:
        return import_module(library)
    except ImportError as error:
        raise IsogalError(f"`{method}` needs {library}. Run: pip install {library}") from error


def _accuracy(export: Export) -> dict[str, str]:
    if export.std_error is None or np.isnan(export.std_error).all():
        return {}
    return {
        tags.MEAN_ERROR: f"{np.nanmean(export.std_error):.3g}",
        tags.MEDIAN_ERROR: f"{np.nanmedian(export.std_error):.3g}",
        tags.RUN: hashlib.sha256(export.value.tobytes()).hexdigest()[:16],
    }


def _write(
    rasterio: Any,
    path: Path,
    export: Export,
    items: Mapping[str, str],
    bands: list[tuple[str, Floats]],
) -> None:
    spec, unit = export.spec, items[tags.UNIT]
    with rasterio.open(
        path,
        "w",
        "GTiff",
        spec.columns,
        spec.rows,
        len(bands),
        crs=_wkt_of(export.frame.crs_wkt) or None,
        transform=rasterio.Affine.from_gdal(*spec.geotransform),
        dtype="float64",
        nodata=_NODATA,
        tiled=True,
        compress="deflate",
        predictor=3,
        interleave="band",
        bigtiff="if_safer",
    ) as raster:
        raster.update_tags(**{**items, tags.QUANTITY: bands[0][0]})
        for number, (quantity, cells) in enumerate(bands, 1):
            raster.write(np.where(np.isnan(cells), _NODATA, cells), number)
            raster.update_tags(number, **{tags.QUANTITY: quantity})
            raster.set_band_description(number, f"{quantity} ({unit})" if unit else quantity)
            raster.set_band_unit(number, unit)
    with rasterio.open(path) as raster:  # On a full disk GDAL can end a broken file in silence.
        for number in raster.indexes:
            raster.read(number)
