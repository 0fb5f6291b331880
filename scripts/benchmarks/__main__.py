"""Time Isogal beside its peers in one run. The exit status is 1 if a target is missed."""

from __future__ import annotations

import argparse
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path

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
    if arguments.repeats < 1 or not arguments.scale > 0:
        parser.error("--repeats and --scale must be above zero")
    return arguments


def _machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"{len(os.sched_getaffinity(0))} cores of {names[0] if names else platform.machine()}, "
        f"{memory:.0f} GiB; load average {os.getloadavg()[0]:.1f} at the start"
    )


def _print(row: Row) -> None:
    verdict = {True: "met", False: "**missed**", None: ""}[row.met]
    cost = row.cost
    figures = ["", "", ""]
    if cost is not None:
        figures = [f"{cost.seconds:.3g}", f"{cost.cpu_seconds:.3g}", f"{cost.megabytes:,.0f}"]
    print(f"| {' | '.join([row.job, *figures, row.result, row.target, verdict])} |", flush=True)


def main() -> int:
    arguments = _arguments()
    names = list(ROWS) if "all" in arguments.rows else arguments.rows or DEFAULT_ROWS
    survey = arguments.survey or (_SURVEY if _SURVEY.is_file() else None)
    missed = False
    with tempfile.TemporaryDirectory(prefix="isogal-bench-") as folder:
        jobs = Jobs(Path(folder), survey, arguments.repeats, arguments.scale, arguments.peer_python)
        print(f"{_machine()}.\n{jobs.versions()}.")
        print(
            f"Reference survey: {survey.name if survey else 'a synthetic one of the same size'}.\n"
        )
        print("| Job | Seconds | CPU seconds | Peak MB | Result | Target | |")
        print("|---|--:|--:|--:|---|---|---|")
        for name in names:
            for row in ROWS[name](jobs):
                _print(row)
                missed |= row.met is False
    return int(missed)


sys.exit(main())
