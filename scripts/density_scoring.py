"""Score the estimate of the Bouguer density on known mountains, and by the maps of real surveys."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from isogal import core
from known_mountains import SLAB, mountains, rugged, with_blunders

_SEEDS = range(1000, 1040)  # The design was chosen on seeds below 100.
_SURVEYS = (
    *("nsw_2007", "yunnan_traverse", "yunnan_lines", "clear_lake", "colombia"),
    *("southern_africa", "blackfoot", "parana"),
)
_ONE_FOLD_ABOVE = 4000  # stations
_QUIET = core.Progress()


def _estimate(survey: Any, **more: Any) -> Any:
    return core.estimate_density(*survey, progress=_QUIET, **more)


def _complete(seed: int, density: float) -> Any:
    survey, terrain = rugged(seed, density)
    return _estimate(survey._replace(bouguer=survey.bouguer + terrain), terrain=terrain)


def _on(told: dict[str, float] | None = None, **kind: Any) -> Callable[[int, float], Any]:
    return lambda seed, density: _estimate(mountains(seed, density, **kind), **(told or {}))


_KINDS = {
    "400 stations, 1,200 m of relief": _on(),
    "60 stations": _on(count=60),
    "One line of 80": _on(count=80, line=True),
    "400 m of relief, 0.3 mGal of noise": _on(relief=400, noise=0.3),
    "A regional as short as the spacing": _on(root=2000),
    "3% blunders": lambda seed, density: _estimate(with_blunders(mountains(seed, density), seed)),
    "Heights off by 2 m, stated": _on({"height_error": 2.0}, relief=600, height_error=2.0),
    "The same, not stated": _on(relief=600, height_error=2.0),
    "Steep, with terrain corrections": _complete,
    "Steep, without them": lambda seed, density: _estimate(rugged(seed, density)[0]),
    "5 m of relief, heights off by 0.3 m": _on(relief=5, height_error=0.3),
}


def known_mountains(_: Path) -> Iterator[list[str]]:
    shares = "Within two errors, %", "Beyond, with no warning, %"
    yield ["Survey", "Gives a density, %", "RMS miss", "Median error", *shares]
    for name, kind in _KINDS.items():
        rows = []
        for seed in _SEEDS:
            truth = np.random.default_rng(seed).uniform(2.0, 2.9)
            found = kind(seed, truth)
            is_silent = found.is_found and "Cautions" not in found.verdict
            rows.append([found.is_found, is_silent, found.density - truth, found.error])
        is_found, is_silent, miss, error = np.transpose(rows)
        sizes = f"{np.sqrt(np.mean(miss**2)):.3f}", f"{np.median(error):.3f}"
        held = np.abs(miss) <= 2 * error
        given, *shares = (f"{100 * one.mean():.0f}" for one in (is_found, held, ~held * is_silent))
        yield [name, given, *sizes, *shares]


def _tables(folder: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    for name in _SURVEYS:
        table = np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)
        yield name, {key: table[key] for key in ("x", "y", "bouguer", "height", "fold_random")}
    hawaii = np.genfromtxt(folder / "kilauea_stations.csv", delimiter=",", names=True)
    x, y, height, gravity = (hawaii[key] for key in ("x", "y", "height", "gravity"))
    yield "kilauea", _reduced(x, y, np.full(len(x), 19.4) + (y - y.mean()) / 111e3, height, gravity)
    published = np.loadtxt(folder / "southern_africa_as_published.ast")
    latitude, longitude, height, gravity = published[published[:, 0] < -33].T
    x, y = core.GroundFrame.around("EPSG:4326", longitude, latitude).to_ground(longitude, latitude)
    yield "the Cape, with stations at sea", _reduced(x, y, latitude, height, gravity)


def _reduced(x: Any, y: Any, latitude: Any, height: Any, gravity: Any) -> dict[str, Any]:
    depth = np.maximum(-height, 0)
    readings = core.Readings(latitude, gravity, height + depth, water_depth=depth)
    bouguer = core.reduce_gravity(readings, progress=_QUIET).bouguer
    fold = np.random.default_rng(0).integers(0, 5, len(x))
    return {"x": x, "y": y, "bouguer": bouguer, "height": height, "fold_random": fold}


def real_surveys(folder: Path) -> Iterator[list[str]]:
    """Each fold's density comes from the other folds alone."""
    yield ["Survey", "Density", "Error", "Folds that give one", "RMSE against that at 2.67"]
    for name, table in _tables(folder):
        x, y, bouguer, height, fold = table.values()
        squares, found = np.zeros(2), []
        for number in range(1 if len(x) > _ONE_FOLD_ABOVE else 5):
            kept, out = fold != number, fold == number
            found.append(_estimate([one[kept] for one in (x, y, bouguer, height)]))
            for column, density in enumerate((2.67, found[-1].density)):
                value = bouguer - (density - 2.67) * SLAB * height
                stations = core.Stations(x[kept], y[kept], value[kept], 0.0)
                got = core.fit(stations, None, False, _QUIET).predict((x[out], y[out]))
                squares[column] += np.sum((got.value - value[out]) ** 2)
        densities = sorted(f"{one.density:.2f}" for one in found)
        yield [
            name,
            " to ".join(dict.fromkeys([densities[0], densities[-1]])),
            f"{np.median([one.error for one in found]):.2f}",
            f"{sum(one.is_found for one in found)} of {len(found)}",
            f"{np.sqrt(squares[1] / squares[0]):.3f}",
        ]
