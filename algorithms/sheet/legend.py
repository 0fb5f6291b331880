"""The legend, which lists only the symbols that the map shows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsLayoutItemLegend,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...core.progress import Progress
from ...core.sheet.arrangement import Box
from ..styles.catalogue import inert
from ..translation import tr
from .page import SMALL, SMALLEST_LEGIBLE, Page, text_width, wrapped
from .printed_zones import swatch
from .proofs import Proof

_POINTS = SMALL + 0.5
_SYMBOL, _ROW, _GAP, _LINE = 7.0, 3.0, 1.1, 3.4  # mm
_LONGEST_LABEL = 56.0  # mm
_SMALLEST_DOT = 0.6  # mm
_MOST_CLASSES = 24


@dataclass(frozen=True)
class Entry:
    """One layer: the labels of its `classes` by their place in its legend, under a `heading`."""

    layer: Any
    classes: dict[int, str]
    heading: str = ""

    @classmethod
    def of(cls, layer: Any, proof: Proof, is_headed: bool = False) -> Entry:
        """A lone symbol takes the layer's name. Several stand under it, if it `is_headed`."""
        name, labels = layer.name(), {}
        if isinstance(layer, QgsRasterLayer):
            labels = _raster_classes(layer)
            name = name if labels else tr("Background: {}").format(name)
        elif isinstance(layer, QgsVectorLayer) and layer.renderer() is not None:
            items, drawn = layer.renderer().legendSymbolItems(), proof.drawn_classes(layer)
            if is_headed and not any(items[at].symbol() for at in drawn):
                drawn = [*range(len(items))]  # Such as a key of sizes, which cannot be tested.
            unlabelled = name if len(items) == 1 else tr("Other")
            labels = {at: items[at].label() or unlabelled for at in drawn if items[at].symbol()}
            is_headed &= len(items) != 1
        return cls(layer, labels, name if is_headed else "")

    @property
    def labels(self) -> list[str]:
        return [*filter(None, [self.heading]), *[*self.classes.values()][:_MOST_CLASSES]]


def legend_height(entries: list[Entry], width: float, shrink: float = 1.0) -> float:
    heights = [
        _GAP + max(_ROW, _LINE * len(_lines(label))) for one in entries for label in one.labels
    ]
    columns = _columns(entries, width / shrink)
    rows = math.ceil(len(heights) / columns)
    return shrink * sum(sorted(heights, reverse=True)[:rows])


def add_legend(page: Page, box: Box, entries: list[Entry], progress: Progress) -> None:
    """It shrinks until it fits the box."""
    shrink = 1.0
    while legend_height(entries, box.width, shrink) > box.height + 0.01 and shrink > 0.2:
        shrink -= 0.05
    if shrink * _POINTS * page.zoom < SMALLEST_LEGIBLE:
        progress.warn(tr("The legend is too small to read. Choose larger paper or fewer layers."))
    legend = QgsLayoutItemLegend(page.layout)
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0)
    legend.setSplitLayer(True)
    legend.setColumnCount(_columns(entries, box.width / shrink))
    legend.model().rootGroup().removeAllChildren()
    for entry in entries:
        if len(entry.classes) > _MOST_CLASSES:
            said = tr("The legend lists {} of the {} classes of “{}”. Merge some in its style.")
            progress.warn(said.format(_MOST_CLASSES, len(entry.classes), entry.layer.name()))
        if entry.labels:
            _add_entry(legend, entry)
    styles, size = QgsLegendStyle.Style, page.zoom * shrink
    for kind in (styles.SymbolLabel, styles.Subgroup):
        style, lettering = legend.rstyle(kind), (_POINTS * shrink, kind == styles.Subgroup)
        if hasattr(style, "setTextFormat"):
            style.setTextFormat(page.format(*lettering))
        else:
            style.setFont(page.font(*lettering))
    legend.setSymbolWidth(_SYMBOL * size)
    legend.setSymbolHeight(_ROW * size)
    legend.setMaximumSymbolSize(_LINE * size)
    legend.setColumnSpace(3 * size)
    for kind in (styles.Symbol, styles.Subgroup):
        legend.setStyleMargin(kind, QgsLegendStyle.Side.Top, _GAP * size)
    legend.setStyleMargin(styles.Title, QgsLegendStyle.Side.Bottom, 0)
    page.place(legend, box, "Legend")


def _add_entry(legend: QgsLayoutItemLegend, entry: Entry) -> None:
    """The labels are the legend's own, so the layers keep their names."""
    node, styles = legend.model().rootGroup().addLayer(entry.layer), QgsLegendStyle.Style
    classes = [*entry.classes.items()][:_MOST_CLASSES]
    title = entry.heading or classes[0][1]  # QGIS labels a lone symbol with it.
    node.setCustomProperty("legend/title-label", "\n".join(_lines(title)))
    QgsLegendRenderer.setNodeLegendStyle(node, styles.Subgroup if entry.heading else styles.Hidden)
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, [at for at, _ in classes])
    for at, label in classes:
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, at, "\n".join(_lines(label)))
        if symbol := _legend_symbol(entry.layer, at):
            QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(node, at, symbol)
    legend.model().refreshLayerLegend(node)


def _legend_symbol(layer: Any, at: int) -> Any:
    """A stand-in for a symbol that would not show in a legend; else None."""
    if not isinstance(layer, QgsVectorLayer):
        return None
    item = layer.renderer().legendSymbolItems()[at]
    symbol = item.symbol().clone()
    if isinstance(symbol, QgsMarkerSymbol) and symbol.size() < _SMALLEST_DOT:
        symbol.setSize(_SMALLEST_DOT)
        return symbol
    return swatch(symbol)


def _raster_classes(layer: QgsRasterLayer) -> dict[int, str]:
    """Those that have a colour. QGIS heads them with the band's name, which is left out."""
    renderer = layer.renderer()
    shader = renderer.shader() if renderer.type() == "singlebandpseudocolor" else None
    is_classed = shader and shader.rasterShaderFunction().colorRampTypeAsQString() != "INTERPOLATED"
    items = renderer.legendSymbologyItems() if is_classed or renderer.type() == "paletted" else []
    return {at: label for at, (label, colour) in enumerate(items, 1) if colour.alpha()}


def _lines(label: str) -> list[str]:
    return wrapped(inert(label), _LONGEST_LABEL, _POINTS)


def _columns(entries: list[Entry], width: float) -> int:
    labels = [label for one in entries for label in one.labels]
    widths = sorted(
        (max((text_width(line, _POINTS) for line in _lines(label)), default=0) for label in labels),
        reverse=True,
    )
    taken = [_SYMBOL + 5 + one for one in widths]
    most = math.ceil(len(labels) / 3)
    return max([1, *(count for count in range(1, most + 1) if sum(taken[:count]) <= width + 3)])
