"""Gravity stations, and the points at which to estimate, in metres on the ground."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import as_column, as_floats, check_readings
from ._reprs import span, summary
from .arrays import Floats, Indices, Mask
from .errors import IsogalError

_Table = TypeVar("_Table", "Points", "Stations")


class Region(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @property
    def span(self) -> float:
        """The longer side."""
        return max(self.east - self.west, self.north - self.south)


@dataclass(frozen=True, eq=False, init=False)
class Points:
    """Points at which to estimate.

    Arrays, lists and pandas columns are taken in order, and flattened. Missing numbers become NaN.

    Parameters
    ----------
    easting, northing : array_like
        In metres on the ground. `GroundFrame.to_ground` gives them from any CRS.
    height : array_like or float, optional
        The height of the ground surface, in metres. It is needed if the stations have heights.
    altitude : array_like or float, optional
        Where to estimate, in metres above sea level, if the stations have altitudes. Without it,
        a point lies at the map's altitude, or else on the ground surface.
    """

    easting: Floats
    northing: Floats
    height: Floats | None = None
    altitude: Floats | None = None

    def __init__(
        self,
        easting: ArrayLike,
        northing: ArrayLike,
        height: ArrayLike | None = None,
        altitude: ArrayLike | None = None,
    ) -> None:
        east = as_column("easting", easting)
        vars(self).update(
            easting=east,
            northing=as_column("northing", northing, len(east)),
            height=None if height is None else as_column("height", height, len(east)),
            altitude=None if altitude is None else as_column("altitude", altitude, len(east)),
        )

    def __len__(self) -> int:
        return len(self.easting)

    def __repr__(self) -> str:
        return summary(
            self,
            f"{len(self):,} points",
            span("easting", self.easting, digits=7),
            span("northing", self.northing, digits=7),
            span("height", self.height, "m"),
            span("altitude", self.altitude, "m"),
        )

    @property
    def xy(self) -> Floats:
        """A row of easting and northing for each point, in metres."""
        return np.column_stack([self.easting, self.northing])

    @property
    def region(self) -> Region:
        """The bounds in metres: west, south, east, north."""
        east, north = self.easting, self.northing
        return Region(float(east.min()), float(north.min()), float(east.max()), float(north.max()))

    def take(self, index: Indices | Mask | slice) -> Points:
        """The points at these indices, or where this mask is true."""
        columns = {name: None if one is None else one[index] for name, one in vars(self).items()}
        return _as_given(Points, **columns)


@dataclass(frozen=True, eq=False, init=False)
class Stations:
    """Anomalies with their variances, in one unit.

    Arrays, lists and pandas columns are taken in order. `from_arrays` checks its input at once;
    otherwise `fit` does.

    Parameters
    ----------
    easting, northing : array_like
        In metres on the ground. `GroundFrame.to_ground` gives them from any CRS.
    value : array_like
        The anomaly, in any unit, such as mGal. Results keep that unit.
    variance : array_like or float
        The square of each reading's standard error; 0 if it is not known.
    height : array_like, optional
        In metres, for anomalies that follow the terrain, as free-air ones do. Every estimate
        then needs a height too.
    shared : array_like or float, optional
        The variance of an error that a reading shares with its neighbours, such as that of an
        uncertain datum. Averaging cannot reduce it, so it enters the map's errors there.
    altitude : array_like, optional
        Each reading's altitude in metres above sea level, on land or in the air. The automatic
        method then models a harmonic field in three dimensions. Do not give `height` as well.
    """

    easting: Floats
    northing: Floats
    value: Floats
    variance: Floats
    height: Floats | None = None
    shared: Floats | None = None
    altitude: Floats | None = None

    def __init__(
        self,
        easting: ArrayLike,
        northing: ArrayLike,
        value: ArrayLike,
        variance: ArrayLike,
        height: ArrayLike | None = None,
        shared: ArrayLike | None = None,
        altitude: ArrayLike | None = None,
    ) -> None:
        east = as_column("easting", easting)
        count = len(east)
        vars(self).update(
            easting=east,
            northing=as_column("northing", northing, count),
            value=as_column("value", value, count),
            variance=as_column("variance", variance, count),
            height=None if height is None else as_column("height", height, count),
            shared=None if shared is None else as_column("shared", shared, count),
            altitude=None if altitude is None else as_column("altitude", altitude, count),
        )

    def __repr__(self) -> str:
        return summary(
            self,
            f"{len(self):,} readings",
            span("value", self.value),
            span("variance", self.variance),
            span("easting", self.easting, digits=7),
            span("northing", self.northing, digits=7),
            span("height", self.height, "m"),
            span("altitude", self.altitude, "m"),
        )

    @classmethod
    def from_arrays(
        cls,
        easting: ArrayLike,
        northing: ArrayLike,
        value: ArrayLike,
        variance: ArrayLike = 0.0,
        height: ArrayLike | None = None,
        altitude: ArrayLike | None = None,
    ) -> Stations:
        """A checked copy of the columns: all finite, of one length, and no variance negative."""
        count = np.size(value)
        if count == 0:
            raise IsogalError("There are no stations. Give at least one, with a value.")
        stations = cls(
            _column("easting", easting, count),
            _column("northing", northing, count),
            _column("value", value, count),
            _column("variance", variance if np.ndim(variance) else np.full(count, variance), count),
            None if height is None else _column("height", height, count),
            altitude=None if altitude is None else _column("altitude", altitude, count),
        )
        check_readings(**vars(stations))
        return stations

    def __len__(self) -> int:
        return len(self.value)

    @property
    def points(self) -> Points:
        """The positions, heights and altitudes alone, in metres."""
        names = "easting", "northing", "height", "altitude"
        return _as_given(Points, **{name: getattr(self, name) for name in names})

    def take(self, index: Indices | Mask | slice) -> Stations:
        """The stations at these indices, or where this mask is true."""
        return self.mapped(lambda column: column[index])

    def mapped(self, function: Callable[[Floats], Floats]) -> Stations:
        """A copy with `function` applied to each column."""
        columns = {name: None if one is None else function(one) for name, one in vars(self).items()}
        return _as_given(Stations, **columns)


def _as_given(kind: type[_Table], **columns: Floats | None) -> _Table:
    """Our own columns need no converting, and keep their shape: a row of neighbours a point."""
    made = object.__new__(kind)
    vars(made).update(columns)
    return made


def _column(name: str, values: ArrayLike, count: int) -> Floats:
    column = as_floats(name, values).flatten()
    if len(column) != count:
        raise IsogalError(
            f"There are {count} values but {len(column)} of {name}. Give one for each station."
        )
    return column
