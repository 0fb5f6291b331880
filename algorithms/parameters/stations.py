"""The parameters that describe a survey; `reading.survey.read_survey` reads them."""

from __future__ import annotations

from ...core.units import STANDARD_DENSITY, UNITS
from ..translation import tr
from .common import Parameter, choice, field, flag, number, source, text


def station_parameters(
    height: bool = True, survey_advanced: bool = False, altitude: bool = True
) -> list[Parameter]:
    """`height` offers the heights as a covariate, and `altitude` as a third coordinate."""
    return [
        source(
            "INPUT",
            tr("Gravity stations"),
            tr(
                "Points in any CRS. Distances are taken on the ground, and repeated readings at "
                "one place are combined."
            ),
        ),
        field(
            "FIELD",
            tr("Anomaly field"),
            tr(
                "The free-air, Bouguer or other anomaly to map: in mGal, unless another unit is "
                "chosen. Stations without a value are skipped and counted. It is needed unless the "
                "anomaly is the points' Z."
            ),
            usual="anomaly",
        ),
        field(
            "ERROR_FIELD",
            tr("Station error field (1σ)"),
            tr(
                "Each station's standard deviation, in the anomaly's unit. A precise station then "
                "outweighs a poor one. Give this or the variance field, not both."
            ),
        ),
        name_parameter(),
        *_survey_parameters(survey_advanced),
        field(
            "VARIANCE_FIELD",
            tr("Station variance field"),
            tr(
                "Each station's variance, in the anomaly's unit squared (mGal²). Give this or the "
                "error field, not both."
            ),
            advanced=True,
        ),
        number(
            "DEFAULT_ERROR",
            tr("Error of stations that state none (1σ)"),
            tr(
                "A standard deviation in the anomaly's unit, used where there is no error or "
                "variance field, or where that field is empty."
            ),
            0.0,
            minimum=0,
            advanced=True,
        ),
        choice(
            "UNIT",
            tr("Unit of the anomaly"),
            tr(
                "The unit of the anomaly and of its errors. The outputs keep it. 1 mGal = 10 µm/s² "
                "= 1000 µGal."
            ),
            [unit.symbol for unit in UNITS],
            advanced=True,
        ),
        *_height_error_parameters(),
        *([_height_parameter()] if height else []),
        *(_altitude_parameters() if altitude else []),
        flag(
            "SCREEN",
            tr("Skip dummy values and mistyped positions"),
            tr(
                "Skips, and lists in the log, no-data codes such as −9999 that lie far outside the "
                "other values, and lone stations over 1,500 km from a survey smaller than that "
                "gap. Switch off if they are real."
            ),
            True,
            advanced=True,
        ),
        record_parameter(),
        flag(
            "USE_Z",
            tr("The anomaly is the points' Z"),
            tr(
                "For points that carry their value as a third coordinate, as from DXF or XYZ. The "
                "anomaly field is then not used."
            ),
            False,
            advanced=True,
            optional=True,
        ),
    ]


def record_parameter() -> Parameter:
    return flag(
        "USE_RECORD",
        tr("Take blank error fields from the layer's record"),
        tr(
            "A layer that Isogal made records its errors, its unit and its reduction. Error fields "
            "that you leave blank are taken from there, and settings that contradict it get a "
            "warning. Switch off if you have changed those fields since."
        ),
        True,
        advanced=True,
        optional=True,
    )


def name_parameter() -> Parameter:
    return field(
        "NAME_FIELD",
        tr("Station name field"),
        tr(
            "Text or a number that names each station in the log and the report. A station "
            "without a name goes by its feature id."
        ),
        advanced=True,
    )


def _survey_parameters(advanced: bool) -> list[Parameter]:
    return [
        field(
            "SURVEY_FIELD",
            tr("Survey or line field"),
            tr(
                "Text or a number that names each station's survey, line or day. Each one's offset "
                "and noise are then estimated: offsets are removed, and noisy surveys count for "
                "less. Give it for any compilation."
            ),
            advanced=advanced,
        ),
        text(
            "REFERENCE_SURVEY",
            tr("Reference survey"),
            tr(
                "The value of the survey field whose datum the results are on. Blank takes the "
                "survey that covers most ground."
            ),
            advanced=True,
        ),
    ]


def _height_error_parameters() -> list[Parameter]:
    return [
        field(
            "HEIGHT_ERROR_FIELD",
            tr("Height error field (1σ, m)"),
            tr(
                "The standard deviation of each station's height, in metres. Its effect on the "
                "anomaly is added to the station's variance. Leave blank if the variance already "
                "includes it."
            ),
            advanced=True,
        ),
        choice(
            "ANOMALY_TYPE",
            tr("Kind of anomaly, for the height error"),
            tr(
                "A metre of height error is 0.3086 mGal in a free-air anomaly, and 0.1967 mGal in "
                "a Bouguer anomaly at 2.67 g/cm³."
            ),
            [tr("Bouguer"), tr("Free-air")],
            advanced=True,
        ),
        number(
            "DENSITY",
            tr("Bouguer density (g/cm³)"),
            tr(
                "The reduction density in g/cm³, used only to turn height errors into errors of a "
                "Bouguer anomaly."
            ),
            STANDARD_DENSITY,
            minimum=0,
            advanced=True,
        ),
    ]


def _altitude_parameters() -> list[Parameter]:
    return [
        field(
            "ALTITUDE_FIELD",
            tr("Altitude field (m), for relief and flight lines"),
            tr(
                "Each reading's height above sea level in metres, on the ground or in the air. The "
                "automatic method then takes the field to be harmonic in three dimensions. Give it "
                "for flight lines, and for derivatives in hills."
            ),
            advanced=True,
        ),
        number(
            "ALTITUDE",
            tr("Altitude of the map (m)"),
            tr(
                "With an altitude field, the level to estimate on, in metres above sea level. "
                "Blank is the ground: the DEM if there is one, or else as interpolated between the "
                "ground stations. Below the ground, the error grows."
            ),
            advanced=True,
        ),
    ]


def _height_parameter() -> Parameter:
    return field(
        "HEIGHT_FIELD",
        tr("Station height field (m), as a covariate"),
        tr(
            "Heights in metres. The anomaly is then estimated through its dependence on height, "
            "which greatly helps free-air anomalies in hills. Needs heights wherever you estimate: "
            "a DEM for a grid."
        ),
        advanced=True,
    )
