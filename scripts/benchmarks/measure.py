"""Run one job in a process of its own, for its time and its peak memory.

Linux counts a parent's memory in its child's peak, so the parent imports nothing large.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Cost:
    """`first_seconds` is the first run in a new process, which loads the libraries too."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    first_seconds: float = 0.0


def run(command: list[Any], folder: Path, threads: int | None = None) -> tuple[Cost, str]:
    """The cost of the whole process, and what it printed."""
    names = ("ISOGAL_THREADS", "GDAL_NUM_THREADS") if threads else ()
    settings = {**os.environ, **dict.fromkeys(names, str(threads))}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            map(str, command), cwd=folder, env=settings, stdout=output, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{command[0]} failed with status {process.returncode}:\n{errors.read()}")
        return Cost(
            seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
        ), output.read()


def fastest(command: list[Any], folder: Path, repeats: int, threads: int | None = None) -> Cost:
    return min(
        (run(command, folder, threads)[0] for _ in range(repeats)), key=lambda cost: cost.seconds
    )


def in_qgis(
    request: dict[str, Any], folder: Path, threads: int | None = None
) -> tuple[Cost, dict[str, Any]]:
    """Timed inside QGIS, so without its start-up; the memory is the whole process's."""
    whole, output = run([sys.executable, HERE / "in_qgis.py", json.dumps(request)], folder, threads)
    answer = json.loads(output.splitlines()[-1])
    seconds, cpu_seconds = min(answer["runs"])
    cost = Cost(seconds, cpu_seconds, whole.megabytes, answer["runs"][0][0])
    return cost, answer
