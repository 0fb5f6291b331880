"""Find no-data codes and mistyped positions, which no statistics should be asked to survive."""

from __future__ import annotations

import numpy as np

from .arrays import Array, Floats, Mask

MISTYPED_METRES = 1_500_000.0
REMOTE_METRES = 300_000.0

_NINES = [10.0**digits - last for digits in range(3, 10) for last in (1, 0.1, 0.01, 0.001, 2)]
_CODES = np.array([*_NINES, 999.25, 7777, 8888, 32767, 32768, 65535, 2**31 - 1, 2**31], np.float32)
_SHORT_CODES = np.array([99, 99.9, 99.99, 99.999], np.float32)  # as likely to be real
_CUSTOMARY_CODES = (-9999, -99999, -999999)
_FEWEST_REPEATS = 3
_HUGE = 1e10  # ten times the Earth's whole gravity, even in µGal
_WILD_SPANS = 30
_MOST_LONE = 20
_FEWEST_IN_A_SURVEY = 4
_ISLAND_STATIONS = 3


def dummy_values(values: Floats) -> Mask:
    """Codes such as −9999, but only well outside the other values: in µGal it can be real."""
    huge = np.abs(values) >= _HUGE
    coded = _among(values, _CODES)
    return huge | (coded & _well_outside(values, ~(huge | coded)))


def doubtful_codes(values: Floats) -> Mask:
    """Codes that could be real here, but are customary, far out, or the commonest value by far."""
    coded = _among(values, _CODES) | _among(values, _SHORT_CODES)
    if coded.all() or not coded.any():
        return np.zeros(len(values), bool)
    codes, counts = np.unique(values[coded], return_counts=True)
    commonest = np.unique(values[~coded], return_counts=True)[1].max()
    repeated = codes[counts >= _FEWEST_REPEATS * commonest]
    return np.isin(values, [*repeated, *_CUSTOMARY_CODES]) | (coded & _well_outside(values, ~coded))


def _among(values: Floats, codes: Array) -> Mask:
    """In single precision, which is how a code was often stored."""
    return np.isin(np.minimum(np.abs(values), _HUGE).astype(np.float32), codes)


def _well_outside(values: Floats, ordinary: Mask) -> Mask:
    """Of the `ordinary` values, less any wild ones, which would hide a code nearer in."""
    others = values[ordinary & np.isfinite(values)]
    if len(others) == 0 or ordinary.all():
        return np.zeros(len(values), bool)
    others = others[~wild_values(others)]
    low, high = others.min(), others.max()
    margin = max(high - low, abs(low), abs(high)) / 2
    return (values < low - margin) | (values > high + margin)


def dummy_heights(heights: Floats) -> Mask:
    """As `dummy_values`, but a hill may well be 999 m high."""
    return dummy_values(heights) & ((heights < 0) | (heights > 9000))


def wild_values(values: Floats) -> Mask:
    """Values so far beyond all the rest that they deserve a look, though they may be real."""
    ordered = np.sort(values)
    trimmed = 1 + len(values) // 100
    if len(values) < 10 or ordered[trimmed] == ordered[-1 - trimmed]:
        return np.zeros(len(values), bool)
    low, high = ordered[trimmed], ordered[-1 - trimmed]
    reach = _WILD_SPANS * (high - low)
    return (values < low - reach) | (values > high + reach)


def are_row_numbers(values: Floats) -> bool:
    return len(values) >= 10 and bool((np.diff(values) == 1).all())


def are_observed_gravity(mgal: Floats) -> bool:
    return bool(mgal.min() > 975_000 and mgal.max() < 985_000)


def lone_stations(positions: Floats, least_gap: float) -> Mask:
    """The few beyond a gap wider than both `least_gap` and all the rest of the survey.

    `positions` has a row of Cartesian metres for each station. A far group of stations that lie
    together is an island's survey, and is not lone.
    """
    lone = np.zeros(len(positions), bool)
    most = min(_MOST_LONE, 1 + len(positions) // 20, len(positions) - _FEWEST_IN_A_SURVEY)
    if most < 1:
        return lone
    # The clip keeps a coordinate of 1e300 from overflowing.
    positions = np.clip(positions, -1e15, 1e15)
    distance = np.linalg.norm(positions - np.median(positions, axis=0), axis=1)
    farthest = np.sort(np.partition(distance, -1 - most)[-1 - most :])
    gaps = np.flatnonzero(np.diff(farthest) > np.maximum(least_gap, 2 * farthest[:-1]))
    if len(gaps) == 0:
        return lone
    rows = np.flatnonzero(distance > farthest[gaps[0]])
    places = np.unique(positions[rows], axis=0)
    near = np.linalg.norm(positions[rows, None] - places, axis=2) < least_gap / 10
    lone[rows] = near.sum(axis=1) < _ISLAND_STATIONS
    return lone
