"""What a survey says of its density, in plain words."""

from __future__ import annotations

import math

from ..wording import number, percent
from ._regression import FEWEST_PLACES
from ._result import Answer, Evidence, Regression
from ._weighing import ROCKS, advised

_NOTABLE_BIAS = 0.05  # g/cm³


def density_verdict(evidence: Evidence, unit: str) -> dict[str, str]:
    """Short answers by their headings."""
    found = evidence.regression
    if found is None or not evidence.answer.is_found:
        return {
            "Density": f"The survey cannot determine the density. {_why_not(evidence, unit)}",
            "What to do": _instead(evidence),
        }
    density, error = advised(evidence)
    answers = {
        "Density": f"{with_error(density, error)} g/cm³ (one standard error). Geology that follows "
        "the relief, such as hills of a denser rock, biases the estimate and cannot be detected.",
        "The map": _gain(evidence, found, unit),
        "Parts of the survey": _parts(found),
        "Cautions": " ".join(cautions(evidence)),
        "What to do": _advice(evidence, found),
    }
    return {heading: said for heading, said in answers.items() if said}


def cautions(evidence: Evidence) -> list[str]:
    """What to see to before a density that was found is used."""
    found = evidence.regression
    if found is None or not evidence.answer.is_found:
        return []
    said = []
    if evidence.harmed:
        said.append(
            "This density suits the other stations better, but enlarges the residuals of some "
            f"likely blunders ({evidence.harmed}). Correct or remove them before you reduce again."
        )
    if found.errors.terrain:
        said.append(
            "The anomaly is low where the terrain is rugged, as if it lacked terrain corrections. "
            "The error allows for that, but sharp summits can bias the density lower still. "
            "Compute the corrections, reduce with them, and estimate again."
        )
    if found.height_bias > max(advised(evidence)[1], _NOTABLE_BIAS):
        said.append(
            "If the stations' scatter comes from errors in their heights, the density is too high "
            f"by up to {found.height_bias:.2f} g/cm³. Give `height_error` to correct for that."
        )
    return said


def with_error(density: float, error: float) -> str:
    decimals = 3 if error < 0.015 else 2
    return f"{density:.{decimals}f} ± {error:.{decimals}f}".replace("-", "−")


def _why_not(evidence: Evidence, unit: str) -> str:
    found, usual = evidence.regression, evidence.reduction.usual_density
    if evidence.answer is Answer.TOO_FEW:
        return f"The estimate needs at least {FEWEST_PLACES} stations."
    if found is None or not math.isfinite(found.error):
        return "The terrain is too flat: the stations differ too little in height."
    fit = f"The best fit is {with_error(found.density, found.error)} g/cm³"
    if evidence.answer is Answer.NO_ROCK:
        return f"{fit}, which is outside the range of rocks. {_causes(evidence, found)}"
    if evidence.answer is Answer.WORSE_MAP:
        return (
            f"{fit}, but reducing at it would make the map worse than at {usual:g}: the RMS "
            f"residual at withheld stations would be {number(evidence.rms_after)} {unit} instead "
            f"of {number(evidence.rms_before)}."
        )
    said = f"The terrain is too flat for the scatter between neighbouring stations. {fit}."
    if found.height_bias and found.errors.heights == max(found.errors):
        said += " Most of that error allows for errors in the heights: give `height_error`."
    return said


def _instead(evidence: Evidence) -> str:
    usual = evidence.reduction.usual_density
    if evidence.answer is Answer.WORSE_MAP:
        return (
            f"Check the heights of the stations that the fit suits least ({evidence.harmed}). "
            f"Correct or remove any blunders, and run again. Until then, use {usual:g} g/cm³."
        )
    return f"Use {usual:g} g/cm³, or a density from rock samples or boreholes."


def _causes(evidence: Evidence, found: Regression) -> str:
    units = "Check the units of the anomaly and of the heights."
    if found.density > ROCKS[1]:
        free_air = "If the anomaly is a free-air one, set `density` to 0. "
        flat = "On flat terrain, errors in the heights give a fit of up to 7.4 g/cm³."
        return f"{free_air if evidence.reduction.density else ''}{flat} {units}"
    if evidence.reduction.density:
        return f"Check that the anomaly was reduced at that `density`, with these heights. {units}"
    return (
        "If the anomaly is a Bouguer one, give the `density` that it was reduced at. Heights in "
        f"feet that are read as metres give about 0.8. {units}"
    )


def _gain(evidence: Evidence, found: Regression, unit: str) -> str:
    before, after = evidence.rms_before, evidence.rms_after
    usual = evidence.reduction.usual_density
    if evidence.answer is Answer.CONFIRMED:
        return (
            f"The best fit, {found.density:.2f} g/cm³, agrees with this density and gives no "
            f"better map. The RMS residual at withheld stations is {number(before)} {unit}."
        )
    if evidence.harmed:
        return (
            f"Blunders dominate the RMS residual at withheld stations, which is {number(after)} "
            f"{unit} at this density and {number(before)} at {usual:g} g/cm³."
        )
    if not after < 0.99 * before:
        return (
            f"The RMS residual at withheld stations is {number(after)} {unit}, about the same as "
            f"at {usual:g} g/cm³."
        )
    return (
        f"The RMS residual at withheld stations is {number(after)} {unit} at this density and "
        f"{number(before)} at {usual:g} g/cm³: {percent(1 - after / before, 0)} less."
    )


def _parts(found: Regression) -> str:
    if len(found.parts) < 2:
        return "The survey is too small to divide."
    if not found.errors.between_parts:
        return f"Its {len(found.parts)} parts agree within their errors."
    return (
        f"Its {len(found.parts)} parts differ by {number(found.errors.between_parts, 2)} g/cm³ "
        "RMS beyond their errors, so no single density suits the whole survey. The error includes "
        f"that spread; their mean is known to ± {number(found.error, 2)} g/cm³."
    )


def _advice(evidence: Evidence, found: Regression) -> str:
    density, present = advised(evidence)[0], evidence.reduction.density
    if abs(density - present) <= 2 * found.error:
        return f"Keep the anomaly as it is, at {present:g} g/cm³."
    return (
        f"Run `reduce_gravity` at {density:.2f} g/cm³, with any terrain corrections computed at "
        "that density too."
    )
