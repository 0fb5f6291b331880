"""The peers' transforms: each gives the anomaly, then the field and its three slopes at a height.

`derived_peers.py IN.npz OUT.npy` runs Harmonica in a Python that has it.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

_DEPTHS, _DAMPINGS = (1500, 3000, 5000, 8000), (1e-4, 1e-3, 1e-2, 0.1, 1, 10)


def by_gmt(stations: Any, side: float, step: float, heights: Any) -> Any:
    """On nodes from 0 to `side`, rows running north. The plane is taken off and put back."""
    count, cells = round(side / step) + 1, f"-R0/{side}/0/{side} -I{step}"
    with tempfile.TemporaryDirectory() as folder:

        def gmt(command: str) -> bytes:
            words = ["gmt", *command.split()]
            return subprocess.run(words, cwd=folder, capture_output=True, check=True).stdout

        def read(name: str) -> Any:
            return np.frombuffer(gmt(f"grd2xyz {name} -ZBLd")).reshape(count, count)

        np.savetxt(Path(folder, "stations"), stations)
        Path(folder, "means").write_bytes(gmt(f"blockmean stations {cells}"))
        gmt(f"surface means {cells} -T0.25 -Gmap.nc")
        gmt("grdtrend map.nc -N3 -Drest.nc -Tplane.nc")
        results = []
        for height in heights:
            gmt(f"grdfft rest.nc -C{height} -N+l -Gup.nc")
            gmt(f"grdfft rest.nc -C{height} -D -N+l -Gdown.nc")
            up = read("up.nc") + read("plane.nc")
            north, east = np.gradient(up, step / 1000)
            results.append([read("map.nc"), up, east, north, 1000 * read("down.nc")])
    return np.array(results)


def by_harmonica(python: str, script: str = __file__, **arrays: Any) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "given.npz"), Path(folder, "answer.npy")
        np.savez(given, **arrays)
        subprocess.run([python, script, given, answer], check=True)
        return np.load(answer)


def _equivalent_sources(stations: Any, x: Any, y: Any, heights: Any, has_trend: bool) -> Any:
    """Depth and damping are chosen by leave-one-out. It is told whether to take off a plane."""
    import harmonica

    east, north, value = stations.T
    at, powers = (east, north, 0 * east), np.column_stack([1 + 0 * east, east, north])
    plane = np.linalg.lstsq(powers, value, rcond=None)[0] * has_trend
    value, scores = value - powers @ plane, []
    for depth in _DEPTHS:
        kernel = harmonica.EquivalentSources().jacobian(at, (east, north, 0 * east - depth))
        axes, sizes, _ = np.linalg.svd(kernel / kernel.std(axis=0))
        for damping in _DAMPINGS:
            kept = sizes**2 / (sizes**2 + damping)
            misses = (value - axes @ (kept * (value @ axes))) / (1 - axes**2 @ kept)
            scores.append(misses @ misses)
    depth, damping = list(product(_DEPTHS, _DAMPINGS))[np.argmin(scores)]
    sources = harmonica.EquivalentSources(depth=depth, damping=damping).fit(at, value)

    def field(x: Any, y: Any, z: float) -> Any:
        return sources.predict((x, y, 0 * x + z)) + plane[0] + plane[1] * x + plane[2] * y

    steps = np.diag([0.5, 0.5, -0.5])
    return np.array(
        [
            [
                field(x, y, 0),
                field(x, y, z),
                *(
                    1000 * (field(x + a, y + b, z + c) - field(x - a, y - b, z - c))
                    for a, b, c in steps
                ),
            ]
            for z in heights
        ]
    )


if __name__ == "__main__":
    np.save(sys.argv[2], _equivalent_sources(**np.load(sys.argv[1])))
