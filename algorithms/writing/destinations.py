"""What an output parameter's value asks for: a place and a format. Nothing here is touched."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
)

from ...core.errors import IsogalError
from .. import formats
from ..formats import Format
from ..parameters.common import STYLE_KEY
from ..places import Place, is_database
from ..reading.values import is_null
from ..translation import tr

_PROVIDER = re.compile(r"(\w{3,}):(?://)?(.*)", re.DOTALL)
_EXTENSION = re.compile(r"\.[^\W\d]\w*|\.000")  # so that bouguer_2.67 has none
_DATABASES = (formats.GEOPACKAGE, formats.SQLITE)


@dataclass(frozen=True)
class Destination:
    """`text` is how the results name it. Only a file that is written whole has a `format`."""

    definition: Any
    text: str
    place: Place
    request: Any  # the dialog's QgsProcessingOutputLayerDefinition, or None
    format: Format | None = None

    @property
    def label(self) -> str:
        return f"“{self.definition.description()}” ({self.definition.name()})"

    @property
    def style(self) -> str:
        return str(self.definition.metadata().get(STYLE_KEY, ""))

    @property
    def is_vector(self) -> bool:
        return bool(self.definition.type() == "sink")

    @property
    def is_table_of_file(self) -> bool:
        return self.is_vector and self.format in _DATABASES

    @property
    def appends(self) -> bool:
        return self.is_vector and self.request is not None and self.request.useRemapping()

    def option(self, name: str) -> str:
        return str(self.request.createOptions.get(name) or "") if self.request else ""


def destination_of(
    definition: Any, value: Any, context: QgsProcessingContext
) -> Destination | None:
    """None where the output is not wanted."""
    request = value if isinstance(value, QgsProcessingOutputLayerDefinition) else None
    value = request.sink if request else value
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if is_null(value) or value == "":
        return None
    text = str(value)
    if text == "TEMPORARY_OUTPUT" or (text.startswith("memory:") and definition.type() != "sink"):
        text = definition.generateTemporaryDestination()
    destination = Destination(definition, text, _place(text), request)
    path = destination.place.path
    if path is None or destination.appends:
        if not destination.is_vector:
            raise IsogalError(tr("{} must be a file. Give its path.").format(destination.label))
        return destination
    if not _EXTENSION.fullmatch(path.suffix) and not is_database(path):
        path = path.with_name(f"{path.name}.{definition.defaultFileExtension()}")
    elif path.suffix.lower() in (".shp", ".dbf", ".tab", ".mif"):  # GDAL writes only lower case.
        path = path.with_suffix(path.suffix.lower())
    if path != destination.place.path:
        destination = replace(
            destination, text=str(path), place=replace(destination.place, path=path)
        )
    if definition.type() == "rasterDestination":
        return replace(destination, format=_raster_format(destination, path))
    return _with_vector_format(destination, path) if destination.is_vector else destination


def _place(text: str) -> Place:
    named = _PROVIDER.fullmatch(text)
    provider = named[1].replace("postgis", "postgres") if named else ""
    if named is None or provider not in QgsProviderRegistry.instance().providerList():
        provider, uri = "ogr", text
    else:
        uri = named[2]
    if provider not in ("ogr", "spatialite"):
        return Place.at(provider, uri)
    if uri != text and (parts := QgsDataSourceUri(uri)).database():
        return Place("ogr", uri, Path(parts.database()), parts.table())
    path, _, table = uri.partition("|layername=")
    return Place("ogr", uri, Path(path), table)


def _raster_format(destination: Destination, path: Path) -> Format:
    usable = formats.raster_formats()
    if destination.place.table or path.suffix.lower() not in usable:
        raise IsogalError(
            tr(
                "{} cannot be written as {}: a grid needs a file whose format keeps its decimals, "
                "its nodata and its CRS. End the name with one of {}."
            ).format(destination.label, Path(destination.text).name, ", ".join(usable))
        )
    kind = usable[path.suffix.lower()]
    chosen = getattr(destination.request, "format", str)()  # QGIS 4's dialog names a driver.
    return formats.COG if kind == formats.GEOTIFF and chosen.upper() == "COG" else kind


def _with_vector_format(destination: Destination, path: Path) -> Destination:
    ending, table = path.suffix.lower(), destination.place.table
    kind = formats.vector_formats().get(ending) or (formats.SQLITE if is_database(path) else None)
    only_style = formats.FOR_ONE_STYLE.get(kind) if kind else None
    if ending in formats.WITHOUT_OUR_FIELDS or only_style not in (None, destination.style):
        fault = tr("A {0} file cannot hold the fields of {1}.")
    elif kind is None:
        fault = tr("No vector format has the extension {0} given for {1}.")
    elif kind.driver == "GML" and re.search('[&<"]', path.name):  # GDAL writes it in unescaped.
        fault = tr('The name of a {0} file, as given for {1}, cannot hold &, < or ".')
    elif table and kind not in _DATABASES:
        fault = tr("{1} names a table, which a {0} file cannot hold.")
    else:
        table = table or (destination.option("layerName") if kind in _DATABASES else "")
        return replace(destination, place=replace(destination.place, table=table), format=kind)
    cure = tr("Use .gpkg, or else a .shp, .geojson or .csv file.")
    raise IsogalError(f"{fault.format(ending, destination.label)} {cure}")
