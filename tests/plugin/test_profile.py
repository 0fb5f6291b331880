from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Geod
from qgis.core import QgsProcessingException
from qgis_support import (
    Log,
    column,
    features,
    points,
    run,
    run_in_task,
    scattered,
    survey,
    values,
)
from report_pages import Page, laid_out

PREDICTED = ["estimate", "std_error", "lower", "upper", "nearest_m"]
ACROSS = "LINESTRING(502000 7004000,510000 7010000,510000 7015000)"
QUICK = {"FIELD": "g", "METHOD": 1, "CALIBRATE": False}


def lines(*shapes, kind="LineString", crs="EPSG:32735", **fields):
    return features(shapes, kind, crs, "sections", **fields)


def profile(along, log=None, **parameters):
    defaults = {**QUICK, "INPUT": parameters.get("INPUT") or survey()}
    return run("profile", log, LINES=along, **{**defaults, **parameters})


def places(layer):
    return np.array([tuple(feature.geometry().asPoint()) for feature in layer.getFeatures()])


def page_of(results):
    page = Page(Path(results["OUTPUT_REPORT"]).read_text("utf-8"))
    page.text = page.text.replace("\u00a0", " ")
    return page


def test_the_defaults_recover_a_known_field():
    log = Log()
    output = run("profile", log, INPUT=survey(), FIELD="g", LINES=lines(ACROSS))["OUTPUT"]
    east, north = (places(output) - (500_000, 7_000_000)).T
    truth = 12 * np.sin(east / 4000) * np.cos(north / 5000)
    assert output.fields().names() == ["line", "distance_m", *PREDICTED]
    assert column(output, "estimate") == pytest.approx(truth, abs=0.5)
    assert np.mean((column(output, "lower") < truth) & (truth < column(output, "upper"))) > 0.8
    assert column(output, "distance_m")[-1] == pytest.approx(15_000)
    assert "Step: 50 m" in log.text and "Corridor:" in log.text and not log.warnings


def test_a_long_line_in_another_crs_stays_straight_there_and_agrees_with_predict():
    along = lines("LINESTRING(26 -27.05,28 -27.05)", crs="EPSG:4326")
    output = profile(along, STEP=2000, CONFIDENCE=80)["OUTPUT"]
    longitude, latitude = places(output).T
    assert output.crs().authid() == "EPSG:4326" and set(latitude) == {-27.05}
    steps = Geod(ellps="WGS84").line_lengths(longitude, latitude)
    assert np.diff(column(output, "distance_m")) == pytest.approx(steps, abs=0.01)
    at = points(longitude, latitude, "EPSG:4326")
    predicted = run("predict", INPUT=survey(), POINTS=at, CONFIDENCE=80, **QUICK)["OUTPUT"]
    for name in PREDICTED:
        assert values(output, name) == values(predicted, name)


def test_across_the_antimeridian():
    longitude = np.tile([179.8, 179.9, 180, -179.9, -179.8], 2)
    stations = points(longitude, np.repeat([0.01, -0.05], 5), "EPSG:4326", g=np.arange(10) % 5)
    along = lines("LINESTRING(179.8 0,-179.8 0)", crs="EPSG:4326")
    results = profile(along, INPUT=stations, CORRIDOR=1110, METHOD=5)
    assert column(results["OUTPUT"], "distance_m")[-1] == pytest.approx(44_527.8, abs=0.1)
    assert np.unique(column(results["OUTPUT"], "estimate")).tolist() == [0, 1, 2, 3, 4]
    text = page_of(results).text
    assert "5 stations within 1.11 km" in text and "A (W)" in text


def test_every_kind_of_line_is_followed_or_told_of():
    log, z = Log(), "MULTICURVE ZM"
    shapes = [
        f"{z}(CIRCULARSTRING ZM(505000 7010000 1 2,507000 7010000 900 2,505000 7010000 1 2))",
        None,
        f"{z} EMPTY",
        f"{z}((505000 7005000 0 0,505000 7005000 50 0))",
        f"{z}((501000 7001000 0 0,501300 7001400 0 0),(509000 7001000 0 0,509250 7001000 0 0))",
        f"{z}((5e5 7e6 0 0,504000 7003000 0 0,504000 7e6 0 0,5e5 7003000 0 0),(1 1 0 0,1 1 0 0))",
        f"{z}((7e5 7e6 0 0,701000 7e6 0 0))",
    ]
    results = profile(lines(*shapes, kind="MultiCurveZM"), log, STEP=100)
    ends = dict(zip(values(results["OUTPUT"], "line"), values(results["OUTPUT"], "distance_m")))
    assert ends == pytest.approx({1: 2000 * np.pi, 5: 750, 6: 13_000, 7: 1000}, rel=1e-5)
    text = page_of(results).text
    for told in (
        "hold no line (feature ids 2, 3)",
        "lines of no length (feature id 4)",
        "parts of no length (feature id 6)",
    ):
        assert told in log.text and told in text
    assert "than a trend (feature id 7)" in log.text and "Z and M are not used" in log.text
    for said in ("clockwise to the same place", "2 parts", "meets itself", "None within"):
        assert said in text


def test_a_line_that_has_no_estimate_is_kept():
    log, far = Log(), lines("LINESTRING(116 0,118 0)", crs="EPSG:4326")
    results = profile(far, log, STEP=50_000, METHOD=6)
    assert values(results["OUTPUT"], "estimate") == [None] * 6
    assert "6 points have no estimate" in log.text
    assert "no estimate on 100%" in page_of(results).text


def test_names_stay_text_and_tell_lines_apart():
    names = ["<script>alert(1)</script>", "B", "B", None]
    results = profile(lines(*[ACROSS] * 4, tag=names), LINES_NAME_FIELD="tag", STEP=1e6)
    assert values(results["OUTPUT"], "line")[::2] == [names[0], "B (2)", "B (3)", "4"]
    page = page_of(results)
    assert "script" not in page.tags and f"Line {names[0]}" in page.text


def test_the_report_tells_of_bends_and_blunders_and_fits_its_page():
    x, y, value = scattered()
    stations = points([*x, 506_000], [*y, 7_007_900], g=np.r_[value, 900])
    parameters = {"DEFAULT_ERROR": 0.5, "CORRIDOR": 1000, "NEIGHBOURS": 3, "SCREEN": False}
    results = profile(
        lines("LINESTRING(502000 7007000,510000 7007000,510000 7015000)"),
        INPUT=stations,
        STEP=8000,
        **parameters,
    )
    text = page_of(results).text
    assert "(1) 90° left at 8.00 km" in text and "drawn at its edge: 1 station" in text
    found = laid_out(Path(results["OUTPUT_REPORT"]), 400)
    assert found["faults"] == found["requests"] == [] and found["labels"] > 20


def test_heights_come_from_the_dem(tmp_path):
    x, y, _ = scattered()
    height = np.random.default_rng(2).uniform(0, 1000, len(x))
    stations = points(x, y, g=0.1 * height, h=height)
    dem = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "dem.tif"), 1, 1, 1, gdal.GDT_Float32)
    dem.SetGeoTransform((500_000, 20_000, 0, 7_012_500, 0, -12_500))
    dem.SetProjection(stations.crs().toWkt())
    dem.GetRasterBand(1).Fill(400)
    del dem
    log, parameters = Log(), {"HEIGHT_FIELD": "h", "DEM": str(tmp_path / "dem.tif"), "STEP": 1000}
    estimate = column(
        profile(lines(ACROSS), log, INPUT=stations, **parameters)["OUTPUT"], "estimate"
    )
    assert estimate == pytest.approx([40] * 13 + [np.nan] * 3, abs=0.01, nan_ok=True)
    assert "3 points have no estimate: no height in the DEM" in log.text


@pytest.mark.parametrize(
    ("shape", "parameters", "message"),
    [
        (ACROSS, {"STEP": 0.001}, "Use a step of 0.02 m or more"),
        (ACROSS, {"STEP": 0}, "Give a distance above 0"),
        (ACROSS, {"CORRIDOR": 0}, "too narrow"),
        (ACROSS, {"HEIGHT_FIELD": "g"}, "the lines need heights too"),
        (ACROSS, {"LINES_NAME_FIELD": "absent"}, "has no field “absent”"),
        ("LINESTRING(1 1,1 1)", {}, "holds no line to follow.*no length"),
    ],
)
def test_refused_before_the_stations_are_read(shape, parameters, message):
    log = Log()
    with pytest.raises(QgsProcessingException, match=message):
        profile(lines(shape), log, **parameters)
    assert "Read 150 stations" not in log.text


def test_lines_beyond_the_last_plot_are_told_of(monkeypatch):
    monkeypatch.setattr("isogal.core.profile.page.MOST_PLOTS", 2)
    log = Log()
    results = profile(lines(*[ACROSS] * 3), log, STEP=5000)
    assert set(values(results["OUTPUT"], "line")) == {1, 2, 3}
    page = page_of(results)
    assert "first 2 of the 3 lines" in page.text and "first 2 of the 3 lines" in log.text
    assert "Line 2" in page.text and "Line 3" not in page.text


def test_cancelling_during_the_report_leaves_nothing(tmp_path):
    outputs = {"OUTPUT": str(tmp_path / "p.gpkg"), "OUTPUT_REPORT": str(tmp_path / "p.html")}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        profile(lines(*[ACROSS] * 4), Log(cancel_at=93), STEP=5000, **outputs)
    assert list(tmp_path.iterdir()) == []


def test_shapely_survives_qts_threads(inputs):
    runs = [run_in_task("profile", **inputs["profile"], CALIBRATE=False) for _ in range(4)]
    assert len({column(results["OUTPUT"], "estimate").tobytes() for results in runs}) == 1
