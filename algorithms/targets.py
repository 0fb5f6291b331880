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
            "Finds the highs and lows that the stations really show, or takes those that you point "
            "at, and ranks them. Each gets its <b>peak</b>, the <b>depth</b> to its centre and its "
            "excess <b>mass</b>, with intervals that allow for the regional field, the gaps, the "
            "errors and the body's shape. Give it the anomaly with its regional.\n"
            "Gravity is ambiguous: the numbers assume one buried body that is roughly round. A "
            "ridge, a step, a basin, an anomaly cut by the rim or one that rests on one station "
            "gets bounds or NULLs, and its <b>kind</b> and <b>note</b> say so."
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
                tr("Where each fitted body pulls half its peak. This is not the body's edge."),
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
