"""Turn the page and place the key so that the map is as large as its shape allows.

Lengths are millimetres from the top left of the page, before they are magnified by its `zoom`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

PAPERS = {
    "A4": (210.0, 297.0),
    "A3": (297.0, 420.0),
    "Letter": (215.9, 279.4),
    "A2": (420.0, 594.0),
    "A1": (594.0, 841.0),
    "A0": (841.0, 1189.0),
    "Tabloid": (279.4, 431.8),
}

_MARGIN, _TITLE, _FOOTER, _GAP = 10.0, 14.0, 11.0, 4.0
_LABELS = 6.0  # around the frame, for its coordinates
_KEY_WIDTH = 70.0
_BAR, _SCALE, _LEGEND, _LEAST_INSET = 18.0, 13.0, 30.0, 46.0
_NARROWEST = 0.15  # A frame is widened to this share of its length.
# Lettering doubles from A4 to A0, and the map takes the rest of the larger page.
_GROWTH = 0.5


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def fitted(self, aspect: float, down: float = 0.5) -> Box:
        """The largest box within it whose width is `aspect` times its height."""
        width = min(self.width, self.height * aspect)
        spare = self.width - width, self.height - width / aspect
        return Box(self.left + spare[0] / 2, self.top + spare[1] * down, width, width / aspect)


@dataclass(frozen=True)
class Arrangement:
    zoom: float
    page: Box
    title: Box
    frame: Box
    bar: Box
    scale: Box
    legend: Box
    inset: Box
    footer: Box


def arrange(
    paper: str,
    aspect: float,
    footer: Callable[[float], float] | None = None,
    more_legend: float = 0.0,
    legend: Callable[[float], float] | None = None,
) -> Arrangement:
    """The places of a sheet's parts on one of `PAPERS`.

    `aspect` is the map's width over its height. `footer` and `legend` give the height of the
    sheet's text and of its legend at a width, in mm. `more_legend` is added to the legend's height.
    """
    short, long = PAPERS[paper]
    zoom = max(1.0, short / PAPERS["Letter"][0]) ** _GROWTH
    needs = _Needs(
        _frame_aspect(aspect),
        lambda width: max(_FOOTER, footer(width) if footer else 0.0),
        lambda width: (legend(width) if legend else _LEGEND) + more_legend,
    )
    pages = Box(0, 0, long / zoom, short / zoom), Box(0, 0, short / zoom, long / zoom)
    choices = [place(page, zoom, needs) for page in pages for place in (_key_beside, _key_below)]
    # A legend that has its room counts for more than a larger map.
    return max(choices, key=lambda one: (needs.is_met(one), one.frame.width))


@dataclass(frozen=True)
class _Needs:
    aspect: float
    text: Callable[[float], float]
    legend: Callable[[float], float]

    def is_met(self, sheet: Arrangement) -> bool:
        return sheet.legend.height >= self.legend(sheet.legend.width)


def _key_beside(page: Box, zoom: float, needs: _Needs) -> Arrangement:
    """The text joins the key if the page is tall enough, and else runs along the foot."""
    title, body, footer = _bands(page, needs)
    legend_height, text_height = needs.legend(_KEY_WIDTH), needs.text(_KEY_WIDTH)
    fixed = _LABELS + _BAR + _SCALE + _GAP + _LEAST_INSET
    is_text_in_key = fixed + legend_height + _GAP + text_height <= footer.bottom - body.top
    if is_text_in_key:
        body = body._replace(height=footer.bottom - body.top)
    frame = _frame(body._replace(width=body.width - _KEY_WIDTH - _GAP), needs.aspect)
    left, bottom = frame.right + _LABELS + _GAP, body.bottom
    if is_text_in_key:
        footer = Box(left, body.bottom - text_height, _KEY_WIDTH, text_height)
        bottom = footer.top - _GAP
    bar = Box(left, body.top + _LABELS, _KEY_WIDTH, _BAR)
    legend = Box(left, bar.bottom, _KEY_WIDTH, min(legend_height, body.height - fixed))
    scale = Box(left, legend.bottom, _KEY_WIDTH, _SCALE)
    top = scale.bottom + _GAP
    inset = Box(left, top, _KEY_WIDTH, min(bottom - top, 1.5 * _KEY_WIDTH))
    return Arrangement(zoom, page, title, frame, bar, scale, legend, inset, footer)


def _key_below(page: Box, zoom: float, needs: _Needs) -> Arrangement:
    title, body, footer = _bands(page, needs)
    inset_width = min(0.3 * body.width, _KEY_WIDTH)
    width = body.width - inset_width - 2 * _GAP
    legend_height = min(needs.legend(width), page.height / 4)
    height = max(_BAR + legend_height + _SCALE, _LEAST_INSET)
    frame = _frame(body._replace(height=body.height - height - _GAP), needs.aspect)
    top = frame.bottom + _LABELS + _GAP
    bar = Box(body.left, top, min(width, 2.5 * _KEY_WIDTH), _BAR)
    legend = Box(body.left, bar.bottom, width, legend_height)
    scale = Box(body.left, top + height - _SCALE, _KEY_WIDTH, _SCALE)
    inset = Box(body.right - inset_width, top, inset_width, height)
    return Arrangement(zoom, page, title, frame, bar, scale, legend, inset, footer)


def _bands(page: Box, needs: _Needs) -> tuple[Box, Box, Box]:
    """The title, the room for the map and its key, and the text at the foot."""
    width = page.width - 2 * _MARGIN
    title = Box(_MARGIN, _MARGIN, width, _TITLE)
    height = min(needs.text(width), page.height / 3)
    footer = Box(_MARGIN, page.height - _MARGIN - height, width, height)
    return title, Box(_MARGIN, title.bottom, width, footer.top - title.bottom - _GAP / 2), footer


def _frame_aspect(aspect: float) -> float:
    return min(max(aspect, _NARROWEST), 1 / _NARROWEST)


def _frame(room: Box, aspect: float) -> Box:
    width, height = room.width - 2 * _LABELS, room.height - 2 * _LABELS
    return Box(room.left + _LABELS, room.top + _LABELS, width, height).fitted(aspect)
