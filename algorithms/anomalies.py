"""Reduce observed gravity to anomalies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import Group, IsogalAlgorithm
from .parameters.common import POINTS, vector_output
from .parameters.readings import reading_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Anomalies(IsogalAlgorithm):
    NAME = "anomalies"
    GROUP = Group.PREPARE

    def displayName(self) -> str:
        return tr("Free-air and Bouguer anomalies")

    def shortHelpString(self) -> str:
        return tr(
            "<p>Use this if your stations have observed gravity and heights but no anomalies. "
            "It takes off GRS80 normal gravity at each station's latitude. By default it applies "
            "the linear free-air gradient of 0.3086 mGal/m and a flat Bouguer slab. The North "
            "American standard of 2005 adds the second-order height term, the atmosphere and the "
            "Earth's curvature. Given terrain corrections, the Bouguer anomaly is complete.</p>"
            "<p>It adds the fields free_air and bouguer, and their variances fa_var and boug_var "
            "from the errors of gravity, height and terrain. The layer records this and the "
            "reduction, so a map of either anomaly takes its errors by itself. With a geoid it "
            "adds height_msl, the height above sea level. Where stations share errors of both "
            "gravity and terrain, boug_shr joins the two.</p>"
        )

    def keywords(self) -> str:
        return tr(
            "anomaly,free-air,bouguer,reduction,normal gravity,grs80,terrain correction,geoid"
        )

    def declare(self) -> list[Any]:
        return [
            *reading_parameters(),
            vector_output(
                "OUTPUT",
                tr("Stations with anomalies"),
                tr("Every input feature with the new fields, empty where an input is missing."),
                POINTS,
                "stations",
                optional=False,
            ),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.anomalies import write_anomalies

        return write_anomalies(job)
