"""Fit the network, and find the rows that the others contradict.

A tare is a wrong leg, a bad visit a wrong visit, and so on for every kind of row. While the search
goes on, a suspect row has no weight.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..arrays import Floats, Indices, Mask
from ..progress import Progress
from ..robust import robust_rms
from ._equations import ROUGH, Network, Row, Solution
from ._precision import USUAL_FREEDOM, Precision, freedom_of_meters

# A sound survey shows a false fault this often; a large one more often, or it would miss true ones.
_FALSE_ALARMS, _FAULT = 0.05, 3.6  # errors
# Rows are suspected well short of that, since a fault inflates the errors that should show it.
_SUSPECT_OF_FEW, _SUSPECT_OF_MANY, _MANY_ROWS = 2.2, 3.5, 4000
_GENEROUS = 5.0  # times the usual errors, while gross faults spoil any estimate of them
_NO_WEIGHT = 30.0**2  # mGal²
_ALIKE = 0.5  # the correlation of two residuals that may show one fault
_FEW_ROWS = 5e-4  # of all: too few to change the errors
_FEWEST_CHECKS, _MANY_VISITS = 10, 8
_MOST_ROUNDS, _MOST_STEPS, _SETTLED = 200, 12, 0.05


class Search:
    """`is_exempt` marks the rows that are never suspected."""

    def __init__(
        self,
        network: Network,
        observed: Floats,
        precision: Precision,
        is_exempt: Mask,
        progress: Progress,
    ) -> None:
        self.network, self.observed, self.progress = network, observed, progress
        self.precision = precision
        self.is_exempt = is_exempt | network.rows(Row.PIN)
        self.no_weight = np.where(network.rows(Row.SCALE), 1.0, _NO_WEIGHT)
        self.extra = np.zeros(len(observed))  # the variance that faults add to each row
        self.solution = Solution(network, observed, precision.of_rows, np.zeros(network.starts[1]))

    @property
    def suspects(self) -> Indices:
        return np.flatnonzero(self.extra)

    def solve(self) -> None:
        self.progress.check()
        variance = self.precision.of_rows + self.extra
        self.solution = Solution(self.network, self.observed, variance, self.solution.gravity)

    def find_gross_faults(self, observed: Floats) -> None:
        """Afresh, for these observations."""
        self.observed, self.extra = observed, np.zeros(len(observed))
        self.precision = self.precision.scaled(_GENEROUS)
        self.solve()
        self._suspect(_FAULT)

    def find_faults(self) -> None:
        least = _SUSPECT_OF_MANY if len(self.observed) > _MANY_ROWS else _SUSPECT_OF_FEW
        self._scale_robustly()
        self._suspect(_FAULT)
        self.estimate_precision()
        if self._suspect(least):
            self.estimate_precision()
        undecided = self.suspects
        while len(undecided):
            before, undecided = len(self.suspects), self._acquit(undecided)
            if before - len(self.suspects) < _FEW_ROWS * len(self.observed):
                break
            self.estimate_precision()

    def estimate_precision(self, with_bases: bool = False) -> None:
        for _ in range(_MOST_STEPS):
            before, self.precision = (
                self.precision,
                self.precision.improved(self.solution, with_bases),
            )
            self.solve()
            if np.abs(self.precision.of_rows / before.of_rows - 1).max() < _SETTLED:
                break

    def is_testable(self, redundancy: Floats) -> Mask:
        """Not the rows that are checked only through rows with no weight."""
        is_checked = redundancy * self.no_weight > 36 * self.solution.variance
        return np.asarray(is_checked & ~self.is_exempt)

    def limits(self) -> Floats:
        """For each row, the largest residual that chance explains, in standard errors."""
        network, freedom = self.network, freedom_of_meters(self.solution)
        tail = max(_FALSE_ALARMS / 2 / max(freedom.sum(), _FEWEST_CHECKS), special.ndtr(-_FAULT))
        # Only the other runs tell how much a drift rate may vary.
        meter, runs = network.meter[network.subject], np.bincount(network.meter[network.run_starts])
        freedom = np.where(network.rows(Row.RATE), runs[meter] - 1, freedom[meter])
        distinct, which = np.unique(freedom, return_inverse=True)
        return np.asarray(-special.stdtrit(distinct + USUAL_FREEDOM, tail)[which])

    def _scores(self, redundancy: Floats) -> Floats:
        """Each residual over its own error."""
        residual = self.solution.residual
        return np.asarray(
            np.abs(residual) / np.sqrt(np.where(self.is_testable(redundancy), redundancy, np.inf))
        )

    def _scale_robustly(self) -> None:
        network = self.network
        scores = self._scores(self.solution.redundancy)[: len(network.run)]
        freedom = freedom_of_meters(self.solution)
        factors = self.precision.of_meters[:, 0] / self.precision.scaled(1.0).of_meters[:, 0]
        for meter in range(len(factors)):
            own = scores[(network.meter == meter) & (scores > 0)]
            found = factors[meter] * robust_rms(own) if len(own) else 1.0
            # A median is worth about a third of the checks.
            factors[meter] = max(found, 0.1) ** (freedom[meter] / (freedom[meter] + USUAL_FREEDOM))
        self.precision = self.precision.scaled(factors)
        self.solve()

    def _suspect(self, least: float) -> bool:
        """The largest first, since it swells the residuals of sound rows."""
        before, probed = len(self.suspects), self.solution
        for _ in range(_MOST_ROUNDS):
            # A few suspects hardly change how the rows of a large network check each other.
            probed = probed if len(self.observed) > _MANY_ROWS else self.solution
            scores = self._scores(probed.redundancy)
            rows = np.flatnonzero(scores > max(least, scores.max() / 2))
            if not len(rows):
                break
            rows = rows[np.argsort(-scores[rows].round(3), kind="stable")]
            chosen = self._unrelated(rows, probed)
            self.extra[chosen] = self.no_weight[chosen]
            self.solve()
        return len(self.suspects) > before

    def _unrelated(self, rows: Indices, solution: Solution) -> Indices:
        """Those that share no run, no weak station and no residuals with an earlier one."""
        network = self.network
        patterns = solution.probed[rows] / np.sqrt(solution.redundancy[rows, None])
        run, station = network.run[network.subject[rows]], self._weak_station(rows)
        is_open, chosen = np.ones(len(rows), bool), []
        while is_open.any():
            at = int(np.argmax(is_open))
            chosen.append(int(rows[at]))
            is_open &= (run != run[at]) & (station != station[at])
            is_open &= np.abs(patterns @ patterns[at]) < _ALIKE
        return np.array(chosen)

    def _weak_station(self, rows: Indices) -> Indices:
        """Each row's station; or a number of the row's own, if the station has many visits."""
        station = self.network.station[self.network.subject[rows]]
        return np.where(
            np.bincount(self.network.station)[station] > _MANY_VISITS, -1 - rows, station
        )

    def _acquit(self, rows: Indices) -> Indices:
        """Give their weight back to the suspects that the other rows do not contradict.

        Returns the undecided ones, which are neither acquitted nor clearly faults.
        """
        network, limit = self.network, self.limits()
        scores, tested = np.zeros(len(limit)), rows
        while len(tested):
            scores[tested] = self._scores_of_suspects(tested) / limit[tested]
            tested = sound = tested[scores[tested] < 1]
            sound = sound[np.argsort(scores[sound], kind="stable")]
            # Two suspects may each hide the other's fault, so only one of them goes at a time.
            sound = sound[np.sort(np.unique(network.run[network.subject[sound]], True)[1])]
            sound = sound[np.sort(np.unique(self._weak_station(sound), True)[1])]
            if len(sound):
                self.extra[sound] = 0.0
                self.solve()
            tested = np.setdiff1d(tested, sound)
        return np.asarray(rows[(self.extra[rows] > 0) & (scores[rows] < 2)])

    def _scores_of_suspects(self, rows: Indices) -> Floats:
        """How many errors each lies from what the other rows say."""
        solution = self.solution
        moves = zip(rows, solution.influences(rows, ROUGH))
        leverage = np.array([(solution.design[row] @ move)[0] for row, move in moves])
        variance = self.precision.of_rows[rows] / solution.variance[rows] + leverage
        return np.asarray(np.abs(solution.residual[rows]) / np.sqrt(variance))
