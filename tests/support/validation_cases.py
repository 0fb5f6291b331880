"""Residuals, surveys and findings for the tests of validation and its report."""

from dataclasses import replace

import numpy as np
from isogal.core import Prediction, Stations, fit
from isogal.core.methods.weighted_mean import WeightedMean
from isogal.core.quantiles import NORMAL
from isogal.core.validation.findings import Findings
from isogal.core.validation.overview import overview_of
from isogal.core.validation.residuals import Residuals
from isogal.core.validation.result import validate
from isogal.core.validation.source import Provenance, Source


def residuals_of(v, std_error, nearest=1.0, variance=0.0, quantiles=NORMAL):
    zero = np.zeros(len(v))
    prediction = Prediction(zero, zero + std_error, zero + std_error, zero + nearest)
    return Residuals.of(Stations(zero, zero, v, zero + variance), prediction, quantiles)


def wavy_survey(count=400, seed=0, noise=0.3):
    random = np.random.default_rng(seed)
    east, north = random.uniform(0, 20_000, (2, count))
    value = 5 * np.sin(east / 3000) * np.cos(north / 4000) + random.normal(0, noise, count)
    return Stations.from_arrays(east, north, value, noise**2)


def with_repeats(stations, rows, offsets=0.0):
    """The stations, followed by another reading of each of `rows`."""
    more = stations.take(np.r_[np.arange(len(stations)), rows])
    return replace(more, value=np.r_[stations.value, stations.value[rows] + offsets])


def findings_of(stations, method=None, scheme=None, calibrate=True, name="survey", field="anomaly"):
    surface = fit(stations, method or WeightedMean(), calibrate)
    source = Source(name, field, np.arange(len(stations)) + 1, stations.easting, stations.northing)
    validation, overview = validate(surface, scheme), overview_of(surface)
    return Findings(validation, overview, Provenance(source), calibration_asked=calibrate)
