"""The rows of the benchmark's table. A row's limit guards against a slower release."""

from __future__ import annotations

import math
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass

from jobs import AUTOMATIC, WEIGHTED_MEAN, Jobs
from measure import Cost

_METHODS = {WEIGHTED_MEAN: "weighted mean", AUTOMATIC: "automatic"}
_MEMORY_NOISE = 1.15
_TERRAIN_STATIONS = 3000


@dataclass(frozen=True)
class Row:
    """`figure` is read with its `words`, and should lie from `least` to `most`."""

    job: str
    cost: Cost | None
    figure: float | None = None
    words: str = ""
    most: float = math.inf
    least: float = 0.0
    most_megabytes: float = math.inf


def _ratio(job: str, cost: Cost, peer: str, peer_cost: Cost, most: float = math.inf) -> Row:
    return Row(job, cost, cost.seconds / peer_cost.seconds, f"× {peer}", most)


def gdal_grid(jobs: Jobs) -> Iterator[Row]:
    yield Row("`gdal_grid`, values only", jobs.gdal_grid())


def mean(jobs: Jobs) -> Iterator[Row]:
    yield _ratio(
        "Weighted mean with errors", jobs.grid(WEIGHTED_MEAN), "`gdal_grid`", jobs.gdal_grid(), 0.7
    )


def automatic(jobs: Jobs) -> Iterator[Row]:
    yield _ratio("Automatic method", jobs.grid(AUTOMATIC), "`gdal_grid`", jobs.gdal_grid(), 3)


def threads(jobs: Jobs) -> Iterator[Row]:
    peer, one, two = jobs.gdal_grid(1), jobs.grid(AUTOMATIC, 1), jobs.grid(AUTOMATIC, 2)
    yield Row("`gdal_grid` on one thread", peer)
    yield _ratio("Automatic method on one thread", one, "that", peer, 2.5)
    yield Row("On two threads", two, one.seconds / two.seconds, "times as fast", least=1.7)
    yield _ratio("On eight threads", jobs.grid(AUTOMATIC, 8), "two threads", two, 1.1)


def peers(jobs: Jobs) -> Iterator[Row]:
    has_gstat = (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(gstat)"], capture_output=True).returncode
    )
    for job, installed, measure in (
        ("GMT `surface`, values only, no blanking", shutil.which("gmt"), jobs.gmt_surface),
        ("gstat, 32 neighbours, no blanking", has_gstat, jobs.gstat),
    ):
        if installed:
            yield _ratio(job, measure(), "the automatic grid", jobs.grid(AUTOMATIC))
        else:
            yield Row(job, None, words="not installed: use --install-peers")


def contours(jobs: Jobs) -> Iterator[Row]:
    peer = jobs.gdal_contour()
    yield Row("`gdal_contour -p`, 5 mGal", peer)
    yield _ratio("Contours with zones, 5 mGal", jobs.contours(), "`gdal_contour`", peer, 5)


def validate(jobs: Jobs) -> Iterator[Row]:
    for method, name in _METHODS.items():
        yield _ratio(
            f"`validate` with report, {name}",
            jobs.validate(method),
            "its grid",
            jobs.grid(method),
            1,
        )
    yield Row("The report's size", None, jobs.report_megabytes(), "MB", 3)


def again(jobs: Jobs) -> Iterator[Row]:
    stations, points = max(round(11_000 * jobs.scale), 301), 300
    cost = jobs.predict_again(stations, points)
    job = f"`predict` of {points} points from {stations:,} stations, run again"
    yield Row(job, cost, cost.seconds / cost.first_seconds, "× the first run", 0.25)


def terrain(jobs: Jobs) -> Iterator[Row]:
    job = f"Terrain corrections of {_TERRAIN_STATIONS:,} stations, 30 m cells to 22 km"
    peer, cost = (
        "Harmonica's prisms, one station, 30 m cells to 22 km",
        jobs.terrain(_TERRAIN_STATIONS),
    )
    each = cost.seconds / _TERRAIN_STATIONS
    if subprocess.run([jobs.peer_python, "-c", "import harmonica"], capture_output=True).returncode:
        yield Row(peer, None, words="not installed: name a Python that has it with --peer-python")
        yield Row(job, cost, 1000 * each, "ms a station")
        return
    prisms = jobs.prisms()
    yield Row(peer, prisms)
    yield Row(job, cost, prisms.seconds / each, "times as fast for each station", least=300)


def derived(jobs: Jobs) -> Iterator[Row]:
    grid = jobs.grid(AUTOMATIC)
    for number, name in ((0, "Residual"), (4, "Tilt")):
        job, cost = f"{name} with errors", jobs.derived("transform", TRANSFORM=number)
        yield Row(job, cost, cost.seconds / grid.seconds, "× the grid", 4, most_megabytes=2000)
    yield _ratio("20 equally likely maps", jobs.derived("simulate", COUNT=20), "the grid", grid)


def infill(jobs: Jobs) -> Iterator[Row]:
    job = "200 new stations, with the error afterwards and the report"
    yield _ratio(job, jobs.infill(200), "the grid", jobs.grid(AUTOMATIC), 3)


def targets(jobs: Jobs) -> Iterator[Row]:
    job = "Finding 50 targets, with outlines and the report"
    yield _ratio(job, jobs.targets(50), "the grid", jobs.grid(AUTOMATIC), 5)


def adjust(jobs: Jobs) -> Iterator[Row]:
    stations = round(10_000 * jobs.scale)
    cost = jobs.adjust(stations)
    job = f"Adjusting {10 * stations:,} readings at {stations:,} stations, with the report"
    yield Row(job, cost, cost.seconds, "s", 30, most_megabytes=1000)


def scaling(jobs: Jobs) -> Iterator[Row]:
    stations, cells, side = (
        max(round(20_000 * jobs.scale), 50),
        1e6 * jobs.scale,
        1e6 * jobs.scale**0.5,
    )
    for method, name in _METHODS.items():
        base = jobs.clustered(stations, side, cells, method)
        yield Row(f"{stations:,} stations to {cells:,.0f} cells, {name}", base)
        yield _ratio(
            "Ten times the stations",
            jobs.clustered(10 * stations, side, cells, method),
            "that",
            base,
            12,
        )
        finer = jobs.clustered(stations, side, 10 * cells, method)
        yield _ratio("Ten times the cells", finer, "that", base, 12)
        # A smaller grid does not fill the threads' working space.
        most = _MEMORY_NOISE if jobs.scale >= 1 else math.inf
        yield Row("Its memory", None, finer.megabytes / base.megabytes, "× that", most)


def national(jobs: Jobs) -> Iterator[Row]:
    stations, cells = max(round(2e6 * jobs.scale), 50), 1e8 * jobs.scale
    cost = jobs.clustered(stations, 4e6 * jobs.scale**0.5, cells)
    job = f"{stations:,} clustered stations to {cells:,.0f} cells, automatic"
    yield Row(job, cost, most_megabytes=4000)


def start(jobs: Jobs) -> Iterator[Row]:
    cost, loaded = jobs.start_up()
    words = "ms" + "".join(f", loads {name}" for name in loaded)
    yield Row("Loading the plugin", cost, 1000 * cost.seconds, words, 0 if loaded else 50)


ROWS = {
    row.__name__: row
    for row in (
        gdal_grid,
        mean,
        automatic,
        threads,
        peers,
        contours,
        validate,
        again,
        derived,
        infill,
        targets,
        adjust,
        terrain,
        scaling,
        national,
        start,
    )
}
DEFAULT_ROWS = [name for name in ROWS if name != "national"]
