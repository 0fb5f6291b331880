"""The attraction of the ground that the Bouguer slab or cap gets wrong, ring by ring.

A column at distance r, between heights a and b above the station's horizon, pulls upwards with
Gρ·[K(b) − K(a)]·dr·dθ, where K(u) = 1 − r/√(r² + u²). The correction is that from the slab's top
to the ground for rock, and from the sea bed to the surface for water.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..parallel import chunks
from ..units import GRAVITATIONAL_CONSTANT
from . import moments
from .footing import Stance
from .patch import Patch
from .rings import AZIMUTHS, Rings
from .settings import TerrainSettings

TWO_PI_G = 2e8 * np.pi * GRAVITATIONAL_CONSTANT  # mGal/m for each g/cm³
_SAMPLES_AT_ONCE = 40_000  # They stay in the processor's cache.
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class RingMeans:
    """By station and ring; all but `least_known` are means over the whole ring.

    `pull` and `water` are K's differences times density: of all, and of the water alone.
    `known` is the share with heights, of which `first` is the first DEM's; `void` is nodata's.
    `relief` is the squared height from the floor, and `steepness` the square of dK/du.
    """

    pull: Floats
    water: Floats
    known: Floats
    least_known: Floats
    first: Floats
    void: Floats
    relief: Floats
    steepness: Floats


def kernel(distance: Floats, rise_squared: Floats) -> Floats:
    return 1 - distance / np.sqrt(distance**2 + rise_squared)


def ring_means(
    patches: list[Patch], stance: Stance, rings: Rings, settings: TerrainSettings
) -> RingMeans:
    means = RingMeans(*np.zeros((8, len(stance.height), len(rings))))
    lift = stance.lift(rings.distance)
    for band in _bands(patches, len(stance.height)):
        are_points = not any(patch.levels[band.start] for patch in patches)
        as_needed = np.asarray if are_points else moments.in_full
        ground = as_needed(patches[0].on_rings(band))
        means.first[:, band] = ground[moments.KNOWN].mean(axis=2)
        if len(patches) > 1 and means.first[:, band].min() < 1:
            ground = moments.filled(ground, as_needed(patches[1].on_rings(band)))
        void = np.maximum(ground[moments.INSIDE] - ground[moments.KNOWN], 0)
        means.void[:, band] = void.mean(axis=2)
        if settings.nodata_is_sea:
            ground[moments.KNOWN] += void
        if ground[moments.KNOWN].any():
            _integrate(means, band, ground, lift[:, band, None], stance, rings, settings)
    return means


def _bands(patches: list[Patch], stations: int) -> list[slice]:
    """Runs of rings within which no DEM changes its level."""
    levels = [patch.levels for patch in patches]
    edges = np.flatnonzero(np.diff(levels, prepend=-1, append=-1).any(axis=0)).tolist()
    most = max(_SAMPLES_AT_ONCE // (stations * AZIMUTHS), 1)
    return [
        slice(start + part.start, start + part.stop)
        for start, stop in zip(edges, edges[1:])
        for part in chunks(stop - start, most)
    ]


def _integrate(
    means: RingMeans,
    band: slice,
    ground: Floats,
    lift: Floats,
    stance: Stance,
    rings: Rings,
    settings: TerrainSettings,
) -> None:
    known, distance = ground[moments.KNOWN], rings.distance[band, None]
    floor, own = stance.floor[:, None, None], stance.height[:, None, None]
    horizon = own + rings.drop[band, None]
    is_whole = known.min() == 1
    if not is_whole:
        ground = ground / np.maximum(known, _TINY)

    def mean(values: Floats) -> Floats:
        return (values if is_whole else known * values).mean(axis=2)

    height = ground[moments.HEIGHT] + lift
    column, variance = _column(distance, height - horizon, ground)
    means.pull[:, band] = settings.density * mean(column - kernel(distance, (floor - horizon) ** 2))
    means.known[:, band], means.least_known[:, band] = known.mean(axis=2), known.min(axis=2)
    means.relief[:, band] = mean((height - floor) ** 2 + variance)
    cosine_squared = (1 - column) ** 2
    means.steepness[:, band] = mean((1 - cosine_squared) * cosine_squared**2) / distance[:, 0] ** 2

    bed, variance = height, 0.0
    if len(ground) == moments.COUNT:
        bed = ground[moments.BED]
        variance = np.maximum(ground[moments.BED_SQUARE] - bed**2, 0)
        bed = np.minimum(bed + lift * (bed < 0), height)
    if settings.water_density and min(bed.min(), floor.min()) < 0:
        # A station below sea level is on dry land, so no water stands higher than it does.
        surface = np.minimum(own, 0)
        rise_squared = (np.minimum(bed, surface) - horizon) ** 2 + variance * (bed < surface)
        assumed = kernel(distance, np.square(np.minimum(floor, surface) - horizon))
        water = mean(assumed - kernel(distance, rise_squared))
        means.water[:, band] = settings.water_density * water
        means.pull[:, band] += means.water[:, band]


def _column(distance: Floats, rise: Floats, ground: Floats) -> tuple[Floats, Floats | float]:
    """K's mean over a patch whose mean is `rise` above the horizon, and the patch's variance.

    K is u²/s(s + r), with s² = r² + u². In s, u² is weighted by itself, as the mean of u⁴ over
    that of u²: that is exact for any share of level ground beside a cliff of any height.
    """
    square = rise * rise
    if len(ground) == moments.OF_A_POINT:
        return kernel(distance, square), 0.0
    mean, second, third, fourth = ground[moments.HEIGHT : moments.BED]
    variance = np.maximum(second - mean * mean, 0)
    shift = rise - mean
    fourth = fourth + shift * (4 * third + shift * (6 * second + shift * (4 * mean + shift)))
    square += variance
    slant = np.sqrt(distance**2 + np.maximum(fourth / (square + _TINY), square))
    return square / (slant * (slant + distance)), variance
