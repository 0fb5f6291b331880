"""Colour bars, drawn from the layers' own colours."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientFillSymbolLayer,
    QgsGradientStop,
    QgsRasterLayer,
    QgsSimpleLineSymbolLayer,
)
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor

from ...core._bar_ticks import numbered, tick_values
from ...core.arrays import Floats
from ...core.colours import GREY_RED, PROBABILITIES, tick_label
from ...core.sheet.arrangement import Box
from ..translation import tr
from .page import SMALL, Page, text_width

BAR_HEIGHT = 8.5  # mm, with its numbers
_THICKNESS, _POINT, _LEAST_GAP = 3.5, 3.0, 0.7  # mm
_MOST_STOPS = 21


def add_colour_bar(
    page: Page, box: Box, layer: QgsRasterLayer, name: str, levels: Floats | None = None
) -> None:
    """Stops or classes are spaced evenly along it. Its ticks stand on the contours' `levels`."""
    shader = layer.renderer().shader().rasterShaderFunction()
    items, is_smooth = shader.colorRampItemList(), shader.colorRampTypeAsQString() == "INTERPOLATED"
    if not items:
        return
    levels = np.empty(0) if levels is None else levels
    colours, shares, values = _smooth(shader, levels) if is_smooth else _classes(shader)
    widths = {value: text_width(tick_label(value), SMALL) for value in values}
    edge = max([_POINT, *(width / 2 for width in widths.values())])
    bar = Box(box.left + edge, box.top, box.width - 2 * edge, _THICKNESS)
    parts = [page.rectangle(_gradient(colours, is_smooth), bar)]
    # A pointed end stands for the values beyond it.
    for end, at, reach, sign in ((0, bar.left, -_POINT, "≤"), (-1, bar.right, _POINT, "≥")):
        if items[end].label.startswith(sign):
            corners = (at, bar.top), (at + reach, bar.top + bar.height / 2), (at, bar.bottom)
            parts.append(page.polygon(_flat(colours[end].name(), 0.15), corners))
    places = bar.left + shares * bar.width
    is_numbered = numbered(values, places, lambda value: widths[value] + 2.2)
    is_dense = np.any(np.diff(places) < _LEAST_GAP)
    for at, value, has_number in zip(places, values, is_numbered):
        if has_number or not is_dense:
            tick = Box(at - 0.07, bar.bottom, 0.14, 1.1 if has_number else 0.6)
            parts.append(page.rectangle(_flat("black"), tick))
        if has_number:
            room = Box(at - widths[value] - 1, tick.bottom + 0.2, 2 * widths[value] + 2, 3.5)
            parts.append(page.label(tick_label(value), room, SMALL, is_centred=True))
    page.layout.groupItems(parts).setId(name)


def grey_meaning(layer: QgsRasterLayer, unit: str) -> str:
    """Of a derived map's colours; empty if the user has changed them."""
    items = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    greys = [item.value for item in items if item.color.name() == GREY_RED.split()[0]]
    if len(greys) != 2:
        return ""
    size = f"{tick_label(greys[1])} {unit}".strip()
    return tr("Pale grey: within ±{}, the typical error").format(size)


def _smooth(shader: Any, levels: Floats) -> tuple[list[QColor], Floats, Floats]:
    """Colours all along the bar; and where its ticks stand, and their values."""
    stops = np.array([item.value for item in shader.colorRampItemList()])
    chosen = np.linspace(0, len(stops) - 1, min(max(len(stops), 2), _MOST_STOPS))
    knots = stops[chosen.round().astype(int)]
    shares = np.linspace(0, 1, len(knots))
    along = np.interp(np.linspace(0, 1, 10 * len(knots) - 9), shares, knots)
    is_probability = tuple(stops) == PROBABILITIES
    values = knots if is_probability else tick_values(knots[0], knots[-1], levels)
    colours = [QColor(*shader.shade(at)[1:4]) for at in along]
    return colours, np.interp(values, knots, shares), values


def _classes(shader: Any) -> tuple[list[QColor], Floats, Floats]:
    """A class's value is its upper bound, or in an exact ramp its middle."""
    items = shader.colorRampItemList()
    values = np.array([item.value for item in items])
    offset = 1.0 if shader.colorRampTypeAsQString() == "DISCRETE" else 0.5
    known = np.flatnonzero(np.isfinite(values))
    spread = np.ptp(values[known]) if len(known) else 0
    short = np.round(values[known], 3 - int(np.floor(np.log10(spread or 1))))
    return [item.color for item in items], (known + offset) / len(items), short


def _flat(colour: str, outline: float = 0.0) -> QgsFillSymbol:
    edge = {"outline_color": "black", "outline_width": str(outline), "joinstyle": "round"}
    return QgsFillSymbol.createSimple(
        {"color": colour, **(edge if outline else {"outline_style": "no"})}
    )


def _gradient(colours: list[QColor], is_smooth: bool) -> QgsFillSymbol:
    shares = np.linspace(0, 1, len(colours)).tolist()
    if not is_smooth:  # Each colour starts and ends its own stretch.
        shares = [
            (at + end) / len(colours) for at in range(len(colours)) for end in (1e-4, 1 - 1e-4)
        ]
        colours = [colour for colour in colours for _ in range(2)]
    stops = [QgsGradientStop(*stop) for stop in zip(shares[1:-1], colours[1:-1])]
    fill = QgsGradientFillSymbolLayer.create({"color_type": "1"})
    fill.setColorRamp(QgsGradientColorRamp(colours[0], colours[-1], False, stops))
    fill.setReferencePoint1(QPointF(0, 0.5))
    fill.setReferencePoint2(QPointF(1, 0.5))
    symbol = QgsFillSymbol()
    symbol.changeSymbolLayer(0, fill)
    symbol.appendSymbolLayer(QgsSimpleLineSymbolLayer(QColor("black"), 0.15))
    return symbol
