"""The station intake, seen through `predict` at the stations' own places."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsField,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QLocale
from qgis_support import Log, column, features, opened, points, run, saved, scattered, survey

X, Y, G = scattered(60)
TARGETS = scattered(8, seed=1)[:2]
PUBLISHED = {"METHOD": 1, "CALIBRATE": False}


def estimated(stations, log=None, at=None, **parameters):
    parameters = {"FIELD": "g", **PUBLISHED, **parameters}
    output = run("predict", log, INPUT=stations, POINTS=at or points(*TARGETS), **parameters)
    return np.array([column(output["OUTPUT"], name) for name in ("estimate", "std_error")])


@pytest.fixture(scope="module")
def clean():
    return estimated(points(X, Y, g=G))


def with_extra(x, y, g):
    """The clean survey and one more station, whose feature id is 61."""
    values = [*map(str, G.tolist()), g] if isinstance(g, str) else [*G.tolist(), g]
    return points([*X, x], [*Y, y], g=values)


def error_at_first_station(log=None, fields=None, **parameters):
    layer = points(X, Y, g=G, **(fields or {}))
    return estimated(layer, log, points(X[:1], Y[:1]), **parameters)[1, 0]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "Gravité żółć 重力.gpkg"])
def test_files_give_what_a_memory_layer_gives(tmp_path, clean, name):
    source = saved(points(X, Y, **{"Δg": G}), tmp_path / name)
    assert estimated(source, FIELD="Δg") == pytest.approx(clean, abs=1e-9)


def test_only_the_selection_is_read(tmp_path, project, clean):
    layer = opened(saved(with_extra(X[0] + 9, Y[0], 50.0), tmp_path / "a.gpkg"))
    project.addMapLayer(layer)
    layer.selectByIds(list(range(1, 61)))
    assert np.array_equal(estimated(QgsProcessingFeatureSourceDefinition(layer.id(), True)), clean)
    layer.removeSelection()
    with pytest.raises(QgsProcessingException, match="selected"):
        estimated(QgsProcessingFeatureSourceDefinition(layer.id(), True))


def test_a_geopackage_is_read_as_qgis_shows_it(tmp_path, clean):
    source = saved(with_extra(X[0] + 9, Y[0], 50.0), tmp_path / "a.gpkg")
    filtered, edited = opened(source), opened(source)
    filtered.setSubsetString("g < 40")
    assert np.array_equal(estimated(filtered), clean)
    edited.startEditing()
    edited.deleteFeature(61)
    assert np.array_equal(estimated(edited), clean)
    edited.commitChanges()
    virtual = QgsField(edited.fields().field("g"))
    virtual.setName("twice")
    edited.addExpressionField("2 * g", virtual)
    assert estimated(edited, FIELD="twice") == pytest.approx(2 * clean)


@pytest.mark.parametrize("on_disk", [False, True])
def test_multipoints_count_point_by_point(tmp_path, on_disk):
    pairs = [f"MULTIPOINT(({x} {y}),({x + 300} {y}))" for x, y in zip(X, Y)]
    layer = features(pairs, "MultiPoint", g=G)
    single = points([*X, *(X + 300)], [*Y, *Y], g=[*G.tolist()] * 2)
    source = saved(layer, tmp_path / "a.gpkg") if on_disk else layer
    assert estimated(source) == pytest.approx(estimated(single))


def test_points_with_z_in_a_geopackage(tmp_path, clean):
    layer = features([f"POINT Z({x} {y} 7)" for x, y in zip(X, Y)], "PointZ", g=G)
    assert np.array_equal(estimated(saved(layer, tmp_path / "a.gpkg")), clean)


@pytest.mark.parametrize(
    "written",
    [
        str,
        lambda g: f" {g} ".replace(".", ","),
        lambda g: str(g).replace("-", "−"),
        "{:.17e}".format,
    ],
)
def test_numbers_stored_as_text(clean, written):
    assert np.array_equal(estimated(points(X, Y, g=[*map(written, G.tolist())])), clean)


@pytest.mark.parametrize("marks", [",.", ".,", " ,"])
def test_grouped_digits(clean, marks):
    texts = [f"{g + 5000:,.9f}".translate(str.maketrans(",.", marks)) for g in G]
    assert estimated(points(X, Y, g=texts))[0] == pytest.approx(clean[0] + 5000, abs=1e-8)


def test_a_comma_that_could_be_either_mark_is_refused():
    with pytest.raises(QgsProcessingException, match=r"“1,234” \(feature id 61\)"):
        estimated(with_extra(X[0] + 9, Y[0], "1,234"))


def test_a_comma_locale_changes_nothing(clean):
    before = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    try:
        texts = points(X, Y, g=[*map(str, G.tolist())])
        assert np.array_equal(estimated(texts, POWER="1.5"), clean)
    finally:
        QLocale.setDefault(before)


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize(
    ("x", "y", "g", "reason"),
    [
        (X[0] + 9, Y[0], None, "NULL"),
        (X[0] + 9, Y[0], float("nan"), "NULL"),
        (X[0] + 9, Y[0], "n/a", "not a number"),
        (None, None, 1.0, "geometry"),
        (X[0] + 9, Y[0], -9999.0, "dummy"),
        (X[0] + 9, Y[0], 999.99, "dummy"),
        (X[0] + 9, Y[0], -3.4e38, "dummy"),
        (X[0], Y[0] - 3e6, 1.0, "mistyped"),
        (X[0], Y[0] * 10, 1.0, "mistyped"),
    ],
)
def test_a_faulty_row_is_skipped_and_named(tmp_path, clean, on_disk, x, y, g, reason):
    log, layer = Log(), with_extra(x, y, g)
    source = saved(layer, tmp_path / "a.gpkg") if on_disk else layer
    assert np.array_equal(estimated(source, log), clean)
    (warning,) = log.warnings
    assert "1 of 61" in warning and reason in warning and "feature id 61" in warning


@pytest.mark.parametrize(
    ("x", "g", "parameters"),
    [
        (X[0] + 9, 0.0, {}),
        (X[0] + 9, 400.0, {}),
        (X[0] + 600_000, 1.0, {}),
        (X[0] + 9, -9999.0, {"SCREEN": False}),
        (X[0] + 2e6, 1.0, {"SCREEN": False}),
    ],
)
def test_zeros_heavy_tails_and_remote_stations_are_data(x, g, parameters):
    at_it = estimated(with_extra(x, Y[0], g), at=points([x], [Y[0]]), **parameters)
    assert at_it[0, 0] == pytest.approx(g)


def test_a_code_inside_the_range_of_the_values_is_data():
    values = [-9999.0, *(1000 * G[1:]).tolist()]
    assert estimated(points(X, Y, g=values), at=points(X[:1], Y[:1]), UNIT=2)[0, 0] == -9999


@pytest.mark.parametrize(
    ("values", "doubt"), [(np.arange(60), "an id"), (G + 978_600, "observed gravity")]
)
def test_a_field_that_is_no_anomaly_draws_a_warning(values, doubt):
    log = Log()
    estimated(points(X, Y, g=values), log)
    assert doubt in log.warnings[0]


def test_a_far_island_with_its_own_stations_is_kept():
    layer = points([*X, *X[:3]], [*Y, *(Y[:3] - 2e6)], g=[*G.tolist(), 70.0, 71.0, 72.0])
    assert estimated(layer, at=points(X[:1], Y[:1] - 2e6))[0, 0] == pytest.approx(70)


def test_repeats_are_combined_by_their_variances():
    layer = points([*X, X[0]], [*Y, Y[0]], g=[10.0, *G[1:].tolist(), 20.0], s=[1.0] * 60 + [2.0])
    value, error = estimated(layer, at=points(X[:1], Y[:1]), ERROR_FIELD="s")[:, 0]
    assert (value, error) == pytest.approx((12.0, np.sqrt(0.8)))


def test_longitudes_and_latitudes_give_ground_distances(clean):
    systems = map(QgsCoordinateReferenceSystem, ("EPSG:32735", "EPSG:4326"))
    transform = QgsCoordinateTransform(*systems, QgsProject.instance())
    places = [transform.transform(x, y) for x, y in zip(X, Y)]
    lon, lat = [p.x() for p in places], [p.y() for p in places]
    assert estimated(points(lon, lat, "EPSG:4326", g=G)) == pytest.approx(clean, abs=1e-3)
    log, flipped = Log(), points([*lon, 27.1], [*lat, 27.1], "EPSG:4326", g=[*G.tolist(), 1.0])
    assert estimated(flipped, log) == pytest.approx(clean, abs=1e-3)
    assert "feature id 61" in log.warnings[0]
    for crs in ("EPSG:32735", ""):
        with pytest.raises(QgsProcessingException, match="look like degrees"):
            estimated(points(lon, lat, crs, g=G))


def test_a_layer_without_a_crs_is_taken_as_metres(clean):
    log = Log()
    assert np.array_equal(estimated(points(X, Y, "", g=G), log), clean)
    assert "has no CRS" in log.warnings[0]


@pytest.mark.parametrize(
    ("layer", "parameters", "message"),
    [
        (lambda: points(X, Y, "EPSG:4326", g=G), {}, "look like metres"),
        (lambda: points(X, Y, g=[None] * 60), {}, "No station .*NULL"),
        (lambda: points(X, Y, g=["st"] * 60), {}, "No station .* not a number"),
        (lambda: points([], [], g=[]), {}, "no features"),
        (lambda: points(X, Y, h=G), {}, "no field “g”. Choose one of: h"),
        (lambda: features(["LINESTRING(0 0,1 1)"], "LineString", g=[1.0]), {}, "point layer|INPUT"),
        (survey, {"ERROR_FIELD": "g", "VARIANCE_FIELD": "g"}, "Clear one"),
        (
            lambda: points(X, Y, g=G, v=[1.0] * 59 + [-1.0]),
            {"VARIANCE_FIELD": "v"},
            "id 60.*negative",
        ),
        (
            lambda: points(X, Y, g=G, h=[1.0] * 60),
            {"HEIGHT_ERROR_FIELD": "h", "DENSITY": 2670},
            "2.67",
        ),
    ],
)
def test_refusals_name_the_cause(layer, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        estimated(layer(), **parameters)


def test_variance_error_and_default_agree():
    assert error_at_first_station(fields={"v": [0.09] * 60}, VARIANCE_FIELD="v") == pytest.approx(
        0.3
    )
    assert error_at_first_station(fields={"s": ["0,3"] * 60}, ERROR_FIELD="s") == pytest.approx(0.3)
    assert error_at_first_station(DEFAULT_ERROR=0.3) == pytest.approx(0.3)


@pytest.mark.parametrize(("first", "expected"), [(None, 0.7), (0.0, 0.0)])
def test_null_variances_take_the_default_and_zeros_are_exact(first, expected):
    log, fields = Log(), {"v": [first] + [0.09] * 59}
    error = error_at_first_station(log, fields, VARIANCE_FIELD="v", DEFAULT_ERROR=0.7)
    assert error == pytest.approx(expected)
    assert "feature id 1)" in log.warnings[0]


@pytest.mark.parametrize(
    ("parameters", "per_metre"),
    [
        ({}, 0.1967),
        ({"ANOMALY_TYPE": 1}, 0.3086),
        ({"DENSITY": 2.0}, 0.2248),
        ({"UNIT": 1}, 1.967),
        ({"UNIT": 2, "ANOMALY_TYPE": 1}, 308.6),
    ],
)
def test_height_errors_follow_equation_6(parameters, per_metre):
    error = error_at_first_station(
        fields={"h": [2.0] * 60}, HEIGHT_ERROR_FIELD="h", DEFAULT_ERROR=0.3, **parameters
    )
    assert error == pytest.approx(np.hypot(0.3, 2 * per_metre), rel=1e-4)


@pytest.mark.parametrize("on_disk", [False, True])
def test_cancel_stops_the_reading(tmp_path, on_disk):
    layer, log = survey(52_000 if on_disk else 11_000), Log(cancel_at=0.01)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        estimated(saved(layer, tmp_path / "a.gpkg") if on_disk else layer, log)
    assert len(log.steps) == 1 and "Read" not in log.text


def test_any_number_of_stations_left_at_the_origin_are_skipped():
    log, zeros = Log(), np.zeros(25)
    found = estimated(points(np.r_[X, zeros], np.r_[Y, zeros], g=np.r_[G, G[:25]]), log)
    assert found == pytest.approx(estimated(points(X, Y, g=G)))
    assert "Skipped 25 of 85 stations: far from all the others, as at 0, 0" in log.warnings[0]


def test_the_origin_of_a_local_grid_is_a_place_like_any_other():
    log = Log()
    local = points(np.r_[X - X[0], 0], np.r_[Y - Y[0], 0], g=np.r_[G, G[0]])
    estimated(local, log, at=local)
    assert "Read 61 stations" in log.text


def test_a_real_value_that_looks_like_a_dummy_can_be_kept():
    stations, skipping, keeping = points(X, Y, g=np.r_[999, G[1:]]), Log(), Log()
    estimated(stations, skipping)
    assert "if real, switch off SCREEN" in skipping.warnings[0]
    assert estimated(stations, keeping, stations, SCREEN=False)[0, 0] == pytest.approx(999)


def test_a_dummy_within_the_range_of_the_values_is_pointed_out():
    log = Log()
    estimated(points(X, Y, g=np.r_[-9999, 1000 * G[1:]]), log, UNIT=2)
    assert "holds -9999 (feature id 1), which could be real and was kept" in log.warnings[0]


def test_the_anomaly_is_refused_as_its_own_error():
    with pytest.raises(QgsProcessingException, match="both as the anomaly and as its error"):
        estimated(points(X, Y, g=G + 50), ERROR_FIELD="g")


@pytest.mark.parametrize("name", ["memory", "a.gpkg", "a.shp"])
def test_the_anomaly_may_be_the_points_z(tmp_path, name):
    x, y, g = scattered()
    shapes = [f"POINT Z ({east} {north} {z})" for east, north, z in zip(x, y, g)]
    layer = features([*shapes, None], "PointZ", other=[0] * (len(g) + 1))
    source = layer if name == "memory" else saved(layer, tmp_path / name)
    quick = {"METHOD": 1, "POINTS": survey(5, seed=3)}
    expected = column(run("predict", INPUT=survey(), FIELD="g", **quick)["OUTPUT"], "estimate")
    for field in ({}, {"FIELD": "other"}):
        found = run("predict", INPUT=source, USE_Z=True, **field, **quick)["OUTPUT"]
        assert column(found, "estimate") == pytest.approx(expected)
    checked = {"SCHEME": 3, "CHECK_POINTS": source, "OUTPUT_RESIDUALS": "memory:"}
    residuals = run("validate", INPUT=source, USE_Z=True, METHOD=1, **checked)["OUTPUT_RESIDUALS"]
    assert np.abs(column(residuals, "residual")).max() < 0.5


@pytest.mark.parametrize(("use_z", "message"), [(True, "have no Z"), (False, "FIELD.*USE_Z")])
def test_without_a_field_the_points_need_a_z(use_z, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("grid", INPUT=survey(), USE_Z=use_z)
