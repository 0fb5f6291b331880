"""What `adjust` records of its stations reaches the map: their errors, shared or not, and datum."""

from pathlib import Path

import numpy as np
import pytest
from isogal.algorithms.metadata.layers import with_record
from isogal.core.anomalies import normal_gravity
from isogal.core.geodesy import to_lonlat
from isogal.core.record._record import Quantity, Record, Step
from qgis.core import QgsProcessingException
from qgis_support import Log, column, points, raster, run, saved

OWN, BASE = 0.005, 0.05  # mGal
GRAVITY = {"GRAVITY_FIELD": "gravity", "HEIGHT_FIELD": "height", "NAME_FIELD": "station"}


def cavity(x, y):
    return -0.08 / (1 + ((x - 500_050) ** 2 + (y - 5_062_050) ** 2) / 15**2) ** 1.5


def adjusted(shared=BASE, datum="absolute", less=0.0):
    """Microgravity on a 100 m square. One more station has no position, and one no gravity."""
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 100, (2, 202)) + np.c_[[500_000, 5_062_000]]
    height = random.uniform(200, 203, 202)
    gravity = normal_gravity(to_lonlat("EPSG:32630", x, y)[1]) - 0.1967 * height - less
    gravity += cavity(x, y) + random.normal(0, OWN, 202)
    layer = points(
        [None, *x[1:]],
        y,
        "EPSG:32630",
        station=[f"S{number}" for number in range(202)],
        gravity=[*gravity[:-1].tolist(), None],
        grav_err=[*[float(np.hypot(OWN, shared))] * 201, None],
        grav_shr=[*[shared] * 201, None],
        height=[None, *height[1:].tolist()],
        mine=[0.02] * 202,
    )
    counts = {"meters": ["527"], "readings": 1200, "stations": 202}
    steps = (Step.of("adjust", {"datum": datum, "bases": "S1=980640±0.05", **counts}),)
    record = Record(steps, {"gravity": Quantity(steps, "mGal", "grav_err", "", "grav_shr")})
    layer.setMetadata(with_record(layer.metadata(), record.to_text()))
    return layer


def reduced(layer, log=None, **parameters):
    return run("anomalies", log, INPUT=layer, **GRAVITY, **parameters, OUTPUT="memory:")["OUTPUT"]


def mapped(layer, log=None, field="bouguer", **parameters):
    made = run("anomalymap", log, INPUT=layer, FIELD=field, CELL_SIZE=4, **parameters)
    return raster(made["OUTPUT"])[0], raster(made["OUTPUT_ERROR"])[0], made


@pytest.mark.parametrize("field", ["bouguer", "free_air"])
def test_the_bases_error_is_added_once_and_changes_no_shape(field):
    log = Log()
    (value, error, made), (plain, own, usual) = (
        mapped(reduced(adjusted(shared), log), log, field, INTERVAL=0.02) for shared in (BASE, 0.0)
    )
    np.testing.assert_allclose(value, plain, atol=1e-5)
    np.testing.assert_allclose(error, np.hypot(own, BASE), rtol=1e-3)
    widths = [column(one["OUTPUT_CONTOURS"], "pos_err_m") for one in (made, usual)]
    assert np.median(widths[0]) == pytest.approx(np.median(widths[1]), rel=0.02)
    assert "1,200 readings of one meter at 202 stations, and tied to S1=" in log.text
    assert "no point geometry (station “S0”)" in log.text and "(station “S201”)" in log.text


@pytest.mark.parametrize("altitudes", [{}, {"ALTITUDE_FIELD": "height"}])
def test_the_bases_error_is_in_the_regional_and_not_in_the_residual(altitudes):
    def error(shared, transform):
        given = {"INPUT": reduced(adjusted(shared)), "FIELD": "bouguer", **altitudes}
        made = run("transform", **given, TRANSFORM=transform, HEIGHT=20, CELL_SIZE=5)
        return np.nanmedian(raster(made["OUTPUT_ERROR"])[0])

    assert error(BASE, 0) == pytest.approx(error(0.0, 0), rel=0.05)
    assert error(BASE, 1) == pytest.approx(BASE, rel=0.25)


def test_the_bases_error_has_no_part_in_the_density():
    ours, usual = (
        run("density", INPUT=reduced(adjusted(one)), FIELD="bouguer") for one in (1.0, 0.0)
    )
    for name in ("BEST_DENSITY", "DENSITY_ERROR"):
        assert ours[name] == pytest.approx(usual[name], rel=1e-3)


def test_it_joins_the_far_terrain_in_the_bouguer_anomaly_alone(inputs):
    dem = {"DEM": inputs["terrain"]["DEM"], "HEIGHT_FIELD": "height", "FOOTING": 1}
    corrected = run("terrain", INPUT=adjusted(), **dem, OUTPUT="memory:")["OUTPUT"]
    layer, log = reduced(corrected, TERRAIN_FIELD="terrain"), Log()
    far, whole = column(layer, "terr_far")[1:-1], column(layer, "terr_err")[1:-1]
    assert column(layer, "boug_shr")[1:-1] == pytest.approx(np.hypot(far, BASE))
    assert column(layer, "boug_var")[1:-1] == pytest.approx(whole**2 + OWN**2 + BASE**2)
    for field, common in (("bouguer", "boug_shr"), ("free_air", "grav_shr")):
        run("grid", log, INPUT=layer, FIELD=field, METHOD=1)
        assert f"“{common}” as COMMON_ERROR_FIELD" in log.text
    run("grid", log, INPUT=layer, FIELD="bouguer", METHOD=1, COMMON_ERROR_FIELD="terr_far")
    assert "“terr_far” is only part" in log.text
    assert "boug_shr" not in reduced(corrected).fields().names()

    given = {"INPUT": adjusted(), **GRAVITY, **dem, "METHOD": 1, "map:Anomaly": "TEMPORARY_OUTPUT"}
    for uses, said in ((True, "“boug_shr” as COMMON"), ("false", "common error, typically")):
        run("gravitytomap", log := Log(), **given, USE_RECORD=uses)
        assert said in log.text


@pytest.mark.parametrize(
    ("given", "variance"),
    [
        ({}, OWN**2 + BASE**2),
        ({"GRAVITY_ERROR_FIELD": "GRAV_ERR"}, OWN**2 + BASE**2),
        ({"GRAVITY_ERROR_FIELD": "mine"}, 0.02**2 + BASE**2),
        ({"DEFAULT_GRAVITY_ERROR": 0.03}, 0.03**2 + BASE**2),
        ({"USE_RECORD": False}, 0),
    ],
)
def test_other_errors_take_the_place_of_a_stations_own_part(given, variance):
    assert column(reduced(adjusted(), **given), "fa_var")[1:-1] == pytest.approx(variance)


def test_the_recorded_unit_is_used():
    layer = reduced(adjusted(), log := Log(), UNIT=2)
    assert "read in mGal, as its record says" in log.warnings[0]
    assert np.nanmax(np.abs(column(layer, "bouguer"))) < 0.1


def test_the_fields_without_their_record_are_pointed_out(tmp_path):
    bare = saved(adjusted(), tmp_path / "bare.gpkg")
    reduced(bare, log := Log())
    assert "give it as GRAVITY_ERROR_FIELD" in log.warnings[0]
    layer = reduced(bare, GRAVITY_ERROR_FIELD="grav_err")
    for one in (layer, saved(layer, tmp_path / "reduced.gpkg")):
        run("grid", log := Log(), INPUT=one, FIELD="bouguer", METHOD=1)
        assert "“grav_shr” as COMMON_ERROR_FIELD" in log.text


def test_relative_gravity_gives_the_same_shapes_and_is_marked(project, tmp_path):
    absolute, log = reduced(adjusted()), Log()
    by_record = reduced(adjusted(datum="relative", less=980_640), log)
    by_switch = reduced(adjusted(less=977_000), RELATIVE=True)
    for field in ("free_air", "bouguer"):
        expected = column(absolute, field) - np.nanmedian(column(absolute, field))
        for layer in (by_record, by_switch):
            np.testing.assert_allclose(column(layer, field), expected, atol=1e-8)
    assert "They are relative" in log.text and len(log.warnings) == 2
    with pytest.raises(QgsProcessingException, match=r"isogal:adjust.*RELATIVE"):
        reduced(adjusted(less=977_000))

    made = mapped(by_record)[2]
    run("mapsheet", INPUT=made["OUTPUT"], TITLE="Relative")
    layout = project.layoutManager().printLayouts()[0]
    sheet = " ".join(item.text() for item in layout.items() if hasattr(item, "text"))
    density = run("density", INPUT=by_record, FIELD="bouguer")
    assert density["BEST_DENSITY"] == pytest.approx(2.67, abs=3 * density["DENSITY_ERROR"])
    assert density["DENSITY_ERROR"] < 0.05
    reports = [Path(one["OUTPUT_REPORT"]).read_text("utf-8") for one in (made, density)]
    assert all("The anomaly is relative" in text for text in (sheet, *reports))


def test_check_points_on_a_level_of_their_own_are_warned_of():
    stations, checks = (reduced(adjusted(less=less), RELATIVE=True) for less in (1000, 2000))
    given = {"FIELD": "bouguer", "METHOD": 1, "SCHEME": 3, "CHECK_POINTS": checks}
    run("validate", log := Log(), INPUT=stations, **given)
    assert "the test is not valid" in log.text
