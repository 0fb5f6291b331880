"""Shaded relief that leaves level ground its true colour, as QGIS's hillshade is set to do."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

AZIMUTH, ALTITUDE = 315.0, 30.0  # From this height, level ground is mid-grey.
STRENGTH = 0.45
_TYPICAL_SLOPE = 0.35


def slopes(values: Floats, every: int = 1) -> Floats:
    """The change from cell to cell, where it is known, on one row of `every`."""
    rows = values[:-1:every]
    across, down = np.diff(rows, axis=1), (values[1::every] - rows)[:, :-1]
    found = np.hypot(across, down)
    return np.asarray(found[np.isfinite(found)])


def exaggeration(found: Floats) -> float:
    """The factor that makes these slopes gentle hills, whatever their unit."""
    mean = float(found.mean()) if len(found) else 0.0
    return _TYPICAL_SLOPE / mean if mean > 0 else 0.0


def shaded(colours: Floats, values: Floats) -> Floats:
    """Colours from 0 to 1, by row and column, overlaid with a light from the north-west."""
    if min(values.shape) < 2:
        return colours
    down, east = np.nan_to_num(np.gradient(values * exaggeration(slopes(values))))
    azimuth, altitude = np.radians([AZIMUTH, ALTITUDE])
    facing = np.cos(azimuth) * down - np.sin(azimuth) * east
    light = (np.sin(altitude) + np.cos(altitude) * facing) / np.sqrt(1 + down**2 + east**2)
    light = light.clip(0, 1)[..., None]
    lit = np.where(colours < 0.5, 2 * colours * light, 1 - 2 * (1 - colours) * (1 - light))
    return np.asarray(colours + STRENGTH * (lit - colours))
