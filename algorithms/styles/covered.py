"""Switch off our earlier labelled layers that a new map covers.

QGIS draws all labels on top, so theirs would float over the new map without their lines.
"""

from __future__ import annotations

import html
from collections.abc import Collection

from qgis import utils
from qgis.core import (
    QgsMapLayer,
    QgsProject,
    QgsVectorLayer,
)

from ..extents import extent_over
from ..translation import tr
from .marks import has_our_style

_LEAST_OVERLAP = 0.1  # of the smaller extent; the maps of neighbouring surveys overlap by less


def switch_off_covered(project: QgsProject, new_map: QgsMapLayer, kept: Collection[str]) -> None:
    """`kept` has the ids of the layers that arrive with the map."""
    root = project.layerTreeRoot()
    from_top = root.layerOrder()
    if new_map not in from_top or not root.findLayer(new_map).isVisible():
        return
    covered = [
        layer
        for layer in from_top[from_top.index(new_map) :]
        if isinstance(layer, QgsVectorLayer)
        and layer.id() not in kept
        and layer.labelsEnabled()
        and root.findLayer(layer).isVisible()
        and has_our_style(layer)
        and _overlaps(project, layer, new_map)
    ]
    for layer in covered:
        root.findLayer(layer).setItemVisibilityChecked(False)
    if covered and utils.iface is not None:
        names = ", ".join(f"“{html.escape(layer.name())}”" for layer in covered)
        said = tr("Switched off the earlier {}, whose labels would show through the new map.")
        utils.iface.messageBar().pushInfo("Isogal", said.format(names))


def _overlaps(project: QgsProject, layer: QgsMapLayer, new_map: QgsMapLayer) -> bool:
    theirs, ours = extent_over(layer, new_map, project.transformContext()), new_map.extent()
    if theirs is None:
        return False
    least = _LEAST_OVERLAP * min(theirs.area(), ours.area())
    return bool(theirs.intersect(ours).area() >= least)
