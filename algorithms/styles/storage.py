"""Keep a style with its file, so that the file looks the same when it is opened later."""

from __future__ import annotations

import glob
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr
from qgis.PyQt.QtXml import QDomDocument

from ..gdal_errors import gdal_checked
from ..translation import tr
from ..writing.geopackage import STYLE_TABLE
from ..writing.staging import StagedFile

_OWNER = "isogalFile"
_STYLE_NAME = "Isogal"
_LAYER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".nc", ".shp", ".csv", ".geojson", ".fgb")
_TEXT_COLUMNS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName"),
    *("styleQML", "styleSLD", "description", "owner", "ui"),
)


def store_beside(path: Path, style: QDomDocument) -> None:
    """map.tif and map.shp would share map.qml, which then stays with the one that has it."""
    sidecar = path.with_suffix(".qml")
    if sidecar.exists() and _belongs_to_another(sidecar, path):
        return
    style.documentElement().setAttribute(_OWNER, path.suffix)
    with ExitStack() as stack:
        staged = StagedFile(sidecar)
        stack.callback(staged.discard)
        staged.path.write_text(style.toString(), encoding="utf-8")
        staged.path.replace(sidecar)


def _belongs_to_another(sidecar: Path, path: Path) -> bool:
    namesakes = {file.suffix.lower() for file in path.parent.glob(f"{glob.escape(path.stem)}.*")}
    is_shared = bool(namesakes.intersection(_LAYER_SUFFIXES) - {path.suffix.lower()})
    return is_shared and f'{_OWNER}="{path.suffix}"'.encode() not in sidecar.read_bytes()


def store_in_geopackage(path: Path, table: str, style: QDomDocument) -> None:
    """By GDAL: QGIS's own call may open a message box, which a worker thread must not."""
    with gdal_checked(
        tr("The style cannot be saved in {}").format(path), tr("The layer itself is whole.")
    ):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
        layer = dataset.GetLayerByName(table) if table else dataset.GetLayer(0)
        styles = dataset.GetLayerByName(STYLE_TABLE) or _new_style_table(dataset)
        _retire_styles(styles, layer.GetName())
        entry = ogr.Feature(styles.GetLayerDefn())
        texts = ("", "", layer.GetName(), layer.GetGeometryColumn(), _STYLE_NAME, style.toString())
        for column, text in zip(_TEXT_COLUMNS, texts):
            entry.SetField(column, text)
        entry.SetField("useAsDefault", 1)
        styles.CreateFeature(entry)
        del dataset


def _new_style_table(dataset: Any) -> Any:
    table = dataset.CreateLayer(STYLE_TABLE, geom_type=ogr.wkbNone, options=["FID=id"])
    for column in _TEXT_COLUMNS:
        table.CreateField(ogr.FieldDefn(column, ogr.OFTString))
    is_default = ogr.FieldDefn("useAsDefault", ogr.OFTInteger)
    is_default.SetSubType(ogr.OFSTBoolean)
    table.CreateField(is_default)
    updated = ogr.FieldDefn("update_time", ogr.OFTDateTime)
    updated.SetDefault("CURRENT_TIMESTAMP")
    table.CreateField(updated)
    return table


def _retire_styles(styles: Any, table: str) -> None:
    """Our earlier style goes; the user's stay, but are no longer the default."""
    for entry in [entry for entry in styles if entry.GetField("f_table_name") == table]:
        if entry.GetField("styleName") == _STYLE_NAME:
            styles.DeleteFeature(entry.GetFID())
        else:
            entry.SetField("useAsDefault", 0)
            styles.SetFeature(entry)
