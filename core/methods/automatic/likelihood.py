"""Each patch's restricted likelihood, to second order about its present parameters."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ...arrays import Floats
from ...parallel import share_out
from ...progress import Progress
from .algebra import times_vector, whitener
from .derivatives import expand
from .doubt import usual_level
from .estimator import PATCHES_AT_ONCE
from .patches import Patches
from .survey import ScaledSurvey
from .variogram import NUGGET

_SCALE_INERTIA = 0.05  # degrees of freedom that hold a scale which the noise hides


@dataclass(frozen=True, eq=False)
class Likelihood:
    """One row a patch. The scale is profiled out of `gradient` and `information`."""

    gradient: Floats
    information: Floats
    rescale: Floats  # the factor that the scale wants
    coupling: Floats  # how the log scale falls as each parameter rises
    slope_pull: Floats  # gradient and information of the slope against height
    slope_information: Floats
    residual: Floats  # leave-one-out, at each member
    surrounded: Floats  # 1 at the patch's centre, falling off beyond its reach
    usual_variance: Floats  # what its surroundings would expect of that residual


def likelihood_of(
    survey: ScaledSurvey, patches: Patches, progress: Progress, judging: bool = True
) -> Likelihood:
    """Without `judging`, the usual variances are left at zero, which saves a tenth of the time."""
    parts = share_out(
        lambda part: _likelihood(survey, patches.take(part), judging),
        len(patches),
        PATCHES_AT_ONCE,
        progress,
    )
    names = [field.name for field in fields(Likelihood)]
    return Likelihood(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def _likelihood(survey: ScaledSurvey, patches: Patches, judging: bool) -> Likelihood:
    """Average-information REML, which needs only matrix-vector products."""
    own = survey.take(patches.members)
    variogram = patches.variogram
    nugget, scale = variogram.nugget[:, None], patches.scale[:, None]
    expansion = expand(variogram, own.position)

    noise = nugget + (own.variance + own.doubt) / scale
    white = whitener(expansion.gamma, noise, variogram.rounding)
    precision = white.transpose(0, 2, 1) @ white
    diagonal = np.einsum("pii->pi", precision)
    weights = times_vector(precision, own.value - own.value[:, :1]) / np.sqrt(scale)

    # Slot 0 is the scale. The covariance is minus gamma, plus the nugget on the diagonal.
    pulled, expected = -expansion.times(weights), -expansion.trace_with(precision)
    for slot in (0, 1 + NUGGET):
        pulled[:, slot] += nugget * weights
        expected[:, slot] += nugget[:, 0] * diagonal.sum(1)
    observed = times_vector(pulled, weights)
    rescale = (observed[:, 0] + _SCALE_INERTIA) / (expected[:, 0] + _SCALE_INERTIA)
    whitened = pulled @ white.transpose(0, 2, 1)
    information = whitened @ whitened.transpose(0, 2, 1) / (2 * rescale[:, None, None])
    coupling = information[:, 1:, 0] / (information[:, :1, 0] + _SCALE_INERTIA)

    height = own.position[..., -1] * survey.has_height
    level = usual_level(weights, precision, expansion.gamma, own.doubt > 0) if judging else 0.0
    from_centre = np.linalg.norm(own.xy - patches.leaves.centre[:, None], axis=2)
    return Likelihood(
        gradient=(observed / rescale[:, None] - expected)[:, 1:] / 2,
        information=information[:, 1:, 1:] - coupling[:, :, None] * information[:, None, 0, 1:],
        rescale=rescale,
        coupling=coupling,
        slope_pull=(height * weights).sum(1) / np.sqrt(patches.scale) / rescale,
        slope_information=(times_vector(white, height) ** 2).sum(1) / patches.scale / rescale,
        # Single precision, since a national survey has tens of millions of these.
        residual=(weights / diagonal * np.sqrt(scale)).astype(np.float32),
        surrounded=(1 / (1 + (from_centre / patches.leaves.reach[:, None]) ** 2)).astype(
            np.float32
        ),
        usual_variance=(np.maximum(scale / diagonal - own.doubt, 0) * level).astype(np.float32),
    )
