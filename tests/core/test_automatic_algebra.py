"""The automatic method's fast algebra against the textbook formulas."""

import numpy as np
import pytest
from isogal.core.methods.automatic.algebra import whitener
from isogal.core.methods.automatic.derivatives import expand
from isogal.core.methods.automatic.gamma_table import GammaTable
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


@pytest.mark.parametrize("column", range(8))
def test_derivatives_match_central_differences(column):
    at, step = stations(20), 1e-5 * np.eye(8)[column]
    contrast = np.random.default_rng(1).normal(size=20)
    contrast -= contrast.mean()
    change = documented_gamma(PARAMETERS + step, at) - documented_gamma(PARAMETERS - step, at)
    expansion = expand(PatchVariogram(PARAMETERS[None]), at[None])
    got = expansion.times(contrast[None])[0, 1 + column]
    assert got == pytest.approx(change @ contrast / 2e-5, abs=1e-6)


@pytest.mark.parametrize("count", [2, 3, 30, 73])
def test_the_whitener_inverts_the_ordinary_kriging_system(count):
    gamma, noise = documented_gamma(PARAMETERS, stations(count)), np.linspace(0.01, 0.5, count)
    system = np.block([[np.diag(noise) - gamma, np.ones((count, 1))], [np.ones(count), 0]])
    white = whitener(gamma[None], noise[None], np.zeros(1))[0]
    assert white.T @ white == pytest.approx(np.linalg.inv(system)[:count, :count], abs=1e-7)
