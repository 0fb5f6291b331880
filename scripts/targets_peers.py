"""Harmonica's Euler deconvolution: a depth for each patch of a map, each window and each index.

`targets_peers.py IN.npz OUT.npy` runs in a Python that has Harmonica.
"""

from __future__ import annotations

import sys
import warnings
from typing import Any

import numpy as np

INDICES = 0.5, 1, 2, 3


def _depths(patch: Any, step: float, halves: Any) -> Any:
    """The patch's rows run north, and `halves` are half the sides of windows about its middle."""
    import harmonica
    import xarray

    axis = step * (np.arange(len(patch)) - len(patch) // 2)
    east, north = np.meshgrid(axis, axis)
    plane = np.column_stack([np.ones(patch.size), east.ravel(), north.ravel()])
    patch = patch - (plane @ np.linalg.lstsq(plane, patch.ravel())[0]).reshape(patch.shape)
    pad = len(patch) // 2
    wide = step * (np.arange(len(patch) + 2 * pad) - len(patch) // 2 - pad)
    grid = xarray.DataArray(np.pad(patch, pad, "linear_ramp"), {"northing": wide, "easting": wide})
    slopes = (
        harmonica.derivative_easting,
        harmonica.derivative_northing,
        harmonica.derivative_upward,
    )
    data = [patch, *(slope(grid).to_numpy()[pad:-pad, pad:-pad] for slope in slopes)]
    found = np.empty((len(halves), len(INDICES)))
    for row, half in enumerate(halves):
        inside = np.maximum(abs(east), abs(north)) <= max(half, 1.01 * step)
        for column, index in enumerate(INDICES):
            euler = harmonica.EulerDeconvolution(index)
            euler.fit(
                (east[inside], north[inside], 0 * east[inside]), (*(one[inside] for one in data),)
            )
            found[row, column] = -euler.location_[2]
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    given = np.load(sys.argv[1])
    np.save(sys.argv[2], [*map(_depths, given["patches"], given["steps"], given["halves"])])
