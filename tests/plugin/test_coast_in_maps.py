"""The coast that `terrain` finds reaches the maps through the record."""

import numpy as np
import pytest
from osgeo import gdal
from qgis_support import Log, features, points, run

WEST, SOUTH = 500_000, 7_000_000
X, Y = np.random.default_rng(0).uniform((200, 2100), 5800, (50, 2)).T
AT_SEA, ASHORE = (WEST + 3000, SOUTH + 1700), (WEST + 3000, SOUTH + 2300)


def is_filled(path, place):
    dataset = gdal.Open(str(path))
    column, row = gdal.ApplyGeoTransform(gdal.InvGeoTransform(dataset.GetGeoTransform()), *place)
    return dataset.GetRasterBand(1).GetMaskBand().ReadRaster(int(column), int(row), 1, 1) != b"\0"


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """The shore is 2 km north of the DEM's edge."""
    path = str(tmp_path_factory.mktemp("coast") / "dem.tif")
    heights = np.maximum(0.05 * (np.arange(5975, 0, -50.0) - 2000), 0).repeat(120)
    dem = gdal.GetDriverByName("GTiff").Create(path, 120, 120, 1, gdal.GDT_Float64)
    dem.SetGeoTransform((WEST, 50, 0, SOUTH + 6000, 0, -50))
    dem.SetProjection("EPSG:32735")
    dem.WriteRaster(0, 0, 120, 120, heights.tobytes())
    dem.FlushCache()
    height = 0.05 * (Y - 2000)
    gravity = 979_100 - 0.2 * height + np.sin(X / 900)
    stations = points(WEST + X, SOUTH + Y, gravity=gravity, height=height)
    return {"INPUT": stations, "DEM": path, "HEIGHT_FIELD": "height", "RADIUS": 2000}


@pytest.fixture(scope="module")
def reduced(survey):
    corrected = run("terrain", **survey, OUTPUT="memory:")["OUTPUT"]
    fields = {"GRAVITY_FIELD": "gravity", "HEIGHT_FIELD": "height", "TERRAIN_FIELD": "terrain"}
    return run("anomalies", INPUT=corrected, **fields, OUTPUT="memory:")["OUTPUT"]


@pytest.mark.parametrize(
    ("name", "given"),
    [("grid", {"FIELD": "free_air", "METHOD": 1}), ("transform", {"FIELD": "bouguer"})],
)
def test_a_default_map_stops_at_the_coast_and_says_so(reduced, tmp_path, name, given):
    log, path = Log(), tmp_path / "map.tif"
    run(name, log, INPUT=reduced, **given, CELL_SIZE=100, OUTPUT=str(path))
    assert is_filled(path, ASHORE) and not is_filled(path, AT_SEA)
    assert "To map the sea too, give MAX_DISTANCE." in log.text
    run("mapsheet", INPUT=str(path), DPI=50, ADD_LAYOUT=False, OUTPUT=str(tmp_path / "s.svg"))
    assert "stops" in (tmp_path / "s.svg").read_text("utf-8")


def test_so_does_the_models_map(survey, tmp_path):
    path = tmp_path / "map.tif"
    outputs = {"anomalies:Reduced stations": "memory:", "map:Anomaly": str(path)}
    run("gravitytomap", **survey, GRAVITY_FIELD="gravity", METHOD=1, CELL_SIZE=100, **outputs)
    assert is_filled(path, ASHORE) and not is_filled(path, AT_SEA)


@pytest.mark.parametrize("name", ["MAX_DISTANCE", "MASK", "USE_RECORD"])
def test_the_users_own_blanking_replaces_the_coast(reduced, tmp_path, name):
    everywhere = features(["Polygon((4e5 6e6, 6e5 6e6, 6e5 8e6, 4e5 8e6, 4e5 6e6))"], "Polygon")
    given = {name: {"MAX_DISTANCE": 1500, "MASK": everywhere, "USE_RECORD": False}[name]}
    path = tmp_path / "map.tif"
    run("grid", INPUT=reduced, FIELD="bouguer", METHOD=1, CELL_SIZE=100, **given, OUTPUT=str(path))
    assert is_filled(path, AT_SEA)
