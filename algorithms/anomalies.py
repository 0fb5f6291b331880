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
            "<p>Use this if your stations have observed gravity and heights but no anomalies. It "
            "subtracts GRS80 normal gravity at each station's latitude. By default it applies the "
            "linear free-air gradient of 0.3086 mGal/m and a flat Bouguer slab. The North American "
            "standard of 2005 adds the second-order height term, the atmosphere and the Earth's "
            "curvature. If you give terrain corrections, the result is the complete Bouguer "
            "anomaly.</p>"
            "<p>The new fields are free_air and bouguer, and their variances fa_var and boug_var, "
            "which combine the errors of gravity, height and terrain. The layer's record (its "
            "processing history) names these fields, so the mapping algorithms find the errors "
            "automatically.</p>"
            "<p>With a geoid, height_msl is the height above sea level. If both the gravity and "
            "the terrain corrections have a common error, shared by neighbouring stations, "
            "boug_shr combines the two.</p>"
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
                tr(
                    "Every input feature with the new fields, which are NULL where an input is "
                    "missing."
                ),
                POINTS,
                "stations",
                optional=False,
            ),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.anomalies import write_anomalies

        return write_anomalies(job)
