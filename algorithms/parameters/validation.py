"""How stations are withheld and tested; `reading.scheme.read_scheme` reads these."""

from __future__ import annotations

from ..translation import tr
from .common import POINTS, TABLE, Parameter, choice, field, number, source, vector_output

LEAVE_ONE_OUT, RANDOM_SAMPLE, BLOCKS, CHECK_POINTS = range(4)


def scheme_parameters() -> list[Parameter]:
    return [
        choice(
            "SCHEME",
            tr("Stations to withhold"),
            tr(
                "Leave-one-out withholds each station in turn, which tests the map at the survey's "
                "own spacing; tracks are withheld in whole stretches. Random sample does this for "
                "only some stations, as Sá and Blitzkow did. Spatial blocks test the map in gaps, "
                "and need five more fits. Check points are independent readings in another layer."
            ),
            [tr("Leave-one-out"), tr("Random sample"), tr("Spatial blocks"), tr("Check points")],
        ),
        *_check_point_parameters(),
        number(
            "SAMPLE_SIZE",
            tr("Size of the random sample"),
            tr(
                "The number of stations in the sample. Each is estimated from all the other "
                "stations."
            ),
            150,
            minimum=2,
            integer=True,
            advanced=True,
        ),
        number(
            "BLOCK_SIZE",
            tr("Side of a block (m)"),
            tr(
                "In metres on the ground. Use about the width of the gaps that the map must "
                "bridge. If blank, each block contains about ten stations."
            ),
            minimum=0,
            advanced=True,
        ),
        number(
            "SEED",
            tr("Random seed"),
            tr("The same seed gives the same sample or blocks, whatever the order of the rows."),
            0,
            minimum=0,
            integer=True,
            advanced=True,
        ),
        number(
            "ALPHA",
            tr("Significance level"),
            tr("The probability that a test rejects a true hypothesis: 0.05 is 5%."),
            0.05,
            minimum=0,
            maximum=1,
            advanced=True,
        ),
    ]


def residuals_output() -> Parameter:
    return vector_output(
        "OUTPUT_RESIDUALS",
        tr("Residuals"),
        tr(
            "The stations tested. estimate is made without the station, and est_error is its "
            "standard error. residual is observed minus estimated, std_error is its standard "
            "error, and std_resid is their ratio. outlier is the published test, blunder marks the "
            "suspect stations, and nearest_m is the distance to the nearest station used."
        ),
        POINTS,
        "residuals",
    )


def surveys_output() -> Parameter:
    return vector_output(
        "OUTPUT_SURVEYS",
        tr("Surveys"),
        tr(
            "With a survey field, a row for each survey. count is its number of readings, offset "
            "is how far it reads above the reference survey, and noise is the standard error of "
            "one reading. offset_err and noise_err are their errors. tied says whether it is "
            "connected to the reference, directly or through other surveys."
        ),
        TABLE,
        by_default=False,
    )


def _check_point_parameters() -> list[Parameter]:
    fields = {
        "CHECK_FIELD": (
            tr("Check points' anomaly field"),
            tr("In the stations' unit. If blank, it has the same name as the stations' field."),
        ),
        "CHECK_ERROR_FIELD": (
            tr("Check points' error field (1σ)"),
            tr(
                "Standard errors in the anomaly's unit. If blank, fields with the same names as "
                "the stations' error fields are used, or else the default station error."
            ),
        ),
        "CHECK_HEIGHT_FIELD": (
            tr("Check points' height field (m)"),
            tr(
                "Needed if the stations have a height or altitude field. If blank, it has the same "
                "name as that field."
            ),
        ),
    }
    return [
        source(
            "CHECK_POINTS",
            tr("Check points"),
            tr(
                "Independent readings that are not among the stations, in any CRS. Used only if "
                "“Stations to withhold” is “Check points”."
            ),
            optional=True,
        ),
        *(
            field(name, label, help, "CHECK_POINTS", advanced=name != "CHECK_FIELD")
            for name, (label, help) in fields.items()
        ),
    ]
