"""Which neighbouring columns, if any, look like the positions of a survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..stations import Region
from .axis_order import is_observed_gravity, share_inside
from .columns import Column
from .names import names_other_quantity
from .positions import holds_angles

Parts = tuple[int, ...]

# Smaller values are as likely heights, readings or station numbers.
_LEAST_MAP_COORDINATE = 10_000.0
# Heights and anomalies seldom have four decimals; degrees with five tell a metre.
_POSITION_DECIMALS, _MOST_DECIMALS = 4, 5
# In degrees. Anything wider has to be shaped and written like a regional survey.
_LOCAL_EXTENT = 5.0
_GREATEST_ELONGATION = 30  # length over breadth; two unrelated columns may have any shape
_SAMPLE = 2000


@dataclass(frozen=True)
class _Pair:
    """Two neighbouring columns, measured as if they were degrees."""

    first: int
    decimals: int
    length: float
    breadth: float
    is_lattice: bool

    @property
    def is_plausible(self) -> bool:
        is_regional = self.length <= _GREATEST_ELONGATION * self.breadth
        return self.length <= _LOCAL_EXTENT or (
            is_regional and (self.decimals > 2 or self.is_lattice)
        )

    def is_tighter_than(self, other: _Pair) -> bool:
        if self.decimals == other.decimals:
            return self.length < other.length / 2
        return self.decimals > other.decimals and self.length <= 2 * other.length

    def rivals(self, other: _Pair) -> bool:
        is_far_finer = self.decimals >= max(other.decimals + 2, _POSITION_DECIMALS)
        return self.breadth > 0 and (is_far_finer or self.is_tighter_than(other))


def degree_pairs(columns: Sequence[Column]) -> list[Parts]:
    """One pair where it is clear, several where it is ambiguous, or none."""
    usable = _unclaimed(columns)
    angles = [index for index in usable if holds_angles(columns[index])]
    if len(angles) > 1 and angles[-1] - angles[-2] == 1:
        return [tuple(angles[-2:])]
    reals = [i for i in usable if (columns[i].numbers % 1 > 0).any() and size(columns[i]) <= 360]
    pairs = [_measured(columns, index) for index in reals if index + 1 in reals]
    pairs = [pair for pair in pairs if pair.is_plausible]
    if not pairs or not (_leads(columns, pairs[0].first) or _is_fine(pairs[0])):
        pairs = [pair for pair in pairs if _is_fine(pair)]
    rivals = [pair for pair in pairs[1:] if pair.rivals(pairs[0])]
    best = max(rivals, key=lambda pair: pair.decimals, default=None)
    others = [pair for pair in [*pairs[:1], *rivals] if pair is not best]
    if best and _is_fine(best) and all(_is_beaten(pair, best) for pair in others):
        return [(best.first, best.first + 1)]
    return [(pair.first, pair.first + 1) for pair in [*pairs[:1], *rivals]]


def sexagesimal_groups(columns: Sequence[Column]) -> tuple[Parts, Parts] | None:
    """Two runs of whole degrees and minutes, or of those and seconds, side by side."""
    for length in (3, 2):
        for start in range(len(columns) - 2 * length + 1):
            one, two = (tuple(range(at, at + length)) for at in (start, start + length))
            if is_sexagesimal(columns, one) and is_sexagesimal(columns, two):
                return one, two
    return None


def is_sexagesimal(columns: Sequence[Column], parts: Parts) -> bool:
    if parts[-1] >= len(columns):
        return False
    degrees, *rest = (_known(columns[index]) for index in parts)
    if not all(map(len, (degrees, *rest))) or np.abs(degrees).max() > 360:
        return False
    are_whole = not any((values % 1).any() for values in (degrees, *rest[:-1]))
    are_sixtieths = all(((values >= 0) & (values <= 60)).all() for values in rest)
    # Degrees repeat from station to station, as their numbers do not.
    repeats = len(np.unique(degrees)) <= max(len(degrees) / 2, 2)
    return are_whole and are_sixtieths and repeats


def metre_pairs(columns: Sequence[Column], area: Region | None) -> list[Parts]:
    """As `degree_pairs`, for a projected CRS that is used in `area`."""
    usable = [i for i in _unclaimed(columns) if np.isfinite(columns[i].numbers).mean() > 0.5]
    # With three columns, none is to spare for a count of the stations.
    if len(usable) > 3:
        usable = [i for i in usable if not _counts_rows(columns[i])]
    neighbours = [(i, i + 1) for i in usable if i + 1 in usable]
    large = [pair for pair in neighbours if _is_large(columns, pair[0])]
    if large:
        near = [pair for pair in large if _lies_in(columns, pair, widened(area))]
        inside = [pair for pair in near if _lies_in(columns, pair, area)] or near
        return _likeliest(columns, inside)
    leading = [pair for pair in neighbours[:1] if pair[0] == usable[0]]
    return [pair for pair in leading if _lies_in(columns, pair, area) and _varies(columns, pair)]


def has_fine_decimals(column: Column) -> bool:
    return _decimals(_known(column)) > 2


def size(column: Column) -> float:
    known = _known(column)
    return float(np.median(np.abs(known))) if len(known) else 0.0


def _unclaimed(columns: Sequence[Column]) -> list[int]:
    return [i for i, column in enumerate(columns) if not names_other_quantity(column.name)]


def _known(column: Column) -> Floats:
    known = column.numbers[np.isfinite(column.numbers)]
    return known[:: len(known) // _SAMPLE + 1]


def _measured(columns: Sequence[Column], first: int) -> _Pair:
    one, two = (_known(column) for column in columns[first : first + 2])
    breadth, length = sorted(map(_span, (one, two)))
    crossings = len(np.unique(one)) * len(np.unique(two))
    is_lattice = crossings <= 4 * len(columns[first].numbers) and len(one) > 8
    return _Pair(first, min(_decimals(one), _decimals(two)), length, breadth, is_lattice)


def _span(degrees: Floats) -> float:
    """Without strays, and the short way across the antimeridian or Greenwich."""
    ways = (degrees, degrees % 360, (degrees + 180) % 360)
    return min(float(np.ptp(np.percentile(way, [5, 95]))) for way in ways)


def _decimals(values: Floats) -> int:
    exact = (np.mean(np.abs(values - np.round(values, n)) < 1e-9) for n in range(_MOST_DECIMALS))
    return next((n for n, share in enumerate(exact) if share > 0.7), _MOST_DECIMALS)


def _is_fine(pair: _Pair) -> bool:
    return pair.decimals >= _POSITION_DECIMALS and pair.breadth > 0


def _is_beaten(pair: _Pair, best: _Pair) -> bool:
    return best.decimals > pair.decimals and best.is_tighter_than(pair)


def _leads(columns: Sequence[Column], first: int) -> bool:
    """Whether only names and counts come before the column, as they do in most files."""
    before = columns[:first]
    has_reals = any((column.numbers % 1 > 0).any() for column in before)
    has_position = any(_is_large(before, index) for index in range(first - 1))
    return not (has_reals or has_position or sexagesimal_groups(before))


def _is_large(columns: Sequence[Column], first: int) -> bool:
    return min(map(size, columns[first : first + 2])) > _LEAST_MAP_COORDINATE


def _counts_rows(column: Column) -> bool:
    steps = np.diff(column.numbers)
    return column.kind == "integer" and len(steps) > 0 and bool(np.median(steps) == 1)


def _varies(columns: Sequence[Column], pair: Parts) -> bool:
    values = [_known(columns[index]) for index in pair]
    return all(len(each) < 3 or np.ptp(each) > 0 for each in values)


def _lies_in(columns: Sequence[Column], pair: Parts, area: Region | None) -> bool:
    one, two = (columns[index].numbers for index in pair)
    return area is None or max(share_inside(one, two, area), share_inside(two, one, area)) > 0.5


def widened(area: Region | None) -> Region | None:
    """Surveys run on into the next zone."""
    if area is None:
        return None
    margin = min(area.east - area.west, area.north - area.south) / 2
    return Region(area.west - margin, area.south - margin, area.east + margin, area.north + margin)


def _likeliest(columns: Sequence[Column], pairs: Sequence[Parts]) -> list[Parts]:
    """Eastings and northings are written alike and both vary, unlike an id or a date beside one."""

    def merit(pair: Parts) -> tuple[bool, bool, bool, bool]:
        one, two = (_known(columns[index]) for index in pair)
        is_alike = _decimals(one) == _decimals(two)
        is_gravity = any(is_observed_gravity(values).all() for values in (one, two))
        return not is_gravity, is_alike, _varies(columns, pair), is_alike and _decimals(one) > 0

    best = max(map(merit, pairs), default=())
    return [pair for pair in pairs if merit(pair) == best and any(best[:2])]
