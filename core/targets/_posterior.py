"""The bodies that could have made an anomaly, each with its probability.

The background's variances are drawn from their own posterior. Under each draw, the same trial
shapes are weighed by importance sampling, with the mass integrated out. Neighbours may move and
change as far as their linearised anomalies allow.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ._anomaly import Anomaly
from ._fitting import bounded, surprise, surprise_slopes
from ._shapes import body, peaks

_PAIRS_OF_BACKGROUNDS = 4
_TRIALS, _BATCH = 768, 128
_ENOUGH, _MOST_ROUNDS = 300, 7  # effective trials
_PEAK_SPREAD = 1.3  # times the best fit's
_TAILS = 6  # the proposal's degrees of freedom


@dataclass(frozen=True, eq=False)
class Likely:
    """Shapes and their amounts of G M, in the window's units. The weights add to 1."""

    shapes: Floats
    amounts: Floats
    weights: Floats

    def quantiles(self, values: Floats, shares: Floats) -> Floats:
        order = np.argsort(values)
        weights = self.weights[order]
        return np.asarray(np.interp(shares, np.cumsum(weights) - weights / 2, values[order]))


def likely_bodies(anomaly: Anomaly) -> Likely:
    bodies, background, cells = anomaly.bodies, anomaly.background(), anomaly.window.cells
    background.fit(bodies.columns, bodies.loose())
    others = bodies.columns[1:], bodies.loose(1)
    draws = background.likely_log_variances(_PAIRS_OF_BACKGROUNDS)
    whiteners = [background.whitener(*others, log_variances) for log_variances in draws]
    data = [whitener @ cells.value for whitener in whiteners]

    rows = bodies.slopes[0] @ background.whitener(bodies.columns, others[1]).T
    rows = np.hstack([rows, surprise_slopes(bodies.shapes[:1], bodies.starts[:1])])
    mean, covariance = bodies.shapes[0], 1.5 * np.linalg.inv(rows @ rows.T)
    # Without a prior on the peak, a tiny body between the stations could have any mass.
    greatest = _PEAK_SPREAD * abs(bodies.amounts[0]) * peaks(bodies.shapes[0])
    rng = np.random.default_rng(0)
    rounds: list[tuple[Floats, ...]] = []
    proposals = []
    for _ in range(_MOST_ROUNDS):
        proposals.append((mean, np.linalg.cholesky(covariance)))
        steps = rng.normal(size=(_TRIALS, 6)) / np.sqrt(
            rng.chisquare(_TAILS, (_TRIALS, 1)) / _TAILS
        )
        shapes = bounded(mean + steps @ proposals[-1][1].T)
        pulls = np.vstack(
            [body(part, cells.places) for part in np.split(shapes, _TRIALS // _BATCH)]
        )
        white = [pulls @ whitener.T for whitener in whiteners]
        prior = (peaks(shapes) / greatest) ** 2
        lengths = np.sqrt([np.einsum("ij,ij->i", one, one) + prior for one in white])
        rounds.append((shapes.T, lengths, np.array([*map(np.dot, white, data)]) / lengths))
        across, lengths, scores = (np.hstack(parts) for parts in zip(*rounds))
        shapes = across.T
        prior = (surprise(shapes, bodies.starts[:1]) ** 2).sum(axis=1)
        logs = (scores**2 - prior) / 2 + np.log(peaks(shapes) / lengths)
        logs -= _log_proposal(shapes, proposals)
        weights = _normalised(logs)
        if len(rounds) > 1 and _effective(weights.sum(axis=0)) > _ENOUGH:
            break
        mean, covariance = _moments(shapes, logs)
    amounts = (scores + rng.normal(size=scores.shape)) / lengths
    weights[amounts * anomaly.score < 0] *= 1e-9  # A high is taken to be an excess of mass.
    kept = weights > 1e-6 * weights.sum()
    return Likely(shapes[np.nonzero(kept)[1]], amounts[kept], weights[kept] / weights[kept].sum())


def _log_proposal(shapes: Floats, proposals: list[tuple[Floats, Floats]]) -> Floats:
    """The density of all rounds together, so that every trial counts."""
    logs = []
    for mean, factor in proposals:
        squares = (np.linalg.solve(factor, (shapes - mean).T) ** 2).sum(axis=0)
        logs.append(
            -(_TAILS + 6) / 2 * np.log1p(squares / _TAILS) - np.log(factor.diagonal()).sum()
        )
    return np.asarray(np.logaddexp.reduce(logs))


def _normalised(logs: Floats) -> Floats:
    """Each background's row gets an equal share."""
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True) / len(logs))


def _effective(weights: Floats) -> float:
    return float(1 / (weights @ weights))


def _moments(shapes: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """Of the next proposal. Weights that rest on a few trials are evened out first."""
    while _effective(weights := _normalised(logs).sum(axis=0)) < 40:
        logs = 0.7 * logs
    covariance = np.cov(shapes.T, aweights=weights)
    return weights @ shapes, covariance + np.diag(1e-6 * covariance.diagonal() + 1e-14)
