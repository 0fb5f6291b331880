"""Warn where the anomaly's mean value may bias a transform by more than its standard error.

Transforms assume that the mean continues indefinitely, so that it has no derivative and the datum
does not matter. A real mean, such as a plateau's Bouguer low, ends somewhere. If it ends at a
distance R, it adds mean / R to the downward derivative, and the height times that to the residual.
The stations show neither R nor whether the mean is real, so the errors are not increased.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ..stations import Stations
from ..wording import number
from .far_field import choose_anchors
from .filtering import Part
from .plan import TransformPlan
from .transforms import Transform

if TYPE_CHECKING:
    from .derived_map import DerivedMap

_REACH = 300_000.0  # R in metres, tuned on 150 km squares of southern Africa
_MATTERS = 1.5  # standard errors: 95% intervals then cover 68%
_ARBITRARY = 100.0  # times the anomaly's spread: a greater mean is only a datum


def warn_of_mean_value(
    plan: TransformPlan, maps: Sequence[DerivedMap], stations: Stations, progress: Progress
) -> None:
    anchors = stations.take(choose_anchors(stations.points.xy)[0])
    mean, reach = float(np.median(anchors.value)), max(_REACH, plan.survey.span)
    if abs(mean) > _ARBITRARY * anchors.value.std():
        return
    xy = anchors.points.xy
    nearest = np.clip(xy, plan.region[:2], plan.region[2:])
    outside = np.hypot(*(xy - nearest).T)
    judged = nearest[outside == outside.min()]
    shifts = [abs(mean) / reach / _error_of_slope(one, judged) for one in maps]
    if max(shifts) > _MATTERS:
        label = maps[int(np.argmax(shifts))].transform.label
        progress.warn(
            f"The anomaly's mean value of about {number(mean, 2)} may bias the whole {label} by "
            f"{max(shifts):.1f} times its standard error. The errors assume that this mean "
            "continues indefinitely outside the survey; the bias is for a mean that ends "
            f"{reach / 1000:,.0f} km away, as a plateau's does. If the mean is only an arbitrary "
            "datum, ignore this. Otherwise add regional stations, or use the horizontal gradient "
            "or a polynomial residual."
        )


def _error_of_slope(one: DerivedMap, xy: Floats) -> float:
    """The downward slope, per metre, that would shift the transform by its typical error."""
    kind, covariance = one.transform, one.filtered.at(xy)[1]
    if kind is Transform.RESIDUAL:
        variance = (covariance @ [1, -1]) @ [1, -1] / one.height**2
    elif kind is Transform.REGIONAL:
        variance = (covariance[:, 0, 0] + one.constant) / one.height**2
    elif Part.DOWN in kind.parts:
        variance = covariance[:, -1, -1]
    else:
        return np.inf
    return float(np.sqrt(max(np.median(variance), 1e-300)))
