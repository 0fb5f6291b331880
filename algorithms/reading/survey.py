"""Read a layer of stations, and hand it to the core's intake."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.arrays import Indices
from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.record._record import last_step
from ...core.survey._errors import StationFields
from ...core.survey._intake import Survey, take_in
from ...core.survey._table import Table
from ...core.units import FOOT, UNITS
from ..job import Job
from ..parameters.error_names import likely_error_field
from ..translation import tr
from .labels import could_name_groups, numbered
from .points import Z, read_points
from .recorded import (
    has_field,
    name_field,
    unused_errors,
    warn_if_changed,
    warn_of_unused,
    with_record,
)
from .reprojection import reprojected

FREE_AIR = 1
_SCREENED = 200  # features whose values tell what a field holds


def read_survey(
    job: Job,
    progress: Progress,
    crs: QgsCoordinateReferenceSystem | None = None,
    takes_common: bool = True,
) -> Survey:
    """The stations of INPUT, moved to `crs` if that is a valid one.

    Without `takes_common`, the algorithm has no COMMON_ERROR_FIELD, and so none is suggested.
    """
    fields = with_record(job, "INPUT", station_fields(job))
    return read_fields(job, _with_recorded_heights(job, fields), progress, crs, takes_common)


def read_fields(
    job: Job,
    fields: StationFields,
    progress: Progress,
    crs: QgsCoordinateReferenceSystem | None = None,
    takes_common: bool = True,
    more: Sequence[str] = (),
) -> Survey:
    """As `read_survey`, of fields that are settled. The table also has the numbers of `more`."""
    reading, taking = progress.split(4, 1 + 20 * bool(fields.survey))
    unused = unused_errors(job, "INPUT", fields, takes_common)
    table = read_stations(job, "INPUT", fields, reading, [*unused, *more])
    warn_if_changed(job, table, fields.value)
    warn_of_unused(job, table, fields.value, unused)
    _point_out_errors(job, fields)
    moves = crs is not None and crs.isValid() and crs != table.crs
    reproject = partial(reprojected, job, crs) if moves else None
    reference = job.text("REFERENCE_SURVEY").strip() or None
    survey = take_in(table, fields, reference, taking, reproject)
    if not survey.table.crs.isValid():
        progress.warn(
            tr(
                "“{}” has no CRS. Its coordinates are taken as metres, and the outputs have no CRS "
                "either."
            ).format(table.name)
        )
    return survey


def read_stations(
    job: Job, name: str, fields: StationFields, progress: Progress, more: Sequence[str] = ()
) -> Table:
    return read_points(job, name, [*fields.numeric, *more], progress, [fields.survey], fields.name)


def read_other_groups(job: Job, survey: Survey, progress: Progress) -> dict[str, Indices]:
    """Each reading's group, by every unused field that could name surveys or lines."""
    source = job.source("INPUT")
    first = [feature.attributes() for feature in islice(source.features(), _SCREENED)]
    used = {name.lower() for name in replace(survey.fields, known_height="").numeric}
    names = [
        name
        for name, values in zip(source.fields.names(), zip(*first))
        if name.lower() not in {*used, "fid"} and could_name_groups(values)
    ]
    if not names:
        return {}
    table = read_points(job, "INPUT", [], progress, names)
    order = np.argsort(table.ids, kind="stable")
    rows = order.take(np.searchsorted(table.ids[order], survey.table.ids), mode="clip")
    return {name: numbered(labels)[rows] for name, labels in table.labels.items()}


def _with_recorded_heights(job: Job, fields: StationFields) -> StationFields:
    """The heights that the anomaly was reduced with show whether the relief matters to the map."""
    reduced = last_step(fields.history, "anomalies")
    if reduced is None or not job.flag("USE_RECORD"):
        return fields
    name = reduced.settings.get("height_field")
    if not (isinstance(name, str) and has_field(job, "INPUT", name)):
        return fields
    return replace(
        fields,
        known_height=name,
        known_height_unit=FOOT if reduced.settings.get("height_unit") == "ft" else 1.0,
        negative_is_depth=bool(reduced.settings.get("negative_is_depth")),
    )


def station_fields(job: Job) -> StationFields:
    if job.parameters.get("ALTITUDE_FIELD") and not job.declares("ALTITUDE_FIELD"):
        raise IsogalError(
            tr(
                "“{}” takes all stations to be at one altitude. Leave out ALTITUDE_FIELD, and any "
                "flight lines."
            ).format(job.algorithm.displayName())
        )
    value = job.text("FIELD")
    if job.flag("USE_Z"):
        if value:
            job.progress.note(tr("The points' Z is the anomaly, not “{}”.").format(value))
        value = Z
    if not value:
        raise IsogalError(
            tr("Choose {}, or switch on {}.").format(job.label("FIELD"), job.label("USE_Z"))
        )
    return StationFields(
        value,
        error=job.text("ERROR_FIELD"),
        variance=job.text("VARIANCE_FIELD"),
        height_error=job.text("HEIGHT_ERROR_FIELD"),
        height=job.text("HEIGHT_FIELD"),
        common=job.text("COMMON_ERROR_FIELD"),
        survey=job.text("SURVEY_FIELD"),
        name=name_field(job),
        default_error=job.number("DEFAULT_ERROR"),
        density=0.0 if job.choice("ANOMALY_TYPE") == FREE_AIR else job.number("DENSITY"),
        unit=UNITS[job.choice("UNIT")],
        screen=job.flag("SCREEN"),
        altitude=job.text("ALTITUDE_FIELD"),
    )


def _point_out_errors(job: Job, fields: StationFields) -> None:
    if fields.error or fields.variance:
        return
    if likely := likely_error_field(job.source("INPUT").fields.names(), fields.value):
        job.progress.note(
            tr(
                "“{}” is named like an error, but is not used. If it holds the anomalies' standard "
                "errors, give it as {}."
            ).format(likely, job.label("ERROR_FIELD"))
        )
