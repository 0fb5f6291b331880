"""What a plan comes to, in the sentences that the log and the report share."""

from __future__ import annotations

from ..isolines.levels import level_label
from ..wording import counted, number, percent
from .plan import CONFIDENCE, Plan


def measure_name(plan: Plan) -> str:
    return "RMS error along the contours" if plan.levels else "RMS error over the area"


def outcome(plan: Plan, unit: str) -> str:
    sentences = [f"The {measure_name(plan)} is {number(plan.rms_today)} {unit} today."]
    for points, noun, rms in (
        (plan.planned, "planned station", plan.rms_planned),
        (plan.stations, "new station", plan.rms_final),
    ):
        if len(points):
            fall = percent(1 - rms / plan.rms_today if plan.rms_today else 0)
            also = " as well" if len(sentences) > 1 else ""
            added = counted(len(points), noun) + also
            sentences.append(f"With {added}, expect {number(rms)} {unit}: {fall} less.")
    if plan.target_error and plan.least_rms is None:
        needed = "" if len(plan.stations) else ", so no new station is needed"
        sentences.append(f"That meets the target of {plan.target_error:g} {unit}{needed}.")
    if not plan.forecast.surface.calibration.is_calibrated:
        sentences.append("These errors are uncalibrated, and may be far too small.")
    return " ".join(sentences)


def shortfall(plan: Plan, unit: str) -> str:
    """Empty unless a target was missed."""
    if plan.least_rms is None or not plan.target_error:
        return ""
    target, least = f"The target of {plan.target_error:g} {unit}", number(plan.least_rms)
    reached = f"This plan reaches {number(plan.rms_final)} {unit}."
    if plan.least_rms < plan.target_error:
        return (
            f"{target} cannot be reached with {counted(len(plan.stations), 'new station')}. "
            f"{reached} More stations would lower it further, but never below about {least} {unit}."
        )
    return (
        f"{target} cannot be reached: stations at every accessible site would still leave about "
        f"{least} {unit}. {reached} Raise the target, or widen the access if it is narrow."
    )


def intervals(plan: Plan, unit: str) -> str:
    today, after = plan.finest_intervals
    if today is None or after is None:
        return "The errors set no limit to the contour interval."
    touching = " to ".join(map(number, plan.touching_intervals))
    return (
        f"The finest round contour interval that the area supports is {level_label(today)} {unit} "
        "today, "
        f"and {level_label(after)} {unit} afterwards. Before rounding, it falls from {touching}."
    )


def zones(plan: Plan) -> str:
    if not plan.levels:
        return ""
    today, after = plan.zone_areas
    per_unit, unit = (1e6, "km²") if today >= 1e5 else (1.0, "m²")
    return (
        f"The contours' {CONFIDENCE:g}% zones cover {number(today / per_unit)} {unit} of the area "
        f"today, and about {number(after / per_unit)} {unit} afterwards."
    )
