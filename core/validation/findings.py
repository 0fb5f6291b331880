"""A validation with all that its report and its JSON say about the map and the run."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ..arrays import Floats
from ..gridding.layout import Layout
from ..ground import GroundFrame
from ..isolines.levels import supported_interval
from ..levelling.surveys import Levelling
from ..naming import text_of
from ..nettleton._imprint import Imprint
from .blunders import Blunders
from .map_view import MapView
from .overview import Overview
from .residuals import ROUNDING
from .result import Validation
from .schemes import CheckPoints
from .source import Provenance, Source
from .suspicion import SuspectField


class Suspect(NamedTuple):
    id: int
    x: float
    y: float
    observed: float
    expected: float
    score: float
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Findings:
    """`confidence`, in percent, is that of the contours' zones.

    `heights` are the readings', in metres, with NaN where one is missing.
    """

    validation: Validation
    overview: Overview
    provenance: Provenance
    confidence: float = 95.0
    calibration_asked: bool = True
    blunders_dropped: bool = False
    levelling: Levelling | None = None
    suspect_field: SuspectField | None = None
    frame: GroundFrame = field(default_factory=GroundFrame.metres)
    grid: Layout | None = None
    imprint: Imprint | None = None
    heights: Floats | None = None

    @cached_property
    def view(self) -> MapView:
        return MapView(self.overview, self.frame)

    @cached_property
    def supported_interval(self) -> float | None:
        """Of the shape. None where its errors are zero, but for rounding."""
        surface = self.validation.surface
        values, variances = surface.readings.value, surface.readings.variance
        is_level = values.min() == values.max() and not variances.any()
        if is_level or self.overview.median_shape_error <= ROUNDING * abs(values).max():
            return None
        multiplier = surface.quantiles.for_zones.multiplier(self.confidence)
        return supported_interval(self.overview.contour_error, multiplier)

    @property
    def too_few_to_calibrate(self) -> bool:
        return self.calibration_asked and not self.validation.surface.calibration.is_calibrated

    @property
    def lone_feature(self) -> int | None:
        """The id of the worst reading at the station that makes up most of the RMS."""
        lone = self.validation.lone_place
        source = self.provenance.check_points or self.provenance.stations
        return None if lone is None else int(source.ids[lone.row])

    @property
    def lone_name(self) -> Any:
        """Its name, or else that id."""
        lone = self.validation.lone_place
        source = self.provenance.check_points or self.provenance.stations
        return None if lone is None else source.names_at([lone.row])[0]

    def suspect_stations(self, most: int | None = None) -> list[Suspect]:
        """Worst first."""
        validation = self.validation
        observed = validation.surface.readings.value
        return _suspects(validation.blunders, self.provenance.stations, observed, most)

    def suspect_check_points(self, most: int | None = None) -> list[Suspect]:
        scheme, source = self.validation.scheme, self.provenance.check_points
        if source is None or not isinstance(scheme, CheckPoints):
            return []
        return _suspects(self.validation.tested_blunders, source, scheme.stations.value, most)


def _suspects(
    blunders: Blunders, source: Source, observed: Floats, most: int | None
) -> list[Suspect]:
    columns = source.ids, source.x, source.y, observed, blunders.expected, blunders.score
    rows = blunders.rows[:most]
    names = map(text_of, source.names_at(rows))
    return [Suspect(*row) for row in zip(*(column[rows].tolist() for column in columns), names)]
