"""A contour with no neighbouring level is judged by its own zone."""

import numpy as np
import pytest
from isogal.core.isolines import field as fields
from isoline_cases import centres, contoured, crs_wkt, network, shape, traced
from lone_contacts import distances

X, Y = centres(100, 100)
EAST, SOUTH = X - 505_000, 7_000_000 - Y  # On this 10 km map the limit is a twentieth: 500 m.


def solid(drawn):
    return sum(line.length for line in drawn.lines if line.is_reliable)


@pytest.mark.parametrize("levels", [[0], [0, 99], 50.0])
def test_the_line_is_dashed_from_where_its_zone_passes_a_twentieth_of_the_map(levels):
    drawn = contoured(EAST / 1000, SOUTH / 10_000, levels)
    assert [line.is_reliable for line in drawn.lines] in ([True, False], [False, True])
    assert solid(drawn) == pytest.approx(5000, rel=0.02)


def test_blocks_move_the_verdict_by_under_half_a_cell(monkeypatch):
    whole = solid(contoured(EAST / 1000, SOUTH / 10_000, [0]))
    monkeypatch.setattr(fields, "BLOCK_SIDE", 50)
    assert solid(contoured(EAST / 1000, SOUTH / 10_000, [0])) == pytest.approx(whole, abs=50)


def test_distances_are_on_the_ground_in_degrees_and_across_the_antimeridian():
    cells = (179.9, 0.0018, 0.0, 60.045, 0.0, -0.0009)  # 100 m square
    drawn = contoured(EAST / 1000, SOUTH / 10_000, [0], cells, crs_wkt("EPSG:4326"))
    assert solid(drawn) == pytest.approx(5000, rel=0.02)


@pytest.mark.parametrize(("peak", "is_solid"), [(0.5, False), (4.0, True)])
def test_a_steep_closure_is_solid_only_if_it_rises_clear_of_its_zone(peak, is_solid):
    radius = np.hypot(EAST, SOUTH - 5000)
    (ring,) = contoured(np.clip((1000 - radius) / 100, -5, peak), 1.0, [0]).lines
    assert ring.position_error < 150
    assert ring.is_reliable == is_solid


def test_a_map_of_noise_is_dashed_however_large():
    drawn = contoured(np.random.default_rng(0).normal(size=(150, 150)), 1.0, [0], multiplier=1.96)
    assert solid(drawn) < 0.02 * sum(line.length for line in drawn.lines)


def test_an_exact_line_is_solid():
    assert solid(contoured(EAST / 1000, 0.0, [0])) == pytest.approx(10_000)


def test_between_stations_the_same_rule_holds():
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 10_000, 12)] * 2))
    drawn = traced(network(x, y, (x - 5000) / 1000, y / 10_000), [0])
    (line,) = (line for line in drawn.lines if line.is_reliable)
    assert shape(line).bounds[1::2] == pytest.approx((0, 5000), abs=100)


@pytest.mark.accuracy
def test_solid_contacts_lie_nearer_the_true_ones_than_dashed_contacts():
    near, far, limit = distances("clustered", "beyond", 0)
    assert np.mean(near <= limit) > 0.95
    assert np.median(near) < np.median(far) / 2
