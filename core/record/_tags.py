"""The metadata items of our rasters. Within a format version they are added, but never changed."""

from __future__ import annotations

from collections.abc import Mapping

FORMAT_VERSION, CURRENT_FORMAT = "ISOGAL_FORMAT_VERSION", "1"
QUANTITY = "ISOGAL_QUANTITY"
UNIT = "ISOGAL_UNIT"
METHOD = "ISOGAL_METHOD"
FIELD = "ISOGAL_FIELD"
STATIONS = "ISOGAL_STATIONS"
MEAN_ERROR = "ISOGAL_MEAN_ERROR"
MEDIAN_ERROR = "ISOGAL_MEDIAN_ERROR"
CALIBRATED = "ISOGAL_CALIBRATED"
UNTESTED_ERROR = "ISOGAL_UNTESTED_ERROR"  # with its unit; only where it is notable
# Where stations have an error in common: the means of the standard error's two parts, the least
# and the largest datum error, and the nodes that give it in each cell.
SHAPE_ERROR = "ISOGAL_SHAPE_ERROR"
LEVEL_ERROR = "ISOGAL_LEVEL_ERROR"
LEVEL_ERROR_RANGE = "ISOGAL_LEVEL_ERROR_RANGE"
LEVEL_ERROR_NODES = "ISOGAL_LEVEL_ERROR_NODES"
ERROR_PARTS = SHAPE_ERROR, LEVEL_ERROR, LEVEL_ERROR_RANGE, LEVEL_ERROR_NODES
QUANTILES = "ISOGAL_QUANTILES"
ZONE_QUANTILES = "ISOGAL_ZONE_QUANTILES"
RUN = "ISOGAL_RUN"  # the same in a grid and in its errors
HEIGHT = "ISOGAL_HEIGHT"  # of a transform, in metres
ORDER = "ISOGAL_ORDER"  # of a polynomial regional, in place of HEIGHT
ALTITUDE = "ISOGAL_ALTITUDE"  # of a map at one altitude, in metres above sea level
SEED = "ISOGAL_SEED"
EVENT = "ISOGAL_EVENT"  # what a probability is of
RECORD = "ISOGAL_RECORD"
# What QUANTITY may be, besides a transform's label.
ANOMALY, STANDARD_ERROR = "anomaly", "standard error"
SIGNIFICANCE, REALISATION, PROBABILITY = "significance", "equally likely anomaly", "probability"


def probability_tags(values: Mapping[str, str], level: float, below: bool) -> dict[str, str]:
    """Of the probability that a raster with these items is beyond a level."""
    name = values.get(QUANTITY) or "value"
    if height := values.get(HEIGHT):
        name = f"{name} at {height} m"
    if order := values.get(ORDER):
        name = f"{name} of order {order}"
    event = f"{name} is {'below' if below else 'above'} {level:.10g} {values.get(UNIT, '')}"
    inherited = METHOD, FIELD, STATIONS, CALIBRATED, UNTESTED_ERROR, RECORD
    return {
        FORMAT_VERSION: CURRENT_FORMAT,
        QUANTITY: PROBABILITY,
        UNIT: "",
        EVENT: event.strip(),
        **{key: values[key] for key in inherited if key in values},
    }
