"""Lengths against pyproj's geodesics, and stations' offsets against shapely's own."""

import numpy as np
import pytest
from isogal.core import GroundFrame, IsogalError, Stations
from isogal.core.profile.corridor import Corridor, Nearby
from isogal.core.profile.course import Course
from isogal.core.profile.lines import measure
from isogal.core.profile.result import Curve
from isogal.core.profile.sampling import MAX_POINTS, check_step, default_step, sample
from isogal.core.profile.thinning import thin_curve, thin_stations
from isogal.core.spacing import Spacing
from pyproj import Geod, Transformer
from shapely.geometry import LineString, Point


def line_of(*parts, crs=""):
    return measure("a", [LineString(part) for part in parts], crs)


def course_of(*parts):
    return Course.of(line_of(*parts), lambda xy: xy)


@pytest.mark.parametrize(
    ("crs", "vertices", "tolerance"),
    [
        ("EPSG:4326", [(10, 60), (30, 60), (35, 70)], 1e-5),
        ("EPSG:4326", [(179.5, -17), (-179.3, -16)], 1e-5),
        ("EPSG:4326", [(359.5, 50), (0.7, 51)], 1e-5),
        ("EPSG:3857", [(1e6, 7e6), (2e6, 9e6)], 1e-4),
        ("EPSG:3857", [(2e7, -2e6), (-1.99e7, -2.1e6)], 1e-5),
        ("EPSG:32735", [(2.5e6, 7e6), (2.6e6, 7e6)], 1e-5),
        ("EPSG:2227", [(6e6, 2e6), (6.1e6, 2.1e6)], 1e-4),
    ],
)
def test_steps_are_ground_metres_and_the_ends_exact(crs, vertices, tolerance):
    found = sample([line_of(vertices, crs=crs)], 1000)
    lonlat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*found.xy.T)
    steps = np.array(Geod(ellps="WGS84").line_lengths(*lonlat))
    cut_corners = np.abs(steps - np.diff(found.distance)) > 1000 * tolerance
    assert cut_corners.sum() <= len(vertices) - 2
    assert np.all(np.diff(found.distance)[:-1] == 1000)
    assert found.xy[[0, -1]].tolist() == [list(vertices[0]), list(vertices[-1])]
    assert len(steps) < 2500


def test_longitudes_keep_the_layers_habit():
    east = sample([line_of([(179.5, 0), (-179.5, 0)], crs="EPSG:4326")], 5000).xy[:, 0]
    assert np.all((np.abs(east) >= 179.5) & (np.abs(east) <= 180))


def test_the_distance_runs_on_over_parts_and_each_reaches_its_end():
    line = line_of([(0, 0), (150, 0)], [(150, 0), (250, 0)], [(7, 7), (7, 7)], [(0, 9), (0, 159)])
    found = sample([line], 100)
    assert found.distance.tolist() == [0, 100, 200, 250, 250, 300, 400]
    assert found.xy[3:].tolist() == [[250, 0], [0, 9], [0, 59], [0, 159]]
    assert line.has_lost_parts


def test_a_step_that_divides_the_length_doubles_no_point():
    assert len(sample([line_of([(0, 0), (0.3, 0)])], 0.1).distance) == 4


@pytest.mark.parametrize(("crs", "end"), [("EPSG:4326", (5e5, 7e6)), ("", (np.inf, 0))])
def test_what_is_no_place_is_not_measured(crs, end):
    assert line_of([(0, 0), end], crs=crs) is None


def test_too_fine_a_step_is_refused_with_one_that_works():
    lines = [line_of([(0, 0), (3e5, 0)])]
    with pytest.raises(IsogalError, match=r"Use a step of 0\.5 m or more"):
        check_step(lines, 1e-300)
    assert len(sample(lines, 0.5).distance) == 600_001 < MAX_POINTS


def test_the_default_step_resolves_the_stations_within_a_budget():
    line = line_of([(0, 0), (1e5, 0)])
    assert default_step([line], Spacing(200, 300)) <= 50
    assert 1000 * 1e5 / default_step([line] * 1000, Spacing(200, 300)) <= 100_000


def test_bends_are_corners_and_not_curves_or_jitter():
    bends = sorted(course_of([(0, 0), (1000, 0), (1000, 500), (2000, 1500)]).bends)
    assert np.array(bends)[:, :2] == pytest.approx(np.array([(1000, 90), (1500, -45)]))
    angle = np.linspace(0, 2 * np.pi, 700)
    assert course_of(1000 * np.c_[np.cos(angle), np.sin(angle)]).bends == []
    jitter = np.random.default_rng(0).normal(0, 2, 2000)
    assert course_of(np.c_[np.arange(2000) * 5.0, jitter]).bends == []


@pytest.mark.parametrize("width", [30, 400, 1e9])
def test_stations_are_placed_as_shapely_places_them(width):
    vertices = [(0, 0), (3000, 2000), (3000, 0), (200, 2500)]
    xy = np.random.default_rng(1).uniform(-500, 3500, (600, 2))
    stations = Stations.from_arrays(*xy.T, np.arange(600))
    found = Corridor(stations, GroundFrame.metres(), width).along(course_of(vertices))
    shape = LineString(vertices)
    along, off = np.array([(shape.project(p), shape.distance(p)) for p in map(Point, xy)]).T
    assert found.value.tolist() == np.flatnonzero(off <= width).tolist()
    assert found.distance == pytest.approx(along[off <= width])
    assert np.abs(found.offset) == pytest.approx(off[off <= width])


def test_left_is_positive():
    stations = Stations.from_arrays([50, 60], [7, -3], [1, 2])
    found = Corridor(stations, GroundFrame.metres(), 10).along(course_of([(0, 0), (100, 0)]))
    assert found.offset == pytest.approx([7, -3])


def test_thinning_keeps_a_spike_a_hole_and_the_nearest_stations():
    along, ones = np.arange(50_000.0), np.ones(50_000)
    value = np.where(along == 12_345, 9.0, np.where(np.abs(along - 30_000) < 3, np.nan, 0.0))
    curve = Curve(along, ones.astype(int), value, ones, value - 2, value + 2, ones, ones < 0)
    kept, stretch = thin_curve(curve, 300)
    assert len(stretch) < 320 and kept.estimate.max() == 9
    assert kept.distance[np.flatnonzero(np.diff(stretch))].tolist() == [29_997]
    offset = np.where(along % 100 == 50, 1.0, -20.0)
    assert thin_stations(Nearby(along, offset, ones, ones), 200).offset.tolist() == [1] * 200
