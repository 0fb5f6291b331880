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

from ...core.report.colours import BLUE_PINK, YELLOW_BROWN, Ramp, thinned_ticks
from ...core.sheet.arrangement import Box
from .page import NORMAL, SMALL, Page

BAR_HEIGHT = 8.5  # mm, with its numbers
_MOST_STOPS = 21


def add_colour_bar(page: Page, box: Box, layer: QgsRasterLayer, is_error: bool = False) -> None:
    """From the layer's own colours, whose stops are spaced evenly along the bar."""
    shader = layer.renderer().shader().rasterShaderFunction()
    values = [item.value for item in shader.colorRampItemList() if np.isfinite(item.value)]
    knots = [float(f"{value:.12g}") for value in values[:: 1 + len(values) // _MOST_STOPS]]
    if len(knots) < 2:
        return
    stops = YELLOW_BROWN if is_error else BLUE_PINK
    spread = knots[-1] - knots[0]
    shown = tuple(round(knot, 3 - int(np.floor(np.log10(spread or 1)))) for knot in knots)
    labels = Ramp(stops, knots[0], knots[-1], "", shown).knot_labels()
    widest = max(page.width_of(label, SMALL) for label in labels)
    bar = Box(box.left + widest / 2, box.top, box.width - widest, 3.5)
    along = np.interp(np.linspace(0, 1, 10 * len(knots) - 9), np.linspace(0, 1, len(knots)), knots)
    parts = [page.rectangle(_gradient([QColor(*shader.shade(at)[1:4]) for at in along]), bar)]
    places = np.linspace(bar.left, bar.right, len(knots)).tolist()
    ink = {"color": "black", "outline_style": "no"}
    for at, label in thinned_ticks(list(zip(places, labels)), widest + 1.5):
        tick = Box(at - 0.08, bar.bottom, 0.16, 1)
        parts.append(page.rectangle(QgsFillSymbol.createSimple(ink), tick))
        room = Box(at - widest, tick.bottom + 0.3, 2 * widest, 3.5)
        parts.append(page.label(label, room, SMALL, is_centred=True))
    page.layout.groupItems(parts).setId("Error colour bar" if is_error else "Colour bar")


def _gradient(colours: list[QColor]) -> QgsFillSymbol:
    shares = np.linspace(0, 1, len(colours)).tolist()
    stops = [QgsGradientStop(*stop) for stop in zip(shares[1:-1], colours[1:-1])]
    fill = QgsGradientFillSymbolLayer.create({"color_type": "1"})
    fill.setColorRamp(QgsGradientColorRamp(colours[0], colours[-1], False, stops))
    fill.setReferencePoint1(QPointF(0, 0.5))
    fill.setReferencePoint2(QPointF(1, 0.5))
    symbol = QgsFillSymbol()
    symbol.changeSymbolLayer(0, fill)
    symbol.appendSymbolLayer(QgsSimpleLineSymbolLayer(QColor("black"), 0.15))
    return symbol


def add_legend(page: Page, box: Box, layers: list[Any]) -> None:
    """The symbols that are switched on."""
    legend = QgsLayoutItemLegend(page.layout)
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0)
    entries = legend.model().rootGroup()
    entries.removeAllChildren()
    for layer in layers:
        entry, renderer = entries.addLayer(layer), layer.renderer()
        symbols = renderer.legendSymbolItems()
        if renderer.type() == "singleSymbol":
            if hasattr(symbol := renderer.symbol().clone(), "setSize"):
                symbol.setSize(max(symbol.size(), 0.8))  # A lone dot is easily missed.
                QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(entry, 0, symbol)
                legend.model().refreshLayerLegend(entry)
            continue
        QgsLegendRenderer.setNodeLegendStyle(entry, QgsLegendStyle.Style.Hidden)
        is_on = [renderer.legendSymbolItemChecked(symbol.ruleKey()) for symbol in symbols]
        QgsMapLayerLegendUtils.setLegendNodeOrder(entry, np.flatnonzero(is_on).tolist())
        legend.model().refreshLayerLegend(entry)
    label = legend.rstyle(QgsLegendStyle.Style.SymbolLabel)
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(page.format(NORMAL))
    else:
        label.setFont(page.font(NORMAL))
    legend.setSymbolWidth(7 * page.zoom)
    legend.setSymbolHeight(3.4 * page.zoom)
    for kind in (QgsLegendStyle.Style.Symbol, QgsLegendStyle.Style.Subgroup):
        legend.setStyleMargin(kind, QgsLegendStyle.Side.Top, 1.2 * page.zoom)
    page.place(legend, box, "Legend")
