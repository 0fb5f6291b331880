"""Every style by the name that an output's definition gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..writing.plan import Output
from .lines import style_contours, style_edges, style_zones
from .points import style_estimates, style_residuals, style_stations, style_waypoints
from .rasters import colour_style, veil_style
from .targets import style_outlines, style_targets

_VECTOR_STYLES = {
    "edges": style_edges,
    "zones": style_zones,
    "contours": style_contours,
    "stations": style_stations,
    "estimates": style_estimates,
    "residuals": style_residuals,
    "waypoints": style_waypoints,
    "outlines": style_outlines,
    "targets": style_targets,
}
STACK = ("", "error", "anomaly", "relief", "veil", *_VECTOR_STYLES, "dots")
"""From the bottom of the layer panel to its top."""
CHECKS = ("", "error", "edges", "residuals")
"""Beside a map, these arrive switched off."""


@dataclass(frozen=True)
class Style:
    """QML, the factor of a shaded relief if there is one, and a CRS that the file does not give."""

    document: QDomDocument | None = None
    exaggeration: float = 0.0
    crs: Any = None


def inert(text: str) -> str:
    """Legends and labels would evaluate [% … %]; an invisible word joiner keeps it text."""
    return text.replace("[%", "[\u2060%")


def make_style(output: Output, unit: str, context: QgsProcessingContext) -> Style:
    """An empty one if the output cannot be drawn. A memory layer takes it at once."""
    style, place = output.destination.style, output.destination.place
    if style == "veil":
        return Style(veil_style())
    if style not in _VECTOR_STYLES:
        is_error = style == "error"
        colours = colour_style(output.look.ramp(is_error), inert(unit))
        return Style(colours, 0.0 if is_error else output.look.exaggeration)
    if place.provider == "memory":
        layer = QgsProcessingUtils.mapLayerFromString(output.layer_id, context, False)
    else:
        options = QgsVectorLayer.LayerOptions(context.transformContext(), False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(place.source, "", place.provider, options)
    if layer is None or not layer.isValid() or not layer.isSpatial():
        return Style()
    style_vectors(style, layer, unit)
    document = QDomDocument("qgis")
    kinds = QgsMapLayer.StyleCategory
    categories = kinds.Symbology | kinds.Labeling | kinds.Rendering
    layer.exportNamedStyle(document, categories=categories)
    return Style(document)


def style_vectors(style: str, layer: QgsVectorLayer, unit: str) -> None:
    _VECTOR_STYLES[style](layer, inert(unit))
