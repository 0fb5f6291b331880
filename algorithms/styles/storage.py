"""Keep a style with its data, so that it looks the same later. A user's own style always stays."""

from __future__ import annotations

import re
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr
from qgis.PyQt.QtXml import QDomDocument

from ..formats import raster_formats, vector_formats
from ..gdal_errors import close, gdal_checked
from ..translation import tr
from ..writing.files import namesakes
from ..writing.staging import StagingFolder

_OWNER = re.compile(r'isogalFile="([^"]*)"')
_SEAL = re.compile(r'isogalChecksum="(\d*)"')
_STYLE_TABLE, _STYLE_NAME = "layer_styles", "Isogal"
_TEXT_COLUMNS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName"),
    *("styleQML", "styleSLD", "description", "owner", "ui"),
)


def store_beside(path: Path, style: QDomDocument) -> bool:
    """Returns whether the file has a style of the user's instead.

    map.tif and map.shp would share map.qml, which then stays with the one that has it.
    """
    sidecar = path.with_suffix(".qml")
    if sidecar.exists():
        text = sidecar.read_text("utf-8", "replace")
        owner, seal = _OWNER.search(text), _SEAL.search(text)
        endings = {file.suffix.lower() for file in namesakes(path)}
        is_shared = not endings.isdisjoint({*raster_formats(), *vector_formats()})
        if is_shared and owner and owner[1] != path.suffix:
            return False
        # QGIS drops our marks when it saves a style, and an edit by hand breaks the seal.
        if not owner or (seal and seal[1] != _checksum(text)):
            is_raster = style.documentElement().firstChildElement().tagName() == "pipe"
            return ("<rasterrenderer" if is_raster else "<renderer-v2") in text
    style.documentElement().setAttribute("isogalFile", path.suffix)
    style.documentElement().setAttribute("isogalChecksum", "")
    text = style.toString()
    folder = StagingFolder(sidecar.parent)
    staged = folder.path / sidecar.name
    try:
        staged.write_text(_SEAL.sub(f'isogalChecksum="{_checksum(text)}"', text), "utf-8")
        staged.replace(sidecar)
    finally:
        folder.discard()
    return False


def _checksum(text: str) -> str:
    return str(zlib.crc32(_SEAL.sub("", text).encode()))


def store_in_database(path: Path, table: str, style: QDomDocument) -> bool:
    """Returns whether the table has a default style of the user's instead.

    By GDAL: QGIS's own call may open a message box, which a worker thread must not.
    """
    checked = gdal_checked(tr("{} takes no style").format(path), tr("The layer itself is whole."))
    with checked, ExitStack() as held:
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
        geometry = dataset.GetLayerByName(table).GetGeometryColumn()
        held.callback(close, dataset)
        styles = dataset.GetLayerByName(_STYLE_TABLE) or _new_style_table(dataset)
        has_own = False
        for entry in [entry for entry in styles if entry.GetField("f_table_name") == table]:
            # QGIS saves an SLD with every style, also over one of ours.
            if entry.GetField("styleName") == _STYLE_NAME and not entry.GetField("styleSLD"):
                styles.DeleteFeature(entry.GetFID())
            else:
                has_own |= bool(entry.GetField("useAsDefault"))
        entry = ogr.Feature(styles.GetLayerDefn())
        texts = ("", "", table, geometry, _STYLE_NAME, style.toString())
        for column, text in zip(_TEXT_COLUMNS, texts):
            entry.SetField(column, text)
        entry.SetField("useAsDefault", int(not has_own))
        styles.CreateFeature(entry)
    return has_own


def _new_style_table(dataset: Any) -> Any:
    table = dataset.CreateLayer(_STYLE_TABLE, None, ogr.wkbNone, ["FID=id", "LAUNDER=NO"])
    for column in _TEXT_COLUMNS:
        table.CreateField(ogr.FieldDefn(column, ogr.OFTString))
    is_default = ogr.FieldDefn("useAsDefault", ogr.OFTInteger)
    is_default.SetSubType(ogr.OFSTBoolean)
    table.CreateField(is_default)
    updated = ogr.FieldDefn("update_time", ogr.OFTDateTime)
    updated.SetDefault("CURRENT_TIMESTAMP")
    table.CreateField(updated)
    return table
