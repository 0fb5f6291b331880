"""Time Isogal beside its peers in one run. The exit status is 1 if a row is beyond its limit."""

from __future__ import annotations

import argparse
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

from jobs import Jobs
from rows import DEFAULT_ROWS, ROWS, Row

_SURVEY = Path(__file__).resolve().parents[3] / "shared" / "data" / "southern_africa.csv"


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add(
        "rows",
        nargs="*",
        metavar="ROW",
        help=f"{', '.join(ROWS)} or all; by default all but national",
    )
    add("--survey", type=Path, help="southern_africa.csv, or a table with its x, y and bouguer")
    add("--repeats", type=int, default=3, help="runs of each short job; the fastest counts")
    add("--rounds", type=int, default=1, help="times to run all rows, for medians and spreads")
    add("--scale", type=float, default=1.0, help="shrink the national and scaling rows: 0.02")
    add("--install-peers", action="store_true", help="install gstat and GMT by apt first")
    add("--peer-python", default=sys.executable, help="a Python that has Harmonica")
    arguments = parser.parse_args()
    unknown = set(arguments.rows) - {*ROWS, "all"}
    if unknown:
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    if arguments.survey and not arguments.survey.is_file():
        parser.error(f"there is no file {arguments.survey}")
    if not (python := shutil.which(arguments.peer_python)):
        parser.error(f"there is no program {arguments.peer_python}")
    arguments.peer_python = str(Path(python).absolute())
    if min(arguments.repeats, arguments.rounds) < 1 or not arguments.scale > 0:
        parser.error("--repeats, --rounds and --scale must be above zero")
    return arguments


def _machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"{len(os.sched_getaffinity(0))} cores of {names[0] if names else platform.machine()}, "
        f"{memory:.0f} GiB; load average {os.getloadavg()[0]:.1f} at the start"
    )


def _spread(values: list[float]) -> str:
    """The median, and the least and the most."""
    middle, least, most = (f"{float(f'{pick(values):.3g}'):,g}" for pick in (median, min, max))
    return middle if least == most else f"{middle} ({least}–{most})"


def _print(rounds: tuple[Row, ...]) -> bool:
    """One job's results in all rounds. Returns whether their medians are within its limits."""
    row, cells = rounds[0], ["", "", ""]
    is_within = True
    if costs := [one.cost for one in rounds if one.cost]:
        megabytes = median(cost.megabytes for cost in costs)
        cpu_seconds = _spread([median(cost.cpu_seconds for cost in costs)])
        cells = [_spread([cost.seconds for cost in costs]), cpu_seconds, f"{megabytes:,.0f}"]
        is_within = megabytes <= row.most_megabytes
    result = row.words
    if figures := [one.figure for one in rounds if one.figure is not None]:
        result = f"{_spread(figures)} {row.words}"
        is_within &= row.least <= median(figures) <= row.most
    print(f"| {' | '.join([row.job, *cells, result])} |")
    return is_within


def main() -> int:
    arguments = _arguments()
    names = list(ROWS) if "all" in arguments.rows else arguments.rows or DEFAULT_ROWS
    survey = arguments.survey or (_SURVEY if _SURVEY.is_file() else None)
    print(f"{_machine()}.")
    print(f"Reference survey: {survey.name if survey else 'a synthetic one of the same size'}.")
    rounds = []
    for number in range(1, arguments.rounds + 1):
        with tempfile.TemporaryDirectory(prefix="isogal-bench-") as folder:
            settings = arguments.repeats, arguments.scale, arguments.peer_python
            jobs = Jobs(Path(folder), survey, *settings)
            print(f"Round {number} of {arguments.rounds}: {jobs.versions()}.", flush=True)
            rounds.append([row for name in names for row in ROWS[name](jobs)])
    print("\n| Job | Seconds | CPU seconds | Peak MB | Result |\n|---|--:|--:|--:|---|")
    beyond = [job[0].job for job in zip(*rounds) if not _print(job)]
    if beyond:
        print(f"\nBeyond their limits in scripts/benchmarks/rows.py: {'; '.join(beyond)}.")
    return int(bool(beyond))


sys.exit(main())
