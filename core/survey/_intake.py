"""The one intake: a table is screened, placed on the ground and levelled, to make a `Survey`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..ground import GroundFrame
from ..ground_checks import check_not_degrees
from ..levelling.surveys import Levelling, level_surveys, survey_name
from ..progress import Progress
from ..repeats import SAME_PLACE_METRES
from ..stations import Points, Stations
from ._errors import StationFields, variances
from ._memory import remembered
from ._sieve import Sieve
from ._table import NO_LABEL, Table

Reproject = Callable[[Table, Progress], Table]
_IF_REAL = "; if real, switch off `screen`"


@dataclass(frozen=True, eq=False)
class Survey:
    """The usable readings in the order given: `stations` in ground metres, and their `table`.

    `skipped` has a sentence for each reason that readings were left out. With a survey field,
    `stations` are on the reference's datum and `levelling` says how. `common` is the variance
    that was taken out of each station's, since its neighbours share it.
    """

    stations: Stations
    table: Table
    frame: GroundFrame
    fields: StationFields
    skipped: tuple[str, ...] = ()
    common: Floats | None = None
    levelling: Levelling | None = None

    @property
    def unit(self) -> str:
        return self.fields.unit.symbol

    @property
    def crs(self) -> Any:
        return self.table.crs

    @property
    def coordinates(self) -> Points:
        """In the table's CRS."""
        return Points(self.table.x, self.table.y)

    def without(self, rows: Mask, sentence: str) -> Survey:
        return replace(
            self,
            stations=self.stations.take(~rows),
            table=self.table.take(~rows),
            skipped=(*self.skipped, sentence),
            common=None if self.common is None else self.common[~rows],
        )


def take_in(
    table: Table,
    fields: StationFields,
    reference: object,
    progress: Progress,
    reproject: Reproject | None = None,
) -> Survey:
    """`reference` names the survey whose datum the others are brought to."""
    placing, levelling = progress.split(1, 20 * bool(fields.survey))
    sieve = _usable(table, fields, placing)
    if fields.screen:
        sieve.skip_mistyped_positions(_IF_REAL)
    sieve.warn_of_extremes(fields.value)
    sieve.warn_if_no_anomaly(fields.value, fields.unit)
    frame = _frame(sieve.table, placing)
    if reproject:
        _move(sieve, reproject, placing)
        frame = _frame(sieve.table, placing.quiet())
    survey = _placed(sieve, fields, frame, placing)
    progress.note(frame.describe())
    if fields.survey:
        return _levelled(survey, reference, levelling)
    if reference is not None:
        progress.warn("The reference survey is not used without `survey`.")
    return survey


def take_in_check_points(
    table: Table,
    fields: StationFields,
    survey: Survey,
    progress: Progress,
    reproject: Reproject | None = None,
) -> Survey:
    """Independent readings, in the CRS and on the ground plane of `survey`."""
    sieve = _usable(table, fields, progress)
    if reproject:
        _move(sieve, reproject, progress)
    easting, northing = survey.frame.to_ground(sieve.table.x, sieve.table.y, progress)
    sieve.skip(~np.isfinite(easting + northing), "coordinates that are not valid in their CRS")
    check_points = _placed(sieve, fields, survey.frame, progress)
    stations = cKDTree(survey.stations.points.xy, balanced_tree=False)
    occupied = stations.query(check_points.stations.points.xy)[0] <= SAME_PLACE_METRES
    if occupied.any():
        progress.warn(
            f"{occupied.sum():,} check points lie on stations ({sieve.table.listed(occupied)}), so "
            "they make the map look too accurate. For an independent test, leave those stations "
            "out of the map."
        )
    return check_points


def _usable(table: Table, fields: StationFields, progress: Progress) -> Sieve:
    sieve = Sieve(table, progress)
    sieve.need_position()
    for field in filter(None, (fields.value, fields.height, fields.altitude)):
        sieve.need_number(field)
        if fields.screen:
            sieve.skip_dummies(field, field != fields.value, _IF_REAL)
    if fields.screen:
        sieve.warn_of_codes(fields.value)
    return sieve


def _move(sieve: Sieve, reproject: Reproject, progress: Progress) -> None:
    sieve.table = reproject(sieve.table, progress)
    sieve.skip(~sieve.table.has_position, f"outside what {sieve.table.crs_name} can show")


def _frame(table: Table, progress: Progress) -> GroundFrame:
    if not table.is_metres:
        return GroundFrame.around(table.crs_wkt, table.x, table.y, table.names, progress)
    frame = GroundFrame.metres()
    try:
        check_not_degrees(frame.facts, table.x, table.y, progress)
    except IsogalError as error:  # Released scripts may use kilometres or a unit square.
        progress.warn(f"{error} Until then, every distance is wrong.")
    return frame


def _placed(sieve: Sieve, fields: StationFields, frame: GroundFrame, progress: Progress) -> Survey:
    table = sieve.table
    values = table.numbers[fields.value]
    variance, common = variances(table, fields, progress)
    position = frame.to_ground(table.x, table.y, progress.cancel_only())
    heights = table.numbers.get(fields.height), table.numbers.get(fields.altitude)
    stations = Stations.from_arrays(*position, values, variance, *heights)
    progress.note(
        f"Read {len(table):,} stations from “{table.name}”: “{fields.value}” runs from "
        f"{values.min():.6g} to {values.max():.6g} {fields.unit.symbol}."
    )
    progress.update(1)
    return Survey(stations, table, frame, fields, tuple(sieve.skipped), common)


def _levelled(survey: Survey, reference: object, progress: Progress) -> Survey:
    field = survey.fields.survey
    names = survey.table.labels[field]
    if (unnamed := names == NO_LABEL).any():
        progress.warn(
            f"{unnamed.sum():,} stations have nothing in “{field}”, and count as one survey, "
            f"“{NO_LABEL}” ({survey.table.listed(unnamed)})."
        )
    reference = None if reference is None else survey_name(reference)
    work = partial(level_surveys, survey.stations, names, reference)
    settings = "levelling", reference, sha256("\0".join(names).encode(errors="replace")).digest()
    levelling = remembered(survey.stations, settings, work, progress)
    return replace(survey, stations=levelling.stations, levelling=levelling)
