"""Paper C on a network of stations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from isogal.core.errors import IsogalError
from isogal.core.isolines.levels import Levels
from isogal.core.triangulation.edges import Edges
from isogal.core.triangulation.formulas import interpolation_error, most_isolines, zone_width
from isogal.core.triangulation.report import report
from isogal.core.validation.source import Provenance, Source
from isoline_cases import crs_wkt, network, shape, traced
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull
from shapely.geometry import LineString, Point
from shapely.prepared import prep


def scattered(count, seed=0):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 10_000, (2, count))
    return x, y, 3 * np.sin(x / 1500) * np.cos(y / 2000), random.uniform(0.05, 0.4, count)


@pytest.mark.parametrize(
    ("error", "length", "increment", "width"),
    [(0.1, 700, 0.5, 280), (0.1, 700, 1.5, 93), (0.08, 900, 1, 144), (0.1, 700, -0.5, 280)],
)
def test_equation_1_gives_the_papers_widths(error, length, increment, width):
    assert round(float(zone_width(error, length, increment))) == width


@pytest.mark.parametrize(
    ("increment", "error", "count"),
    [(0.6, 0.1, 2), (0.59, 0.1, 1), (0.1, 0.1, 0), (0, 0.1, 0), (0, 0, 0), (1, 0, np.inf)],
)
def test_equation_2_gives_the_papers_count(increment, error, count):
    assert most_isolines(error, increment) == count


@pytest.mark.parametrize(("length", "error"), [(700, 0.12), (500, 0.13)])
def test_equation_3_gives_the_papers_errors(length, error):
    assert (
        round(float(interpolation_error(0.1, 0.1 * np.sqrt(2), 20, 0.45, length, 300)), 2) == error
    )


def test_an_edge_with_unequal_errors_takes_them_midway():
    edges = Edges.of(network([0, 500], [0, 0], [2, 0], [0.3, 0.4]), position_error=50)
    assert edges.zone_width == pytest.approx([2 * 0.35 * 500 / 2])
    # m², (Δg/D)² m_d², (d/D)² m_Δg² and (dΔg/D²)² m_D²
    assert edges.mid_error**2 == pytest.approx([0.35**2 + 0.2**2 + 0.25**2 + 0.1**2])


def test_the_zone_is_pk_wide_along_an_edge_and_a_flat_edge_has_no_pk():
    triangle = network([0, 700, 0], [0, 0, 400], [0, 0.5, 0], 0.1)
    drawn = traced(triangle, [0.25])
    along = drawn.zone(0.25).intersection(LineString([(0, 0), (700, 0)]))
    assert along.bounds[::2] == pytest.approx((210, 490), abs=0.01)
    assert drawn.line(0.25).equals(LineString([(350, 0), (350, 200)]))
    assert (drawn.lines[0].position_error, drawn.zones[0].width) == pytest.approx((140, 280))
    edges = Edges.of(triangle)
    assert np.isnan(edges.zone_width).tolist() == (edges.length == 400).tolist()
    assert edges.finest_interval == 0.2


def test_lines_and_zones_agree_with_scipys_linear_interpolation():
    x, y, value, error = scattered(80)
    drawn = traced(network(x, y, value, error), [-1, 0, 2])
    drawn.assert_sound(1e-6)
    linear = LinearNDInterpolator((x, y), np.column_stack([value, error]))
    places = np.random.default_rng(1).uniform(0, 10_000, (2000, 2))
    estimate, reach = linear(places).T
    for level in (-1, 0, 2):
        zone = prep(drawn.zone(level))
        assert [zone.contains(Point(at)) for at in places] == list(
            np.abs(estimate - level) <= reach
        )
    for line in drawn.lines:
        vertices = np.array(shape(line).coords)
        assert linear((vertices[1:] + vertices[:-1]) / 2)[:, 0] == pytest.approx(line.level)


def test_far_from_the_origin_and_in_any_order_no_station_is_lost():
    x, y, value, error = scattered(300)
    x, y = x / 100 + 5e6, y / 100 + 9e6
    forwards, backwards = (network(x[::s], y[::s], value[::s], error[::s]) for s in (1, -1))
    hull = ConvexHull(np.column_stack([x - x.mean(), y - y.mean()]))
    assert len(forwards.edges) == 3 * 300 - 3 - len(hull.vertices)
    assert traced(forwards, [0, 1]) == traced(backwards, [0, 1])


def test_edges_are_ground_metres_across_the_antimeridian():
    longitude, latitude = [179.99, -179.99, 180.0], [60.0, 60.0, 60.01]
    triangle = network(longitude, latitude, [0, 1, 0.5], 0.1, crs_wkt("EPSG:4326"))
    edges = Edges.of(triangle)
    assert edges.length[edges.increment == 1] == pytest.approx([0.02 * 55_800], rel=1e-3)
    drawn = traced(triangle, [0.4])
    drawn.assert_sound(1e-9)
    assert drawn.zones[0].width == pytest.approx(0.2 * 0.02 * 55_800, rel=1e-3)
    assert drawn.zone(0.4).length < 0.1


def test_no_isoline_crosses_a_gap_longer_than_the_longest_edge():
    x, y = [0, 100, 0, 5000, 5100, 5100], [0, 0, 100, 0, 0, 100]
    value = [0, 1, 0, 10, 11, 11]
    assert traced(network(x, y, value, 0.1), [5]).lines
    short = network(x, y, value, 0.1, max_edge=200)
    assert len(short.edges) == 6
    assert {line.level for line in traced(short, [0.5, 5, 10.5]).lines} == {0.5, 10.5}


def test_a_profile_has_edges_between_neighbours_and_no_isolines():
    profile = network([0, 900, 300, 600], [0, 1200, 400, 800], [0, 3, 1, 2], 0.1)
    assert Edges.of(profile).zone_width == pytest.approx([100] * 3)
    assert traced(profile, [1.5]).lines == []


def test_impossible_networks_are_refused():
    with pytest.raises(IsogalError, match="only one station"):
        network([5000, 5000], [5000, 5000], [1, 2], 0.1)
    with pytest.raises(IsogalError, match="shortest is 300 m"):
        network([0, 300, 0], [0, 0, 400], [1, 2, 3], 0.1, max_edge=10)


_STATION = st.tuples(
    st.integers(0, 5), st.integers(0, 5), st.integers(-4, 4), st.sampled_from([0, 0.2, 0.5, 3])
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(_STATION, min_size=4, max_size=30), st.sampled_from([None, 150, 230]))
def test_zones_are_valid_and_hold_their_lines_on_any_network(stations, max_edge):
    """On a lattice, stations line up, sit on levels, and leave triangles that meet at a corner."""
    column, row, value, error = np.array([*stations, (-1, 0, 1, 0.1), (-1, 1, 0, 0.1)]).T
    x, y = 5e5 + 80 * column + 60 * row, 7e6 - 60 * column + 80 * row
    traced(network(x, y, value / 2, error, max_edge=max_edge), [-1, 0, 1]).assert_sound(1e-3)


def test_the_report_stays_small_with_a_million_edges_and_keeps_names_as_text():
    length, increment, error = np.random.default_rng(0).lognormal(0, 2, (3, 1_000_000))
    widths, counts = zone_width(error, length, increment), most_isolines(error, increment)
    edges = Edges(length, increment, error, widths, counts, error)
    source = Source("<script>", "<script>", np.arange(3), np.zeros(3), np.zeros(3), "")
    page = report(edges, Levels.every(5, 0, 20), Provenance(source, "mGal"))
    assert len(page.encode()) < 1_000_000
    assert page.count('class="chart"') == 2
    assert "<script>" not in page
