"""Each station's terrain correction, with its error and what the DEMs left out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..parallel import ordered_map
from ..progress import SILENT, Progress
from . import coverage
from .attraction import TWO_PI_G, RingMeans, ring_means
from .batches import Batch, Source, batches, planned
from .dem import Dem
from .footing import Stance
from .local_map import LocalMaps
from .rings import Rings
from .settings import TerrainSettings
from .uncertainty import Exposure, derived_dem_error

_SUMMARY = 7
_SUMS_ERROR = 0.003  # of the correction: what the rings miss of a fine quadrature
_BATCHES_IN_FLIGHT = 12  # Each may hold a strip, so more cores must not mean more of them.


@dataclass(frozen=True, eq=False)
class TerrainCorrections:
    """mGal and metres. All are NaN where the height is, or where no DEM has one at the station.

    `correction` is added to the simple Bouguer anomaly; `water` is the sea's part in it.
    `std_error` includes `missing_error`, for the ground that no DEM covers.
    `dem_diff` is the station's height less the DEM's, and `reach` the distance to missing ground.
    `void_share` is nodata's share of the area within the radius.
    """

    correction: Floats
    std_error: Floats
    dem_diff: Floats
    reach: Floats
    water: Floats
    missing_error: Floats
    void_share: Floats
    off_ground: Mask
    dem_error: float


def terrain_corrections(
    x: ArrayLike,
    y: ArrayLike,
    height: ArrayLike,
    dem: Dem,
    settings: TerrainSettings | None = None,
    regional: Dem | None = None,
    regional_xy: tuple[ArrayLike, ArrayLike] | None = None,
    progress: Progress = SILENT,
) -> TerrainCorrections:
    """For stations at `x` and `y` in the DEM's CRS, with heights in metres.

    `regional` serves wherever `dem` has no height. If its CRS is another, `regional_xy` gives the
    stations' coordinates in that.
    """
    settings = settings or TerrainSettings()
    floor, rings = np.ravel(height).astype(float), Rings.out_to(settings.radius)
    if regional and regional_xy is None and regional.crs != dem.crs:
        raise IsogalError("The DEMs' CRSs differ. Give the stations in both, with regional_xy.")
    placed = [(dem, (x, y))]
    if regional:
        placed.append((regional, (x, y) if regional_xy is None else regional_xy))
    *preparing, summing = progress.split(*[1] * len(placed), 3)
    sources = [_source(*one, floor, rings, step) for one, step in zip(placed, preparing)]
    summary = np.full((_SUMMARY, len(floor)), np.nan)
    exposures = {source: np.zeros((len(Exposure._fields), len(floor))) for source in sources}

    def work(batch: Batch) -> None:
        patches = batch.patches()
        stance = Stance.of(floor[batch.stations], patches, settings)
        means = ring_means(patches, stance, rings, settings)
        summary[:, batch.stations] = _summary(stance, means, rings)
        for source, patch, served in zip(
            batch.strips, patches, (means.first, means.known - means.first)
        ):
            exposures[source][:, batch.stations] = Exposure.to(patch, served, stance, means, rings)

    plan = planned(sources)
    count = sum(map(len, plan))
    list(ordered_map(work, batches(sources, plan), count, summing, None, _BATCHES_IN_FLIGHT))
    return _result(summary, [*exposures.values()], settings)


def _source(
    dem: Dem, xy: tuple[ArrayLike, ArrayLike], floor: Floats, rings: Rings, progress: Progress
) -> Source:
    x, y = (np.ravel(values).astype(float) for values in xy)
    if not len(x) == len(y) == len(floor):
        raise IsogalError("Each station needs an x, a y and a height. Give arrays of one length.")
    x, y = np.where(np.isfinite(x + y + floor), [x, y], np.nan)
    mapping, reading = progress.split(1, 9)
    return Source.of(LocalMaps.of(dem, x, y, rings, mapping), reading)


def _summary(stance: Stance, means: RingMeans, rings: Rings) -> Floats:
    rows = [
        TWO_PI_G * (means.pull * rings.width).sum(axis=1),
        TWO_PI_G * (means.water * rings.width).sum(axis=1),
        stance.misfit,
        coverage.reach(means, rings),
        coverage.missing_pull(stance, means, rings),
        coverage.void_share(means, rings),
        stance.grounded,
    ]
    return np.where(np.isnan(stance.misfit), np.nan, rows)


def _result(
    summary: Floats, exposures: list[Floats], settings: TerrainSettings
) -> TerrainCorrections:
    correction, water, misfit, reach, missing, void, grounded = summary
    dem_error = settings.dem_error
    if dem_error is None:
        dem_error = derived_dem_error(misfit[grounded == 1])
    variance = sum(Exposure(*exposed).variance(dem_error) for exposed in exposures)
    missing = settings.density * missing
    error = np.sqrt(settings.density**2 * variance + missing**2 + (_SUMS_ERROR * correction) ** 2)
    return TerrainCorrections(
        correction, error, misfit, reach, water, missing, void, grounded == 0, dem_error
    )
