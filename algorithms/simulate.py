"""Equally likely maps that honour the stations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..core.limits import MAX_REALISATIONS
from .base import Group, IsogalAlgorithm
from .parameters.common import number, raster_output
from .parameters.grid import grid_parameters
from .parameters.method import fitting_parameters
from .parameters.stations import station_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Simulate(IsogalAlgorithm):
    NAME = "simulate"
    GROUP = Group.INTERPRET

    def displayName(self) -> str:
        return tr("Equally likely maps")

    def keywords(self) -> str:
        return tr("simulate,conditional simulation,realisation,ensemble,monte carlo,inversion")

    def shortHelpString(self) -> str:
        return tr(
            "Conditional simulation: makes maps that all fit the stations, and differ where the "
            "stations do not constrain them. Use it to propagate the map's errors through a model, "
            "a filter or an inversion of your own. Run your calculation on each band; the standard "
            "deviation of the results is their standard error.\n"
            "Over many bands, the mean is the map from “Grid with standard error”, and the "
            "standard deviation is that map's error. Each band is rougher than that map, as the "
            "true field is."
        )

    def declare(self) -> list[Any]:
        return [
            *station_parameters(),
            number(
                "COUNT",
                tr("Number of maps"),
                tr("20 maps give a standard deviation to within 16%, and 100 maps to within 7%."),
                20,
                minimum=1,
                maximum=MAX_REALISATIONS,
                integer=True,
            ),
            number(
                "SEED",
                tr("Random seed"),
                tr(
                    "The same seed gives the same maps in any extent. Asking for more maps leaves "
                    "the first ones unchanged."
                ),
                0,
                minimum=0,
                integer=True,
            ),
            *fitting_parameters(),
            *grid_parameters(),
            raster_output(
                "OUTPUT",
                tr("Equally likely maps"),
                tr("A band for each map, in the anomaly's unit: a GeoTIFF, .img or .bil file."),
                "anomaly",
                optional=False,
            ),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.simulate import write_realisations

        return write_realisations(job)
