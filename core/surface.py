"""Fit any method to a survey, and estimate from it with calibrated errors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ._aloft import Aloft, check_for_altitudes, check_map_altitude
from ._inputs import as_floats, check_readings
from ._reprs import shortened, span, summary
from .arrays import Floats, Indices
from .blas import single_threaded_blas
from .calibration import UNCALIBRATED, Calibration, Evidence, gather_evidence
from .calibration._untried import without_trials
from .calibration.evidence import FEWEST_PLACES
from .errors import IsogalError
from .estimates import Estimates, Prediction, Withheld
from .groups import map_groups
from .methods.automatic import Automatic
from .methods.base import Estimator, Method, Model
from .methods.harmonic._estimator import HarmonicEstimator
from .methods.harmonic._model import HarmonicModel
from .methods.height_trend import HeightTrend
from .nodes import Nodes, fit_nodes
from .progress import PYTHON_WARNINGS, SILENT, Progress
from .quantiles import Quantiles
from .repeats import Places, merge_repeats
from .shared_error import SharedError
from .stations import Points, Stations
from .tracks import Tracks, find_tracks
from .withholding import place_weights, withhold_each
from .wording import fitted_value

OUTER_FOLDS = 5
_NO_ALTITUDES = (
    "The stations have no altitudes, so nothing can be estimated at one. Give the stations' "
    "`altitude`, or estimate without."
)


@dataclass(frozen=True, eq=False)
class Predictor:
    """An estimator with its calibration: what one task needs."""

    estimator: Estimator
    calibration: Calibration
    shared: SharedError | None = None
    common: SharedError | None = None
    aloft: Aloft | None = None

    def for_cells(self) -> Predictor:
        return replace(self, estimator=self.estimator.for_cells())

    def predict(self, points: Points) -> Prediction:
        """On the calling thread, at points whose coordinates and heights are finite."""
        if self.aloft and isinstance(self.estimator, HarmonicEstimator):
            sites = self.estimator.sites(points, self.aloft.level)
            prediction = self.aloft.calibrated(
                self.calibration, points, sites, self.estimator.at(sites)
            )
        else:
            prediction = self.calibration.apply(points, self.estimator.predict(points))
        prediction = self.shared.raising(points, prediction) if self.shared else prediction
        return self.common.adding(points, prediction) if self.common else prediction


@dataclass(frozen=True, eq=False)
class Surface:
    """A method fitted to a survey, as `fit` returns it. `predict` estimates from it.

    Attributes
    ----------
    readings : Stations
        The stations as they were given.
    places : Places
        The distinct stations, with repeated readings combined.
    method : Method
        The method's settings.
    model : Model
        The fitted method. Its stations are `places`, or `nodes` if there are any.
    calibration : Calibration
        Turns the method's own errors into the stated ones.
    evidence : Evidence or None
        The residuals at withheld stations. None unless the surface is calibrated.
    shared : SharedError or None
        The error that neighbouring readings share, which averaging cannot reduce.
    nodes : Nodes or None
        The automatic method's stations, with dense tracks averaged.
    common : SharedError or None
        The error that `with_common_error` added.
    aloft
        For stations with altitudes, the map's altitude and its errors off the ground surface.
    """

    readings: Stations
    places: Places
    method: Method
    model: Model
    calibration: Calibration = UNCALIBRATED
    evidence: Evidence | None = None
    shared: SharedError | None = None
    nodes: Nodes | None = None
    common: SharedError | None = None
    aloft: Aloft | None = None

    def __repr__(self) -> str:
        return summary(
            self,
            shortened(repr(self.method), 110),
            f"{len(self.readings):,} readings at {len(self.places.stations):,} stations",
            span("value", self.readings.value),
            "calibrated" if self.calibration.is_calibrated else "not calibrated",
        )

    @cached_property
    def tracks(self) -> Tracks:
        """Which stations lie along densely sampled tracks, as of a ship or an aircraft."""
        return self.nodes.tracks if self.nodes else find_tracks(self.places.stations.points.xy)

    @cached_property
    def weights(self) -> Floats:
        """Each station's weight in statistics of the whole map. Clustered stations weigh less."""
        return place_weights(self.places.stations.points.xy, self.tracks)

    @property
    def node_of_place(self) -> Indices:
        """For each of `places`, the index of the model's station that represents it."""
        return self.nodes.of_place if self.nodes else np.arange(len(self.places.stations))

    def fitted(self) -> dict[str, float | str]:
        """The fitted parameters, by the labels that the log and the report use."""
        return {**self.model.fitted(), **(self.nodes.fitted() if self.nodes else {})}

    @property
    def quantiles(self) -> Quantiles:
        """The multipliers that turn its standard errors into intervals."""
        return self.calibration.quantiles

    @property
    def predictor(self) -> Predictor:
        """The model with its calibration, to estimate on the calling thread."""
        estimator = self.model.estimator if isinstance(self.model, HarmonicModel) else self.model
        return Predictor(estimator, self.calibration, self.shared, self.common, self.aloft)

    @property
    def map_altitude(self) -> float | None:
        """The altitude in metres at which it maps, or None for the ground surface."""
        return self.aloft.level if self.aloft else None

    def at_altitude(self, map_altitude: float | None) -> Surface:
        """The same fit, mapping at this altitude in metres above sea level.

        None is the ground surface. The stations must have altitudes. Points that have their own
        altitudes keep them.
        """
        check_map_altitude(map_altitude, self.aloft is not None)
        return replace(self, aloft=self.aloft and replace(self.aloft, level=map_altitude))

    def with_common_error(self, variance: ArrayLike, progress: Progress = SILENT) -> Surface:
        """A copy with a common error, which varies too slowly to average out or cross-validate.

        `variance` has a number for each reading, in the square of the stations' unit.
        """
        total = np.bincount(self.places.of_reading, as_floats("variance", variance))
        mean = total / self.places.count
        return replace(self, common=SharedError.of(self.places.stations.points, mean, progress))

    def left_out(self, progress: Progress = SILENT) -> Estimates:
        """The method's own leave-one-out estimate of each of the model's stations."""
        if self.evidence is not None:
            return self.evidence.left_out
        return self.model.leave_one_out(np.arange(len(self.model.stations)), progress)

    def near(self, points: Points) -> Predictor:
        """A picklable predictor for these points that carries only the stations they need."""
        shared, common = (one and one.near(points) for one in (self.shared, self.common))
        parts = shared, common, self.aloft and self.aloft.near(points)
        return Predictor(self.model.near(points), self.calibration.near(points), *parts)

    def predict(
        self, points: Points | tuple[ArrayLike, ...], progress: Progress = SILENT
    ) -> Prediction:
        """A `Prediction` at `Points`, or at a tuple of easting, northing and perhaps height.

        Coordinates are in metres on the ground. Points that lack a position or a needed height get
        NaN. It runs on all cores.
        """
        points = points if isinstance(points, Points) else Points(*points)
        usable = np.isfinite(points.xy).all(axis=1)
        if (self.aloft or self.readings.height is not None) and points.height is not None:
            usable &= np.isfinite(points.height)
        if points.altitude is not None:
            if self.aloft is None:
                raise IsogalError(_NO_ALTITUDES)
            usable &= np.isfinite(points.altitude)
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
        """Each station estimated from the others, in folds that are calibrated on the other folds.

        A station on a track is withheld together with its whole stretch of the track.
        """
        return withhold_each(self, OUTER_FOLDS, progress)


@single_threaded_blas()
def fit(
    stations: Stations,
    method: Method | None = None,
    calibrate: bool = True,
    progress: Progress = PYTHON_WARNINGS,
    like: Surface | None = None,
) -> Surface:
    """Combine repeats, fit a method to the stations, and calibrate its errors.

    Parameters
    ----------
    stations : Stations
        With coordinates in metres on the ground.
    method : Method, optional
        Such as ``WeightedMean()``. The default is ``Automatic()``.
    calibrate : bool
        Scale the errors to the residuals at withheld stations. With fewer than 26 stations the
        errors follow the method's own formula, with a warning.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    like : Surface, optional
        An earlier fit to these stations. It saves time, and changes no result.

    Returns
    -------
    Surface
        Estimates anywhere, in the stations' unit.
    """
    if len(stations) == 0:
        raise IsogalError("There are no stations. Give at least one, with a value.")
    check_readings(**vars(stations))
    method = method or Automatic()
    if stations.altitude is not None:
        check_for_altitudes(method, stations.height is not None)
    merging, fitting, calibrating = progress.split(1, 10, 12 * calibrate)
    places = merge_repeats(stations, merging)
    if repeats := places.describe_repeats():
        progress.note(repeats)
    if shift := places.describe_datum_shift():
        progress.warn(shift)
    model: Model
    nodes = None
    if isinstance(method, Automatic):
        model, nodes = fit_nodes(places, fitting)
        shared = nodes.shared
    else:
        needs_trend = stations.height is not None and not method.models_height
        model = (HeightTrend(method) if needs_trend else method).fit(places.stations, fitting)
        shared = places.shared_variance(with_scatter=calibrate)
    floor = SharedError.of(model.stations.points, shared, progress.cancel_only())
    surface = Surface(stations, places, method, model, shared=floor, nodes=nodes)
    for label, value in surface.fitted().items():
        progress.note(f"{label}: {fitted_value(value)}")
    surface = _calibrated(surface, like, calibrating) if calibrate else surface
    if isinstance(model, HarmonicModel):
        aloft = Aloft.of(model, surface.calibration, surface.evidence, progress.cancel_only())
        return replace(surface, aloft=aloft)
    return surface


def _calibrated(surface: Surface, like: Surface | None, progress: Progress) -> Surface:
    count = len(surface.model.stations)
    if count < FEWEST_PLACES:
        progress.warn(
            f"Too few stations to calibrate the errors: {count} stations, and {FEWEST_PLACES} are "
            "needed. The errors are the method's own formula, and may be too small."
        )
        return replace(surface, calibration=without_trials(surface.model.stations, progress))
    # The automatic method's stations are its own: averaged along tracks, and levelled.
    if (
        like
        and like.evidence
        and like.readings is surface.readings
        and not (like.nodes or surface.nodes)
    ):
        evidence = like.evidence.again(surface.model, progress)
    else:
        evidence = gather_evidence(surface.model, progress)
    calibration = evidence.calibration(progress=progress)
    if isinstance(surface.method, Automatic):  # the others' own errors have creases anyway
        calibration = calibration.smoothed(progress.cancel_only())
    if not calibration.is_calibrated:
        progress.warn(
            "The errors could not be calibrated: the method either reproduced the withheld "
            "stations exactly or had no estimate there. They are its own formula."
        )
    return replace(surface, calibration=calibration, evidence=evidence)
