"""What outputs say of their fit: in metadata, in the record, and of how its errors were tested."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields as fields_of
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from ..record import _tags as tags
from ..wording import number
from ._fitting import Fit
from ._intake import Survey

_NOTABLE = 0.3  # of the usual calibrated error: less adds under 5% to it


def survey_settings(survey: Survey) -> dict[str, Any]:
    """For the record."""
    fields, levelling = survey.fields, survey.levelling
    return {
        "field": fields.value,
        "unit": survey.unit,
        "stations": len(survey.stations),
        "error_field": fields.error,
        "variance_field": fields.variance,
        "common_error_field": fields.common,
        "height_error_field": fields.height_error,
        "default_error": fields.default_error or None,
        "height_field": fields.height,
        "altitude_field": fields.altitude,
        "survey_field": fields.survey,
        "reference_survey": levelling and levelling.survey[levelling.reference],
    }


def fit_settings(fit: Fit) -> dict[str, Any]:
    """For the record."""
    method = fit.surface.method
    own: list[str] = [one.name for one in fields_of(method)] if is_dataclass(method) else []
    return {
        **survey_settings(fit.survey),
        "method": method.name,
        **{name: getattr(method, name) for name in own},
        "calibrated": fit.surface.calibration.is_calibrated,
        "drop_blunders": fit.fitting.drop_blunders,
        "altitude": fit.surface.map_altitude,
    }


def fit_tags(fit: Fit) -> dict[str, str]:
    """A raster's metadata, but for what it holds."""
    surface, untested = fit.surface, _untested_error(fit)
    altitude = surface.map_altitude
    return {
        tags.FORMAT_VERSION: tags.CURRENT_FORMAT,
        tags.METHOD: surface.method.name,
        tags.FIELD: fit.survey.fields.value,
        tags.STATIONS: str(len(surface.readings)),
        tags.CALIBRATED: "yes" if surface.calibration.is_calibrated else "no",
        tags.QUANTILES: surface.quantiles.to_text(),
        tags.ZONE_QUANTILES: surface.quantiles.for_zones.to_text(),
        **({} if altitude is None else {tags.ALTITUDE: f"{altitude:.10g}"}),
        **({tags.UNTESTED_ERROR: f"{number(untested)} {fit.survey.unit}"} if untested else {}),
    }


def how_tested(items: Mapping[str, str]) -> str:
    """Ends the sentence "The error is …", for an output with these metadata items."""
    untested = items.get(tags.UNTESTED_ERROR)
    if items.get(tags.CALIBRATED) != "yes":
        said = "the method's own formula, uncalibrated, and may be far too small"
    elif untested and tags.LEVEL_ERROR in items:  # Its size is stated with the two parts.
        said = "only partly tested: withholding stations cannot check the common error"
    elif untested:
        said = (
            f"only partly tested: it includes a common error of about {untested}, which "
            "withholding stations cannot check"
        )
    else:
        said = "calibrated on withheld stations"
    is_derived = tags.HEIGHT in items or tags.ORDER in items
    return f"derived from the anomaly's, which is {said}" if is_derived else said


def _untested_error(fit: Fit) -> float:
    """The RMS of the common error over the survey, or 0 where that is slight."""
    surface = fit.surface
    shared = [one for one in (surface.common, surface.shared) if one]
    if not (shared and surface.evidence):
        return 0.0
    places, points = surface.places.stations.points, surface.model.stations.points
    variance = np.sum([one.at(places) for one in shared], axis=0)
    untested = float(np.sqrt(np.average(variance, weights=surface.weights)))
    tested = surface.calibration.apply(points, surface.evidence.left_out).std_error
    return untested if untested > _NOTABLE * np.nanmedian(tested) else 0.0
