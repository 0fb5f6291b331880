"""A plain look for a coast, towns or faults that come without a style."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .points import label_points

# None of them is the black of the contours and the stations.
_COLOURS = "#0b3d91", "#a50f15", "#00591c", "#6a1b7a"
_SHAPES = "square", "diamond", "pentagon", "star"


def style_geography(layer: QgsVectorLayer, count: int) -> None:
    """`count` layers were styled before it. QGIS would pick a colour at random, and fill areas."""
    colour, shape = _COLOURS[count % len(_COLOURS)], _SHAPES[count % len(_SHAPES)]
    kind, kinds = layer.geometryType(), QgsWkbTypes.GeometryType
    if kind == kinds.PointGeometry:
        look = {"name": shape, "color": "white", "outline_color": colour, "outline_width": "0.35"}
        symbol = QgsMarkerSymbol.createSimple({**look, "size": "1.8"})
        if (name := layer.fields().lookupField("name")) >= 0:
            label_points(layer, layer.fields().at(name).name())
    else:
        symbol = cased(QgsLineSymbol() if kind == kinds.LineGeometry else QgsFillSymbol(), colour)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    layer.renderer().setUsingSymbolLevels(True)


def cased(symbol: QgsSymbol, colour: str) -> QgsSymbol:
    """A line or an outline with white edges, which keep it in sight on the darkest colours."""
    symbol.changeSymbolLayer(0, QgsSimpleLineSymbolLayer(QColor("white"), 0.6))
    symbol.appendSymbolLayer(QgsSimpleLineSymbolLayer(QColor(colour), 0.3))
    symbol.symbolLayer(1).setRenderingPass(1)
    return symbol
