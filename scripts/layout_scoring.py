"""Score the errors and warnings on layouts that hide errors from withheld stations."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import buried_masses
import layouts
import numpy as np
from isogal import core
from isogal.core.derived._rim import check_rim

_SEEDS = range(300, 312)
_MANY_SEEDS = range(300, 330)
_WIDE = partial(layouts.parallel, count=10, gap=2000.0, length=20_000.0)
_KINDS = {
    "A straight traverse of 20 km": layouts.traverse,
    "A winding traverse": partial(layouts.traverse, bend=300.0),
    "A straight traverse of 6 km": partial(layouts.traverse, length=6000.0, step=50.0),
    "A straight traverse of 2 km": partial(layouts.traverse, length=2000.0, step=20.0),
    "12 tracks 1 km apart, no offsets": partial(layouts.parallel, offset=0.0),
    "12 tracks 1 km apart, offsets of 0.3 mGal": partial(layouts.parallel, offset=0.3),
    "12 tracks 1 km apart, offsets of 1 mGal": partial(layouts.parallel, offset=1.0),
    "10 tracks 2 km apart, offsets of 1 mGal": partial(_WIDE, offset=1.0),
    "The smoothest fifth of a partly rough field": layouts.quiet_and_rough,
}


def hidden_errors(_: Path) -> Iterator[list[str]]:
    yield [
        "Layout",
        "Mean 95% coverage",
        "Lowest coverage",
        "Fields with coverage under 80%",
        "Fields with a warning",
    ]
    for name, kind in _KINDS.items():
        held, warned = [], 0
        for case in map(kind, _SEEDS):
            said: list[str] = []
            surface = core.fit(case.stations, progress=core.Progress(warn=said.append))
            is_quiet = kind is layouts.quiet_and_rough
            judged = layouts.quietest_fifth(surface, case) if is_quiet else case
            held.append(100 * layouts.held(surface, judged))
            warned += bool(said)
        short = sum(share < 80 for share in held)
        yield [name, f"{np.mean(held):.1f}", f"{min(held):.0f}", str(short), str(warned)]


def coasts(_: Path) -> Iterator[list[str]]:
    yield ["Field", "Surveys", "With a warning", "With only a note in the log"]
    surveys = {
        f"A step of {rise} mGal, {km} km beyond the edge": [
            layouts.coast(seed, rise, 1000.0 * km) for seed in _MANY_SEEDS
        ]
        for rise, km in ((200, 5), (100, 5), (100, 15), (30, 5))
    }
    for kind in buried_masses.FIELDS:
        surveys[f"No step: {kind}"] = [
            buried_masses.survey(layout, kind, seed)[0]
            for layout in buried_masses.LAYOUTS
            for seed in _MANY_SEEDS
        ]
    for name, cases in surveys.items():
        notes: list[str] = []
        warnings: list[str] = []
        for stations in cases:
            check_rim(stations, core.Progress(note=notes.append, warn=warnings.append))
        yield [name, *(str(len(one)) for one in (cases, warnings, notes))]
