"""Score plans of new stations beside filling the widest gaps and placing them at random."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from compilations import rms
from hard_surveys import SIDE, point_masses
from infill_cases import (
    TAKEN,
    as_points,
    measured,
    rough_and_quiet,
    thinned,
    together,
    widest_gaps,
)
from isogal import core
from isogal.core.infilling import infill
from isogal.core.infilling.outline import ground_among
from isogal.core.infilling.shapes import contains
from scipy.spatial import cKDTree

_SURVEYS = "clear_lake", "gambit", "parana", "southern_africa", "colombia", "blackfoot"
_SEEDS = range(100, 110)  # The design was chosen on seeds below 100.
_MOST_SCORED = 5000
_KNOWN = 400
_RATIOS = "RMSE ratio to filling gaps", "RMSE ratio to 200 at random"


def _miss(stations: Any, at: Any, truth: Any) -> float:
    return rms(core.fit(stations, None, False).predict(at).value - truth)


def _mean(ratios: Any) -> Any:
    return np.exp(np.log(ratios).mean(axis=0))


def _on_real_survey(path: Path, seed: int) -> list[float]:
    kept, offered, withheld = thinned(path, seed)
    withheld, surface = withheld.take(slice(_MOST_SCORED)), core.fit(kept)
    at, places = withheld.points, offered.points.xy
    plan = infill(surface, TAKEN, access=offered.points)
    choices = (
        cKDTree(places).query(plan.stations.xy)[1],
        widest_gaps(kept.points.xy, places, TAKEN),
        np.arange(2 * TAKEN),  # They were shuffled.
    )
    ours, gaps, random = (
        _miss(together(kept, offered.take(one)), at, withheld.value) for one in choices
    )
    today = surface.predict(at)
    before, noise = rms(today.value - withheld.value), np.sqrt(withheld.variance)
    stated = [rms(np.hypot(one, noise)) for one in (today.std_error, plan.forecast.std_error(at))]
    promised, real = (stated[0] - stated[1]) / before, 1 - ours / before
    return [ours / gaps, ours / random, 1 - plan.rms_final / plan.rms_today, promised, real]


def real_surveys(folder: Path, seeds: Sequence[int] = _SEEDS) -> Iterator[list[str]]:
    falls = (
        "Predicted reduction over the area",
        "Predicted at the withheld stations",
        "Actual at the withheld stations",
    )
    yield ["Survey", *_RATIOS, *falls]

    def cells(rows: Any) -> list[str]:
        ratios, shares = _mean(np.array(rows)[:, :2]), np.mean(rows, axis=0)[2:]
        return [*(f"{one:.3f}" for one in ratios), *(f"{one:.1%}" for one in shares)]

    every = []
    for name in _SURVEYS:
        rows = [_on_real_survey(folder / f"{name}.csv", seed) for seed in seeds]
        every += rows
        yield [name, *cells(rows)]
    yield ["**All**", *(f"**{cell}**" for cell in cells(every))]


def _zone_area(stations: Any, at: Any, level: float) -> float:
    surface = core.fit(stations)
    got = surface.predict(at)
    reach = surface.quantiles.for_zones.multiplier(95) * got.std_error
    return float(np.mean(abs(got.value - level) <= reach))


def _on_known_field(kind: Any, seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    field = kind(rng)
    kept = measured(field, rng.uniform(0, SIDE, (_KNOWN, 2)), rng)
    surface, xy = core.fit(kept), rng.uniform(0, SIDE, (30_000, 2))
    xy, places = np.array_split(xy[contains(ground_among(kept.points), *xy.T)], 2)
    at, truth = as_points(xy), field(xy)
    level = float(np.percentile(surface.predict(at).value, 70))
    plan, outlining = infill(surface, TAKEN), infill(surface, TAKEN, levels=[level])
    gaps = places[widest_gaps(kept.points.xy, places, TAKEN)]
    ours, narrowed, *rivals = (
        together(kept, measured(field, one, rng))
        for one in (plan.stations.xy, outlining.stations.xy, gaps, places[: 2 * TAKEN])
    )
    after, *theirs = (_miss(one, at, truth) for one in (ours, *rivals))
    zones, *wider = (_zone_area(one, at, level) for one in (narrowed, *rivals, ours))
    falls = plan.rms_today - plan.rms_final, rms(surface.predict(at).value - truth) - after
    return [*(after / np.array(theirs)), *(zones / np.array(wider)), *falls]


def known_fields(_: Path, seeds: Sequence[int] = _SEEDS) -> Iterator[list[str]]:
    zones = (
        "Zone ratio to filling gaps",
        "Zone ratio to 200 at random",
        "Zone ratio to a plan without levels",
    )
    falls = "Predicted / actual reduction", "Predictions within a third"
    yield ["Field", *_RATIOS, *zones, *falls]
    for name, kind in (
        ("Partly rough, partly smooth", rough_and_quiet),
        ("Uniformly rough", point_masses),
    ):
        rows = np.array([_on_known_field(kind, seed) for seed in seeds])
        promised, real = rows[:, -2:].T
        kept = f"{np.count_nonzero(abs(promised - real) <= real / 3)} of {len(rows)}"
        figures = *_mean(rows[:, :-2]), promised.sum() / real.sum()
        yield [name, *(f"{one:.2f}" for one in figures), kept]
