"""The plane through the enclosing Delaunay triangle."""

import numpy as np
import pytest
from every_method import lattice, points, rough_lattice, scattered
from isogal.core import IsogalError, Points, Stations
from isogal.core.methods.triangle import Triangle
from scipy.interpolate import LinearNDInterpolator


def scipys(stations, at):
    return LinearNDInterpolator(stations.points.xy, stations.value)(at.xy)


def traverses():
    """Long thin triangles, whose corners are far from a point's nearest stations."""
    rng = np.random.default_rng(0)
    easting = rng.uniform(0, 10_000, 900)
    northing = 3000 * rng.integers(0, 4, 900) + rng.normal(0, 3, 900)
    return Stations.from_arrays(easting, northing, rng.normal(size=900))


@pytest.mark.parametrize("stations", [scattered(500), traverses()], ids=["scattered", "traverses"])
def test_estimates_equal_scipys_and_stop_at_the_hull(stations):
    at = lattice(50, 231, -700)
    got = Triangle().fit(stations).predict(at)
    np.testing.assert_allclose(got.value, scipys(stations, at), atol=1e-8)
    assert 0 < np.isnan(got.value).sum() < len(at) / 2
    np.testing.assert_equal(np.isnan(got.std_error), np.isnan(got.value))
    assert np.isfinite(got.nearest).all()


def test_leave_one_out_equals_triangulating_the_others():
    stations = scattered(80)
    expected = [
        scipys(stations.take(np.arange(80) != i), stations.points.take([i]))[0] for i in range(80)
    ]
    got = Triangle().fit(stations).leave_one_out(np.arange(80))
    np.testing.assert_allclose(got.value, expected, atol=1e-9)


def test_close_stations_far_from_the_origin_all_count():
    rng = np.random.default_rng(2)
    plot = Stations.from_arrays(*rng.uniform(0, 5, (2, 60)), rng.normal(size=60))
    far = Stations.from_arrays(
        np.r_[plot.easting, -2e6, 2e6, 0] + 7e5,
        np.r_[plot.northing, -2e6, -2e6, 2e6] + 9e6,
        np.r_[plot.value, 0, 0, 0],
    )
    at = lattice(8, 0.25, 1.6)
    got = Triangle().fit(far).predict(Points(at.easting + 7e5, at.northing + 9e6))
    np.testing.assert_allclose(got.value, scipys(plot, at), atol=1e-6)


@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 4])
def test_a_turned_lattice_is_linear_along_its_lines_out_to_its_rim(angle):
    square = rough_lattice(10, 100)
    place = (square.easting + 1j * square.northing) * np.exp(1j * angle) + 5e5 + 6e6j
    model = Triangle().fit(Stations.from_arrays(place.real, place.imag, square.value))
    place, value = place.reshape(10, 10), square.value.reshape(10, 10)
    for places, values in [(place, value), (place.T, value.T)]:
        middle = (places[1:] + places[:-1]).ravel() / 2
        got = model.predict(Points(middle.real, middle.imag))
        np.testing.assert_allclose(got.value, (values[1:] + values[:-1]).ravel() / 2, atol=1e-6)
    assert np.isnan(model.leave_one_out(np.arange(100)).value).sum() == 4


@pytest.mark.parametrize("distance", [0, 300, 350, 600])
def test_along_an_edge_of_a_plane_the_error_is_paper_cs_equation_3(distance):
    at = lattice(5, 700)
    model = Triangle().fit(Stations.from_arrays(*at.xy.T, at.easting * 0.45 / 700, 0.1**2))
    from_nearer_end = min(distance, 700 - distance)
    expected = np.sqrt(0.1**2 + (from_nearer_end / 700) ** 2 * 2 * 0.1**2)
    assert model.predict(points((700 + distance, 1400))).std_error == pytest.approx([expected])


def test_unequal_errors_are_interpolated_along_the_edge():
    stations = Stations.from_arrays([0, 100, 0], [0, 0, 80], [1, 2, 3], [0.01, 0.25, 4])
    expected = (0.75 * 0.1 + 0.25 * 0.5) ** 2 + 0.25**2 * (0.01 + 0.25)
    assert Triangle().fit(stations).predict(points((25, 0))).std_error ** 2 == pytest.approx(
        expected
    )


@pytest.mark.parametrize("count", [1, 2, 50])
def test_stations_on_one_line_are_refused(count):
    along = np.arange(count) * 37.3
    stations = Stations.from_arrays(5e5 + 0.6 * along, 7e6 + 0.8 * along, along)
    with pytest.raises(IsogalError, match=r"one line.*another method"):
        Triangle().fit(stations)


def test_withholding_down_to_a_line_leaves_no_estimate():
    stations = Stations.from_arrays([0, 1, 2, 1], [0, 0, 0, 1], [1, 2, 3, 4])
    assert np.isnan(Triangle().fit(stations).without([3]).predict(points((1, 0.5))).value).all()
