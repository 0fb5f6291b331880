"""The parameters of `targets`."""

from __future__ import annotations

from ..translation import tr
from .common import Parameter, field, number, source
from .method import method_parameters
from .stations import station_parameters

_FIRST = "INPUT", "FIELD", "ERROR_FIELD", "UNIT"
_LAST = (
    *("NAME_FIELD", "SURVEY_FIELD", "REFERENCE_SURVEY", "VARIANCE_FIELD", "COMMON_ERROR_FIELD"),
    *("DEFAULT_ERROR", "HEIGHT_ERROR_FIELD", "ANOMALY_TYPE", "DENSITY", "HEIGHT_FIELD", "SCREEN"),
    *("USE_RECORD", "USE_Z"),
)


def target_parameters() -> list[Parameter]:
    shared = *station_parameters(survey_advanced=True), *method_parameters()
    stations = {one.name(): one for one in shared}
    unit, height = stations["UNIT"], stations["HEIGHT_FIELD"]
    unit.setFlags(stations["ERROR_FIELD"].flags() & unit.flags())  # Every mass depends on it.
    height.setDescription(tr("Station height field (m)"))
    height.setHelp(tr("Serves as the altitude field, where that is blank."))
    stations["COMMON_ERROR_FIELD"].setHelp(
        tr(
            "The part of each station's error that its neighbours have too, such as terr_far. It "
            "counts as regional field."
        )
    )
    return [
        *(stations[name] for name in _FIRST),
        field(
            "ALTITUDE_FIELD",
            tr("Altitude field (m)"),
            tr(
                "Each reading's height above sea level in metres. Blank takes the heights that the "
                "layer's record names, or else puts all stations on one level."
            ),
        ),
        source(
            "POINTS",
            tr("Anomalies of interest"),
            tr("One point near the middle of each. Blank searches the whole survey."),
            optional=True,
        ),
        number(
            "CONFIDENCE",
            tr("Confidence (%)"),
            tr("The share of bodies whose depth or mass lies in its interval, in percent."),
            95.0,
            minimum=0,
            maximum=100,
        ),
        number(
            "CONTRAST",
            tr("Density contrast (g/cm³)"),
            tr(
                "The bodies' density less their host's: negative for a cavity. It gives each "
                "body's volume and the depth to its top."
            ),
        ),
        number(
            "COUNT",
            tr("Most targets"),
            tr("That a search keeps. Blank is one for 100 stations, from 50 to 300."),
            minimum=1,
            integer=True,
            advanced=True,
        ),
        *(stations[name] for name in _LAST),
    ]
