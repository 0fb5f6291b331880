"""Where a run was asked to write, and whether it may."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from ...core.errors import IsogalError
from ..reading.values import is_null
from ..translation import tr

_TEMPORARY = "TEMPORARY_OUTPUT"
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
# QGIS offers these, but they have a fixed set of fields or need a schema of their own.
_WITHOUT_OUR_FIELDS = (".000", ".dgn", ".dxf", ".gpx", ".gxt", ".itf", ".txt", ".xml", ".xtf")


@dataclass(frozen=True)
class Location:
    """A file, or one table of it. Memory layers and database servers have no path."""

    path: Path | None
    table: str = ""

    def overlaps(self, other: Location) -> bool:
        if self.path is None or other.path is None:
            return False
        mine, theirs = _main_file(self.path), _main_file(other.path)
        both_exist = mine.exists() and theirs.exists()
        same = mine.samefile(theirs) if both_exist else mine.resolve() == theirs.resolve()
        return same and (
            not self.table or not other.table or self.table.lower() == other.table.lower()
        )


def _main_file(path: Path) -> Path:
    return path.with_suffix(".shp") if path.suffix.lower() in _SHAPEFILE_PARTS else path


@dataclass(frozen=True)
class Destination:
    definition: Any
    location: Location
    text: str
    request: QgsProcessingOutputLayerDefinition | None  # how the dialog wants it loaded

    @property
    def label(self) -> str:
        return f"“{self.definition.description()}” ({self.definition.name()})"


def find_destinations(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Destination]:
    """The outputs that were asked for, once it is known that they harm no input or each other."""
    found = {}
    for definition in algorithm.destinationParameterDefinitions():
        destination = _destination(definition, parameters.get(definition.name()), context)
        if destination:
            found[definition.name()] = destination
    for first, second in combinations(found.values(), 2):
        if first.location.overlaps(second.location):
            raise IsogalError(
                tr(
                    "{} and {} would both be written to {}. Give each its own file or table."
                ).format(first.label, second.label, first.location.path)
            )
    for name, location in _input_locations(algorithm, parameters, context):
        for destination in found.values():
            if destination.location.overlaps(location):
                raise IsogalError(
                    tr(
                        "{} would overwrite the input {}, at {}. Choose another output file."
                    ).format(destination.label, name, location.path)
                )
    return found


def _destination(definition: Any, value: Any, context: QgsProcessingContext) -> Destination | None:
    request = value if isinstance(value, QgsProcessingOutputLayerDefinition) else None
    value = request.sink if request else value
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if is_null(value) or value == "":
        return None
    text, is_sink = str(value), definition.type() == "sink"
    if text == _TEMPORARY or (text.startswith("memory:") and not is_sink):
        text = "memory:" if is_sink else _temporary_file(definition)
    if is_sink and (_is_provider_uri(text) or (request and request.useRemapping())):
        return Destination(definition, Location(None), text, request)
    location = _parse(text)
    if location.path and not location.path.suffix:
        text = f"{text}.{definition.defaultFileExtension()}"
        location = _parse(text)
    if location.path and location.path.suffix.lower() == ".shp":  # GDAL writes only lower case
        text = str(location.path.with_suffix(".shp"))
        location = Location(Path(text))
    destination = Destination(definition, location, text, request)
    if is_sink and location.path:
        _check_vector_format(destination, location.path.suffix)
    return destination


def _check_vector_format(destination: Destination, suffix: str) -> None:
    if not QgsVectorFileWriter.driverForExtension(suffix):
        raise IsogalError(
            tr(
                "No vector format has the extension {} given for {}. Use .gpkg, .shp, .geojson or "
                ".csv."
            ).format(suffix, destination.label)
        )
    if suffix.lower() in _WITHOUT_OUR_FIELDS:
        raise IsogalError(
            tr(
                "A {} file cannot hold the fields of {}. Use .gpkg, .shp, .geojson or .csv, and "
                "export the layer from QGIS if you need that format."
            ).format(suffix, destination.label)
        )
    if destination.location.table and suffix.lower() not in (".gpkg", ".sqlite"):
        raise IsogalError(
            tr(
                "{} names a table, which a {} file cannot hold. Give the file alone, or a "
                "GeoPackage."
            ).format(destination.label, suffix)
        )


def _temporary_file(definition: Any) -> str:
    name = f"{definition.name()}.{definition.defaultFileExtension()}"
    return QgsProcessingUtils.generateTempFilename(name)


def _is_provider_uri(text: str) -> bool:
    providers = {*QgsProviderRegistry.instance().providerList(), "postgis"} - {"ogr"}
    return ":" in text and text.split(":")[0] in providers


def _parse(text: str) -> Location:
    if text.startswith("ogr:"):
        uri = QgsDataSourceUri(text[len("ogr:") :])
        if uri.database():
            return Location(Path(uri.database()), uri.table())
        text = text[len("ogr:") :]
    path, _, table = text.partition("|layername=")
    return Location(Path(path), table)


def _input_locations(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> list[tuple[str, Location]]:
    locations = []
    for definition in algorithm.parameterDefinitions():
        name = definition.name()
        if is_null(parameters.get(name)):
            continue
        if definition.type() == "file":
            locations.append(
                (name, Location(Path(algorithm.parameterAsFile(parameters, name, context))))
            )
        elif definition.type() in ("source", "vector", "raster"):
            layer = input_layer(algorithm, parameters, name, context)
            if layer is not None:
                locations.append((name, layer_location(layer)))
    return locations


def input_layer(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    name: str,
    context: QgsProcessingContext,
) -> QgsMapLayer | None:
    """The layer behind a parameter, also where only its selection is used."""
    value = parameters.get(name)
    if hasattr(value, "selectedFeaturesOnly"):
        value = value.source  # type: ignore[union-attr]
    if algorithm.parameterDefinition(name).type() == "raster":
        return algorithm.parameterAsRasterLayer({name: value}, name, context)
    return algorithm.parameterAsVectorLayer({name: value}, name, context)


def layer_location(layer: QgsMapLayer) -> Location:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, table = parts.get("path"), parts.get("layerName")
    if not path:
        return Location(None)
    if not table and layer.providerType() == "ogr" and path.lower().endswith(".gpkg"):
        from .geopackage import table_names

        tables, index = table_names(Path(path)), parts.get("layerId") or 0
        table = tables[index] if index < len(tables) else ""
    return Location(Path(path), table or "")
