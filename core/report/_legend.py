"""The entries of a chart's legend, and its colour bar."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._bar_ticks import numbered
from ..colours import BLACK, Ramp, thinned_ticks, tick_label
from .axes import CHARACTER_WIDTH, Axis, Scale
from .markup import Content, Markup, tag
from .png import png_address

_MARGIN, _LENGTH, _LENGTH_WITH_LEVELS = 40.0, 240.0, 440.0


def legend_entry(label: str, *symbol: Content) -> Content:
    """The symbol is drawn in a box of 26 by 14."""
    if not label:
        return None
    return tag("span", tag("svg", symbol, viewBox="0 0 26 14", fill="none"), label, class_="entry")


def colour_bar(ramp: Ramp, levels: Sequence[float]) -> Markup:
    """Its ticks are on the contours' `levels`, if two or more lie on it."""
    inside = [level for level in levels if ramp.low <= level <= ramp.high]
    length = _LENGTH_WITH_LEVELS if len(inside) > 1 else _LENGTH
    marks = _at_levels(ramp, inside, length) if len(inside) > 1 else _at_round_values(ramp, length)
    ticks = tag("path", d="".join(f"M{at:.1f} 12v4" for at, _ in marks), stroke=BLACK)
    labels = [tag("text", label, x=at, y=29) for at, label in marks if label]
    knots = ramp.knots or (ramp.low, ramp.high)
    values = np.interp(np.linspace(0, len(knots) - 1, int(length)), range(len(knots)), knots)
    bar = picture(png_address(values[None], ramp), _MARGIN, 0, length, 12)
    box = f"0 0 {length + 2 * _MARGIN:g} 33"
    drawing = tag("svg", bar, ticks, labels, viewBox=box, text_anchor="middle")
    return tag("div", drawing, ramp.label, class_="colour-bar long" if inside[1:] else "colour-bar")


def picture(address: str, x: float, y: float, width: float, height: float) -> Markup:
    return tag(
        "image", href=address, x=x, y=y, width=width, height=height, preserveAspectRatio="none"
    )


def _at_levels(ramp: Ramp, levels: list[float], length: float) -> list[tuple[float, str]]:
    """A tick for each, with a label where there is room."""
    values = np.array(levels)
    positions = _MARGIN + length * ramp.shares(values)
    has_label = numbered(values, positions, lambda level: _room(tick_label(level)))
    labels = np.where(has_label, [*map(tick_label, levels)], "")
    return [*zip(positions.tolist(), labels.tolist())]


def _at_round_values(ramp: Ramp, length: float) -> list[tuple[float, str]]:
    if not ramp.knots:
        return Scale(Axis(), ramp.low, ramp.high, _MARGIN, _MARGIN + length).ticks()
    positions = np.linspace(_MARGIN, _MARGIN + length, len(ramp.knots)).tolist()
    labels = ramp.knot_labels()
    return thinned_ticks([*zip(positions, labels)], max(map(_room, labels)))


def _room(label: str) -> float:
    return 1.1 * CHARACTER_WIDTH * len(label) + 4
