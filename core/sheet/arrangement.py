"""Turn the page and place the key so that the map is as large as its shape allows.

Lengths are millimetres from the top left of a page the size of A4. A larger paper magnifies all.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

PAPERS = {"A4": (210.0, 297.0), "A3": (297.0, 420.0), "Letter": (215.9, 279.4)}

_MARGIN, _TITLE, _FOOTER, _GAP = 10.0, 12.0, 11.0, 4.0
_LABELS = 6.0  # around the frame, for its coordinates
_KEY_WIDTH, _KEY_HEIGHT = 70.0, 56.0
_BAR, _SCALE, _LEGEND = 17.0, 15.0, 38.0
_NARROWEST = 0.15  # A frame is widened to this share of its length.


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
) -> Arrangement:
    """`aspect` is the map's width over its height. `footer` gives its text's height at a width.

    `more_legend` is added to the legend's height.
    """
    short, long = PAPERS[paper]
    zoom = max(1.0, short / PAPERS["Letter"][0])
    aspect = min(max(aspect, _NARROWEST), 1 / _NARROWEST)
    pages = Box(0, 0, long / zoom, short / zoom), Box(0, 0, short / zoom, long / zoom)
    choices = (
        _on(page, zoom, aspect, beside, footer, more_legend)
        for page in pages
        for beside in (True, False)
    )
    return max(choices, key=lambda choice: choice.frame.width)


def _on(
    page: Box,
    zoom: float,
    aspect: float,
    is_key_beside: bool,
    text_height: Callable[[float], float] | None,
    more_legend: float,
) -> Arrangement:
    width = page.width - 2 * _MARGIN
    title = Box(_MARGIN, _MARGIN, width, _TITLE)
    height = min(max(_FOOTER, text_height(width) if text_height else 0), page.height / 3)
    footer = Box(_MARGIN, page.height - _MARGIN - height, width, height)
    body = Box(_MARGIN, title.bottom, width, footer.top - title.bottom - _GAP / 2)
    taken = (_KEY_WIDTH + _GAP, 0.0) if is_key_beside else (0.0, _KEY_HEIGHT + more_legend + _GAP)
    frame = Box(
        body.left + _LABELS,
        body.top + _LABELS,
        body.width - taken[0] - 2 * _LABELS,
        body.height - taken[1] - 2 * _LABELS,
    ).fitted(aspect)
    if is_key_beside:
        left = frame.right + _LABELS + _GAP
        bar = Box(left, body.top + _LABELS, _KEY_WIDTH, _BAR)
        legend = Box(left, bar.bottom, _KEY_WIDTH, _LEGEND + more_legend)
        scale = Box(left, legend.bottom, _KEY_WIDTH, _SCALE)
        top = scale.bottom + _GAP
        inset = Box(left, top, _KEY_WIDTH, min(body.bottom - _LABELS - top, 1.5 * _KEY_WIDTH))
    else:
        top, column = frame.bottom + _LABELS + _GAP, (width - 4 * _GAP) / 3
        bar = Box(body.left, top, 2 * (column + _GAP), _BAR)
        legend = Box(body.left, bar.bottom, column, _LEGEND + more_legend)
        scale = Box(legend.right + 2 * _GAP, bar.bottom + _GAP, column, _SCALE)
        inset = Box(bar.right + 2 * _GAP, top, column, _KEY_HEIGHT)
    return Arrangement(zoom, page, title, frame, bar, scale, legend, inset, footer)
