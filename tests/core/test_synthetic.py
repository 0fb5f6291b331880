import numpy as np
import pytest
from isogal.core import IsogalError
from isogal.core.synthetic import REGION, TrueField, synthetic_survey
from scipy import stats
from terrain_cases import quadrature


@pytest.mark.parametrize("count", [10, 37, 1500])
def test_the_stations_are_as_many_as_asked_and_inside_the_region(count):
    stations = synthetic_survey(count).stations
    assert len(stations) == count
    assert REGION.west <= stations.easting.min() < stations.easting.max() <= REGION.east
    assert REGION.south <= stations.northing.min() < stations.northing.max() <= REGION.north


def test_the_seed_alone_sets_the_geology():
    first, denser, other = synthetic_survey(50), synthetic_survey(90), synthetic_survey(50, seed=1)
    np.testing.assert_array_equal(first.stations.value, synthetic_survey(50).stations.value)
    np.testing.assert_array_equal(first.truth.masses, denser.truth.masses)
    assert not np.allclose(first.truth.masses, other.truth.masses)


@pytest.mark.parametrize("kind", ["road", "detail", "regional"])
def test_each_kind_of_station_errs_as_it_states(kind):
    survey = synthetic_survey(5000)
    stations = survey.stations.take(survey.kind == kind)
    misses = stations.value - survey.truth.bouguer(stations.easting, stations.northing)
    assert stats.kstest(misses / np.sqrt(stations.variance), "norm").pvalue > 0.001


def test_a_mass_pulls_half_as_hard_at_0766_of_its_depth():
    field = TrueField(np.array([[0, 0, 1000, 8.0]]), np.array([[0, 0, 1000, 100.0]]))
    np.testing.assert_allclose(field.bouguer([[0], [766.4]], [0]), [[8], [4]], rtol=1e-4)
    assert field.free_air(0, 0) == pytest.approx(8 + 11.19, abs=0.001)


def test_too_few_stations_are_refused():
    with pytest.raises(IsogalError, match="10 to 2,000,000"):
        synthetic_survey(3)


def test_the_true_terrain_correction_is_finer_than_any_stated_error():
    survey = synthetic_survey(10, terrain=True)
    x, y, ground = survey.stations.easting, survey.stations.northing, survey.truth.height
    expected = quadrature(ground, x, y, ground(x, y), 166_735, size=(500, 120))
    assert survey.terrain == pytest.approx(expected, rel=0.001)
