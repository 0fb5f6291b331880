"""Score the adjustment of meter readings, on real surveys and on simulated campaigns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import real_readings as real
from campaigns import Crew, simulate

_SEEDS = range(1000, 1040)  # The design was chosen on seeds below 100.
_LAYOUTS = "loops", "there and back", "ladder", "single"
_FAULTY = Crew(tares=0.01, blunders=0.01, settling=0.02, readings=5)
_CREWS = {
    "One meter, 8 µGal a visit": _FAULTY,
    "Three meters, unknown scales": replace(
        _FAULTY, meters=3, days=9, scale_spread=3e-4, relief=50
    ),
    "A poor meter: 30 µGal, wandering 20": replace(_FAULTY, visit_error=0.03, wander=0.02),
    "A fine meter: 3 µGal, wandering 2": replace(_FAULTY, visit_error=0.003, wander=0.002),
    "Two days": replace(_FAULTY, days=2),
}
_TARES = {"5 to 7": (5, 7), "7 to 20": (7, 20)}


def real_surveys(data: Path) -> Iterator[list[str]]:
    folder = data.parent / "readings"
    yield ["Survey", "Stations", "RMS miss, µGal", "Within two errors"]
    for name, found in {
        "Burris, 2017": real.burris(folder, 2017),
        "Burris, 2018": real.burris(folder, 2018),
        "Almaty": real.almaty(folder),
        "North China": real.north_china(folder),
        "North China, with its scales": real.north_china(folder, scale=real.CHINA_SCALES),
        "Vienna": real.vienna(folder),
    }.items():
        yield [name, str(len(found.misses)), f"{1000 * found.rms:.1f}", f"{found.held:.0%}"]
    for which in range(2):
        miss, error, _ = real.austrian_tie(folder, which)
        yield [f"Austria, tie {which + 1}", "2", f"{1000 * miss:+.0f}", f"error {1000 * error:.0f}"]


def campaigns(_: object = None) -> Iterator[list[str]]:
    yield ["", *_LAYOUTS]
    for name, crew in _CREWS.items():
        yield [name, *(f"{held(replace(crew, layout=one), _SEEDS):.0%}" for one in _LAYOUTS)]
    sound = [Crew(layout=one) for one in _LAYOUTS]
    for name, sizes in _TARES.items():
        found = (tares_found(crew, sizes, _SEEDS) for crew in sound)
        yield [f"Tares of {name} errors that are found", *(f"{one:.0%}" for one in found)]
    alarms = ([bool(simulate(crew, seed).adjust().findings) for seed in _SEEDS] for crew in sound)
    yield ["Sound campaigns with a false finding", *(f"{np.mean(one):.0%}" for one in alarms)]


def held(crew: Crew, seeds: range) -> float:
    """The share of all stations that lie within two errors of the truth."""
    shares = []
    for campaign in (simulate(crew, seed) for seed in seeds):
        result = campaign.adjust()
        shares.append(np.mean(np.abs(campaign.misses(result)) <= 2 * result.std_error))
    return float(np.mean(shares))


def tares_found(crew: Crew, sizes: tuple[float, float], seeds: range) -> float:
    """The share that give a finding on their day.

    A tare's error is that of the difference between the nearest two visits to one station that
    span it, since nothing else can show it.
    """
    found = []
    for seed in seeds:
        campaign, random = simulate(crew, seed), np.random.default_rng(seed)
        names = campaign.stations()
        hours = campaign.readings.clock[:: crew.readings] / 3600
        day = np.cumsum(np.diff(hours, prepend=hours[0]) > 8)
        after = random.choice(np.flatnonzero(np.diff(day) == 0)) + 1
        own = np.flatnonzero(day == day[after])
        early, late = np.meshgrid(own[own < after], own[own >= after])
        span = (hours[late] - hours[early])[names[late] == names[early]].min()
        error = np.sqrt(
            2 * crew.visit_error**2 + crew.wander**2 * span + (crew.rate_spread * span) ** 2
        )
        size = error * random.uniform(*sizes) * random.choice([-1, 1])
        lines = [campaign.line_of(visit) for visit in own]
        result = campaign.shifted(np.arange(after, len(names)), size).adjust()
        found.append(any(one.line in lines for one in result.findings))
    return float(np.mean(found))
