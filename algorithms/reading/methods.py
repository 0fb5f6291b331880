"""The method parameters become the settings of a fit."""

from __future__ import annotations

from typing import Any

from ...core.methods.automatic import Automatic
from ...core.methods.base import Method
from ...core.methods.collocation import Collocation
from ...core.methods.covariance import COVARIANCES
from ...core.methods.kernel import KERNELS, Kernel
from ...core.methods.rank_weights import NearestStation, PlainMean, RankWeights
from ...core.methods.triangle import Triangle
from ...core.methods.weighted_mean import WeightedMean
from ...core.survey._fitting import Fitting
from ..job import Job
from ..translation import tr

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


def read_fitting(job: Job) -> Fitting:
    """Call it before reading the stations, so that a bad setting is refused at once."""
    switches = job.flag("CALIBRATE"), job.flag("DROP_BLUNDERS")
    method = _read_method(job) if job.declares("METHOD") else Automatic()
    fitting = Fitting(method, *switches, job.optional_number("ALTITUDE"))
    fitting.check(job.given("ALTITUDE_FIELD"), job.given("HEIGHT_FIELD"))
    return fitting


def _read_method(job: Job) -> Method:
    number = job.choice("METHOD")
    method = make_method(job, number)
    unused = [name.upper() for name in _changed_settings(job) if name not in METHODS[number][1]]
    if unused:
        job.progress.note(
            tr("The method “{}” does not use {}.").format(method.name, ", ".join(unused))
        )
    return method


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
