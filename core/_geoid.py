"""The geoid's height above the ellipsoid, which turns GNSS heights into those above sea level."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import as_floats
from ._listing import name_features, row_numbers
from .arrays import Floats, Indices
from .errors import IsogalError
from .geodesy import crs_facts
from .naming import Names
from .progress import PYTHON_WARNINGS, Progress
from .standard_2005 import EARTH_RADIUS
from .terrain import Dem

_LOWEST, _HIGHEST = -120.0, 100.0  # metres; the geoid runs from −107 to 86
_STEEPEST = 1e-3  # twice the greatest deflection of the vertical
_TILE = 512  # cells read at once, each way
_CURE = "Give the geoid's height above the ellipsoid in metres, such as a grid of EGM2008."


def geoid_heights(
    x: ArrayLike,
    y: ArrayLike,
    geoid: Dem,
    progress: Progress = PYTHON_WARNINGS,
    names: Names | None = None,
) -> Floats:
    """The geoid's height at each station, to subtract from its height above the ellipsoid.

    A grid that is too high, too low or too steep to be a geoid is refused.

    Parameters
    ----------
    x, y : array_like
        The stations, in the grid's CRS. Longitudes may run from −180° or from 0°.
    geoid : Dem
        A grid of the geoid's height above the ellipsoid, in metres.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    names : array_like, optional
        The stations' names, for warnings. Without them, warnings count rows from 0.

    Returns
    -------
    ndarray
        In metres, bilinear between the cells' centres. It is NaN off the grid, and beside nodata.
    """
    east, north = as_floats("x", x).ravel(), as_floats("y", y).ravel()
    if len(east) != len(north):
        raise IsogalError("The x and y differ in length. Give both for each station.")
    placed = np.isfinite(east + north)
    height, slope = _sampled(geoid, geoid.position(east, north), progress)
    if np.isnan(height).all():
        raise IsogalError(
            "`geoid` has no height at any station. Check that it covers them, and the CRS of each."
        )
    check_geoid(height)
    if (usual := np.nanmedian(slope)) > _STEEPEST:
        raise IsogalError(
            f"`geoid` slopes by {1000 * usual:,.1f} m in a kilometre, which is too steep for a "
            f"geoid and suggests a DEM. {_CURE}"
        )
    if (off := placed & np.isnan(height)).any():
        names = row_numbers(len(off)) if names is None else np.asarray(names, object)
        progress.warn(
            f"{off.sum():,} stations are off the geoid's grid or beside its nodata, so have no "
            f"height above sea level ({name_features(names[off].tolist())}). Give a wider `geoid`."
        )
    progress.note(
        f"The geoid is {np.nanmin(height):.2f} to {np.nanmax(height):.2f} m above the ellipsoid "
        "at the stations."
    )
    return height


def check_geoid(height: Floats) -> None:
    impossible = height[(height < _LOWEST) | (height > _HIGHEST)]
    if len(impossible):
        raise IsogalError(
            f"`geoid` is {impossible[0]:,.6g} m at a station, but the geoid lies between -107 and "
            f"86 m. {_CURE}"
        )


def _sampled(geoid: Dem, position: Floats, progress: Progress) -> Floats:
    """Rows of heights and of slopes. `position` has rows of columns and of rows."""
    size = np.c_[list(geoid.size)]
    wraps = np.c_[[bool(geoid.period), False]]
    inside = np.flatnonzero((wraps | ((position >= 0) & (position <= size))).all(axis=0))
    centred = position[:, inside] - 0.5
    # The outermost half of a cell carries on the slope within it.
    first = np.where(wraps, np.floor(centred), np.clip(np.floor(centred), 0, size - 2)).astype(int)
    (across, down), corners = centred - first, _corners(geoid, first, progress)
    left, right = corners[0] + down * (corners[1] - corners[0])
    top, bottom = corners[:, 0] + across * (corners[:, 1] - corners[:, 0])
    facts = crs_facts(geoid.crs)
    metres = EARTH_RADIUS * np.radians(facts.unit) if facts.is_geographic else facts.unit
    width, length = metres * np.hypot(*geoid.steps)
    found = np.full((2, position.shape[1]), np.nan)
    slope = np.hypot((right - left) / width, (bottom - top) / length)
    found[:, inside] = left + across * (right - left), slope
    return found


def _corners(geoid: Dem, first: Indices, progress: Progress) -> Floats:
    """The two rows by two columns that begin at each of the `first` cells."""
    corners, step = np.empty((2, 2, first.shape[1])), np.arange(2)[:, None]
    tiles = first // _TILE
    for tile in {*zip(*tiles.tolist())}:
        progress.check()
        within = (tiles[0] == tile[0]) & (tiles[1] == tile[1])
        (column, row), (left, top) = first[:, within], first[:, within].min(axis=1)
        window = geoid.window(left, top, column.max() + 2, row.max() + 2)
        corners[:, :, within] = window[row - top + step[:, None], column - left + step]
    return np.where(np.isfinite(corners), corners, np.nan)
