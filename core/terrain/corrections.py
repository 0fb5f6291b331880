"""Each station's terrain correction, with its error and what the DEMs left out."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _reprs
from .._inputs import as_floats
from .._listing import name_features, row_numbers
from .._sea_floor import is_mostly_deep, warning_if_taken_as_land
from ..arrays import Floats, Indices, Mask
from ..errors import IsogalError
from ..naming import Names
from ..parallel import ordered_map
from ..progress import PYTHON_WARNINGS, Progress
from ..record._record import SEA, Record, Step
from . import coverage
from ._agreement import Agreement, reconciled
from ._coast import find_sea
from ._land_survey import kept_on_ground, landform_error
from ._log import TerrainLog
from ._mended import without_fills
from ._overlap import Overlap
from .attraction import TWO_PI_G, RingMeans, ring_means
from .batches import Batch, Source, _reach, batches, planned
from .dem import Dem
from .footing import Stance
from .local_map import LocalMaps
from .patch import _NEAREST_CELLS
from .rings import Rings
from .settings import Footing, TerrainSettings
from .uncertainty import Exposure, derived_dem_error

_SUMMARY, _MISFIT, _GROUNDED = 7, 2, 6  # its rows, and two of them
_SUMS_ERROR = 0.003  # of the correction: how far the rings are from a fine quadrature
_BATCHES_IN_FLIGHT = 12  # Each may hold a strip, so more cores must not mean more of them.


@dataclass(frozen=True, eq=False)
class TerrainCorrections:
    """Each station's terrain correction, as `terrain_corrections` returns it.

    The numbers are NaN where the height is, or where no DEM has one at the station.

    Attributes
    ----------
    correction : ndarray
        In mGal, to be added to the simple Bouguer anomaly.
    std_error : ndarray
        In mGal. It includes `missing_error`.
    dem_diff : ndarray
        The station's height minus the DEM's, in metres.
    reach : ndarray
        The distance to missing terrain in metres, or else the radius.
    water : ndarray
        The sea's part in the correction, in mGal.
    missing_error : ndarray
        In mGal, for terrain that no DEM covers, or that comes from a regional DEM which
        disagrees with the first.
    void_share : ndarray
        Nodata's share of the area within the radius, from 0 to 1.
    off_ground : ndarray of bool
        Whether the station was taken to be off the ground.
    dem_error : float
        The DEM's standard error in metres, as given or derived.
    record : Record
        The settings and the warnings, which `reduce_gravity` checks and hands on.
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
    record: Record = field(default_factory=Record)

    def __repr__(self) -> str:
        return _reprs.summary(
            self,
            f"{len(self.correction):,} stations",
            _reprs.missing(self.correction),
            _reprs.span("correction", self.correction, "mGal"),
            _reprs.span("std_error", self.std_error, "mGal"),
        )


def terrain_corrections(
    x: ArrayLike,
    y: ArrayLike,
    height: ArrayLike,
    dem: Dem,
    settings: TerrainSettings | None = None,
    regional: Dem | None = None,
    regional_xy: tuple[ArrayLike, ArrayLike] | None = None,
    progress: Progress = PYTHON_WARNINGS,
    names: Names | None = None,
) -> TerrainCorrections:
    """Terrain corrections and their standard errors, from one DEM or two.

    Fills, and DEMs that differ in unit or datum, are dealt with as `docs/terrain.md` says, and
    are warned of.

    Parameters
    ----------
    x, y : array_like
        The stations, in the DEM's CRS.
    height : array_like
        In metres, on the DEM's datum.
    dem : Dem
        The finest DEM.
    settings : TerrainSettings, optional
        The default is 2.67 g/cm³, out to 166.7 km.
    regional : Dem, optional
        Serves wherever `dem` has no height.
    regional_xy : tuple of array_like, optional
        The stations' x and y in the CRS of `regional`, if that is another.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    names : array_like, optional
        Name the stations in warnings, which otherwise count rows from 0.

    Returns
    -------
    TerrainCorrections
        The `correction` and its `std_error` in mGal, and what the DEMs left out.
    """
    settings = settings or TerrainSettings()
    floor, rings = as_floats("height", height).flatten(), Rings.out_to(settings.radius)
    names = row_numbers(len(floor)) if names is None else np.asarray(names, object)
    warned: list[str] = []
    progress = progress.collecting(warned)
    if regional and regional_xy is None and regional.crs != dem.crs:
        raise IsogalError("The DEMs' CRSs differ. Give the stations in both, with `regional_xy`.")
    placed = [(dem, (x, y))]
    if regional:
        placed.append((regional, (x, y) if regional_xy is None else regional_xy))
    mapping, mending, reading, summing = progress.split(1, 3, 9, 30 / len(placed))
    steps = mapping.split(*[1] * len(placed))
    maps = [_maps(*one, floor, rings, step) for one, step in zip(placed, steps)]
    maps, agreement = _mended(maps, floor, settings, mending)
    sources = list(map(Source.of, maps, reading.split(*[1] * len(maps))))
    summary = np.full((_SUMMARY, len(floor)), np.nan)
    exposures = {source: np.zeros((len(Exposure._fields), len(floor))) for source in sources}

    def work(batch: Batch, settings: TerrainSettings) -> None:
        patches = batch.patches()
        stance = Stance.of(floor[batch.stations], patches, settings)
        means = ring_means(patches, stance, rings, settings)
        regional_share = means.known - means.first * (sources[0] in batch.strips)
        missing = _missing_pull(stance, means, rings, regional_share, agreement)
        summary[:, batch.stations] = _summary(stance, means, rings, missing)
        for source, patch, served in zip(
            batch.strips, patches, (means.first, means.known - means.first)
        ):
            exposures[source][:, batch.stations] = Exposure.to(patch, served, stance, means, rings)

    def correct(plan: list[list[Indices]], settings: TerrainSettings, progress: Progress) -> None:
        tasks, count = batches(sources, plan), sum(map(len, plan))
        each = partial(work, settings=settings)
        list(ordered_map(each, tasks, count, progress, None, _BATCHES_IN_FLIGHT))

    correct(planned(sources), settings, summing)
    misfit, off_ground = summary[_MISFIT], summary[_GROUNDED] == 0
    at_sea = _at_sea(floor, misfit, settings)
    if settings.footing is Footing.AUTOMATIC:
        kept = kept_on_ground(dem.crs, maps[0].xy, floor, misfit, off_ground, at_sea)
        if kept.any():
            on_ground = replace(settings, footing=Footing.ON_THE_GROUND)
            correct(planned(sources, kept), on_ground, summing.cancel_only())
            _warn_of_kept(kept, misfit, names, progress)
    depth = np.where(floor > misfit, 0, -floor)  # 0 where the DEM has land
    if settings.water_density and not settings.negative_is_depth and is_mostly_deep(depth):
        progress.warn(warning_if_taken_as_land(depth, "use `negative_is_depth`"))
    found = _result(summary, [*exposures.values()], at_sea, settings)
    TerrainLog(found, floor, names, settings, progress).write()
    own = {**_recorded(settings), "lacks_ground": bool((found.missing_error > 0).any())}
    own.update(_sizes(found))
    if sea := find_sea(sources, floor, settings, progress):
        own[SEA] = sea.as_setting()
        progress.note("The DEM shows a coast. Maps of these stations will stop at it by default.")
    return replace(found, record=Record((Step.of("terrain", own, warned),)))


def _sizes(found: TerrainCorrections) -> dict[str, float]:
    """For the record, in mGal."""
    known = np.isfinite(found.correction)
    if not known.any():
        return {}
    sizes = [*np.quantile(found.correction[known], [0, 0.5, 1]), np.median(found.std_error[known])]
    names = "least_correction", "median_correction", "largest_correction", "median_error"
    return dict(zip(names, np.round(sizes, 5).tolist()))


def _recorded(settings: TerrainSettings) -> dict[str, object]:
    names = "radius", "density", "water_density", "nodata_is_sea", "negative_is_depth"
    footing = Footing(settings.footing).name.lower()
    return {**{name: getattr(settings, name) for name in names}, "footing": footing}


def _at_sea(floor: Floats, misfit: Floats, settings: TerrainSettings) -> Mask:
    """On or above the water, by the DEM or by a depth that is given as the height."""
    over_water = (floor >= 0) & (misfit > floor) & (settings.water_density > 0)
    return np.asarray(over_water | ((floor < 0) & settings.negative_is_depth))


def _warn_of_kept(kept: Mask, misfit: Floats, names: Names, progress: Progress) -> None:
    progress.warn(
        f"{kept.sum():,} stations are up to {np.abs(misfit[kept]).max():,.0f} m from the DEM but "
        f"are kept on the ground, with larger errors ({name_features(names[kept].tolist())}). The "
        "survey is on land, so the DEM seems to lack a mound or a pit there, or the heights are "
        "wrong. If these stations are in the air or underground, correct them in a separate run "
        "with `footing` set to 2."
    )


def _maps(
    dem: Dem, xy: tuple[ArrayLike, ArrayLike], floor: Floats, rings: Rings, progress: Progress
) -> LocalMaps:
    x, y = (as_floats("position", values).ravel() for values in xy)
    if not len(x) == len(y) == len(floor):
        raise IsogalError("Each station needs an x, a y and a height. Give arrays of one length.")
    x, y = np.where(np.isfinite(x + y + floor), [x, y], np.nan)
    return LocalMaps.of(dem, x, y, rings, progress)


def _mended(
    maps: list[LocalMaps], floor: Floats, settings: TerrainSettings, progress: Progress
) -> tuple[list[LocalMaps], Agreement | None]:
    """The same maps, of DEMs that have no fills and agree as far as they can be made to."""
    boxes, steps = [_boxes(one) for one in maps], progress.split(*[1] * len(maps))
    dems = [
        without_fills(one.dem, name, within, settings, step)
        for one, name, within, step in zip(maps, ("DEM", "regional DEM"), boxes, steps)
    ]
    maps = [replace(one, dem=dem) for one, dem in zip(maps, dems)]
    if len(maps) == 1:
        return maps, None
    overlap = Overlap.of(maps[0], maps[1], boxes, floor, progress)
    agreed = reconciled(dems[0], dems[1], overlap, progress)
    return [replace(maps[0], dem=agreed.dem), replace(maps[1], dem=agreed.regional)], agreed


def _boxes(maps: LocalMaps) -> Indices:
    """All the cells that the corrections or their errors read."""
    own = maps.boxes(np.flatnonzero(maps.near), 0, 0) + _NEAREST_CELLS * np.c_[[-1, -1, 1, 1]]
    return np.hstack([_reach(maps)[0], own])


def _missing_pull(
    stance: Stance, means: RingMeans, rings: Rings, share: Floats, agreement: Agreement | None
) -> Floats:
    """With the error of the regional DEM's `share` of each ring, which neighbours share too."""
    if agreement is None:
        return coverage.missing_pull(stance, means, rings)
    missing = coverage.missing_pull(stance, means, rings, 0 if agreement.is_consistent else share)
    slopes = share * np.sqrt(means.steepness / np.maximum(means.known, 1e-9)) * rings.width
    return np.hypot(missing, TWO_PI_G * agreement.offset_error * slopes.sum(axis=1))


def _summary(stance: Stance, means: RingMeans, rings: Rings, missing: Floats) -> Floats:
    rows = [
        TWO_PI_G * (means.pull * rings.width).sum(axis=1),
        TWO_PI_G * (means.water * rings.width).sum(axis=1),
        stance.misfit,
        coverage.reach(means, rings),
        missing,
        coverage.void_share(means, rings),
        stance.grounded,
    ]
    return np.where(np.isnan(stance.misfit), np.nan, rows)


def _result(
    summary: Floats, exposures: list[Floats], at_sea: Mask, settings: TerrainSettings
) -> TerrainCorrections:
    correction, water, misfit, reach, missing, void, grounded = summary
    dem_error = settings.dem_error
    if dem_error is None:
        dem_error = derived_dem_error(misfit[grounded == 1])
    variance = sum(Exposure(*exposed).variance(dem_error) for exposed in exposures)
    landform = np.where((grounded == 1) & ~at_sea, landform_error(misfit, dem_error), 0)
    missing = settings.density * missing
    error = np.sqrt(
        settings.density**2 * (variance + landform**2)
        + missing**2
        + (_SUMS_ERROR * correction) ** 2
    )
    return TerrainCorrections(
        correction, error, misfit, reach, water, missing, void, grounded == 0, dem_error
    )
