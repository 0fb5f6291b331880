"""How precise each meter is, from its revisits, and the errors of the stations that follow."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Floats, Indices
from ..progress import Progress
from ._equations import Network, Row, Solution, trial_errors

# What a meter is taken to do until its revisits show otherwise, to within a factor of e: the error
# of a visit (mGal), the drift's random walk (mGal in an hour), and its rate's change between runs.
USUAL_ERRORS = np.array([0.01, 0.005, 0.001])
USUAL_FREEDOM = 4  # as many degrees of freedom as that knowledge is worth
# Six meters in the public surveys that state their scales are off by this much, as an RMS.
UNCHECKED_SCALE = 3e-4
_TREND = 0.03  # mGal/h
_PIN = 1e-4  # mGal
_BASE_MISMATCH = 0.01  # mGal: allowed between bases until the faults are found
_LEAST_REDUNDANCY = 0.05
_TWO_ERRORS = special.ndtr(2.0)
_TRIAL_NUMBERS, _FEWEST_TRIALS = 25_000_000, 144


@dataclass(frozen=True, eq=False)
class Precision:
    """A row's variance is `stated`, plus `factor` times its `component` of `variances`.

    The components are three for each meter, as in USUAL_ERRORS, and last the mismatch of the bases.
    """

    stated: Floats
    component: Indices
    factor: Floats
    variances: Floats

    @classmethod
    def usual(cls, network: Network, visits: Floats, scales: Floats, bases: Floats) -> Precision:
        """From the stated variances of those rows."""
        stated, factor = np.zeros((2, len(network.kind)))
        given = {Row.VISIT: visits, Row.SCALE: scales, Row.BASE: bases + _PIN**2}
        for kind, variance in {**given, Row.TREND: _TREND**2, Row.PIN: _PIN**2}.items():
            stated[network.rows(kind)] = variance
        factor[(network.kind <= Row.RATE) | network.rows(Row.BASE)] = 1.0
        factor[network.rows(Row.LEG)] = network.leg_hours
        meters = network.meter.max() + 1
        own = 3 * network.meter[network.subject] + network.kind
        component = np.where(network.kind <= Row.RATE, own, 3 * meters)
        return cls(
            stated, component, factor, np.r_[np.tile(USUAL_ERRORS, meters), _BASE_MISMATCH] ** 2
        )

    @property
    def of_rows(self) -> Floats:
        return np.asarray(self.stated + self.factor * self.variances[self.component])

    @property
    def of_meters(self) -> Floats:
        """Standard deviations: a row of three for each meter."""
        return np.asarray(np.sqrt(self.variances[:-1]).reshape(-1, 3))

    def scaled(self, by_meter: Floats | float) -> Precision:
        """The usual errors of each meter, times this."""
        errors = np.ones_like(self.of_meters) * USUAL_ERRORS * np.reshape(by_meter, (-1, 1))
        return replace(self, variances=np.r_[errors.ravel() ** 2, self.variances[-1]])

    def improved(self, solution: Solution, with_bases: bool) -> Precision:
        """One step to the greatest restricted likelihood, under the log-normal usual errors."""
        share = self.factor * self.variances[self.component] / solution.variance
        squares, freedom = (
            np.bincount(self.component, share * one, len(self.variances))
            for one in (solution.residual**2, solution.rough_redundancy)
        )
        # Solves squares × old / new = freedom + ln(new / usual) / 2.
        usual, mismatch = self.scaled(1.0).variances[:-1], self.variances[-1]
        power = np.log(2 * (squares * self.variances)[:-1] / usual + 1e-300) + 2 * freedom[:-1]
        variances = usual * np.exp(special.wrightomega(power).real - 2 * freedom[:-1])
        if with_bases:
            mismatch *= squares[-1] / freedom[-1] if freedom[-1] > _LEAST_REDUNDANCY else 0.0
        return replace(self, variances=np.r_[variances, mismatch])


def freedom_of_meters(solution: Solution) -> Floats:
    """How many independent checks each meter's revisits give."""
    network = solution.network
    own = solution.rough_redundancy * (network.kind <= Row.RATE)
    return np.bincount(network.meter[network.subject], own).astype(float)


def widening(solution: Solution) -> Floats:
    """Student's factor for each meter: two errors then cover 95%, however few the checks."""
    return np.asarray(special.stdtrit(freedom_of_meters(solution) + USUAL_FREEDOM, _TWO_ERRORS) / 2)


def station_variances(
    solution: Solution, true: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """The part that comes from a station's own visits, and the part that it shares with others.

    `true` is each row's error over the one that weighted it. The first part is the variance that
    would be left if the drift, the scale and the datum were known.
    """
    columns = solution.design[:, : len(solution.gravity)]
    squared = columns.multiply(columns).T
    weight = squared @ np.ones(len(true))
    shared = np.zeros(len(weight))
    numbers = 0 if solution.network.elimination.iterated.nnz else _TRIAL_NUMBERS
    for trial in trial_errors(len(true), numbers, _FEWEST_TRIALS):
        progress.check()
        trial *= true[:, None]
        common = solution.unknowns_for(trial)[: len(weight)] - columns.T @ trial / weight[:, None]
        shared += np.einsum("ij,ij->i", common, common)
    return squared @ true**2 / weight**2, shared
