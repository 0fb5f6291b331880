"""A map from stations with altitudes: its altitude, and its errors off the ground surface.

Withheld stations test the map among the stations. Above or below them, the method's own error is
scaled as the calibration scales it nearby. The calibration's other terms, which follow the gaps
between stations, fade out within a fraction of a spacing from the ground.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Floats
from .calibration import Calibration, Evidence
from .errors import IsogalError
from .estimates import Estimates, Prediction
from .methods.automatic import Automatic
from .methods.automatic.quadtree import Leaves
from .methods.base import Method
from .methods.harmonic._covariance import Sites
from .methods.harmonic._model import HarmonicModel
from .progress import Progress
from .smooth_field import SmoothField
from .stations import Points

_STATIONS_PER_LEAF = 32
_HIGHEST_ALTITUDE = 1e6  # metres
_FADING = 0.25  # spacings


@dataclass(frozen=True, eq=False)
class Aloft:
    """`level` is the map's altitude, or None for the ground. `ratio` is of variances."""

    fading: float
    ratio: SmoothField | None = None
    level: float | None = None

    @classmethod
    def of(
        cls,
        model: HarmonicModel,
        calibration: Calibration,
        evidence: Evidence | None,
        progress: Progress,
    ) -> Aloft:
        if evidence is None or not calibration.is_calibrated:
            return cls(_FADING * model.spacing)
        left_out, around = evidence.left_out, evidence.witnesses.around.narrowed()
        stated = calibration.apply_around(around, left_out).std_error
        logs = 2 * np.log((stated + 1e-150) / (left_out.std_error + 1e-150))
        # Where a station's own error swamps the map's, its residual says nothing of the map.
        telling = stated**2 / (stated**2 + model.stations.variance + 1e-300) + 1e-9

        def mean(tree: cKDTree, leaves: Leaves) -> Floats:
            near = tree.query(leaves.centre, min(_STATIONS_PER_LEAF, tree.n))[1]
            return np.exp(np.average(logs[near], axis=1, weights=telling[near]))[:, None]

        ratio = SmoothField.of(model.stations.points.xy, _STATIONS_PER_LEAF, mean, progress)
        return cls(_FADING * model.spacing, ratio)

    def near(self, points: Points) -> Aloft:
        return replace(self, ratio=self.ratio and self.ratio.near(points.xy))

    def ratio_at(self, points: Points) -> Floats:
        return self.ratio.at(points.xy)[0] if self.ratio else np.ones(len(points))

    def calibrated(
        self, calibration: Calibration, points: Points, sites: Sites, estimates: Estimates
    ) -> Prediction:
        prediction = calibration.apply(points, estimates)
        if not sites.clearance.any():
            return prediction
        share = np.exp(-((sites.clearance / self.fading) ** 2))
        aloft = self.ratio_at(points) * estimates.std_error**2
        variance = share * prediction.std_error**2 + (1 - share) * aloft
        return replace(prediction, std_error=np.sqrt(variance))


def check_for_altitudes(method: Method, has_heights: bool) -> None:
    """Refuse what cannot be fitted to stations with altitudes."""
    if not isinstance(method, Automatic):
        raise IsogalError(
            f"The method “{method.name}” takes all stations to be at one altitude. Choose the "
            "automatic method, or leave out `altitude`."
        )
    if has_heights:
        raise IsogalError(
            "Both `height` and `altitude` are given. Keep `height` to map a free-air anomaly on "
            "the ground surface. Keep `altitude` for flight lines, a map at a constant altitude, "
            "or derivatives."
        )


def check_map_altitude(level: float | None, has_altitudes: bool) -> None:
    """Refuse a map's altitude that is out of range, or whose stations have no altitudes."""
    if level is None:
        return
    if not has_altitudes:
        raise IsogalError(
            "A map at `map_altitude` needs each station's `altitude`. Give that too, or neither."
        )
    if not abs(level) <= _HIGHEST_ALTITUDE:
        raise IsogalError(f"`map_altitude` is {level:g}. Give it in metres above sea level.")
