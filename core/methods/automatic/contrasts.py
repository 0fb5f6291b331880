"""Observation equations for unknowns that are added to the stations, such as surveys' offsets.

Taken in a fixed order, each station's residual from the earlier stations of its patch is white and
ignores the mean. Weighted as the patches are blended, every station counts once, and these
residuals are the rows of one least-squares problem for the whole survey (Vecchia's approximation).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Floats, Mask
from ...parallel import share_out
from ...progress import Progress
from .._contrast_rows import design_rows, random_ranks
from ..harmonic._contrasts import harmonic_contrasts
from .estimator import PATCHES_AT_ONCE
from .model import AutomaticModel, FittedAutomatic
from .solution import Solution


@dataclass(frozen=True, eq=False)
class Contrasts:
    """`design` times the unknowns is `misfit`, but for errors whose variance is 1 / `weight`.

    By station: its leave-one-out `residual`, and the variance that the `field` alone gives that.
    Both are NaN far from every station that has an unknown.
    """

    design: sparse.csr_matrix
    misfit: Floats
    weight: Floats
    residual: Floats
    field: Floats


def contrasts_of(
    model: FittedAutomatic, design: sparse.csr_matrix, believed: Mask, progress: Progress
) -> Contrasts:
    """`design` has a row for each station. The `believed` ones are not taken for blunders."""
    if not isinstance(model, AutomaticModel):
        return Contrasts(*harmonic_contrasts(model, design, believed, progress))
    estimator, deviation = model.estimator, model.estimator.units.deviation
    survey = estimator.survey
    survey = replace(survey, doubt=survey.doubt * ~believed)
    patches, count = estimator.patches, len(survey.value)
    blend = patches.total_weight(survey.xy)
    patches = patches.take((np.diff(design.indptr) > 0)[patches.members].any(axis=1))
    rank = random_ranks(survey.xy, estimator.units.root)
    order = np.argsort(rank[patches.members], axis=1)
    patches = replace(patches, members=np.take_along_axis(patches.members, order, axis=1))

    def solve(part: slice) -> tuple[sparse.csr_matrix, Floats, Floats, Floats]:
        some = patches.take(part)
        solution, root = Solution.of(survey, some), np.sqrt(some.scale)
        share = some.leaves.weight_at(solution.own.xy) / blend[some.members]
        patch, row = np.nonzero(share[:, 1:])
        white = solution.white[patch, row] / (deviation * root[patch, None])
        rows = design_rows(white, some.members[patch], design)
        residual, diagonal = solution.residuals()
        field = np.maximum(1 / diagonal - solution.noise, 0) * some.scale[:, None]
        judged = np.stack([some.members, share, share * residual, share * field])[:, share > 0]
        misfit = solution.white_value[patch, row] / root[patch]
        return rows, misfit, share[patch, row + 1], judged

    rows, misfit, weight, judged = zip(*share_out(solve, len(patches), PATCHES_AT_ONCE, progress))
    station, *sums = np.hstack(judged)
    share, residual, field = (np.bincount(station.astype(np.intp), one, count) for one in sums)
    share = np.where(share > 0, share, np.nan)
    return Contrasts(
        sparse.vstack(rows, "csr"),
        np.concatenate(misfit),
        np.concatenate(weight),
        residual / share * deviation,
        field / share * deviation**2,
    )
