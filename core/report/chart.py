"""A figure: marks between two axes, with a title, a legend and a caption.

Only ticks and axis labels are inside the SVG. The rest is HTML, which wraps instead of colliding.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..colours import BLACK, GREY
from .axes import CHARACTER_WIDTH, Axis, Scale
from .marks import Mark
from .markup import Content, Markup, tag

_WIDTH, _FULL_WIDTH, _PLOT_HEIGHT = 420.0, 760.0, 250.0
_LOWEST_MAP, _TALLEST_MAP = 150.0, 0.95  # The tallest is a share of the plot's width.
_TOP, _RIGHT, _BOTTOM = 10.0, 26.0, 44.0
_GRID_COLOUR = "#e7eaee"


def chart(
    title: str,
    marks: Sequence[Mark],
    x: Axis,
    y: Axis,
    caption: str = "",
    is_map: bool = False,
    aspect: float = 1.0,
    is_wide: bool = False,
) -> Markup:
    """Later marks lie on top. On a map, a unit of x is drawn `aspect` times as long as one of y.

    A wide chart takes the whole width of the page, and any other half of it.
    """
    width = _FULL_WIDTH if is_wide else _WIDTH
    extents = [mark.extent() for mark in marks]
    across = Scale(x, *x.limits([extent[0] for extent in extents]), 70.0, width - _RIGHT)
    up = Scale(y, *y.limits([extent[1] for extent in extents]), _TOP + _PLOT_HEIGHT, _TOP)
    widest = max(
        len(label) for _, label in [(0, "000"), *_shaped(across, up, is_map, aspect)[1].ticks()]
    )
    across = replace(across, start=min(30 + CHARACTER_WIDTH * widest, width / 2))
    across, up = _shaped(across, up, is_map, aspect)

    box = {"x": across.start, "y": up.end}
    box.update(width=across.end - across.start, height=up.start - up.end)
    view = " ".join(f"{side:.6g}" for side in box.values())
    drawing = tag(
        "svg",
        _guides(across, up),
        # An inner SVG clips its marks without needing an id.
        tag("svg", [mark.draw(across, up) for mark in marks], viewBox=view, fill="none", **box),
        tag("rect", fill="none", stroke=GREY, **box),
        viewBox=f"0 0 {width:g} {up.start + _BOTTOM:g}",
        role="img",
        aria_label=title,
        class_="chart",
    )
    legend = tag("div", [mark.key() for mark in marks], class_="legend")
    parts = tag("h3", title), drawing, legend, tag("figcaption", caption)
    return tag("figure", parts, class_="wide" if is_wide else None)


def _shaped(across: Scale, up: Scale, is_map: bool, aspect: float) -> tuple[Scale, Scale]:
    if not is_map:
        return across, up
    width = across.end - across.start
    east_west, north_south = aspect * (across.high - across.low), up.high - up.low
    height = min(max(width * north_south / east_west, _LOWEST_MAP), _TALLEST_MAP * width)
    per_unit = max(east_west / width, north_south / height)

    def widened(scale: Scale, length: float) -> Scale:
        middle, half = (scale.low + scale.high) / 2, per_unit * length / 2
        return replace(scale, low=middle - half, high=middle + half)

    return widened(across, width / aspect), replace(widened(up, height), start=_TOP + height)


def _guides(across: Scale, up: Scale) -> Content:
    columns, rows = across.ticks(), up.ticks()
    grid = "".join(f"M{at:.1f} {up.end:g}V{up.start + 4:g}" for at, _ in columns)
    grid += "".join(f"M{across.start - 4:g} {at:.1f}H{across.end:g}" for at, _ in rows)
    upright = f"translate(13 {(up.start + up.end) / 2:g}) rotate(-90)"
    return tag(
        "g",
        tag("path", d=grid, stroke=_GRID_COLOUR),
        [tag("text", text, x=at, y=up.start + 18) for at, text in columns],
        [tag("text", text, x=across.start - 7, y=at + 4, text_anchor="end") for at, text in rows],
        tag("text", across.axis.label, x=(across.start + across.end) / 2, y=up.start + 38),
        tag("text", up.axis.label, transform=upright),
        fill=BLACK,
        text_anchor="middle",
    )
