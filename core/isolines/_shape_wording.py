"""Say what an error of the shape is, in the same words in logs, records and sheets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..record import _tags as tags
from ..record._record import Step

# In the settings of a step whose dashes and zones leave out the datum error.
OF_THE_SHAPE = {"errors_of": "shape"}


def is_of_shape(steps: Sequence[Step]) -> bool:
    """Whether the contours or zones with this record describe the shape alone."""
    return bool(steps) and OF_THE_SHAPE.items() <= steps[-1].settings.items()


def two_parts(items: Mapping[str, str]) -> str:
    """Of a grid with this metadata. Empty where its error is not split."""
    if not {*tags.ERROR_PARTS} <= items.keys():
        return ""
    unit = items.get(tags.UNIT, "")
    return (
        f"The error of the map's shape averages {items[tags.SHAPE_ERROR]} {unit}, and its datum "
        f"error {items[tags.LEVEL_ERROR]} {unit}."
    )


def shape_only(items: Mapping[str, str]) -> str:
    """Of the contours of such a grid."""
    least, _, most = items.get(tags.LEVEL_ERROR_RANGE, "").partition(" ")
    return level_left_out(least, most, items.get(tags.UNIT, ""))


def level_left_out(least: str, most: str, unit: str) -> str:
    size = f"{least} {unit}" if least == most else f"{least} to {most} {unit}"
    tilt = "" if least == most else " and tilt the map"
    return (
        "Dashes, zones and the supported interval describe the map's shape. They leave out its "
        f"datum error, {size}, which may shift every contour's value{tilt}."
    )
