"""Grid stations into an anomaly raster and its standard error."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import Group, IsogalAlgorithm
from .parameters.grid import grid_outputs, grid_parameters
from .parameters.method import method_parameters
from .parameters.stations import station_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Grid(IsogalAlgorithm):
    NAME = "grid"
    GROUP = Group.MAP

    def displayName(self) -> str:
        return tr("Grid with standard error")

    def keywords(self) -> str:
        return tr("grid,raster,interpolate,kriging,collocation,idw,error,uncertainty")

    def shortHelpString(self) -> str:
        return tr(
            "Turns scattered stations into a raster of the anomaly and a raster of its standard "
            "error. Use it when you need only the grids, for modelling, filtering or a Processing "
            "model of your own.\n"
            "Only the stations and their anomaly field are needed. The cell size and the blanking "
            "distance are derived from the station spacing, and are stated in the log. Cells are "
            "square and lie on multiples of their size, so grids with the same cell size line up."
        )

    def declare(self) -> list[Any]:
        return [*station_parameters(), *method_parameters(), *grid_parameters(), *grid_outputs()]

    def execute(self, job: Job) -> Outcome:
        from ..core.gridding import phase_costs
        from ..core.survey._fitting import fit_survey
        from .outcome import Outcome
        from .reading.methods import read_fitting
        from .steps.grid import map_title, summarise, write_grids
        from .steps.grid_plan import plan_grid
        from .steps.provenance import record_of

        planning, working = job.progress.split(1, 12)
        settings = read_fitting(job)
        survey, plan = plan_grid(job, planning)
        costs = phase_costs(settings.method, len(survey.stations), plan.spec)
        fitting, gridding = working.split(*costs)
        fit = fit_survey(survey, settings, fitting)
        grids = write_grids(job, plan, fit, gridding)
        return Outcome(
            summarise(grids, survey.unit), record_of(job, fit), survey.unit, map_title(survey)
        )
