"""Whether heights are in metres or in feet, by their field's name and by the gravity on them."""

from __future__ import annotations

import re

import numpy as np
from scipy.spatial import cKDTree

from .anomalies import Readings, normal_gravity
from .arrays import Floats, Indices
from .local_plane import unit_vectors
from .units import STANDARD_DENSITY
from .variance import FREE_AIR_GRADIENT, height_gradient

METRES, FEET = 0, 1
_STEM = "(?:elev(?:ation)?|el|height|hgt|ht|alt(?:itude)?|depth|[hz])?"
_WORDS = {
    METRES: re.compile(f"{_STEM}(?:m|met(?:re|er|ro)s?|ma(?:m?sl|hd|od)|msnm)"),
    FEET: re.compile(f"{_STEM}(?:us|intl?)?(?:ft|feet|foot|pies|pés|pieds|fuss|fuß)(?:us|a?m?sl)?"),
}
_RARE_ANOMALY = 150.0  # mGal, for the median free-air anomaly of a survey on land
_LEAST_STEP = 0.5  # metres
_FULL_VOTE = 0.8  # the quantile of the steps beyond which a pair counts no more
_STANDARD_ERRORS = 2.0
_MOST_PAIRS = 20_000


def named_unit(field: str) -> int | None:
    """METRES or FEET if the name says so, as elev_ft and “Height (m)” do, and drift does not."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field).lower())
    named = [unit for unit, word in _WORDS.items() if any(map(word.fullmatch, words))]
    return named[0] if len(named) == 1 else None


def fits_better_scaled(readings: Readings, longitude: Floats, factor: float) -> bool:
    """Whether the gravity shows that the true heights are `factor` times those given.

    Between neighbours gravity falls by about 0.2 mGal a metre, and free-air anomalies are seldom
    far from 0. The first needs relief, and the second high ground. Readings at sea tell nothing.
    """
    observed = readings.gravity / readings.unit.per_mgal - normal_gravity(readings.latitude)
    on_land = (readings.height > 0) & np.isfinite(observed)
    if not on_land.any():
        return False
    observed, height = observed[on_land], readings.height[on_land]
    first, second = _neighbours(longitude[on_land], readings.latitude[on_land], height, observed)
    for_given, for_scaled, std_error = _votes(
        observed[first] - observed[second], height[first] - height[second], factor
    )
    if for_scaled > 0.5 + _STANDARD_ERRORS * std_error:
        return True
    given, scaled = (abs(np.median(observed + FREE_AIR_GRADIENT * k * height)) for k in (1, factor))
    # Volcanic islands do have such anomalies, but their slopes vouch for their heights.
    return bool(given > max(_RARE_ANOMALY, 2 * scaled) and for_given <= 0.5)


def _neighbours(longitude: Floats, latitude: Floats, *tie_breaks: Floats) -> Indices:
    """Two rows that pair places with their nearest, whatever the order of the readings."""
    order = np.lexsort([*tie_breaks, latitude, longitude])
    is_new = np.r_[True, (np.diff(longitude[order]) != 0) | (np.diff(latitude[order]) != 0)]
    rows = order[is_new]
    if len(rows) < 2:
        return np.zeros((2, 0), np.intp)
    xyz = unit_vectors(longitude[rows], latitude[rows]).T
    pairs = cKDTree(xyz, balanced_tree=False).query(xyz[:: len(rows) // _MOST_PAIRS + 1], 2)[1]
    return np.asarray(rows[np.unique(np.sort(pairs), axis=0).T])


def _votes(change: Floats, step: Floats, factor: float) -> tuple[float, float, float]:
    """The shares of pairs that clearly favour the given and the scaled heights, and their error."""
    change, step = change[abs(step) > _LEAST_STEP], step[abs(step) > _LEAST_STEP]
    if not len(step):
        return 0.0, 0.0, 0.0
    weight = np.minimum(abs(step), np.quantile(abs(step), _FULL_VOTE))
    weight /= weight.sum()
    fall = height_gradient(STANDARD_DENSITY) * step
    given, scaled = abs(change + fall), abs(change + factor * fall)
    for_given, for_scaled = weight[2 * given < scaled].sum(), weight[2 * scaled < given].sum()
    # Noisy heights on flat ground also fit better when shrunk, but gravity does not follow them.
    is_followed = weight[scaled < abs(change)].sum() > 0.5
    return float(for_given), float(for_scaled * is_followed), 0.5 * float(np.linalg.norm(weight))
