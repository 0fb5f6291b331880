"""Harmonica's equivalent sources at true altitudes: the slopes on a level, for a kilometre.

`heights_peers.py IN.npz OUT.npy` runs in a Python that has Harmonica.
"""

from __future__ import annotations

import sys
from itertools import product
from typing import Any

import numpy as np

_DEPTHS, _DAMPINGS = (1000, 2000, 3000, 5000, 8000), (1e-4, 1e-3, 1e-2, 0.1, 1, 10)


def _slopes(stations: Any, x: Any, y: Any, level: float) -> Any:
    """Depth and damping are chosen by leave-one-out.

    Equivalent sources take the far field to be 0. So they get the values less their mean, as a
    real anomaly's must be, and then as they are, which tells them the true far field.
    """
    import harmonica

    east, north, value, _, altitude = stations
    at, both, scores = (east, north, altitude), np.array([value - value.mean(), value]), []
    for depth in _DEPTHS:
        kernel = harmonica.EquivalentSources().jacobian(at, (east, north, altitude - depth))
        axes, sizes, _ = np.linalg.svd(kernel / kernel.std(axis=0))
        for damping in _DAMPINGS:
            kept = sizes**2 / (sizes**2 + damping)
            misses = (both - (kept * (both @ axes)) @ axes.T) / (1 - axes**2 @ kept)
            scores.append((misses**2).sum(axis=1))
    found = []
    for values, best in zip(both, np.argmin(scores, axis=0)):
        depth, damping = list(product(_DEPTHS, _DAMPINGS))[best]
        sources = harmonica.EquivalentSources(depth=depth, damping=damping).fit(at, values)
        ends = [
            [sources.predict((x + a, y + b, 0 * x + level + c)) for a, b, c in np.diag(steps)]
            for steps in ([0.5, 0.5, -0.5], [-0.5, -0.5, 0.5])
        ]
        found.append(1000 * np.subtract(*ends))
    return np.array(found)


if __name__ == "__main__":
    np.save(sys.argv[2], _slopes(**np.load(sys.argv[1])))
