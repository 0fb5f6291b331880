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
                "Leave-one-out tests every station at the survey's own spacing, and tracks in "
                "whole stretches. A random sample "
                "does so for a few, as Sá and Blitzkow did. Blocks test the map in gaps, with five "
                "new fits. Check points are independent readings in another layer."
            ),
            [tr("Leave-one-out"), tr("Random sample"), tr("Spatial blocks"), tr("Check points")],
        ),
        *_check_point_parameters(),
        number(
            "SAMPLE_SIZE",
            tr("Size of the random sample"),
            tr("The number of stations drawn. Each is estimated from all the others."),
            150,
            minimum=2,
            integer=True,
            advanced=True,
        ),
        number(
            "BLOCK_SIZE",
            tr("Side of a block (m)"),
            tr(
                "In ground metres: about the width of the gaps that the map must bridge. "
                "Blank gives squares that hold about ten stations."
            ),
            minimum=0,
            advanced=True,
        ),
        number(
            "SEED",
            tr("Random seed"),
            tr("The same seed draws the same sample or blocks, in any order of the rows."),
            0,
            minimum=0,
            integer=True,
            advanced=True,
        ),
        number(
            "ALPHA",
            tr("Significance level"),
            tr("The chance that a statistical test rejects what is true: 0.05 is 5%."),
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
            "The stations tested, with: estimate, made without the station; residual, observed "
            "less estimated; std_error, the residual's; std_resid, their ratio; outlier, by the "
            "published test; blunder, for the stations to check; est_error, the estimate's own "
            "standard error; nearest_m."
        ),
        POINTS,
        "residuals",
    )


def surveys_output() -> Parameter:
    return vector_output(
        "OUTPUT_SURVEYS",
        tr("Surveys"),
        tr(
            "With a survey field, a row for each survey: count, its readings; offset, how far it "
            "read above the reference; offset_err; noise, the standard deviation of one reading; "
            "noise_err; tied, whether it touches the reference, directly or through others."
        ),
        TABLE,
        by_default=False,
    )


def _check_point_parameters() -> list[Parameter]:
    fields = {
        "CHECK_FIELD": (
            tr("Check points' anomaly field"),
            tr("In the stations' unit. Blank takes the field named like the stations' one."),
        ),
        "CHECK_ERROR_FIELD": (
            tr("Check points' error field (1σ)"),
            tr(
                "Standard deviations in the anomaly's unit. Blank takes the error fields named "
                "like the stations' ones, or else the error of stations that state none."
            ),
        ),
        "CHECK_HEIGHT_FIELD": (
            tr("Check points' height field (m)"),
            tr("Needed with a height or an altitude field. Blank takes the same name."),
        ),
    }
    return [
        source(
            "CHECK_POINTS",
            tr("Check points"),
            tr("For the check-point scheme: readings that are not among the stations, in any CRS."),
            optional=True,
        ),
        *(
            field(name, label, help, "CHECK_POINTS", advanced=name != "CHECK_FIELD")
            for name, (label, help) in fields.items()
        ),
    ]
