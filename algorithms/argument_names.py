"""The core's messages name the library's `arguments`; in QGIS they name the PARAMETERS instead."""

from __future__ import annotations

import re

# Any other parameter is its argument's name in upper case.
_PARAMETERS = {
    "altitude": "ALTITUDE_FIELD",
    "common_error": "COMMON_ERROR_FIELD",
    "dem.scale": "DEM_UNIT",
    "error": "ERROR_FIELD",
    "height": "HEIGHT_FIELD",
    "height_error": "HEIGHT_ERROR_FIELD",
    "map_altitude": "ALTITUDE",
    "path": "INPUT",
    "readings.height": "HEIGHT_UNIT",
    "reference": "REFERENCE_SURVEY",
    "regional": "REGIONAL_DEM",
    "regional.scale": "REGIONAL_DEM_UNIT",
    "scheme.stations.variance": "CHECK_ERROR_FIELD",
    "south": "HEMISPHERES",
    "station_gradients": "GRADIENT_FIELD",
    "survey": "SURVEY_FIELD",
    "terrain": "TERRAIN_FIELD",
    "variance": "VARIANCE_FIELD",
    "water_depth": "NEGATIVE_IS_DEPTH",
    "west": "HEMISPHERES",
}
# Where more than a name differs: the library's words, and QGIS's.
_PHRASES = {
    "`adjust`": "isogal:adjust",
    "`calibrate` switched on": "“Calibrate the errors” (CALIBRATE) switched on",
    "`compare`": "“Compare methods”",
    "`estimate_density`": "“Estimate the Bouguer density” (isogal:density)",
    "`nan`": "NULL",
    "`reduce_gravity`": "“Free-air and Bouguer anomalies”",
    "no x or no y": "no point geometry",
    "switch off `screen`": "switch off SCREEN in the advanced parameters",
    "geographic `crs`, such as EPSG:4326": "geographic CRS, such as EPSG:4326, to the layer",
    "`west` is set": "HEMISPHERES says west",
    "`south` is set": "HEMISPHERES says south",
    "`west` or `south`": "HEMISPHERES",
    "`south` and `west`": "HEMISPHERES",
    "`packed_angles`, `west` and `south`": "PACKED_ANGLES and HEMISPHERES",
    "Leave `west` and `south` off": "Leave HEMISPHERES as written",
    "multiply `dem.scale` by 0.3048": "set DEM_UNIT to 1 (feet)",
    "divide `dem.scale` by 0.3048": "set DEM_UNIT to 2 (metres, whatever its label)",
    "multiply `regional.scale` by 0.3048": "set REGIONAL_DEM_UNIT to 1 (feet)",
    "divide `regional.scale` by 0.3048": "set REGIONAL_DEM_UNIT to 2 (metres, whatever its label)",
    "in feet, give `height` in metres": "in feet, set HEIGHT_UNIT to 1",
    "give `height` in metres": "check HEIGHT_UNIT",
    "do not convert `height`": "set HEIGHT_UNIT to 0",
    "`std_error`": "terr_err",
    "`missing_error`": "terr_far",
    "the stations' `height`": "the stations' height field",
    "do without `survey`": "leave the survey field blank",
    "Reproject the coordinates": "Reproject the layer",
    "the stations can be reprojected": "the layer can be reprojected",
    "its value the DEM's nodata": "its value the layer's nodata",
    "station's is in the last column": "station's is in the last field",
}
_QUOTED_OR_RENAMED = re.compile("|".join(["“[^”]*”", *map(re.escape, _PHRASES), "`([a-z_.]+)`"]))


def with_parameter_names(message: str) -> str:
    """What stands in quotation marks is the user's own text, and stays."""

    def renamed(found: re.Match[str]) -> str:
        if found[1]:
            return _PARAMETERS.get(found[1], found[1].upper())
        return _PHRASES.get(found[0], found[0])

    return _QUOTED_OR_RENAMED.sub(renamed, message)
