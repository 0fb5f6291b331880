"""Warn where ignoring the stations' known heights biases a transform.

A station δ above the mean height is δ closer to the transform's altitude. The bias there is the
transform's change over δ, and it matters once it is a sizeable part of the standard error.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..progress import Progress
from .filtering import Filtered, Part, response
from .plan import TransformPlan
from .whole_field import Samples

_MATTERS = 0.5  # standard errors, as an RMS: 95% intervals then cover 92%
_MOST_JUDGED = 20_000


def warn_of_relief(
    plan: TransformPlan,
    samples: Samples,
    found: dict[tuple[Part, ...], Filtered],
    height: float,
    progress: Progress,
) -> None:
    if plan.relief is None or plan.relief.height is None or not plan.hills:
        return
    (west, south, east, north), xy = plan.region, plan.relief.xy
    above = plan.relief.height - plan.relief.height.mean()
    rows = np.flatnonzero(((xy >= [west, south]) & (xy <= [east, north])).all(axis=1))
    rows = rows[np.lexsort(xy[rows].T)][:: len(rows) // _MOST_JUDGED + 1]
    step, bias = float(above.std()), 0.0
    for parts, filtered in found.items() if len(rows) else ():
        raised = samples.pyramid.filter_for(response(parts, height + step))(samples.realisation(0))
        splines = np.stack([ndimage.spline_filter(one) for one in raised])
        value, covariance = filtered.at(xy[rows])
        change = (replace(filtered, splines=splines).at(xy[rows])[0] - value) * above[rows] / step
        variance = np.maximum(np.einsum("pii->ip", covariance), 1e-300)
        bias = max(bias, float(np.sqrt(np.mean(change**2 / variance, axis=1).max())))
    if bias > _MATTERS:
        progress.warn(
            f"The stations' heights span {np.ptp(above):,.0f} m, but the stations are treated as "
            f"lying on one plane. That biases the transform by about {bias:.1f} times its standard "
            "error. Give the heights in metres as `altitude`."
        )
