"""What the dialogs put first and preselect, and that scripts get none of it."""

import numpy as np
import pytest
from algorithm_cases import algorithm
from isogal.algorithms.parameters.error_names import likely_error_field
from osgeo import gdal
from qgis.core import QgsRasterLayer
from qgis_support import Log, features, points, raster, run, scattered, survey

DECOYS = ["id", "err_id", "height_err", "z_sd", "elev_acc", "error_m", "variance", "err_var"]
DECOYS += ["x_error", "terr", "terrain", "base", "error_flag", "signal", "fa_var"]


def as_opened(name):
    one = algorithm(name).create()
    assert one.createCustomParametersWidget(None) is None
    return {p.name(): p.defaultValueForGui() or None for p in one.parameterDefinitions()}


@pytest.mark.parametrize("name", ["anomalymap", "grid"])
def test_extent_mask_and_crs_lead_the_advanced_parameters(name):
    definitions = algorithm(name).parameterDefinitions()
    advanced = [p.name() for p in definitions if p.flags() & p.Flag.FlagAdvanced]
    assert advanced[:3] == ["EXTENT", "MASK", "TARGET_CRS"]
    assert advanced[-1] == "HALF_LENGTH"


def test_names_like_an_error_are_told_from_others():
    names = "error ERR Sigma sd std stdev StdDev std_error uncertainty accuracy boug_err GRAVACC"
    for name in [*names.split(), "Error (mGal)", "sigma_fa", "1σ"]:
        assert likely_error_field([*DECOYS, name]) == name
    assert likely_error_field(DECOYS) == ""


@pytest.mark.parametrize(
    ("names", "anomaly", "likely"),
    [
        ("grav_err error", "", "error"),
        ("fa_err boug_err error", "", ""),
        ("fa_err boug_err error", "CBA", "boug_err"),
        ("boug_err", "free_air", ""),
        ("iso_sd", "iso", "iso_sd"),
        ("error", "error", ""),
        ("grav_err boug_var", "", ""),
        ("std_error std_resid est_error", "", ""),
    ],
)
def test_the_error_of_another_quantity_is_not_taken(names, anomaly, likely):
    assert likely_error_field(names.split(), anomaly) == likely


def test_a_script_is_told_of_the_error_field_but_does_not_get_it(project):
    x, y, g = scattered(60)
    layer = project.addMapLayer(points(x, y, g=g, sigma=np.linspace(0.1, 5, 60)))
    assert as_opened("grid")["ERROR_FIELD"] == "sigma"
    assert not algorithm("grid").create().parameterDefinition("ERROR_FIELD").defaultValueForGui()
    log, settings = Log(), {"FIELD": "g", "METHOD": 1, "CELL_SIZE": 2000}
    grids = [run("grid", log, INPUT=one, **settings)["OUTPUT"] for one in (layer, survey(60))]
    np.testing.assert_array_equal(raster(grids[0])[0], raster(grids[1])[0])
    assert log.text.count("“sigma” is named like an error, but is not used") == 1


def test_another_layer_cannot_settle_which_of_two_errors_is_meant(project):
    project.addMapLayer(points([0], [0], name="a", fa_err=[1.0], boug_err=[1.0]))
    project.addMapLayer(points([0], [0], name="b", fa_err=[1.0]))
    assert as_opened("grid")["ERROR_FIELD"] is None


@pytest.mark.parametrize("ending", ["tif", "nc"])
def test_contours_offers_the_errors_made_with_that_very_grid(project, tmp_path, ending):
    def loaded(name, power):
        files = {key: str(tmp_path / f"{name}{key}.{ending}") for key in ("OUTPUT", "OUTPUT_ERROR")}
        run("grid", INPUT=survey(60), FIELD="g", METHOD=1, POWER=power, CELL_SIZE=2000, **files)
        return [project.addMapLayer(QgsRasterLayer(path, name)).id() for path in files.values()]

    (other_grid, other_errors), (grid, errors) = loaded("a", 1), loaded("b", 2)
    for error, is_warned in ((errors, False), (other_errors, True)):
        log = Log()
        run("contours", log, INPUT=grid, ERROR=error)
        assert ("seems not to belong" in log.text) == is_warned
    project.removeMapLayer(other_grid)
    offered = as_opened("contours")
    assert (offered["INPUT"], offered["ERROR"]) == (grid, errors)
    project.removeMapLayer(errors)
    assert as_opened("contours")["ERROR"] is None


def test_the_model_passes_on_its_advanced_inputs(inputs, tmp_path):
    def mapped(name, **more):
        path = str(tmp_path / f"{name}.tif")
        given = {**inputs["gravitytomap"], "TARGET_CRS": "EPSG:32735", "CELL_SIZE": 1000, **more}
        run("gravitytomap", **given, **{"map:Anomaly": path, "map:Report": f"{path}.html"})
        return raster(path)

    (whole, (west, _, _, north, _, _)) = mapped("whole", MAX_DISTANCE=0)
    assert np.isfinite(whole).all()
    assert "32735" in gdal.Open(str(tmp_path / "whole.tif")).GetProjection()
    east, south = west + 9000, north - 1e6
    ring = f"{west} {north}, {east} {north}, {east} {south}, {west} {south}, {west} {north}"
    mask = features([f"POLYGON(({ring}))"], "Polygon")
    (part, _) = mapped("part", MAX_DISTANCE=0, MASK=mask, STANDARD=1, NAME_FIELD="station")
    assert np.isfinite(part[:, :9]).all() and np.isnan(part[:, 9:]).all()
    assert np.nanmedian(abs(part - whole)) > 0.1
    assert "NAME_FIELD</dt><dd>station" in (tmp_path / "part.tif.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("gravitytomap", "DEM DENSITY SURVEY_FIELD TERRAIN_FIELD COMMON_ERROR_FIELD"),
        ("readingstomap", "DEM DENSITY POSITIONS TARGET_CRS"),
    ],
)
def test_a_models_help_is_that_of_its_steps(name, own):
    """The model's file has copies, which go stale when a step's help is reworded."""
    model = algorithm(name)
    steps = map(algorithm, ("adjust", "terrain", "anomalies", "anomalymap"))
    theirs = {(p.name(), p.help()) for step in steps for p in step.parameterDefinitions()}
    inputs = [(p.name(), p.help()) for p in model.parameterDefinitions() if not p.isDestination()]
    assert {key for key, text in inputs if (key, text) not in theirs} == set(own.split())
