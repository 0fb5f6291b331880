"""Zones against their definition, {|g − level| ≤ kσ}."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from isogal.core.isolines import batches, contouring, field
from isoline_cases import NORTH_UP, centres, contoured, shape
from scipy.ndimage import gaussian_filter
from shapely.geometry import Point, box
from shapely.ops import unary_union
from shapely.prepared import prep

ROTATED = (500_000.0, 80.0, 60.0, 7_000_000.0, 30.0, -40.0)
SOUTH_UP = (500_000.0, 100.0, 0.0, 7_000_000.0, 0.0, 25.0)


def rough(rows, columns, seed=0):
    noise = np.random.default_rng(seed).normal(size=(2, rows, columns))
    value, spread = gaussian_filter(noise, (0, 2, 2))
    return 20 * value, 0.3 * np.exp(5 * spread)


@pytest.mark.parametrize("cell", [20.0, 100.0, 1000.0])
def test_a_planes_zone_is_paper_cs_280_metres_wide_even_inside_one_cell(cell):
    geotransform = (0.0, cell, 0.0, 0.0, 0.0, cell)
    x, _ = centres(6, 40, geotransform)
    drawn = contoured((x - 20.1 * cell) * 0.5 / 700, 0.1, [0], geotransform)
    (zone,), (line,) = drawn.zones, drawn.lines
    west, _, east, _ = shape(zone).bounds
    assert (west, east) == pytest.approx((20.1 * cell - 140, 20.1 * cell + 140), abs=0.01)
    assert shape(zone).area / shape(line).length == pytest.approx(280, abs=0.01)
    assert zone.width == pytest.approx(280)
    assert line.position_error == pytest.approx(140)


@pytest.mark.parametrize("geotransform", [NORTH_UP, SOUTH_UP, ROTATED])
def test_an_oblique_plane_has_the_same_zone_on_any_grid(geotransform):
    x, y = centres(60, 50, geotransform)
    middle = Point(x.mean(), y.mean())
    value = (0.6 * (x - middle.x) + 0.8 * (y - middle.y)) * 0.5 / 700
    drawn = contoured(value, 0.1, [0], geotransform)
    assert drawn.line(0).distance(middle) < 1e-3
    assert drawn.zone(0).boundary.distance(middle) == pytest.approx(140, abs=0.01)
    assert drawn.zones[0].width == pytest.approx(280)


@pytest.mark.parametrize(
    ("surface", "level"),
    [
        (lambda u, v: u * v, 0.0),
        (lambda u, v: u * u - v * v, 0.05),
        (lambda u, v: np.exp(-4 * (u * u + v * v)), 0.5),
        (lambda u, v: np.exp(-4 * (u * u + v * v)), 1.02),
        (lambda u, v: np.sign(u) * np.maximum(np.abs(u) - 0.4, 0), 0.0),
        (lambda u, v: np.cos(9 * np.hypot(u, v)), 0.9),
    ],
    ids=["saddle", "near a saddle", "flank", "just above a peak", "flat", "nested rings"],
)
def test_a_zone_holds_exactly_the_points_that_meet_its_definition(surface, level):
    def error(u, v):
        return 0.04 + 0.02 * u + 0.01 * v

    geotransform = (-1.0, 0.01, 0.0, 1.0, 0.0, -0.01)
    nodes = centres(200, 200, geotransform)
    zone = prep(contoured(surface(*nodes), error(*nodes), [level], geotransform, "", 2).zone(level))
    u, v = np.random.default_rng(0).uniform(-0.99, 0.99, (2, 4000))
    margin = 2 * error(u, v) - np.abs(surface(u, v) - level)
    held = np.array([zone.contains(Point(*at)) for at in zip(u, v)])
    clear = np.abs(margin) > 0.002  # Nearer the edge, interpolation inside a cell decides.
    assert np.count_nonzero(margin > 0.002) > 20
    assert (held == (margin > 0))[clear].all()


def test_a_zone_with_many_holes_holds_exactly_the_cell_centres_that_it_should():
    value = np.random.default_rng(1).normal(size=(40, 40))
    drawn = contoured(value, 1.0, [0])
    drawn.assert_sound(1e-3)
    assert sum(len(part.interiors) for part in shape(drawn.zones[0]).geoms) > 50
    zone = prep(drawn.zone(0))
    held = [zone.contains(Point(*at)) for at in zip(*map(np.ravel, centres(40, 40)))]
    assert held == (np.abs(value) <= 1).ravel().tolist()


def test_a_zone_stops_at_the_edges_of_nodata_cells():
    has_value = np.random.default_rng(2).random((15, 15)) < 0.7
    drawn = contoured(np.where(has_value, 0.5, np.nan), 1.0, [0])
    x, y = (v[has_value] for v in centres(15, 15))
    cells = unary_union([box(a - 50, b - 50, a + 50, b + 50) for a, b in zip(x, y)])
    drawn.assert_sound(1e-3)
    assert drawn.zone(0).symmetric_difference(cells).area < 1e-6 * cells.area
    assert np.isnan(drawn.zones[0].width)


def test_zones_of_neighbouring_levels_touch_at_an_interval_of_two_k_sigma():
    x, _ = centres(5, 60)
    value = (x - x.mean()) / 1000
    apart, overlapping = (contoured(value, error, 1.0, multiplier=2) for error in (0.24, 0.26))
    assert apart.zone(0).disjoint(apart.zone(1))
    assert all(line.is_reliable for line in apart.lines)
    assert overlapping.zone(0).overlaps(overlapping.zone(1))
    assert not any(line.is_reliable for line in overlapping.lines)


def test_errors_of_zero_give_lines_but_no_zones():
    drawn = contoured(rough(20, 20)[0], 0.0, 1.0)
    assert not drawn.zones
    assert {(line.position_error, line.is_reliable) for line in drawn.lines} == {(0, True)}


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_the_values_changes_nothing(unit):
    value, error = rough(30, 30)
    plain, scaled = contoured(value, error, [1]), contoured(value * unit, error * unit, [unit])
    assert plain.line(1).hausdorff_distance(scaled.line(unit)) < 1e-3
    assert plain.zone(1).hausdorff_distance(scaled.zone(unit)) < 1e-3


@pytest.mark.parametrize("setting", ["blocks", "tasks"])
def test_cutting_the_work_up_changes_no_line_or_zone(monkeypatch, setting):
    value, error = rough(50, 70)
    value[10:25, 30:38] = np.nan
    whole = contoured(value, error, 2.0)
    if setting == "blocks":
        monkeypatch.setattr(field, "BLOCK_SIDE", 18)
    else:
        for module in (batches, contouring):
            monkeypatch.setattr(module, "SEGMENTS_PER_TASK", 500)
    cut = contoured(value, error, 2.0)
    assert len(cut.zones) > len(whole.zones)
    cut.assert_sound(1e-3)
    for is_reliable in (True, False):
        lengths = [
            sum(line.length for line in drawn.lines if line.is_reliable == is_reliable)
            for drawn in (whole, cut)
        ]
        assert lengths[0] == pytest.approx(lengths[1])
    for zone in whole.zones:
        assert cut.zone(zone.level).symmetric_difference(shape(zone)).area < 1e-5 * shape(zone).area


@st.composite
def awkward_rasters(draw):
    size = draw(st.tuples(st.integers(1, 8), st.integers(1, 8)))
    on_levels = st.sampled_from([-1.0, 0.0, 0.5, 1.0, 2.0, 1e-300, 1 - 1e-13, np.nan])
    value = draw(arrays(float, size, elements=on_levels | st.floats(-3, 3), fill=st.nothing()))
    error = draw(
        arrays(float, size, elements=st.sampled_from([0, 1e-12, 0.5, 1]) | st.floats(0, 2))
    )
    value[0, 0], error[0, 0] = np.nan_to_num(value[0, 0]), max(error[0, 0], 0.1)
    return value, error


@settings(max_examples=150, deadline=None, derandomize=True)
@given(awkward_rasters(), st.sampled_from([NORTH_UP, SOUTH_UP, ROTATED]))
def test_zones_are_valid_and_hold_their_lines_on_any_raster(raster, geotransform):
    drawn = contoured(*raster, [-1, 0, 1, 2], geotransform)
    drawn.assert_sound(1e-3)
    assert {line.level for line in drawn.lines} <= {zone.level for zone in drawn.zones}
