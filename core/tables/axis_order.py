"""Evidence for which of two unnamed columns is the longitude or easting."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..anomalies import normal_gravity
from ..arrays import Floats, Mask
from ..stations import Region
from ..variance import FREE_AIR_GRADIENT
from .columns import Column
from .positions import Coordinate

_OBSERVED_GRAVITY = (975_000.0, 984_000.0)
# In mGal: what gravity loses up to the highest roads.
_GREATEST_HEIGHT_EFFECT = 1500.0
_SAMPLE = 2000


def share_inside(x: Floats, y: Floats, area: Region | None) -> float:
    """The share of the stations in `area`, which may cross the antimeridian."""
    known = np.isfinite(x) & np.isfinite(y)
    if area is None or not known.any():
        return 0.0
    east_of, west_of = x[known] >= area.west, x[known] <= area.east
    across = east_of & west_of if area.west <= area.east else east_of | west_of
    return float(np.mean(across & (y[known] >= area.south) & (y[known] <= area.north)))


def is_observed_gravity(values: Floats) -> Mask:
    low, high = _OBSERVED_GRAVITY
    return (values > low) & (values < high)


def why_longitude(
    x: Coordinate, y: Coordinate, columns: Sequence[Column], area: Region | None
) -> str | None:
    """The reason to take `x` as longitude and `y` as latitude, if there is one."""
    if x.hemispheres & {"E", "W"} or y.hemispheres & {"N", "S"}:
        return "by the letters of the hemispheres"
    if x.hemispheres or y.hemispheres or _passes_poles(y.values):
        return None
    if _passes_poles(x.values):
        return "since only a longitude can pass 90°"
    if _gravity_chooses(y.values, x.values, columns):
        return "since the observed gravity fits that latitude and not the other"
    if share_inside(x.values, y.values, area) > 0.9 and not share_inside(y.values, x.values, area):
        return "since only that order lies where the CRS is used"
    return None


def _passes_poles(degrees: Floats) -> bool:
    """One mistyped station must not decide the order."""
    beyond = np.count_nonzero(np.abs(degrees) > 90)
    return beyond > min(max(0.02 * len(degrees), 1), len(degrees) / 2)


def _gravity_chooses(latitude: Floats, other: Floats, columns: Sequence[Column]) -> bool:
    """Whether free-air anomalies are small at `latitude` only, with any column as the height."""
    rows = slice(None, None, len(latitude) // _SAMPLE + 1)
    table = np.array([column.numbers[rows] for column in columns])
    observed = table[is_observed_gravity(table).mean(axis=1) > 0.5]
    if not len(observed):
        return False
    excess, other_excess = (observed[0] - normal_gravity(each[rows]) for each in (latitude, other))
    anomalies, others = (each + FREE_AIR_GRADIENT * table for each in (excess, other_excess))
    best = anomalies[_typical(anomalies).argmin()]
    if not _typical(best) < min(150, _typical(others).min() / 3):
        return False
    # Heights that the file does not give could explain a shortfall at the other latitude.
    is_explicable = -_GREATEST_HEIGHT_EFFECT < np.nanmedian(other_excess) < 0
    return not is_explicable or bool(_scatter(best) < 0.7 * _scatter(excess))


def _typical(values: Floats) -> Floats:
    return np.median(np.nan_to_num(np.abs(values), nan=np.inf), axis=-1)


def _scatter(values: Floats) -> Floats:
    return _typical(values - np.nanmedian(values))
