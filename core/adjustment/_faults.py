"""Which rows may hold each fault.

A loop that does not close may have a tare on any leg, and of two visits that disagree either may be
the bad one. So each rival row gets the fault's square times its probability as a further variance.
The adjustment then gives the mean and the variance over all the explanations.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats, Indices, Mask
from ._equations import ROUGH, Row
from ._names import is_one_slip_from
from ._precision import UNCHECKED_SCALE
from ._search import Search

# How often a row of each kind is wrong.
_CHANCE = np.array([0.01, 0.005, 0.003, 0.01, 0.01, 0.02, 0.0])
_FAVOURED = 100.0  # times as often: where a dial was turned, and for a scale that is a little off
_ORDINARY_SCALE = 0.005
_RIVAL = 0.3  # the least squared correlation with the suspect's residual
_NEGLIGIBLE = 0.03  # of the likeliest rival's probability
_SIZES = 16.0  # A fault's size is spread evenly over eight e-folds, with either sign.
_SIMILAR_NAMES = 30  # about as many as are one slip from any name
_CLEAR_MATCH = 3.0  # odds
_PLAIN = 1.3  # times the largest residual that is put down to chance


@dataclass(frozen=True, eq=False)
class Fault:
    """Its rival `rows`, the likeliest first, each with the fault's `size` if it lies there.

    `meant` is the station that the first, if a visit, seems to have been at; else −1. A fault that
    is not plain may be chance.
    """

    rows: Indices
    probability: Floats
    size: Floats
    meant: int
    is_plain: bool


def settle_faults(search: Search, names: Array, dial_changes: Mask) -> list[Fault]:
    """Share each suspect's fault among its rivals, and adjust for the last time."""
    network, rows = search.network, search.suspects
    at_change = dial_changes[network.subject] & (network.kind <= Row.LEG)
    chance = _CHANCE[network.kind] * np.where(at_change, _FAVOURED, 1.0)
    moves = search.solution.influences(rows, ROUGH)
    plain = _PLAIN * search.limits()
    faults = [_fault(search, *pair, chance, plain[pair[0]], names) for pair in zip(rows, moves)]
    search.extra = np.zeros_like(search.extra)
    # Faults that may be chance count towards the errors, which would otherwise be too small.
    _allow_for(search, [fault for fault in faults if fault.is_plain])
    search.estimate_precision(with_bases=True)
    _allow_for(search, [fault for fault in faults if not fault.is_plain])
    return sorted(faults, key=lambda fault: network.subject[fault.rows[0]])


def _allow_for(search: Search, faults: list[Fault]) -> None:
    for fault in faults:
        search.extra[fault.rows] += fault.probability * fault.size**2
    search.solve()


def _fault(
    search: Search, row: int, move: Floats, chance: Floats, plain: float, names: Array
) -> Fault:
    """From the residuals that there would be if this row had its weight back."""
    solution = search.solution
    pull = solution.design @ move
    variance = search.precision.of_rows[row] / solution.variance[row] + pull[row]
    gained = pull**2 / variance
    redundancy = solution.redundancy + gained
    is_rival = (gained > _RIVAL * redundancy) & search.is_testable(redundancy) & (search.extra == 0)
    rivals = np.flatnonzero(is_rival)
    own = solution.residual[row]
    residual = solution.residual[rivals] - pull[rivals] * own / variance
    rows = np.r_[row, rivals]
    # The rivals' squares also hold the suspect's, since its weight is not quite 0.
    squares = np.r_[own**2 / variance + own**2, residual**2 / redundancy[rivals]]
    size = np.r_[own, residual / redundancy[rivals]] * solution.error[rows]
    odds = chance[rows] * np.exp((squares - squares.max()) / 2) / np.sqrt(np.maximum(squares, 1))
    odds[_is_ordinary_scale(search, rows, size)] *= _FAVOURED
    meant = np.full(len(rows), -1)
    for at in np.flatnonzero((search.network.kind[rows] == Row.VISIT) & (odds > 1e-4 * odds.max())):
        meant[at], match = _other_station(search, rows[at], size[at], names)
        odds[at] *= 1 + match
    kept = np.argsort(-odds, kind="stable")[: np.sum(odds >= _NEGLIGIBLE * odds.max())]
    probability, is_plain = odds[kept] / odds[kept].sum(), bool(squares[0] > plain**2)
    return Fault(rows[kept], probability, size[kept], int(meant[kept[0]]), is_plain)


def _is_ordinary_scale(search: Search, rows: Indices, size: Floats) -> Mask:
    """Two bases that disagree so little more likely show a meter that was never calibrated."""
    is_scale = search.network.kind[rows] == Row.SCALE
    is_unchecked = search.precision.stated[rows] >= UNCHECKED_SCALE**2
    return np.asarray(is_scale & is_unchecked & (np.abs(size) < _ORDINARY_SCALE))


def _other_station(search: Search, visit: int, size: float, names: Array) -> tuple[int, float]:
    """A station whose gravity this visit read, or −1, and the odds that its name was mistyped."""
    solution, network = search.solution, search.network
    named = network.station[visit]
    read = solution.gravity[named] + solution.residual[visit] * solution.error[visit]
    error = 2 * np.sqrt(search.precision.of_rows[visit])
    misfits = (solution.gravity - read) / error
    is_apart = np.abs(solution.gravity - solution.gravity[named]) > 3 * error
    near = np.flatnonzero((np.abs(misfits) < 3) & is_apart & (network.part == network.part[named]))
    if not len(near):
        return -1, 0.0
    is_similar = np.array([is_one_slip_from(names[named], other) for other in names[near]])
    chance = (1 / len(names) + is_similar / min(_SIMILAR_NAMES, len(names))) / 2
    density = np.exp(-(misfits[near] ** 2) / 2) / (np.sqrt(2 * np.pi) * error)
    odds = chance * density * _SIZES * abs(size)
    is_clear = odds.max() > _CLEAR_MATCH * (1 + odds.sum() - odds.max())
    return int(near[odds.argmax()]) if is_clear else -1, float(odds.sum())
