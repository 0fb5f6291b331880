"""Turn gravimeter files into stations with gravity and its error."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import Group, IsogalAlgorithm
from .parameters.adjustment import adjustment_parameters
from .parameters.common import POINTS, TABLE, report_output, vector_output
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Adjust(IsogalAlgorithm):
    NAME = "adjust"
    GROUP = Group.PREPARE

    def displayName(self) -> str:
        return tr("Adjust meter readings")

    def keywords(self) -> str:
        return tr(
            "gravimeter,readings,tide,drift,tie,loop,network,adjustment,tare,base,"
            "scintrex,cg-5,cg-6,burris,lacoste,field book"
        )

    def shortHelpString(self) -> str:
        return tr(
            "<p>Use this first if you have gravimeter files or a field book. It corrects the "
            "readings for the tide and the instrument height. It then adjusts all meters and days "
            "as one network, and solves for the stations' gravity, the drift and each meter's "
            "scale factor.</p>"
            "<p>A visit is the set of readings taken at one set-up. Tares, misread dials, mistyped "
            "station names and bad visits are detected, and listed by file and line. The standard "
            "errors are estimated from repeat visits. The report shows each day's drift, the loop "
            "closures, and the stations to read again.</p>"
            "<p>Next, run “Free-air and Bouguer anomalies”, which finds the error fields "
            "automatically.</p>"
        )

    def declare(self) -> list[Any]:
        return [
            *adjustment_parameters(),
            vector_output(
                "OUTPUT",
                tr("Adjusted stations"),
                tr(
                    "Each station's gravity at the ground surface and its standard error "
                    "(grav_err), in mGal. grav_shr is the common error: the part of grav_err that "
                    "is shared with other stations. The number of visits and the fields of the "
                    "positions layer are included."
                ),
                POINTS,
                "stations",
                optional=False,
            ),
            vector_output(
                "OUTPUT_VISITS",
                tr("Visits"),
                tr(
                    "A row for each visit, with its file and line, its corrections, its residual "
                    "and any fault detected."
                ),
                TABLE,
            ),
            report_output(
                tr(
                    "One HTML file with the faults, the network, the loop misclosures and each "
                    "day's drift."
                )
            ),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.adjust import write_adjustment

        return write_adjustment(job)
