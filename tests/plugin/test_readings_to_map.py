"""From a meter's file to the map and the buried bodies, by the model and step by step."""

from pathlib import Path

import numpy as np
import pytest
from algorithm_cases import algorithm
from mapped_campaigns import CRS, anomaly, campaign
from qgis.core import QgsProcessingException, QgsProcessingModelAlgorithm
from qgis_support import Log, column, points, raster, run, values
from report_pages import Page

GRIDS = {"map:Anomaly": "TEMPORARY_OUTPUT", "map:Standard error": "TEMPORARY_OUTPUT"}
SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("readings_to_map-v*.model3"))


def grids(made, names=GRIDS):
    return np.array([raster(made[name])[0] for name in names])


def misses(made, truth):
    """Each cell's miss, and its stated error."""
    value, (west, size, _, north, _, _) = raster(made["map:Anomaly"])
    rows, columns = np.nonzero(np.isfinite(value))
    true = truth(west + size * (columns + 0.5), north - size * (rows + 0.5))
    return value[rows, columns] - true, raster(made["map:Standard error"])[0][rows, columns]


def test_the_model_gives_what_its_steps_give(inputs):
    given, near = inputs["readingstomap"], {"DEM": inputs["terrain"]["DEM"], "RADIUS": 30_000}
    heights, errors = {"HEIGHT_FIELD": "height", "DENSITY": 2.3}, {"DEFAULT_HEIGHT_ERROR": 0.5}
    meter = {key: given[key] for key in ("INPUT", "BASES", "POSITIONS")}
    layer = run("adjust", **meter, OUTPUT="memory:")["OUTPUT"]
    layer = run("terrain", INPUT=layer, **heights, **near, OUTPUT="memory:")["OUTPUT"]
    fields = {"GRAVITY_FIELD": "gravity", "TERRAIN_FIELD": "terrain", **heights, **errors}
    layer = run("anomalies", INPUT=layer, **fields, OUTPUT="memory:")["OUTPUT"]
    direct = run("grid", INPUT=layer, FIELD="bouguer", METHOD=1)

    made = run("readingstomap", log := Log(), **{**given, **heights}, **near, **errors, **GRIDS)
    np.testing.assert_array_equal(grids(made), grids(direct, ("OUTPUT", "OUTPUT_ERROR")))
    parts = [column(layer, name) for name in ("grav_err", "terr_err")]
    of_height = 0.5 * (0.3086 - 0.04191 * 2.3)
    assert column(layer, "boug_var") == pytest.approx(np.hypot(*parts) ** 2 + of_height**2, 1e-4)
    assert "Complete Bouguer anomaly" in log.text and "“boug_shr” as COMMON" in log.text


def test_without_a_base_or_a_dem_the_map_is_relative_and_has_the_same_shape(inputs):
    given = {**inputs["readingstomap"], **GRIDS, "HEIGHT_ERROR_FIELD": "height_err"}
    tied = run("readingstomap", **given)
    free = run("readingstomap", **{**given, "BASES": None, "map:Report": "TEMPORARY_OUTPUT"})
    assert np.nanstd(grids(free)[0] - grids(tied)[0]) < 0.01
    assert np.median(column(free["anomalies:Reduced stations"], "bouguer")) == pytest.approx(0)
    report = Page(Path(free["map:Report"]).read_text("utf-8")).text
    for said in ("Simple Bouguer", "The anomaly is relative", "not tied to absolute gravity"):
        assert said in report


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_its_stored_copies_give_the_same(inputs, path):
    import processing

    stored = QgsProcessingModelAlgorithm()
    assert stored.fromFile(str(path))
    assert stored.validate() == algorithm("readingstomap").validate() == (True, [])
    given = {**inputs["readingstomap"], **GRIDS, "anomalies:Reduced stations": "memory:"}
    old, new = processing.run(stored, given), run("readingstomap", **given)
    np.testing.assert_array_equal(grids(old), grids(new))


def test_no_output_replaces_the_meters_file(inputs):
    given = {**inputs["readingstomap"], **GRIDS}
    with pytest.raises(QgsProcessingException, match="INPUT"):
        run("readingstomap", **given, **{"map:Report": given["INPUT"]})


def test_the_maps_errors_hold_a_poor_base_and_poor_loops(tmp_path):
    """The first position is missing, and the second has no height."""
    known = campaign(tmp_path, 3)
    fields = {"Point": known.station[1:], "height": [None, *known.height[2:].tolist()]}
    given = {"INPUT": [str(known.book)], "BASES": known.bases, "UTC_OFFSET": 0, "CELL_SIZE": 5}
    given["POSITIONS"] = points(known.x[1:], known.y[1:], CRS, **fields)
    made = run("readingstomap", log := Log(), **given, HEIGHT_FIELD="height", **GRIDS)
    miss, error = misses(made, anomaly)
    assert np.mean(np.abs(miss) < 2 * error) > 0.95
    assert 0.1 < np.median(error) < 0.11  # The base's 0.1, and only once.
    assert len(values(made["anomalies:Reduced stations"], "station")) == len(known.station)
    assert all(f"(station “{name}”)" in log.text for name in known.station[:2])


def test_later_steps_name_adjusted_stations_by_themselves(inputs):
    given = inputs["readingstomap"]
    fields = {"point": ["synthetic-1", "synthetic-2"], "height": [100.0, None]}
    positions = points([500_000, 510_000], [5_060_000] * 2, "EPSG:32630", **fields)
    layer = run("adjust", INPUT=given["INPUT"], POSITIONS=positions, OUTPUT="memory:")["OUTPUT"]
    run("anomalies", log := Log(), INPUT=layer, GRAVITY_FIELD="gravity", HEIGHT_FIELD="height")
    assert "(station “synthetic-2”)" in log.text
