"""A run's input layers, each resolved once and on the thread that owns it.

What the user does to a layer afterwards (selects, filters, edits, removes it) changes no result.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...core.errors import IsogalError
from ..crs_cache import living, make_ours_here
from ..metadata.layers import record_of
from ..parameters.common import MAY_BE_A_PATH
from ..places import Place
from ..translation import tr
from .origins import layer_places
from .values import is_null

_FILES = QgsProcessing.SourceType.TypeFile


class VectorSource:
    """`is_plain_geopackage` means that the table on disk is just what QGIS would give."""

    def __init__(self, layer: QgsVectorLayer, chosen: Any, is_selection: bool) -> None:
        """`chosen` is QGIS's source for a part of the layer, or None for all of it."""
        self.name: str = layer.name()
        self.layer = layer  # for the main thread alone
        self.place, self.crs = Place.of(layer), living(layer.crs())
        self.record = record_of(layer, self.place)
        self.fields, self.geometry_type = layer.fields(), layer.wkbType()
        self.count: int = (layer if chosen is None else chosen).featureCount()
        self.filter: str = layer.subsetString()
        self.is_selection = is_selection
        self.storage: str = layer.storageType() if self.place.provider == "ogr" else ""
        self.is_plain_geopackage = self.storage == "GPKG" and not (
            chosen is not None
            or layer.isEditable()
            or self.filter
            or "|geometrytype=" in layer.source()
        )
        self.keys = [self.fields.at(index).name() for index in layer.primaryKeyAttributes()]
        self._features = QgsVectorLayerFeatureSource(layer) if chosen is None else chosen
        self._counted: int | None = None

    def features(self, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
        counted = 0
        for feature in self._features.getFeatures(request or QgsFeatureRequest()):
            counted += 1
            yield feature
        self.was_read(counted)

    def field_index(self, name: str) -> int:
        index = int(self.fields.lookupField(name))
        if index < 0:
            raise IsogalError(
                tr("The layer “{}” has no field “{}”. Choose one of: {}.").format(
                    self.name, name, ", ".join(self.fields.names())
                )
            )
        return index

    def was_read(self, counted: int) -> None:
        """Edits that are saved to disk during the run are the one change that gets through."""
        if self._counted not in (None, counted):
            raise self.changed()
        self._counted = counted

    def changed(self) -> IsogalError:
        return IsogalError(tr("The layer {} changed during the run. Run again.").format(self.name))


class RasterSource:
    """With the CRS and the nodata values that the user set on the layer, by band."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.name: str = layer.name()
        self.layer = layer  # for the main thread alone
        self.place, self.crs = Place.of(layer), living(layer.crs())
        provider, bands = layer.dataProvider(), range(1, layer.bandCount() + 1)
        self.user_nodata = {
            band: [(span.min(), span.max()) for span in provider.userNoDataValues(band)]
            for band in bands
        }
        self.ignores_own_nodata = {
            band: provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
            for band in bands
        }


@dataclass(frozen=True)
class Inputs:
    """By parameter, without those that are blank or cannot be loaded.

    `places` also has what a layer is made from. `edited` has the project's layers in edit mode,
    and `printed` the layers of its map sheets, by the sheet's name.
    """

    layers: dict[str, Any] = field(default_factory=dict)
    places: list[tuple[str, Place]] = field(default_factory=list)
    edited: list[tuple[str, Place]] = field(default_factory=list)
    printed: list[tuple[str, Place]] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        algorithm: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
    ) -> Inputs:
        inputs = cls()
        make_ours_here()
        for definition in algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            if is_null(values.get(name)):
                continue
            if kind == "crs":
                living(algorithm.parameterAsCrs(values, name, context))
            elif kind == "file" or definition.metadata().get(MAY_BE_A_PATH):
                path = algorithm.parameterAsFile(values, name, context)
                inputs.places.append((name, Place("file", path, Path(path) if path else None)))
            elif kind == "multilayer":
                places = _listed_places(algorithm, name, values, context)
                inputs.places.extend((name, place) for place in places)
            elif kind in ("source", "vector", "raster"):
                resolve = _raster if kind == "raster" else _vector
                if source := resolve(algorithm, name, values[name], context):
                    inputs.layers[name] = source
                    inputs.places.extend((name, place) for place in layer_places(source.layer))
        if context.project() is not None:
            inputs._look_through(context.project())
        return inputs

    def _look_through(self, project: Any) -> None:
        self.edited.extend(edited_places(project))
        for layout in project.layoutManager().printLayouts():
            frames = layout.referenceMap(), layout.itemById("Map colours")
            for frame in filter(None, frames) if layout.itemById("Colour bar") else ():
                self.printed.extend((layout.name(), Place.of(one)) for one in frame.layers())


def edited_places(project: Any) -> list[tuple[str, Place]]:
    """The layers in edit mode, by name. On the project's own thread."""
    layers = project.mapLayers().values()
    editable = (one for one in layers if isinstance(one, QgsVectorLayer) and one.isEditable())
    return [(layer.name(), Place.of(layer)) for layer in editable]


def _listed_places(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    values: dict[str, Any],
    context: QgsProcessingContext,
) -> list[Place]:
    if algorithm.parameterDefinition(name).layerType() == _FILES:
        paths = algorithm.parameterAsFileList(values, name, context)
        return [Place("file", one, Path(one)) for one in paths if one]
    layers = algorithm.parameterAsLayerList(values, name, context)
    return [place for layer in layers for place in layer_places(layer)]


def _vector(
    algorithm: QgsProcessingAlgorithm, name: str, value: Any, context: QgsProcessingContext
) -> VectorSource | None:
    is_part = hasattr(value, "selectedFeaturesOnly")
    whole = {name: value.source if is_part else value}
    layer = algorithm.parameterAsVectorLayer(whole, name, context)
    if layer is None or not layer.isValid():
        return None
    is_selection = is_part and value.selectedFeaturesOnly
    chosen = None
    if is_selection or (
        is_part and (value.featureLimit >= 0 or getattr(value, "filterExpression", ""))
    ):
        chosen = algorithm.parameterAsSource({name: value}, name, context)
        # No invalid shape should stop a run: a point cannot be one, and a mask need not be valid.
        chosen.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
    return VectorSource(layer, chosen, is_selection)


def _raster(
    algorithm: QgsProcessingAlgorithm, name: str, value: Any, context: QgsProcessingContext
) -> RasterSource | None:
    layer = algorithm.parameterAsRasterLayer({name: value}, name, context)
    return RasterSource(layer) if layer is not None and layer.isValid() else None
