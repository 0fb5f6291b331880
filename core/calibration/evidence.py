"""Put a model through trials on withheld stations, and calibrate it from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..estimates import Estimates
from ..groups import map_groups
from ..methods.base import Model
from ..progress import Progress
from ..quantiles import NORMAL, STORED_CONFIDENCES, Quantiles
from ..stations import Stations
from .calibration import UNCALIBRATED, Calibration
from .law import DISPERSION, fit_law
from .local import Around, LocalFactor, excess_of
from .misses import BLUNDER, Misses, tamed
from .rounds import withheld_rounds

FEWEST_PLACES = 20
_POWER, _POWER_SPREAD = 0.3, 0.3
_NORMAL_WEIGHT = 30  # the normal quantiles count as much as this many places


@dataclass(frozen=True, eq=False)
class Evidence:
    """`trials` are at withheld stations, and `witnesses` leave-one-out among those that stayed."""

    stations: Stations
    left_out: Misses
    trials: Misses
    witnesses: Misses
    around: Around

    def calibration(self, allowed: Mask | None = None) -> Calibration:
        """From the residuals at the allowed places alone; by default, at all."""
        allowed = np.ones(len(self.stations), bool) if allowed is None else allowed
        usable = allowed[self.trials.place] & self.trials.is_estimated
        trials = self.trials.take(usable)
        if len(trials) == 0 or not trials.residual.any():
            return UNCALIBRATED
        law = fit_law(trials)
        variance = law.variance(trials.own, trials.nearest)
        witnessed = excess_of(self.witnesses, law) * allowed[self.witnesses.place]
        log_ratio = self.around.log_ratio(witnessed)[usable]
        level, power = _fit_local_power(trials, variance, log_ratio)
        variance = np.maximum(
            level * variance * np.exp(power * log_ratio), law.least_factor * trials.own
        )
        local = LocalFactor(
            self.stations.points.xy,
            self.left_out.nearest,
            excess_of(self.left_out, law) * allowed,
            power,
        )
        return Calibration(law, local, level, _quantiles(trials, variance))


def gather_evidence(model: Model, left_out: Estimates, progress: Progress) -> Evidence:
    stations = model.stations
    rounds = withheld_rounds(stations.points)
    trials, witnesses, indices, weights = [], [], [], []
    for withheld, step in zip(rounds, progress.split(*[1] * len(rounds))):
        tried, witnessed, around = _trial(model, withheld, step)
        indices.append(around.index + sum(map(len, witnesses)))
        weights.append(around.weight)
        trials.append(tried)
        witnesses.append(witnessed)
    width = min(index.shape[1] for index in indices)
    return Evidence(
        stations,
        Misses.of(stations, np.arange(len(stations)), left_out),
        _joined(trials),
        _joined(witnesses),
        Around(*(np.vstack([part[:, :width] for part in parts]) for parts in (indices, weights))),
    )


def _trial(model: Model, withheld: Indices, progress: Progress) -> tuple[Misses, Misses, Around]:
    """The whole job again without some stations: their own values must not inform their errors."""
    refitting, predicting, witnessing = progress.split(4, 1, 1)
    stations = model.stations
    rest = model.without(withheld, refitting)
    points = stations.points.take(withheld)
    columns = map_groups(lambda at: list(vars(rest.predict(at)).values()), points, rest, predicting)
    trials = Misses.of(stations, withheld, Estimates(*columns))
    tree = cKDTree(rest.stations.points.xy, balanced_tree=False)
    near = np.unique(tree.query(points.xy, min(13, tree.n))[1])
    stayed = np.delete(np.arange(len(stations)), withheld)
    witnesses = Misses.of(stations, stayed[near], rest.leave_one_out(near, witnessing))
    return trials, witnesses, Around.of(cKDTree(tree.data[near]), witnesses.nearest, points.xy)


def _joined(parts: Sequence[Misses]) -> Misses:
    return Misses(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))


def _fit_local_power(trials: Misses, variance: Floats, log_ratio: Floats) -> tuple[float, float]:
    """The level and the power of the local ratio that best explain the trials."""
    design = np.column_stack([np.ones(len(log_ratio)), log_ratio])
    expected, stiffness = np.array([0, _POWER]), np.diag([4, _POWER_SPREAD**-2])
    fitted = expected.copy()
    for _ in range(12):
        scaled = variance * np.exp(design @ fitted)
        total = scaled + trials.noise
        slopes = design * (scaled / total)[:, None]
        gradient = slopes.T @ (tamed(trials.residual**2 / total) - 1) / DISPERSION
        gradient -= stiffness @ (fitted - expected)
        fitted += 0.7 * np.linalg.solve(slopes.T @ slopes / DISPERSION + stiffness, gradient)
        fitted[1] = np.clip(fitted[1], 0, 1.2)
    return float(np.exp(fitted[0])), float(fitted[1])


def _quantiles(trials: Misses, variance: Floats) -> Quantiles:
    size = np.abs(trials.residual) / np.sqrt(variance + trials.noise)
    size = size[size < BLUNDER]
    # Overstated station errors make every residual look small, but the map no better.
    size /= min(1.0, float(np.sqrt(np.mean(size**2))) or 1.0)
    places = len(np.unique(trials.place))
    trust = places / (places + _NORMAL_WEIGHT)
    # A new residual falls below the r-th of n with probability r / (n + 1).
    ranks = np.minimum(np.array(STORED_CONFIDENCES) * (places + 1) / places, 100)
    normal = np.array([NORMAL.multiplier(confidence) for confidence in STORED_CONFIDENCES])
    multipliers = trust * np.percentile(size, ranks) + (1 - trust) * normal
    return Quantiles(STORED_CONFIDENCES, tuple(np.round(multipliers, 6).tolist()))
