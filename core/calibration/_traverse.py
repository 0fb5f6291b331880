"""The error beside a lone traverse, whose stations cannot show the slope across it.

Withheld stations lie on the line too, so they cannot show that error either. The field is taken to
change across the line as it does along it, with a margin since one line is a small sample.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, Floats, Indices
from ..density import square_numbers
from ..orientation import Axes
from ..progress import Progress
from ..spacing import stray_stations
from ..stations import Stations
from .surroundings import Surroundings

# Stations are pooled in squares of these sides, in survey lengths. On a lone traverse, the squares
# nearest to a station form a narrow strip at every side; among other lines or stations they do not.
_SIDES = 1 / 2.0 ** np.arange(4, 9)
_NEAREST = 9  # squares
_REACH = 4.5  # sides
_STRAIGHT = 0.35  # the greatest ratio of that strip's width to its length
_FEWEST_SQUARES = 10
_BENDS = 3.0  # times the line's RMS width: cross-validation does test this far to either side
_FEW_SLOPES = 5.0  # a line with this many independent slopes has its variance doubled
_CLIP = 99  # percentile of the squared changes, so that a blunder does not set them


@dataclass(frozen=True, eq=False)
class Traverses:
    """By station, the line's `heading` as a complex number, or 0 off it.

    The line's bends cover `strip` metres to either side, and `wedge` more for each metre along it.
    `change` is the mean squared difference between stations that are `lag` metres apart.
    """

    heading: Array
    strip: Floats
    wedge: Floats
    lag: Floats
    change: Floats

    @classmethod
    def of(cls, stations: Stations) -> Traverses | None:
        """A station is on one if the stations about it form a line at every scale."""
        body = stations.points.xy[~stray_stations(stations.points)]
        if len(body) < _FEWEST_SQUARES:
            return None
        axes = Axes.of(body)
        xy, length = axes.aligned(stations.points.xy), float(np.ptp(axes.aligned(body)[:, 0]))
        on_line, bend = np.arange(len(xy)), np.zeros(len(xy))
        for side in _SIDES * length:
            square = np.unique(square_numbers(xy, side), return_inverse=True)[1]
            centres = np.column_stack([_means(square, column) for column in xy.T])
            asked, member = np.unique(square[on_line], return_inverse=True)
            reach = _REACH * side if side > _SIDES[-1] * length else np.inf
            heading, width, extent = _lines(centres, asked, reach)
            bend[on_line] = np.maximum(bend[on_line], (width / extent)[member])
            is_straight = bend[on_line] < _STRAIGHT
            on_line, member = on_line[is_straight], member[is_straight]
            if len(on_line) < _FEWEST_SQUARES:
                return None
        chosen = asked[np.unique(member)]
        if len(chosen) < _FEWEST_SQUARES:
            return None
        headings, strip = np.zeros(len(xy), complex), np.zeros(len(xy))
        headings[on_line] = heading[member] * np.exp(1j * axes.angle)
        strip[on_line] = _BENDS * width[member]
        height = np.zeros(len(xy)) if stations.height is None else stations.height
        value, height = (_means(square, one)[chosen] for one in (stations.value, height))
        return cls(headings, strip, _BENDS * bend, *_changes(centres[chosen], value, height))

    def take(self, index: Indices) -> Traverses:
        by_station = self.heading[index], self.strip[index], self.wedge[index]
        return Traverses(*by_station, self.lag, self.change)

    def raised(self, variance: Floats, xy: Floats, tree: cKDTree, around: Surroundings) -> Floats:
        """By what the points' distance off their nearest stations' lines calls for."""
        offset = (xy[:, None] - tree.data[around.index]) @ [1, 1j]
        offset *= self.heading[around.index].conj()
        covered = self.strip[around.index] ** 2 + (self.wedge[around.index] * offset.real) ** 2
        aside = np.maximum(offset.imag**2 - covered, 0)
        weight = around.taper**2 + 1e-30
        return variance + self._at(np.average(aside, axis=1, weights=weight))

    def log(self, progress: Progress) -> None:
        """A lone road in a wider survey is no cause for a warning."""
        is_most = np.count_nonzero(self.heading) > len(self.heading) / 2
        (progress.warn if is_most else progress.note)(self.describe())

    def describe(self) -> str:
        which = "The" if self.heading.all() else "Some"
        return (
            f"{which} stations lie along a single line, so they cannot show how the anomaly "
            "changes across it, and withholding them cannot test the map beside it. The errors "
            "there are increased, based on how the anomaly changes along the line. They are still "
            "too small if the line follows the strike. Add stations on either side."
        )

    def _at(self, aside: Floats) -> Floats:
        """At squared distances from the line. Beyond the longest lag it stays as it is there."""
        squared = np.interp(aside, np.r_[0, self.lag**2], np.r_[0, self.change])
        # A line with one even slope may happen to follow a contour, and so tells little.
        slopes = self.change[0] / (self.change[-1] or 1.0) * (self.lag[-1] / self.lag[0]) ** 2
        return np.asarray((1 + _FEW_SLOPES / max(slopes, 1)) * squared)


def _means(group: Indices, column: Floats) -> Floats:
    return np.asarray(np.bincount(group, column) / np.bincount(group))


def _lines(xy: Floats, asked: Indices, reach: float) -> tuple[Array, Floats, Floats]:
    """About each asked point, its neighbours' long axis, and their RMS width and length."""
    ranks = np.arange(min(_NEAREST, len(xy))) + 1
    apart, near = cKDTree(xy).query(xy[asked], ranks)
    at, counts = xy[near] @ [1, 1j], apart <= reach
    at = counts * (at - np.average(at, axis=1, weights=counts)[:, None])
    # Squaring makes opposite directions alike.
    doubled, spread = (at**2).sum(axis=1), (np.abs(at) ** 2).sum(axis=1)
    squares = np.maximum(spread + np.outer([-1, 1], np.abs(doubled)), 0) + np.c_[[0, 1e-100]]
    width, length = np.sqrt(squares / (2 * counts.sum(axis=1)))
    return np.exp(0.5j * np.angle(doubled)), width, length


def _changes(xy: Floats, value: Floats, height: Floats) -> tuple[Floats, Floats]:
    """Lags that about double, and the mean squared change over each that heights do not explain."""
    ranks = 2 ** np.arange(1, int(np.log2(len(xy))))
    apart, near = cKDTree(xy).query(xy, np.r_[ranks, ranks + 1])
    apart, change, rise = (
        np.vstack(np.hsplit(both, 2))
        for both in (apart, value[near] - value[:, None], height[near] - height[:, None])
    )
    change -= rise * (rise[:, 0] @ change[:, 0]) / (rise[:, 0] @ rise[:, 0] or 1.0)
    squared = np.minimum(change**2, np.percentile(change**2, _CLIP, axis=0))
    return np.sqrt(np.mean(apart**2, axis=0)), np.maximum.accumulate(squared.mean(axis=0))
