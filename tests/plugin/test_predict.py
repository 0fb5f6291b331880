import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import Log, column, features, opened, points, run, scattered, survey, values

ADDED = ["estimate", "std_error", "lower", "upper", "nearest_m"]
X, Y, G = scattered()


def predict(at, log=None, stations=None, **parameters):
    parameters = {"FIELD": "g", "METHOD": 1, **parameters}
    return run("predict", log, INPUT=stations or survey(), POINTS=at, **parameters)["OUTPUT"]


@pytest.mark.parametrize("method", range(8))
def test_every_method_recovers_a_known_field(method):
    x, y, truth = scattered(60, seed=5)
    output = predict(points(x, y), METHOD=method)
    miss = column(output, "estimate") - truth
    assert np.sqrt(np.nanmean(miss**2)) < (0.1 if method in (0, 7) else 0.45) * truth.std()
    assert np.all(column(output, "std_error")[np.isfinite(miss)] > 0)


def test_the_published_formula_on_a_case_worked_by_hand():
    stations = points([500_100, 499_800], [7e6, 7e6], g=[10.0, 16.0], s=[0.3, 0.6])
    parameters = {"ERROR_FIELD": "s", "POWER": 1, "CALIBRATE": False, "CONFIDENCE": 90}
    output = predict(points([500_000], [7e6]), stations=stations, **parameters)
    # Weights 2/3 and 1/3: representation variance 8, observation variance 0.08.
    error = np.sqrt(8.08)
    expected = [12, error, 12 - 1.644854 * error, 12 + 1.644854 * error, 100]
    assert [column(output, name)[0] for name in ADDED] == pytest.approx(expected)


def test_every_point_is_kept_in_order():
    x, y = X[0], Y[0]
    shapes = [
        f"MULTIPOINT({x} {y})",
        None,
        f"MULTIPOINT({x} {y},{X[1]} {Y[1]})",
        "MULTIPOINT EMPTY",
    ]
    log = Log()
    output = predict(features(shapes, "MultiPoint", tag=list("dcba")), log)
    assert output.fields().names() == ["tag", *ADDED]
    assert values(output, "tag") == list("dcba")
    assert values(output, "estimate") == [pytest.approx(G[0]), None, None, None]
    assert "several points" in log.text and "no geometry (feature ids 2, 4)" in log.text
    assert "Estimated 1 of 4 points" in log.text


def test_points_in_another_crs_keep_it():
    utm = points(X[:5] + 50, Y[:5])
    lonlat = run("native:reprojectlayer", INPUT=utm, TARGET_CRS="EPSG:4326", OUTPUT="memory:")
    output = predict(lonlat["OUTPUT"])
    assert output.crs().authid() == "EPSG:4326"
    for name in ADDED:
        assert column(output, name) == pytest.approx(column(predict(utm), name), abs=1e-5)


def test_a_point_that_the_stations_crs_cannot_show_is_null():
    output = predict(points([27.1, 27.1], [-27.05, -95], "EPSG:4326"))
    assert np.isfinite(column(output, "estimate")).tolist() == [True, False]


def test_no_points_give_an_empty_layer(tmp_path):
    output = opened(predict(points([], []), OUTPUT=str(tmp_path / "none.gpkg")))
    assert output.featureCount() == 0 and set(ADDED) <= set(output.fields().names())


def test_heights_are_a_covariate():
    height = np.random.default_rng(1).uniform(0, 900, len(X))
    stations = points(X, Y, g=G / 10 + 0.1 * height, h=height)
    at = points([X[0] + 50] * 4, [Y[0]] * 4, z=[100.0, 600.0, None, -9999.0])
    log = Log()
    output = predict(at, log, stations, HEIGHT_FIELD="h", POINTS_HEIGHT_FIELD="z")
    low, high, *unknown = values(output, "estimate")
    assert high - low == pytest.approx(50, abs=1) and unknown == [None, None]
    assert "no height in “z” (feature ids 3, 4)" in log.text
    with pytest.raises(QgsProcessingException, match="POINTS_HEIGHT_FIELD"):
        predict(at, None, stations, HEIGHT_FIELD="h")


def test_blunders_are_left_out_only_on_request():
    stations, at = points(X, Y, g=G + 60 * (np.arange(len(G)) == 7)), points(X[7:8], Y[7:8])
    assert column(predict(at, None, stations), "estimate") == pytest.approx(G[7] + 60)
    log = Log()
    dropped = predict(at, log, stations, DROP_BLUNDERS=True)
    assert column(dropped, "estimate") == pytest.approx(G[7], abs=4)
    assert "as blunders (feature id 8)" in log.text


@pytest.mark.parametrize("weights", ["3, 1", "3,1", "0,75; 0,25", "0,75 0,25", "0.75 0.25"])
def test_lists_as_people_type_them(weights):
    stations = points([500_100, 499_800, 499_000], [7e6] * 3, g=[10.0, 14.0, 90.0])
    output = predict(points([500_000], [7e6]), None, stations, METHOD=2, WEIGHTS=weights)
    assert column(output, "estimate") == pytest.approx(11)


def test_a_setting_that_the_method_ignores_is_logged():
    log = Log()
    predict(points(X[:1], Y[:1]), log, BANDWIDTH=500)
    assert "does not use BANDWIDTH" in log.text


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"CONFIDENCE": 100}, "below 100"),
        ({"NEIGHBOURS": 10**6}, "limit is"),
        ({"METHOD": 2, "WEIGHTS": "3, x"}, "“x”, which is not a number"),
        ({"METHOD": 2, "WEIGHTS": "0,7, 0,3"}, "semicolons"),
        ({"DEFAULT_ERROR": float("nan")}, "DEFAULT_ERROR"),
    ],
)
def test_bad_settings_are_refused_before_reading(parameters, message):
    log = Log()
    with pytest.raises(QgsProcessingException, match=message):
        predict(points(X[:1], Y[:1]), log, **parameters)
    assert "Read" not in log.text
