"""Angles whose degrees, minutes and seconds are packed into one number."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError

# What turns each notation's number into one with the minutes before its point, or the seconds.
_SCALE_AND_PLACES = {"DDMM.mm": (1, 1), "DDMMSS.ss": (1, 2), "DD.MMSS": (10_000, 2)}
_PACKED_NAME = re.compile(r"dd[ .,_]?mm(?![a-z]*yy)", re.IGNORECASE)


def is_named_packed(name: str) -> bool:
    return _PACKED_NAME.search(name) is not None


def unpacked(longitude: Floats, latitude: Floats, notation: str) -> tuple[Floats, Floats]:
    """Degrees, and NaN for the odd value that is no such angle."""
    if notation not in _SCALE_AND_PLACES:
        raise IsogalError(f"`packed_angles` must be one of {', '.join(_SCALE_AND_PLACES)}.")
    if degrees := _reading(longitude, latitude, notation):
        return degrees
    fitting = " or ".join(fitting_notations(longitude, latitude))
    raise IsogalError(
        f"The coordinates are not packed as {notation}: their minutes or seconds would reach 60, "
        "or they would lie off the Earth. "
        + (f"They fit {fitting}. " if fitting else "")
        + "Correct `packed_angles`, or `x_column` and `y_column`."
    )


def fitting_notations(longitude: Floats, latitude: Floats) -> list[str]:
    return [each for each in _SCALE_AND_PLACES if _reading(longitude, latitude, each)]


def has_sexagesimal_decimals(degrees: Floats) -> bool:
    """Whether so many values lack 60 to 99 in both pairs of decimals that it is no chance."""
    digits = np.unique(np.floor(np.round(np.abs(degrees[np.isfinite(degrees)]) * 10_000, 4)))
    minutes, seconds = digits // 100 % 100, digits % 100
    is_varied = len(np.unique(minutes)) > 2 and len(np.unique(seconds)) >= 15
    return is_varied and bool(max(minutes.max(), seconds.max()) < 60)


def _reading(longitude: Floats, latitude: Floats, notation: str) -> tuple[Floats, Floats] | None:
    scale, places = _SCALE_AND_PLACES[notation]
    known = np.isfinite(longitude) & np.isfinite(latitude)
    x, y = longitude * scale, latitude * scale
    is_whole = not ((longitude[known] % 1).any() or (latitude[known] % 1).any())
    too_large = (np.abs(x) > 360 * 100**places) | (np.abs(y) > 90 * 100**places)
    if scale == 1 and is_whole and too_large.sum() > known.sum() / 2:
        x, y = x / 100, y / 100  # Records from punched cards leave the point out.
    x, y = _degrees(x, places), _degrees(y, places)
    valid = np.count_nonzero((np.abs(x) <= 360) & (np.abs(y) <= 90))
    return (x, y) if valid and valid >= 0.98 * known.sum() - (known.sum() >= 20) else None


def _degrees(packed: Floats, places: int) -> Floats:
    # Rounded, or 52.1 times 10,000 could end in 99.99 seconds.
    rest, fraction = np.round(np.abs(packed), 8), np.zeros(len(packed))
    for _ in range(places):
        rest, part = np.divmod(rest, 100)
        fraction = np.where(part <= 60, (part + fraction) / 60, np.nan)
    return np.copysign(rest + fraction, packed)
