"""The four ways to test a surface on readings that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Union

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Indices
from ..errors import Cancelled, IsogalError
from ..estimates import Withheld
from ..progress import SILENT, Progress
from ..repeats import merge_repeats
from ..splits import block_folds, block_side, sample_places, shuffled
from ..stations import Stations
from ..surface import Surface, fit
from ..tracks import find_tracks
from ..withholding import place_weights
from .residuals import Residuals


@dataclass(frozen=True)
class LeaveOneOut:
    """Validate by estimating each station from all the others. There is nothing to set.

    Repeats are withheld together, and a station on a track with its whole stretch.
    """

    key: ClassVar[str] = "leave_one_out"
    name: ClassVar[str] = "leave-one-out"

    def residuals(self, surface: Surface, progress: Progress = SILENT) -> Residuals:
        """Observed less estimated at each tested reading, in the stations' unit."""
        return _of_readings(surface, surface.leave_one_out(progress))


@dataclass(frozen=True)
class RandomSample:
    """Validate on one reading at each of some random stations, estimated from all other stations.

    This is Sá and Blitzkow's scheme (paper A).

    Parameters
    ----------
    size : int
        How many stations, at least 2. If there are fewer, all are tested, with a warning.
    seed : int
        The same seed draws the same sample.
    """

    size: int = 150
    seed: int = 0
    key: ClassVar[str] = "random_sample"
    name: ClassVar[str] = "random sample"

    def __post_init__(self) -> None:
        if self.size < 2:
            raise IsogalError(f"A sample of {self.size} cannot be tested. Give at least 2.")

    def residuals(self, surface: Surface, progress: Progress = SILENT) -> Residuals:
        """Observed less estimated at each tested reading, in the stations' unit."""
        count = surface.places.count
        if self.size > len(count):
            progress.warn(
                f"The sample size is {self.size:,} but there are {len(count):,} stations: "
                "all of them are tested."
            )
        chosen = sample_places(len(count), self.size, self.seed, surface.weights)
        first = np.cumsum(count) - count
        reading = first[chosen] + shuffled(len(chosen), self.seed) % count[chosen]
        return replace(LeaveOneOut().residuals(surface, progress).take(reading), weight=None)


@dataclass(frozen=True)
class Blocks:
    """Validate by withholding squares in five folds, each with a new fit and calibration.

    It tests the map in gaps, where leave-one-out tests it near stations.

    Parameters
    ----------
    seed : int
        The same seed gives the same folds.
    side : float, optional
        A square's side in metres on the ground. By default a square holds about ten stations.
    """

    seed: int = 0
    side: float | None = None
    key: ClassVar[str] = "blocks"
    name: ClassVar[str] = "spatial blocks"

    def __post_init__(self) -> None:
        if self.side is not None and not 0 < self.side < np.inf:
            raise IsogalError(
                f"The block size is {self.side:g} m. Give a positive length, or leave it blank."
            )

    def sized_for(self, surface: Surface) -> Blocks:
        """The same, with the `side` in metres that this surface would get."""
        points, count = surface.places.stations.points, float(surface.weights.sum())
        return replace(self, side=self.side or block_side(points, count=count))

    def residuals(self, surface: Surface, progress: Progress = SILENT) -> Residuals:
        """Observed less estimated at each tested reading, in the stations' unit."""
        folds = block_folds(surface.places.stations.points, self.seed, self.sized_for(surface).side)
        steps = progress.quiet().split(*[1] * len(folds))
        return _of_readings(surface, [_refitted(surface, *pair) for pair in zip(folds, steps)])


@dataclass(frozen=True, eq=False)
class CheckPoints:
    """Validate on independent readings, which had no part in the fit.

    Parameters
    ----------
    stations : Stations
        The readings: in the CRS of a grid, or on the ground plane of a surface, and in its unit.
    common_error : array_like, optional
        For a grid, the part of each reading's error that its neighbours share, as in `grid`.
    """

    stations: Stations
    common_error: ArrayLike | None = None
    key: ClassVar[str] = "check_points"
    name: ClassVar[str] = "check points"

    def residuals(self, surface: Surface, progress: Progress = SILENT) -> Residuals:
        """Observed less estimated at each tested reading, in the stations' unit."""
        given = self.stations
        if surface.aloft and given.altitude is None:
            raise IsogalError(
                "The stations have altitudes, so the check points need them too. Give theirs."
            )
        keys = [given.altitude, given.variance, given.value, given.northing, given.easting]
        rows = np.lexsort([key for key in keys if key is not None])
        ordered = given.take(rows)
        prediction = surface.predict(ordered.points, progress)
        places = merge_repeats(ordered)
        xy = places.stations.points.xy
        weight = (place_weights(xy, find_tracks(xy)) / places.count)[places.of_reading]
        residuals = Residuals.of(ordered, prediction, surface.quantiles)
        return replace(residuals, rows=rows, weight=weight, place=places.of_reading)


Scheme = Union[LeaveOneOut, RandomSample, Blocks, CheckPoints]


def _refitted(surface: Surface, withheld: Indices, progress: Progress) -> Withheld:
    places = surface.places.stations
    kept = surface.readings.take(~np.isin(surface.places.of_reading, withheld))
    fitting, predicting = progress.split(9, 1)
    try:
        rest = fit(kept, surface.method, surface.calibration.is_calibrated, fitting)
    except Cancelled:
        raise
    except IsogalError as error:
        raise IsogalError(
            f"With a fold of blocks withheld, the {len(kept):,} stations left cannot be fitted. "
            f"Validate by leave-one-out instead. The cause: {error}"
        ) from error
    return Withheld(
        withheld, rest.predict(places.points.take(withheld), predicting), rest.quantiles
    )


def _of_readings(surface: Surface, folds: list[Withheld]) -> Residuals:
    """Each reading against the estimate made without its whole station, ordered by station."""
    readings, place = surface.readings, surface.places.of_reading
    rows = np.argsort(place, kind="stable")
    repeated = surface.places.count[place[rows]] > 1
    tied = rows[repeated]
    rows[repeated] = tied[np.lexsort([readings.variance[tied], readings.value[tied], place[tied]])]
    place = place[rows]
    residuals = Residuals.from_folds(surface.places.stations, folds).take(place)
    weight = (surface.weights / surface.places.count)[place]
    return replace(residuals, rows=rows, stations=readings.take(rows), weight=weight, place=place)
