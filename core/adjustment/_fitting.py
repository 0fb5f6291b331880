"""Adjust a campaign: settle its clocks, find its faults, and give each station its errors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Floats, Mask
from ..errors import IsogalError
from ..progress import Progress
from ..tables._dates import HOUR
from ..variance import FREE_AIR_GRADIENT
from ._bases import Base, read_scales, visited_bases
from ._campaign import Campaign
from ._equations import Network, Row, Solution
from ._faults import Fault, settle_faults
from ._names import look_up, numbered
from ._overrides import KEEP, NO_TARE
from ._precision import UNCHECKED_SCALE, Precision, station_variances, widening
from ._search import Search
from ._visits import changes
from ._zones import search_with_tide

_STATED_SCALE, _HELD_SCALE = 5e-5, 1e-9
_TIDE_UNKNOWN = 0.05  # mGal: its RMS
_STEEPEST = 1.0  # mGal/m
GRADIENT_ERROR = 0.05  # mGal/m: the RMS at ten stations in Kazakhstan and Austria


@dataclass(frozen=True)
class Settings:
    """As `adjust` takes them."""

    utc_offset: float | None = None
    scale: Any = None
    fit_scale: bool = True
    gradient: float = FREE_AIR_GRADIENT
    tide_applied: bool = False
    station_gradients: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for gradient in (self.gradient, *self.station_gradients.values()):
            if not abs(gradient) <= _STEEPEST:
                raise IsogalError(
                    f"A `gradient` is {gradient:g}. Give it in mGal/m, such as {FREE_AIR_GRADIENT}."
                )
        if self.utc_offset is not None and not abs(self.utc_offset) <= 24:
            raise IsogalError(
                f"`utc_offset` is {self.utc_offset:g}. Give the hours that the clock is ahead of "
                "UTC, such as 8 or −5."
            )


@dataclass(frozen=True, eq=False)
class Fit:
    """By visit: `ahead`, `tide`, `height` and the `corrected` readings, in mGal and metres.

    By meter: `meters` and their `scale` as given, or NaN. By station: the two variances,
    and the `gradient` if one was measured there, else NaN.
    The solution's gravity counts from `datum`.
    """

    campaign: Campaign
    meters: Array
    scale: Floats
    bases: list[Base]
    datum: float
    ahead: Floats
    tide: Floats
    height: Floats
    corrected: Floats
    solution: Solution
    precision: Precision
    faults: list[Fault]
    gradient: Floats
    error_of_rows: Floats  # as propagated, without the faults
    own_variance: Floats
    shared_variance: Floats

    @property
    def network(self) -> Network:
        return self.solution.network

    @property
    def variance(self) -> Floats:
        """Of each station."""
        return np.asarray(self.own_variance + self.shared_variance)

    @cached_property
    def scale_moves(self) -> Floats:
        """A row for each meter: how all unknowns move if its scale is off by its assumed error."""
        rows = np.flatnonzero(self.network.rows(Row.SCALE))
        factors = self.error_of_rows[rows] / self.solution.error[rows]
        return np.array([*self.solution.influences(rows)]) * factors[:, None]

    @property
    def scale_variance(self) -> Floats:
        """The part of each station's that comes from the meters' scales."""
        return np.asarray(np.sum(self.scale_moves[:, : len(self.own_variance)] ** 2, axis=0))

    @property
    def is_tied(self) -> Mask:
        """For each station: to a base, or with no base to the part that has the most stations."""
        part = self.network.part
        tied = part[self.network.bases] if self.bases else np.bincount(part).argmax()
        return np.isin(part, tied)


def fit_campaign(
    campaign: Campaign, bases: list[Base], settings: Settings, progress: Progress
) -> Fit:
    heads, visits = campaign.heads, campaign.visits
    meters, meter = numbered(heads.meter)
    bases = visited_bases(bases, campaign.names, float(np.median(visits.clock)), progress)
    hours = visits.clock / HOUR - np.nan_to_num(heads.hours_ahead)
    at_bases = campaign.stations_named([base.name for base in bases])
    network = Network(campaign.station, meter, *campaign.runs(meter, hours), hours, at_bases)

    measured = _measured_gradients(campaign, bases, settings)
    gradient = np.nan_to_num(measured, nan=abs(settings.gradient))
    known = np.array([base.gravity for base in bases]) + gradient[at_bases] * [
        base.height for base in bases
    ]
    datum = float(known[0]) if bases else 0.0
    height, height_variance = campaign.heights(meter, progress)
    scale = read_scales(settings.scale, meters)
    reduced = np.nan_to_num(scale, nan=1.0)[meter] * visits.gravity
    reduced += gradient[campaign.station] * height

    scale_error = np.where(np.isnan(scale), UNCHECKED_SCALE, _STATED_SCALE)
    variance = visits.variance + gradient[campaign.station] ** 2 * height_variance
    precision = Precision.usual(
        network,
        variance + _check_tide(campaign, settings, progress),
        np.square(np.where(settings.fit_scale, scale_error, _HELD_SCALE)),
        np.square([base.error for base in bases]),
    )
    observed = np.zeros(len(network.kind))
    observed[network.rows(Row.VISIT)], observed[network.rows(Row.BASE)] = reduced, known - datum
    searching, settling, propagating = progress.split(6, 2, 2)
    search = Search(
        network, observed, precision, _exempt_rows(campaign, network, settings), searching
    )
    ahead = search_with_tide(campaign, search, settings.utc_offset, settings.tide_applied, progress)
    settling.update(0)
    faults = settle_faults(search, campaign.names, changes(heads.dial) & ~changes(meter))

    propagating.update(0)
    solution, precision = search.solution, search.precision
    error = np.sqrt(precision.of_rows)
    error *= np.where(network.kind <= Row.RATE, widening(solution)[meter[network.subject]], 1.0)
    error[network.rows(Row.SCALE)] = scale_error
    true = np.sqrt(error**2 + search.extra) / solution.error
    own, shared = station_variances(solution, true, propagating)
    shared += gradient_variance(network, guessed_heights(network, height, measured))
    tide = campaign.tide(ahead)
    return Fit(
        *(campaign, meters, scale, bases, datum, ahead, tide, height, reduced + tide),
        *(solution, precision, faults, measured, error, own, shared),
    )


def guessed_heights(network: Network, height: Floats, measured: Floats) -> Floats:
    """For each station: the metres that its readings are reduced by a gradient not measured."""
    mean = np.bincount(network.station, height) / np.bincount(network.station)
    return np.asarray(mean * np.isnan(measured))


def gradient_variance(network: Network, guessed: Floats) -> Floats:
    """A wrong gradient cancels only between sensors that stood equally high."""
    fixed, part = np.r_[network.bases, network.pins], network.part
    at_datum = np.bincount(part[fixed], guessed[fixed]) / np.bincount(part[fixed])
    variance = np.square(GRADIENT_ERROR * (guessed - at_datum[part]))
    variance[fixed] = 0.0
    return np.asarray(variance)


def _measured_gradients(campaign: Campaign, bases: list[Base], settings: Settings) -> Floats:
    """For each station, in mGal/m, or NaN."""
    of_bases = {base.name: base.gradient for base in bases if np.isfinite(base.gradient)}
    known = {**settings.station_gradients, **of_bases}
    return np.abs([*known.values(), np.nan])[look_up(campaign.names, known)]


def _check_tide(campaign: Campaign, settings: Settings, progress: Progress) -> float:
    """The variance of a tide that cannot be computed."""
    if campaign.has_tide or settings.tide_applied:
        return 0.0
    progress.warn(
        f"No tide is applied, since nothing says where the survey is, so the errors are at least "
        f"{_TIDE_UNKNOWN} mGal. Give `positions`; one station is enough."
    )
    return _TIDE_UNKNOWN**2


def _exempt_rows(campaign: Campaign, network: Network, settings: Settings) -> Mask:
    asked, subject = campaign.rulings.asked, network.subject
    is_kept_base = np.isin(
        network.station[subject], campaign.stations_named(campaign.rulings.kept_bases)
    )
    return np.asarray(
        (network.rows(Row.VISIT) & asked[KEEP][subject])
        | (network.rows(Row.LEG) & asked[NO_TARE][subject])
        | (network.rows(Row.BASE) & is_kept_base)
        | (network.rows(Row.SCALE) & (not settings.fit_scale))
    )
