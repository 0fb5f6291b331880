"""`contours` and `write_report`, on what `grid` returns."""

import json
import pickle
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import numpy as np
import pytest
from isogal.core import (
    CheckPoints,
    IsogalError,
    Progress,
    Stations,
    Transform,
    Transformed,
    WeightedMean,
    contours,
    grid,
    synthetic_survey,
    transform,
    write_report,
)
from isogal.core.isolines.geometry import valid_multipolygon
from isogal.core.quantiles import NORMAL, Quantiles
from report_pages import Page
from shapely import wkb
from shapely.geometry import MultiPolygon, Point, Polygon, shape

ONE_SIGMA = 68.27
METRES_IN_A_DEGREE_OF_LATITUDE = 111_412  # at 60°, on WGS 84
BLUNDER = 7


@pytest.fixture(scope="module")
def stations():
    longitude, latitude = np.random.default_rng(0).uniform((10, 59.9), (10.4, 60.1), (200, 2)).T
    value = 3 * np.sin(10 * longitude) + 20 * (latitude - 60)
    value[BLUNDER] += 30
    return longitude, latitude, value


@pytest.fixture(scope="module")
def made(stations):
    return grid(*stations, 0.01, crs="EPSG:4326", method=WeightedMean(), cell_size=0.01)


@pytest.fixture(scope="module")
def plane(made):
    """Paper C's 0.5 mGal in 700 m with an error of 0.1, passing 0 at latitude 60°."""
    north = (made.spec.y[:, None] - 60) * METRES_IN_A_DEGREE_OF_LATITUDE + 0 * made.spec.x
    value, error = north * 0.5 / 700, np.full(north.shape, 0.1)
    return Transformed(
        value, error, value / error, made.spec, Transform.RESIDUAL, 500.0, NORMAL, made.frame
    )


def test_a_plane_in_degrees_has_paper_cs_zone_in_ground_metres(plane):
    drawn = contours(plane, levels=[0], confidence=ONE_SIGMA)
    (line,), (zone,) = drawn.lines, drawn.zones
    assert line.properties == {
        "level": 0,
        "label": "0",
        "is_index": False,
        "pos_err_m": pytest.approx(140, rel=1e-3),
        "reliable": True,
    }
    assert (zone.level, zone.confidence) == (0, ONE_SIGMA)
    assert zone.width_m == pytest.approx(280, rel=1e-3)
    edges = (np.array(zone.geometry.bounds[1::2]) - 60) * METRES_IN_A_DEGREE_OF_LATITUDE
    assert edges == pytest.approx([-140, 140], rel=1e-3)
    assert line.geometry.bounds == pytest.approx(
        (plane.spec.region.west, 60, plane.spec.region.east, 60)
    )


def test_zones_take_the_quantiles_along_isolines(plane):
    calibrated = replace(plane, quantiles=Quantiles((95.0,), (2.0,), (3.0,)))
    drawn = contours(calibrated, 5)
    assert (drawn.multiplier, drawn.interval) == (3, 5)
    assert [zone.width_m for zone in drawn.zones] == pytest.approx([840] * 5, rel=1e-3)


def test_features_pass_through_strict_json_and_pickle_and_are_frozen(made):
    peak = np.nanmax(made.value)
    drawn = contours(made, levels=np.array([0, peak + 1e-3]))
    assert [zone.width_m is None for zone in drawn.zones] == [False, True]
    for layer in (drawn.lines, drawn.zones):
        read = json.loads(json.dumps(layer.__geo_interface__, allow_nan=False))
        assert read["type"] == "FeatureCollection"
        assert [one["properties"] for one in read["features"]] == [one.properties for one in layer]
        assert [shape(one["geometry"]) for one in read["features"]] == [f.geometry for f in layer]
    assert pickle.loads(pickle.dumps(drawn)).zones == drawn.zones
    with pytest.raises(FrozenInstanceError):
        drawn.lines[0].level = 1


@pytest.mark.parametrize(
    ("change", "levels", "doubt"), [(0, [0], "Every error is 0"), (1, [1e6], "no level lies")]
)
def test_a_map_without_zones_says_why(made, change, levels, doubt):
    warnings = []
    changed = replace(made, std_error=change * made.std_error)
    drawn = contours(changed, levels=levels, progress=Progress(warn=warnings.append))
    assert drawn.zones.__geo_interface__["features"] == []
    assert [doubt in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    ("slip", "cure"),
    [
        ({"confidence": 0.95}, "Give 95"),
        ({"interval": -1}, "above 0"),
        ({"interval": [1, 2]}, "as `levels`"),
        ({"levels": "1, 2"}, "Give a list"),
        ({"grid": np.ones((3, 3))}, "Give all that `grid`"),
    ],
)
def test_slips_are_refused_with_their_cure(made, slip, cure):
    with pytest.raises(IsogalError, match=cure):
        contours(**{"grid": made, **slip})


def test_a_transform_is_contoured_in_its_grids_crs(stations):
    few = grid(*(column[:40] for column in stations), 0.01, crs="EPSG:4326", cell_size=0.02)
    assert contours(transform(few, Transform.REGIONAL, 3000)).crs == "EPSG:4326"


def test_crossed_rings_are_mended_and_those_without_area_dropped():
    bow_tie, flat = ([(0, 0), (2, 2), (2, 0), (0, 2)], [(0, 0), (1, 1), (2, 2)])
    mended = wkb.loads(valid_multipolygon(MultiPolygon([Polygon(bow_tie)]).wkb))
    assert (mended.geom_type, mended.is_valid, mended.area) == ("MultiPolygon", True, 2)
    assert valid_multipolygon(MultiPolygon([Polygon(flat)]).wkb) is None


def test_the_report_names_the_blunder_where_it_was_given(made, stations, tmp_path):
    page, data = tmp_path / "report.html", tmp_path / "report.JSON"
    name = "<script>Ås</script>"
    write_report(made, page, str(data), contours=contours(made, 2, confidence=90), name=name)
    read, said = Page(page.read_text("utf-8")), json.loads(data.read_text("utf-8"))
    assert name in read.text and "script" not in read.tags
    assert "Every 2 mGal" in read.text and "90% zones" in read.text
    worst = said["blunders"]["stations"][0]
    given = [BLUNDER, *(column[BLUNDER] for column in stations)]
    assert [worst[key] for key in ("id", "x", "y", "observed")] == pytest.approx(given)
    assert said["map"]["median_std_error"] == pytest.approx(np.nanmedian(made.std_error), rel=0.1)
    assert sorted(tmp_path.iterdir()) == [data, page]


def test_the_report_tells_of_check_points_and_of_errors_left_uncalibrated(stations, tmp_path):
    x, y, value = 1e5 * stations[0], 1e5 * stations[1], stations[2]
    made = grid(x[50:], y[50:], value[50:], method=WeightedMean(), calibrate=False, cell_size=2000)
    scheme = CheckPoints(Stations.from_arrays(x[:50], y[:50], value[:50]))
    assert write_report(made, tmp_path / "a.json", scheme=scheme).stated.scores.count == 50
    said = json.loads((tmp_path / "a.json").read_text("utf-8"))
    assert said["blunders"]["check_points"][0]["id"] == BLUNDER
    assert "the method's own formula" in " ".join(said["verdict"].values())


@pytest.mark.parametrize(
    ("names", "cure"),
    [([], "No file"), (["a.html", "a.pdf"], "End it in"), (["no/a.html"], "folder that exists")],
)
def test_a_report_that_has_no_place_is_refused(made, tmp_path, names, cure):
    with pytest.raises(IsogalError, match=cure):
        write_report(made, *(tmp_path / name for name in names))
    assert not any(tmp_path.iterdir())


def test_check_points_are_in_the_grids_crs(made, stations, tmp_path):
    steps, sound = [], Stations.from_arrays(*stations).take(slice(100, 130))
    given = {"scheme": CheckPoints(sound), "progress": Progress(steps.append)}
    tested = write_report(made, tmp_path / "a.html", tmp_path / "b.html", **given)
    assert tested.stated.scores.rmse < 0.01  # They are among the stations.
    assert steps == sorted(steps) and steps[-1] == 1


def test_slips_in_asking_for_a_report_are_refused(made, tmp_path):
    drawn, file = contours(made, 5), tmp_path / "a.html"
    with pytest.raises(IsogalError, match="by name"):
        write_report(made, file, drawn)
    with pytest.raises(IsogalError, match="all that `contours`"):
        write_report(made, file, contours=drawn.lines)


def test_a_full_disk_leaves_the_earlier_report(made, tmp_path, monkeypatch):
    def fill(path, text, encoding):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    earlier = tmp_path / "a.json"
    earlier.write_text("earlier")
    monkeypatch.setattr(Path, "write_text", fill)
    with pytest.raises(IsogalError, match="No space left"):
        write_report(made, earlier)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_zones_hold_the_true_contours():
    survey = synthetic_survey(300)
    truth, stations, (x, y) = survey.truth, survey.stations, survey.stations.points.xy.T
    drawn = contours(grid(x, y, stations.value, stations.variance, cell_size=500), interval=5)
    east, north = (
        np.random.default_rng(0).uniform((x.min(), y.min()), (x.max(), y.max()), (50_000, 2)).T
    )
    true, held = truth.bouguer(east, north), []
    for zone in drawn.zones:
        on = np.abs(true - zone.level) < 0.02
        held += [zone.geometry.contains(Point(*at)) for at in zip(east[on], north[on])]
    assert len(held) > 200 and np.mean(held) > 0.88
