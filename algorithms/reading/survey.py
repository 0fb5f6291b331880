"""The one intake: a layer and the station parameters become a `Survey`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.arrays import Floats, Indices, Mask
from ...core.ground import GroundFrame
from ...core.levelling.surveys import Levelling, level_surveys
from ...core.naming import Names
from ...core.progress import Progress
from ...core.stations import Stations
from ..crs_cache import crs_wkt
from ..job import Job
from ..parameters.error_names import likely_error_field
from ..translation import tr
from .labels import NO_NAME, could_name_groups, numbered
from .points import PointTable, read_points
from .reprojection import crs_name, reprojected
from .screening import Sieve
from .station_errors import StationFields, common_variances, station_variances

_SCREENED = 200  # features whose values tell what a field holds


@dataclass(frozen=True, eq=False)
class Survey:
    """The usable readings in the layer's order: `stations` in ground metres, x and y in `crs`.

    `skipped` has a sentence for each reason that readings were left out. With a survey field,
    `stations` are on the reference's datum and `levelling` says how. `common` is the variance
    that was taken out of each station's, since its neighbours share it.
    """

    stations: Stations
    feature_ids: Indices
    x: Floats
    y: Floats
    crs: QgsCoordinateReferenceSystem
    frame: GroundFrame
    fields: StationFields
    parameter: str
    layer_name: str
    skipped: tuple[str, ...]
    names: Names
    levelling: Levelling | None = None
    common: Floats | None = None

    @property
    def unit(self) -> str:
        return self.fields.unit.symbol

    @property
    def field_name(self) -> str:
        return self.fields.value

    def without(self, rows: Mask, sentence: str) -> Survey:
        return replace(
            self,
            stations=self.stations.take(~rows),
            feature_ids=self.feature_ids[~rows],
            names=self.names[~rows],
            x=self.x[~rows],
            y=self.y[~rows],
            skipped=(*self.skipped, sentence),
            common=None if self.common is None else self.common[~rows],
        )


def read_survey(
    job: Job, progress: Progress, crs: QgsCoordinateReferenceSystem | None = None
) -> Survey:
    """The stations of INPUT, moved to `crs` if that is a valid one."""
    fields = StationFields.of(job)
    job.unit = fields.unit.symbol
    reading, placing, levelling = progress.split(4, 1, 20 * bool(fields.survey))
    sieve = _usable(job, "INPUT", fields, reading)
    if job.flag("SCREEN"):
        sieve.skip_mistyped_positions(_if_real())
    sieve.warn_of_extremes(fields.value)
    sieve.warn_if_no_anomaly(fields.value, fields.unit)
    _point_out_errors(job, fields)
    frame = _frame(sieve.table, placing)
    if crs is not None and crs.isValid() and crs != sieve.table.crs:
        _move(job, sieve, crs, placing)
        frame = _frame(sieve.table, placing.quiet())
    if not sieve.table.crs.isValid():
        progress.warn(
            tr(
                "“{}” has no CRS. Its coordinates are taken as metres, and the outputs have no CRS "
                "either."
            ).format(sieve.table.layer_name)
        )
    survey = _survey(sieve, fields, frame, "INPUT", placing)
    progress.note(frame.describe())
    return _levelled(job, survey, sieve, levelling)


def _point_out_errors(job: Job, fields: StationFields) -> None:
    if fields.error or fields.variance:
        return
    if likely := likely_error_field(job.source("INPUT").fields.names(), fields.value):
        job.progress.note(
            tr(
                "“{}” is named like an error, but is not used. If it holds the anomalies' standard "
                "deviations, give it as {}."
            ).format(likely, job.label("ERROR_FIELD"))
        )


def _levelled(job: Job, survey: Survey, sieve: Sieve, progress: Progress) -> Survey:
    field, reference = survey.fields.survey, job.text("REFERENCE_SURVEY").strip()
    if not field:
        if reference:
            progress.warn(
                tr("The reference survey is not used without {}.").format(job.label("SURVEY_FIELD"))
            )
        return survey
    names = sieve.table.labels[field]
    if (unnamed := names == NO_NAME).any():
        progress.warn(
            tr("{:,} stations have nothing in “{}”, and count as one survey, “{}” ({}).").format(
                unnamed.sum(), field, NO_NAME, sieve.name(unnamed)
            )
        )
    levelling = level_surveys(survey.stations, names, reference or None, progress)
    job.settled["REFERENCE_SURVEY"] = str(levelling.survey[levelling.reference])
    return replace(survey, stations=levelling.stations, levelling=levelling)


def read_second_survey(
    job: Job, name: str, first: Survey, fields: StationFields, progress: Progress
) -> Survey:
    """Another layer, such as check points, in the CRS and the ground frame of `first`."""
    reading, placing = progress.split(4, 1)
    sieve = _usable(job, name, fields, reading)
    _move(job, sieve, first.crs, placing)
    easting, northing = first.frame.to_ground(sieve.table.x, sieve.table.y, placing)
    sieve.skip(~np.isfinite(easting + northing), tr("coordinates that are no place in their CRS"))
    return _survey(sieve, fields, first.frame, name, progress)


def read_other_groups(job: Job, survey: Survey, progress: Progress) -> dict[str, Indices]:
    """Each reading's group, by every unused field that could name surveys or lines."""
    source = job.source(survey.parameter)
    first = [feature.attributes() for feature in islice(source.features(), _SCREENED)]
    used = {name.lower() for name in survey.fields.names}
    names = [
        name
        for name, values in zip(source.fields.names(), zip(*first))
        if name.lower() not in {*used, "fid"} and could_name_groups(values)
    ]
    if not names:
        return {}
    table = read_points(job, survey.parameter, [], progress, names)
    order = np.argsort(table.feature_ids, kind="stable")
    rows = order.take(np.searchsorted(table.feature_ids[order], survey.feature_ids), mode="clip")
    return {name: numbered(labels)[rows] for name, labels in table.labels.items()}


def _usable(job: Job, name: str, fields: StationFields, progress: Progress) -> Sieve:
    table = read_points(job, name, fields.names, progress, [fields.survey], fields.name)
    sieve = Sieve(table, progress)
    sieve.need_position()
    for field in filter(None, (fields.value, fields.height)):
        sieve.need_number(field)
        if job.flag("SCREEN"):
            sieve.skip_dummies(field, field != fields.value, _if_real())
    if job.flag("SCREEN"):
        sieve.warn_of_codes(fields.value)
    return sieve


def _if_real() -> str:
    return tr("; if real, switch off SCREEN in the advanced parameters")


def _move(job: Job, sieve: Sieve, crs: QgsCoordinateReferenceSystem, progress: Progress) -> None:
    sieve.table = reprojected(job, sieve.table, crs, progress)
    sieve.skip(~sieve.table.has_position, tr("outside what {} can show").format(crs_name(crs)))


def _frame(table: PointTable, progress: Progress) -> GroundFrame:
    return GroundFrame.around(crs_wkt(table.crs), table.x, table.y, table.names, progress)


def _survey(
    sieve: Sieve, fields: StationFields, frame: GroundFrame, parameter: str, progress: Progress
) -> Survey:
    table = sieve.table
    values = table.numbers[fields.value]
    variance = station_variances(table, fields, progress)
    common = common_variances(table, fields, progress) if fields.common else None
    stations = Stations.from_arrays(
        *frame.to_ground(table.x, table.y, progress.cancel_only()),
        values,
        variance if common is None else np.maximum(variance - common, 0),
        table.numbers.get(fields.height),
    )
    progress.note(
        tr("Read {:,} stations from “{}”: “{}” runs from {:.6g} to {:.6g} {}.").format(
            len(table),
            table.layer_name,
            fields.value,
            values.min(),
            values.max(),
            fields.unit.symbol,
        )
    )
    progress.update(1)
    return Survey(
        stations,
        table.feature_ids,
        table.x,
        table.y,
        table.crs,
        frame,
        fields,
        parameter,
        table.layer_name,
        tuple(sieve.skipped),
        table.names,
        common=common,
    )
