"""Decide which rows of a table of stations can be used, and say which cannot and why."""

from __future__ import annotations

import numpy as np

from .. import screening
from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..geodesy import crs_facts
from ..local_plane import unit_vectors
from ..progress import Progress
from ..standard_2005 import EARTH_RADIUS
from ..units import Unit
from ._table import Table


class Sieve:
    """Holds the rows that are left, and a sentence for each reason that some were skipped."""

    def __init__(self, table: Table, progress: Progress) -> None:
        self.table, self.progress = table, progress
        self.skipped: list[str] = []
        if len(table) == 0:
            raise IsogalError(
                f"The layer “{table.name}” gives no features. Check its filter, and whether only "
                "selected features were asked for."
            )

    def skip(self, rows: Mask, reason: str) -> None:
        if not rows.any():
            return
        self.skipped.append(
            f"Skipped {rows.sum():,} of {len(rows):,} stations: {reason} "
            f"({self.table.listed(rows)})."
        )
        if rows.all():
            raise IsogalError(
                f"No station of “{self.table.name}” can be used. {' '.join(self.skipped)} Check "
                "the input and the choice of its columns."
            )
        self.progress.warn(self.skipped[-1])
        self.table = self.table.take(~rows)

    def need_position(self) -> None:
        self.skip(~self.table.has_position, "no x or no y")

    def need_number(self, field: str) -> None:
        self.skip(self.table.unreadable[field], f"text that is not a number in “{field}”")
        self.skip(np.isnan(self.table.numbers[field]), f"no value (`nan`) in “{field}”")

    def skip_dummies(self, field: str, is_height: bool = False, cure: str = "") -> None:
        values = self.table.numbers[field]
        dummies = (screening.dummy_heights if is_height else screening.dummy_values)(values)
        codes = _listed(values[dummies])
        self.skip(dummies, f"the dummy (no-data) value {codes} in “{field}”{cure}")

    def warn_of_codes(self, field: str) -> None:
        values = self.table.numbers[field]
        possible = screening.doubtful_codes(values)
        if possible.any():
            self.progress.warn(
                f"“{field}” holds {_listed(values[possible])} ({self.table.listed(possible)}), "
                "which could be real and was kept. If it is a dummy (no-data) value, make it `nan` "
                "or filter it out."
            )

    def skip_mistyped_positions(self, cure: str) -> None:
        lone = self._lone(screening.MISTYPED_METRES)
        place = f"{self.table.x[lone.argmax()]:.10g}, {self.table.y[lone.argmax()]:.10g}"
        self.skip(lone, f"far from all the others, as at {place}, so probably mistyped{cure}")

    def warn_of_extremes(self, field: str) -> None:
        table = self.table
        wild = screening.wild_values(table.numbers[field])
        if wild.any():
            self.progress.warn(
                f"“{field}” has values far beyond all the rest, such as "
                f"{table.numbers[field][wild][0]:.10g} ({table.listed(wild)}). They were kept: "
                "check for a dummy or a wrong unit."
            )
        remote = self._lone(screening.REMOTE_METRES)
        if remote.any():
            self.progress.warn(
                f"Stations far from all the others were kept ({table.listed(remote)}). Check their "
                "coordinates."
            )

    def warn_if_no_anomaly(self, field: str, unit: Unit) -> None:
        values = self.table.numbers[field]
        if screening.are_row_numbers(values):
            self.progress.warn(f"“{field}” counts up by one, as an id does. Is it the anomaly?")
        elif screening.are_observed_gravity(values / unit.per_mgal):
            self.progress.warn(
                f"“{field}” looks like observed gravity, whose map shows mostly height and "
                "latitude. Run `reduce_gravity` first to map an anomaly."
            )

    def _lone(self, least_gap: float) -> Mask:
        """Missing coordinates often become 0, 0: however many are there, they count as one."""
        at_origin = (self.table.x == 0) & (self.table.y == 0)
        counted = ~at_origin
        counted[at_origin.argmax()] = True
        lone = np.zeros(len(self.table), bool)
        lone[counted] = screening.lone_stations(self._positions()[counted], least_gap)
        lone[at_origin] = lone[at_origin].any()
        return lone

    def _positions(self) -> Floats:
        """Rough metres: the ground frame cannot be made until the mistyped stations are gone."""
        facts = crs_facts(self.table.crs_wkt)
        x, y = facts.unit * self.table.x, facts.unit * self.table.y
        return EARTH_RADIUS * unit_vectors(x, y).T if facts.is_geographic else np.c_[x, y]


def _listed(codes: Floats) -> str:
    return ", ".join(f"{code:.10g}" for code in np.unique(codes)[:3])
