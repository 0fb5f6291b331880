"""Make the synthetic survey, for a first try without data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString

from ..core.limits import MAX_SAMPLE_STATIONS, MIN_SAMPLE_STATIONS
from .base import Group, IsogalAlgorithm
from .parameters.common import POINTS, file_output, flag, number, raster_output, vector_output
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class SampleSurvey(IsogalAlgorithm):
    NAME = "samplesurvey"
    GROUP = Group.PREPARE

    def displayName(self) -> str:
        return tr("Sample survey (synthetic)")

    def shortHelpString(self) -> str:
        return tr(
            "<p>Use this to try Isogal without data of your own. It generates a survey of 60 by 45 "
            "km over buried bodies: stations along roads, a detailed grid, and scattered regional "
            "stations with a gap. Nothing in it was measured, and it lies in the open sea so that "
            "nobody mistakes it for a real survey.</p>"
            "<p>Map the field <i>anomaly</i> with the error field <i>error</i>, then compare the "
            "map with the true anomaly to check its standard errors. The fields <i>gravity</i> and "
            "<i>height</i> reduce to the same Bouguer anomaly. With mountains, they also need a "
            "terrain correction from the DEM.</p>"
            "<p>To start from a gravimeter file, also save the meter readings and the "
            "positions.</p>"
        )

    def keywords(self) -> str:
        return tr("sample,example,demo,synthetic,test data,tutorial")

    def declare(self) -> list[Any]:
        return [
            number(
                "COUNT",
                tr("Number of stations"),
                tr("More stations cover the same area more densely."),
                1500,
                minimum=MIN_SAMPLE_STATIONS,
                maximum=MAX_SAMPLE_STATIONS,
                integer=True,
            ),
            flag(
                "TERRAIN",
                tr("Mountains, with their true attraction"),
                tr(
                    "Adds steep peaks to the hills. The field gravity then needs a terrain "
                    "correction, whose true value is in the field true_terr. The DEM extends 167 "
                    "km beyond the stations."
                ),
                False,
                optional=True,
            ),
            number(
                "SEED",
                tr("Random seed"),
                tr("The same seed gives the same geology, stations and errors."),
                0,
                minimum=0,
                integer=True,
                advanced=True,
            ),
            vector_output(
                "OUTPUT",
                tr("Synthetic stations"),
                tr(
                    "Bouguer anomalies with their errors and true values in mGal, and the observed "
                    "gravity and heights that reduce to them."
                ),
                POINTS,
                "stations",
                optional=False,
            ),
            raster_output(
                "OUTPUT_TRUTH",
                tr("Synthetic true anomaly"),
                tr("The exact Bouguer anomaly in mGal, on 200 m cells."),
                "anomaly",
            ),
            _dem_output(),
            file_output(
                "OUTPUT_READINGS",
                tr("Synthetic meter readings"),
                tr(
                    "A Scintrex CG-6 file with readings of every station, in daily loops from one "
                    "base. The stations also get the field true_grav, their true gravity."
                ),
                tr("CG-6 files (*.dat)"),
                by_default=False,
            ),
            vector_output(
                "OUTPUT_POSITIONS",
                tr("Synthetic positions"),
                tr(
                    "Each station's name, position, and height with its error in metres, as a "
                    "surveyor would supply them."
                ),
                POINTS,
                "stations",
                by_default=False,
            ),
            QgsProcessingOutputString("BASES", tr("Base station, with its gravity in mGal")),
        ]

    def execute(self, job: Job) -> Outcome:
        from ..core.record._record import Record
        from ..core.synthetic import synthetic_survey
        from ..core.units import CAP_RADIUS, MGAL
        from .outcome import Outcome
        from .steps.sample import (
            write_sample_positions,
            write_sample_readings,
            write_sample_stations,
            write_true_field,
        )

        terrain = job.flag("TERRAIN")
        making, stations, positions, anomaly, heights = job.progress.split(
            1 + 20 * terrain, 4, 1, 1, 1 + 20 * terrain
        )
        unit = MGAL.symbol
        survey = synthetic_survey(job.integer("COUNT"), job.integer("SEED"), making, terrain)
        record = Record((job.step({"seed": job.integer("SEED"), "mountains": terrain}),))
        base = write_sample_readings(job, "OUTPUT_READINGS", survey)
        write_sample_stations(job, "OUTPUT", survey, stations)
        write_sample_positions(job, "OUTPUT_POSITIONS", survey, positions)
        write_true_field(
            job, "OUTPUT_TRUTH", record, survey.truth.bouguer, ("anomaly", unit), anomaly
        )
        margin = CAP_RADIUS * terrain
        write_true_field(
            job, "OUTPUT_DEM", record, survey.truth.height, ("height", "m"), heights, margin
        )
        if terrain and "OUTPUT_DEM" not in job.outputs:
            job.progress.warn(
                tr(
                    "The mountains' DEM was not asked for, and terrain corrections need it. Run "
                    "this again with a file for “{}”."
                ).format(job.label("OUTPUT_DEM"))
            )
        verdict = tr(
            "Made {:,} synthetic stations; nothing in them was measured. Next, map the field "
            "“anomaly” with the error field “error”."
        ).format(len(survey.stations))
        if base:
            verdict += " " + tr("For the meter's readings, give this as BASES: {}").format(base)
        return Outcome(verdict, record, unit, numbers={"BASES": base})


def _dem_output() -> Any:
    help = tr("The exact heights in metres, for terrain corrections or height as a covariate.")
    output: Any = raster_output("OUTPUT_DEM", tr("Synthetic DEM"), help, "")
    output.setCreateByDefault(False)
    return output
