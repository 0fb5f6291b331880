"""The observation equations of `automatic/contrasts.py`, for stations with altitudes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Floats, Mask
from ...parallel import share_out
from ...progress import Progress
from .._contrast_rows import design_rows, random_ranks
from ._model import HarmonicModel
from ._patches import coarseness
from ._solution import Solution

_PATCHES_AT_ONCE = 128


def harmonic_contrasts(
    model: HarmonicModel, design: sparse.csr_matrix, believed: Mask, progress: Progress
) -> tuple[sparse.csr_matrix, Floats, Floats, Floats, Floats]:
    """The fields of `Contrasts`."""
    readings = model.estimator.readings
    readings = replace(readings, extra_variance=readings.extra_variance * ~believed)
    estimator, xy, count = (
        replace(model.estimator, readings=readings),
        readings.sites.xy,
        len(believed),
    )
    members, has_unknown = estimator.patches.members, np.diff(design.indptr) > 0
    covering = [one for one in estimator.patches.covering(xy) if has_unknown[members[one[0]]].any()]
    rank = random_ranks(xy, estimator.axes.root)
    # Stations that many patches hold come first, or each patch would count their evidence again.
    rank += coarseness(xy, readings.in_air, estimator.patches.leaves, progress.cancel_only())[0]

    def solve(part: slice) -> tuple[sparse.csr_matrix, Floats]:
        whites, columns, found = [], [], []
        for patch, stations, share in covering[part]:
            order = np.argsort(rank[members[patch]], kind="stable")
            own, centre, width = estimator.patch(patch)
            solution = Solution.of(estimator.layers, own.take(order), centre, width)
            rows = np.argsort(order)[members[patch].searchsorted(stations)]
            # A datum must not be pulled towards the patch's mean, which the first row alone sees.
            white = solution.white[rows] * (rows > 0)[:, None] / np.sqrt(solution.scale)
            white[:, 0] -= white.sum(axis=1)
            (residual, field), air = solution.left_out, solution.own.in_air
            field = field - np.where(air, solution.layers.air_scatter, solution.layers.scatter)
            judged = residual[rows], np.maximum(field[rows], 0) * solution.scale
            found.append([stations, share, white @ solution.own.value, *judged])
            whites.append(white)
            columns.append(np.broadcast_to(members[patch][order], white.shape))
        return design_rows(np.vstack(whites), np.vstack(columns), design), np.hstack(found)

    matrices, found = zip(*share_out(solve, len(covering), _PATCHES_AT_ONCE, progress))
    station, share, misfit, *judged = np.hstack(found)
    total = np.bincount(station.astype(np.intp), share, count)
    total[total == 0] = np.nan
    residual, field = (np.bincount(station.astype(np.intp), share * one, count) for one in judged)
    return sparse.vstack(matrices, "csr"), misfit, share, residual / total, field / total
