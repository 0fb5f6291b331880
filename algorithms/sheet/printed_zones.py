"""Error zones whose hatching stays lines in a PDF or SVG file."""

from __future__ import annotations

import math

from qgis.core import (
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsHashedLineSymbolLayer,
    QgsLineSymbol,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QPainter

from ..styles.lines import HATCH_SPACING, hatch_line

_STEP = round(HATCH_SPACING * math.sqrt(2), 3)
# In millimetres of the page, so the lines of overlapping zones coincide. Each is x + y = constant.
_LINES = f"""with_variable('zone', buffer($geometry, 0), with_variable('top', y_min(@zone),
    with_variable('foot', y_max(@zone), intersection(@zone, collect_geometries(array_foreach(
    generate_series(floor((x_min(@zone) + @top) / {_STEP}), ceil((x_max(@zone) + @foot) / {_STEP})),
    make_line(make_point(@element * {_STEP} - @top, @top),
    make_point(@element * {_STEP} - @foot, @foot))))))))
"""


def style_for_print(zones: QgsVectorLayer) -> None:
    """The canvas's style blends, which makes QGIS export an image; so does a pattern in 3.22."""
    zones.setFeatureBlendMode(QPainter.CompositionMode.CompositionMode_SourceOver)
    if not isinstance(zones.renderer(), QgsRuleBasedRenderer):
        return
    for rule in zones.renderer().rootRule().children():
        parts = rule.symbol().symbolLayers() if rule.symbol() else []
        if patterns := [one for one in parts if one.layerType().endswith("PatternFill")]:
            # Zones that an earlier release stored are stippled.
            is_hatched = patterns[0].layerType() == "LinePatternFill"
            lines = QgsGeometryGeneratorSymbolLayer.create({"SymbolType": "Line"})
            lines.setGeometryExpression(_LINES)
            lines.setUnits(QgsUnitTypes.RenderUnit.RenderMillimeters)
            lines.setSubSymbol(patterns[0].subSymbol().clone() if is_hatched else hatch_line())
            symbol = QgsFillSymbol()
            symbol.changeSymbolLayer(0, lines)
            rule.setSymbol(symbol)


def swatch(symbol: QgsSymbol) -> QgsSymbol | None:
    """For a legend, where QGIS 3.22 generates no lines. None for any other symbol."""
    first = symbol.symbolLayer(0)
    if not (
        isinstance(first, QgsGeometryGeneratorSymbolLayer) and first.geometryExpression() == _LINES
    ):
        return None
    hashes = QgsHashedLineSymbolLayer(True, _STEP)
    hashes.setHashAngle(45)
    hashes.setHashLength(3.6)
    hashes.setSubSymbol(first.subSymbol().clone())
    row = QgsLineSymbol()
    row.changeSymbolLayer(0, hashes)
    return row
