"""The raster formats that hold Float32 cells, nodata and a CRS, by file extension."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal

from ...core.errors import IsogalError
from ...core.gridding.spec import TILE_SIZE
from ..gdal_errors import gdal_checked
from ..translation import tr
from .destinations import Destination


@dataclass(frozen=True)
class RasterFormat:
    driver: str
    options: tuple[str, ...] = ()


# Higher levels of DEFLATE take twice as long over these smooth floats, to save about 1%.
GEOTIFF = RasterFormat(
    "GTiff",
    (
        "TILED=YES",
        f"BLOCKXSIZE={TILE_SIZE}",
        f"BLOCKYSIZE={TILE_SIZE}",
        "COMPRESS=DEFLATE",
        "PREDICTOR=3",
        "ZLEVEL=1",
        "BIGTIFF=IF_SAFER",
    ),
)
_FORMATS = {
    ".tif": GEOTIFF,
    ".tiff": GEOTIFF,
    ".asc": RasterFormat("AAIGrid", ("SIGNIFICANT_DIGITS=9",)),
    ".bil": RasterFormat("EHdr"),
    ".gpkg": RasterFormat("GPKG"),
    ".grd": RasterFormat("GS7BG"),
    ".img": RasterFormat("HFA"),
    ".nc": RasterFormat("netCDF"),
    ".sdat": RasterFormat("SAGA"),
}


def format_of(destination: Destination) -> RasterFormat:
    path = destination.location.path
    usable = {
        ending: kind for ending, kind in _FORMATS.items() if gdal.GetDriverByName(kind.driver)
    }
    if path is None or destination.location.table or path.suffix.lower() not in usable:
        raise IsogalError(
            tr(
                "{} cannot be written as {}: a grid needs a file whose format keeps its decimals, "
                "its nodata and its CRS. End the name with one of {}."
            ).format(destination.label, Path(destination.text).name, ", ".join(usable))
        )
    if path.suffix.lower() == ".gpkg" and path.exists() and _holds_other_layers(path):
        raise IsogalError(
            tr(
                "{} would replace {}, which holds other layers. Give the grid a file of its own."
            ).format(destination.label, path)
        )
    return usable[path.suffix.lower()]


def _holds_other_layers(path: Path) -> bool:
    if path.stat().st_size == 0:
        return False
    with gdal_checked(tr("{} cannot be opened").format(path), tr("Choose another file name.")):
        package = gdal.OpenEx(str(path), gdal.OF_RASTER | gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        return bool(package.GetLayerCount() or package.GetSubDatasets())
