"""The validation parameters become a scheme, with its check points if it has any."""

from __future__ import annotations

from dataclasses import replace

from scipy.spatial import cKDTree

from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.repeats import SAME_PLACE_METRES
from ...core.validation.schemes import Blocks, CheckPoints, LeaveOneOut, RandomSample, Scheme
from ..job import Job
from ..parameters.validation import BLOCKS, CHECK_POINTS, RANDOM_SAMPLE
from ..translation import tr
from .points import Z
from .station_errors import StationFields
from .survey import Survey, read_second_survey
from .values import name_features


def read_scheme(job: Job, survey: Survey, progress: Progress) -> tuple[Scheme, Survey | None]:
    kind = job.choice("SCHEME")
    if kind == CHECK_POINTS:
        fields = _check_fields(job, survey.fields)
        check_points = read_second_survey(job, "CHECK_POINTS", survey, fields, progress)
        _warn_of_occupied(check_points, survey, progress)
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


def _warn_of_occupied(check_points: Survey, survey: Survey, progress: Progress) -> None:
    stations = cKDTree(survey.stations.points.xy, balanced_tree=False)
    gaps = stations.query(check_points.stations.points.xy)[0]
    occupied = check_points.names[gaps <= SAME_PLACE_METRES].tolist()
    if occupied:
        progress.warn(
            tr(
                "{:,} check points lie on stations ({}), so they flatter the map. For an "
                "independent test, leave those stations out of {}."
            ).format(len(occupied), name_features(occupied), survey.parameter)
        )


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

    fields = replace(
        stations.within(available.names()),
        value=chosen("CHECK_FIELD", stations.value),
        height=stations.height and chosen("CHECK_HEIGHT_FIELD", stations.height),
    )
    if job.given("CHECK_ERROR_FIELD"):
        return replace(fields, error=chosen("CHECK_ERROR_FIELD", ""), variance="")
    return fields
