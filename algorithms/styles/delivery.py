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
from ..parameters.common import STYLE_KEY
from ..translation import tr
from ..writing.destinations import Destination
from .catalogue import STACK, make_style
from .storage import store_beside, store_in_geopackage

# QGIS holds only a pointer to each, so Python must keep them alive.
_ARRIVALS: list[_Arrival] = []


def deliver(
    destination: Destination,
    source: str,
    unit: str,
    context: QgsProcessingContext,
    progress: Progress,
) -> None:
    if destination.definition.type() == "fileDestination":
        return
    name = destination.definition.metadata().get(STYLE_KEY, "")
    style = None
    try:
        if name and not (destination.request and destination.request.useRemapping()):
            style = make_style(name, source, destination.location.path is not None, unit, context)
            _store(destination, style)
    except (IsogalError, OSError) as error:
        progress.warn(
            tr("{} was written, but its style was not saved: {}").format(destination.label, error)
        )
    if destination.request and destination.request.destinationProject:
        _load_on_completion(destination, source, _Arrival(style, STACK.index(name)), context)


def _store(destination: Destination, style: QDomDocument | None) -> None:
    path = destination.location.path
    if path is None or style is None:
        return
    if path.suffix.lower() == ".gpkg" and destination.definition.type() == "sink":
        store_in_geopackage(path, destination.location.table, style)
    else:
        store_beside(path, style)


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

    def __init__(self, style: QDomDocument | None, rank: int) -> None:
        super().__init__()
        self.style, self.rank = style, rank
        self.layer_id = ""
        self.run: frozenset[str] = frozenset()

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: Any
    ) -> None:
        if self.style is not None:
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
