"""The sheet's headed paragraphs, in as many columns as the width takes."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsFillSymbol

from ...core.progress import Progress
from ...core.sheet._columns import balanced
from ...core.sheet.arrangement import Box
from ..translation import tr
from .page import SMALLEST_LEGIBLE, Page, wrapped

_POINTS = 6.5
_COLUMN, _GUTTER, _RULE = 56.0, 4.0, 1.5  # mm
_LINE, _SPACE = 0.425, 0.16  # mm for each point of the type's size: a line, and between paragraphs


@dataclass(frozen=True)
class Paragraph:
    """Without a heading, it goes on from the one before."""

    heading: str
    text: str

    def lines(self, width: float, points: float) -> int:
        # The margin allows for a printer's metrics, which differ from the screen's.
        return bool(self.heading) + max(len(wrapped(self.text, 0.985 * width, points)), 1)


def text_height(paragraphs: list[Paragraph], width: float, points: float = _POINTS) -> float:
    return _RULE + max(box.bottom for box in _boxes(paragraphs, width, points))


def add_text_block(page: Page, box: Box, paragraphs: list[Paragraph], progress: Progress) -> None:
    """It shrinks until it fits the box."""
    points = _POINTS
    while points > 1 and text_height(paragraphs, box.width, points) > box.height + 0.01:
        points -= 0.25
    if points * page.zoom < SMALLEST_LEGIBLE:
        progress.warn(tr("The text is too small to read. Choose larger paper or shorter notes."))
    ink = QgsFillSymbol.createSimple({"color": "black", "outline_style": "no"})
    page.rectangle(ink, box._replace(height=0.15))
    for paragraph, at in zip(paragraphs, _boxes(paragraphs, box.width, points)):
        at = at._replace(left=box.left + at.left, top=box.top + _RULE + at.top)
        if paragraph.heading:
            line = _LINE * points
            page.label(paragraph.heading, at._replace(height=line), points, bold=True)
            at = at._replace(top=at.top + line, height=at.height - line)
        page.label(paragraph.text, at, points)


def _boxes(paragraphs: list[Paragraph], width: float, points: float) -> list[Box]:
    count = max(1, int((width + _GUTTER) / (_COLUMN + _GUTTER)))
    count = min(count, len(paragraphs), 6)
    column = (width + _GUTTER) / count - _GUTTER
    heights = [points * (_LINE * one.lines(column, points) + _SPACE) for one in paragraphs]
    boxes = []
    for place, indices in enumerate(balanced(heights, count)):
        top = 0.0
        for index in indices:
            boxes.append(Box(place * (column + _GUTTER), top, column, heights[index]))
            top += heights[index]
    return boxes
