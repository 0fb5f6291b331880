"""The parameters of `targets`."""

from __future__ import annotations

from ..translation import tr
from .common import Parameter, confidence_parameter, field, number, source
from .method import common_error_parameter
from .stations import station_parameters

_FIRST = "INPUT", "FIELD", "ERROR_FIELD", "UNIT"
_LAST = (
    *("NAME_FIELD", "SURVEY_FIELD", "REFERENCE_SURVEY", "VARIANCE_FIELD", "COMMON_ERROR_FIELD"),
    *("DEFAULT_ERROR", "HEIGHT_ERROR_FIELD", "ANOMALY_TYPE", "DENSITY", "HEIGHT_FIELD", "SCREEN"),
    *("USE_RECORD", "USE_Z"),
)


def target_parameters() -> list[Parameter]:
    common = common_error_parameter(tr("It is treated as part of the regional field."))
    stations = {one.name(): one for one in (*station_parameters(survey_advanced=True), common)}
    unit, height = stations["UNIT"], stations["HEIGHT_FIELD"]
    unit.setFlags(stations["ERROR_FIELD"].flags() & unit.flags())  # Every mass depends on it.
    height.setDescription(tr("Station height field (m)"))
    height.setHelp(tr("Used in place of the altitude field, if that is blank."))
    return [
        *(stations[name] for name in _FIRST),
        field(
            "ALTITUDE_FIELD",
            tr("Altitude field (m)"),
            tr(
                "Each reading's height above sea level in metres. If blank, the heights named in "
                "the layer's record are used. Without those, all stations are taken to be at one "
                "altitude."
            ),
        ),
        source(
            "POINTS",
            tr("Anomalies of interest"),
            tr(
                "One point near the middle of each anomaly. If blank, the whole survey is searched."
            ),
            optional=True,
        ),
        confidence_parameter(
            tr("The percentage of bodies whose true depth or mass should lie in its interval.")
        ),
        number(
            "CONTRAST",
            tr("Density contrast (g/cm³)"),
            tr(
                "The bodies' density minus that of the host rock: negative for a cavity. With it, "
                "each body also gets a volume and a depth to its top."
            ),
        ),
        number(
            "COUNT",
            tr("Maximum number of targets"),
            tr(
                "The most targets that a search keeps. If blank, it is one for every 100 stations, "
                "but at least 50 and at most 300."
            ),
            minimum=1,
            integer=True,
            advanced=True,
        ),
        *(stations[name] for name in _LAST),
    ]
