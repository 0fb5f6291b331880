import numpy as np
import pytest
from qgis.core import QgsRasterLayer
from qgis_support import Log, column, opened, raster, run, run_in_task, values
from scipy.ndimage import map_coordinates


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    files = {"OUTPUT": "stations.gpkg", "OUTPUT_TRUTH": "truth.tif", "OUTPUT_DEM": "dem.asc"}
    return run_in_task("samplesurvey", COUNT=400, **{k: str(folder / v) for k, v in files.items()})


@pytest.mark.parametrize(
    ("output", "field", "tolerance"),
    [("OUTPUT_TRUTH", "true_value", 0.02), ("OUTPUT_DEM", "height", 12)],
)
def test_the_rasters_are_the_truth_under_the_stations(sample, output, field, tolerance):
    cells, (west, size, _, north, _, _) = raster(sample[output])
    x, y = np.array(
        [tuple(f.geometry().asPoint()) for f in opened(sample["OUTPUT"]).getFeatures()]
    ).T
    under = map_coordinates(
        cells, [(north - y) / size - 0.5, (x - west) / size - 0.5], mode="nearest"
    )
    assert np.percentile(np.abs(under - column(sample["OUTPUT"], field)), 99) < tolerance


def test_its_gravity_reduces_to_its_anomalies(sample):
    fields = {
        "GRAVITY_FIELD": "gravity",
        "HEIGHT_FIELD": "height",
        "GRAVITY_ERROR_FIELD": "grav_err",
        "HEIGHT_ERROR_FIELD": "height_err",
    }
    layer = run("anomalies", INPUT=sample["OUTPUT"], OUTPUT="memory:", **fields)["OUTPUT"]
    np.testing.assert_allclose(column(layer, "bouguer"), column(layer, "anomaly"), atol=1e-6)
    np.testing.assert_allclose(column(layer, "boug_var"), column(layer, "error") ** 2)


def test_with_no_parameters_everything_is_labelled_synthetic():
    log = Log()
    made = run("samplesurvey", log)
    assert values(made["OUTPUT"], "station")[-1] == "synthetic-1500"
    assert "synthetic" in QgsRasterLayer(made["OUTPUT_TRUTH"]).htmlMetadata()
    assert "synthetic stations" in log.text


def test_in_the_mountains_its_gravity_needs_the_dems_terrain_correction(tmp_path):
    dem = str(tmp_path / "dem.tif")
    layer = run("samplesurvey", COUNT=100, TERRAIN=True, OUTPUT="memory:", OUTPUT_DEM=dem)["OUTPUT"]
    step = {"HEIGHT_FIELD": "height", "OUTPUT": "memory:"}
    layer = run("terrain", INPUT=layer, DEM=dem, **step)["OUTPUT"]
    assert column(layer, "dem_reach").min() == 166_735
    simple, complete = (
        column(run("anomalies", INPUT=layer, **step, **fields)["OUTPUT"], "bouguer")
        - column(layer, "anomaly")
        for fields in (
            {"GRAVITY_FIELD": "gravity"},
            {"GRAVITY_FIELD": "gravity", "TERRAIN_FIELD": "terrain"},
        )
    )
    assert simple.std() > 2 and complete.std() < 0.05 and abs(complete.mean()) < 0.02


def test_mountains_without_their_dem_are_warned_of():
    log = Log()
    run("samplesurvey", log, COUNT=50, TERRAIN=True, OUTPUT="memory:")
    assert len(log.warnings) == 1 and "Synthetic DEM" in log.warnings[0]
