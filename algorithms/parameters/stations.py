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
                "Points in any CRS; distances are always metres on the ground. Repeated readings "
                "at one station are combined."
            ),
        ),
        field(
            "FIELD",
            tr("Anomaly field"),
            tr(
                "The free-air, Bouguer or other anomaly, in mGal unless another unit is chosen. "
                "Stations without a value are skipped and counted. Required unless the anomaly is "
                "the points' Z."
            ),
            usual="anomaly",
        ),
        field(
            "ERROR_FIELD",
            tr("Station error field (1σ)"),
            tr(
                "Each station's standard error, in the anomaly's unit. Precise stations then get "
                "more weight than poor ones. Give this or the variance field, not both."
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
            tr("Default station error (1σ)"),
            tr(
                "A standard error in the anomaly's unit. Used if there is no error or variance "
                "field, or where that field is empty."
            ),
            0.0,
            minimum=0,
            advanced=True,
        ),
        choice(
            "UNIT",
            tr("Unit of the anomaly"),
            tr(
                "The unit of the anomaly, its errors and the outputs. 1 mGal = 10 µm/s² = 1000 "
                "µGal."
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
                "Skips no-data codes such as −9999 that lie far outside the other values. Also "
                "skips isolated stations that lie over 1,500 km from the survey, and farther from "
                "it than the survey is wide. The log lists both. Switch off if they are real."
            ),
            True,
            advanced=True,
        ),
        record_parameter(),
        flag(
            "USE_Z",
            tr("The anomaly is the points' Z"),
            tr(
                "For points whose third coordinate is the anomaly, as from DXF or XYZ files. The "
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
            "A layer made by Isogal carries a record: its processing history, with its error "
            "fields, unit and reduction. Error fields that you leave blank are taken from the "
            "record, and settings that contradict it get a warning. Switch off if you have edited "
            "those fields since."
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
            "Text or a number that names each station in the log and the report. A station without "
            "a name is listed by its feature id."
        ),
        advanced=True,
    )


def _survey_parameters(advanced: bool) -> list[Parameter]:
    return [
        field(
            "SURVEY_FIELD",
            tr("Survey or line field"),
            tr(
                "Text or a number that identifies each station's survey, line or day. The offset "
                "and noise of each survey are then estimated. Offsets are removed, and noisy "
                "surveys get less weight. Give this field for any compilation."
            ),
            advanced=advanced,
        ),
        text(
            "REFERENCE_SURVEY",
            tr("Reference survey"),
            tr(
                "The survey to whose datum the others are levelled, as named in the survey field. "
                "If blank, the survey that covers the largest area is used."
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
                "The standard error of each station's height, in metres. Its effect on the anomaly "
                "is added to the station's variance. Leave blank if the variance already includes "
                "it."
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
                "Each reading's height above sea level in metres, on land or in the air. The "
                "automatic method then models gravity as a harmonic field in three dimensions. "
                "Give it for flight lines, and for derivatives in hilly country."
            ),
            advanced=True,
        ),
        number(
            "ALTITUDE",
            tr("Altitude of the map (m)"),
            tr(
                "With an altitude field, the altitude at which to make the map, in metres above "
                "sea level. If blank, the map follows the ground surface, which is taken from the "
                "DEM or else interpolated between the land stations. Below the ground surface, the "
                "error grows."
            ),
            advanced=True,
        ),
    ]


def _height_parameter() -> Parameter:
    return field(
        "HEIGHT_FIELD",
        tr("Station height field (m), as a covariate"),
        tr(
            "Heights in metres. The estimates then use the anomaly's correlation with height, "
            "which greatly improves free-air maps in hilly country. Heights are then needed "
            "wherever you estimate: for a grid, give a DEM."
        ),
        advanced=True,
    )
