from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import Log, column, points, run, run_in_task, values

EQUATOR = 978_032.67715  # GRS80's normal gravity there, in mGal


def reduced(layer, log=None, **parameters):
    usual = {"INPUT": layer, "GRAVITY_FIELD": "g", "HEIGHT_FIELD": "h", "OUTPUT": "memory:"}
    return run("anomalies", log, **{**usual, **parameters})["OUTPUT"]


def case(name, field="h", scale=1.0):
    path = Path(__file__).parents[1] / "cases" / f"{name}.csv"
    longitude, latitude, height, g = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    return points(longitude, latitude, "EPSG:4326", g=g, **{field: scale * height})


def on_equator(crs="EPSG:4326", **fields):
    count = len(next(iter(fields.values())))
    fields = {"g": [EQUATOR] * count, "h": [100.0] * count, **fields}
    return points(20 + np.arange(count) / 100, np.zeros(count), crs, **fields)


@pytest.mark.parametrize(("x", "y", "crs"), [("lon", "lat", "EPSG:4326"), ("x", "y", "EPSG:32735")])
def test_southern_africa_agrees_with_its_columns(shared_table, x, y, crs):
    table = shared_table("southern_africa")
    log = Log()
    layer = reduced(points(table[x], table[y], crs, g=table["gravity"], h=table["height"]), log)
    assert log.warnings == []
    for name in ("free_air", "bouguer"):
        np.testing.assert_allclose(column(layer, name), table[name], atol=0.05, rtol=0)


@pytest.mark.parametrize(
    ("crs", "x", "y"),
    [("EPSG:3857", 0, 5_621_521.486), ("EPSG:4807", 0, 50), ("EPSG:32631", 500_000, 4_982_950.4)],
)
def test_latitude_45_in_any_crs(crs, x, y):
    layer = points([x], [y], crs, g=[980_619.92], h=[0.0])
    made = run_in_task(
        "anomalies", INPUT=layer, GRAVITY_FIELD="g", HEIGHT_FIELD="h", OUTPUT="memory:"
    )
    assert column(made["OUTPUT"], "free_air") == pytest.approx(0, abs=0.002)


def test_errors_come_from_fields_or_their_defaults():
    layer = reduced(
        on_equator(sg=[0.1, None], sh=[None, 2.0]),
        GRAVITY_ERROR_FIELD="sg",
        HEIGHT_ERROR_FIELD="sh",
        DEFAULT_GRAVITY_ERROR=0.5,
        DEFAULT_HEIGHT_ERROR=1,
    )
    for name, gradient in (("fa_var", 0.3086), ("boug_var", 0.1967)):
        expected = [0.1**2 + gradient**2, 0.5**2 + (2 * gradient) ** 2]
        np.testing.assert_allclose(column(layer, name), expected, rtol=1e-4)


def test_a_missing_terrain_correction_leaves_no_bouguer_anomaly():
    log = Log()
    layer = reduced(on_equator(tc=[2.0, None, 0.0]), log, TERRAIN_FIELD="tc")
    np.testing.assert_allclose(column(layer, "bouguer"), [21.67, np.nan, 19.67], atol=1e-3)
    np.testing.assert_allclose(column(layer, "free_air"), 30.86)
    assert "feature id 2" in log.warnings[0]
    assert "complete Bouguer" in log.text


def test_features_that_cannot_be_reduced_stay_with_nulls_and_are_named():
    log = Log()
    gravity = ["978032,67715", None, "-9999", *["978032,67715"] * 6]
    layer = reduced(on_equator(g=gravity, h=[0.0, 0.0, 0.0, -9999.0, *[0.0] * 5]), log)
    assert [value is None for value in values(layer, "boug_var")] == [
        False,
        True,
        True,
        True,
        *[False] * 5,
    ]
    assert all(f"feature id {number}" in log.text for number in (2, 3, 4))


def test_units_and_density():
    layer = reduced(on_equator(g=[EQUATOR * 10], h=[1000.0]), UNIT=1, HEIGHT_UNIT=1, DENSITY=2.0)
    assert column(layer, "bouguer") == pytest.approx(3048 * (0.3086 - 0.0838), rel=1e-3)


def test_negative_heights_are_land_unless_called_depths():
    log, stations = Log(), on_equator(h=[-1000.0])
    assert column(reduced(stations, log), "free_air") == pytest.approx(-308.6)
    assert "NEGATIVE_IS_DEPTH" in log.warnings[0]
    assert column(reduced(stations, NEGATIVE_IS_DEPTH=True), "bouguer") == pytest.approx(
        68.7, abs=0.05
    )


def test_one_impossible_reading_is_named():
    log = Log()
    reduced(on_equator(g=[EQUATOR, 987_032.0, EQUATOR + 1]), log)
    assert "larger than any on Earth (feature id 2)" in log.text


@pytest.mark.parametrize(
    ("crs", "parameters", "cause"),
    [
        ("", {}, "no CRS"),
        ("EPSG:32735", {}, "degrees"),
        ("EPSG:4326", {"DENSITY": 2670}, "2.67"),
        ("EPSG:4326", {"UNIT": 2}, "looks like mGal"),
        ("EPSG:4326", {"HEIGHT_ERROR_FIELD": "bad"}, "feature id 2.*negative"),
    ],
)
def test_refusals(crs, parameters, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        reduced(on_equator(crs, bad=[1.0, -1.0, *[1.0] * 10]), **parameters)


@pytest.mark.parametrize(
    ("field", "scale", "right"), [("elev_ft", 1, 1), ("h", 1, 1), ("h", 0.3048, 0)]
)
def test_heights_in_the_wrong_unit_are_pointed_out(field, scale, right):
    stations, wrong_log, right_log = case("heights_in_feet", field, scale), Log(), Log()
    reduced(stations, wrong_log, HEIGHT_FIELD=field, HEIGHT_UNIT=1 - right)
    assert f"HEIGHT_UNIT to {right}" in wrong_log.warnings[0]
    layer = reduced(stations, right_log, HEIGHT_FIELD=field, HEIGHT_UNIT=right)
    assert column(layer, "bouguer") == pytest.approx(-200.03, abs=0.015)
    assert right_log.warnings == []


@pytest.mark.parametrize(
    "parameters",
    [
        {"HEIGHT_FIELD": "z_ft"},
        {"HEIGHT_FIELD": "z_m", "HEIGHT_UNIT": 1},
        {"HEIGHT_ERROR_FIELD": "z_ft"},
    ],
)
def test_a_name_is_enough_where_the_gravity_cannot_tell(parameters):
    log = Log()
    reduced(on_equator(z_ft=[3.0], z_m=[3.0]), log, **parameters)
    [warning] = log.warnings
    assert "its name says" in warning
    assert "HEIGHT_UNIT" in warning


def test_airborne_readings_need_the_2005_standard():
    log = Log()
    assert column(reduced(case("airborne_height"), log), "free_air")[-1] == pytest.approx(8.8, 0.01)
    [warning] = log.warnings
    assert "STANDARD" in warning
    assert "feature ids 4, 5" in warning
    assert "linear gradient and a flat slab. Free-air" in log.text

    log = Log()
    layer = reduced(case("airborne_height"), log, STANDARD=1)
    # The file holds normal gravity at each height, which counts the air above as lying below.
    atmosphere = [0.874, 0.779, 0.609, 0.392, 0.216]
    assert column(layer, "free_air") == pytest.approx(atmosphere, abs=0.1)
    assert log.warnings == []
    assert "by the 2005 North American standard" in log.text


@pytest.mark.parametrize(
    ("height", "is_warned"), [(0.0, False), (4000.0, False), (-4000.0, False), (-9000.0, True)]
)
def test_ordinary_land_and_sea_need_no_other_standard(height, is_warned):
    log = Log()
    stations = on_equator(g=[10 * (EQUATOR - 0.3 * max(height, 0))], h=[height])
    reduced(stations, log, NEGATIVE_IS_DEPTH=True, UNIT=1)
    assert ["STANDARD" in warning for warning in log.warnings] == [True] * is_warned
