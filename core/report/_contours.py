"""The contours and error zones of the report's map, drawn as the layers are but on its picture."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..colours import BLACK, tick_label
from ..isolines._crowding import only_index_zones
from ..isolines.contouring import Contouring
from ..isolines.field import Field
from ..isolines.levels import LevelChoice, Levels
from ..isolines.lines import Line
from ..rounding import round_up
from ..stations import Region
from ..validation.findings import Findings
from ._legend import legend_entry
from .axes import CHARACTER_WIDTH, Scale
from .markup import Content, Markup, tag

_MOST_LEVELS = 40  # More would run together on a page.
# Vertices of the contours. Beyond these the lines or the zones are a blur, and slow to draw.
_MOST_CROSSINGS, _MOST_WITH_ZONES = 60_000, 18_000
# Sizes on the page, in the chart's units of about 0.25 mm.
_THIN, _THICK, _DASHES = 0.55, 1.1, "40 25"  # The dashes are in tenths.
_TENTHS = "scale(.1)"
_HATCH_WIDTH, _HATCH_GAP, _HATCH_OPACITY = 0.3, 6.0, 0.7
_SHORTEST_LABELLED, _LABEL_CLEARANCE = 70.0, 26.0
_LINE_HEADER = 9  # bytes of well-known binary before a line's vertices or a polygon's rings


@dataclass(frozen=True, eq=False)
class ContourMark:
    """A chart's mark. The lines and the zones' rings are in columns and rows of a picture."""

    lines: Sequence[Line]
    rings: Sequence[Floats]
    levels: Levels
    confidence: float
    region: Region
    shape: tuple[int, ...]
    caption: str

    def extent(self) -> tuple[ArrayLike, ArrayLike]:
        return [], []

    def draw(self, x: Scale, y: Scale) -> Content:
        (left, right), (bottom, top) = x(self.region[0::2]), y(self.region[1::2])
        corner, cell = (
            np.array([left, top]),
            np.array([right - left, bottom - top]) / self.shape[::-1],
        )
        placed = [(line, corner + cell * _vertices(line)) for line in self.lines]
        strokes = [
            _stroke(_path([xy for line, xy in placed if _style(line) == style]), *style)
            for style in sorted({*map(_style, self.lines)})
        ]
        zones = (
            _hatched([corner + cell * ring for ring in self.rings], x, y) if self.rings else None
        )
        return zones, strokes, _labels(placed, self.levels, x, y)

    def key(self) -> Content:
        styles, sample = {*map(_style, self.lines)}, "M0 70h260"
        names = {(False, True): "Contour", (True, True): "Index contour"}
        entries = [
            legend_entry(name, _stroke(sample, *style))
            for style, name in names.items()
            if style in styles
        ]
        if not all(line.is_reliable for line in self.lines):
            entries.append(legend_entry("Uncertain contour", _stroke(sample, False, False)))
        if self.rings:
            name = f"{self.confidence:g}% error zone"
            entries.append(legend_entry(name, _hatching(0, 0, 26, 14)))
        return entries


def contour_mark(findings: Findings) -> ContourMark | None:
    """At the levels of the run's own contours, or else at derived ones. None on a flat map."""
    view, overview, provenance = findings.view, findings.overview, findings.provenance
    values, errors = view.redrawn(overview.value), view.redrawn(overview.contour_error)
    known = values[np.isfinite(values + errors)]
    if not len(known) or np.ptp(known) <= 1e-9 * np.abs(known).max():
        return None
    quantiles = findings.validation.surface.quantiles.for_zones
    multiplier = quantiles.multiplier(findings.confidence) if findings.supported_interval else 0.0
    field = Field.from_arrays(values, errors, (0, 1, 0, 0, 0, 1))
    choice = LevelChoice(provenance.interval, provenance.levels)
    levels = Contouring.plan(field, choice, multiplier).levels
    shown, said = _thinned(levels, provenance.unit)
    crossings = _crossings(values, shown)
    if crossings > _MOST_CROSSINGS:
        shown, said = Levels(np.empty(0)), f"{said} They are too intricate to draw at this size."
    elif multiplier and crossings > _MOST_WITH_ZONES:
        said += " Their error zones are too intricate to draw at this size."
    parts = [*Contouring(field, shown, multiplier).parts(with_zones=crossings <= _MOST_WITH_ZONES)]
    lines = [line for part in parts for line in part.lines]
    edges = [
        (zone.level, ring) for part in parts for zone in part.zones for ring in _rings(zone.wkb)
    ]
    rings = [ring for _, ring in edges]
    if only_index_zones(shown, abs(sum(map(_area, rings))), values.size):
        rings = [ring for level, ring in edges if level in shown.values[shown.is_index]]
        said += " Only the zones of the index contours are drawn, since all would cover the map."
    if rings:
        said += f" About {findings.confidence:g}% of each true contour lies in its error zone."
    if not all(line.is_reliable for line in lines):
        why = "is wide" if shown.lone else "overlaps the next one"
        said += f" A contour is dashed where its zone {why}."
    return ContourMark(lines, rings, shown, findings.confidence, view.region, values.shape, said)


def _thinned(levels: Levels, unit: str) -> tuple[Levels, str]:
    """Few enough for a page, with a sentence on them. A thinned interval still sets the dashes."""
    if levels.interval is None:
        every = -(-len(levels) // _MOST_LEVELS)
        which = "the listed levels" if every == 1 else f"one in {every} of the listed levels"
        return replace(levels, values=levels.values[::every]), f"Contours are at {which}."
    said = f"Contours are every {levels.interval:,.10g} {unit}"
    if len(levels) <= _MOST_LEVELS:
        return levels, f"{said}."
    every = int(round_up(len(levels) / _MOST_LEVELS))
    shown = levels.values[np.round(levels.values / levels.interval) % every == 0]
    return Levels(shown, levels.interval), f"{said}, but only one in {every} is shown."


def _crossings(values: Floats, levels: Levels) -> float:
    """How often a contour passes between two neighbouring cells."""
    rank = np.where(np.isnan(values), np.nan, np.searchsorted(levels.values, values))
    return float(sum(np.nansum(np.abs(np.diff(rank, axis=axis))) for axis in (0, 1)))


def _vertices(line: Line) -> Floats:
    return np.frombuffer(line.wkb, "<f8", offset=_LINE_HEADER).reshape(-1, 2)


def _rings(multipolygon: bytes) -> Iterator[Floats]:
    """Read here, since many a QGIS lacks shapely."""
    at = _LINE_HEADER
    while at < len(multipolygon):
        at += _LINE_HEADER
        for _ in range(struct.unpack_from("<I", multipolygon, at - 4)[0]):
            count = struct.unpack_from("<I", multipolygon, at)[0]
            yield np.frombuffer(multipolygon, "<f8", 2 * count, at + 4).reshape(-1, 2)
            at += 4 + 16 * count


def _area(ring: Floats) -> float:
    """A hole's has the other sign."""
    x, y = ring.T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _style(line: Line) -> tuple[bool, bool]:
    return bool(line.is_index), bool(line.is_reliable)


def _path(pieces: Sequence[Floats]) -> str:
    """In whole tenths of a unit, and as steps from vertex to vertex, which keeps the page small."""
    steps = np.diff(np.round(10 * np.concatenate(pieces)).astype(int), axis=0, prepend=0)
    form = "".join("m" + "%d %d " * len(piece) for piece in pieces)
    return (form % (*steps.ravel().tolist(),)).replace(" -", "-")


def _stroke(path: str, is_index: bool, is_reliable: bool) -> Markup:
    """Of a `_path`."""
    return tag(
        "path",
        d=path,
        transform=_TENTHS,
        stroke=BLACK,
        stroke_width=10 * (_THICK if is_index else _THIN),
        stroke_dasharray=None if is_reliable else _DASHES,
        stroke_linejoin="round",
    )


def _hatched(rings: Sequence[Floats], x: Scale, y: Scale) -> Content:
    """One hatching, cut to all the zones at once, so that it is no darker where they overlap.

    Holes run against their shells, so the winding rule gives the union. Unlike a pattern, which
    browsers print as a blurred picture, the lines stay vectors.
    """
    outline = tag("clipPath", tag("path", d=_path(rings), transform=_TENTHS), id="zones")
    lines = _hatching(x.start, y.end, x.end - x.start, y.start - y.end)
    return outline, tag("g", lines, clip_path="url(#zones)")


def _hatching(left: float, top: float, width: float, height: float) -> Markup:
    starts = np.arange(left, left + width + height, _HATCH_GAP).tolist()
    path = "".join(f"M{at:.1f} {top:g}l{-height:g} {height:g}" for at in starts)
    return tag(
        "path", d=path, stroke=BLACK, stroke_width=_HATCH_WIDTH, stroke_opacity=_HATCH_OPACITY
    )


def _labels(placed: Sequence[tuple[Line, Floats]], levels: Levels, x: Scale, y: Scale) -> Content:
    """At the middle of the longest index contours, or of any contours if those are few."""
    is_any = levels.is_index.sum() < 2
    labels, taken = [], np.empty((0, 2))
    wanted = [(line, xy) for line, xy in placed if line.is_index or is_any]
    for line, xy in sorted(wanted, key=lambda one: -one[0].length):
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
        if along[-1] < _SHORTEST_LABELLED:
            break
        text = tick_label(line.level)
        half = CHARACTER_WIDTH * len(text) / 2
        before, middle, after = np.column_stack(
            [np.interp(along[-1] / 2 + np.array([-half, 0, half]), along, axis) for axis in xy.T]
        )
        is_inside = (middle - half > [x.start, y.end]).all() and (
            middle + half < [x.end, y.start]
        ).all()
        is_clear = (np.abs(taken - middle).max(axis=1) > 2 * half + _LABEL_CLEARANCE).all()
        if is_inside and is_clear:
            angle = (np.degrees(np.arctan2(*(after - before)[::-1])) + 90) % 180 - 90
            where = f"translate({middle[0]:.1f} {middle[1]:.1f}) rotate({angle:.0f})"
            labels.append(tag("text", text, y=3.5, transform=where))
            taken = np.vstack([taken, middle])
    return tag("g", labels, class_="contour-labels")
