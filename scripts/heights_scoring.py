"""Score stations at their true altitudes against known fields: on relief, and with flight lines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import heights_peers
import numpy as np
from buried_masses import combined, rms
from derived_peers import by_harmonica
from hills import REGION, flown, hills, on_ground
from isogal import core

_SEEDS = range(20, 26)
_LEVEL, _HEIGHT = 1500.0, 200.0
_CELLS = {"cell_size": 800.0, "region": REGION, "max_distance": 0}
_KINDS = core.Transform.DOWNWARD_DERIVATIVE, core.Transform.HORIZONTAL_GRADIENT
_RESULTS = (
    "anomaly",
    "downward derivative",
    "downward derivative minus its mean",
    "horizontal gradient",
)
_SOURCES = {
    "Below the valleys": (False, 0.0),
    "In the hills too": (True, 0.0),
    "The topography": (False, 0.3),
}


def relief(python: str | None) -> Iterator[list[str]]:
    rivals = "RMSE ratio to no altitudes", "To Harmonica", "To Harmonica, distant field known"
    yield [
        "Sources",
        "Result",
        *rivals,
        "Coverage",
        "Lowest coverage",
        "Coverage without altitudes",
    ]
    for name, (inside, density) in _SOURCES.items():
        rows = np.array([_on_relief(seed, inside, density, python) for seed in _SEEDS])
        for label, found in zip(_RESULTS, rows.swapaxes(0, 1)):
            *ratios, held, before = found.T
            shares = held.mean(), held.min(), before.mean()
            yield [name, label, *map(_mean, ratios), *map(_percent, shares)]


def _on_relief(seed: int, inside: bool, density: float, python: str | None) -> list[list[float]]:
    rng = np.random.default_rng(seed)
    land = hills(rng, inside=inside, density=density)
    stations = x, y, value, error, altitude = on_ground(rng, land, 600)
    flat = core.grid(x, y, value, error=error, **_CELLS)
    made = core.grid(x, y, value, error=error, altitude=altitude, map_altitude=_LEVEL, **_CELLS)
    east, north = np.meshgrid(made.spec.x, made.spec.y)
    top, height = _LEVEL + _HEIGHT, _LEVEL + _HEIGHT - altitude.mean()
    anomaly = land.at(east, north, _LEVEL)[0]
    truth = [anomaly, *combined(anomaly, *land.at(east, north, top))[2:4]]
    ours = [made, *core.transforms(made, _KINDS, _HEIGHT)]
    before = [
        core.transform(flat, "regional", height - _HEIGHT),
        *core.transforms(flat, _KINDS, height),
    ]
    peers = np.full((2, 3, *east.shape), np.nan)
    if python:
        given = {"stations": stations, "x": east, "y": north, "level": top}
        for peer, slopes in zip(peers, by_harmonica(python, heights_peers.__file__, **given)):
            peer[1:] = slopes[2], np.hypot(*slopes[:2])
    rows = []
    for new, old, true, theirs in zip(ours, before, truth, peers.swapaxes(0, 1)):
        misses = np.array([new.value, old.value, *theirs]) - true
        sizes = np.sqrt(np.mean(misses**2, axis=(1, 2)))
        rows.append([*sizes[0] / sizes[1:], _held(new, true), _held(old, true)])
        if new is ours[1]:
            sizes = misses.std(axis=(1, 2))
            rows.append([*sizes[0] / sizes[1:], np.nan, np.nan])
    return rows


def flights(_: Any) -> Iterator[list[str]]:
    yield ["Relief", "Run", "RMSE ratio", "Highest ratio", "Coverage", "Lowest coverage"]
    for height in (0.0, 600.0):
        rows = [_with_flights(seed, height) for seed in _SEEDS]
        for name in rows[0]:
            miss, held = np.transpose([row[name] for row in rows])
            shares = map(_percent, (held.mean(), held.min()))
            yield [f"{height:,.0f} m", name, _mean(miss), f"{miss.max():.2f}", *shares]


def _with_flights(seed: int, relief: float) -> dict[str, tuple[float, float]]:
    """The RMSE on the ground, over that of the ground stations alone; and the coverage."""
    rng = np.random.default_rng(seed)
    land = hills(rng, relief)
    ground, lines = on_ground(rng, land, 300), flown(rng, land, 1000 + relief / 2)
    x, y, value, error, altitude = np.hstack([ground, lines])
    line = np.r_[np.zeros(300, int), 1 + np.unique(lines[1], return_inverse=True)[1]]
    offset = np.r_[0, rng.normal(2, 1, line.max())][line]
    alone = core.grid(*ground[:3], error=ground[3], **_CELLS)
    given = {"error": error, **_CELLS}
    runs = {
        "No altitudes": core.grid(x, y, value, **given),
        "Altitudes": core.grid(x, y, value, altitude=altitude, **given),
        "Altitudes, and each line offset": core.grid(
            x, y, value + offset, altitude=altitude, survey=line, reference=0, **given
        ),
    }
    truth = land.at(*np.meshgrid(alone.spec.x, alone.spec.y))[0]
    before = rms(alone.value - truth)
    return {
        name: (rms(one.value - truth) / before, _held(one, truth)) for name, one in runs.items()
    }


def _held(result: Any, truth: Any) -> float:
    reach = result.quantiles.multiplier(95) * result.std_error
    return float(np.mean(np.abs(result.value - truth) <= reach))


def _mean(ratios: Any) -> str:
    return f"{np.exp(np.log(ratios).mean()):.2f}".replace("nan", "")


def _percent(share: float) -> str:
    return f"{100 * share:.0f}".replace("nan", "")
