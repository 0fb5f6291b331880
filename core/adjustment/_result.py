"""The stations that an adjustment gives."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import as_floats
from .._reprs import span, summary
from ..arrays import Array, Floats, Indices
from ..errors import IsogalError
from ..record._record import Record
from ..wording import counted
from ._findings import Finding
from ._summaries import Meter


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Stations with their gravity, as `adjust` returns them. Give the whole to `Readings`.

    Attributes
    ----------
    station : ndarray of str
        The names, in natural order.
    gravity, std_error : ndarray
        At the ground, and its standard error, in mGal. NaN for a station that is not tied.
    common_error : ndarray
        The part of that error which a station shares with others: its loop's, the scale's and the
        base's.
    visits : ndarray of int
        How often each station was visited.
    longitude, latitude : ndarray
        In degrees; NaN for a station with no position.
    position_row : ndarray of int
        Each station's row of `positions`, or −1.
    is_relative : bool
        Whether the gravity counts from one station, for want of a base with absolute gravity.
    findings : list of Finding
        The tares, bad visits and other faults, each with its `kind`, `file`, `line` and `text`.
    meters : list of Meter
        Each with its `visit_error`, `drift` and `scale`.
    visit_table : dict of ndarray
        A row for each visit, in the columns of the plugin's `OUTPUT_VISITS`.
    meter_elevation : ndarray
        In metres, as the files have it, or NaN. A meter's own GPS is too coarse for anomalies.
    record : Record
        How the gravity was made.
    """

    station: Array
    gravity: Floats
    std_error: Floats
    common_error: Floats
    visits: Indices
    longitude: Floats
    latitude: Floats
    position_row: Indices
    is_relative: bool
    findings: list[Finding]
    meters: list[Meter]
    visit_table: dict[str, Array]
    meter_elevation: Floats
    record: Record = field(default_factory=Record)

    def joined(self, column: ArrayLike) -> Floats:
        """Put a column that has a value for each of `positions` into the order of the stations.

        Parameters
        ----------
        column : array_like
            Such as the surveyed heights, in any unit.

        Returns
        -------
        ndarray
            A value for each station; NaN for one with no position.
        """
        values = as_floats("column", column).ravel()
        if not 0 <= self.position_row.max() < len(values):
            raise IsogalError("Give one value for each of the `positions` that were adjusted.")
        return np.where(self.position_row >= 0, values[self.position_row], np.nan)

    def __repr__(self) -> str:
        return summary(
            self,
            counted(len(self.station), "station"),
            span("relative gravity" if self.is_relative else "gravity", self.gravity, "mGal", 9),
            f"median error {np.nanmedian(self.std_error):.2g} mGal",
            counted(len(self.findings), "finding"),
        )
