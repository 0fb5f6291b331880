"""Which columns hold the stations' values and errors, and each station's variance from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..progress import Progress
from ..record._record import Step
from ..units import MGAL, STANDARD_DENSITY, Unit
from ..variance import height_gradient, station_variance
from ._table import Table


@dataclass(frozen=True)
class StationFields:
    """Columns' names, blank where not given, and the constants that go with them.

    `density` turns height errors into the anomaly's, and is 0 for a free-air anomaly. `common` is
    the common error, which neighbouring stations share. `screen` skips dummy values and mistyped
    positions.
    """

    value: str
    error: str = ""
    variance: str = ""
    height_error: str = ""
    height: str = ""
    common: str = ""
    survey: str = ""
    name: str = ""
    default_error: float = 0.0
    density: float = STANDARD_DENSITY
    unit: Unit = MGAL
    screen: bool = True
    history: tuple[Step, ...] = ()  # the steps that made the anomaly
    default_is_least: bool = False  # the errors came from a record, and the default from the user
    common_is_apart: bool = False  # the stated errors do not hold the common one
    altitude: str = ""
    known_height: str = ""  # the record's heights, which only tell whether the relief matters
    known_height_unit: float = 1.0  # in metres
    negative_is_depth: bool = False  # of water, so that the reading was at sea level

    def __post_init__(self) -> None:
        if not self.default_error >= 0:
            raise IsogalError("`default_error` is a standard error. Give 0 or more.")
        if self.error and self.variance:
            raise IsogalError("Both `error` and `variance` are given. Clear one of them.")
        if self.value in (self.error, self.variance, self.common):
            raise IsogalError(
                f"“{self.value}” is given both as the anomaly and as its error. Choose another "
                "field for the error, or none."
            )
        if self.value == self.altitude:
            raise IsogalError(
                f"“{self.value}” is given both as the anomaly and as the altitude. Choose the "
                "field that holds each reading's height above sea level, or none."
            )
        if self.value == self.survey:
            raise IsogalError(
                f"“{self.value}” is given both as the anomaly and as the survey. Choose the field "
                "that names each station's survey or line, or none."
            )

    @property
    def numeric(self) -> list[str]:
        errors = self.error, self.variance, self.height_error
        return [self.value, *errors, self.height, self.common, self.altitude, self.known_height]


def variances(
    table: Table, fields: StationFields, progress: Progress
) -> tuple[Floats, Floats | None]:
    """Each station's own variance, and any that it has in common with its neighbours."""
    variance = _stated_variances(table, fields, progress)
    if not fields.common:
        return variance, None
    error = np.nan_to_num(checked_errors(table, fields.common, "no common error", progress))
    if error.any():
        progress.note(
            f"The common error, typically {np.median(error):.3g} {fields.unit.symbol}, does not "
            "change the stations' weights. It is a datum error of the map, which cross-validation "
            "cannot detect."
        )
    least = fields.default_error**2 if fields.default_is_least else 0.0
    own = variance if fields.common_is_apart else np.maximum(variance - error**2, least)
    return own, error**2


def _stated_variances(table: Table, fields: StationFields, progress: Progress) -> Floats:
    default, unit = fields.default_error, fields.unit.symbol
    variance = np.full(len(table), default**2)
    if stated := fields.error or fields.variance:
        column = checked_errors(table, stated, f"the default error, {default:g} {unit}", progress)
        variance = np.where(np.isnan(column), variance, column**2 if fields.error else column)
        if fields.default_is_least:
            variance = np.maximum(variance, default**2)
    if fields.height_error:
        column = checked_errors(table, fields.height_error, "no height error", progress)
        variance = station_variance(variance, np.nan_to_num(column), fields.density, fields.unit)
        gradient = height_gradient(fields.density) * fields.unit.per_mgal
        progress.note(f"Height errors count at {gradient:.4g} {unit} for each metre.")
    exact = variance == 0
    if exact.any() and not exact.all():
        progress.warn(
            f"{exact.sum():,} stations have an error of zero, so they outweigh all others "
            f"({table.listed(exact)}). If their error is only unknown, make it `nan`, and set "
            "`default_error`."
        )
    return variance


def checked_errors(table: Table, field: str, fallback: str, progress: Progress) -> Floats:
    """A column of errors or variances. `fallback` says what a station without one gets."""
    column = table.numbers[field]
    impossible = (column < 0) | (np.abs(column) > 1e30)
    if impossible.any():
        raise IsogalError(
            f"“{field}” holds {column[impossible][0]:g} ({table.listed(impossible)}), but an error "
            "or a variance cannot be negative or infinite. Correct it, or make it `nan` to use "
            "the default error."
        )
    missing = np.isnan(column)
    if missing.any():
        progress.warn(
            f"{missing.sum():,} stations have no number in “{field}”, and take {fallback} "
            f"({table.listed(missing)})."
        )
    return column
