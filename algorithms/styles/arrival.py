"""Load a run's layers into the project: styled, in order, and as one group."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

from qgis import utils
from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer

from ..metadata.layers import with_record
from ..writing.plan import Output
from .catalogue import CHECKS, STACK, Style
from .covered import switch_off_covered
from .loaded import NAMES
from .marks import RANK, is_marked, mark, mark_style
from .points import dots_of
from .rasters import relief_of, shade

# QGIS holds only a pointer to each, so Python must keep them alive.
_ARRIVALS: list[_Arrival] = []
_OUR_NAME = "isogal/name"


@dataclass
class Shipment:
    """The layers of one run. `kinds` are their styles' names."""

    title: str
    kinds: list[str]
    group: Any = None

    @property
    def has_map(self) -> bool:
        return "anomaly" in self.kinds or "contours" in self.kinds

    def load(
        self, output: Output, source: str, style: Style, context: QgsProcessingContext
    ) -> None:
        destination = output.destination
        definition, request = destination.definition, destination.request
        is_named = request.destinationName not in ("", definition.description())
        hints = QgsProcessingUtils.LayerHint
        details = QgsProcessingContext.LayerDetails(
            request.destinationName if is_named else output.name or definition.description(),
            request.destinationProject,
            definition.name(),
            hints.Vector if destination.is_vector else hints.Raster,
        )
        arrival = _Arrival(self, output, style, details)
        details.setPostProcessor(arrival)
        _ARRIVALS[:] = [*(kept for kept in _ARRIVALS if not sip.isdeleted(kept)), arrival]
        context.addLayerToLoadOnCompletion(source, details)

    def shelve(self, node: QgsLayerTreeLayer, kind: str) -> None:
        """Move a new layer to its place in the group; one from an earlier run stays where it is."""
        parent = node.parent()
        if node.customProperty(RANK) is not None:
            self.group = self.group or parent
            _rename(parent, self.title)
            return
        if self.group is None or sip.isdeleted(self.group):
            # QGIS puts a new layer by the active one, which may be in a group of ours, or hidden.
            beside = ancestor = node
            while (ancestor := ancestor.parent()).parent() is not None:
                if (
                    ancestor.customProperty(RANK) is not None
                    or not ancestor.itemVisibilityChecked()
                ):
                    beside = ancestor
            place = beside.parent().children().index(beside)
            self.group = beside.parent().insertGroup(place, self.title)
            self.group.setCustomProperty(RANK, 0)
            _rename(self.group, self.title)
        copy, rank = node.clone(), STACK.index(kind)
        copy.setCustomProperty(RANK, rank)
        copy.setItemVisibilityChecked(not (self.has_map and kind in CHECKS))
        copy.setExpanded(copy.itemVisibilityChecked() and kind != "relief")
        ranks = [int(one.customProperty(RANK) or 0) for one in self.group.children()]
        above = max((at + 1 for at, other in enumerate(ranks) if other > rank), default=0)
        # The copy goes in first: a layer that leaves the tree altogether leaves the project.
        self.group.insertChildNode(above, copy)
        parent.removeChildNode(node)


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    """Runs on the main thread, once its layer is in the project."""

    def __init__(self, shipment: Shipment, output: Output, style: Style, details: Any) -> None:
        super().__init__()
        self.shipment, self.kind, self.style = shipment, output.destination.style, style
        self.is_shown, self.is_described = output.is_shown, bool(output.name)
        self.record = output.earlier_record if output.destination.appends else output.record
        self.project: QgsProject = details.project
        self.name: str = details.name
        self.layer_id = ""
        self.companions: list[_Arrival] = []

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        # A second run onto a loaded file is handed any one of the layers that show it.
        twins = [one for one in self.project.mapLayers().values() if one.source() == layer.source()]
        if layer.id() in NAMES:
            layer.setName(NAMES[layer.id()])
            layer = next((one for one in twins if is_marked(one, self.kind)), None)
            layer = layer or self._another(twins[0])
        if self.is_described:
            _rename(layer, self.name)
        mark(layer, self.kind)
        self.layer_id, self.companions = layer.id(), _arrivals(context)
        self._dress(layer)
        if self.record and not isinstance(layer, QgsRasterLayer):  # Processing reads no .qmd.
            layer.setMetadata(with_record(layer.metadata(), self.record))
        layers = {self.kind: layer}
        earlier = next((one for one in twins if is_marked(one, "relief")), None)
        if earlier is not None:
            shade(earlier, self.style.exaggeration)
        elif self.style.exaggeration:
            relief = relief_of(layer, self.style.exaggeration)
            layers["relief"] = self.project.addMapLayer(relief, False)
        is_on_map = self.kind == "residuals" and self.shipment.has_map and layer.isSpatial()
        if is_on_map and not any(is_marked(one, "dots") for one in twins):
            layers["dots"] = self.project.addMapLayer(dots_of(layer), False)
            mark(layers["dots"], "dots")
        if self.project.layerTreeRoot().findLayer(layer) is None:  # Some versions list it later.
            QTimer.singleShot(0, partial(self._list, layers))
        else:
            self._list(layers)
        if utils.iface is not None and self.kind == self._next_input():
            QTimer.singleShot(0, partial(_activate, self.project, layer.id()))

    def _dress(self, layer: QgsMapLayer) -> None:
        if self.style.crs is not None and layer.isSpatial():
            layer.setCrs(self.style.crs)
        has_own = layer.providerType() == "postgres" and layer.loadDefaultStyle()[1]
        if self.style.document is not None and not has_own:
            layer.importNamedStyle(self.style.document)
            if not isinstance(layer, QgsRasterLayer):
                mark_style(layer)
            layer.emitStyleChanged()
            layer.triggerRepaint()

    def _another(self, theirs: QgsMapLayer) -> QgsMapLayer:
        """The user's own layer of the file keeps its look and its place."""
        layer = type(theirs)(theirs.source(), self.name, theirs.providerType())
        return self.project.addMapLayer(layer)

    def _list(self, layers: dict[str, QgsMapLayer]) -> None:
        root = self.project.layerTreeRoot()
        for kind, layer in layers.items():
            node = root.findLayer(layer) or (self.shipment.group or root).insertLayer(0, layer)
            if kind == "relief" or (
                isinstance(layer, QgsRasterLayer) and self.style.document is not None
            ):
                _hide_band_name(node, layer)
            # Left where QGIS puts it, a probability would lie under its own input's veil.
            if len(self.shipment.kinds) > 1 or len(layers) > 1 or self.is_described:
                self.shipment.shelve(node, kind)
            if not self.is_shown:
                root.findLayer(layer).setItemVisibilityChecked(False)
        if self.kind == "anomaly":
            kept = {one.layer_id for one in self.companions}
            switch_off_covered(self.project, layers[self.kind], kept)

    def _next_input(self) -> str:
        """A model's map outranks the stations that an earlier step of it made."""
        is_mapped = any(
            one.shipment is not self.shipment and one.kind == "anomaly" for one in self.companions
        )
        return "stations" if "stations" in self.shipment.kinds and not is_mapped else "anomaly"


def _arrivals(context: QgsProcessingContext) -> list[_Arrival]:
    """Of the whole run, which in a model has several shipments."""
    loading = (one.postProcessor() for one in context.layersToLoadOnCompletion().values())
    return [one for one in loading if isinstance(one, _Arrival)]


def _rename(item: Any, name: str) -> None:
    """A name that says what a file holds must follow the file. One that the user gave stays."""
    if item.name() in (name, item.customProperty(_OUR_NAME)):
        item.setName(name)
        item.setCustomProperty(_OUR_NAME, name)


def _hide_band_name(node: QgsLayerTreeLayer, layer: QgsRasterLayer) -> None:
    """QGIS heads the colours with "Band 1 (Gray)", as an entry of its own."""
    count = 0 if is_marked(layer, "relief") else len(layer.renderer().legendSymbologyItems())
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(count, 0, -1)))
    layer.legend().itemsChanged.emit()


def _activate(project: QgsProject, layer_id: str) -> None:
    """Dialogs offer the active layer: make it the next step's input, not the last to arrive."""
    if layer := project.mapLayer(layer_id):
        utils.iface.setActiveLayer(layer)
