"""The jobs that are timed. Each runs once, however many rows compare with it."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from measure import HERE, Cost, fastest, in_qgis, run

AUTOMATIC, WEIGHTED_MEAN = 0, 1
_REGION = (-1_100_000, 6_104_000, 1_072_000, 8_058_000)
_CELL, _BLANKING, _INTERVAL = 2000, 50_000, 5
_REFERENCE_STATIONS = 14_359


@dataclass(frozen=True)
class Jobs:
    """`survey` is the reference job's table; without one, a synthetic survey stands in."""

    folder: Path
    survey: Path | None
    repeats: int
    scale: float
    peer_python: str
    _costs: dict[object, Cost] = field(default_factory=dict)

    def versions(self) -> str:
        return in_qgis({}, self.folder)[1]["versions"]

    def start_up(self) -> tuple[Cost, list[str]]:
        """The cost of loading the plugin, and the large libraries that it loaded."""
        cost, answer = min(
            (in_qgis({}, self.folder) for _ in range(self.repeats)), key=lambda one: one[0].seconds
        )
        return cost, answer["loaded"]

    def grid(self, method: int, threads: int | None = None) -> Cost:
        job = self._stations(), method, _REGION, _CELL, _BLANKING, self.repeats, threads
        return self._once((method, threads), lambda: self._grid(*job))

    def contours(self) -> Cost:
        self.grid(AUTOMATIC)
        value, error = self._rasters(self._stations(), AUTOMATIC)
        outputs = {"OUTPUT": self._path("lines.gpkg"), "OUTPUT_ZONES": self._path("zones.gpkg")}
        return self._isogal(
            "contours", self.repeats, INPUT=value, ERROR=error, INTERVAL=_INTERVAL, **outputs
        )

    def derived(self, algorithm: str, **parameters: Any) -> Cost:
        """On the reference job's stations and cells."""
        west, south, east, north = _REGION
        cells = {"CELL_SIZE": _CELL, "EXTENT": f"{west},{east},{south},{north}"}
        outputs = ["OUTPUT", *["OUTPUT_ERROR", "OUTPUT_SIGNIFICANCE"] * (algorithm == "transform")]
        files = {name: self._path(f"derived-{name}.tif") for name in outputs}
        stations = {"INPUT": self._stations(), "FIELD": "bouguer", "MAX_DISTANCE": _BLANKING}
        return self._isogal(algorithm, 1, **stations, **cells, **files, **parameters)

    def infill(self, count: int) -> Cost:
        files = {"OUTPUT": "new.gpkg", "OUTPUT_ERROR": "after.tif", "OUTPUT_REPORT": "plan.html"}
        outputs = {name: self._path(file) for name, file in files.items()}
        stations = {"INPUT": self._stations(), "FIELD": "bouguer", "CELL_SIZE": _CELL}
        return self._isogal("infill", self.repeats, **stations, COUNT=count, **outputs)

    def targets(self, count: int) -> Cost:
        files = {"OUTPUT": "t.gpkg", "OUTPUT_OUTLINES": "rings.gpkg", "OUTPUT_REPORT": "t.html"}
        outputs = {name: self._path(file) for name, file in files.items()}
        stations = {"INPUT": self._stations(), "FIELD": "bouguer"}
        return self._isogal("targets", 1, **stations, COUNT=count, **outputs)

    def validate(self, method: int) -> Cost:
        stations = {"INPUT": self._stations(), "FIELD": "bouguer", "METHOD": method}
        return self._isogal(
            "validate", self.repeats, **stations, OUTPUT_REPORT=self._path("report.html")
        )

    def predict_again(self, stations: int, points: int) -> Cost:
        """In one QGIS, whose libraries a run on other stations has loaded."""
        layer, at = (
            self._geopackage(self._synthetic(count, _REGION), "EPSG:32735")
            for count in (stations, points)
        )
        given = {"INPUT": layer, "FIELD": "bouguer", "POINTS": at, "OUTPUT": self._path("at.gpkg")}
        request = {"algorithm": "predict", "parameters": given, "repeats": 2, "keeps_fits": True}
        return in_qgis({**request, "warming": {**given, "INPUT": at}}, self.folder)[0]

    def report_megabytes(self) -> float:
        return Path(self._path("report.html")).stat().st_size / 1e6

    def clustered(self, stations: int, side: float, cells: float, method: int = AUTOMATIC) -> Cost:
        """A square of Australian Albers with no blanking, so that every cell is solved."""
        region = (-side / 2, -2.9e6 - side / 2, side / 2, -2.9e6 + side / 2)
        source = self._geopackage(self._synthetic(stations, region), "EPSG:3577")
        return self._grid(source, method, region, side / cells**0.5, 0, 1)

    def adjust(self, stations: int) -> Cost:
        """The book does not say its time zone."""
        run([sys.executable, HERE / "field_book.py", "book.csv", stations], self.folder)
        files = {"OUTPUT": "tied.gpkg", "OUTPUT_VISITS": "visits.gpkg", "OUTPUT_REPORT": "a.html"}
        outputs = {name: self._path(file) for name, file in files.items()}
        return self._isogal(
            "adjust", 1, INPUT=[self._path("book.csv")], BASES="B=979800", **outputs
        )

    def terrain(self, stations: int) -> Cost:
        run([sys.executable, HERE / "mountains.py", "write", stations], self.folder)
        return self._isogal(
            "terrain",
            self.repeats,
            INPUT=self._geopackage(self.folder / "mountains.csv", "EPSG:32735"),
            HEIGHT_FIELD="height",
            DEM=self._path("dem.tif"),
            RADIUS=22_000,
            OUTPUT=self._path("corrected.gpkg"),
        )

    def prisms(self) -> Cost:
        """For one station."""
        costs = []
        for _ in range(self.repeats):
            whole, output = run([self.peer_python, HERE / "mountains.py", "prisms", 3], self.folder)
            seconds, cpu_seconds = map(float, output.split())
            costs.append(replace(whole, seconds=seconds, cpu_seconds=cpu_seconds))
        return min(costs, key=lambda cost: cost.seconds)

    def gdal_grid(self, threads: int | None = None) -> Cost:
        west, south, east, north = _REGION
        command = [
            *("gdal_grid", "-q", "-zfield", "bouguer", "-ot", "Float32"),
            *("-a", f"invdistnn:power=1.5:radius={_BLANKING}:max_points=10"),
            *("-txe", west, east, "-tye", north, south),
            *("-outsize", (east - west) // _CELL, (north - south) // _CELL),
            *(self._stations(), "gdal_grid.tif"),
        ]
        return self._once(
            ("gdal_grid", threads), lambda: fastest(command, self.folder, self.repeats, threads)
        )

    def gdal_contour(self) -> Cost:
        self.grid(AUTOMATIC)
        value = self._rasters(self._stations(), AUTOMATIC)[0]
        options = ["gdal_contour", "-q", "-p", "-amin", "low", "-amax", "high", "-i", _INTERVAL]
        costs = [
            run([*options, value, f"bands{n}.gpkg"], self.folder)[0] for n in range(self.repeats)
        ]
        return min(costs, key=lambda cost: cost.seconds)

    def gmt_surface(self) -> Cost:
        west, south, east, north = _REGION
        cells = [f"-R{west}/{east}/{south}/{north}", f"-I{_CELL}", "-r"]
        header = self._table().read_text().partition("\n")[0].split(",")
        columns = ",".join(str(header.index(name)) for name in ("x", "y", "bouguer"))
        means = run(
            ["gmt", "blockmean", self._table(), "-hi1", f"-i{columns}", *cells], self.folder
        )[1]
        Path(self._path("means.txt")).write_text(means)
        return run(["gmt", "surface", "means.txt", *cells, "-T0.25", "-Ggmt.nc"], self.folder)[0]

    def gstat(self) -> Cost:
        return run(["Rscript", HERE / "gstat.R", self._table(), *_REGION, _CELL], self.folder)[0]

    def _once(self, key: object, measure: Callable[[], Cost]) -> Cost:
        if key not in self._costs:
            self._costs[key] = measure()
        return self._costs[key]

    def _path(self, name: str) -> str:
        return str(self.folder / name)

    def _isogal(
        self, algorithm: str, repeats: int, threads: int | None = None, **parameters: Any
    ) -> Cost:
        request = {"algorithm": algorithm, "parameters": parameters, "repeats": repeats}
        return in_qgis(request, self.folder, threads)[0]

    def _grid(
        self,
        source: str,
        method: int,
        region: tuple[float, ...],
        cell: float,
        blanking: float,
        repeats: int,
        threads: int | None = None,
    ) -> Cost:
        west, south, east, north = region
        value, error = self._rasters(source, method)
        return self._isogal(
            "grid",
            repeats,
            threads,
            INPUT=source,
            FIELD="bouguer",
            METHOD=method,
            CELL_SIZE=cell,
            EXTENT=f"{west},{east},{south},{north}",
            MAX_DISTANCE=blanking,
            OUTPUT=value,
            OUTPUT_ERROR=error,
        )

    def _rasters(self, source: str, method: int) -> list[str]:
        return [
            self._path(f"{Path(source).stem}-{method}-{kind}.tif") for kind in ("value", "error")
        ]

    def _table(self) -> Path:
        return (
            self.survey.resolve() if self.survey else self._synthetic(_REFERENCE_STATIONS, _REGION)
        )

    def _stations(self) -> str:
        return self._geopackage(self._table(), "EPSG:32735")

    def _synthetic(self, count: int, region: tuple[float, ...]) -> Path:
        table = self.folder / f"clustered-{count}-{region[2]:.0f}.csv"
        if not table.exists():
            run([sys.executable, HERE / "clustered_survey.py", table, count, *region], self.folder)
        return table

    def _geopackage(self, table: Path, crs: str) -> str:
        path = self._path(f"{table.stem}.gpkg")
        reading = ("X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES")
        if not Path(path).exists():
            options = [word for option in reading for word in ("-oo", option)]
            run(["ogr2ogr", path, table, "-a_srs", crs, "-nln", "stations", *options], self.folder)
        return path
