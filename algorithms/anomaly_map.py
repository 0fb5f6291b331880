"""The whole job in one step and with one fit: grids, contours, zones and the report."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import Group, IsogalAlgorithm
from .parameters.common import report_output
from .parameters.grid import grid_outputs, grid_parameters
from .parameters.levels import isoline_outputs, level_parameters
from .parameters.method import method_parameters
from .parameters.stations import station_parameters
from .parameters.validation import residuals_output, surveys_output
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class AnomalyMap(IsogalAlgorithm):
    NAME = "anomalymap"
    GROUP = Group.MAP

    def displayName(self) -> str:
        return tr("Anomaly map with errors (all in one)")

    def keywords(self) -> str:
        return tr("map,anomaly,bouguer,grid,contour,interpolate,kriging,error,uncertainty,report")

    def shortHelpString(self) -> str:
        return tr(
            "Start here. Turns scattered stations into a finished map: the anomaly grid, its "
            "standard error, contours with their error zones, and a report on the map's accuracy.\n"
            "Only the stations and their anomaly field are needed. The cell size, the blanking "
            "distance and the contour interval are derived from the data, and are stated in the "
            "log.\n"
            "Hatching shows each contour's error zone, in which the true contour may lie. A "
            "contour is dashed where its zone overlaps the next contour's zone. Switch on the "
            "Residuals layer to see the suspect stations, which are ringed."
        )

    def declare(self) -> list[Any]:
        return [
            *station_parameters(),
            *method_parameters(),
            *grid_parameters(),
            *level_parameters(),
            *grid_outputs(),
            *isoline_outputs("OUTPUT_CONTOURS"),
            residuals_output(),
            report_output(
                tr("A survey report in HTML, fit to print: reduction, map, accuracy and warnings.")
            ),
            surveys_output(),
        ]

    def execute(self, job: Job) -> Outcome:
        from ..core.gridding import phase_costs
        from ..core.survey._fitting import fit_survey
        from .outcome import Outcome
        from .reading.methods import read_fitting
        from .steps.grid import map_title, summarise, write_grids
        from .steps.grid_plan import plan_grid
        from .steps.isolines import IsolineRequest, contour_grids
        from .steps.provenance import record_of
        from .steps.validate import (
            REPORT,
            RESIDUALS,
            residual_fields,
            verdict_text,
            write_surveys,
            write_validation,
        )

        contoured = any(map(job.outputs.wanted, ("OUTPUT_CONTOURS", "OUTPUT_ZONES")))
        validated = any(map(job.outputs.wanted, (REPORT, RESIDUALS)))
        planning, working, contouring, validating = job.progress.split(
            1 + 6 * job.given("SURVEY_FIELD"), 12, 6 * contoured, 5 * validated
        )
        settings, request = read_fitting(job), IsolineRequest.of(job)
        survey, plan = plan_grid(job, planning)
        if contoured:
            request.choice.check(survey.stations.value.min(), survey.stations.value.max())
        write_surveys(job, survey)
        costs = phase_costs(settings.method, len(survey.stations), plan.spec)
        fitting, gridding = working.split(*costs)
        fit = fit_survey(survey, settings, fitting)
        grids = write_grids(job, plan, fit, gridding, both=True)
        verdict, settled = summarise(grids, survey.unit), plan.settled
        of_contours: dict[str, Any] = {}
        if contoured:
            drawn, of_contours = contour_grids(job, request, grids, contouring)
            settled["INTERVAL"] = of_contours["interval"]
            verdict += f"\n{drawn}"
        if validated:
            job.progress.note(verdict)
            verdict = verdict_text(write_validation(job, fit, validating, settled, grids=grids))
        record = record_of(job, fit, of_contours)
        fields = {RESIDUALS: residual_fields(record, survey)}
        return Outcome(verdict, record, survey.unit, map_title(survey), fields=fields)
