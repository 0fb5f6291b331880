"""Small maps of where the lines lie among the stations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..colours import BLACK, GREY, VERMILION
from ..ground import GroundFrame
from ..report.axes import CHARACTER_WIDTH
from ..report.markup import Content, Markup, tag
from ..rounding import round_up
from .course import Course
from .marks import dots, polyline
from .result import Profile
from .thinning import one_to_a_square
from .wording import metres

_SMALL, _LARGE = (300.0, 250.0), (520.0, 400.0)
_MARGIN, _FOOT = 22.0, 22.0
_SURROUNDINGS = 2.0  # of the line's extent, or of its distance from the stations
_MOST_NAMED, _LONGEST_NAME = 40, 14
_OVERVIEW_DOTS = 6000
_CLOSEST_DOTS, _FARTHEST_DOTS = 1.5, 5.0
_SQUARES_ACROSS = (1024, 512, 256, 128, 64)
_STATION_COLOUR, _SURVEY_COLOUR = "#aab1b9", "#dfe3e8"


@dataclass(frozen=True, eq=False)
class _Sheet:
    centre: Floats
    per_pixel: float
    size: Floats

    @classmethod
    def covering(cls, xy: Floats, size: tuple[float, float]) -> _Sheet:
        per_pixel = float((np.ptp(xy, axis=0) / (np.array(size) - 2 * _MARGIN)).max()) or 1.0
        return cls((xy.min(axis=0) + xy.max(axis=0)) / 2, per_pixel, np.array(size))

    def __call__(self, xy: Floats) -> Floats:
        return self.size / 2 + (xy[:, :2] - self.centre) * (1, -1) / self.per_pixel


class Atlas:
    """Draws over one survey's stations."""

    def __init__(self, stations: Floats, frame: GroundFrame) -> None:
        self._corners = np.array([stations.min(axis=0), stations.max(axis=0)])
        self._frame = frame
        # Ever thinner copies by their spacing, so that a map of a whole survey reads few stations.
        self._copies = {0.0: stations}
        for squares in _SQUARES_ACROSS:
            side = float(np.ptp(self._corners, axis=0).max()) / squares or 1.0
            stations = self._copies[side] = one_to_a_square(stations, side)

    def around(self, profile: Profile, most_dots: int) -> Content:
        """The whole survey, or the part of it in which the line can still be made out."""
        if not profile.course.runs:
            return None
        xy = np.vstack(profile.course.runs)[:, :2]
        gap = np.nan_to_num(profile.curve.nearest, nan=np.inf).min()
        reach = _SURROUNDINGS * max(np.ptp(xy, axis=0).max(), gap)
        near = np.clip(self._corners, xy.min(axis=0) - reach, xy.max(axis=0) + reach)
        sheet = _Sheet.covering(np.vstack([xy, near]), _SMALL)
        names = [("A", xy[:1]), ("A′", xy[-1:])]
        for number, bend in enumerate(profile.bends, 1):
            names.append((str(number), np.array([[bend.easting, bend.northing]])))
        route = _route(profile.course, sheet, most_dots, 2.2)
        return self._map(sheet, f"Location of {profile.line.name}", most_dots, route, names)

    def overview(self, profiles: Sequence[Profile], most_vertices: int) -> Content:
        placed = [profile for profile in profiles if profile.course.runs]
        runs = [run[:, :2] for profile in placed for run in profile.course.runs]
        sheet = _Sheet.covering(np.vstack([self._corners, *runs]), _LARGE)
        few = len(placed) <= _MOST_NAMED
        routes = [_route(one.course, sheet, most_vertices, 1.8 if few else 0.8) for one in placed]
        names = [(_short(one.line.name), one.course.runs[0][:1]) for one in placed if few]
        return self._map(sheet, "Location of the lines", _OVERVIEW_DOTS, routes, names)

    def _map(
        self,
        sheet: _Sheet,
        title: str,
        most_dots: int,
        routes: Content,
        names: Sequence[tuple[str, Floats]],
    ) -> Markup:
        width, height = sheet.size.tolist()
        stations = self._stations_on(sheet, most_dots)
        return tag(
            "svg",
            tag("svg", stations, routes, width=width, height=height, fill="none"),
            tag("rect", x=0.5, y=0.5, width=width - 1, height=height - 1, fill="none", stroke=GREY),
            _names(sheet, names),
            self._scale_bar(sheet),
            viewBox=f"0 0 {width:g} {height + _FOOT:g}",
            role="img",
            aria_label=title,
            fill=BLACK,
            style=f"display:block;flex:none;width:{width:g}px;max-width:100%",
        )

    def _stations_on(self, sheet: _Sheet, most: int) -> Markup:
        """Too many for dots become a tint, lest a dense survey look sparse."""
        half, gap = sheet.size / 2 * sheet.per_pixel, _CLOSEST_DOTS
        coarsest = max(gap, float(np.sqrt(sheet.size.prod() / most)) / 6) * sheet.per_pixel
        xy = self._copies[max(side for side in self._copies if side <= coarsest)]
        across, up = (np.abs(xy[:, axis] - sheet.centre[axis]) < half[axis] for axis in (0, 1))
        seen = sheet(xy[across & up])
        kept = one_to_a_square(seen, gap)
        while len(kept) > most:
            gap *= 1.25
            kept = one_to_a_square(seen, gap)
        if gap <= _FARTHEST_DOTS:
            return dots(kept, _STATION_COLOUR, 2.2)
        corner = seen.min(axis=0)
        middles = corner + gap * (np.floor((kept - corner) / gap) + 0.5)
        return dots(middles, _SURVEY_COLOUR, 1.42 * gap)

    def _scale_bar(self, sheet: _Sheet) -> Content:
        per_pixel = sheet.per_pixel / float(self._frame.scale(*sheet.centre))
        length = round_up(per_pixel * sheet.size[0] / 9)
        width, base = length / per_pixel, float(sheet.size[1]) + 16
        return (
            tag("path", d=f"M1 {base - 6:g}v5h{width:.1f}v-5", fill="none", stroke=BLACK),
            tag("text", metres(length), x=width + 7, y=base),
            tag("text", "↑ grid north", x=float(sheet.size[0]) - 1, y=base, text_anchor="end"),
        )


def _route(course: Course, sheet: _Sheet, most_vertices: int, width: float) -> Content:
    """With a dot at its start."""
    tolerance = sheet.per_pixel / 3
    runs = course.simplified(tolerance)
    while sum(len(run) - 2 for run in runs) > most_vertices and tolerance < course.length:
        tolerance *= 2
        runs = course.simplified(tolerance)
    path = "".join(polyline(sheet(run)) for run in runs)
    ends = {"stroke_linecap": "round", "stroke_linejoin": "round"}
    return (
        tag("path", d=path, stroke=VERMILION, stroke_width=width, **ends),
        dots(sheet(course.runs[0][:1]), VERMILION, 3 * width),
    )


def _names(sheet: _Sheet, names: Sequence[tuple[str, Floats]]) -> Markup:
    """Above or below its place: away from the rest, unless that hides an earlier one."""
    taken, texts = np.empty((0, 4)), []
    heights = [sheet(place)[0, 1] for _, place in names]
    for name, place in names:
        half = np.array([CHARACTER_WIDTH * len(name) / 2 + 3, 8.0])
        at = sheet(place)[0]
        for shift in (12, -12) if at[1] > np.mean(heights) + 1 else (-12, 12):
            middle = np.clip(at + np.array([0, shift]), half, sheet.size - half)
            if not (np.abs(taken[:, :2] - middle) < taken[:, 2:] + half).all(axis=1).any():
                taken = np.vstack([taken, np.r_[middle, half]])
                texts.append(tag("text", name, x=middle[0], y=middle[1] + 4))
                break
    halo = {"stroke": "#fff", "stroke_width": "3", "paint_order": "stroke"}
    return tag("g", texts, text_anchor="middle", font_weight=600, **halo)


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
