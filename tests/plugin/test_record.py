"""What one step knows, the next one uses, and the report and the sheet say."""

import getpass
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from algorithm_cases import ALGORITHMS, MODELS, output_files
from checkout import ROOT
from osgeo import gdal
from output_support import appended_to
from qgis_support import Log, column, opened, raster, run, saved
from report_pages import Page

GRAVITY = {"GRAVITY_FIELD": "gravity", "HEIGHT_FIELD": "height"}
COMPLETE = {**GRAVITY, "TERRAIN_FIELD": "terrain", "DENSITY": 2.3}
QUICK = {"METHOD": 1, "CELL_SIZE": 0.02}
BY_HAND = {"VARIANCE_FIELD": "boug_var", "COMMON_ERROR_FIELD": "terr_far"}


def made(name, log=None, output="memory:", **parameters):
    return run(name, log, **parameters, OUTPUT=output)["OUTPUT"]


@pytest.fixture(scope="module")
def corrected(inputs):
    """The DEM is small, so much far ground is missing."""
    return made("terrain", **inputs["terrain"], DENSITY=2.3)


@pytest.fixture(scope="module")
def reduced(corrected):
    return made("anomalies", INPUT=corrected, **COMPLETE, HEIGHT_ERROR_FIELD="height_err")


def errors(layer, log=None, **parameters):
    parameters = {"INPUT": layer, "FIELD": "bouguer", **QUICK, **parameters}
    return raster(run("grid", log, **parameters, OUTPUT_ERROR="TEMPORARY_OUTPUT")["OUTPUT_ERROR"])[
        0
    ]


def warnings_of(name, **parameters):
    log = Log()
    made(name, log, "TEMPORARY_OUTPUT", **parameters)
    return "\n".join(log.warnings)


def stripped(layer, tmp_path):
    return saved(layer, tmp_path / "stripped.gpkg")


def test_blank_error_fields_come_from_the_record_and_are_logged(reduced):
    log = Log()
    taken = errors(reduced, log)
    np.testing.assert_array_equal(taken, errors(reduced, **BY_HAND, USE_RECORD=False))
    assert "“boug_var” as VARIANCE_FIELD, “terr_far” as COMMON_ERROR_FIELD" in log.text
    assert np.nanmean(taken) > np.nanmean(errors(reduced, USE_RECORD=False))
    np.testing.assert_array_equal(taken, errors(reduced, VARIANCE_FIELD="boug_var"))


def test_the_terrains_error_joins_the_variance_unasked(corrected):
    layer = made("anomalies", INPUT=corrected, **COMPLETE)
    assert column(layer, "boug_var") == pytest.approx(column(layer, "terr_err") ** 2)


def test_a_free_air_anomaly_has_nothing_of_the_terrain(reduced):
    log = Log()
    taken = errors(reduced, log, FIELD="free_air")
    by_hand = errors(reduced, FIELD="free_air", VARIANCE_FIELD="fa_var", USE_RECORD=False)
    np.testing.assert_array_equal(taken, by_hand)
    assert "Free-air anomaly" in log.text and "Terrain" not in log.text


def test_a_default_error_is_not_lost_to_smaller_recorded_ones(inputs):
    for stated in (0, 0.01):
        layer = made("anomalies", **inputs["anomalies"], DEFAULT_GRAVITY_ERROR=stated)
        settings = {"DEFAULT_ERROR": 2, "CALIBRATE": False}
        np.testing.assert_array_equal(
            errors(layer, **settings), errors(layer, **settings, USE_RECORD=False)
        )


def test_a_common_error_is_added_to_an_error_field_that_does_not_hold_it(reduced):
    own = {"ERROR_FIELD": "error"}
    with_common, alone = errors(reduced, **own), errors(reduced, **own, USE_RECORD=False)
    common = column(reduced, "terr_far")
    added = np.sqrt(with_common**2 - alone**2)
    assert common.min() <= np.nanmin(added) and np.nanmax(added) <= common.max()


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_it_survives_a_file_and_a_second_reduction(corrected, reduced, tmp_path, ending):
    file = str(tmp_path / f"again.{ending}")
    made("anomalies", output=file, INPUT=reduced, **GRAVITY, DENSITY=2.8)
    for field, reduction in (
        ("bouguer", "Simple Bouguer anomaly (no terrain correction) at a density of 2.8 "),
        ("bouguer_2", "Complete Bouguer anomaly at a density of 2.3 "),
    ):
        log = Log()
        found = errors(file, log, FIELD=field)
        assert reduction in log.text
    np.testing.assert_allclose(found, errors(reduced), rtol=1e-4)


def test_our_fields_without_their_record_get_a_warning(corrected, reduced, tmp_path):
    bare = {"INPUT": stripped(reduced, tmp_path), "FIELD": "bouguer", **QUICK}
    assert "give “boug_var” as VARIANCE_FIELD and “terr_far” as" in warnings_of("grid", **bare)
    assert "give “terr_far” as" in warnings_of("grid", **bare, VARIANCE_FIELD="boug_var")
    assert warnings_of("grid", **bare, **BY_HAND) == ""
    assert warnings_of("grid", **{**bare, "FIELD": "anomaly"}, ERROR_FIELD="error") == ""
    said = warnings_of("anomalies", INPUT=stripped(corrected, tmp_path), **COMPLETE)
    assert "give TERRAIN_ERROR_FIELD" in said


def test_the_far_terrain_is_found_again_once_its_error_is_given(corrected, reduced, tmp_path):
    given = {**COMPLETE, "HEIGHT_ERROR_FIELD": "height_err", "TERRAIN_ERROR_FIELD": "TERR_ERR"}
    for layer in (corrected, stripped(corrected, tmp_path)):
        found = errors(made("anomalies", INPUT=layer, **given))
        np.testing.assert_array_equal(found, errors(reduced))


def test_a_free_air_map_has_no_warnings_of_the_terrain(corrected, tmp_path):
    layer = made("anomalies", INPUT=corrected, **GRAVITY)
    for field, count in (("free_air", 0), ("bouguer", 1)):
        path = made("grid", output=str(tmp_path / "map.tif"), INPUT=layer, FIELD=field, **QUICK)
        assert len(record_in(path)["steps"][0]["warnings"]) == count


def test_a_map_of_estimates_is_no_surer_than_they_are(reduced):
    layer = made("predict", INPUT=reduced, FIELD="bouguer", POINTS=reduced, METHOD=1)
    assert np.nanmedian(errors(layer, FIELD="estimate")) > np.median(column(layer, "std_error"))


def test_a_field_that_the_user_derived_gets_that_warning_too(reduced):
    shifted = {"FIELD_NAME": "shifted", "FIELD_TYPE": 0, "FORMULA": "bouguer - 100"}
    layer = made("native:fieldcalculator", INPUT=reduced, **shifted)
    assert "give “boug_var” as" in warnings_of("grid", INPUT=layer, FIELD="shifted", **QUICK)


def test_the_terrains_own_error_is_known_to_hold_the_common_one(reduced):
    by_hand = errors(reduced, ERROR_FIELD="terr_err", COMMON_ERROR_FIELD="terr_far")
    np.testing.assert_array_equal(errors(reduced, ERROR_FIELD="terr_err"), by_hand)


def test_a_record_that_outlived_its_data_is_doubted_and_a_selections_is_not(inputs, tmp_path):
    file = made("anomalies", output=str(tmp_path / "a.shp"), **inputs["anomalies"], DENSITY=2)
    layer = opened(file)
    layer.setSubsetString("FID > 50")
    assert warnings_of("grid", INPUT=layer, FIELD="bouguer", **QUICK) == ""
    del layer
    made("native:savefeatures", output=file, INPUT=made("anomalies", **inputs["anomalies"]))
    assert "was changed or added to" in warnings_of("grid", INPUT=file, FIELD="bouguer", **QUICK)


def test_a_deleted_error_field_gets_a_warning(corrected):
    layer = made("anomalies", INPUT=corrected, **COMPLETE)
    layer.dataProvider().deleteAttributes([layer.fields().lookupField("terr_far")])
    layer.updateFields()
    said = warnings_of("grid", INPUT=layer, FIELD="bouguer", **QUICK)
    assert "“terr_far” held errors of “bouguer”, but is no longer in the layer" in said


@pytest.mark.parametrize(
    ("terrain", "anomalies", "said"),
    [
        ({}, {}, ""),
        ({}, {"DENSITY": 2.67}, "for a density of 2.3 g/cm³ and the slab for 2.67"),
        ({"UNIT": 2}, {}, "are in µGal and the gravity in mGal"),
        ({"HEIGHT_UNIT": 1}, {}, "took the heights in ft, and the reduction takes them in m"),
        ({"HEIGHT_FIELD": "height_err"}, {}, "for the heights in “height_err”"),
        ({}, {"TERRAIN_FIELD": None}, "are not applied"),
    ],
)
def test_a_reduction_that_contradicts_its_terrain_gets_a_warning(inputs, terrain, anomalies, said):
    layer = made("terrain", **{**inputs["terrain"], "DENSITY": 2.3, "RADIUS": 3000, **terrain})
    warned = warnings_of("anomalies", INPUT=layer, **{**COMPLETE, **anomalies})
    assert said in warned and bool(said) == bool(warned)


def test_the_size_of_a_wrong_density_is_its_share_of_the_largest_correction(corrected):
    size = np.abs(column(corrected, "terrain")).max() * (4.6 / 2.3 - 1)
    said = warnings_of("anomalies", INPUT=corrected, **{**COMPLETE, "DENSITY": 4.6})
    assert float(said.split("by up to ")[1].split()[0]) == pytest.approx(size, rel=0.06)


def test_a_map_keeps_the_recorded_unit_and_says_so(inputs, tmp_path):
    scaled = {"FIELD_NAME": "micro", "FIELD_TYPE": 0, "FORMULA": "gravity * 1000"}
    layer = made("native:fieldcalculator", INPUT=inputs["anomalies"]["INPUT"], **scaled)
    layer = made("anomalies", INPUT=layer, GRAVITY_FIELD="micro", HEIGHT_FIELD="height", UNIT=2)
    log = Log()
    path = made("grid", log, str(tmp_path / "map.tif"), INPUT=layer, FIELD="bouguer", **QUICK)
    assert gdal.Open(path).GetMetadata()["ISOGAL_UNIT"] == "µGal"
    assert "is read in µGal, as its record says" in log.text and not log.warnings
    made("grid", log, path, INPUT=layer, FIELD="bouguer", UNIT=0, **QUICK)
    assert "is read in µGal, as its record says, and not in mGal" in log.warnings[0]


def test_heights_that_contradict_the_reduction_get_a_warning(inputs, reduced):
    twice = {"FIELD": "bouguer", "HEIGHT_ERROR_FIELD": "height_err", **QUICK}
    assert "count twice" in warnings_of("grid", INPUT=reduced, **twice)
    lighter = made("anomalies", **inputs["anomalies"], DENSITY=2)
    assert "was reduced at 2" in warnings_of("grid", INPUT=lighter, **twice)
    in_feet = made("anomalies", **inputs["anomalies"], HEIGHT_UNIT=1)
    said = warnings_of(
        "predict",
        **dict.fromkeys(("INPUT", "POINTS"), in_feet),
        **dict.fromkeys(("HEIGHT_FIELD", "POINTS_HEIGHT_FIELD"), "height"),
        FIELD="bouguer",
        METHOD=1,
    )
    assert "“height” was reduced as feet" in said
    capitals = {"FIELD": "bouguer", "ALTITUDE_FIELD": "HEIGHT", "CELL_SIZE": 0.05}
    assert "“HEIGHT” was reduced as feet" in warnings_of("grid", INPUT=in_feet, **capitals)


def test_check_points_and_appended_rows_of_another_reduction_get_a_warning(inputs, tmp_path):
    file, log = str(tmp_path / "all.gpkg"), Log()
    made("anomalies", output=file, **inputs["anomalies"])
    lighter = {**inputs["anomalies"], "DENSITY": 2}
    checks = made("anomalies", **lighter)
    run("validate", log, INPUT=file, FIELD="bouguer", METHOD=1, SCHEME=3, CHECK_POINTS=checks)
    made("anomalies", log, appended_to(file, "bouguer"), **lighter)
    assert "were not reduced as the stations were" in log.text
    assert "have “bouguer” from another reduction" in log.text


def record_in(path):
    from isogal.algorithms.reading.sources import VectorSource

    if path.endswith(".tif"):
        return json.loads(gdal.Open(path).GetMetadata()["ISOGAL_RECORD"])
    if path.endswith(".json"):
        return json.loads(Path(path).read_text("utf-8"))["record"]
    return json.loads(VectorSource(opened(path), None, False).record)


@pytest.mark.parametrize("name", sorted(set(ALGORITHMS) - {"mapsheet"}))
def test_every_output_has_it_without_paths_or_accounts(name, inputs, reduced, tmp_path):
    given, files = dict(inputs[name]), output_files(name, tmp_path)
    if is_of_ours := "FIELD" in given:
        given.update(INPUT=reduced, FIELD="bouguer")
    run(name, **given, **files)
    files.pop("OUTPUT_READINGS", None)  # A meter's format has no place for a record.
    for path in files.values():
        if path.endswith(".html"):
            text = Page(Path(path).read_text("utf-8")).text
            assert ("Bouguer anomaly" in text and "GRS80" in text) or "Adjustment report" in text
            assert ("The DEM does not surround" in text) == is_of_ours
            continue
        text = json.dumps(record_in(path), ensure_ascii=False)
        assert f'"name": "{name}"' in text or name in MODELS
        assert ('"density": 2.3' in text) == is_of_ours
        assert str(tmp_path.parent) not in text and f'"{getpass.getuser()}"' not in text


@pytest.mark.parametrize("ending", ["tif", "nc", "asc"])
def test_it_goes_on_from_a_raster_to_its_contours_and_probabilities(reduced, tmp_path, ending):
    files = {name: str(tmp_path / f"{name}.{ending}") for name in ("OUTPUT", "OUTPUT_ERROR")}
    run("grid", INPUT=reduced, FIELD="bouguer", **QUICK, **files)
    pair = {"INPUT": files["OUTPUT"], "ERROR": files["OUTPUT_ERROR"]}
    for name, file, more in (("contours", "c.gpkg", {}), ("exceedance", "p.tif", {"LEVEL": 0})):
        steps = record_in(made(name, output=str(tmp_path / file), **pair, **more))["steps"]
        assert [step["name"] for step in steps] == ["terrain", "anomalies", "grid", name]
        assert "The DEM does not surround" in " ".join(steps[0]["warnings"])


def test_the_models_sheet_states_the_reduction_the_warnings_and_the_untested_error(
    inputs, tmp_path
):
    if shutil.which("pdftotext") is None:
        pytest.skip("poppler is not installed")
    given = {**inputs["gravitytomap"], "DEM": inputs["terrain"]["DEM"], "DENSITY": 2.3}
    given["METHOD"], log = 0, Log()
    outputs = {"map:Anomaly": str(tmp_path / "map.tif"), "anomalies:Reduced stations": "memory:"}
    results = run("gravitytomap", log, **given, **outputs)
    assert {"terrain", "bouguer"} <= {*results["anomalies:Reduced stations"].fields().names()}
    sheet = str(tmp_path / "sheet.pdf")
    run("mapsheet", INPUT=results["map:Anomaly"], OUTPUT=sheet, ADD_LAYOUT=False, DPI=50)
    text = " ".join(subprocess.check_output(["pdftotext", sheet, "-"], text=True).split())
    assert "Complete Bouguer anomaly at a density of 2.3 g/cm³, on GRS80 normal gravity" in text
    assert "Terrain corrections: " in text and "The DEM does not surround" in text
    assert "only partly tested" in text
    assert "calibrated on withheld" not in text + log.text
    assert "Drawn with Isogal" in text


@pytest.mark.parametrize("skipped", [{}, {"anomalies:Reduced stations": None}])
def test_the_model_runs_without_its_stations_output(inputs, tmp_path, skipped):
    path = str(tmp_path / "map.tif")
    run("gravitytomap", **inputs["gravitytomap"], **skipped, **{"map:Anomaly": path})
    assert np.isfinite(raster(path)[0]).any()


def test_a_stored_layer_of_format_1_gives_its_errors_and_its_reduction(tmp_path):
    for ending in ("geojson", "qmd"):
        shutil.copy(ROOT / "tests" / "samples" / f"record-v1.{ending}", tmp_path)
    layer, log = str(tmp_path / "record-v1.geojson"), Log()
    np.testing.assert_array_equal(errors(layer, log), errors(layer, **BY_HAND, USE_RECORD=False))
    assert "Complete Bouguer anomaly at a density of 2.3 g/cm³" in log.text
