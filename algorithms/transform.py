"""Residuals, regionals and derivatives from stations, with their standard errors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..core.limits import MAX_TRANSFORMED_CELLS
from .base import Group, IsogalAlgorithm
from .parameters.common import choice, number, raster_output
from .parameters.grid import grid_parameters
from .parameters.method import fitting_parameters
from .parameters.stations import station_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class TransformMap(IsogalAlgorithm):
    NAME = "transform"
    GROUP = Group.INTERPRET

    def displayName(self) -> str:
        return tr("Residual, regional or derivative with error")

    def keywords(self) -> str:
        return tr(
            "residual,regional,upward continuation,vertical derivative,horizontal gradient,tilt,"
            "total gradient,analytic signal,polynomial,trend surface,filter,fft,edge,contact,error"
        )

    def shortHelpString(self) -> str:
        return tr(
            "Computes a residual anomaly, a regional field, a derivative or the tilt from the "
            "stations, with its standard error. The regional is the upward-continued field, or a "
            "polynomial. Use it to see shallow bodies and their edges, and which of them are "
            "significant. The error includes gaps between stations, the stations' noise and the "
            "unknown field beyond the survey. Grey marks the cells that differ from zero by less "
            "than their error.\n"
            "Give both rasters to “Contours with error zones”. The zero contour of the tilt then "
            "traces contacts, and its zone is their position error.\n"
            "Use Bouguer anomalies. In hilly country, give the altitude field, or all stations are "
            "taken to be at one altitude."
        )

    def declare(self) -> list[Any]:
        return [
            *station_parameters(),
            *_settings(),
            *fitting_parameters(),
            *grid_parameters(MAX_TRANSFORMED_CELLS),
            *_outputs(),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.transform import write_transform

        return write_transform(job)


def _settings() -> list[Any]:
    return [
        choice(
            "TRANSFORM",
            tr("Transform"),
            tr(
                "The regional is the field continued upwards by the height of continuation, or a "
                "polynomial if an order is given. The residual is the anomaly minus the regional. "
                "Derivatives are per kilometre, at the height of continuation; the downward "
                "derivative is positive over dense bodies. Tilt is the arctangent, in degrees, of "
                "the downward derivative divided by the horizontal gradient. The total gradient "
                "(analytic signal) is the magnitude of the gradient in three dimensions; it is "
                "biased low where its error is large."
            ),
            [
                tr("Residual"),
                tr("Regional"),
                tr("Downward derivative"),
                tr("Horizontal gradient"),
                tr("Tilt"),
                tr("Total gradient"),
            ],
        ),
        number(
            "HEIGHT",
            tr("Height of continuation (m)"),
            tr(
                "Measured from the stations or, with an altitude field, from the map's altitude or "
                "the ground surface. A residual anomaly mostly shows sources shallower than half "
                "this height. If blank, it is derived and stated in the log. Derivatives then get "
                "the lowest height at which the stations support them."
            ),
            minimum=0,
        ),
        number(
            "ORDER",
            tr("Order of a polynomial regional"),
            tr(
                "For a residual or a regional, instead of upward continuation: 1 is a plane, and 2 "
                "or 3 is usual. The polynomial is fitted over the whole survey area, whatever the "
                "extent. The standard error does not cover the choice of order, so compare two "
                "orders."
            ),
            minimum=1,
            maximum=10,
            integer=True,
        ),
    ]


def _outputs() -> list[Any]:
    return [
        raster_output(
            "OUTPUT",
            tr("Derived map"),
            tr("The transform at each cell's centre, in any of the formats that a grid may have."),
            "anomaly",
            optional=False,
        ),
        raster_output(
            "OUTPUT_ERROR",
            tr("Standard error"),
            tr("The RMS difference from the same transform of the true field, in the same unit."),
            "error",
        ),
        raster_output(
            "OUTPUT_SIGNIFICANCE",
            tr("Within its error"),
            tr(
                "The value's distance from zero, in standard errors; for the tilt, that of the "
                "downward derivative. It is drawn over the map in grey where it is under 1, and in "
                "lighter grey up to 2."
            ),
            "veil",
        ),
    ]
