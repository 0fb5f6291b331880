"""The nested lattices and the random fields, against closed forms."""

import numpy as np
import pytest
from buried_masses import SIDE, masses, rms
from isogal.core.derived.filtering import Part, response
from isogal.core.derived.pyramid import Pyramid
from isogal.core.derived.transforms import Transform
from isogal.core.derived.waves import Draws, Waves
from isogal.core.methods.automatic.gamma_table import GammaTable
from isogal.core.methods.automatic.variogram import PatchVariogram
from isogal.core.stations import Region

FIELD = masses(np.random.default_rng(0), "under")


def on(lattice, height=0.0, field=FIELD):
    xy = lattice.xy(np.arange(np.prod(lattice.shape)))
    return field.at(*xy.T, height).reshape(4, *lattice.shape)


def filtered(pyramid, height, field=FIELD):
    levels = [on(lattice, field=field)[0].astype(np.float32) for lattice in pyramid.levels]
    for level, values in enumerate(levels):
        values[~pyramid.to_sample(level)] = np.nan
    got = pyramid.filter_for(response(list(Part)[1:], height))(levels)
    return got * np.array([1, 1000, 1000, 1000])[:, None, None]


@pytest.mark.parametrize("height", [400, 3000, 20_000])
@pytest.mark.parametrize("region", [(5000, 9000, 31_000, 17_300), (-9000, 100, -8000, 101)])
def test_a_part_of_a_field_is_continued_and_differentiated_as_the_whole_is(region, height):
    pyramid = Pyramid.over(Region(*region), 400, 8 * SIDE)
    whole = Pyramid.over(Region(0, 0, SIDE, SIDE), 1000, SIDE).cores[0]
    for got, true, everywhere in zip(
        filtered(pyramid, height), on(pyramid.cores[0], height), on(whole, height)
    ):
        assert np.abs(got - true).max() < 0.015 * rms(everywhere)


def test_a_body_at_one_edge_leaves_nothing_at_the_other():
    body = FIELD._replace(centres=np.array([[0, 20_000.0]]), depth=[1500.0], peak=[100.0])
    pyramid = Pyramid.over(Region(0, 0, SIDE, SIDE), 400, 8 * SIDE)
    miss = filtered(pyramid, 800, body) - on(pyramid.cores[0], 800, body)
    assert np.abs(miss[:, :, -20:]).max() < 1e-3


def test_the_waves_have_a_stretched_patch_s_variogram():
    variogram = PatchVariogram(np.array([[0.8, -1.0, 2.0, -3.0, 0.6, -0.4, -30.0]]), 1.7)
    waves = Waves.between(1e-4, 1e-2, 40.0)
    apart = np.array([[0, 0], [0.5, 0], [0, 0.5], [2, 2], [-2, 2], [12, 3], [-5, 40.0]])
    expected = GammaTable.of(variogram, apart[None]).gamma(apart[None])[0, 0, 1:]
    drawn = Draws.of(waves, 3, range(3000)).field(apart, waves.amplitudes(variogram))
    assert np.mean((drawn[1:] - drawn[0]) ** 2, axis=1) / 2 == pytest.approx(expected, rel=0.1)


def test_places_and_realisations_draw_independent_scatter():
    draws = Draws.of(Waves.between(0.1, 1, 2), 0, range(50))
    places = np.indices((40, 40)).reshape(2, -1).T * 100.0
    noise = draws.scatter(places)
    assert noise.std() == pytest.approx(1, abs=0.02)
    assert np.abs(np.corrcoef(noise.T) - np.eye(50)).max() < 0.12
    assert abs(np.mean(noise[1:] * noise[:-1])) < 0.02
    assert len(np.unique(noise)) == noise.size


@pytest.mark.parametrize("size", [0.02, 0.5])
@pytest.mark.parametrize("kind", list(Transform)[Transform.HORIZONTAL_GRADIENT :])
def test_errors_pass_through_gradient_and_tilt_as_random_draws_do(kind, size):
    count = len(kind.parts)
    parts = np.array([1.0, -0.5, 0.8])[:count, None]
    covariance = size**2 * np.array([[1, 0.3, 0.5], [0.3, 0.6, 0], [0.5, 0, 1.5]])[:count, :count]
    drawn = np.random.default_rng(0).multivariate_normal(parts[:, 0], covariance, 100_000).T
    expected = rms(kind.of(drawn) - kind.of(parts))
    assert kind.error(parts, covariance[None])[0] == pytest.approx(expected, rel=0.06)


def test_a_total_gradient_of_zero_has_the_length_of_its_errors_as_its_error():
    covariance = np.array([[[1, 0.3, 0.5], [0.3, 0.6, 0], [0.5, 0, 1.5]]])
    error = Transform.TOTAL_GRADIENT.error(np.zeros((3, 1)), covariance)
    assert error == pytest.approx(np.sqrt(1 + 0.6 + 1.5), rel=1e-4)
