"""Fit the density, with each of its errors, for the whole survey and for its parts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ..arrays import Floats, Indices
from ..progress import Progress
from ..splits import shuffled
from ..variance import SLAB_GRADIENT, height_gradient
from ._residuals import Columns, Residuals, residuals_of
from ._result import Errors, Part, Regression
from ._slope import Slope, blocks_of, fit_slope, halved

FEWEST_PLACES = 16
_PLACES_PER_PART = 30
_MOST_HALVINGS = 3
_CHANCE = 0.02  # that parts of one density are taken to differ
# What counts as one standard error of the density. These were tuned on synthetic surveys.
_SHARE_OF_SHIFT = 0.7  # of the fit's shift when half of the stations are left out
_SHARE_OF_CORRECTION = 1 / 4  # of the correction for stated height errors
_SHARE_OF_HEIGHT_BIAS = 1 / 3  # of the largest bias that unstated height errors could cause
_SHARE_OF_STEEPNESS = 0.2  # of density × the terrain's slope, without terrain corrections
_EVIDENT = 2.5  # standard errors
_LEAST_ERROR = 0.001  # g/cm³: the density is rounded to this
_DENSEST_TRIED = 4.0  # g/cm³


class _Fit(NamedTuple):
    """`density` is corrected for stated height errors, which had raised it by `height_bias`.

    Unstated ones can have raised it by at most `possible_bias`.
    """

    slope: Slope
    density: float
    height_bias: float
    possible_bias: float


def regress(columns: Columns, first: Residuals, progress: Progress) -> Regression | None:
    """None on level ground. The `first` residuals only lead to better weights for the second.

    At a wrong density the hills pass for a rough field, and the weights are those of a rough field.
    """
    refitting, thinning = progress.split(1, 1)
    if (start := _fit(columns, first)) is None:
        return None
    residuals = residuals_of(columns, float(np.clip(start.density, 0, _DENSEST_TRIED)), refitting)
    if (fit := _fit(columns, residuals)) is None:
        return None
    slope, weight = fit.slope, residuals.ground_weight
    halvings = int(np.clip(np.log2(weight.sum() / _PLACES_PER_PART), 0, _MOST_HALVINGS))
    part, blocks = halved(residuals.xy, weight, halvings), blocks_of(residuals.xy, weight)
    scatter = max(slope.error(blocks), _LEAST_ERROR)
    parts = _parts(columns, residuals, slope, part, scatter)
    errors = Errors(
        scatter,
        _SHARE_OF_SHIFT * _shift_at_wider_spacing(columns, residuals, fit.density, thinning),
        math.hypot(
            _SHARE_OF_CORRECTION * fit.height_bias, _SHARE_OF_HEIGHT_BIAS * fit.possible_bias
        ),
        _lacking_terrain(residuals, slope, fit.density, blocks),
        abs(float(np.sum(slope.weight * residuals.topography * residuals.common))),
        _spread(parts),
    )
    of_mean = math.hypot(*errors[:-1])
    return Regression(
        columns,
        residuals,
        fit.density,
        of_mean,
        errors,
        fit.possible_bias,
        parts,
        part,
        slope.weight,
    )


def _fit(
    columns: Columns, residuals: Residuals, rows: Indices | slice = slice(None)
) -> _Fit | None:
    """A height that is a metre too great adds 0.20 mGal to the anomaly and 0.042 to the topography.

    That looks like 4.7 g/cm³ more. At most, all the stations' scatter comes from their heights.
    """
    own = residuals.topography, residuals.anomaly, residuals.variance, residuals.ground_weight
    if (slope := fit_slope(*(column[rows] for column in own))) is None:
        return None
    slab, gradient = columns.unit.per_mgal * np.array(
        [SLAB_GRADIENT, height_gradient(residuals.density)]
    )
    stated = gradient**2 * residuals.mean_of(columns.height_variance) * residuals.noise_gain
    is_stated = np.isfinite(stated)
    shares = (
        np.where(is_stated, np.fmin(stated, residuals.variance), 0),
        residuals.noise * ~is_stated,
    )
    bias, most = (float(slab / gradient * np.sum(slope.weight * one[rows])) for one in shares)
    return _Fit(slope, residuals.density + slope.value - bias, bias, most)


def _shift_at_wider_spacing(
    columns: Columns, residuals: Residuals, density: float, progress: Progress
) -> float:
    """How far from `density` two interleaved halves of the stations put it, on average.

    Neighbours take out a regional only if it is smooth between them. What is left of one that
    follows the relief grows quickly with their spacing, so this shows about how much there is.
    """
    half = (shuffled(len(residuals.xy), 0) % 2)[residuals.of_reading]
    shifts = []
    for number, step in enumerate(progress.split(1, 1)):
        some = columns.take(half == number)
        if fit := _fit(some, residuals_of(some, residuals.density, step)):
            shifts.append(fit.density - density)
    return abs(float(np.mean(shifts))) if shifts else 0.0


def _lacking_terrain(residuals: Residuals, slope: Slope, density: float, blocks: Indices) -> float:
    """The error from missing terrain corrections; 0 unless the anomaly is low on rugged ground.

    Sharp summits make the density too low, and sharp valleys too high. The stations' own heights
    cannot tell which, so the error goes by the slope of the ground.
    """
    dip = fit_slope(
        residuals.terrain, residuals.at(density), residuals.variance, residuals.ground_weight
    )
    if dip is None or not dip.value < -_EVIDENT * dip.error(blocks):
        return 0.0
    return (
        _SHARE_OF_STEEPNESS
        * abs(density)
        * math.sqrt(np.sum(slope.leverage * residuals.steepness**2))
    )


def _parts(
    columns: Columns, residuals: Residuals, whole: Slope, part: Indices, error: float
) -> tuple[Part, ...]:
    """A part's error is the whole survey's, raised by its smaller share of the information."""
    parts = []
    for number, leverage in enumerate(np.bincount(part, whole.leverage)):
        rows = np.flatnonzero(part == number)
        height, fit = (
            columns.height[part[residuals.of_reading] == number],
            _fit(columns, residuals, rows),
        )
        density, own_error = math.nan, math.inf
        if fit and leverage > 0:
            density, own_error = fit.density, error / math.sqrt(leverage)
        east, north = np.average(residuals.xy[rows], axis=0, weights=residuals.ground_weight[rows])
        heights = float(height.min()), float(height.max())
        parts.append(Part(east, north, len(height), *heights, density, own_error))
    return tuple(parts)


def _spread(parts: tuple[Part, ...]) -> float:
    """The standard deviation of the parts' true densities; 0 if chance explains their scatter."""
    known: Floats = np.array([one[-2:] for one in parts if math.isfinite(one.error)])
    if len(known) < 2:
        return 0.0
    density, weight = known[:, 0], known[:, 1] ** -2
    misfit = np.sum(weight * (density - np.average(density, weights=weight)) ** 2)
    if misfit <= chdtri(len(known) - 1, _CHANCE):
        return 0.0
    # DerSimonian and Laird's estimate.
    return math.sqrt((misfit - len(known) + 1) / (weight.sum() - (weight**2).sum() / weight.sum()))
