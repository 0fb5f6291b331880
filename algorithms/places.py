"""Where data lies, whichever way a layer or a parameter spells it."""

from __future__ import annotations

import os
import re
import sqlite3
import sys
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import quote

from osgeo import gdal
from qgis.core import QgsDataSourceUri, QgsFileUtils, QgsMapLayer, QgsProviderRegistry

from ..core.errors import IsogalError
from .formats import companions_of
from .gdal_errors import gdal_checked

_SERVERS = ("postgres", "mssql", "oracle", "hana", "DB2")
_PART_OF_FILE = re.compile(r'\w{3,}:"?(.+?\.\w+)"?:[^"]*')  # as in NETCDF:"a.nc":z
_FOLDS_CASE = sys.platform in ("win32", "darwin")


@dataclass(frozen=True)
class Place:
    """A file, one table of a file, or a table on a server. A memory layer has none of these."""

    provider: str
    uri: str = ""
    path: Path | None = None
    table: str = ""

    @classmethod
    def at(cls, provider: str, uri: str) -> Place:
        if provider in _SERVERS:
            return cls(provider, uri, None, QgsDataSourceUri(uri).table())
        parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
        path, table = parts.get("path"), parts.get("layerName") or ""
        if provider == "gdal" and (within := _PART_OF_FILE.fullmatch(path or "")):
            path = within[1]
        if path and Path(path, f"{table}.shp").is_file():  # a folder of Shapefiles
            return cls(provider, uri, Path(path, f"{table}.shp"))
        return cls(provider, uri, Path(path) if path else None, table)

    @classmethod
    def of(cls, layer: QgsMapLayer) -> Place:
        place = cls.at(layer.providerType(), layer.source())
        if place.table or place.provider != "ogr" or not is_database(place.path):
            return place
        number = QgsProviderRegistry.instance().decodeUri("ogr", place.uri).get("layerId") or 0
        return cls("ogr", place.uri, place.path, vector_tables(place.path).get(number, ""))

    @property
    def source(self) -> str:
        """As its provider opens it."""
        if self.path is None:
            return self.uri
        return f"{self.path}|layername={self.table}" if self.table else str(self.path)

    @property
    def is_on_server(self) -> bool:
        return self.provider in _SERVERS

    def shares_file_data(self, other: Place) -> bool:
        """Whether the two are one file, and not different tables of it."""
        if self.path is None or other.path is None or not same_file(self.path, other.path):
            return False
        return not self.table or not other.table or self.table.lower() == other.table.lower()


def same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    one, other = str(first.resolve()), str(second.resolve())
    return one.lower() == other.lower() if _FOLDS_CASE else one == other


def is_database(path: Path | None) -> bool:
    """A GeoPackage or any other SQLite file.

    Only SQLite may look: closing the file here would end every lock that QGIS holds on it.
    """
    if path is None or not path.is_file() or not path.stat().st_size:
        return False
    try:
        with closing(sqlite3.connect(sqlite_uri(path.resolve(), "immutable=1"), uri=True)) as file:
            file.execute("PRAGMA schema_version")
    except sqlite3.OperationalError:  # It could not be opened, so only its name can tell.
        return path.suffix.lower() in (".gpkg", ".sqlite")
    except sqlite3.Error as error:  # A damaged one, or one that is being written, still counts.
        return "not a database" not in str(error)
    return True


def sqlite_uri(path: PurePath, option: str) -> str:
    """Of an absolute path. `as_uri` would make a share's server the host, which SQLite refuses."""
    text = path.as_posix()
    rooted = text if text.startswith("/") else f"/{text}"
    return f"file://{quote(os.fsencode(rooted), safe='/:')}?{option}"


def vector_tables(path: Path | None) -> dict[int, str]:
    """By GDAL's number for each. QGIS's own list can deadlock when two threads ask for it."""
    names: list[str] = []
    with suppress(IsogalError), gdal_checked("", ""):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        count = 0 if dataset is None else dataset.GetLayerCount()
        names = [dataset.GetLayer(number).GetName() for number in range(count)]
        del dataset
    return {number: name for number, name in enumerate(names) if name != "layer_styles"}


def files_of(path: Path) -> set[Path]:
    """A file, and those beside it that belong to it."""
    beside = {*map(path.with_suffix, companions_of(path.suffix))}
    beside.update(map(Path, QgsFileUtils.sidecarFilesForPath(str(path))))
    if path.suffix.lower() == ".csv" and not path.with_suffix(".csvt").exists():
        return {path}  # Plain text, which has no use for a namesake's .prj.
    return {path, *filter(Path.exists, beside)}
