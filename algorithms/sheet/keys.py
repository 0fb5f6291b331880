"""Colour bars and the legend."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientFillSymbolLayer,
    QgsGradientStop,
    QgsLayoutItemLegend,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsRasterLayer,
    QgsSimpleLineSymbolLayer,
)
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor

from ...core.arrays import Floats
from ...core.colours import (
    BLUE_PINK,
    PROBABILITIES,
    YELLOW_BROWN,
    Ramp,
    thinned_ticks,
    tick_label,
)
from ...core.sheet.arrangement import Box
from .page import NORMAL, SMALL, Page, text_width

BAR_HEIGHT = 8.5  # mm, with its numbers
_MOST_STOPS = 21
_ROWS = 6  # that the legend has room for


def add_colour_bar(page: Page, box: Box, layer: QgsRasterLayer, is_error: bool = False) -> None:
    """From the layer's own colours, whose stops or classes are spaced evenly along the bar."""
    shader = layer.renderer().shader().rasterShaderFunction()
    is_smooth = shader.colorRampTypeAsQString() == "INTERPOLATED"
    if not shader.colorRampItemList():
        return
    colours, shares, labels = _smooth(shader, is_error) if is_smooth else _classes(shader)
    widest = max(text_width(label, SMALL) for label in labels)
    bar = Box(box.left + widest / 2, box.top, box.width - widest, 3.5)
    parts = [page.rectangle(_gradient(colours, is_smooth), bar)]
    places = [bar.left + share * bar.width for share in shares]
    ink = {"color": "black", "outline_style": "no"}
    values = np.array([item.value for item in shader.colorRampItemList()])
    thin = _about_zero if is_smooth and np.array_equal(values, -values[::-1]) else thinned_ticks
    for at, label in thin(list(zip(places, labels)), widest + 1.5):
        tick = Box(at - 0.08, bar.bottom, 0.16, 1)
        parts.append(page.rectangle(QgsFillSymbol.createSimple(ink), tick))
        room = Box(at - widest, tick.bottom + 0.3, 2 * widest, 3.5)
        parts.append(page.label(label, room, SMALL, is_centred=True))
    page.layout.groupItems(parts).setId("Error colour bar" if is_error else "Colour bar")


def _about_zero(ticks: list[tuple[float, str]], room: float) -> list[tuple[float, str]]:
    """The same numbers on both sides, and zero between them."""
    middle = (ticks[0][0] + ticks[-1][0]) / 2, "0"
    left = thinned_ticks([*ticks[: len(ticks) // 2], middle], room)[:-1]
    return [*left, middle, *(ticks[-1 - ticks.index(tick)] for tick in reversed(left))]


def _smooth(shader: Any, is_error: bool) -> tuple[list[QColor], list[float], list[str]]:
    """Colours all along the bar; and where its numbers stand, and what they read."""
    items = shader.colorRampItemList()
    values = np.array([item.value for item in items])
    is_ours = items[-1].label.startswith("≥") or tuple(values) == PROBABILITIES
    chosen = np.linspace(0, len(values) - 1, min(max(len(values), 2), _MOST_STOPS))
    knots = values[chosen.round().astype(int)]
    ramp = Ramp(YELLOW_BROWN if is_error else BLUE_PINK, knots[0], knots[-1], "", _short(knots))
    shares = np.linspace(0, 1, len(knots))
    along = np.interp(np.linspace(0, 1, 10 * len(knots) - 9), shares, knots)
    labels = ramp.knot_labels()
    for end, item in ((0, items[0]), (-1, items[-1])):
        if is_ours and not item.label.startswith(("≤", "≥")):  # Nothing lies beyond it.
            labels[end] = labels[end].lstrip("≤≥ ")
    return [QColor(*shader.shade(at)[1:4]) for at in along], shares.tolist(), labels


def _classes(shader: Any) -> tuple[list[QColor], list[float], list[str]]:
    """A class's value is its upper bound, or in an exact ramp its middle."""
    items = shader.colorRampItemList()
    values = np.array([item.value for item in items])
    offset = 1.0 if shader.colorRampTypeAsQString() == "DISCRETE" else 0.5
    known = np.flatnonzero(np.isfinite(values))
    labels = [*map(tick_label, _short(values[known]))]
    shares = ((known + offset) / len(items)).tolist()
    return [item.color for item in items], shares or [0.5], labels or [""]


def _short(values: Floats) -> tuple[float, ...]:
    """To four digits of their spread."""
    spread = np.ptp(values) if len(values) else 0
    return tuple(np.round(values, 3 - int(np.floor(np.log10(spread or 1)))).tolist())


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


def add_legend(page: Page, box: Box, layers: list[Any], more_rows: int = 0) -> None:
    """The symbols that are switched on. The box has room for `more_rows` than usual."""
    legend = QgsLayoutItemLegend(page.layout)
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0)
    entries = legend.model().rootGroup()
    entries.removeAllChildren()
    count = 0
    for layer in layers:
        entry, renderer = entries.addLayer(layer), layer.renderer()
        symbols = renderer.legendSymbolItems()
        if renderer.type() == "singleSymbol":
            count += 1
            if hasattr(symbol := renderer.symbol().clone(), "setSize"):
                symbol.setSize(max(symbol.size(), 0.8))  # A lone dot is easily missed.
                QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(entry, 0, symbol)
                legend.model().refreshLayerLegend(entry)
            continue
        QgsLegendRenderer.setNodeLegendStyle(entry, QgsLegendStyle.Style.Hidden)
        is_on = [renderer.legendSymbolItemChecked(symbol.ruleKey()) for symbol in symbols]
        shown = np.flatnonzero(is_on)
        if len(shown) > _ROWS:  # A sample of the classes, from the first to the last.
            shown = shown[np.linspace(0, len(shown) - 1, _ROWS).round().astype(int)]
        count += len(shown)
        QgsMapLayerLegendUtils.setLegendNodeOrder(entry, shown.tolist())
        legend.model().refreshLayerLegend(entry)
    shrink = min(1.0, (_ROWS + more_rows) / max(count, 1))
    label = legend.rstyle(QgsLegendStyle.Style.SymbolLabel)
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(page.format(NORMAL * shrink))
    else:
        label.setFont(page.font(NORMAL * shrink))
    legend.setSymbolWidth(7 * page.zoom)
    legend.setSymbolHeight(3.4 * page.zoom * shrink)
    for kind in (QgsLegendStyle.Style.Symbol, QgsLegendStyle.Style.Subgroup):
        legend.setStyleMargin(kind, QgsLegendStyle.Side.Top, 1.2 * page.zoom * shrink)
    page.place(legend, box, "Legend")
