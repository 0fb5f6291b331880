"""What a chart draws. A mark with a label gets an entry in the legend."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..colours import BLACK, BLUE, Ramp
from ..stations import Region
from ._legend import colour_bar, legend_entry, picture
from .axes import Axis, Scale
from .markup import Content, Markup, tag
from .png import png_address

_DASHES = "6 4"
_MOST_DOTS = 12_000


class Mark(Protocol):
    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        """The x and the y that the axes should cover."""

    def draw(self, x: Scale, y: Scale) -> Content: ...

    def key(self) -> Content: ...


@dataclass(frozen=True, eq=False)
class _Series:
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    colour: str = BLUE

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y


@dataclass(frozen=True, eq=False)
class Line(_Series):
    """NaN breaks the line. `dots` marks its vertices."""

    dashed: bool = False
    dots: bool = False
    width: float = 1.8

    def draw(self, x: Scale, y: Scale) -> Content:
        across, up = x(self.x), y(self.y)
        valid = np.isfinite(across) & np.isfinite(up)
        commands = np.where(np.r_[False, valid][:-1], "L", "M")[valid]
        steps = zip(commands.tolist(), across[valid].tolist(), up[valid].tolist())
        path = "".join(f"{command}{a:.1f} {b:.1f}" for command, a, b in steps)
        vertices = Dots(self.x, self.y, colour=self.colour, size=6)
        return self._stroke(path), vertices.draw(x, y) if self.dots else None

    def key(self) -> Content:
        dot = _dots("M13 7h0", self.colour, 6) if self.dots else None
        return legend_entry(self.label, self._stroke("M0 7h26"), dot)

    def _stroke(self, path: str) -> Markup:
        dashes = _DASHES if self.dashed else None
        return tag(
            "path", d=path, stroke=self.colour, stroke_width=self.width, stroke_dasharray=dashes
        )


@dataclass(frozen=True, eq=False)
class Dots(_Series):
    """Any number of points: of those that would hide one another, one is drawn."""

    size: float = 3.5
    opacity: float = 1.0
    hollow: bool = False

    def draw(self, x: Scale, y: Scale) -> Content:
        across, up = x(self.x).ravel(), y(self.y).ravel()
        inside = (across >= x.start) & (across <= x.end) & (up <= y.start) & (up >= y.end)
        return self._at(*_visible(across[inside], up[inside]))

    def key(self) -> Content:
        legible = replace(self, size=max(self.size, 6.0))
        return legend_entry(self.label, legible._at(np.array([13.0]), np.array([7.0])))

    def _at(self, across: Floats, up: Floats) -> Markup:
        if self.hollow:
            r = self.size / 2
            ring = f"a{r:g} {r:g} 0 1 0 0 {2 * r:g}a{r:g} {r:g} 0 1 0 0 {-2 * r:g}"
            path = _at_each(across, up - r, ring)
            return tag("path", d=path, stroke=self.colour, stroke_width=1.2)
        return _dots(_at_each(across, up, "h0"), self.colour, self.size, self.opacity)


@dataclass(frozen=True, eq=False)
class Bars(_Series):
    """Bars from zero, centred on x; `width` is in x's units."""

    width: float = 0.8

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return np.add.outer([-self.width / 2, self.width / 2], self.x), np.append(self.y, 0.0)

    def draw(self, x: Scale, y: Scale) -> Content:
        left, right = x(self.extent()[0])
        base = y.start if y.axis.log else float(y(0.0))
        path = "".join(
            f"M{a:.1f} {base:.1f}V{top:.1f}H{b:.1f}V{base:.1f}z"
            for a, b, top in zip(left, right, y(self.y))
            if np.isfinite(top)
        )
        return tag("path", d=path, fill=self.colour, stroke="#fff", stroke_width=0.5)

    def key(self) -> Content:
        return legend_entry(
            self.label, tag("rect", x=7, y=1, width=12, height=12, fill=self.colour)
        )


@dataclass(frozen=True)
class Rule:
    """A dashed line right across the chart at `y`, such as a critical value."""

    y: float
    label: str = ""
    colour: str = BLACK

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return [], [self.y]

    def draw(self, x: Scale, y: Scale) -> Content:
        across = Scale(Axis(), 0.0, 1.0, x.start, x.end)
        return self._line().draw(across, y)

    def key(self) -> Content:
        return self._line().key()

    def _line(self) -> Line:
        return Line([0, 1], [self.y, self.y], self.label, self.colour, dashed=True, width=1.2)


@dataclass(frozen=True, eq=False)
class Image:
    """A raster, top row first, that fills `region`.

    Its key is a colour bar, with ticks on the contours' `levels`.
    """

    values: Floats
    region: Region
    ramp: Ramp
    is_shaded: bool = False
    levels: tuple[float, ...] = ()

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return self.region[0::2], self.region[1::2]

    def draw(self, x: Scale, y: Scale) -> Content:
        (left, right), (bottom, top) = x(self.region[0::2]), y(self.region[1::2])
        address = png_address(self.values, self.ramp, self.is_shaded)
        return picture(address, left, top, right - left, bottom - top)

    def key(self) -> Content:
        return colour_bar(self.ramp, self.levels)


def _visible(across: Floats, up: Floats) -> tuple[Floats, Floats]:
    """One point for each small square, coarser until few enough remain; lone points all stay."""
    side = 0.5
    while len(across):
        column, row = (across / side).astype(np.intp), (up / side).astype(np.intp)
        square = column * (row.max() + 1) + row
        holder = np.full(square.max() + 1, -1)
        holder[square] = np.arange(len(square))
        kept = holder[holder >= 0]
        across, up, side = across[kept], up[kept], side * 1.5
        if len(kept) <= _MOST_DOTS:
            break
    return across, up


def _at_each(across: Floats, up: Floats, shape: str) -> str:
    """A path that draws `shape` at each place; one format for all is faster than one for each."""
    return f"M%.1f %.1f{shape}" * len(across) % (*np.column_stack([across, up]).ravel().tolist(),)


def _dots(path: str, colour: str, size: float, opacity: float = 1.0) -> Markup:
    return tag(
        "path", d=path, stroke=colour, stroke_width=size, stroke_linecap="round", opacity=opacity
    )
