"""Everything in a window except its bodies, modelled as a plane and correlated noise.

    C = Σ s / √(1 + r² / D²) + s₁ I + s₂ / count + s₃ h h' + the stated variances

The sum is over layers of random sources, from the stations' spacing to the window's width. The
rest is unstated scatter, and any imprint of the heights h. The variances s are fitted by
restricted likelihood, under a prior that they change smoothly from layer to layer.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ._window import Window, plane_at

LAYERS = 6
_USUAL, _SPREAD, _BEND = -4.0, 5.0, 1.0  # of ln s: its prior mean, and two standard deviations
_LEAST_VARIANCE = 1e-6
_OUTLIER = 4.2  # standard errors of a cell's estimate from all the others
_MOST_STEPS = 24
_BENDS = np.diff(np.eye(LAYERS, LAYERS + 3), 2, axis=0) / _BEND
_PRIOR = np.eye(LAYERS + 3) / _SPREAD**2 + _BENDS.T @ _BENDS


class Background:
    """`log_variances` are the ln s. `excess` is the variance added to outlying cells."""

    def __init__(self, window: Window) -> None:
        self.window, self.cells = window, window.cells
        places = self.cells.places
        squares = cdist(places, places, "sqeuclidean")
        nearest = np.quantile(np.partition(squares, 1, axis=1)[:, 1], 0.25)
        self.depths = np.sqrt(
            np.geomspace(max(nearest, 1e-5 * squares.max()), squares.max(), LAYERS)
        )
        self._layers = self._correlations(squares).reshape(LAYERS, -1)
        self._white = np.array([np.ones(len(places)), 1 / self.cells.count])
        self._relief = (places[:, 2] - places[:, 2].mean()) / (places[:, 2].std() + 1e-6)
        self.plane = plane_at(places)
        self.log_variances = np.r_[np.linspace(-3, 1, LAYERS), -3, -3, -3]
        self.excess = np.zeros(len(places))
        self._precision = _PRIOR

    def fit(
        self, free: Floats | None = None, loose: Floats | None = None, ease: float = 0.1
    ) -> None:
        """Fit the variances. Rows of `free` may enter in any amount, and `loose` with variance 1.

        It stops when a step would gain less than `ease` in log likelihood.
        """
        self.excess = np.zeros(len(self.cells))
        for turn in range(_MOST_STEPS):
            whitener = self.whitener(free, loose)
            inverse = whitener.T @ whitener
            weights, diagonal = inverse @ self.cells.value, inverse.diagonal() + 1e-9
            gain = self._improve(inverse, weights)
            worst = int(np.argmax(weights**2 / diagonal))
            if turn >= 2 and weights[worst] ** 2 / diagonal[worst] > _OUTLIER**2:
                self.excess[worst] += 4 * (weights[worst] / diagonal[worst]) ** 2
            elif turn >= 2 and gain < ease:
                return

    def whitener(
        self,
        free: Floats | None = None,
        loose: Floats | None = None,
        log_variances: Floats | None = None,
    ) -> Floats:
        """It turns the background into white noise, and the plane and `free` into 0."""
        covariance = self.covariance(log_variances)
        if loose is not None:
            covariance += loose.T @ loose
        covariance.flat[:: len(covariance) + 1] += 1e-11 * covariance.max()
        factor = dpotrf(covariance.T, lower=True, overwrite_a=True)[0]
        whitener = dtrtri(factor, lower=True, overwrite_c=True)[0]
        fixed = basis(whitener @ (self.plane if free is None else np.vstack([self.plane, free])).T)
        return np.asarray(whitener - fixed @ (fixed.T @ whitener))

    def covariance(self, log_variances: Floats | None = None) -> Floats:
        variances, count = (
            np.exp(self.log_variances if log_variances is None else log_variances),
            len(self.cells),
        )
        covariance = (variances[:LAYERS] @ self._layers).reshape(count, count)
        if self._relief.any():
            covariance += np.outer(variances[-1] * self._relief, self._relief)
        covariance.flat[:: count + 1] += self.noise(log_variances)
        return np.asarray(covariance)

    def noise(self, log_variances: Floats | None = None) -> Floats:
        """The variance that each cell has to itself."""
        scatter = (
            np.exp(self.log_variances if log_variances is None else log_variances)[LAYERS:-1]
            @ self._white
        )
        return np.asarray(scatter + self.cells.variance + self.excess + _LEAST_VARIANCE)

    def between(self, places: Floats, others: Floats, deepest: float = np.inf) -> Floats:
        """The covariances of the layers whose D is at most `deepest`."""
        variances = np.exp(self.log_variances[:LAYERS]) * (self.depths <= deepest)
        layers = self._correlations(cdist(places, others, "sqeuclidean"))
        return np.asarray(np.tensordot(variances, layers, 1))

    @property
    def scatter(self) -> float:
        """The variance of one more station."""
        stated = np.median(self.cells.variance * self.cells.count)
        return float(np.exp(self.log_variances[LAYERS:-1]).sum() + stated + _LEAST_VARIANCE)

    def likely_log_variances(self, pairs: int) -> Floats:
        """Draws from their posterior, in opposite pairs."""
        normal = np.random.default_rng(0).normal(size=(len(self.log_variances), pairs))
        normal /= np.sqrt((normal**2).mean(axis=1, keepdims=True))
        shifts = np.clip(np.linalg.cholesky(np.linalg.inv(self._precision)) @ normal, -2.5, 2.5).T
        return np.asarray(self.log_variances + np.vstack([shifts, -shifts]))

    def _correlations(self, squares: Floats) -> Floats:
        layers = squares + self.depths[:, None, None] ** 2
        return np.asarray(np.divide(self.depths[:, None, None], np.sqrt(layers, layers), layers))

    def _improve(self, inverse: Floats, weights: Floats) -> float:
        """One damped Newton step, with the average information. Returns its expected gain."""
        count, variances, relief = len(weights), np.exp(self.log_variances), self._relief
        layers = (self._layers.reshape(-1, count) @ weights).reshape(LAYERS, count)
        parts = np.vstack([layers, self._white * weights, relief * (relief @ weights)])
        parts *= variances[:, None]
        white = self._white @ inverse.diagonal()
        traces = np.r_[self._layers @ inverse.ravel(), white, relief @ inverse @ relief]
        slope = (parts @ weights - variances * traces) / 2 - _PRIOR @ (self.log_variances - _USUAL)
        self._precision = parts @ inverse @ parts.T / 2 + _PRIOR
        change = np.linalg.solve(self._precision + np.diag(0.4 * np.abs(slope)), slope)
        self.log_variances = self.log_variances + np.clip(change, -2.5, 2.5)
        return float(slope @ change / 2)


def basis(columns: Floats) -> Floats:
    """Orthonormal, of what the columns span: a plane has only two on one straight traverse."""
    axes, sizes, _ = np.linalg.svd(columns / (np.linalg.norm(columns, axis=0) + 1e-30), False)
    return np.asarray(axes[:, sizes > 1e-7])
