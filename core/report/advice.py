"""What to do about stated errors that fail their test."""

from __future__ import annotations

import math

import numpy as np

from ..validation.findings import Findings
from ..validation.residuals import Residuals
from ..validation.schemes import Blocks, CheckPoints
from ..validation.trust import Trust, is_offset, short_classes, trust_in
from ..wording import number

CALIBRATE = "Run again with `calibrate` switched on."


def advice(findings: Findings) -> str:
    """Empty where the errors are right, or cannot be judged."""
    grading = findings.validation.stated
    trust = trust_in(grading)
    if trust not in (Trust.TOO_SMALL, Trust.UNEVEN, Trust.TOO_LARGE):
        return ""
    if trust is Trust.TOO_SMALL and is_offset(grading):
        return (
            "Find the cause of the common offset, such as another datum, density or reduction, "
            "and run again without it."
        )
    steps = [] if findings.calibration_asked else [CALIBRATE]
    if trust is Trust.TOO_LARGE:
        return " ".join(steps) or (
            "The errors are safe to quote. To tighten them, make sure that the stations' own "
            "errors are standard deviations, in the anomaly's unit, and not overstated."
        )
    return " ".join([*(steps or _cures(findings)), *_meanwhile(findings, trust)])


def _cures(findings: Findings) -> list[str]:
    validation, scheme = findings.validation, findings.validation.scheme
    cures = []
    if findings.too_few_to_calibrate:
        cures.append("Add stations, so that the errors can be calibrated.")
    if validation.blunder.any():
        cures.append("Correct or remove the suspect readings, and run again.")
    if findings.suspect_field:
        cures.append(f"Give “{findings.suspect_field.name}” as `survey`.")
    if isinstance(scheme, CheckPoints):
        cures.append(
            "Make sure that the check points' own errors are given (`scheme.stations.variance`)."
        )
    if isinstance(scheme, Blocks):
        cures.append("Blank the wide gaps with a smaller `max_distance`, or survey them.")
    other = "" if validation.surface.aloft else ", or find a better method with `compare`"
    return cures or [
        f"Give the stations' own errors (`error`) and surveys (`survey`) if they are known{other}."
    ]


def _meanwhile(findings: Findings, trust: Trust) -> list[str]:
    known = findings.validation.residuals.estimated()
    if trust is Trust.TOO_SMALL:
        factor, which = _widening(known), "the readings tested"
    else:
        grading = findings.validation.stated
        worst = min(short_classes(grading), key=lambda part: part.coverage_95)
        key = known.prediction.nearest if worst in grading.by_distance else known.std_error
        factor = _widening(known.take((key >= worst.low) & (key <= worst.high)))
        which = "the readings where they fall short"
    if not 1 < factor < math.inf:
        return []
    return [
        f"Until then, widen the 95% intervals {number(math.ceil(10 * factor) / 10, 2)} times, "
        f"which would cover 95% of {which}."
    ]


def _widening(known: Residuals) -> float:
    """The factor on the 95% intervals that takes in 95% of the readings, by their weights."""
    k = np.array([quantiles.multiplier(95) for quantiles in known.quantiles])
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = np.where(known.value == 0, 0, abs(known.value) / (k[known.fold] * known.std_error))
    order = np.argsort(needed)
    covered = np.cumsum(known.weights[order])
    return float(needed[order[np.searchsorted(covered, 0.95 * covered[-1])]])
