"""The height of a transform, where none was given."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ..rounding import round_up, to_digits
from ..stations import Region
from .filtering import Filtered, Part
from .plan import TransformPlan
from .whole_field import WholeField

_SUPPORTED, _POOR = 3.0, 2.0  # the median gradient over its error
_RUNGS = np.array([1, 1.5, 2, 3, 5, 7])
_LOWEST, _HIGHEST = 0.2, 5.0  # spacings
_TRIAL_STEPS = 180
_TRIAL_REALISATIONS = 12
_JUDGED = 20_000


def settle_height(plan: TransformPlan, field: WholeField, progress: Progress) -> float:
    """It depends on the stations alone, unless the grid is too wide for it."""
    if plan.height is not None:
        return plan.height
    derive = _least_supported if plan.transforms[0].is_derivative else _separating
    height, reason = derive(plan, field, progress)
    if height < plan.least_height:
        wanted, height = height, round_up(plan.least_height)
        progress.warn(
            f"Height {height:,.10g} m, the least for so wide a grid. The stations suit "
            f"{wanted:,.10g} m: for that, give a smaller extent."
        )
        return height
    progress.note(f"Height {height:,.10g} m, {reason}.")
    return height


def _separating(plan: TransformPlan, field: WholeField, progress: Progress) -> tuple[float, str]:
    height = to_digits(math.sqrt(plan.spacing * plan.survey.span) / 3, 1)
    half = to_digits(2 * math.pi / math.log(2) * height / 1000, 2)
    return height, (
        f"derived from the survey's spacing and size: wavelengths over about {half:,.10g} km go "
        "mostly to the regional. Choose the height by the depth of your targets"
    )


def _least_supported(
    plan: TransformPlan, field: WholeField, progress: Progress
) -> tuple[float, str]:
    """By trial, on the middle of a large survey and the whole of a small one."""
    decades = 10.0 ** (math.floor(math.log10(plan.spacing)) + np.arange(-1, 2))
    heights = np.outer(decades, _RUNGS).ravel()
    heights = heights[(heights >= _LOWEST * plan.spacing) & (heights <= _HIGHEST * plan.spacing)]
    step = _LOWEST * plan.spacing
    region = _middle(field, plan.survey, _TRIAL_STEPS * step / 2)
    pyramid = plan.pyramid_over(region, step, heights[-1])
    samples = field.sample(pyramid, _TRIAL_REALISATIONS, progress)
    judged = _among_stations(field, region, plan.spacing)
    ratios: list[float] = []
    for height in heights:
        slopes = Filtered.of(samples, (Part.EAST, Part.NORTH), height, progress.cancel_only())
        slope, covariance = slopes.at(judged)
        error = np.sqrt(np.einsum("pii->p", covariance))
        ratios.append(float(np.median(np.hypot(*slope) / np.maximum(error, 1e-300))))
        if ratios[-1] >= _SUPPORTED:
            break
    reason = "the least at which the stations support derivatives"
    chosen = len(ratios) - 1
    if ratios[-1] < _SUPPORTED:
        # Not simply the best, which a few percent of luck would put anywhere on a flat curve.
        chosen = int(np.argmax(np.array(ratios) >= 0.85 * max(ratios)))
        reason = "the least at which derivatives are near their best"
    elif chosen == 0:
        reason = "the least that is tried at this spacing of stations"
    if ratios[chosen] < _POOR:
        progress.warn(
            "The stations support derivatives poorly at any height. Trust only what stands well "
            "clear of its error."
        )
    fact = f"the gradient is typically {ratios[chosen]:.1f} times its error"
    return to_digits(heights[chosen], 2), f"{reason}: {fact}"


def _middle(field: WholeField, survey: Region, half: float) -> Region:
    """About the anchor nearest their median, since anchors are spread over the ground."""
    anchors = field.anchors
    centre = anchors[np.argmin(np.hypot(*(anchors - np.median(anchors, axis=0)).T))]
    low, high = np.array(survey[:2]), np.array(survey[2:])
    return Region(*np.clip([centre - half, centre + half], low, high).ravel().tolist())


def _among_stations(field: WholeField, region: Region, spacing: float) -> Floats:
    side = math.isqrt(_JUDGED)
    axes = (np.linspace(low, high, side) for low, high in zip(region[:2], region[2:]))
    xy = np.stack(np.meshgrid(*axes), axis=2).reshape(-1, 2)
    nearest = field.tree.query(xy)[0]
    return xy[nearest <= max(spacing / 2, nearest.min())]
