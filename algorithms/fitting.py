"""From the method parameters and a survey to a fitted surface."""

from __future__ import annotations

from typing import Any

from ..core.methods.automatic import Automatic
from ..core.methods.base import Method
from ..core.methods.collocation import Collocation
from ..core.methods.covariance import COVARIANCES
from ..core.methods.kernel import KERNELS, Kernel
from ..core.methods.rank_weights import NearestStation, PlainMean, RankWeights
from ..core.methods.triangle import Triangle
from ..core.methods.weighted_mean import WeightedMean
from ..core.progress import Progress
from ..core.surface import Surface, fit
from ..core.validation.blunders import find_blunders
from .job import Job
from .reading.survey import Survey
from .reading.values import name_features
from .translation import tr

# In METHOD's order, with the settings that each takes: its parameters' names in lower case.
METHODS: tuple[tuple[Any, tuple[str, ...]], ...] = (
    (Automatic, ()),
    (WeightedMean, ("neighbours", "power", "quadrants")),
    (RankWeights, ("neighbours", "weights", "quadrants")),
    (Kernel, ("kernel", "bandwidth")),
    (PlainMean, ("neighbours", "quadrants")),
    (NearestStation, ()),
    (Triangle, ()),
    (Collocation, ("covariance", "signal_variance", "half_length", "neighbours")),
)


def make_method(job: Job, number: int) -> Method:
    """The method of this METHOD number, with those of the job's settings that it takes."""
    make, takes = METHODS[number]
    return make(**{name: value for name, value in _changed_settings(job).items() if name in takes})


def read_method(job: Job) -> Method:
    """Call it before reading the stations, so that a bad setting is refused at once."""
    number = job.choice("METHOD")
    method = make_method(job, number)
    unused = [name.upper() for name in _changed_settings(job) if name not in METHODS[number][1]]
    if unused:
        job.progress.note(
            tr("The method “{}” does not use {}.").format(method.name, ", ".join(unused))
        )
    return method


def fit_surface(
    job: Job, survey: Survey, method: Method, progress: Progress
) -> tuple[Survey, Surface]:
    """The survey comes back too, without its blunders if DROP_BLUNDERS is on."""
    survey, surface = _fit_without_blunders(job, survey, method, progress)
    if survey.common is not None:
        surface = surface.with_common_error(survey.common, progress.cancel_only())
    return survey, surface


def _fit_without_blunders(
    job: Job, survey: Survey, method: Method, progress: Progress
) -> tuple[Survey, Surface]:
    calibrate = job.flag("CALIBRATE")
    if not job.flag("DROP_BLUNDERS"):
        return survey, fit(survey.stations, method, calibrate, progress)
    fitting, searching, refitting = progress.split(3, 1, 3)
    surface = fit(survey.stations, method, calibrate, fitting)
    blunders = find_blunders(surface, searching)
    if not blunders.flags.any():
        found_none = tr("No blunders were found, so no station was left out.")
        progress.note(
            found_none
            if blunders.was_searched
            else tr("There are too few stations to tell blunders.")
        )
        return survey, surface
    sentence = tr("Left out {:,} stations as blunders ({}).").format(
        blunders.flags.sum(), name_features(survey.names[blunders.rows].tolist())
    )
    progress.warn(sentence)
    survey = survey.without(blunders.flags, sentence)
    return survey, fit(survey.stations, method, calibrate, refitting)


def _changed_settings(job: Job) -> dict[str, Any]:
    """Those that differ from the dialog's defaults, which are the methods' own."""
    power = job.optional_number("POWER")
    settings = {
        "neighbours": job.integer("NEIGHBOURS") if job.given("NEIGHBOURS") else None,
        "power": power if power != WeightedMean.power else None,
        "quadrants": job.flag("QUADRANTS") or None,
        "weights": tuple(job.numbers("WEIGHTS")) or None,
        "kernel": KERNELS[job.choice("KERNEL")] if job.choice("KERNEL") else None,
        "bandwidth": job.optional_number("BANDWIDTH"),
        "covariance": COVARIANCES[job.choice("COVARIANCE")] if job.choice("COVARIANCE") else None,
        "signal_variance": job.optional_number("SIGNAL_VARIANCE"),
        "half_length": job.optional_number("HALF_LENGTH"),
    }
    return {name: value for name, value in settings.items() if value is not None}
