"""Polynomial regionals and their residuals, against buried masses and plain least squares."""

from dataclasses import replace

import numpy as np
import pytest
from buried_masses import REGION, SIDE, rms, survey, trend_surface
from isogal import core
from isogal.core import IsogalError, Points, transform, transforms
from isogal.core.derived._polynomial import MAX_ORDER, polynomials_of
from isogal.core.progress import SILENT
from isogal.core.spacing import station_spacing
from isogal.core.stations import Region

BOTH = "residual", "regional"
ALONG = np.linspace(0, 10_000, 100)


def polynomials(xy, order, progress=SILENT):
    points = Points(*xy.T)
    return polynomials_of(points, station_spacing(points), order, progress)


def lines(count, wander=10):
    across = 2000 * np.arange(count)[:, None] + np.random.default_rng(0).normal(0, wander, 100)
    return np.column_stack([np.tile(ALONG, count), across.ravel() + np.tile(ALONG, count) / 2])


@pytest.fixture(scope="module")
def case():
    stations, field = survey("scattered", "trend", 33)
    stations = stations.take(slice(250))
    arrays = stations.easting, stations.northing, stations.value, stations.variance
    made = core.grid(*arrays, cell_size=2000, region=REGION, max_distance=0)
    return stations, field, made, transforms(made, BOTH, order=2)


def test_both_hold_the_true_field_s_and_add_up_to_the_map(case):
    stations, field, made, both = case
    x, y = np.meshgrid(made.spec.x, made.spec.y)
    regional = trend_surface(field, polynomials(stations.points.xy, 2).nodes, 2, x, y)
    assert both[0].value + both[1].value == pytest.approx(made.value, abs=1e-9)
    for one, true in zip(both, (field.at(x, y)[0] - regional, regional)):
        assert np.mean(abs(one.value - true) <= 2 * one.std_error) > 0.85
        assert 0.4 < rms(one.value - true) / rms(one.std_error) < 1.4


def test_a_cell_depends_on_neither_the_extent_nor_the_cell_size(case):
    made, whole = case[2], case[3][0]
    finer = core.GridSpec.covering(Region(4000, 34_000, 10_000, 38_000), 400)
    part = transform(replace(made, spec=finer, max_distance=3000), "residual", order=2)
    mine = np.ix_(np.isin(finer.y, made.spec.y), np.isin(finer.x, made.spec.x))
    theirs = np.ix_(np.isin(made.spec.y, finer.y), np.isin(made.spec.x, finer.x))
    assert part.value[mine].size >= 6
    assert part.value[mine] == pytest.approx(whole.value[theirs], abs=1e-6)
    assert part.std_error[mine] == pytest.approx(whole.std_error[theirs], rel=1e-4)


def test_the_order_is_stated_in_place_of_a_height(case):
    residual = case[3][0]
    items = residual._export().items
    assert items["ISOGAL_ORDER"] == "2" and "ISOGAL_HEIGHT" not in items
    assert '"order": 2' in items["ISOGAL_RECORD"] and "residual of order 2" in repr(residual)


def test_a_crowd_of_stations_weighs_no_more_than_its_ground():
    """Over a square, the plane nearest to x² is its mean, wherever the stations crowd."""
    rng = np.random.default_rng(1)
    xy = np.vstack([rng.uniform(-1, 1, (900, 2)), rng.normal(0.7, 0.03, (5000, 2))])
    planes = polynomials(xy, 1)
    fitted = planes.at(xy) @ planes.fit(planes.nodes[:, 0] ** 2)
    assert fitted == pytest.approx(1 / 3, abs=0.02)


def test_the_highest_order_is_exact_on_a_long_oblique_survey_far_from_the_origin():
    u, v = np.random.default_rng(2).uniform(-1, 1, (2, 8000))
    turn, centre = np.array([[60_000, 80_000], [-8000, 6000]]), [500_000, 7_000_000]

    def known(xy):
        u, v = np.linalg.solve(turn.T, (xy - centre).T)
        return 979_000 + u**MAX_ORDER - 3 * u**4 * v**6 + v

    xy = np.column_stack([u, v]) @ turn + centre
    found = polynomials(xy, MAX_ORDER)
    assert found.at(xy) @ found.fit(known(found.nodes)) == pytest.approx(known(xy), abs=1e-5)
    assert np.array_equal(polynomials(xy[::-1], 1).nodes, found.nodes)


@pytest.mark.parametrize(
    ("xy", "order", "words"),
    [
        (lines(1, wander=0), 1, "too few lines. Leave out `order`"),
        (lines(1, wander=3), 2, "too few lines. Leave out `order`"),
        (lines(3), 3, "too few lines. Give an `order` of at most 2"),
        (1000 * np.c_[np.cos(ALONG / 1600), np.sin(ALONG / 1600)], 2, "at most 1"),
        (np.tile(100.0 * np.indices((4, 4)).reshape(2, -1).T, (9, 1)), 3, "only 16 distinct"),
    ],
)
def test_an_order_that_the_stations_do_not_determine_is_refused(xy, order, words):
    with pytest.raises(IsogalError, match=words):
        polynomials(xy, order)


def test_one_that_they_barely_determine_is_warned_of():
    warnings = []
    progress = core.Progress(warn=warnings.append)
    polynomials(np.random.default_rng(0).uniform(0, SIDE, (300, 2)), 3, progress)
    assert not warnings
    polynomials(lines(1, wander=40), 1, progress)
    assert "barely determine a polynomial of order 1" in warnings[0]


@pytest.mark.parametrize(
    ("kinds", "settings", "words"),
    [
        (BOTH, {"order": 2, "height": 900}, "Both `order` and a height"),
        (["residual", "total gradient"], {"order": 2}, "not for the total gradient"),
        *((BOTH, {"order": bad}, "whole number from 1") for bad in (0, 11, 1.5, np.nan, "2", True)),
    ],
)
def test_an_order_that_does_not_apply_is_refused(case, kinds, settings, words):
    with pytest.raises(IsogalError, match=words):
        transforms(case[2], kinds, **settings)
