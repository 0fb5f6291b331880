"""Score Isogal on withheld stations beside its peers, and against known fields."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import adjustment_scoring as adjustment
import compilations as known
import density_scoring as density
import derived_scoring as derived
import heights_scoring as heights
import infill_scoring as infill
import layout_scoring
import numpy as np
import targets_scoring as targets
from hard_surveys import KINDS, SIDE
from isogal import core
from isogal.core.estimates import Withheld
from isogal.core.validation.residuals import Residuals
from isogal.core.validation.scores import score

_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_ONE_FOLD_ABOVE = 5000  # stations; the peers were scored so
_CRS = "EPSG:32735"  # southern Africa's; the others lie about a UTM meridian, where any zone serves
_LAND = "clear_lake", "gambit", "southern_africa"
_SEEDS = range(10, 16)
_CLASSIC = (
    core.WeightedMean,
    core.RankWeights,
    core.Kernel,
    core.PlainMean,
    core.NearestStation,
    core.Triangle,
    core.Collocation,
)


def _withheld(folder: Path, survey: str, field: str, split: str, method: Any = None) -> Residuals:
    table = np.genfromtxt(folder / f"{survey}.csv", delimiter=",", names=True)
    stations = core.Stations.from_arrays(
        *core.GroundFrame.around(_CRS, table["x"], table["y"]).to_ground(table["x"], table["y"]),
        table[field],
        table["sigma"] ** 2 if "sigma" in (table.dtype.names or ()) else 0.0,
        table["height"] if field == "free_air" else None,
    )
    folds = []
    for fold in range(1 if len(table) > _ONE_FOLD_ABOVE else 5):
        is_withheld = table[f"fold_{split}"] == fold
        surface = core.fit(stations.take(~is_withheld), method)
        places = np.flatnonzero(is_withheld)
        prediction = surface.predict(stations.points.take(places))
        folds.append(Withheld(places, prediction, surface.quantiles))
    return Residuals.from_folds(stations, folds)


def _worst_fifth(residuals: Residuals) -> float:
    fifths = np.array_split(np.argsort(residuals.std_error), 5)
    return float(min(score(residuals.take(fifth)).coverage_95 for fifth in fifths))


def _peers(folder: Path) -> dict[tuple[str, str, str], list[dict[str, str]]]:
    grouped: dict[tuple[str, str, str], list[dict[str, str]]] = {}
    with (folder / "peers.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            grouped.setdefault((row["split"], row["survey"], row["field"]), []).append(row)
    return grouped


def against_peers(folder: Path) -> Iterator[list[str]]:
    yield [
        "Withheld",
        "Survey",
        "RMSE (mGal)",
        "RMSE ratio",
        "MAE ratio",
        "CRPS ratio",
        "68% coverage",
        "95% coverage",
        "Lowest of five groups",
    ]
    peers = _peers(folder)
    for split in ("random", "block"):
        ratios = []
        for _, survey, field in (key for key in peers if key[0] == split):
            rivals = peers[split, survey, field]
            residuals = _withheld(folder, survey, field, split)
            got = score(residuals)
            ratios.append(
                [
                    getattr(got, key) / min(float(row[key]) for row in rivals if row[key])
                    for key in ("rmse", "mae", "crps")
                ]
            )
            shares = got.coverage_68, got.coverage_95, _worst_fifth(residuals)
            figures = [f"{figure:.3f}" for figure in (got.rmse, *ratios[-1])]
            yield [split, f"{survey}, {field}", *figures, *map(_percent, shares)]
        means = (f"**{mean:.3f}**" for mean in np.exp(np.log(ratios).mean(axis=0)))
        yield [split, "**Geometric mean**", "", *means, "", "", ""]


def classic_methods(folder: Path) -> Iterator[list[str]]:
    surveys = [key[1:] for key in _peers(folder) if key[0] == "random" and key[1] in _LAND]
    yield ["Method", *(", ".join(survey) for survey in surveys)]
    for method in _CLASSIC:
        scores = (score(_withheld(folder, *survey, "random", method())) for survey in surveys)
        yield [method.name, *(_percent(got.coverage_95) for got in scores)]


def against_truth(_: Path) -> Iterator[list[str]]:
    yield [
        "Survey",
        "RMSE ratio to collocation",
        "68% coverage",
        "95% coverage",
        "Range of 95% coverage",
    ]
    for name, kind in KINDS.items():
        rows = []
        for case in map(kind, _SEEDS):
            at = case.points
            truth = core.Stations.from_arrays(at.easting, at.northing, case.truth)
            surfaces = core.fit(case.stations), core.fit(case.stations, core.Collocation(), False)
            ours, theirs = (
                score(Residuals.of(truth, each.predict(at), each.quantiles)) for each in surfaces
            )
            rows.append([np.log(ours.rmse / theirs.rmse), ours.coverage_68, ours.coverage_95])
        log_ratio, *shares = np.mean(rows, axis=0)
        span = " to ".join(_percent(pick(row[2] for row in rows)) for pick in (min, max))
        yield [name, f"{np.exp(log_ratio):.2f}", *map(_percent, shares), span]


def beside_dense_readings(_: Path) -> Iterator[list[str]]:
    yield [
        "Added readings",
        "Distant RMSE ratio",
        "Distant standard error ratio",
        "RMSE of the map (mGal)",
        "RMSE of the readings (mGal)",
        "95% coverage",
    ]
    kinds = {
        "Filtered tracks with offsets": known.tracks,
        "Filtered tracks with offsets and no crossings": partial(known.tracks, along=0),
        "Filtered tracks with ripple only": partial(known.tracks, offset=0, ripple=0.7),
        "Land lines with offsets": partial(known.tracks, ripple=0, noise=0.05, step=50.0),
        "A microgravity grid": known.microgravity,
    }
    far = known.far_ground()
    plain = [(*survey, core.fit(survey[0])) for survey in map(known.regional, _SEEDS[:4])]
    for name, kind in kinds.items():
        rows = []
        for seed, (stations, field, before) in zip(_SEEDS, plain):
            dense = kind(field, seed)
            after, truth = core.fit(known.joined(stations, dense)), field(dense.points.xy)
            old, new = (surface.predict(core.Points(*far.T)) for surface in (before, after))
            there = after.predict(dense.points)
            miss = np.abs(there.value - truth)
            rows.append(
                [
                    known.rms(new.value - field(far)) / known.rms(old.value - field(far)),
                    known.rms(new.std_error) / known.rms(old.std_error),
                    known.rms(miss),
                    known.rms(dense.value - truth),
                    100 * np.mean(miss <= after.quantiles.multiplier(95) * there.std_error),
                ]
            )
        yield [name, *map(_span, zip(*rows), (3, 2, 3, 3, 0))]


def merged_surveys(_: Path) -> Iterator[list[str]]:
    yield [
        "Added to the surveys",
        "RMSE ratio to known offsets and noise",
        "RMSE ratio to no survey field",
        "Largest error of an offset, in standard errors",
    ]
    at = np.random.default_rng(0).uniform(0, SIDE, (3000, 2))
    kinds = {
        "Offsets and noise": ((0, 2, -1.3), (0.05, 0.05, 0.6)),
        "Nothing": ((0,) * 3, (0.1,) * 3),
    }
    for name, (offsets, noises) in kinds.items():
        rows = []
        for seed in _SEEDS:
            readings, survey, told, field = known.merged(seed, offsets, noises)
            found = core.level_surveys(readings, survey, 0)
            levelled, best, plain = (
                known.rms(core.fit(one, None, False).predict(core.Points(*at.T)).value - field(at))
                for one in (found.stations, told, readings)
            )
            worst = np.abs((found.offset - offsets)[1:] / found.offset_error[1:]).max()
            rows.append([levelled / best, levelled / plain, worst])
        yield [name, *map(_span, zip(*rows), (3, 3, 1))]


def zones(_: Path) -> Iterator[list[str]]:
    yield ["Sources", "Station errors of 0.05 mGal", "0.3 mGal", "A mixture of both"]
    at = np.random.default_rng(0).uniform(0, 50_000, (12_000, 2))
    for kind, name in enumerate(["Similar peaks", "Intermediate", "Similar masses"]):
        held = []
        for number, error in enumerate([0.05, 0.3, (0.05, 0.3)]):
            stations, field = known.deep_masses(30 + 3 * number + kind, error)
            surface = core.fit(stations)
            got, truth = surface.predict(core.Points(*at.T)), field(at)
            reach = surface.quantiles.for_zones.multiplier(95) * got.std_error
            # Evenly spaced isolines have a length for each area in proportion to the slope.
            slope = np.hypot(*(field(at + step) - truth for step in np.eye(2)))
            held.append(np.average(np.abs(got.value - truth) <= reach, weights=slope))
        yield [name, *map(_percent, held)]


def _span(values: tuple[float, ...], decimals: int) -> str:
    return " to ".join(dict.fromkeys(f"{pick(values):.{decimals}f}" for pick in (min, max)))


def _percent(share: float) -> str:
    return f"{100 * share:.1f}"


REAL = {
    "adjust": adjustment.real_surveys,
    "peers": against_peers,
    "methods": classic_methods,
    "thinned": derived.thinned,
    "windows": derived.windows,
    "infill": infill.real_surveys,
    "density": density.real_surveys,
    "targets": targets.pointed_at,
    "targets-search": targets.searched_for,
    "targets-impostors": targets.impostors,
    "targets-euler": targets.against_euler,
}
TABLES: dict[str, Any] = {
    **REAL,
    "adjust-truth": adjustment.campaigns,
    "truth": against_truth,
    "dense": beside_dense_readings,
    "merged": merged_surveys,
    "zones": zones,
    "layouts": layout_scoring.hidden_errors,
    "coasts": layout_scoring.coasts,
    "transforms": derived.transforms,
    "probabilities": derived.probabilities,
    "contacts": derived.contacts,
    "total-gradient": derived.total_gradient,
    "polynomials": derived.polynomials,
    "relief": heights.relief,
    "flights": heights.flights,
    "infill-truth": infill.known_fields,
    "density-truth": density.known_mountains,
    "targets-truth": targets.known_fields,
    "targets-cavity": targets.cavities,
    "targets-noise": targets.noise,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/accuracy", description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"{', '.join(TABLES)}; or all")
    parser.add_argument("--data", type=Path, default=_DATA, help="the surveys and peers.csv")
    parser.add_argument("--peer-python", help="a Python that has Harmonica, for its comparisons")
    arguments = parser.parse_args()
    names = [name for name in arguments.tables if name != "all"] or list(TABLES)
    if not set(names) <= set(TABLES):
        parser.error(f"the tables are {', '.join(TABLES)}")
    if set(names) & set(REAL) and not (arguments.data / "peers.csv").exists():
        parser.error(f"{arguments.data} has no peers.csv: give --data, or ask for other tables")
    for name in names:
        given = arguments.peer_python if name in ("transforms", "relief") else arguments.data
        more = [arguments.peer_python] if name == "targets-euler" else []
        for number, row in enumerate(TABLES[name](given, *more)):
            print(
                f"| {' | '.join(row)} |" + ("\n|" + "---|" * len(row)) * (number == 0), flush=True
            )
        print()


if __name__ == "__main__":
    main()
