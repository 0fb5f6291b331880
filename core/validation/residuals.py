"""Withheld readings beside their estimates: eq. A7, A8 and A17."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._reprs import missing, span, summary
from ..arrays import Floats, Indices, Mask
from ..estimates import Prediction, Withheld
from ..quantiles import NORMAL, Quantiles
from ..splits import scrambled
from ..stations import Stations

ROUNDING = 1e-10  # of the largest value: smaller residuals and errors are arithmetic, not data


@dataclass(frozen=True, eq=False)
class Residuals:
    """`rows` are the positions of `stations` among the readings or check points given.

    Each station's intervals take their k from `quantiles[fold]`. Without an estimate, all is NaN.
    `weight` is less than 1 for readings that share a station, a stretch or a crowded area.
    Repeats have the same number in `place`.
    """

    rows: Indices
    stations: Stations
    prediction: Prediction
    fold: Indices
    quantiles: tuple[Quantiles, ...]
    weight: Floats | None = None
    place: Indices | None = None

    def __repr__(self) -> str:
        return summary(
            self, f"{len(self):,} readings", missing(self.value), span("value", self.value)
        )

    @classmethod
    def of(
        cls, stations: Stations, prediction: Prediction, quantiles: Quantiles = NORMAL
    ) -> Residuals:
        rows = np.arange(len(stations))
        return cls(rows, stations, prediction, np.zeros_like(rows), (quantiles,))

    @classmethod
    def from_folds(cls, places: Stations, folds: Sequence[Withheld]) -> Residuals:
        """One residual for each station that the folds hold, in the stations' order."""
        rows = np.concatenate([fold.places for fold in folds])
        joined = cls(
            rows,
            places.take(rows),
            Prediction.joined([fold.prediction for fold in folds]),
            np.repeat(np.arange(len(folds)), [len(fold.places) for fold in folds]),
            tuple(fold.quantiles for fold in folds),
        )
        return joined.take(np.argsort(rows, kind="stable"))

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Indices | Mask) -> Residuals:
        return Residuals(
            self.rows[index],
            self.stations.take(index),
            self.prediction.take(index),
            self.fold[index],
            self.quantiles,
            None if self.weight is None else self.weight[index],
            None if self.place is None else self.place[index],
        )

    @property
    def weights(self) -> Floats:
        return np.ones(len(self)) if self.weight is None else self.weight

    @cached_property
    def places(self) -> Indices:
        """Each reading's station, numbered from 0 without gaps."""
        if self.place is None:
            return np.arange(len(self))
        return np.asarray(np.cumsum(np.bincount(self.place) > 0)[self.place] - 1)

    @cached_property
    def thinning(self) -> Mask:
        """One reading of each station, with the chance that its weight gives, and at least one."""
        order, count = np.argsort(self.places, kind="stable"), np.bincount(self.places)
        luck = scrambled(np.arange(len(count))) / np.bincount(self.places, self.weights)
        drawn = (luck < 1) | (luck == luck.min(initial=np.inf))
        reading = np.cumsum(count) - count + (luck % 1 * count).astype(np.intp)
        kept = np.zeros(len(self), bool)
        kept[order[reading[drawn]]] = True
        return kept

    def thinned(self) -> Residuals:
        """For the tests, which take every reading as independent."""
        return replace(self.take(self.thinning), weight=None)

    def estimated(self) -> Residuals:
        """Those with an estimate: a triangle or a kernel may have none at a lone station."""
        has_estimate = np.isfinite(self.prediction.value)
        return self if has_estimate.all() else self.take(has_estimate)

    def as_published(self) -> Residuals:
        """With the errors of the method's own formula, and normal intervals."""
        prediction = replace(self.prediction, std_error=self.prediction.published_error)
        return replace(self, prediction=prediction, quantiles=(NORMAL,) * len(self.quantiles))

    @cached_property
    def value(self) -> Floats:
        """v: observed less estimated."""
        return self._above_rounding(self.stations.value - self.prediction.value)

    @cached_property
    def std_error(self) -> Floats:
        """σv: the estimate's standard error together with the reading's own."""
        return self._above_rounding(np.sqrt(self.prediction.std_error**2 + self.stations.variance))

    @cached_property
    def standardised(self) -> Floats:
        """w = v / σv; NaN where σv is 0."""
        return self.value / np.where(self.std_error > 0, self.std_error, np.nan)

    def inside(self, confidence: float) -> Mask:
        """Whether each reading lies in its interval of this confidence, in percent."""
        k = np.array([quantiles.multiplier(confidence) for quantiles in self.quantiles])
        return np.asarray(np.abs(self.value) <= k[self.fold] * self.std_error)

    def _above_rounding(self, values: Floats) -> Floats:
        least = ROUNDING * np.abs(self.stations.value).max(initial=0.0)
        return np.where(np.abs(values) <= least, 0.0, values)
