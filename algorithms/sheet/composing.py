"""Put a sheet's parts on its page."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsPrintLayout, QgsProject

from ...core.sheet.arrangement import Box, arrange
from ..translation import tr
from .frames import View, add_coordinates, add_frame, add_scale
from .keys import BAR_HEIGHT, add_colour_bar, add_legend
from .layers import SheetLayers
from .page import NORMAL, SMALL, Page, text_width
from .words import Words, with_unit

_HEADING, _LEGEND_ROW = 5.0, 5.0  # mm
_TITLE, _FOOTER = 18.0, SMALL + 0.5  # points
_LINE, _WRAPPING = 0.47, 1.08  # mm of height for a point; and the room lost at line breaks


def compose(project: QgsProject, layers: SheetLayers, words: Words, paper: str) -> QgsPrintLayout:
    view = View.of(layers.anomaly, layers.on_map)
    more_rows = (0 if layers.targets is None else 3) + (layers.outlines is not None)
    footer = partial(_height, words.footer, _FOOTER, False)
    boxes = arrange(paper, view.aspect, footer, _LEGEND_ROW * more_rows)
    page = Page(project, boxes)
    page.layout.undoStack().blockCommands(True)
    _add_text(page, boxes.title, words.title, _TITLE, bold=True).setId("Title")
    frame = add_frame(page, boxes.frame, view, layers.on_map, "Map")
    page.layout.setReferenceMap(frame)
    add_coordinates(page, frame, boxes.frame, layers.anomaly)
    add_scale(page, boxes.scale, frame, view)
    add_colour_bar(page, _headed(page, boxes.bar, words.quantity), layers.anomaly)
    vectors = layers.contours, layers.zones, layers.stations, layers.targets, layers.outlines
    if symbols := [layer for layer in vectors if layer is not None]:
        add_legend(page, _headed(page, boxes.legend, words.interval), symbols, more_rows)
    if layers.error is not None:
        _add_inset(page, boxes.inset, view, layers)
    _add_text(page, boxes.footer, words.footer, _FOOTER).setId("Method and accuracy")
    page.layout.undoStack().blockCommands(False)
    return page.layout


def _add_text(page: Page, box: Box, text: str, points: float, bold: bool = False) -> Any:
    """A long one shrinks until its lines fit."""
    while points > 1 and _height(text, points, bold, box.width) > box.height:
        points -= 0.5
    return page.label(text, box, points, bold)


def _height(text: str, points: float, bold: bool, width: float) -> float:
    lengths = (text_width(line, points, bold) * _WRAPPING for line in text.splitlines())
    return sum(1 + length // width for length in lengths) * points * _LINE


def _add_inset(page: Page, box: Box, view: View, layers: SheetLayers) -> None:
    rest = _headed(page, box, with_unit(tr("Standard error"), layers.unit))
    add_colour_bar(page, rest, layers.error, is_error=True)
    room = Box(rest.left, rest.top + BAR_HEIGHT + 1, rest.width, rest.height - BAR_HEIGHT - 1)
    shown = [layer for layer in (layers.stations, layers.error) if layer is not None]
    add_frame(page, room.fitted(view.aspect, down=0), view, shown, "Standard error")


def _headed(page: Page, box: Box, heading: str) -> Box:
    """What is left of the box under its heading."""
    if not heading:
        return box
    page.label(heading, box._replace(height=_HEADING), NORMAL + 0.5, bold=True)
    return Box(box.left, box.top + _HEADING, box.width, box.height - _HEADING)
