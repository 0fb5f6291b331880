"""Score the derived maps against buried masses and peers, and on thinned real surveys."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from buried_masses import FIELDS, LAYOUTS, REGION, SIDE, combined, rms, survey, trend_surface
from derived_peers import by_gmt, by_harmonica
from isogal import core
from isogal.core.derived._polynomial import polynomials_of
from isogal.core.derived.arrays import transforms as several
from isogal.core.derived.probability import exceedance
from isogal.core.derived.transforms import Transform
from isogal.core.progress import SILENT
from isogal.core.spacing import station_spacing

_SEEDS = 20, 21
_CELL, _HEIGHTS = 500.0, (600.0, 1500.0, 4000.0)
_ORDERS = 1, 2, 3, 5
_WINDOWED, _WINDOW_CELL = (("southern_africa", 150e3, 10e3), ("parana", 100e3, 7e3)), 5000.0
_THINNED = "clear_lake", "gambit", "parana", "southern_africa", "colombia", "blackfoot"


@cache
def _maps() -> list[Any]:
    maps = []
    for layout, kind, seed in product(LAYOUTS, FIELDS, _SEEDS):
        stations, field = survey(layout, kind, seed)
        arrays = stations.easting, stations.northing, stations.value, stations.variance
        made = core.grid(*arrays, cell_size=_CELL, region=REGION, max_distance=0)
        maps.append((kind, stations, field, made))
    return maps


@cache
def _derived(number: int, height: float) -> tuple[list[Any], Any]:
    _, _, field, made = _maps()[number]
    truth = field.transforms(made.spec.x, made.spec.y[:, None], height)
    return several(made, list(Transform), height), truth


def _judged(derived: list[Any], kind: Transform) -> Any:
    gradient = derived[Transform.HORIZONTAL_GRADIENT]
    return gradient.value > (gradient.std_error if kind is Transform.TILT else -np.inf)


def _peers(number: int, python: str | None) -> Iterator[Any]:
    """For each peer, its parts at each height on our cells; None if it is not installed."""
    kind, stations, _, made = _maps()[number]
    table = np.column_stack([stations.points.xy, stations.value])
    has_gmt = shutil.which("gmt")
    yield by_gmt(table, SIDE, _CELL / 2, _HEIGHTS)[..., -2::-2, 1::2] if has_gmt else None
    x, y = np.meshgrid(made.spec.x, made.spec.y)
    given = {"stations": table, "x": x, "y": y, "heights": _HEIGHTS, "has_trend": kind == "trend"}
    yield by_harmonica(python, **given) if python else None


def transforms(python: str | None) -> Iterator[list[str]]:
    yield [
        "Height",
        "Transform",
        "Within 2σ",
        "RMSE / σ",
        "Maps with RMSE / σ of 0.7–1.3",
        "RMSE ratio to GMT",
        "RMSE ratio to Harmonica",
    ]
    peers = [list(_peers(number, python)) for number in range(len(_maps()))]
    for (level, height), kind in product(enumerate(_HEIGHTS), Transform):
        rows = []
        for number, rivals in enumerate(peers):
            derived, truth = _derived(number, height)
            at = _judged(derived, kind)
            miss, error = (derived[kind].value - truth[kind])[at], derived[kind].std_error[at]
            theirs = [
                np.nan if parts is None else rms((combined(*parts[level]) - truth)[kind][at])
                for parts in rivals
            ]
            rows.append([np.mean(abs(miss) <= 2 * error), *rms(miss) / np.r_[rms(error), theirs]])
        held, ratio, *against = np.transpose(rows)
        typical = f"{np.mean(abs(ratio - 1) <= 0.3) * len(ratio):.0f} of {len(ratio)}"
        figures = f"{100 * held.mean():.1f}", f"{rms(ratio):.2f}", typical
        means = (f"{np.exp(np.log(one).mean()):.2f}".replace("nan", "not run") for one in against)
        yield [f"{height:,.0f} m", kind.label, *figures, *means]


def probabilities(_: Path) -> Iterator[list[str]]:
    yield ["Stated minus observed", "0–0.2", "0.2–0.4", "0.4–0.6", "0.6–0.8", "0.8–1"]
    pairs: dict[str, list[Any]] = {}
    for number, (_, _, field, made) in enumerate(_maps()):
        anomaly = field.at(made.spec.x, made.spec.y[:, None])[0]
        derived, truth = _derived(number, _HEIGHTS[1])
        names = "anomaly", *(kind.label for kind in Transform)
        for name, one, true in zip(names, [made, *derived], [anomaly, *truth]):
            bounds = (-np.inf, np.inf) if one is made else one.transform.bounds
            for level in np.percentile(one.value, range(10, 100, 10)):
                stated = exceedance(
                    one.value, one.std_error, level, made.surface.quantiles, False, bounds
                )
                pairs.setdefault(name, []).append([stated.ravel(), (true > level).ravel()])
    for name, found in pairs.items():
        stated, actual = np.hstack(found)
        fifth = np.minimum(5 * stated, 4).astype(int)
        yield [name, *(f"{np.mean((stated - actual)[fifth == k]):+.3f}" for k in range(5))]


def contacts(_: Path) -> Iterator[list[str]]:
    yield ["Height", "Mean coverage", "Lowest of the maps"]
    for height in _HEIGHTS:
        held = []
        for number in range(len(_maps())):
            derived, truth = _derived(number, height)
            tilt, true = derived[Transform.TILT], truth[Transform.TILT]
            reach = tilt.quantiles.for_zones.multiplier(95) * tilt.std_error
            inside = []
            for value, half, zero in ((tilt.value, reach, true), (tilt.value.T, reach.T, true.T)):
                row, column = np.nonzero(zero[:-1] * zero[1:] < 0)
                share = zero[row, column] / (zero[row, column] - zero[row + 1, column])
                value, half = (
                    (1 - share) * one[row, column] + share * one[row + 1, column]
                    for one in (value, half)
                )
                inside += list(abs(value) <= half)
            held.append(100 * np.mean(inside))
        yield [f"{height:,.0f} m", f"{np.mean(held):.1f}", f"{min(held):.1f}"]


def total_gradient(_: Path) -> Iterator[list[str]]:
    yield ["Total gradient / σ", "Share of cells", "Mean bias / σ", "Within 2σ"]
    found = []
    for number, height in product(range(len(_maps())), _HEIGHTS):
        derived, truth = _derived(number, height)
        one, true = derived[Transform.TOTAL_GRADIENT], truth[Transform.TOTAL_GRADIENT]
        found.append([one.significance.ravel(), ((one.value - true) / one.std_error).ravel()])
    size, miss = np.hstack(found)
    for name, low, high in (
        ("Under 1", 0, 1),
        ("1 to 2", 1, 2),
        ("2 to 4", 2, 4),
        ("Over 4", 4, np.inf),
    ):
        at = (size >= low) & (size < high)
        held = np.mean(abs(miss[at]) <= 2)
        yield [name, f"{at.mean():.0%}", f"{miss[at].mean():+.2f}", f"{100 * held:.1f}"]


def polynomials(_: Path) -> Iterator[list[str]]:
    yield ["Order", "Transform", "Within 2σ", "Lowest of the maps", "RMSE / σ"]
    kinds = Transform.RESIDUAL, Transform.REGIONAL
    for order in _ORDERS:
        rows = []
        for _, stations, field, made in _maps():
            ground = polynomials_of(stations.points, station_spacing(stations.points), 1, SILENT)
            x, y = np.meshgrid(made.spec.x, made.spec.y)
            regional = trend_surface(field, ground.nodes, order, x, y)
            truth = field.at(x, y)[0] - regional, regional
            rows.append([])
            for one, true in zip(several(made, kinds, order=order), truth):
                miss, error = one.value - true, one.std_error
                rows[-1].append([np.mean(abs(miss) <= 2 * error), rms(miss) / rms(error)])
        for kind, (held, ratio) in zip(kinds, np.transpose(rows, (1, 2, 0))):
            shares = (f"{100 * share:.1f}" for share in (held.mean(), held.min()))
            yield [str(order), kind.label, *shares, f"{rms(ratio):.2f}"]


def windows(folder: Path) -> Iterator[list[str]]:
    """The downward derivative in inland squares of a survey, against that of the whole survey."""
    yield [
        "Survey",
        "Squares",
        "Squares that fail",
        "Failing squares with a warning",
        "Other squares with a warning",
    ]
    for name, side, height in _WINDOWED:
        table = np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)
        arrays = np.array([table["x"], table["y"], table["bouguer"]])
        whole = core.transform(core.grid(*arrays, cell_size=_WINDOW_CELL), 2, height)
        x, y, found = whole.spec.x, whole.spec.y, []
        squares = np.floor(arrays[:2].T / side)
        for square, count in zip(*np.unique(squares, axis=0, return_counts=True)):
            east, north = side * (square + 0.5)
            around = whole.value[np.ix_(abs(y - north) < 0.9 * side, abs(x - east) < 0.9 * side)]
            if count < 80 or np.isfinite(around).sum() < 0.9 * (1.8 * side / _WINDOW_CELL) ** 2:
                continue
            cells = {"cell_size": _WINDOW_CELL, "region": (*side * square, *side * (square + 1))}
            made = core.grid(*arrays[:, (squares == square).all(axis=1)], **cells)
            warnings: list[str] = []
            one = core.transform(made, 2, height, core.Progress(warn=warnings.append))
            miss = one.value - whole.value[np.ix_(np.isin(y, made.spec.y), np.isin(x, made.spec.x))]
            held = (abs(miss) <= 2 * one.std_error)[np.isfinite(miss)].mean()
            found.append([held < 0.5, bool(warnings)])
        failed, warned = np.transpose(found)
        counts = len(found), failed.sum(), warned[failed].sum(), warned[~failed].sum()
        yield [name, *map(str, counts)]


def thinned(folder: Path) -> Iterator[list[str]]:
    yield ["Survey", "Height", *(kind.label for kind in Transform)]
    for name in _THINNED:
        table = np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)
        arrays = np.array([table["x"], table["y"], table["bouguer"]])
        few = core.grid(*arrays[:, table["fold_random"] == 0])
        cells = {"cell_size": few.spec.cell_size, "region": few.spec.region}
        every = core.grid(*arrays, **cells)
        derived = several(few, list(Transform)[::-1])[::-1]  # at the derivatives' own height
        height, figures = derived[0].height, []
        for kind, one, whole in zip(Transform, derived, several(every, list(Transform), height)):
            miss = one.value - whole.value
            at = np.isfinite(miss) & _judged(derived, kind)
            held = np.mean(abs(miss[at]) <= 2 * one.std_error[at])
            figures.append(f"{100 * held:.0f}% ({rms(miss[at]) / rms(one.std_error[at]):.2f})")
        yield [name, f"{height:,.0f} m", *figures]
