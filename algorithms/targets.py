"""Find highs and lows, and give their depths and masses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import Group, IsogalAlgorithm
from .parameters import common
from .parameters.targets import target_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Targets(IsogalAlgorithm):
    NAME = "targets"
    GROUP = Group.INTERPRET

    def displayName(self) -> str:
        return tr("Targets: depth and mass")

    def keywords(self) -> str:
        return tr("targets,depth,excess mass,tonnage,volume,cavity,void,ore body,euler,inversion")

    def shortHelpString(self) -> str:
        return tr(
            "Finds and ranks the highs and lows that the stations resolve, or those that you mark "
            "with points. Each target gets its <b>peak</b> anomaly, the <b>depth</b> to its body's "
            "centre and the body's excess <b>mass</b>. The confidence intervals allow for the "
            "regional field, gaps in the survey, the stations' errors and the body's shape. Do not "
            "remove the regional field first.\n"
            "Gravity is ambiguous: the numbers assume one buried, roughly spherical body. A ridge, "
            "a step, a basin, an anomaly cut off by the survey's edge or an anomaly at a single "
            "station gets only bounds or NULLs. The fields <b>kind</b> and <b>note</b> say why."
        )

    def declare(self) -> list[Any]:
        return [
            *target_parameters(),
            common.vector_output(
                "OUTPUT",
                tr("Targets"),
                tr("Ranked points, with depths in metres and masses in kg."),
                common.POINTS,
                "targets",
                optional=False,
            ),
            common.vector_output(
                "OUTPUT_OUTLINES",
                tr("Target outlines"),
                tr(
                    "The line where each fitted body's anomaly is half its peak, not the body's "
                    "edge."
                ),
                common.POLYGONS,
                "outlines",
            ),
            common.report_output(
                tr("A page for each target: its map, its fit, and where more stations would help.")
            ),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.targets import write_targets

        return write_targets(job)
