"""The rows of the benchmark's table, each with its target."""

from __future__ import annotations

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
    job: str
    cost: Cost | None
    result: str = ""
    target: str = ""
    met: bool | None = None


def _ratio(job: str, cost: Cost, peer: str, peer_cost: Cost, most: float) -> Row:
    ratio = cost.seconds / peer_cost.seconds
    first = f" (first run {cost.first_seconds:.3g} s)" if cost.first_seconds > cost.seconds else ""
    return Row(job, cost, f"{ratio:.2f} × {peer}{first}", f"≤ {most:g}", ratio <= most)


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
    gain = one.seconds / two.seconds
    result = f"{gain:.2f} times as fast; {two.waits:,} waits"
    yield Row("On two threads", two, result, "≥ 1.7", gain >= 1.7)
    eight = jobs.grid(AUTOMATIC, 8)
    ratio = eight.seconds / two.seconds
    result = f"{ratio:.2f} × two; {eight.waits:,} waits"
    yield Row("On eight threads", eight, result, "≤ 1.1", ratio <= 1.1)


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
            cost = measure()
            yield Row(job, cost, f"{cost.seconds / jobs.grid(AUTOMATIC).seconds:.1f} × automatic")
        else:
            yield Row(job, None, "not installed: use --install-peers")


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
    size = jobs.report_megabytes()
    yield Row("The report", None, f"{size:.2f} MB", "< 3 MB", size < 3)


def again(jobs: Jobs) -> Iterator[Row]:
    stations, points = max(round(11_000 * jobs.scale), 301), 300
    cost = jobs.predict_again(stations, points)
    ratio = cost.seconds / cost.first_seconds
    result = f"{ratio:.2f} × the first run ({cost.first_seconds:.3g} s)"
    job = f"`predict` of {points} points from {stations:,} stations, run again"
    yield Row(job, cost, result, "≤ 0.25", ratio <= 0.25)


def terrain(jobs: Jobs) -> Iterator[Row]:
    job = f"Terrain corrections of {_TERRAIN_STATIONS:,} stations, 30 m cells to 22 km"
    peer, cost = (
        "Harmonica's prisms, one station, 30 m cells to 22 km",
        jobs.terrain(_TERRAIN_STATIONS),
    )
    each = cost.seconds / _TERRAIN_STATIONS
    result = f"{1000 * each:.2f} ms a station"
    if subprocess.run([jobs.peer_python, "-c", "import harmonica"], capture_output=True).returncode:
        yield Row(peer, None, "not installed: name a Python that has it with --peer-python")
        yield Row(job, cost, result)
        return
    prisms = jobs.prisms()
    ratio = prisms.seconds / each
    yield Row(peer, prisms)
    yield Row(job, cost, f"{result}, {ratio:.0f} times faster", "≥ 300", ratio >= 300)


def derived(jobs: Jobs) -> Iterator[Row]:
    grid, most = jobs.grid(AUTOMATIC), 0.0
    for number, name in ((0, "Residual"), (4, "Tilt")):
        cost = jobs.derived("transform", TRANSFORM=number)
        most = max(most, cost.megabytes)
        yield _ratio(f"{name} with errors, at its derived height", cost, "the grid", grid, 4)
    yield Row("Their memory", None, f"{most / 1000:.2f} GB", "< 2 GB", most < 2000)
    cost = jobs.derived("simulate", COUNT=20)
    yield Row("20 equally likely maps", cost, f"{cost.seconds / grid.seconds:.2f} × the grid")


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
    yield Row(job, cost, "", "< 30 s, < 1 GB", cost.seconds < 30 and cost.megabytes < 1000)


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
        growth = finer.megabytes / base.megabytes
        yield Row(
            "Memory at ten times the cells",
            None,
            f"{growth:.2f} × that",
            f"≤ {_MEMORY_NOISE}",
            growth <= _MEMORY_NOISE if jobs.scale >= 1 else None,
        )


def national(jobs: Jobs) -> Iterator[Row]:
    stations, cells = max(round(2e6 * jobs.scale), 50), 1e8 * jobs.scale
    cost = jobs.clustered(stations, 4e6 * jobs.scale**0.5, cells)
    job = f"{stations:,} clustered stations to {cells:,.0f} cells, automatic"
    yield Row(job, cost, f"{cost.megabytes / 1000:.2f} GB", "< 4 GB", cost.megabytes < 4000)


def start(jobs: Jobs) -> Iterator[Row]:
    cost, loaded = jobs.start_up()
    result = f"{1000 * cost.seconds:.0f} ms" + "".join(f", loads {name}" for name in loaded)
    yield Row("Loading the plugin", cost, result, "< 50 ms", cost.seconds < 0.05 and not loaded)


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
