"""Which time zone the readings fit: a wrong one puts the wrong tide into every loop."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..progress import Progress
from ..wording import listed
from ._campaign import Campaign
from ._clocks import USUAL_ZONES, zone_name
from ._equations import Row, Solution
from ._precision import USUAL_FREEDOM
from ._search import Search

_AHEAD_OF_THE_SUN = -1.5, 3.0  # hours, for nearly all civil time
# Odds against a whole-hour zone that is UTC or could be the local one.
_OF_FOREIGN, _OF_FRACTION, _OF_APPLIED, _OF_STATED = 0.01, 0.1, 0.3, 1000.0
_CLEAR, _UNCONTESTED = 0.95, 0.9  # probabilities: to adopt a zone, and to keep one silently
_NEAR = 0.5  # hours
_MOST_TRIES = 3


@dataclass(frozen=True, eq=False)
class Zones:
    """Hours ahead of UTC, the likeliest first. NaN stands for readings that hold the tide."""

    hours: Floats
    probability: Floats

    @property
    def best(self) -> float:
        return float(self.hours[0])

    def agrees_with(self, hours: float) -> bool:
        return bool(np.isclose(self.best, hours, equal_nan=True))

    def chance_near(self, hours: float) -> float:
        is_near = np.isclose(self.hours, hours, rtol=0, atol=_NEAR, equal_nan=True)
        return float(self.probability[is_near].sum())


def search_with_tide(
    campaign: Campaign,
    search: Search,
    utc_offset: float | None,
    tide_applied: bool,
    progress: Progress,
) -> Floats:
    """Search for faults, with the tide added to the search's observations.

    Returns the hours that each visit's clock is ahead, with NaN where no tide is added.
    """
    ahead, unknown, is_given = _stated(campaign, utc_offset, tide_applied, progress)
    without_tide = search.observed

    def start(rows: Mask, hours: float) -> None:
        ahead[rows], observed = hours, without_tide.copy()
        observed[: len(ahead)] += campaign.tide(ahead)
        search.find_gross_faults(observed)

    def weighed(rows: Mask, stated: float | None = None) -> Zones:
        return _weigh_zones(campaign, search.solution, ahead, rows, stated)

    def followed(rows: Mask, zones: Zones) -> Zones:
        """A wrong tide swells the errors, and so blurs the zone: fit again with the best one."""
        for _ in range(_MOST_TRIES):
            start(rows, zones.best)
            search.find_faults()
            if (zones := weighed(rows)).agrees_with(ahead[rows][0]):
                break
        return zones

    start(unknown, round(_solar_zone(campaign, unknown)) if unknown.any() else 0.0)
    if unknown.any():
        zones = followed(unknown, weighed(unknown))
        _tell_found(zones, ahead[unknown][0], _files(campaign, unknown), progress)
    else:
        search.find_faults()
    clock = np.c_[search.network.meter, np.where(unknown, np.nan, ahead)]
    for one in np.unique(clock[np.isfinite(clock[:, 1])], axis=0):
        rows, stated = (clock == one).all(axis=1), one[1]
        zones = weighed(rows, stated)
        if (chance := zones.chance_near(stated)) < _UNCONTESTED:
            other = zones.hours[~(np.abs(zones.hours - stated) <= _NEAR)][0]
            is_kept = chance > 1 - _CLEAR or (is_given[rows].any() and np.isfinite(other))
            if not is_kept:
                followed(rows, zones)
                other = ahead[rows][0]
            progress.warn(_contradicted(_files(campaign, rows), stated, other, is_kept))
    return ahead


def _stated(
    campaign: Campaign, utc_offset: float | None, tide_applied: bool, progress: Progress
) -> tuple[Floats, Mask, Mask]:
    """For each visit: the hours ahead, whether they are still to be found, and whether given."""
    heads = campaign.heads
    needs_tide = ~(np.isnan(heads.meter_tide) & tide_applied) & campaign.has_tide
    ahead = np.where(needs_tide, heads.hours_ahead, np.nan)
    unknown, nowhere = np.isnan(ahead) & needs_tide, np.zeros(len(ahead), bool)
    if utc_offset is None:
        return ahead, unknown, nowhere
    is_given = unknown if unknown.any() else needs_tide
    if (differs := is_given & (np.abs(ahead - utc_offset) > 0.01)).any():
        progress.warn(
            f"The clock of {_files(campaign, differs)} is taken as {zone_name(utc_offset)}, by "
            f"`utc_offset`, though the file has {zone_name(ahead[differs][0])}."
        )
    return np.where(is_given, utc_offset, ahead), nowhere, is_given


def _tell_found(zones: Zones, taken: float, files: str, progress: Progress) -> None:
    if not (zones.chance_near(taken) >= _CLEAR and zones.agrees_with(taken)):
        likely = zones.hours[np.isfinite(zones.hours)][:3]
        raise IsogalError(
            f"The tide needs the time zone of {files}, which is not stated. The revisits fit "
            f"{', '.join(map(zone_name, likely))} best, but do not show it clearly. Give "
            "`utc_offset`, the hours that the clock was ahead of UTC, or switch on `tide_applied` "
            "if the readings are corrected already."
        )
    if np.isnan(zones.best):
        progress.warn(_holds_tide(files))
    else:
        progress.note(
            f"The revisits show that the clock of {files} is {zone_name(zones.best)}, so that "
            "zone is used. If it is wrong, give `utc_offset`."
        )


def _contradicted(files: str, taken: float, best: float, is_kept: bool) -> str:
    if np.isnan(best) and not is_kept:
        return _holds_tide(files)
    better = "no tide correction" if np.isnan(best) else zone_name(best)
    fact = f"The readings of {files} fit {better} far better than {zone_name(taken)}"
    if is_kept:
        return (
            f"{fact}, so their tide may be wrong. Check the clock and the longitudes, and give "
            "the right `utc_offset`."
        )
    return (
        f"{fact}, so {zone_name(best)} is taken. The clock or the longitude was probably set "
        "wrong: check both, or overrule this with `utc_offset`."
    )


def _holds_tide(files: str) -> str:
    return (
        f"The readings of {files} fit far better with no tide correction, so they are taken as "
        "corrected already. If they are, switch on `tide_applied`; if not, check their dates."
    )


def _files(campaign: Campaign, rows: Mask) -> str:
    return listed([*dict.fromkeys(campaign.heads.file[rows])], 4)


def _solar_zone(campaign: Campaign, rows: Mask) -> float:
    longitude = np.median(campaign.tide_places[0, rows])
    return float((longitude + 180) % 360 - 180) / 15


def _weigh_zones(
    campaign: Campaign, solution: Solution, ahead: Floats, rows: Mask, stated: float | None
) -> Zones:
    """For some visits, which were adjusted with the clock `ahead` by these hours."""
    now = ahead[rows][0]
    hours = np.unique(np.r_[USUAL_ZONES, np.nan_to_num(now)])
    lead = hours - _solar_zone(campaign, rows)
    lead[(hours >= 12) & (lead > 12)] -= 24  # Tonga, Samoa and Kiribati are east of 180°.
    is_local = (lead > _AHEAD_OF_THE_SUN[0]) & (lead < _AHEAD_OF_THE_SUN[1])
    odds = np.where(is_local | (hours == 0), 1, _OF_FOREIGN) * np.where(hours % 1, _OF_FRACTION, 1)
    is_book = np.isnan(campaign.heads.meter_tide[rows]).all()
    hours, odds = np.r_[hours, np.nan], np.r_[odds, _OF_APPLIED if is_book else 0.0]
    odds[hours == stated] = _OF_STATED

    visits, present = np.flatnonzero(rows), campaign.tide(ahead[rows], rows)
    change = np.zeros((len(solution.error), len(hours)))
    for column, zone in enumerate(hours):
        tide = campaign.tide(np.full(len(visits), zone), rows)
        change[visits, column] = (tide - present) / solution.error[visits]
    residuals = solution.residual[:, None] + solution.residuals_for(change)
    growth = np.sum(residuals**2, axis=0) - np.sum(solution.residual**2)

    # The size of the errors is itself estimated, so only the ratio of two misfits counts.
    network = solution.network
    own = rows[network.subject] & (network.kind <= Row.RATE)
    squares = np.maximum(np.sum(solution.residual[own] ** 2) + growth, 0) + USUAL_FREEDOM
    freedom = solution.rough_redundancy[own].sum() + USUAL_FREEDOM
    odds *= (squares / squares[odds > 0].min()).clip(1) ** (-freedom / 2)
    order = np.argsort(-odds, kind="stable")
    return Zones(hours[order], odds[order] / odds.sum())
