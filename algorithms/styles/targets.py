"""Targets and their outlines."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsProperty,
    QgsVectorLayer,
)

from ...core.colours import BLACK, BLUE, VERMILION
from ..translation import tr
from .geography import cased
from .points import _marker, label_points
from .rules import rule_renderer

_OUTLINE = "#a3007a"  # unlike a contour
_IS_BODY, _IS_OTHER = "\"kind\" = 'compact'", "\"kind\" <> 'compact'"
# The rank, and then the depth's interval to two digits, or else the kind. Beyond the first 15, the
# rank alone, or labels would hide the map.
_LABEL = """if("rank" > 15 AND "point" IS NULL, "rank", "rank" || ': ' || if("depth" IS NULL,
    "kind", with_variable('per', if("depth" < 1000, 1, 1000), array_to_string(array_foreach(
    array("depth_lo", "depth_hi"), round(@element / @per, 1 - floor(log10(@element / @per)))), '–')
    || if(@per = 1, ' m', ' km'))))
"""


def style_targets(layer: QgsVectorLayer, unit: str) -> None:
    """Shape repeats the sign, for print and for colour-blind readers. Faint ones are small."""
    high, low = (_marker(*look, BLACK, 0.25) for look in ((VERMILION, 3.4, 0), (BLUE, 3.4, 180)))
    other = _marker("white", 2.2, None, BLACK, 0.25)
    for marker in (high, low):
        marker.setDataDefinedSize(QgsProperty.fromExpression('if("score" < 4, 2.3, 3.4)'))
    rules = [
        (tr("Excess mass (rank: depth)"), f'{_IS_BODY} AND "peak" > 0', high),
        (tr("Missing mass (rank: depth)"), f'{_IS_BODY} AND "peak" < 0', low),
        (tr("No compact body"), _IS_OTHER, other),
    ]
    layer.setRenderer(rule_renderer(rules))
    label_points(layer, _LABEL, 2.0, 'if("rank" > 15, 6, 10 - "rank" / 20)')


def style_outlines(layer: QgsVectorLayer, unit: str) -> None:
    symbol = cased(QgsFillSymbol(), _OUTLINE)
    layer.setRenderer(rule_renderer([(tr("Half a target's peak"), "", symbol)]))
