"""The whole adjustment, as both the plugin and the library run it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import IsogalError
from ..progress import Progress
from ..wording import counted, listed, number
from ._bases import Base, is_absolute
from ._campaign import Campaign
from ._clocks import zone_name
from ._findings import findings_of, tell
from ._fitting import Fit, Settings, fit_campaign
from ._overrides import DROP, Override
from ._positions import Positions, station_medians
from ._readings import MeterReadings
from ._result import Adjustment
from ._summaries import meters_of, to_read_again, visit_table

_MOST_VISITS = 150_000


@dataclass(frozen=True, eq=False)
class Adjusted:
    """`found_at` has the fit's visit of each finding, and `again` its stations to read again."""

    result: Adjustment
    fit: Fit
    found_at: list[int]
    again: dict[int, str]
    settings: Settings

    @property
    def recorded(self) -> dict[str, Any]:
        """The settings of this step, for the record."""
        fit, table = self.fit, self.result.visit_table
        bases = (f"{base.name}={round(base.gravity, 4)}±{base.error:g}" for base in fit.bases)
        return {
            "datum": "relative" if self.result.is_relative else "absolute",
            "bases": "; ".join(bases),
            "reference": self.reference,
            "meters": fit.meters.tolist(),
            "scales": [round(meter.scale, 6) for meter in self.result.meters],
            "readings": int(table["readings"].sum()),
            "visits": len(table["readings"]),
            "stations": len(self.result.station),
            "tide": "Longman 1959" if np.isfinite(fit.ahead).any() else "",
            "utc_offsets": np.unique(fit.ahead[np.isfinite(fit.ahead)]).tolist(),
            "gradient": abs(self.settings.gradient),
        }

    @property
    def reference(self) -> str:
        """The station whose gravity is 0, where there is no base."""
        pins = self.fit.network.pins
        return (
            "" if self.fit.bases else str(self.fit.campaign.names[pins[self.fit.is_tied[pins]][0]])
        )

    @property
    def verdict(self) -> dict[str, str]:
        """Sentences under short headings."""
        result, fit, table = self.result, self.fit, self.result.visit_table
        errors, bases = (
            result.std_error[np.isfinite(result.gravity)],
            [one.name for one in fit.bases],
        )
        if not result.is_relative:
            datum = f"Absolute gravity, tied to {listed(bases)}."
        elif bases:
            datum = f"Relative gravity, on the values given for {listed(bases)}."
        else:
            datum = f"Relative gravity, since there is no base: “{self.reference}” is 0."
        zones = [*map(zone_name, np.unique(fit.ahead[np.isfinite(fit.ahead)]))]
        kinds = [one.kind for one in result.findings]
        found = ", ".join(f"{kind} ({kinds.count(kind):,})" for kind in dict.fromkeys(kinds))
        again = fit.campaign.names[[*self.again]].tolist()
        tide = f"The tide is computed for {' and '.join(zones)}." if zones else "No tide is added."
        return {
            "Readings": (
                f"{counted(table['readings'].sum(), 'reading')} in "
                f"{counted(len(table['readings']), 'visit')} to "
                f"{counted(len(result.station), 'station')}, by "
                f"{counted(len(fit.meters), 'meter')}. Readings left out as unsettled, as spikes "
                f"or by an override: {(table['readings'] - table['used']).sum():,}. {tide}"
            ),
            "Datum": datum,
            "Errors": (
                f"The median is {number(np.median(errors), 2)} mGal, and the largest "
                f"{number(errors.max(), 2)}. Stations visited once, where a bad visit goes unseen: "
                f"{np.sum(result.visits == 1):,}."
            ),
            "Faults": f"Found: {found}." if found else "None was found.",
            "Read again": f"{listed(again)}." if again else "No station needs it.",
        }


def adjust_readings(
    readings: MeterReadings,
    bases: list[Base],
    positions: Positions | None,
    overrides: list[Override],
    settings: Settings,
    progress: Progress,
) -> Adjusted:
    """The result has no record yet."""
    whole = Campaign.of(readings, positions, overrides, progress)
    if len(whole.visits) > _MOST_VISITS:
        raise IsogalError(
            f"The files hold {len(whole.visits):,} visits, and one adjustment takes at most "
            f"{_MOST_VISITS:,}. Adjust the base network first, and then each area on its bases."
        )
    used = ~whole.rulings.asked[DROP]
    fit = fit_campaign(whole.take(used), bases, settings, progress)
    findings = findings_of(fit)
    tell(fit, [one for _, one in findings], progress)
    is_relative = not (fit.bases and is_absolute(fit.datum))
    if not fit.bases:
        progress.warn(
            "There is no base, so the gravity is relative. It can be reduced and mapped, but not "
            "joined to other surveys. For absolute gravity, give `bases`."
        )

    # A station whose visits were all dropped stays, with no gravity.
    fitted = np.unique(whole.station[used])[fit.is_tied]
    gravity, own, shared = columns = np.full((3, len(whole.names)), np.nan)
    found = (
        np.round(fit.datum + fit.solution.gravity, 6) + 0.0,
        fit.own_variance,
        fit.shared_variance,
    )
    columns[:, fitted] = np.array(found)[:, fit.is_tied]
    result = Adjustment(
        whole.names,
        gravity,
        np.sqrt(own + shared),
        np.sqrt(shared),
        np.bincount(whole.station[used], minlength=len(whole.names)),
        whole.places[0],
        whole.places[1],
        whole.position_row,
        is_relative,
        [one for _, one in findings],
        meters_of(fit),
        visit_table(whole, used, fit, findings),
        station_medians(whole.heads.elevation, whole.station, len(whole.names)),
    )
    found_at = [visit for visit, _ in findings]
    return Adjusted(result, fit, found_at, to_read_again(fit, findings), settings)
