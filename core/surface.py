"""Fit any method to a survey, and estimate from it with calibrated errors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from .blas import single_threaded_blas
from .calibration import UNCALIBRATED, Calibration, Evidence, gather_evidence
from .calibration.evidence import FEWEST_PLACES
from .errors import IsogalError
from .estimates import Estimates, Prediction, Withheld
from .groups import map_groups
from .methods.automatic import Automatic
from .methods.base import Estimator, Method, Model
from .methods.height_trend import HeightTrend
from .parallel import ordered_map
from .progress import SILENT, Progress
from .quantiles import Quantiles
from .repeats import Places, merge_repeats
from .report.numbers import fitted_value
from .splits import shuffled
from .stations import Points, Stations

OUTER_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Predictor:
    """An estimator with its calibration: what one task needs."""

    estimator: Estimator
    calibration: Calibration

    def predict(self, points: Points) -> Prediction:
        """On the calling thread, at points whose coordinates and heights are finite."""
        return self.calibration.apply(points, self.estimator.predict(points))


@dataclass(frozen=True, eq=False)
class Surface:
    """A method fitted to a survey. `evidence` is there once it is calibrated."""

    readings: Stations
    places: Places
    method: Method
    model: Model
    calibration: Calibration = UNCALIBRATED
    evidence: Evidence | None = None

    @property
    def quantiles(self) -> Quantiles:
        return self.calibration.quantiles

    @property
    def predictor(self) -> Predictor:
        return Predictor(self.model, self.calibration)

    def left_out(self, progress: Progress = SILENT) -> Estimates:
        """The method's own leave-one-out estimate of every place."""
        if self.evidence is not None:
            return self.evidence.left_out
        return self.model.leave_one_out(np.arange(len(self.places.stations)), progress)

    def near(self, points: Points) -> Predictor:
        """A picklable predictor for these points that carries only the stations they need."""
        return Predictor(self.model.near(points), self.calibration.near(points))

    def predict(self, points: Points, progress: Progress = SILENT) -> Prediction:
        """Estimate on all cores. Points that lack a position or a needed height get NaN."""
        usable = np.isfinite(points.xy).all(axis=1)
        if self.readings.height is not None and points.height is not None:
            usable &= np.isfinite(points.height)
        columns = np.full((4, len(points)), np.nan)
        if usable.any():
            columns[:, usable] = map_groups(
                lambda group: list(vars(self.predictor.predict(group)).values()),
                points.take(usable),
                self.model,
                progress,
            )
        return Prediction(*columns)

    def leave_one_out(self, progress: Progress = SILENT) -> list[Withheld]:
        """Every place estimated from the others, in folds calibrated on the other folds alone."""
        points = self.places.stations.points
        every = np.arange(len(points))
        if self.evidence is None:
            left_out = self.left_out(progress)
            return [Withheld(every, UNCALIBRATED.apply(points, left_out), self.quantiles)]
        fold_of = shuffled(len(points), 0) % OUTER_FOLDS
        folds = [every[fold_of == fold] for fold in range(OUTER_FOLDS)]
        withhold = partial(self.evidence.withhold, progress=progress.cancel_only())
        return list(ordered_map(withhold, folds, OUTER_FOLDS, progress))


def fit(
    stations: Stations,
    method: Method | None = None,
    calibrate: bool = True,
    progress: Progress = SILENT,
) -> Surface:
    """Combine repeats, fit the method (by default the automatic one) and calibrate its errors."""
    if len(stations) == 0:
        raise IsogalError("There are no stations. Give at least one, with a value.")
    method = method or Automatic()
    merging, fitting, trying = progress.split(1, 10, 12 * calibrate)
    places = merge_repeats(stations, merging)
    if repeats := places.describe_repeats():
        progress.note(repeats)
    needs_trend = stations.height is not None and not method.models_height
    model = (HeightTrend(method) if needs_trend else method).fit(places.stations, fitting)
    for label, value in model.fitted().items():
        progress.note(f"{label}: {fitted_value(value)}")
    surface = Surface(stations, places, method, model)
    if not calibrate:
        return surface
    count = len(places.stations)
    if count < FEWEST_PLACES:
        progress.warn(
            f"Too few stations to calibrate the errors: {count} places, and {FEWEST_PLACES} are "
            "needed. The errors are the method's own formula, and may be too small."
        )
        return surface
    with single_threaded_blas():
        evidence = gather_evidence(model, trying)
        calibration = evidence.calibration(progress=progress)
    if not calibration.is_calibrated:
        progress.warn(
            "The errors could not be calibrated: the method either reproduced the withheld "
            "stations exactly or had no estimate there. They are its own formula."
        )
    return Surface(stations, places, method, model, calibration, evidence)
