"""ALTITUDE_FIELD and ALTITUDE in the algorithms, and the warnings where they are missing."""

import json
from pathlib import Path

import numpy as np
import pytest
from buried_masses import rms
from hills import flown, hills, on_ground
from osgeo import gdal, osr
from qgis.core import QgsProcessingException
from qgis_support import Log, column, features, points, raster, run

RNG = np.random.default_rng(33)
LAND = hills(RNG, 800.0)
GROUND, LINES = on_ground(RNG, LAND, 150), flown(RNG, LAND, 1500.0, 5, 500.0)
BOTH, WEST, SOUTH = np.hstack([GROUND, LINES]), 490_000, 7_000_000
CELLS = {"CELL_SIZE": 1000, "EXTENT": "492000,508000,7002000,7018000 [EPSG:32735]"}
X, Y = np.meshgrid(np.arange(2500.0, 18_000, 1000), np.arange(17_500.0, 2000, -1000))


def layer(rows=BOTH):
    return points(rows[0] + WEST, rows[1] + SOUTH, g=rows[2], err=rows[3], z=rows[4])


def stations():
    return {
        "INPUT": layer(),
        "FIELD": "g",
        "ERROR_FIELD": "err",
        "ALTITUDE_FIELD": "z",
        "CALIBRATE": False,
    }


def dem(path):
    x, y = np.meshgrid(np.arange(-950.0, 21_000, 100), np.arange(20_950.0, -1000, -100))
    made = gdal.GetDriverByName("GTiff").Create(str(path), *x.shape, 1, gdal.GDT_Float64)
    made.SetGeoTransform((WEST - 1000, 100, 0, SOUTH + 21_000, 0, -100))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32735)
    made.SetProjection(crs.ExportToWkt())
    made.GetRasterBand(1).WriteRaster(0, 0, *x.shape, LAND.ground(x, y).tobytes())
    return str(path)


def is_near(estimate, error, truth):
    return np.mean(abs(estimate - truth) <= 2.5 * error) >= 0.9 and rms(error) < 0.3 * truth.std()


@pytest.mark.parametrize("level", [None, 2000])
def test_a_map_lies_on_the_dem_or_on_its_level(level, tmp_path):
    log, outputs = Log(), dict.fromkeys(["OUTPUT_ERROR", "OUTPUT_REPORT"], "TEMPORARY_OUTPUT")
    ground = dem(tmp_path / "dem.tif")
    made = run("anomalymap", log, **stations(), **CELLS, **outputs, ALTITUDE=level, DEM=ground)
    value, error = (raster(made[name])[0] for name in ("OUTPUT", "OUTPUT_ERROR"))
    assert is_near(value, error, LAND.at(X, Y, level)[0])
    assert "Places taken to be in the air: 200" in log.text and not log.warnings
    items = gdal.Open(made["OUTPUT"]).GetMetadata()
    assert items.get("ISOGAL_ALTITUDE") == (level and "2000")
    assert json.loads(items["ISOGAL_RECORD"])["steps"][-1]["settings"]["altitude_field"] == "z"
    assert log.steps == sorted(log.steps)


def test_points_and_check_points_keep_their_own_altitudes():
    rows = np.hstack([on_ground(RNG, LAND, 40), flown(RNG, LAND, 2500.0, 2, 1000.0)])
    found = run("predict", **stations(), POINTS=layer(rows), POINTS_HEIGHT_FIELD="z")["OUTPUT"]
    estimate = column(found, "estimate")
    assert is_near(estimate, column(found, "std_error"), LAND.at(*rows[[0, 1, 4]])[0])
    tested = run(
        "validate", **stations(), SCHEME=3, CHECK_POINTS=layer(rows), OUTPUT_RESIDUALS="memory:"
    )
    assert column(tested["OUTPUT_RESIDUALS"], "estimate") == pytest.approx(estimate)


def test_a_profile_lies_on_its_level():
    line = features(["LINESTRING (492000 7010000, 508000 7010000)"], "LineString")
    made = run("profile", **stations(), LINES=line, ALTITUDE=1800, OUTPUT_REPORT="TEMPORARY_OUTPUT")
    along, estimate, error = (
        column(made["OUTPUT"], name) for name in ("distance_m", "estimate", "std_error")
    )
    assert is_near(estimate, error, LAND.at(2000 + along, 10_000.0, 1800.0)[0])
    assert "at an altitude of 1,800 m" in Path(made["OUTPUT_REPORT"]).read_text(encoding="utf-8")


def test_a_transforms_height_counts_from_the_altitude_and_simulations_lie_there():
    given, log = {**stations(), **CELLS, "ALTITUDE": 1200}, Log()
    made = run("transform", log, **given, TRANSFORM=1, HEIGHT=800, OUTPUT_ERROR="TEMPORARY_OUTPUT")
    value, error = (raster(made[name])[0] for name in ("OUTPUT", "OUTPUT_ERROR"))
    assert is_near(value, error, LAND.at(X, Y, 2000.0)[0])
    assert "at 800 m above an altitude of 1,200 m" in log.text
    drawn, truth = raster(run("simulate", **given, COUNT=2)["OUTPUT"])[0], LAND.at(X, Y, 1200.0)[0]
    assert rms(drawn - truth) < 0.5 * rms(LAND.at(X, Y)[0] - truth)


def test_the_records_heights_in_feet_warn_of_flights_and_lift_the_height():
    def reduced(rows):
        # Normal gravity there, less the free-air and Bouguer gradients.
        gravity = 979_125 + rows[2] - 0.1967 * rows[4]
        read = points(rows[0] + WEST, rows[1] + SOUTH, g=gravity, feet=rows[4] / 0.3048)
        fields = {"GRAVITY_FIELD": "g", "HEIGHT_FIELD": "feet", "HEIGHT_UNIT": 1}
        return {"INPUT": run("anomalies", INPUT=read, **fields)["OUTPUT"], "FIELD": "bouguer"}

    log = Log()
    run("grid", log, **reduced(BOTH), **CELLS, CALIBRATE=False)
    assert "200 readings seem to be in the air" in log.text and "as ALTITUDE_FIELD" in log.text
    log, hills = Log(), GROUND[4].max() - GROUND[4].mean()
    run("transform", log, **reduced(GROUND), **CELLS, TRANSFORM=3, HEIGHT=100, CALIBRATE=False)
    assert f"the highest station is {hills:,.0f} m above the stations' mean" in log.text


@pytest.mark.parametrize(
    ("name", "more", "fault"),
    [
        ("grid", {"METHOD": 1}, "leave out ALTITUDE_FIELD"),
        ("grid", {"ALTITUDE_FIELD": "", "ALTITUDE": 0}, "needs each station's ALTITUDE_FIELD"),
        ("validate", {"HEIGHT_FIELD": "z"}, "Both HEIGHT_FIELD and ALTITUDE_FIELD"),
        ("compare", {}, "at one altitude"),
        ("infill", {}, "at one altitude"),
        ("stationcontours", {}, "at one altitude"),
    ],
)
def test_what_cannot_use_altitudes_refuses_them(name, more, fault):
    with pytest.raises(QgsProcessingException, match=fault):
        run(name, **{"INPUT": layer(), "FIELD": "g", "ALTITUDE_FIELD": "z", **more})


def test_an_airborne_survey_over_a_dem_is_no_fault_and_the_report_says_where_the_map_lies(tmp_path):
    log, given = (
        Log(),
        {**stations(), **CELLS, "INPUT": layer(LINES), "DEM": dem(tmp_path / "d.tif")},
    )
    made = run("anomalymap", log, **given, ALTITUDE=2000, OUTPUT_REPORT="TEMPORARY_OUTPUT")
    assert "as airborne" in log.text and "in metres" not in " ".join(log.warnings)
    assert "The map lies at an altitude of 2,000 m" in Path(made["OUTPUT_REPORT"]).read_text(
        "utf-8"
    )
