"""The validation parameters become a scheme, with its check points if it has any."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.survey._errors import StationFields
from ...core.survey._intake import Survey, take_in_check_points
from ...core.validation.schemes import Blocks, CheckPoints, LeaveOneOut, RandomSample, Scheme
from ..job import Job
from ..parameters.validation import BLOCKS, CHECK_POINTS, RANDOM_SAMPLE
from ..translation import tr
from .points import Z
from .recorded import warn_of_other_reduction, with_record
from .reprojection import reprojected
from .survey import read_stations

# Where the user left these blank, the check points take their own from their record.
_ERRORS = {"error": "ERROR_FIELD", "variance": "VARIANCE_FIELD", "common": "COMMON_ERROR_FIELD"}


def read_scheme(job: Job, survey: Survey, progress: Progress) -> tuple[Scheme, Survey | None]:
    kind = job.choice("SCHEME")
    if kind == CHECK_POINTS:
        fields = with_record(job, "CHECK_POINTS", _check_fields(job, survey.fields))
        warn_of_other_reduction(job, survey.fields, fields)
        reading, taking = progress.split(4, 1)
        table = read_stations(job, "CHECK_POINTS", fields, reading)
        reproject = partial(reprojected, job, survey.crs)
        check_points = take_in_check_points(table, fields, survey, taking, reproject)
        return CheckPoints(check_points.stations), check_points
    if job.given("CHECK_POINTS"):
        progress.warn(
            tr(
                "The check points are not used. To test with them, set {} to “Check points”."
            ).format(job.label("SCHEME"))
        )
    if kind == RANDOM_SAMPLE:
        return RandomSample(job.integer("SAMPLE_SIZE"), job.integer("SEED")), None
    if kind == BLOCKS:
        return Blocks(job.integer("SEED"), job.optional_number("BLOCK_SIZE") or None), None
    return LeaveOneOut(), None


def _check_fields(job: Job, stations: StationFields) -> StationFields:
    if not job.given("CHECK_POINTS"):
        raise IsogalError(
            tr("The check-point scheme needs a layer. Choose {}, or another scheme.").format(
                job.label("CHECK_POINTS")
            )
        )
    available = job.source("CHECK_POINTS").fields

    def chosen(parameter: str, usual: str) -> str:
        name = job.text(parameter) or usual
        if available.lookupField(name) < 0 and name != Z:
            raise IsogalError(
                tr("The check points have no field “{}”. Set {} to one of: {}.").format(
                    name, job.label(parameter), ", ".join(available.names())
                )
            )
        return name

    optional = "error", "variance", "height_error", "name", "common"
    lacking: dict[str, Any] = {
        key: "" for key in optional if getattr(stations, key) not in available.names()
    }
    if job.record_of("CHECK_POINTS").quantity(chosen("CHECK_FIELD", stations.value)):
        lacking.update({key: "" for key, name in _ERRORS.items() if not job.given(name)})
    fields = replace(
        stations,
        **lacking,
        survey="",
        value=chosen("CHECK_FIELD", stations.value),
        height=stations.height and chosen("CHECK_HEIGHT_FIELD", stations.height),
        altitude=stations.altitude and chosen("CHECK_HEIGHT_FIELD", stations.altitude),
        known_height="",
    )
    if job.given("CHECK_ERROR_FIELD"):
        return replace(fields, error=chosen("CHECK_ERROR_FIELD", ""), variance="")
    return fields
