"""Every style by the name that an output's definition gives."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..places import Place
from .lines import style_contours, style_edges, style_zones
from .points import style_estimates, style_residuals, style_stations
from .rasters import raster_style

_VECTOR_STYLES = {
    "edges": style_edges,
    "zones": style_zones,
    "contours": style_contours,
    "stations": style_stations,
    "estimates": style_estimates,
    "residuals": style_residuals,
}
STACK = ("", "error", "anomaly", *_VECTOR_STYLES)
"""From the bottom of the layer panel to its top."""


def make_style(
    style: str, source: str, place: Place, unit: str, context: QgsProcessingContext
) -> QDomDocument | None:
    """The style as QML, or None if the output cannot be drawn. A memory layer takes it at once."""
    # A legend would evaluate [% … %]; an invisible word joiner keeps it text.
    unit = unit.replace("[%", "[\u2060%")
    if style not in _VECTOR_STYLES:
        return raster_style(source, style == "error", unit)
    if place.provider == "memory":
        layer = QgsProcessingUtils.mapLayerFromString(source, context, False)
    else:
        options = QgsVectorLayer.LayerOptions(context.transformContext(), False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(source if place.path else place.uri, "", place.provider, options)
    if layer is None or not layer.isValid() or not layer.isSpatial():
        return None
    _VECTOR_STYLES[style](layer, unit)
    document = QDomDocument("qgis")
    categories = QgsMapLayer.StyleCategory.Symbology | QgsMapLayer.StyleCategory.Labeling
    layer.exportNamedStyle(document, categories=categories)
    return document
