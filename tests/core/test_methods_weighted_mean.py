"""Paper A: the weighted mean and its errors."""

import numpy as np
import pytest
from every_method import lattice, points, scattered
from isogal.core import IsogalError, Stations
from isogal.core.methods.weighted_mean import WeightedMean
from isogal.core.variance import station_variance

# 1, 2 and 4 m from the origin, and one that three neighbours leave out.
FOUR = Stations.from_arrays([1, 0, -4, 0], [0, 2, 0, -9], [10, 17, 31, 500], [0.49, 0.98, 1.96, 9])


def test_equations_1_to_5_worked_by_hand():
    # p = 1, 1/2, 1/4 and Σp = 7/4, so ĝ = (10 + 8.5 + 7.75) / 1.75 = 15.
    representation = (25 + 4 / 2 + 256 / 4) / (2 * 1.75)
    observation = (0.49 + 0.98 / 4 + 1.96 / 16) / 1.75**2
    assert (representation, observation) == pytest.approx((26, 0.28))
    got = WeightedMean(3, 1).fit(FOUR).predict(points((0, 0)))
    assert [*got.value, *got.std_error, *got.nearest] == pytest.approx([15, 26.28**0.5, 1])


def test_height_errors_reach_the_estimate_by_equation_6():
    variance = station_variance(np.array([0.09, 0.16]), np.array([2.0, 1.0]), 2.67)
    stations = Stations.from_arrays([-5, 5], [0, 0], [7, 7], variance)
    expected = (0.09 + (0.1967 * 2) ** 2 + 0.16 + 0.1967**2) / 4
    got = WeightedMean().fit(stations).predict(points((0, 0)))
    assert got.std_error**2 == pytest.approx([expected], rel=1e-3)


def test_fewer_stations_than_asked_for_are_all_used_and_counted_as_m():
    three = FOUR.take(slice(3))
    assert WeightedMean(10, 1).fit(three).predict(points((0, 0))).std_error == pytest.approx(
        [26.28**0.5]
    )


@pytest.mark.parametrize("power", [0.01, 1.5, 100])
def test_on_a_station_the_limit_is_its_value_and_its_own_error(power):
    got = WeightedMean(3, power).fit(FOUR).predict(FOUR.points)
    assert got.value.tolist() == FOUR.value.tolist()
    assert got.std_error == pytest.approx(np.sqrt(FOUR.variance))


def test_a_high_power_far_away_does_not_underflow():
    got = WeightedMean(2, 100).fit(FOUR).predict(points((1e7, 0)))
    assert got.value == pytest.approx([13.5], abs=1e-3)


def test_stations_tied_for_the_last_place_share_it():
    stations = Stations.from_arrays([1, 0, -2, 0], [0, 2, 0, -2], [0, 3, 6, 18])
    # The three at 2 m share one weight of 1/2, so they stand in as their mean, 9.
    assert WeightedMean(2, 1).fit(stations).predict(points((0, 0))).value == pytest.approx([3])


def test_quadrant_search_reaches_past_a_dense_traverse():
    along = np.arange(-50, 50) + 0.5
    stations = Stations.from_arrays(
        np.r_[along, -30, 30], np.r_[np.full(100, 5), -40, -40], np.r_[np.zeros(100), 8, 12]
    )
    at = points((0, 0))
    assert WeightedMean(4, 0).fit(stations).predict(at).value == [0]
    assert WeightedMean(4, 0, quadrants=True).fit(stations).predict(at).value == pytest.approx([5])


def test_quadrant_search_agrees_with_sorting_every_station():
    stations, at = scattered(200), lattice(7, 2100, -1300)
    got = WeightedMean(10, 2, quadrants=True).fit(stations).predict(at)
    for x, y, value in zip(at.easting, at.northing, got.value):
        offset = stations.easting - x + 1j * (stations.northing - y)
        order = np.argsort(abs(offset))
        quadrant = np.angle(offset[order]) // (np.pi / 2) % 4
        chosen = np.concatenate([order[quadrant == q][:3] for q in range(4)])
        weights = abs(offset[chosen]) ** -2
        assert value == pytest.approx(np.average(stations.value[chosen], weights=weights))


@pytest.mark.parametrize(("neighbours", "power"), [(10, 1.5), (4, 3)])
def test_estimates_equal_gdal_grid(tmp_path, neighbours, power):
    gdal = pytest.importorskip("osgeo.gdal")
    stations = scattered(300)
    rows = zip(stations.easting.tolist(), stations.northing.tolist(), stations.value.tolist())
    source = tmp_path / "stations.csv"
    source.write_text("id,WKT\n" + "".join(f'1,"POINT Z ({x} {y} {g})"\n' for x, y, g in rows))
    raster = gdal.Grid(
        str(tmp_path / "grid.tif"),
        str(source),
        algorithm=f"invdistnn:power={power}:radius=20000:max_points={neighbours}",
        outputBounds=[0, 10_000, 10_000, 0],
        width=25,
        height=25,
        outputType=gdal.GDT_Float64,
    )
    west, width, _, top, _, height = raster.GetGeoTransform()
    row, column = np.indices((25, 25)).reshape(2, -1) + 0.5
    at = points(*zip(west + column * width, top + row * height))
    got = WeightedMean(neighbours, power).fit(stations).predict(at)
    assert got.value == pytest.approx(np.frombuffer(raster.ReadRaster()), abs=1e-9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"neighbours": 0}, "from 1 to 500"),
        ({"neighbours": 10**9}, "the limit is 500"),
        ({"neighbours": 2.5}, "whole number"),
        ({"neighbours": 200, "quadrants": True}, "the limit is 128"),
        ({"power": -1}, "power of -1"),
        ({"power": float("nan")}, "power of nan"),
    ],
)
def test_impossible_settings_are_refused_before_any_work(settings, message):
    with pytest.raises(IsogalError, match=message):
        WeightedMean(**settings)
