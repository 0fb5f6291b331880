"""Harmonica's Euler deconvolution of a map: a depth for each place, each window and each index.

`targets_peers.py IN.npz OUT.npy` runs in a Python that has Harmonica.
"""

from __future__ import annotations

import sys
import warnings
from typing import Any

import numpy as np

INDICES = 0.5, 1, 2, 3


def _with_slopes(value: Any, x: Any, y: Any) -> list[Any]:
    """The map less its plane, and its three derivatives."""
    import harmonica
    import xarray

    east, north = np.meshgrid(x - x.mean(), y - y.mean())
    plane = np.column_stack([np.ones(value.size), east.ravel(), north.ravel()])
    value = value - (plane @ np.linalg.lstsq(plane, value.ravel())[0]).reshape(value.shape)
    pad = max(value.shape) // 3
    axes = [(x[1] - x[0]) * np.arange(count + 2 * pad) for count in value.shape]
    padded = np.pad(value, pad, "linear_ramp")
    grid = xarray.DataArray(padded, dict(zip(("northing", "easting"), axes)))
    slopes = (
        harmonica.derivative_easting,
        harmonica.derivative_northing,
        harmonica.derivative_upward,
    )
    return [value, *(slope(grid).to_numpy()[pad:-pad, pad:-pad] for slope in slopes)]


def _depths(value: Any, x: Any, y: Any, places: Any, halves: Any) -> Any:
    """Rows run north. `halves` has a row for each place, of half the sides of its windows."""
    import harmonica

    data, found = _with_slopes(value, x, y), np.empty((*halves.shape, len(INDICES)))
    for (row, window), half in np.ndenumerate(np.maximum(halves, 1.5 * (x[1] - x[0]))):
        east, north = x - places[row, 0], y - places[row, 1]
        inside = np.ix_(abs(north) <= half, abs(east) <= half)
        cells = np.broadcast_arrays(east[inside[1]], north[inside[0]], 0.0)
        for column, index in enumerate(INDICES):
            euler = harmonica.EulerDeconvolution(index)
            euler.fit(tuple(cells), tuple(one[inside] for one in data))
            found[row, window, column] = -euler.location_[2]
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    np.save(sys.argv[2], _depths(**np.load(sys.argv[1])))
