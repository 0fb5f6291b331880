"""Estimates at the features of a point layer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core._listing import name_features
from ...core.arrays import Floats, Indices, Mask
from ...core.errors import IsogalError
from ...core.progress import SILENT, Progress
from ...core.quantiles import NORMAL
from ...core.record._record import Quantity
from ...core.screening import dummy_heights
from ...core.stations import Points
from ...core.survey._describing import fit_tags, how_tested
from ...core.survey._fitting import Fit
from ...core.survey._intake import Survey
from ..job import Job
from ..outcome import Outcome
from ..reading.points import read_points
from ..reading.reprojection import reprojected
from ..translation import tr
from .provenance import record_of


@dataclass(frozen=True, eq=False)
class Targets:
    """A point for each feature, NaN where its position or height is unknown."""

    feature_ids: Indices
    points: Points

    def warn(self, rows: Mask, reason: str, progress: Progress) -> None:
        if rows.any():
            names = name_features(self.feature_ids[rows].tolist())
            progress.warn(
                tr("{:,} points have no estimate: {} ({}).").format(rows.sum(), reason, names)
            )


def check_request(job: Job) -> float:
    """Refuse what can be refused before the fit, and return the confidence."""
    if job.given("ALTITUDE") and job.given("POINTS_HEIGHT_FIELD"):
        fault = tr("Both {} and {} give the points' altitude. Clear one of them.")
        raise IsogalError(fault.format(job.label("ALTITUDE"), job.label("POINTS_HEIGHT_FIELD")))
    if job.given("HEIGHT_FIELD") and not job.given("POINTS_HEIGHT_FIELD"):
        raise IsogalError(
            tr(
                "Estimating with {} needs the points' heights too. Choose {}, or clear the "
                "stations' height field."
            ).format(job.label("HEIGHT_FIELD"), job.label("POINTS_HEIGHT_FIELD"))
        )
    has_heights = job.given("HEIGHT_FIELD") or job.given("ALTITUDE_FIELD")
    if job.given("POINTS_HEIGHT_FIELD") and not has_heights:
        job.progress.warn(
            tr("The points' heights are not used without {}.").format(job.label("HEIGHT_FIELD"))
        )
    return read_confidence(job)


def read_confidence(job: Job) -> float:
    confidence = job.number("CONFIDENCE")
    NORMAL.multiplier(confidence, job.progress)
    return confidence


def read_targets(job: Job, survey: Survey, progress: Progress) -> Targets:
    fields = survey.fields
    height_field = job.text("POINTS_HEIGHT_FIELD") if fields.height or fields.altitude else ""
    reading, moving = progress.split(3, 1)
    table, several = read_points(job, "POINTS", [height_field], reading).one_row_a_feature()
    placed = table.has_position
    table = reprojected(job, survey.crs, table, moving)
    easting, northing = survey.frame.to_ground(table.x, table.y, progress.cancel_only())
    height = table.numbers.get(height_field)
    if height is not None and job.flag("SCREEN"):
        height = np.where(dummy_heights(height), np.nan, height)
    heights = (None, height) if fields.altitude else (height, None)
    targets = Targets(table.ids, Points(easting, northing, *heights))
    targets.warn(
        several, tr("several points in one feature; run “Multipart to singleparts” first"), progress
    )
    targets.warn(~placed & ~several, tr("no geometry"), progress)
    targets.warn(
        placed & ~np.isfinite(easting + northing),
        tr("no valid position in the stations' CRS"),
        progress,
    )
    if height is not None:
        targets.warn(
            placed & np.isnan(height), tr("no height in “{}”").format(height_field), progress
        )
    return targets


def estimate_at(
    targets: Targets, fit: Fit, confidence: float, progress: Progress
) -> dict[str, Floats]:
    found, surface = fit.estimate(targets.points, progress), fit.surface
    value, error, nearest = found.value, found.std_error, found.nearest
    reason = tr("out of reach of the method “{}”").format(surface.method.name)
    targets.warn(~np.isnan(nearest) & np.isnan(value), reason, progress)
    reach = surface.quantiles.multiplier(confidence, SILENT) * error
    return {
        "estimate": value,
        "std_error": error,
        "lower": value - reach,
        "upper": value + reach,
        "nearest_m": nearest,
    }


def conclude(job: Job, columns: dict[str, Floats], fit: Fit) -> Outcome:
    errors, unit = columns["std_error"][np.isfinite(columns["estimate"])], fit.survey.unit
    verdict = tr("Estimated {:,} of {:,} points.").format(len(errors), len(columns["estimate"]))
    if len(errors):
        verdict = tr(
            "{} The standard error is {:.3g} {} at the median and {:.3g} at most. It is {}."
        ).format(verdict, np.median(errors), unit, errors.max(), how_tested(fit_tags(fit)))
    record = record_of(job, fit, {"confidence": job.number("CONFIDENCE")})
    # Neighbouring estimates come from the same stations, so their errors do not average out.
    estimate = Quantity(record.steps, unit, "std_error", common_error="std_error")
    return Outcome(verdict, record, unit, fields={"OUTPUT": {"estimate": estimate}})
