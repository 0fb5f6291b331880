"""The least that each algorithm needs, as files, so that any way of running it can be tried."""

import math
from pathlib import Path

from campaigns import Crew, simulate
from qgis.core import QgsApplication, QgsVectorLayer
from qgis_support import features, opened, raster, run, saved

ALGORITHMS = (
    *("samplesurvey", "importstations", "terrain", "anomalies", "anomalymap", "grid", "predict"),
    *("profile", "contours", "stationcontours", "validate", "compare", "gravitytomap", "mapsheet"),
    *("transform", "simulate", "exceedance", "infill", "density", "adjust", "targets"),
    "readingstomap",
)
MODELS = ("gravitytomap", "readingstomap")
_SUFFIXES = {"sink": "gpkg", "rasterDestination": "tif"}


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"isogal:{name}")


def least_inputs(folder):
    """By algorithm. The stations are in longitude and latitude, which is what needs pyproj."""
    dem = str(folder / "dem.tif")
    readings, positions = str(folder / "readings.dat"), str(folder / "positions.gpkg")
    files = {"OUTPUT_DEM": dem, "OUTPUT_READINGS": readings, "OUTPUT_POSITIONS": positions}
    made = run("samplesurvey", COUNT=120, OUTPUT="memory:", **files)
    sample, meter = made["OUTPUT"], {"INPUT": readings, "BASES": made["BASES"]}
    degrees = run("native:reprojectlayer", INPUT=sample, TARGET_CRS="EPSG:4326", OUTPUT="memory:")
    layer = saved(degrees["OUTPUT"], folder / "stations.gpkg")
    table = folder / "table.txt"
    table.write_text("lon lat g\n27.1 -26.0 3.5\n27.2 -26.1 4.5\n27.3 -26.0 1.5\n")
    book = simulate(Crew(days=2), 1).write_book(folder / "book.csv")
    stations = {"INPUT": layer, "FIELD": "anomaly"}
    fitted = {**stations, "METHOD": 1}
    gravity = {"INPUT": layer, "GRAVITY_FIELD": "gravity", "HEIGHT_FIELD": "height"}
    grids = run("grid", **fitted, OUTPUT=str(folder / "g.tif"), OUTPUT_ERROR=str(folder / "e.tif"))
    box = degrees["OUTPUT"].extent()
    diagonal = f"LINESTRING({box.xMinimum()} {box.yMinimum()},{box.xMaximum()} {box.yMaximum()})"
    lines = saved(features([diagonal], "LineString", "EPSG:4326"), folder / "lines.gpkg")
    return {
        "samplesurvey": {"COUNT": 120},
        "importstations": {"INPUT": str(table), "CRS": "EPSG:4326"},
        "adjust": {"INPUT": [str(book)], "UTC_OFFSET": 0},
        "terrain": {"INPUT": layer, "HEIGHT_FIELD": "height", "DEM": dem},
        "anomalies": gravity,
        "density": {**stations, "HEIGHT_FIELD": "height"},
        "anomalymap": stations,
        "grid": fitted,
        "predict": {**fitted, "POINTS": layer},
        "profile": {**fitted, "LINES": lines},
        "contours": {"INPUT": grids["OUTPUT"], "ERROR": grids["OUTPUT_ERROR"]},
        "stationcontours": {**stations, "ERROR_FIELD": "error"},
        "validate": fitted,
        "compare": {**stations, "NEIGHBOURS_LIST": "6", "POWER_LIST": "2"},
        "mapsheet": {"INPUT": grids["OUTPUT"], "ERROR": grids["OUTPUT_ERROR"], "DPI": 50},
        "transform": {**stations, "HEIGHT": 15_000, "CELL_SIZE": 0.02},
        "simulate": {**stations, "COUNT": 2, "CELL_SIZE": 0.02},
        "exceedance": {"INPUT": grids["OUTPUT"], "ERROR": grids["OUTPUT_ERROR"], "LEVEL": 0},
        "infill": {**stations, "COUNT": 3, "ACCESS": lines, "CELL_SIZE": 0.02},
        "targets": {**stations, "COUNT": 3},
        "gravitytomap": {**gravity, "METHOD": 1},
        "readingstomap": {**meter, "POSITIONS": positions, "HEIGHT_FIELD": "height", "METHOD": 1},
    }


def output_files(name, folder):
    """A file for every output of the algorithm."""
    files = {}
    for number, output in enumerate(algorithm(name).destinationParameterDefinitions()):
        suffix = _SUFFIXES.get(output.type()) or output.defaultFileExtension()
        files[output.name()] = str(folder / f"{name} é{number}.{suffix}")
    return files


def check_filled(output):
    if isinstance(output, QgsVectorLayer) or output.endswith(".gpkg"):
        assert opened(output).featureCount() > 0, output
    elif output.endswith(".tif"):
        assert any(map(math.isfinite, raster(output)[0].flat)), output
    elif output.endswith(".dat"):
        assert "\nsynthetic-1\t" in Path(output).read_text("utf-8"), output
    elif output.endswith(".pdf"):
        assert Path(output).read_bytes().rstrip().endswith(b"%%EOF"), output
    else:
        assert Path(output).read_text("utf-8").rstrip().endswith(("</html>", "}")), output
