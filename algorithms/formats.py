"""The file formats of outputs, by extension."""

from __future__ import annotations

from dataclasses import dataclass

from osgeo import gdal
from qgis.core import QgsVectorFileWriter


@dataclass(frozen=True)
class Format:
    """`companions` are the endings of the files written with it; the first is its own alone."""

    driver: str
    options: tuple[str, ...] = ()
    companions: tuple[str, ...] = ()
    keeps_any_crs: bool = True
    keeps_doubles: bool = True
    keeps_bands: bool = False


# Higher levels of DEFLATE take twice as long over these smooth floats, to save about 1%.
_PACKED = ("COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER")
GEOTIFF = Format("GTiff", (*_PACKED, "PREDICTOR=3", "ZLEVEL=1"), keeps_bands=True)
COG = Format("COG", (*_PACKED, "PREDICTOR=YES", "LEVEL=1", "RESAMPLING=AVERAGE"), keeps_bands=True)
GXF = Format("GXF", keeps_any_crs=False, keeps_doubles=False)
SURFER = Format("GS7BG")
_RASTERS = {
    ".tif": GEOTIFF,
    ".tiff": GEOTIFF,
    ".asc": Format("AAIGrid", companions=(".asc.aux.xml", ".prj"), keeps_doubles=False),
    ".bil": Format(
        "EHdr", companions=(".bil.aux.xml", ".hdr", ".prj"), keeps_doubles=False, keeps_bands=True
    ),
    ".gpkg": Format("GPKG", keeps_doubles=False),
    ".grd": SURFER,
    ".gxf": GXF,
    ".img": Format("HFA", keeps_any_crs=False, keeps_bands=True),
    ".nc": Format("netCDF"),
    ".sdat": Format("SAGA", companions=(".sgrd", ".prj")),
}

GEOPACKAGE = Format("GPKG")
SQLITE = Format("SQLite", ("LAUNDER=NO",))
DXF = Format("DXF", keeps_any_crs=False)
GPX = Format("GPX", keeps_any_crs=False)
_VECTORS = {
    ".gpkg": GEOPACKAGE,
    ".sqlite": SQLITE,
    ".shp": Format("ESRI Shapefile", companions=(".shx", ".dbf", ".prj", ".cpg")),
    ".csv": Format("CSV", ("CREATE_CSVT=YES",), (".csvt", ".prj")),
    # The index would reorder the rows, and refuse those without a geometry.
    ".fgb": Format("FlatGeobuf", ("SPATIAL_INDEX=NO",)),
    ".dbf": Format("DBF file", companions=(".cpg",), keeps_any_crs=False),
    ".dxf": DXF,
    ".gml": Format("GML", companions=(".xsd",), keeps_any_crs=False),
    ".gpx": GPX,
    ".mif": Format("MapInfo MIF", companions=(".mid",), keeps_any_crs=False),
    ".tab": Format("MapInfo File", companions=(".map", ".id", ".dat"), keeps_any_crs=False),
}
ALWAYS_IN_DEGREES = (
    "KML",
    "LIBKML",
    "GeoJSONSeq",
    "GPX",
)  # GDAL transforms the features for these.
FOR_ONE_STYLE = {DXF: "contours", GPX: "waypoints"}  # They hold nothing else of ours.
# QGIS offers these, but they have a fixed set of fields or need a schema of their own.
WITHOUT_OUR_FIELDS = (".000", ".dgn", ".gxt", ".itf", ".txt", ".xml", ".xtf")


def raster_formats() -> dict[str, Format]:
    return {
        ending: kind
        for ending, kind in _RASTERS.items()
        if kind == GXF or gdal.GetDriverByName(kind.driver)
    }


def vector_formats() -> dict[str, Format]:
    """Without the zipped ones, such as .gpkg.zip, since one ending must name the format."""
    offered = [f".{ending}" for ending in QgsVectorFileWriter.supportedFormatExtensions()]
    return {
        ending: _VECTORS.get(ending)
        or Format(QgsVectorFileWriter.driverForExtension(ending), keeps_any_crs=False)
        for ending in (*offered, ".dbf", ".mif")
        if ending not in WITHOUT_OUR_FIELDS and not ending.endswith(".zip")
    }


def companions_of(ending: str) -> tuple[str, ...]:
    kind = _VECTORS.get(ending.lower()) or _RASTERS.get(ending.lower())
    return kind.companions if kind else ()
