"""The automatic method's fast algebra against the textbook formulas."""

import numpy as np
import pytest
from isogal.core.methods.automatic import solution
from isogal.core.methods.automatic.algebra import whitener
from isogal.core.methods.automatic.derivatives import expand
from isogal.core.methods.automatic.gamma_table import GammaTable
from isogal.core.methods.automatic.patches import Patches
from isogal.core.methods.automatic.survey import ScaledSurvey
from isogal.core.methods.automatic.variogram import PatchVariogram

PARAMETERS = np.array([0.4, -0.7, 2.0, -3.0, 0.5, -0.3, -2.5, -1.0])


def documented_gamma(parameters, positions):
    depth, rough, beyond, _, _, _, trend, eta = np.exp(parameters)
    a, b = parameters[4:6]
    dx, dy, dh = (positions[:, None] - positions[None]).transpose(2, 0, 1)
    squared = np.sqrt(1 + a * a + b * b) * (dx**2 + dy**2) + a * (dx**2 - dy**2) + 2 * b * dx * dy

    def root(length):
        return np.sqrt(squared + length**2) - length

    smooth = 1 / (np.sqrt(1 + depth**2) - depth)
    levelling = (smooth + rough) * root(2 * depth + beyond)
    return smooth * root(depth) + rough * root(0.28) - levelling + trend * squared + eta * dh**2


def stations(count):
    return np.random.default_rng(0).uniform(0, 8, (count, 3))


def test_both_evaluations_give_the_documented_variogram():
    variogram, at = PatchVariogram(PARAMETERS[None]), stations(20)[None]
    expected = documented_gamma(PARAMETERS, at[0])
    assert expand(variogram, at).gamma[0] == pytest.approx(expected, abs=1e-10)
    tabled = GammaTable.of(variogram, at).gamma(at)[0]
    assert tabled == pytest.approx(expected, abs=1e-6)
    parts = GammaTable.of(variogram, at).gamma_in_parts(at[0], 0, expected[0])
    assert np.vstack([part for _, part in parts]) == pytest.approx(expected - expected[0], abs=1e-6)


@pytest.mark.parametrize("column", range(8))
def test_derivatives_match_central_differences(column):
    at, step = stations(20), 1e-5 * np.eye(8)[column]
    contrast = np.random.default_rng(1).normal(size=20)
    contrast -= contrast.mean()
    change = documented_gamma(PARAMETERS + step, at) - documented_gamma(PARAMETERS - step, at)
    expansion = expand(PatchVariogram(PARAMETERS[None]), at[None])
    got = expansion.times(contrast[None])[0, 1 + column]
    assert got == pytest.approx(change @ contrast / 2e-5, abs=1e-6)


@pytest.mark.parametrize("column", range(8))
def test_traces_match_central_differences(column):
    at, step = stations(20), 1e-5 * np.eye(8)[column]
    contrasts = np.random.default_rng(1).normal(size=(20, 5))
    contrasts -= contrasts.mean(axis=0)
    symmetric = contrasts @ contrasts.T
    change = documented_gamma(PARAMETERS + step, at) - documented_gamma(PARAMETERS - step, at)
    got = expand(PatchVariogram(PARAMETERS[None]), at[None]).trace_with(symmetric[None])
    assert got[0, 1 + column] == pytest.approx(np.sum(change * symmetric) / 2e-5, abs=1e-5)


def test_patches_with_few_and_many_points_give_ordinary_kriging(monkeypatch):
    monkeypatch.setattr(solution, "OVERSHOOT", 1e9)
    rng, counts = np.random.default_rng(2), np.array([3, 0, 5000, 17, 1])
    survey = ScaledSurvey(stations(40), rng.normal(size=40), np.full(40, 0.02), np.zeros(40))
    members = np.array([rng.permutation(40)[:21] for _ in counts])
    parameters, ones = PARAMETERS + rng.normal(0, 0.3, (len(counts), 8)), np.ones(len(counts))
    solved = solution.Solution.of(survey, Patches(None, members, parameters, 2 * ones, ones))
    at = rng.uniform(0, 8, (counts.sum(), 3))
    value, variance, _ = solved.predict_each(counts, at)
    for point in [0, 2, 3, 2000, 5002, 5003, 5019, 5020]:
        row = np.repeat(np.arange(len(counts)), counts)[point]
        own, nugget = survey.take(members[row]), 2 * np.exp(parameters[row, 3])
        gamma = 2 * documented_gamma(parameters[row], np.vstack([own.position, at[point]]))
        system = np.ones((22, 22))
        system[:21, :21], system[21, 21] = gamma[:21, :21] - (nugget + 0.02) * np.eye(21), 0
        target = np.r_[gamma[21, :21], 1]
        weights = np.linalg.solve(system, target)
        expected = weights[:21] @ own.value, weights @ target + nugget
        assert (value[point], variance[point]) == pytest.approx(expected, abs=1e-7)
        assert np.ravel(solved.predict(row, at[[point]])) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("count", [2, 3, 30, 57, 73])
def test_the_whitener_inverts_the_ordinary_kriging_system(count):
    gamma, noise = documented_gamma(PARAMETERS, stations(count)), np.linspace(0.01, 0.5, count)
    system = np.block([[np.diag(noise) - gamma, np.ones((count, 1))], [np.ones(count), 0]])
    white = whitener(gamma[None], noise[None], np.zeros(1))[0]
    assert white.T @ white == pytest.approx(np.linalg.inv(system)[:count, :count], abs=1e-7)
