"""Hand a finished output to the user: styled, and loaded in order if that was asked."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis import utils
from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import IsogalError
from ...core.progress import Progress
from ..formats import ALWAYS_IN_DEGREES
from ..translation import tr
from ..writing.destinations import Destination
from ..writing.plan import Output
from .catalogue import STACK, make_style
from .loaded import refresh_layers
from .storage import store_beside, store_in_database

# QGIS holds only a pointer to each, so Python must keep them alive.
_ARRIVALS: list[_Arrival] = []


def deliver(
    outputs: list[Output], unit: str, context: QgsProcessingContext, progress: Progress
) -> None:
    layers = [one for one in outputs if one.destination.definition.type() != "fileDestination"]
    for output in layers:
        destination, place = output.destination, output.destination.place
        source, style = output.layer_id or destination.text, None
        if place.is_on_server:
            source = QgsProcessingUtils.encodeProviderKeyAndUri(place.provider, place.uri)
        try:
            if destination.style and not destination.appends:
                style = make_style(destination.style, source, place, unit, context)
            if style is not None and _has_own_style(destination, style):
                style = None
                progress.note(tr("{} keeps the style that you saved.").format(destination.label))
        except (IsogalError, OSError) as error:
            doubt = tr("{} was written, but its style was not saved: {}")
            progress.warn(doubt.format(destination.label, error))
        if destination.is_table_of_file and "|layername=" in source:
            kept = tr("Wrote the table {} of {}; all else in that file was kept.")
            progress.note(kept.format(place.table, place.path))
        if destination.request and destination.request.destinationProject:
            arrival = _Arrival(style, STACK.index(destination.style), _unrecorded_crs(output))
            _load_on_completion(destination, source, arrival, context)
    refresh_layers(context.project(), [one.destination.place for one in layers])


def _unrecorded_crs(output: Output) -> Any:
    """The CRS to assign on loading, where the file may give none or only a likeness of it."""
    kind = output.destination.format
    is_vague = kind and not kind.keeps_any_crs and kind.driver not in ALWAYS_IN_DEGREES
    return output.crs if is_vague else None


def _has_own_style(destination: Destination, style: QDomDocument) -> bool:
    """Store ours with the data, where that overwrites nobody's."""
    place = destination.place
    if place.path is None:
        return False
    if destination.is_table_of_file:
        return store_in_database(place.path, place.table, style)
    return store_beside(place.path, style)


def _load_on_completion(
    destination: Destination, source: str, arrival: _Arrival, context: QgsProcessingContext
) -> None:
    request: Any = destination.request
    definition, hints = destination.definition, QgsProcessingUtils.LayerHint
    details = QgsProcessingContext.LayerDetails(
        request.destinationName or definition.description(),
        request.destinationProject,
        definition.name(),
        hints.Vector if definition.type() == "sink" else hints.Raster,
    )
    if hasattr(details, "layerSortKey"):
        details.layerSortKey = arrival.rank
    details.setPostProcessor(arrival)
    _ARRIVALS[:] = [*(kept for kept in _ARRIVALS if not sip.isdeleted(kept)), arrival]
    context.addLayerToLoadOnCompletion(source, details)


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    """Runs on the main thread, once its layer is in the project."""

    def __init__(self, style: QDomDocument | None, rank: int, crs: Any) -> None:
        super().__init__()
        self.style, self.rank, self.crs = style, rank, crs
        self.layer_id = ""
        self.run: frozenset[str] = frozenset()

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: Any
    ) -> None:
        if self.crs is not None and layer.isSpatial():
            layer.setCrs(self.crs)
        has_own = layer.providerType() == "postgres" and layer.loadDefaultStyle()[1]
        if self.style is not None and not has_own:
            layer.importNamedStyle(self.style)
            layer.emitStyleChanged()
            layer.triggerRepaint()
        self.layer_id, self.run = layer.id(), frozenset(context.layersToLoadOnCompletion())
        together = [arrival for arrival in _ARRIVALS if arrival.run == self.run]
        _stack(context.project() or QgsProject.instance(), together)
        if utils.iface is not None:
            QTimer.singleShot(0, partial(_activate, {a.rank: a.layer_id for a in together}))


def _activate(ids_by_rank: dict[int, str]) -> None:
    """Dialogs offer the active layer: make it the next step's input, not the last to arrive."""
    for style in ("anomaly", "stations"):
        layer = QgsProject.instance().mapLayer(ids_by_rank.get(STACK.index(style), ""))
        if layer is not None:
            utils.iface.setActiveLayer(layer)


def _stack(project: QgsProject, arrivals: list[_Arrival]) -> None:
    """Before 3.32, QGIS adds a run's layers in the order of their file names."""
    root = project.layerTreeRoot()
    from_top = sorted(arrivals, key=lambda arrival: -arrival.rank)
    nodes = [
        node for node in (root.findLayer(one.layer_id) for one in from_top) if node is not None
    ]
    if not nodes or any(node.parent() is not nodes[0].parent() for node in nodes):
        return
    group = nodes[0].parent()
    places = [group.children().index(node) for node in nodes]
    if places != sorted(places):
        # The copies go in first: a layer that leaves the tree altogether leaves the project.
        group.insertChildNodes(min(places), [node.clone() for node in nodes])
        for node in nodes:
            group.removeChildNode(node)
