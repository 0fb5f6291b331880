"""Give little weight to a station that its otherwise quiet surroundings contradict.

Most large residuals of a real survey are real bodies, and they come in groups. A blunder
stands alone: with it left out, its neighbours agree with each other. A suspect station gets an
extra variance, which the released names call its `doubt`.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Mask
from ...robust import MEDIAN_SQUARED_NORMAL
from .survey import ScaledSurvey

THRESHOLD = 7.0  # in the surroundings' standard errors
_NEIGHBOURS = 10
_CLIP = 9.0
_FEWEST_TO_JUDGE = 12


def usual_level(weights: Floats, precision: Floats, gamma: Floats, doubted: Mask) -> Floats:
    """The mean squared standardised residual to expect at each member of each patch.

    It is the patch's own, taken robustly; or, where a member stands out from that, the level
    among its neighbours once it is left out, if higher.
    """
    diagonal = np.einsum("pii->pi", precision)
    squared = weights**2 / diagonal
    level = np.median(squared, axis=1, keepdims=True) / MEDIAN_SQUARED_NORMAL
    for _ in range(2):
        level = np.minimum(squared, _CLIP * level).mean(axis=1, keepdims=True)
    levels = np.repeat(level, squared.shape[1], axis=1)
    if squared.shape[1] < _FEWEST_TO_JUDGE:
        return levels

    patch, member = np.nonzero((squared > _CLIP * level) | doubted)
    near = np.argsort(gamma[patch, member], axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]
    rows = patch[:, None]
    shared = precision[rows, member[:, None], near]
    share = shared / diagonal[patch, member, None]
    left = (weights[rows, near] - share * weights[patch, member, None]) ** 2
    left /= np.maximum(diagonal[rows, near] - share * shared, 1e-9 * diagonal[rows, near])
    # Less the largest, which may be a second blunder.
    levels[patch, member] = np.maximum(level[patch, 0], np.sort(left, axis=1)[:, :-1].mean(axis=1))
    return levels


def doubt_from(
    survey: ScaledSurvey, tree: cKDTree, residual: Floats, usual_variance: Floats
) -> Floats:
    """The variance to add to each station so that none lies beyond the threshold."""
    if len(residual) < _FEWEST_TO_JUDGE:
        return survey.doubt
    squared = residual**2
    # The survey's stated errors are believed even where its residuals are smaller.
    usual = np.maximum(usual_variance, survey.variance + 1e-12)
    excess = squared / usual
    suspects = np.flatnonzero(excess > THRESHOLD**2)
    # A blunder drags its neighbours' residuals along, so only the worst nearby turns suspect.
    near = tree.query(survey.xy[suspects], _NEIGHBOURS)[1]
    unsuspected = np.where(survey.doubt > 0, 0, excess)
    is_worst = excess[suspects] >= unsuspected[near].max(axis=1)
    suspects = suspects[is_worst | (survey.doubt[suspects] > 0)]
    extra = np.zeros(len(squared))
    extra[suspects] = (squared - THRESHOLD**2 * usual)[suspects]
    return extra
