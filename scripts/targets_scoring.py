"""Score `find_targets` on bodies planted in real surveys, and on known fields."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from isogal import core
from planted_bodies import NOT_BODIES, SHAPES, G, buried, planted
from targets_peers import INDICES

SURVEYS = "southern_africa", "clear_lake", "gambit", "parana"
HARDER = (
    "blackfoot",
    "kilauea_stations",
    "colombia",
    "nsw_2007",
)  # small, on roads, or with blunders
SEEDS = 21, 22, 23, 24  # The settings were chosen on seeds below 10.
_SPHERES = ("sphere",)
_QUIET = core.Progress()
_WINDOWS = np.array([0.35, 0.5, 0.75, 1, 1.5, 2, 3, 4])  # half sides, in depths


@cache
def _survey(folder: Path, survey: str) -> tuple[Any, Any, Any]:
    table = np.genfromtxt(folder / f"{survey}.csv", delimiter=",", names=True)
    if "bouguer" in table.dtype.names:
        return table["x"], table["y"], table["bouguer"]
    slab = (0.3086 - 0.04193 * 2.3) * table["height"]  # Kīlauea's has only observed gravity.
    return table["x"], table["y"], table["gravity"] - table["gravity"].mean() + slab


@cache
def _planted(folder: Path, survey: str, seed: int, shapes: tuple[str, ...]) -> tuple[Any, Any, Any]:
    """The stations, the bodies, and a point near each."""
    (x, y, value), rng = _survey(folder, survey), np.random.default_rng(seed)
    bodies = planted(x, y, value, 25, rng, shapes)
    points = [rng.normal((body.x, body.y), 0.2 * body.depth) for body in bodies]
    return (x, y, value + sum(body.pull(x, y) for body in bodies)), bodies, points


@cache
def _pointed(folder: Path, survey: str, seed: int, shapes: tuple[str, ...]) -> Any:
    """A row for each body: its depth and mass with their intervals, over the true ones."""
    stations, bodies, points = _planted(folder, survey, seed, shapes)
    found = core.find_targets(*stations, points=points, progress=_QUIET)
    return _ratios(found, [bodies[row] for row in found.point])[np.argsort(found.point)]


def _ratios(found: Any, bodies: list[Any]) -> Any:
    depth = np.array([found.depth, found.depth_lo, found.depth_hi]) / [one.depth for one in bodies]
    mass = np.array([found.mass, found.mass_lo, found.mass_hi]) / [one.mass for one in bodies]
    mass[1:] = np.where([one.mass > 0 for one in bodies], mass[1:], mass[:0:-1])
    return np.vstack([depth, mass]).T


def _miss(ratios: Any) -> float:
    """A body that got no depth counts as having the largest error."""
    return float(np.median(np.nan_to_num(np.abs(ratios - 1), nan=9)))


def _scores(rows: Any) -> list[str]:
    """A body that got only bounds, or nothing, is not covered."""
    depth, low, high, _, least, most = rows.T
    has = np.isfinite(depth)
    holds = has & (low <= 1) & (high >= 1), has & (least <= 1) & (most >= 1)
    shares = has.mean(), _miss(depth), *(one.mean() for one in holds)
    among = " and ".join(f"{one[has].mean():.0%}" for one in holds)
    span = np.median(high[has] / low[has])
    return [str(len(rows)), *(f"{share:.0%}" for share in shares), among, f"{span:.1f}"]


_SCORES = (
    "Count",
    "Compact",
    "Median depth error",
    "Depth coverage",
    "Mass coverage",
    "Coverage of the compact",
    "Interval ratio",
)


def pointed_at(folder: Path) -> Iterator[list[str]]:
    yield ["Bodies", "Survey", *_SCORES]
    for name, shapes in (("Spheres", _SPHERES), ("Blocks, pipes, lenses", SHAPES)):
        for group, surveys in (("those four", SURVEYS), ("the harder", HARDER)):
            every = []
            for survey in surveys:
                every.append(np.vstack([_pointed(folder, survey, seed, shapes) for seed in SEEDS]))
                yield [name, survey, *_scores(every[-1])]
            yield [name, group, *_scores(np.vstack(every))]


def searched_for(folder: Path) -> Iterator[list[str]]:
    """A sphere is found by a target of its sign, within 0.7 depths of it."""
    yield ["Survey", "Spheres", "Found", "As compact"]
    for group, surveys in (("those four", SURVEYS), ("the harder", HARDER)):
        every = []
        for survey in surveys:
            hits = [hit for seed in SEEDS[2:] for hit in _hits(folder, survey, seed)]
            every += hits
            yield [survey, str(len(hits)), *(f"{share:.0%}" for share in np.mean(hits, 0))]
        yield [group, str(len(every)), *(f"{share:.0%}" for share in np.mean(every, 0))]


def _hits(folder: Path, survey: str, seed: int) -> Iterator[tuple[bool, bool]]:
    stations, bodies, _ = _planted(folder, survey, seed, _SPHERES)
    found = core.find_targets(*stations, progress=_QUIET)
    for body in bodies:
        is_near = np.hypot(found.x - body.x, found.y - body.y) < 0.7 * body.depth
        is_near &= found.peak * body.mass > 0
        yield is_near.any(), (is_near & (found.kind == "compact")).any()


def against_euler(folder: Path, python: str | None) -> Iterator[list[str]]:
    """Euler gets its best index and window for each survey, chosen on the true depths.

    The window is of one size, or else "scaled": a multiple of each body's true depth.
    """
    yield ["Survey", "Isogal", "Euler", "Its index", "Euler, scaled", "Its index"]
    if python is None:
        yield ["give --peer-python", *[""] * 5]
        return
    every = []
    for survey in SURVEYS:
        tried = np.vstack([_euler(python, folder, survey, seed) for seed in SEEDS])
        found = [np.vstack([_pointed(folder, survey, seed, _SPHERES) for seed in SEEDS])[:, 0]]
        row = [survey, f"{_miss(found[0]):.0%}"]
        for settings in np.split(tried.T, 2):
            best = int(np.argmin([*map(_miss, settings)]))
            found.append(settings[best])
            row += [f"{_miss(found[-1]):.0%}", f"{INDICES[best % len(INDICES)]:g}"]
        every.append(found)
        yield row
    ours, fixed, scaled = (f"{_miss(one):.0%}" for one in np.hstack(every))
    yield ["all", ours, fixed, "", scaled, ""]


def _euler(python: str, folder: Path, survey: str, seed: int) -> Any:
    """Depths over the true ones, on the default grid without blanks and about the same points."""
    stations, bodies, points = _planted(folder, survey, seed, _SPHERES)
    grid = core.grid(*stations, max_distance=0, progress=_QUIET)
    depths = np.array([[body.depth] for body in bodies])
    usual = np.median([body.depth for body in _planted(folder, survey, SEEDS[0], _SPHERES)[1]])
    halves = np.hstack([np.full_like(depths, usual) * _WINDOWS, depths * _WINDOWS])
    cells = {"value": grid.value[::-1], "x": grid.spec.x, "y": grid.spec.y[::-1]}
    with tempfile.TemporaryDirectory() as scratch:
        given, answer = Path(scratch, "in.npz"), Path(scratch, "out.npy")
        np.savez(given, **cells, places=points, halves=halves)
        peer = Path(__file__).with_name("targets_peers.py")
        subprocess.run([python, "-E", peer, given, answer], check=True)
        return np.load(answer).reshape(len(bodies), -1) / depths


def impostors(folder: Path) -> Iterator[list[str]]:
    """What is no compact body, planted where the spheres were, as wide and as strong."""
    yield ["Field", "Count", "Compact", "With no caution in the note"]
    for name in ("ridge", "curved ridge", "step", "level basin", "bowl", "bell-shaped basin"):
        rows = []
        for survey in SURVEYS:
            x, y, value = _survey(folder, survey)
            bodies, points = _planted(folder, survey, SEEDS[0], _SPHERES)[1:]
            for body, point in zip(bodies[:12], points):
                scale = (900 if "ridge" in name or name == "step" else 1500) / body.depth
                field = NOT_BODIES[name](scale * (x - body.x), scale * (y - body.y))[0]
                field = value + abs(body.pull(body.x, body.y)) * field
                found = core.find_targets(x, y, field, points=point, progress=_QUIET)
                is_compact = found.kind[0] == "compact"
                rows.append([is_compact, is_compact and not found.note[0]])
        yield [name, str(len(rows)), *(f"{share:.0%}" for share in np.mean(rows, axis=0))]


def known_fields(_: Path) -> Iterator[list[str]]:
    """Each is 1 mGal over a smooth regional, at 400 stations with errors of 0.01 to 0.1 mGal."""
    yield ["Field", *_SCORES]
    for name in (*_SPHERES, *SHAPES, *NOT_BODIES):
        rows = []
        for seed in range(100, 130):
            rng = np.random.default_rng(seed)
            (x, y), error = rng.uniform(-5000, 5000, (2, 400)), 10 ** rng.uniform(-2, -1)
            body = buried(0, 0, 900, 1, "sphere" if name in NOT_BODIES else name, rng)
            field, point = (
                NOT_BODIES[name](x, y) if name in NOT_BODIES else (body.pull(x, y), (0, 0))
            )
            value = field + 3e-4 * x + 2e-8 * y**2 + rng.normal(0, error, len(x))
            found = core.find_targets(x, y, value, error=error, points=point, progress=_QUIET)
            rows.append(_ratios(found, [body])[0])
        compact = f"{np.isfinite(rows)[:, 0].mean():.0%}"
        yield [
            name,
            *(
                [str(len(rows)), compact, *[""] * 5]
                if name in NOT_BODIES
                else _scores(np.array(rows))
            ),
        ]


def cavities(_: Path) -> Iterator[list[str]]:
    """A search of a square grid for a round void, in µGal with errors of 5 and a regional."""
    yield ["Side, spacing (m)", "Depth, radius (m)", "Peak (µGal)", "Other targets", *_SCORES]
    for side, spacing, depth, radius in ((40, 2, 5, 2.5), (40, 4, 6, 3), (800, 40, 60, 16)):
        rows, others, peak = [], 0, -G * 2300 * 4 / 3 * np.pi * radius**3 / depth**2
        for seed in range(100, 120):
            rng = np.random.default_rng(seed)
            x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(0, side + 1.0, spacing)] * 2))
            void = buried(*rng.uniform(0.35, 0.65, 2) * side, depth, peak)
            value = 1000 * void.pull(x, y) + 40 * x / side + rng.normal(0, 5, len(x))
            found = core.find_targets(x, y, value, error=5, unit="µGal", progress=_QUIET)
            is_it = np.hypot(found.x - void.x, found.y - void.y) < 0.7 * depth
            ratios = _ratios(found, [void] * len(found))[is_it]
            rows.append(ratios[0] if is_it.any() else np.full(6, np.nan))
            others += len(found) - is_it.any()
        sizes = f"{side}, {spacing}", f"{depth}, {radius}", f"{1000 * peak:.0f}", str(others)
        yield [*sizes, *_scores(np.array(rows))]


def noise(_: Path) -> Iterator[list[str]]:
    """A plane with noise, whose size is stated for every other survey."""
    yield ["Stations", "Surveys of each", "Any target, stated", "Any target, unstated"]
    for count, surveys in ((40, 200), (300, 120), (2000, 30)):
        any_found = [0, 0]
        for seed in range(100, 100 + surveys):
            rng = np.random.default_rng([seed, count])
            x, y = rng.uniform(0, 1e4, (2, count))
            value, error = 1e-3 * x + rng.normal(0, 0.1, count), 0.1 if seed % 2 else None
            any_found[error is None] += (
                len(core.find_targets(x, y, value, error=error, progress=_QUIET)) > 0
            )
        yield [f"{count:,}", str(surveys // 2), *map(str, any_found)]
