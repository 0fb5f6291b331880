"""From stations to zones, on fields whose true isolines are known."""

import numpy as np
import pytest
from compilations import deep_masses
from isogal.core import synthetic
from isogal.core.gridding import grid
from isogal.core.stations import Region
from isoline_cases import centres, contoured

SQUARE = Region(500_000.0, 7_000_000.0, 540_000.0, 7_040_000.0)


def buried_bodies(seed):
    """The sample survey: roads, a detailed grid, regional stations and a lake."""
    survey = synthetic.synthetic_survey(seed=seed)
    stations = survey.stations
    columns = stations.easting, stations.northing, stations.value, stations.variance
    return columns, survey.truth.bouguer, synthetic.REGION


def random_waves(seed):
    """Scattered stations with mixed errors on a field whose spectrum falls as a power."""
    random = np.random.default_rng(seed)
    wavelength = np.geomspace(2000, 60_000, 200)
    angle, phase = random.uniform(0, 2 * np.pi, (2, 200))
    across, along = 2 * np.pi / wavelength * np.array([np.cos(angle), np.sin(angle)])

    def truth(x, y):
        waves = np.cos(np.multiply.outer(x, across) + np.multiply.outer(y, along) + phase)
        return waves @ (wavelength / 20_000)

    x, y = random.uniform(SQUARE[:2], SQUARE[2:], (1000, 2)).T
    error = random.choice([0.05, 0.2, 0.5], 1000)
    return (x, y, truth(x, y) + random.normal(0, error), error**2), truth, SQUARE


def deep_point_masses(seed):
    """Isolines crowd about the shallowest masses, where the map is worst."""
    stations, field = deep_masses(3 * seed + 4, 0.3 if seed else 0.05)

    def truth(x, y):
        return field(np.c_[x.ravel(), y.ravel()]).reshape(x.shape)

    columns = stations.easting, stations.northing, stations.value, stations.variance
    return columns, truth, Region(0.0, 0.0, 50_000.0, 50_000.0)


def share_held(field, seed):
    columns, truth, region = field(seed)
    made = grid(*columns, cell_size=250, region=region)
    place = made.spec.geotransform
    true_value = truth(*centres(*made.value.shape, place))
    levels = np.linspace(true_value.min(), true_value.max(), 22)[1:-1]
    multiplier = made.surface.quantiles.for_zones.multiplier(95)
    estimated = contoured(made.value, made.std_error, levels, place, multiplier=multiplier)
    true = contoured(np.where(np.isnan(made.value), np.nan, true_value), 0.0, levels, place)
    lines = {level: true.line(level) for level in {line.level for line in true.lines}}
    held = sum(line.intersection(estimated.zone(level)).length for level, line in lines.items())
    return held / sum(line.length for line in lines.values())


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("field", [buried_bodies, random_waves, deep_point_masses])
@pytest.mark.accuracy
def test_95_percent_zones_hold_92_to_98_percent_of_the_true_isolines(field, seed):
    assert 0.92 <= share_held(field, seed) <= 0.98
