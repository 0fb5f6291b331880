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
            "<p>Use this first if you have the meter's own files or a field book. It applies the "
            "tide and the instrument heights, and adjusts all meters and days as one network, for "
            "the stations' gravity, the drift and each meter's scale.</p>"
            "<p>Tares, wrong dials, mistyped stations and bad visits are found, and named by file "
            "and line. The errors come from the stations that were visited again. The report has "
            "each day's drift, the closures, and the stations to read again.</p>"
            "<p>Next, run “Free-air and Bouguer anomalies”, which takes the errors by itself.</p>"
        )

    def declare(self) -> list[Any]:
        return [
            *adjustment_parameters(),
            vector_output(
                "OUTPUT",
                tr("Adjusted stations"),
                tr(
                    "Each station with its gravity at the ground and its error grav_err, in mGal; "
                    "grav_shr, the part of that error which it shares with others; its number of "
                    "visits; and the fields of its position."
                ),
                POINTS,
                "stations",
                optional=False,
            ),
            vector_output(
                "OUTPUT_VISITS",
                tr("Visits"),
                tr(
                    "A table with each visit's file and line, its corrections and residual, and "
                    "any fault that was found there."
                ),
                TABLE,
            ),
            report_output(
                tr("One HTML file with the faults, the network, the closures and each day's drift.")
            ),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.adjust import write_adjustment

        return write_adjustment(job)
