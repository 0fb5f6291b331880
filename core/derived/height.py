"""The height of a transform, where none was given."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..methods.harmonic._model import HarmonicModel
from ..progress import Progress
from ..rounding import round_up, to_digits
from ..stations import Region
from ..surface import Surface
from ._collocated import Collocated
from .far_field import choose_anchors
from .filtering import Filtered, Part
from .plan import TransformPlan
from .transforms import Transform
from .whole_field import GroundHeights, WholeField

_SUPPORTED, _POOR = 3.0, 2.0  # the median gradient over its error
_RUNGS = np.array([1, 1.5, 2, 3, 5, 7])
_LOWEST, _HIGHEST = 0.2, 5.0  # spacings
_CLEARING = 1.2  # times the hills, whose tops may have no station
_TRIAL_STEPS = 180
_TRIAL_REALISATIONS = 12
_JUDGED = 20_000
_TRIAL_SPACINGS_ALOFT, _JUDGED_ALOFT = 20, 400
_GRADIENT = Part.EAST, Part.NORTH

# From a height to the horizontal slopes at some points, in rows, and a covariance for each point.
Slopes = Callable[[float], tuple[Floats, Floats]]


def settle_height(plan: TransformPlan, field: WholeField, progress: Progress) -> float:
    """It depends on the stations alone, unless the grid is too wide for it."""
    if plan.height is not None:
        if plan.height < plan.hills:
            progress.warn(
                f"A height of {plan.height:,.10g} m lies inside the relief: the highest station is "
                f"{plan.hills:,.0f} m above the stations' mean height. Give a greater height, or "
                "give the stations' heights in metres as `altitude`."
            )
        return plan.height
    if not plan.transforms[0].is_derivative:
        return _settled(plan, *_separating(plan), plan.hills, progress)
    found = _least_supported(plan, _filtered_slopes(plan, field, progress), progress)
    return _settled(plan, *found, plan.hills, progress)


def _settle_aloft(
    plan: TransformPlan, surface: Surface, heights: GroundHeights, progress: Progress
) -> tuple[float, float]:
    """For stations with altitudes: the height above the map, and the least above any station."""
    model, height = cast(HarmonicModel, surface.model), plan.height
    hills = 0.0 if surface.map_altitude is None else model.top - surface.map_altitude
    if height is None and plan.transforms[0].is_derivative:
        field = Collocated.of(surface, heights, 0.0, progress)
        xy = model.stations.points.xy
        anchors, tree = xy[choose_anchors(xy)[0]], cKDTree(xy, balanced_tree=False)
        region = _middle(anchors, plan.survey, _TRIAL_SPACINGS_ALOFT * plan.spacing / 2)
        judged = _among_stations(tree, region, plan.spacing, _JUDGED_ALOFT)

        def slopes(height: float) -> tuple[Floats, Floats]:
            slope, covariance = field.at(
                judged, Transform.TILT.parts, height, progress.cancel_only()
            )
            return slope[:2], covariance[:2, :2].T

        height = _settled(plan, *_least_supported(plan, slopes, progress), hills, progress)
    elif height is None:
        height = _settled(plan, *_separating(plan), hills, progress)
    elif height < hills:
        progress.warn(
            f"The transform lies inside the relief, {hills - height:,.0f} m below the highest "
            "station. Below the ground surface it is an extrapolation, with a larger error."
        )
    return height, height - hills


def _settled(
    plan: TransformPlan, height: float, reason: str, hills: float, progress: Progress
) -> float:
    """Raised until it clears the `hills`, and suits the grid."""
    if height < _CLEARING * hills:
        height, reason = to_digits(_CLEARING * hills, 2), "raised to clear the highest station"
    if height < plan.least_height:
        wanted, height = height, round_up(plan.least_height)
        progress.warn(
            f"Height {height:,.10g} m, the lowest that so wide a grid allows. The stations would "
            f"support {wanted:,.10g} m: to use that height, give a smaller extent."
        )
        return height
    progress.note(f"Height {height:,.10g} m, {reason}.")
    return height


def _separating(plan: TransformPlan) -> tuple[float, str]:
    height = to_digits(math.sqrt(plan.spacing * plan.survey.span) / 3, 1)
    half = to_digits(2 * math.pi / math.log(2) * height / 1000, 2)
    return height, (
        f"derived from the survey's spacing and size: wavelengths over about {half:,.10g} km go "
        "mostly to the regional. Choose the height by the depth of your targets"
    )


def _ladder(plan: TransformPlan) -> Floats:
    decades = 10.0 ** (math.floor(math.log10(plan.spacing)) + np.arange(-1, 2))
    heights = np.outer(decades, _RUNGS).ravel()
    return heights[(heights >= _LOWEST * plan.spacing) & (heights <= _HIGHEST * plan.spacing)]


def _filtered_slopes(plan: TransformPlan, field: WholeField, progress: Progress) -> Slopes:
    """On the middle of a large survey and the whole of a small one."""
    step = _LOWEST * plan.spacing
    region = _middle(field.anchors, plan.survey, _TRIAL_STEPS * step / 2)
    pyramid = plan.pyramid_over(region, step, _ladder(plan)[-1])
    samples = field.sample(pyramid, _TRIAL_REALISATIONS, progress)
    judged = _among_stations(field.tree, region, plan.spacing, _JUDGED)
    return lambda height: Filtered.of(samples, _GRADIENT, height, progress.cancel_only()).at(judged)


def _least_supported(plan: TransformPlan, slopes: Slopes, progress: Progress) -> tuple[float, str]:
    """The lowest round height at which the gradient stands clear of its error, and the reason."""
    heights = _ladder(plan)
    ratios: list[float] = []
    for height in heights:
        slope, covariance = slopes(height)
        error = np.sqrt(np.einsum("pii->p", covariance))
        ratios.append(float(np.median(np.hypot(*slope) / np.maximum(error, 1e-300))))
        if ratios[-1] >= _SUPPORTED:
            break
    reason = "the lowest at which the stations support derivatives"
    chosen = len(ratios) - 1
    if ratios[-1] < _SUPPORTED:
        # Not simply the best: on a flat curve, sampling noise would put that anywhere.
        chosen = int(np.argmax(np.array(ratios) >= 0.85 * max(ratios)))
        reason = "the lowest at which derivatives are nearly as well determined as at any height"
    elif chosen == 0:
        reason = "the lowest that is considered at this station spacing"
    if ratios[chosen] < _POOR:
        progress.warn(
            "The stations support derivatives poorly at any height. Interpret only features that "
            "are "
            "much larger than their standard error."
        )
    fact = f"the gradient is typically {ratios[chosen]:.1f} times its error"
    return to_digits(heights[chosen], 2), f"{reason}: {fact}"


def _middle(anchors: Floats, survey: Region, half: float) -> Region:
    """About the anchor nearest their median, since anchors are spread evenly over the survey."""
    centre = anchors[np.argmin(np.hypot(*(anchors - np.median(anchors, axis=0)).T))]
    low, high = np.array(survey[:2]), np.array(survey[2:])
    return Region(*np.clip([centre - half, centre + half], low, high).ravel().tolist())


def _among_stations(tree: cKDTree, region: Region, spacing: float, most: int) -> Floats:
    side = math.isqrt(most)
    axes = (np.linspace(low, high, side) for low, high in zip(region[:2], region[2:]))
    xy = np.stack(np.meshgrid(*axes), axis=2).reshape(-1, 2)
    nearest = tree.query(xy)[0]
    return xy[nearest <= max(spacing / 2, nearest.min())]
