"""The marks that a profile needs beside the toolkit's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..colours import BLACK
from ..report.axes import Scale
from ..report.markup import Content, Markup, tag

_BAND = "#bfdff3"
_CAP = 2.5


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves. NaN breaks it."""

    x: Floats
    lower: Floats
    upper: Floats
    label: str = ""

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, np.r_[self.lower, self.upper]

    def draw(self, x: Scale, y: Scale) -> Content:
        rows = np.column_stack([x(self.x), y(self.lower), y(self.upper)])
        stretches = np.split(rows, np.flatnonzero(np.isnan(rows[:, 0])))
        outlines = (np.vstack([one[:, :2], one[::-1, ::2]]) for one in stretches)
        path = "".join(polyline(one[np.isfinite(one[:, 0])]) for one in outlines)
        return tag("path", d=path, fill=_BAND, stroke=_BAND, stroke_width=0.8)

    def key(self) -> Content:
        return entry(self.label, tag("rect", y=1, width=26, height=12, fill=_BAND))


@dataclass(frozen=True, eq=False)
class Readings:
    """Discs, with bars that `reach` up and down."""

    x: Floats
    y: Floats
    reach: Floats
    label: str
    outline: str
    fill: str
    size: float

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y

    def draw(self, x: Scale, y: Scale) -> Content:
        if len(self.x) == 0:
            return None
        across, low, high = x(self.x), y(self.y - self.reach), y(self.y + self.reach)
        bars = np.column_stack([across, low, high])[low - high > self.size]
        cap = f"m{-_CAP} 0h{2 * _CAP}m{-_CAP} 0"
        path = at_each(f"M%.1f %.1f{cap}V%.1f{cap}", bars)
        discs = self._discs(np.column_stack([across, y(self.y)]), self.size)
        return tag("path", d=path, stroke=self.outline, stroke_width=0.9) if path else None, discs

    def key(self) -> Content:
        return entry(self.label, self._discs(np.array([[13.0, 7.0]]), 7.0))

    def _discs(self, xy: Floats, size: float) -> Content:
        rim = dots(xy, self.outline, size)
        return rim if self.fill == self.outline else (rim, dots(xy, self.fill, size - 2))


@dataclass(frozen=True, eq=False)
class Uprights:
    """Lines from the bottom of a panel to its top."""

    x: Floats
    label: str
    dashes: str | None = None

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, []

    def draw(self, x: Scale, y: Scale) -> Content:
        across = np.unique(x(self.x).round())
        return (
            self._stroke(at_each(f"M%.0f {y.start:g}V{y.end:g}", across)) if len(across) else None
        )

    def key(self) -> Content:
        return entry(self.label, self._stroke("M13 0v14")) if len(self.x) else None

    def _stroke(self, path: str) -> Markup:
        return tag("path", d=path, stroke=BLACK, stroke_width=0.9, stroke_dasharray=self.dashes)


def at_each(shape: str, rows: Floats) -> str:
    return shape * len(rows) % (*rows.ravel().tolist(),)


def polyline(xy: Floats) -> str:
    return at_each("M%.1f %.1f", xy[:1]) + at_each(" %.1f %.1f", xy[1:])


def dots(xy: Floats, colour: str, size: float) -> Markup:
    path = at_each("M%.1f %.1fh0", xy)
    return tag("path", d=path, stroke=colour, stroke_width=size, stroke_linecap="round")


def entry(label: str, symbol: Content) -> Markup:
    return tag("span", tag("svg", symbol, viewBox="0 0 26 14", fill="none"), label, class_="entry")
