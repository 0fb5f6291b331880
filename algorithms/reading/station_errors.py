"""Each station's variance, from whichever error parameters were given."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.units import UNITS, Unit
from ...core.variance import height_gradient, station_variance
from ..job import Job
from ..translation import tr
from .points import PointTable, Z
from .values import name_features

FREE_AIR = 1


@dataclass(frozen=True)
class StationFields:
    """Field names, blank where not given, and the constants that go with them."""

    value: str
    error: str
    variance: str
    height_error: str
    height: str
    default_error: float
    density: float
    unit: Unit
    survey: str = ""
    name: str = ""
    common: str = ""

    @classmethod
    def of(cls, job: Job) -> StationFields:
        names = ("FIELD", "ERROR_FIELD", "VARIANCE_FIELD", "HEIGHT_ERROR_FIELD", "HEIGHT_FIELD")
        value, error, variance, height_error, height = map(job.text, names)
        if job.flag("USE_Z"):
            if value:
                job.progress.note(tr("The points' Z is the anomaly, not “{}”.").format(value))
            value = Z
        if error and variance:
            raise IsogalError(
                tr("Both {} and {} are given. Clear one of them.").format(
                    job.label("ERROR_FIELD"), job.label("VARIANCE_FIELD")
                )
            )
        if not value:
            raise IsogalError(
                tr("Choose {}, or switch on {}.").format(job.label("FIELD"), job.label("USE_Z"))
            )
        common = job.text("COMMON_ERROR_FIELD")
        if value in (error, variance, common):
            raise IsogalError(
                tr(
                    "“{}” is given both as the anomaly and as its error. Choose another field for "
                    "the error, or none."
                ).format(value)
            )
        density = 0.0 if job.choice("ANOMALY_TYPE") == FREE_AIR else job.number("DENSITY")
        unit = UNITS[job.choice("UNIT")]
        default, survey = job.number("DEFAULT_ERROR"), job.text("SURVEY_FIELD")
        if survey == value:
            raise IsogalError(
                tr(
                    "“{}” is given both as the anomaly and as the survey. Choose the field that "
                    "names each station's survey or line, or none."
                ).format(value)
            )
        name = job.text("NAME_FIELD")
        return cls(
            value,
            error,
            variance,
            height_error,
            height,
            default,
            density,
            unit,
            survey,
            name,
            common,
        )

    @property
    def names(self) -> list[str]:
        return [self.value, self.error, self.variance, self.height_error, self.height, self.common]

    def within(self, available: list[str]) -> StationFields:
        """For another layer: without the optional fields that it lacks, and on one datum."""
        optional = "error", "variance", "height_error", "name", "common"
        lacking: dict[str, Any] = {
            key: "" for key in optional if getattr(self, key) not in available
        }
        return replace(self, survey="", **lacking)


def common_variances(table: PointTable, fields: StationFields, progress: Progress) -> Floats:
    error = np.nan_to_num(checked_errors(table, fields.common, tr("no common error"), progress))
    if error.any():
        progress.note(
            tr(
                "The error that neighbours have in common, typically {:.3g} {}, does not weigh "
                "the stations. It is added to the map's error, and validation cannot see it."
            ).format(np.median(error), fields.unit.symbol)
        )
    return error**2


def station_variances(table: PointTable, fields: StationFields, progress: Progress) -> Floats:
    default, unit = fields.default_error, fields.unit.symbol
    stated = fields.error or fields.variance
    if stated:
        column = checked_errors(
            table, stated, tr("the default error, {:g} {}").format(default, unit), progress
        )
        variance = np.where(np.isnan(column), default**2, column**2 if fields.error else column)
    else:
        variance = np.full(len(table), default**2)
    if fields.height_error:
        height_error = np.nan_to_num(
            checked_errors(table, fields.height_error, tr("no height error"), progress)
        )
        variance = station_variance(variance, height_error, fields.density, fields.unit)
        gradient = height_gradient(fields.density) * fields.unit.per_mgal
        progress.note(tr("Height errors count at {:.4g} {} for each metre.").format(gradient, unit))
    exact = variance == 0
    if exact.any() and not exact.all():
        progress.warn(
            tr(
                "{:,} stations have an error of zero, so they outweigh all others ({}). If their "
                "error is only unknown, set DEFAULT_ERROR, which serves where the field is NULL."
            ).format(exact.sum(), name_features(table.names[exact].tolist()))
        )
    return variance


def checked_errors(table: PointTable, field: str, fallback: str, progress: Progress) -> Floats:
    column = table.numbers[field]
    impossible = (column < 0) | (np.abs(column) > 1e30)
    if impossible.any():
        raise IsogalError(
            tr(
                "“{}” holds {:g} ({}), but an error or a variance cannot be negative or boundless. "
                "Correct it, or make it NULL to use the default error."
            ).format(field, column[impossible][0], name_features(table.names[impossible].tolist()))
        )
    missing = np.isnan(column)
    if missing.any():
        progress.warn(
            tr("{:,} stations have no number in “{}”, and take {} ({}).").format(
                missing.sum(), field, fallback, name_features(table.names[missing].tolist())
            )
        )
    return column
