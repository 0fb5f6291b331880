"""The coast that the terrain corrections left in the stations' record."""

from __future__ import annotations

from ...core.gridding._land import Land
from ...core.progress import Progress
from ...core.survey._intake import Survey
from ..job import Job


def recorded_land(job: Job, survey: Survey, progress: Progress) -> Land | None:
    """The coast is part of the default blanking, so the user's own blanking replaces it."""
    if job.given("MAX_DISTANCE") or job.given("MASK") or not job.flag("USE_RECORD"):
        return None
    # The terrain corrections are no part of a free-air anomaly's history, but the coast is its too.
    others = (step for one in job.record_of("INPUT").fields.values() for step in one.steps)
    steps = *survey.fields.history, *others
    return Land.recorded(steps, survey.frame.crs_wkt, survey.coordinates, progress)
