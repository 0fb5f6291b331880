"""Tables of an adjustment: its visits, its meters, its runs, and the stations to read again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats, Indices
from ._campaign import Campaign
from ._equations import Row
from ._findings import Finding
from ._fitting import Fit
from ._precision import freedom_of_meters

_WEAK = 2.5  # times the usual error of a station


@dataclass(frozen=True)
class Meter:
    """What the revisits show of one meter, in mGal and hours.

    `checks` is the number of revisits beyond those that give the drift. `wander` is how far the
    drift strays from its trend in an hour. `scale` turns the readings into true mGal.
    """

    name: str
    visits: int
    checks: float
    visit_error: float
    drift: float
    wander: float
    scale: float
    scale_error: float


def meters_of(fit: Fit) -> list[Meter]:
    network, solution = fit.network, fit.solution
    scale = np.nan_to_num(fit.scale, nan=1.0) / (1 + solution.scale_error)
    moves = fit.scale_moves[:, network.starts[-2] :]
    rows = np.flatnonzero(network.rows(Row.SCALE))
    # Of a scale that was held, the solution's own variance is nothing and the stated one all.
    fitted = np.diag(moves) * solution.error[rows] ** 2 / fit.error_of_rows[rows]
    scale_error = np.sqrt(np.maximum(fitted, np.sum(moves**2, axis=0)))
    visits = np.bincount(network.meter)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(network.meter, values) / visits)

    readings = np.minimum(
        fit.campaign.visits.variance, np.quantile(fit.campaign.visits.variance, 0.9)
    )
    columns = (
        visits,
        freedom_of_meters(solution),
        np.sqrt(fit.precision.of_meters[:, 0] ** 2 + mean(readings)),
        mean(solution.rate[network.run]),
        fit.precision.of_meters[:, 1],
        scale,
        scale_error,
    )
    return [Meter(*row) for row in zip(fit.meters, *(column.tolist() for column in columns))]


def drift_of(fit: Fit) -> Floats:
    """For each visit, in mGal since the start of its run."""
    zero = fit.solution.zero
    return np.asarray(zero - zero[fit.network.run_starts][fit.network.run])


def residuals_of(fit: Fit) -> Floats:
    """For each visit, in mGal; NaN where nothing checks it."""
    network, solution = fit.network, fit.solution
    is_checked = np.bincount(network.station) > 1
    is_checked[network.bases] |= len(network.bases) > 1
    residual = (solution.residual * solution.error)[: len(network.run)]
    return np.where(is_checked[network.station], residual, np.nan)


def longest_loops(fit: Fit) -> tuple[Indices, Indices]:
    """For each run, the two visits of one station that lie farthest apart; else one, twice."""
    network = fit.network
    pair = network.run * len(fit.campaign.names) + network.station
    first = np.unique(pair, return_index=True)[1]
    last = len(pair) - 1 - np.unique(pair[::-1], return_index=True)[1]
    order = np.argsort(network.hours[first] - network.hours[last], kind="stable")
    longest = order[np.unique(network.run[first[order]], return_index=True)[1]]
    return first[longest], last[longest]


def to_read_again(fit: Fit, findings: list[tuple[int, Finding]]) -> dict[int, str]:
    """The stations that another visit would help most, each with the reason, the worst first."""
    # No revisit lessens what comes from the scale or from the bases.
    variance = fit.variance - fit.scale_variance
    variance = variance - variance[fit.is_tied].min()
    of_visit = np.median(fit.error_of_rows[: len(fit.network.run)]) ** 2
    usual = max(of_visit, np.median(variance[fit.is_tied]))
    is_weak = fit.is_tied & (variance > _WEAK**2 * usual)
    reasons = dict.fromkeys(np.flatnonzero(~fit.is_tied).tolist(), "Not tied to the datum")
    for station in np.flatnonzero(is_weak)[np.argsort(-variance[is_weak], kind="stable")]:
        reasons[int(station)] = "Its error is far larger than the other stations'"
    visits = np.bincount(fit.network.station)
    for visit, finding in findings:
        station = int(fit.network.station[visit])
        if station in reasons or visits[station] < 3:
            reasons[station] = finding.kind.capitalize()
    return reasons


def visit_table(
    whole: Campaign, used: Array, fit: Fit, findings: list[tuple[int, Finding]]
) -> dict[str, Array]:
    """Of the `whole` campaign, whose `used` visits were fitted."""
    network, heads, visits = fit.network, whole.heads, whole.visits

    def spread(values: Array, blank: object = np.nan) -> Array:
        column = np.full(len(used), blank, values.dtype)
        column[used] = values
        return column

    kind, remark = np.full((2, len(network.run)), None, object)
    kind[~fit.is_tied[network.station]] = "untied"
    for visit, one in findings:
        kind[visit], remark[visit] = one.kind, " ".join(filter(None, [remark[visit], one.text]))
    gravity = fit.datum + fit.solution.gravity[network.station]
    residual = residuals_of(fit)
    table = {
        "station": whole.names[whole.station],
        "meter": heads.meter,
        "file": heads.file,
        "line": heads.line,
        "last_line": whole.last_line,
        "clock": as_times(visits.clock),
        "utc_offset": spread(fit.ahead),
        "run": spread(network.run + 1, 0),
        "readings": visits.count,
        "used": visits.used * used,
        "reading": visits.gravity,
        "tide": spread(fit.tide),
        "height": spread(fit.height),
        "drift": spread(drift_of(fit)),
        "gravity": spread(
            np.where(fit.is_tied[network.station], gravity + np.nan_to_num(residual), np.nan)
        ),
        "residual": spread(residual),
        "error": spread(fit.error_of_rows[: len(network.run)]),
        "finding": spread(kind, "dropped"),
        "remark": spread(remark, None),
    }
    return {name: one.round(6) if one.dtype == float else one for name, one in table.items()}


def as_times(seconds: Floats) -> Array:
    """Such as 2025-07-06 02:09:52."""
    text = np.datetime_as_string(seconds.round().astype(np.int64).astype("datetime64[s]"))
    return np.char.replace(text, "T", " ").astype(object)
