"""Decide which rows of a station layer can be used, and say which cannot and why."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsUnitTypes

from ...core import screening
from ...core.arrays import Floats, Mask
from ...core.errors import IsogalError
from ...core.local_plane import unit_vectors
from ...core.progress import Progress
from ...core.standard_2005 import EARTH_RADIUS
from ...core.units import Unit
from ..translation import tr
from .points import PointTable
from .values import name_features


class Sieve:
    """Holds the rows that are left, and a sentence for each reason that some were skipped."""

    def __init__(self, table: PointTable, progress: Progress) -> None:
        self.table, self.progress = table, progress
        self.skipped: list[str] = []
        if len(table) == 0:
            raise IsogalError(
                tr(
                    "The layer “{}” gives no features. Check its filter, and whether only selected "
                    "features were asked for."
                ).format(table.layer_name)
            )

    def skip(self, rows: Mask, reason: str) -> None:
        if not rows.any():
            return
        self.skipped.append(
            tr("Skipped {:,} of {:,} stations: {} ({}).").format(
                rows.sum(), len(rows), reason, self.name(rows)
            )
        )
        if rows.all():
            raise IsogalError(
                tr(
                    "No station of “{}” can be used. {} Check the layer and the choice of fields."
                ).format(self.table.layer_name, " ".join(self.skipped))
            )
        self.progress.warn(self.skipped[-1])
        self.table = self.table.take(~rows)

    def name(self, rows: Mask) -> str:
        return name_features(self.table.names[rows].tolist())

    def need_position(self) -> None:
        self.skip(~self.table.has_position, tr("no point geometry"))

    def need_number(self, field: str) -> None:
        self.skip(
            self.table.unreadable[field], tr("text that is not a number in “{}”").format(field)
        )
        self.skip(np.isnan(self.table.numbers[field]), tr("no value (NULL) in “{}”").format(field))

    def skip_dummies(self, field: str, is_height: bool = False, cure: str = "") -> None:
        values = self.table.numbers[field]
        dummies = (screening.dummy_heights if is_height else screening.dummy_values)(values)
        reason = tr("the dummy (no-data) value {} in “{}”").format(_listed(values[dummies]), field)
        self.skip(dummies, reason + cure)

    def warn_of_codes(self, field: str) -> None:
        values = self.table.numbers[field]
        doubtful = screening.doubtful_codes(values)
        if doubtful.any():
            self.progress.warn(
                tr(
                    "“{}” holds {} ({}), which could be real and was kept. If it is a dummy "
                    "(no-data) value, make it NULL or filter it out."
                ).format(field, _listed(values[doubtful]), self.name(doubtful))
            )

    def skip_mistyped_positions(self, cure: str) -> None:
        lone = self._lone(screening.MISTYPED_METRES)
        first = lone.argmax()
        reason = tr("far from all the others, as at {:.10g}, {:.10g}, so probably mistyped")
        self.skip(lone, reason.format(self.table.x[first], self.table.y[first]) + cure)

    def warn_of_extremes(self, field: str) -> None:
        wild = screening.wild_values(self.table.numbers[field])
        if wild.any():
            self.progress.warn(
                tr(
                    "“{}” has values far beyond all the rest, such as {:.10g} ({}). They were "
                    "kept: check for a dummy or a wrong unit."
                ).format(field, self.table.numbers[field][wild][0], self.name(wild))
            )
        remote = self._lone(screening.REMOTE_METRES)
        if remote.any():
            self.progress.warn(
                tr(
                    "Stations far from all the others were kept ({}). Check their coordinates."
                ).format(self.name(remote))
            )

    def warn_if_no_anomaly(self, field: str, unit: Unit) -> None:
        values = self.table.numbers[field]
        if screening.are_row_numbers(values):
            self.progress.warn(
                tr("“{}” counts up by one, as an id does. Is it the anomaly field?").format(field)
            )
        elif screening.are_observed_gravity(values / unit.per_mgal):
            self.progress.warn(
                tr(
                    "“{}” looks like observed gravity, whose map shows mostly height and latitude. "
                    "Run “Free-air and Bouguer anomalies” first to map an anomaly."
                ).format(field)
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
        table = self.table
        if table.crs.isGeographic():
            return EARTH_RADIUS * unit_vectors(table.x, table.y).T
        metres = QgsUnitTypes.DistanceUnit.DistanceMeters
        factor = QgsUnitTypes.fromUnitToUnitFactor(table.crs.mapUnits(), metres)
        return factor * np.column_stack([table.x, table.y])


def _listed(codes: Floats) -> str:
    return ", ".join(f"{code:.10g}" for code in np.unique(codes)[:3])
