"""Calibrate a model from its residuals at withheld stations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..estimates import Estimates, Withheld
from ..methods.base import Model
from ..parallel import chunks, share_out
from ..progress import SILENT, Progress
from ._traverse import Traverses
from .calibration import UNCALIBRATED, Calibrated, Calibration
from .law import QUIET_SHARE, Setting, VarianceLaw, fit_law
from .local import LocalExcess, Witnesses
from .misses import Misses
from .multipliers import empirical_quantiles
from .rounds import withheld_rounds
from .surroundings import Surroundings
from .trials import Trial, each_refit, run_trial

FEWEST_PLACES = 26  # with half of them withheld, a station must still have its 12 neighbours
_FEWEST_TRIALS = 10
_PLACES_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Evidence:
    tree: cKDTree
    left_out: Estimates
    witnesses: Witnesses
    trials: list[Trial]
    ground: Floats = field(default_factory=lambda: np.ones(1))  # each place's weight, or all's
    traverses: Traverses | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "ground", np.broadcast_to(self.ground, self.tree.n))

    def calibration(self, allowed: Mask | None = None, progress: Progress = SILENT) -> Calibration:
        """From the residuals at the allowed places alone; by default, at all."""
        allowed = np.ones(self.tree.n, bool) if allowed is None else allowed
        misses, silent = self._joined
        usable = allowed[misses.place] & misses.is_estimated
        misses = misses.take(usable)
        if np.count_nonzero(misses.residual) < _FEWEST_TRIALS:
            return UNCALIBRATED

        weight = np.concatenate([trial.weight for trial in self.trials])[usable]
        ground = self.ground[misses.place]
        plain = fit_law(misses, silent.take(usable), weight, None, ground)
        setting = self._settings(lambda witnesses: witnesses.excess(plain, allowed)).take(usable)
        law = fit_law(misses, setting, weight, plain, ground)
        progress.check()
        excess = self.witnesses.excess(plain, allowed)
        left_out = np.where(allowed, self._left_out_sizes(law, excess, progress), np.nan)
        size = law.size(misses, setting)
        # A residual that is mostly the station's own error is normal whatever the map's tails are.
        variance = law.variance(misses.own, setting)
        telling = variance / (variance + misses.noise + 1e-300)
        slope = np.concatenate([trial.slope for trial in self.trials])[usable]
        quantiles = empirical_quantiles(
            size, misses.place, setting.gap, left_out, self.ground, telling, slope
        )
        quiet = float(np.quantile(variance, QUIET_SHARE))
        law = replace(law.widened(misses.radius, weight), quiet=quiet)
        return Calibrated(law, self.tree, excess, quantiles, traverses=self.traverses)

    def again(self, model: Model, progress: Progress) -> Evidence:
        """For another model of the same stations, without working out anew how they lie."""
        leaving, trying = progress.split(2, 4 * len(self.trials))
        left_out = model.leave_one_out(np.arange(self.tree.n), leaving)
        witnesses = replace(
            self.witnesses, misses=self.witnesses.misses.again(model.stations, left_out)
        )
        trials = each_refit(
            lambda trial, step: trial.again(model, step), self.trials, model, trying
        )
        return replace(self, left_out=left_out, witnesses=witnesses, trials=trials)

    @cached_property
    def _joined(self) -> tuple[Misses, Setting]:
        """What is the same whichever places are allowed."""
        misses = Misses.joined([trial.misses for trial in self.trials])
        return misses, self._settings(Witnesses.silent)

    def _settings(self, local_of: Callable[[Witnesses], LocalExcess]) -> Setting:
        parts = (local_of(trial.witnesses).setting(trial.around) for trial in self.trials)
        return Setting(*map(np.concatenate, zip(*parts)))

    def _left_out_sizes(self, law: VarianceLaw, excess: LocalExcess, progress: Progress) -> Floats:
        misses, around = self.witnesses.misses, self.witnesses.around
        sizes = []
        for part in chunks(self.tree.n, _PLACES_AT_ONCE):
            progress.check()
            sizes.append(law.size(misses.take(part), excess.setting(around.take(part).narrowed())))
        return np.concatenate(sizes)

    def withhold(self, places: Indices, progress: Progress = SILENT) -> Withheld:
        """Leave-one-out at these places, calibrated without their residuals."""
        allowed = np.ones(self.tree.n, bool)
        allowed[places] = False
        calibration = self.calibration(allowed, progress)
        progress.check()
        around = self.witnesses.around.take(places).narrowed()
        prediction = calibration.apply_around(around, self.left_out.take(places))
        return Withheld(places, prediction, calibration.quantiles)


def gather_evidence(model: Model, progress: Progress) -> Evidence:
    ground = model.ground_weights(progress)
    rounds = withheld_rounds(model.stations.points, progress, ground)
    jobs: list[Callable[[Progress], Any]] = [partial(run_trial, model, one) for one in rounds]
    jobs.append(partial(_left_out, model))
    *trials, (tree, left_out, witnesses) = each_refit(
        lambda job, step: job(step), jobs, model, progress
    )
    if traverses := Traverses.of(model.stations):
        traverses.log(progress)
    return Evidence(tree, left_out, witnesses, trials, ground, traverses)


def _left_out(model: Model, progress: Progress) -> tuple[cKDTree, Estimates, Witnesses]:
    stations, (leaving, finding) = model.stations, progress.split(10, 1)
    every = np.arange(len(stations))
    left_out = model.leave_one_out(every, leaving)
    progress.check()
    tree = cKDTree(stations.points.xy, balanced_tree=False)

    def surround(part: slice) -> Surroundings:
        return Surroundings.of_stations(tree, every[part])

    around = Surroundings.joined(share_out(surround, tree.n, _PLACES_AT_ONCE, finding))
    return tree, left_out, Witnesses(Misses.of(stations, every, left_out, around), around)
