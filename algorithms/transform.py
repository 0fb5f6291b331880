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
            "Goes from stations to a residual, a regional, a derivative or the tilt, with its "
            "standard error. The regional is the field continued upwards, or a polynomial. "
            "Use it to see shallow bodies and their edges, and which of them are "
            "real: the error counts the gaps, the stations' noise and the unknown field beyond the "
            "survey. Grey marks the cells whose value is within its error.\n"
            "Give both rasters to “Contours with error zones”. The zero contour of the tilt then "
            "traces contacts, and its zone is their position error. Map Bouguer anomalies. In "
            "hills, give the altitude field, or the stations are taken to lie on one level."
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
                "The regional is the field continued upwards by the height, or a polynomial if an "
                "order is given. The residual is the anomaly less that. Derivatives are taken at "
                "the height, for a kilometre; the downward one is positive over dense bodies. Tilt "
                "is the angle, in degrees, whose tangent is that derivative over the horizontal "
                "gradient. The total gradient, or analytic signal, is the length of all three "
                "slopes; it comes out too low where its error is large."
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
                "Above the stations; with an altitude field, above the map's altitude or the "
                "ground. A residual keeps mostly the sources shallower than half of "
                "it. Blank derives and logs it: for derivatives, the least at which the stations "
                "support them."
            ),
            minimum=0,
        ),
        number(
            "ORDER",
            tr("Order of a polynomial regional"),
            tr(
                "For a residual or a regional, in place of the height: 1 is a plane, and 2 or 3 is "
                "usual. The polynomial is fitted to the whole survey's ground, whatever the "
                "extent. The standard error does not cover the choice of order, so compare two."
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
                "The value's distance from zero in standard errors; for tilt, the downward "
                "derivative's. It lies on the map as a grey veil where that is under 1, and a "
                "thinner one up to 2."
            ),
            "veil",
        ),
    ]
