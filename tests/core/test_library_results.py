"""What `grid` takes from a script, and what its results can do."""

import json
import pickle
import sys
import warnings
from importlib.util import find_spec

import numpy as np
import pytest
from isogal.core import (
    CheckPoints,
    Dem,
    Grid,
    IsogalError,
    IsogalWarning,
    Points,
    Progress,
    Readings,
    Stations,
    TerrainSettings,
    WeightedMean,
    compare,
    contours,
    exceedance,
    grid,
    infill,
    reduce_gravity,
    simulate,
    synthetic_survey,
    terrain_corrections,
    transform,
    validate,
    write_report,
)
from isogal.core.geodesy import to_lonlat
from isogal.core.synthetic import CRS
from manual import page, run_with_rasterio
from report_pages import Page
from shapely.geometry import LineString, Point, box

QUICK = {"crs": "EPSG:4326", "method": WeightedMean(), "cell_size": 0.02}


def field(longitude, latitude):
    return 3 * np.sin(10 * longitude) + 20 * (latitude - 60)


def scattered(count, seed=0):
    x, y = np.random.default_rng(seed).uniform((10, 59.9), (10.4, 60.1), (count, 2)).T
    return x, y, field(x, y)


@pytest.fixture(scope="module")
def made():
    return grid(*scattered(120), error=0.02, crs=4326, cell_size=0.01)


@pytest.fixture(scope="module")
def tilt(made):
    return transform(made, "tilt", 3000)


def test_degrees_without_a_crs_are_pointed_out_at_the_scripts_line():
    with pytest.warns(IsogalWarning, match="look like degrees.*geographic `crs`") as caught:
        grid(*scattered(60), method=WeightedMean(), cell_size=0.02)
    assert caught[0].filename == __file__


def test_a_dummy_is_skipped_by_its_row_and_its_pandas_name():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame(dict(zip(("x", "y", "cba"), scattered(60))), index=range(160, 100, -1))
    table.iloc[4, 2] = -99999
    with pytest.warns(IsogalWarning, match=r"-99999 in “cba”.*`screen` \(row 4\)"):
        found = grid(table.x, table.y, table.cba, **QUICK)
    assert np.nanmin(found.value) > -6 and len(found.surface.readings) == 59
    with pytest.warns(IsogalWarning, match="station “S4”"):
        grid(table.x, table.y, table.cba, names=[f"S{row}" for row in range(60)], **QUICK)


def test_sound_lists_raise_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = grid(*(column.tolist() for column in scattered(60)), **QUICK)
    np.testing.assert_array_equal(found.value, grid(*scattered(60), **QUICK).value)


@pytest.mark.parametrize(
    ("slip", "cure"),
    [
        ({"region": (10, 10.4, 59.9, 60.1)}, r"order of Verde.*give \(10, 59.9, 10.4, 60.1\)"),
        ({"region": (10, 59.9)}, "four numbers"),
        ({"variance": 1, "error": 1}, "Both `error` and `variance`"),
        ({"error": [1, 2]}, "60 values but 2 of `error`"),
        ({"default_error": -1}, "0 or more"),
        ({"record": "2.67"}, "no record"),
        ({"unit": "gu"}, "Give one of mGal"),
    ],
)
def test_slips_are_refused_with_their_cure(slip, cure):
    with pytest.raises(IsogalError, match=cure):
        grid(*scattered(60), **QUICK, **slip)


def test_terrain_corrections_go_through_the_reduction_to_the_map_with_all_they_know():
    x, y = np.random.default_rng(0).uniform(500, 9500, (2, 60))
    ground = np.add.outer(np.zeros(100), 800 + 300 * np.sin(np.arange(100) / 9))
    dem, height = Dem(ground, (0, 100, 0, 10_000, 0, -100)), ground[0, (x // 100).astype(int)]
    found = terrain_corrections(
        x, y, height, dem, TerrainSettings(density=2.3), progress=Progress()
    )
    readings = Readings(45, 1000 * (980_620 - 0.2 * height), height, terrain=found, unit="µGal")
    with pytest.warns(IsogalWarning, match="density of 2.3 g/cm³ and the slab for 2.67"):
        reduce_gravity(readings)
    reduced, quick = reduce_gravity(readings, 2.3), {"method": WeightedMean(), "cell_size": 500}
    made = grid(x, y, reduced, **quick)
    assert made.unit == "µGal" and np.nanmin(made.std_error) > 1000 * found.missing_error.min()
    assert [step.name for step in made.record.steps] == ["terrain", "anomalies", "grid"]
    assert "does not surround" in " ".join(made.record.steps[0].warnings)
    with pytest.warns(IsogalWarning, match="no `common_error`"):
        grid(x, y, reduced.bouguer, reduced.bouguer_variance, record=made.record, **quick)


def test_readings_broadcast_over_draws():
    draws = np.random.default_rng(0).normal(980_600, 1, (3, 5))
    assert reduce_gravity(Readings(np.full(5, 45), draws, np.ones(5))).bouguer.shape == (3, 5)


def test_a_small_window_is_not_taken_for_verdes_order():
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 60))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = grid(x, y, x + y, method=WeightedMean(), cell_size=50, region=(100, 900, 200, 1000))
    assert found.spec.shape == (2, 2)


def test_predictions_are_in_the_grids_crs_and_in_the_points_shape(made):
    at = made.predict(made.spec.x, made.spec.y[:, None])
    filled = np.isfinite(made.value)
    assert at.value[filled] == pytest.approx(made.value[filled], abs=1e-3)
    assert at.std_error[filled] == pytest.approx(made.std_error[filled], abs=1e-3)
    assert made.predict(10.2, 60.05).value == pytest.approx(field(10.2, 60.05), abs=0.1)
    with pytest.warns(IsogalWarning, match="km from the stations"):
        made.predict([60], [10.2])


def test_check_points_in_degrees_serve_a_grid_and_are_doubted_of_its_surface(made):
    scheme = CheckPoints(Stations.from_arrays(*scattered(40, seed=1)))
    assert validate(made, scheme).stated.scores.rmse < 0.1
    with pytest.warns(IsogalWarning, match="the grid itself"):
        validate(made.surface, scheme)


def test_new_stations_are_planned_in_the_grids_crs(made):
    area, road = box(10.1, 59.95, 10.3, 60.05), LineString([(10.1, 59.95), (10.3, 60.05)])
    plan = infill(made, 3, area=area, access=road, planned=Points([10.15], [60.02]))
    assert len(plan.stations) == 3
    assert max(road.distance(Point(*place)) for place in plan.stations.xy) < 1e-5
    assert plan.planned.xy.ravel() == pytest.approx([10.15, 60.02])
    assert plan.area.symmetric_difference(area).area < 1e-4 * area.area


def test_a_result_brings_its_own_quantiles_and_bounds(made, tilt):
    for result, bounds in ((made, (-np.inf, np.inf)), (tilt, (-90, 90))):
        by_hand = exceedance(result.value, result.std_error, 1, result.quantiles, True, bounds)
        np.testing.assert_array_equal(exceedance(result, 1, below=True), by_hand)
        np.testing.assert_array_equal(exceedance(result, level=1, below=True), by_hand)
    assert np.nanmax(abs(exceedance(made, 1) - exceedance(made.value, made.std_error, 1))) > 0.01
    with pytest.raises(IsogalError, match="has its own errors"):
        exceedance(made, made.std_error, 1)


def test_simulations_still_behave_as_plain_arrays(made):
    maps = simulate(made, 2)
    assert {type(one) for one in (maps[0], maps + 1, maps.mean(axis=0), maps > 0)} == {np.ndarray}
    assert isinstance(np.nanmax(maps), float) and isinstance((maps > 0).sum(), np.integer)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(maps)), maps)


def test_results_print_in_a_line_or_two(made, tilt):
    readings = Readings(np.full(5000, 45), np.full(5000, 980_600), 100)
    few = made.surface.readings
    results = made, tilt, contours(made, 1), validate(made), infill(made, 1), readings
    for result in (*results, reduce_gravity(readings), compare(few, [WeightedMean()])):
        assert repr(result).startswith(f"<{type(result).__name__}: ") and len(repr(result)) < 200


def test_a_grid_that_a_script_made_itself_still_has_a_report(made, tmp_path):
    own = Grid(made.value, made.std_error, made.spec, made.surface, None, made.frame)
    write_report(own, tmp_path / "report.json")
    assert json.loads((tmp_path / "report.json").read_text("utf-8"))["input"]["readings"] == 120


def test_the_dataset_has_each_cell_at_its_place(made, tilt):
    pytest.importorskip("xarray")
    dataset = made.to_xarray()
    cell = dataset.sel(x=10.205, y=60.055, method="nearest")
    assert float(cell.value) == pytest.approx(field(10.205, 60.055), abs=0.1)
    np.testing.assert_array_equal(dataset.std_error, made.std_error)
    assert "WGS 84" in dataset.spatial_ref.crs_wkt and dataset.x.units == "degrees_east"
    assert (dataset.value.units, tilt.to_xarray().value.units) == ("mGal", "degrees")
    assert simulate(made, 2).to_xarray().value.dims == ("realisation", "y", "x")
    assert list(exceedance(made, 0).to_xarray()) == ["value"]


@pytest.mark.parametrize(("library", "call"), [("xarray", ()), ("rasterio", ("map.tif",))])
def test_a_missing_extra_is_named(made, monkeypatch, library, call):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(IsogalError, match=f"pip install {library}"):
        (made.to_geotiff if call else made.to_xarray)(*call)


READ_BACK = """
import json, rasterio
made.to_geotiff("value.tif", "error.tif")
chance.to_geotiff("chance.tif")
found = {}
for name in ("bouguer", "residual", "error", "chance"):
    with rasterio.open(f"{name}.tif") as raster:
        column = (table.x - raster.bounds.left) // raster.res[0]
        row = (raster.bounds.top - table.y) // raster.res[1]
        cells = raster.read()[:, row.astype(int), column.astype(int)].T.tolist()
        found[name] = {"cells": cells, "tags": raster.tags(), "epsg": raster.crs.to_epsg()}
json.dump(found, open("found.json", "w"))
"""


def test_the_manuals_job_goes_from_a_table_to_geotiffs_of_the_true_field(tmp_path):
    if not (find_spec("rasterio") and find_spec("xarray")):
        pytest.skip("the extras rasterio and xarray are not installed")
    survey = synthetic_survey(200)
    x, y = to_lonlat(CRS, survey.stations.easting, survey.stations.northing)
    table = np.c_[x, y, survey.height, survey.gravity(y), survey.gravity_error]
    header = "lon,lat,height,gravity,grav_err"
    np.savetxt(tmp_path / "stations.csv", table, "%.6f", ",", header=header, comments="")
    blocks = [part.split("```")[0] for part in page("library.md").split("```python\n")[1:]]
    assert len([line for line in blocks[0].splitlines() if line]) <= 12
    run_with_rasterio("\n".join([*blocks, READ_BACK]), tmp_path)

    found = json.loads((tmp_path / "found.json").read_text())
    value, error = np.transpose(found["bouguer"]["cells"])
    assert np.median(np.abs(value - survey.true_value)) < 0.05 * survey.true_value.std()
    assert np.ravel(found["error"]["cells"]).tolist() == error.tolist()
    quantities = [one["tags"]["ISOGAL_QUANTITY"] for one in found.values()]
    assert quantities == ["anomaly", "residual", "standard error", "probability"]
    for one in found.values():
        steps = json.loads(one["tags"]["ISOGAL_RECORD"])["steps"]
        assert (steps[0]["settings"]["density"], one["epsg"]) == (2.67, 4326)
    assert "density of 2.67 g/cm³" in Page((tmp_path / "report.html").read_text("utf-8")).text
