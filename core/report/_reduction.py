"""The survey report's sections on the reduction and on its density."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..nettleton._reduction import Reduction
from ..record._record import Step, last_step
from ..record._wording import COMPLETE_BOUGUER, reduction
from ..validation.findings import Findings
from ..variance import SLAB_GRADIENT
from ..wording import number
from ._recorded import sentences, stated
from ._topography import follows_topography
from .markup import Content
from .page import facts, paragraph, section

_NOT_RECORDED = "The record does not say how these values were reduced, or at what density."
_DENSITY_STEP = 0.1  # g/cm³


def reduction_section(findings: Findings) -> Content:
    steps = findings.provenance.record.steps
    anomalies = last_step(steps, "anomalies")
    said = {
        "Anomaly": reduction([anomalies]) if anomalies else "",
        "Heights": sentences(_height_range(findings), _height_errors(anomalies)),
        "Terrain": _terrain(steps),
    }
    return section("Reduction", None if anomalies else paragraph(_NOT_RECORDED), facts(said))


def density_section(findings: Findings) -> Content:
    """Left out where no density is recorded, unless the map follows the topography."""
    reduced = Reduction.recorded(findings.provenance.record.steps)
    shown = findings.provenance.reword(follows_topography(findings))
    if reduced is None or not reduced.density:
        return section("Density", paragraph(shown)) if shown else None
    said = {
        "Bouguer density": sentences(f"{reduced.density:g} g/cm³.", _sensitivity(findings)),
        "What the survey shows": shown or findings.provenance.reword(_no_imprint(findings)),
    }
    return section("Density", facts(said))


def _height_limits(findings: Findings) -> list[float]:
    """The lowest and the highest, in metres; empty where the heights are not known."""
    heights = findings.heights
    if heights is None or np.isnan(heights).all():
        return []
    return [float(np.nanmin(heights)), float(np.nanmax(heights))]


def _height_range(findings: Findings) -> str:
    heights = [*map(number, _height_limits(findings))]
    return "The heights run from {} to {} m.".format(*heights) if heights else ""


def _height_errors(anomalies: Step | None) -> str:
    are_stated = anomalies.settings.get("has_height_errors") if anomalies else None
    if are_stated is None:
        return ""
    if are_stated:
        return "Their errors are included in those of the anomalies."
    return "No height errors were given for the reduction."


def _terrain(steps: Sequence[Step]) -> str:
    terrain, anomalies = last_step(steps, "terrain"), last_step(steps, "anomalies")
    if terrain is None:
        is_complete = anomalies and anomalies.settings.get("anomaly") == COMPLETE_BOUGUER
        return "The record does not give the corrections' radius or DEM." if is_complete else ""
    sizes = "They run from {} to {} mGal, with a median of {} mGal."
    short = "The DEM does not reach that radius around every station."
    return sentences(
        reduction([terrain]),
        stated(terrain, sizes, "least_correction", "largest_correction", "median_correction"),
        stated(terrain, "Their median standard error is {} mGal.", "median_error"),
        short if terrain.settings.get("lacks_ground") else "",
    )


def _sensitivity(findings: Findings) -> str:
    if not (limits := _height_limits(findings)):
        return ""
    change = SLAB_GRADIENT * _DENSITY_STEP * (limits[1] - limits[0])
    return (
        f"A change of {_DENSITY_STEP:g} g/cm³ would change the slab correction by "
        f"{number(change, 2)} mGal between the lowest station and the highest."
    )


def _no_imprint(findings: Findings) -> str:
    tested = (
        "A quick test finds no clear sign that the map follows the topography, but it can overlook "
        "even a large error in the density."
        if _height_limits(findings)
        else "Without the stations' heights, the map could not be compared with the topography."
    )
    return f"{tested} `estimate_density` finds the density from the survey, with its error."
