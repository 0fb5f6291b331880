"""Bring the surveys or lines of a compilation to one datum, and weigh each by its noise."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._inputs import check_readings
from .._reprs import shortened, span, summary
from ..arrays import Floats, Indices, Mask
from ..errors import IsogalError
from ..methods.automatic.contrasts import Contrasts, contrasts_of
from ..methods.automatic.model import Automatic
from ..progress import PYTHON_WARNINGS, Progress
from ..repeats import Places, merge_repeats
from ..robust import MEDIAN_SQUARED_NORMAL
from ..spacing import station_spacing
from ..stations import Stations
from ..tracks import Condensed, condense
from ..wording import counted, listed, number
from ._flown import tracks_of
from .adjustment import SIGNIFICANT, Adjustment, adjust
from .noise import unstated_noise
from .ties import squares_covered, touching

_ROUNDS = 6
_STEADY = 0.1
_SETTLED = 0.25  # of the usual residual
_ROUNDING = 1e-10
_WIDEST_TIE = 3.0
_UNTIED_SHARE = 0.1  # of the values' standard deviation: the least error of an unknown datum
_FEWEST_PLACES = 10
_FEWEST_REPEATS = 5
_LEAST_REPEAT_ERROR = 0.01  # of the usual residual: copied rows agree exactly


@dataclass(frozen=True, eq=False)
class Levelling:
    """Surveys on one datum, as `level_surveys` returns them.

    `survey` and the arrays have a row for each survey. Offsets and noise are in the stations' unit.

    Attributes
    ----------
    stations : Stations
        The readings on the reference's datum, in their given order, ready for `fit`.
    survey : list of str
        The surveys' names.
    count : ndarray
        How many readings each has.
    offset, offset_error : ndarray
        How far it read above the reference, which was taken off it; and the standard error.
    noise, noise_error : ndarray
        The standard deviation of one of its readings, and the standard error of that.
    is_tied : ndarray of bool
        Whether it touches the reference, directly or through others.
    reference : int
        The row of the survey that sets the datum.
    """

    stations: Stations
    survey: list[str]
    count: Indices
    offset: Floats
    offset_error: Floats
    noise: Floats
    noise_error: Floats
    is_tied: Mask
    reference: int

    def __repr__(self) -> str:
        return summary(
            self,
            counted(len(self.survey), "survey"),
            f"reference {shortened(self.survey[self.reference], 40)!r}",
            span("offset", self.offset),
            "" if self.is_tied.all() else f"{np.count_nonzero(~self.is_tied):,} not tied",
        )

    @classmethod
    def single(cls, stations: Stations) -> Levelling:
        """Of stations that are all one nameless survey."""
        zero, unknown, count = np.zeros(1), np.full(1, np.nan), np.array([len(stations)])
        return cls(stations, [""], count, zero, zero, unknown, unknown, zero == 0, 0)

    def columns(self) -> dict[str, Any]:
        """The table, by the names that its outputs have."""
        return {
            "survey": np.array(self.survey, str),
            "count": self.count,
            "offset": self.offset,
            "offset_err": self.offset_error,
            "noise": self.noise,
            "noise_err": self.noise_error,
            "tied": self.is_tied,
        }

    def describe(self) -> str:
        """The reference and the largest offset, in words."""
        shifted = np.abs(self.offset).argmax()
        found = (
            f"The largest offset is {number(self.offset[shifted], 4)} ± "
            f"{number(self.offset_error[shifted], 2)}, of “{self.survey[shifted]}”."
            if self.offset.any()
            else "No offset is significant, so no survey was shifted."
        )
        return (
            f"Of {counted(len(self.survey), 'survey')}, “{self.survey[self.reference]}” sets the "
            f"datum. {found}"
        )

    def describe_untied(self) -> str | None:
        """A warning of the surveys that nothing ties to the reference; None if all are tied."""
        names = [name for name, is_tied in zip(self.survey, self.is_tied) if not is_tied]
        if not names:
            return None
        return (
            f"Nothing ties {listed(names)} to the reference survey, so the datum there is left as "
            f"it was. A standard error of {number(self.offset_error[~self.is_tied].min(), 2)} is "
            "allowed for the unknown offset, which may be larger. Stations in common, or close "
            "together, would tie the surveys."
        )


def level_surveys(
    stations: Stations,
    survey: ArrayLike,
    reference: object = None,
    progress: Progress = PYTHON_WARNINGS,
) -> Levelling:
    """Bring the surveys or lines of a compilation to one datum, and weigh each by its noise.

    Each survey gets one constant offset. Nothing is shifted unless the offsets are significant.

    Parameters
    ----------
    stations : Stations
        At 10 or more different positions.
    survey : array_like
        The name or number of each reading's survey.
    reference : str or number, optional
        The survey that sets the datum. The default is the one that covers the largest area.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Levelling
        The levelled stations, and each survey's offset and noise.
    """
    check_readings(**vars(stations))
    names, group = _numbered(survey, len(stations))
    # Sums are taken in one order, so that the order of the rows changes no digit.
    keys = [stations.variance, stations.value, stations.northing, stations.easting, group]
    order = np.lexsort(keys if stations.altitude is None else [stations.altitude, *keys])
    readings, ordered = stations.take(order), group[order]
    if len(merge_repeats(readings).stations) < _FEWEST_PLACES:
        raise IsogalError(
            f"Levelling the surveys needs at least {_FEWEST_PLACES} stations at different "
            "positions. Add stations, or do without `survey`."
        )
    xy, spacing = readings.points.xy, station_spacing(readings.points)
    # Between small surveys far apart, the widest spacing is the very gap that parts them.
    reach = min(spacing.sparse, _WIDEST_TIE * spacing.typical)
    count, block = np.bincount(group), touching(xy, ordered, reach)
    rank = np.argsort(np.lexsort([-count, -squares_covered(xy, ordered, reach / 2)]))
    chosen = int(rank.argmin()) if reference is None else _named(reference, names)
    rank[chosen] = -1
    # Each block of surveys that touch keeps the datum of its first.
    first = np.lexsort([rank, block])
    anchor = first[np.searchsorted(block[first], block)]

    offset, excess = np.zeros((2, len(names)))
    *rounds, finishing = progress.split(*[4] * _ROUNDS, 1)
    for step in rounds:
        found = _Round.of(readings, ordered, offset, excess, step)
        is_settled = found.is_near(offset, excess)
        offset, excess = found.offset, found.excess
        if is_settled:
            break
    is_tied = block == block[chosen]
    # Nothing shows an untied offset, so guess that it is like a difference of two of the others.
    untied = max(2 * found.spread, found.residual_variance, _UNTIED_SHARE**2 * readings.value.var())
    offset_variance = found.offset_variance(anchor, finishing) + ~is_tied * untied
    offset = offset - offset[anchor]
    levelled = replace(
        stations,
        value=stations.value - offset[group],
        variance=stations.variance + excess[group],
        shared=offset_variance[group] + (0 if stations.shared is None else stations.shared),
    )
    # Noise that the stations cannot resolve is not 0.
    noise = (
        np.maximum(found.noise, found.noise_error / 2)
        + np.bincount(ordered, readings.variance) / count
    )
    noises = np.sqrt(noise), np.sqrt(noise + found.noise_error) - np.sqrt(noise)
    result = Levelling(
        levelled, names, count, offset, np.sqrt(offset_variance), *noises, is_tied, chosen
    )
    progress.note(result.describe())
    if warning := result.describe_untied():
        progress.warn(warning)
    return result


@dataclass(frozen=True, eq=False)
class _Round:
    """One fit of the field to the readings as levelled so far, and what it says of the surveys."""

    adjustment: Adjustment
    noise: Floats
    noise_error: Floats
    excess: Floats
    residual_variance: float  # the usual one, of leave-one-out residuals

    @classmethod
    def of(
        cls, readings: Stations, group: Indices, offset: Floats, excess: Floats, progress: Progress
    ) -> _Round:
        merging, fitting, contrasting = progress.quiet().split(1, 12, 4)
        count, every = len(offset), np.arange(len(group))
        value, variance = readings.value - offset[group], readings.variance + excess[group]
        readings = replace(readings, value=value, variance=variance)
        places = merge_repeats(readings, merging)
        membership = sparse.csr_matrix((np.ones(len(group)), (every, group)))
        of_places = sparse.csr_matrix((places.share, (places.of_reading, group)))
        tracks = tracks_of(places.stations, _largest(of_places), progress.cancel_only())
        nodes = condense(places.stations, tracks)
        design = nodes.averaging @ of_places
        model = Automatic().fit(nodes.stations, fitting)
        contrasts = contrasts_of(model, design, tracks.on_track[nodes.place], contrasting)
        residual_variance = float(np.median(contrasts.residual**2)) / MEDIAN_SQUARED_NORMAL

        within, misfit = _repeat_rows(
            readings, places, membership - of_places[places.of_reading], residual_variance
        )
        rows = sparse.vstack([contrasts.design, within], "csr")
        misfit = np.r_[contrasts.misfit, misfit] + rows @ offset
        weight = np.r_[contrasts.weight, np.ones(within.shape[0])]
        start = np.array([np.var(value + offset[group]) + 1e-300])
        adjustment = adjust(rows, misfit, weight, np.zeros(count, np.intp), start, progress)
        stated = replace(readings, variance=variance - excess[group])
        noise = _noise(stated, group, nodes.of_place[places.of_reading], nodes, contrasts)
        return cls(adjustment, *noise, residual_variance)

    @property
    def spread(self) -> float:
        """The variance of the offsets; 0 unless they stand out from chance."""
        return float(self.adjustment.variance[0] * (self.adjustment.gain[0] > SIGNIFICANT))

    @property
    def offset(self) -> Floats:
        return self.adjustment.offset * (self.spread > 0) + 0.0

    def is_near(self, offset: Floats, excess: Floats) -> bool:
        """Whether another round would change little."""
        moved, grown = np.mean((self.offset - offset) ** 2), np.mean(np.abs(self.excess - excess))
        # The field takes up a noisy survey's noise at first, and gives it back by degrees.
        is_steady = grown <= _STEADY * (excess.mean() + _STEADY * self.residual_variance)
        return bool(moved <= _SETTLED**2 * self.residual_variance and is_steady)

    def offset_variance(self, anchor: Indices, progress: Progress) -> Floats:
        """A few surveys cannot show that offsets are absent, so some are always allowed for."""
        prior = np.full(len(anchor), self.spread + self.residual_variance / len(anchor))
        return self.adjustment.difference_variance(prior, anchor, progress)


def _noise(
    readings: Stations, group: Indices, node: Indices, nodes: Condensed, contrasts: Contrasts
) -> tuple[Floats, Floats, Floats]:
    """From each reading's leave-one-out residual; a run of a track counts as one reading."""
    is_run = nodes.count[node] > 1
    used = ~is_run
    used[np.unique(node, return_index=True)[1]] = True
    residual = contrasts.residual[node] + ~is_run * (readings.value - nodes.stations.value[node])
    explained = contrasts.field[node] + readings.variance / nodes.count[node]
    return unstated_noise(residual[used], explained[used], group[used], int(group.max()) + 1)


def _repeat_rows(
    readings: Stations, places: Places, design: sparse.csr_matrix, residual_variance: float
) -> tuple[sparse.csr_matrix, Floats]:
    """Each reading less its place's mean, where surveys share the place, in standard errors."""
    rows = np.flatnonzero(np.asarray(abs(design).sum(axis=1)).ravel() > 1e-9)
    place = places.of_reading[rows]
    misfit = readings.value[rows] - places.stations.value[place]
    scatter = residual_variance
    if len(rows) >= 2 * _FEWEST_REPEATS:
        scatter = 2 * float(np.median(misfit**2)) / MEDIAN_SQUARED_NORMAL
    least = max(
        scatter,
        _LEAST_REPEAT_ERROR**2 * residual_variance,
        _ROUNDING * readings.value.var(),
        1e-300,
    )
    error = np.sqrt(np.maximum(readings.variance[rows], least))
    return sparse.diags(1 / error, shape=(len(rows),) * 2) @ design[rows], misfit / error


def _largest(shares: sparse.csr_matrix) -> Indices:
    """The column of each row's largest entry."""
    row = np.repeat(np.arange(shares.shape[0]), np.diff(shares.indptr))
    return np.asarray(
        shares.indices[np.lexsort([shares.data, row])[shares.indptr[1:] - 1]], np.intp
    )


def _numbered(survey: ArrayLike, count: int) -> tuple[list[str], Indices]:
    labels = np.asarray(survey, dtype=object).ravel()
    if len(labels) != count:
        raise IsogalError(
            f"There are {count} values but {len(labels)} survey names. Give one for each station."
        )
    raw = labels.tolist()
    name_of = {label: survey_name(label) for label in set(raw)}
    names = sorted(set(name_of.values()), key=lambda name: (_natural(name), name))
    number_of = {name: at for at, name in enumerate(names)}
    return names, np.array([number_of[name_of[label]] for label in raw], np.intp)


def survey_name(label: object) -> str:
    """7 and 7.0 are one name."""
    if isinstance(label, bytes):
        label = label.decode(errors="replace")
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()


def _natural(name: str) -> tuple[float, str]:
    """Numbers by their size, then text."""
    try:
        return float(np.nan_to_num(float(name), nan=np.inf)), ""
    except ValueError:
        return np.inf, name


def _named(reference: object, names: list[str]) -> int:
    name = survey_name(reference)
    matches = [i for i, one in enumerate(names) if one == name]
    matches = matches or [i for i, one in enumerate(names) if _natural(one) == _natural(name)]
    if not matches:
        raise IsogalError(
            f"The reference survey “{name}” is not among the surveys. Give one of "
            f"{listed(names)}, or leave it blank for the one that covers the largest area."
        )
    return matches[0]
