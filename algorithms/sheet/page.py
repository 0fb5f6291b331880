"""A layout's page, on which items are placed in the arrangement's millimetres."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItemLabel,
    QgsLayoutItemPolygon,
    QgsLayoutItemShape,
    QgsLayoutSize,
    QgsLayoutUtils,
    QgsPrintLayout,
    QgsProject,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QFont, QPolygonF

from ...core.sheet.arrangement import Arrangement, Box
from ..styles.lettering import typeface

SMALLEST_LEGIBLE, SMALL, NORMAL = 5.0, 7.0, 8.0  # points


def text_width(text: str, points: float, bold: bool = False) -> float:
    """In millimetres, on one line."""
    return float(QgsLayoutUtils.textWidthMM(_font(points, bold), text))


def wrapped(text: str, width: float, points: float, bold: bool = False) -> list[str]:
    """The lines that the text takes at a width in millimetres."""
    lines: list[str] = []
    for given in text.splitlines():
        lines.append("")
        for word in given.split(" "):
            longer = f"{lines[-1]} {word}".lstrip()
            if lines[-1] and text_width(longer, points, bold) > width:
                lines.append(word)
            else:
                lines[-1] = longer
    return lines


def _font(points: float, bold: bool) -> QFont:
    font = typeface()
    font.setPointSizeF(points)
    font.setBold(bold)
    return font


class Page:
    def __init__(self, project: QgsProject, arrangement: Arrangement) -> None:
        self.zoom = arrangement.zoom
        self.layout = QgsPrintLayout(project)
        self.layout.initializeDefaults()
        size = QgsLayoutSize(*(round(self.zoom * side, 3) for side in arrangement.page[2:]))
        self.layout.pageCollection().page(0).setPageSize(size)

    def place(self, item: Any, box: Box, name: str = "") -> Any:
        item.setId(name)
        self.layout.addLayoutItem(item)
        item.attemptSetSceneRect(QRectF(*(self.zoom * length for length in box)))
        return item

    def font(self, points: float, bold: bool = False) -> QFont:
        return _font(points * self.zoom, bold)

    def format(self, points: float, bold: bool = False) -> QgsTextFormat:
        return QgsTextFormat.fromQFont(self.font(points, bold))

    def label(
        self, text: str, box: Box, points: float, bold: bool = False, is_centred: bool = False
    ) -> QgsLayoutItemLabel:
        label = QgsLayoutItemLabel(self.layout)
        # A label evaluates [% … %] and $CURRENT_DATE, so their first sign becomes an expression.
        label.setText(re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", r"[% '\g<0>' %]", text))
        if hasattr(label, "setTextFormat"):
            label.setTextFormat(self.format(points, bold))
        else:
            label.setFont(self.font(points, bold))
        label.setHAlign(Qt.AlignmentFlag.AlignHCenter if is_centred else Qt.AlignmentFlag.AlignLeft)
        return self.place(label, box)

    def rectangle(self, symbol: QgsFillSymbol, box: Box) -> QgsLayoutItemShape:
        shape = QgsLayoutItemShape(self.layout)
        shape.setSymbol(symbol)
        return self.place(shape, box)

    def polygon(
        self, symbol: QgsFillSymbol, corners: Sequence[tuple[float, float]]
    ) -> QgsLayoutItemPolygon:
        outline = QPolygonF([QPointF(self.zoom * x, self.zoom * y) for x, y in corners])
        shape = QgsLayoutItemPolygon(outline, self.layout)
        shape.setSymbol(symbol)
        self.layout.addLayoutItem(shape)
        return shape
