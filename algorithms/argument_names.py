"""The core's messages name the library's `arguments`; in QGIS they name the PARAMETERS instead."""

from __future__ import annotations

import re

# Any other parameter is its argument's name in upper case.
_PARAMETERS = {
    "check_points.variance": "CHECK_ERROR_FIELD",
    "calibrate": "“Calibrate the errors” (CALIBRATE)",
    "readings.height": "HEIGHT_UNIT",
    "compare": "“Compare methods”",
    "nan": "NULL",
    "reduce_gravity": "“Free-air and Bouguer anomalies”",
    "common_error": "COMMON_ERROR_FIELD",
    "error": "ERROR_FIELD",
    "height": "HEIGHT_FIELD",
    "reference": "REFERENCE_SURVEY",
    "survey": "SURVEY_FIELD",
    "variance": "VARIANCE_FIELD",
}
_QUOTED_OR_ARGUMENT = re.compile(r"“[^”]*”|`([a-z_.]+)`")


def with_parameter_names(message: str) -> str:
    """What stands in quotation marks is the user's own text, and stays."""

    def renamed(found: re.Match[str]) -> str:
        return _PARAMETERS.get(found[1], found[1].upper()) if found[1] else found[0]

    return _QUOTED_OR_ARGUMENT.sub(renamed, message)
