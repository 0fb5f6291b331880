"""A synthetic gravity survey whose true field is known everywhere.

Buried bodies under hills, read along roads, on one detailed grid and at scattered
stations, with an error of its own for each kind of station. Nothing here was measured.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import as_column, as_floats
from ._reprs import span, summary
from .anomalies import normal_gravity
from .arrays import Array, Floats
from .errors import IsogalError
from .limits import MAX_SAMPLE_STATIONS, MIN_SAMPLE_STATIONS
from .parallel import chunks, map_chunks
from .progress import PYTHON_WARNINGS, SILENT, Progress
from .standard_2005 import EARTH_RADIUS
from .stations import Region, Stations
from .units import CAP_RADIUS, GRAVITATIONAL_CONSTANT, STANDARD_DENSITY
from .variance import height_gradient, station_variance

# Open ocean, so that nobody takes the survey for a real place.
CRS = "EPSG:32630"
REGION = Region(480_000.0, 5_040_000.0, 540_000.0, 5_085_000.0)

_SIZE: Floats = np.array([REGION.east - REGION.west, REGION.north - REGION.south])
_CORNER: Floats = np.array([REGION.west, REGION.south])
_LAKE, _LAKE_RADIUS = _CORNER + _SIZE * (0.2, 0.72), 6000.0
_PROSPECT, _PROSPECT_SIDE = _CORNER + _SIZE * (0.74, 0.3), 7000.0
_CHUNK = 1024
_MIDDLE = complex(*(_CORNER + _SIZE / 2))
_RINGS, _AZIMUTHS = 56, 32
_LATTICE_STEP, _LATTICE_RADIUS = 1000.0, 70_000.0

# Kind of station: share of the survey, gravity error (mGal), height error (m).
_KINDS = {"road": (0.55, 0.1, 0.5), "detail": (0.1, 0.03, 0.1), "regional": (0.35, 0.3, 3.0)}


@dataclass(frozen=True, eq=False)
class TrueField:
    """Point masses (rows of easting, northing, depth, peak anomaly) and hills above them."""

    masses: Floats
    hills: Floats

    def __repr__(self) -> str:
        return summary(self, f"{len(self.masses)} point masses", f"{len(self.hills)} hills")

    def bouguer(
        self, easting: ArrayLike, northing: ArrayLike, progress: Progress = SILENT
    ) -> Floats:
        """The true Bouguer anomaly in mGal, in the shape of the coordinates."""
        return _sum_of_bells(self.masses, easting, northing, progress)

    def height(
        self, easting: ArrayLike, northing: ArrayLike, progress: Progress = SILENT
    ) -> Floats:
        """The true height of the ground in metres."""
        return _sum_of_bells(self.hills, easting, northing, progress)

    def free_air(self, easting: ArrayLike, northing: ArrayLike) -> Floats:
        slab = height_gradient(0.0) - height_gradient(STANDARD_DENSITY)
        return self.bouguer(easting, northing) + slab * self.height(easting, northing)

    def terrain_correction(
        self, easting: ArrayLike, northing: ArrayLike, progress: Progress = SILENT
    ) -> Floats:
        """In mGal, summed over the exact heights: no DEM, and none of `terrain/`, has a part.

        Distant peaks would slip between the samples of rings, so a lattice takes those over.
        """
        places = as_column("easting", easting) + 1j * as_column("northing", northing)
        ring, ring_area = _ring_samples()
        axis = np.arange(-_LATTICE_RADIUS, _LATTICE_RADIUS + 1, _LATTICE_STEP)
        lattice = (axis + 1j * axis[:, None]).ravel()
        lattice = _MIDDLE + lattice[np.abs(lattice) <= _LATTICE_RADIUS]
        lattice_height = self.height(lattice.real, lattice.imag)
        lattice_area = _LATTICE_STEP**2 * _among_the_peaks(lattice)

        def summed(part: slice) -> Floats:
            station = places[part, None]
            own, around = self.height(station.real, station.imag), station + ring
            area = ring_area * (1 - _among_the_peaks(around) * _distant(np.abs(ring)))
            rings = area * _column(np.abs(ring), self.height(around.real, around.imag) - own)
            distance = np.maximum(np.abs(lattice - station), 1.0)
            cells = lattice_area * _distant(distance) * _column(distance, lattice_height - own)
            return rings.sum(axis=1) + cells.sum(axis=1)

        pull = 1e8 * GRAVITATIONAL_CONSTANT * STANDARD_DENSITY
        return pull * np.concatenate(map_chunks(summed, len(places), 8, progress))


@dataclass(frozen=True, eq=False)
class SyntheticSurvey:
    """Readings of a known field in EPSG:32630, as `synthetic_survey` returns them.

    Attributes
    ----------
    stations : Stations
        The Bouguer anomalies in mGal, and their variances.
    kind : ndarray of str
        "road", "detail" or "regional", each with errors of its own.
    true_value : ndarray
        The anomalies without their errors, in mGal.
    height, height_error : ndarray
        The heights as measured, and their standard errors, in metres.
    gravity_error : ndarray
        The standard error of each reading of gravity, in mGal.
    truth : TrueField
        Gives ``bouguer(easting, northing)`` in mGal and ``height(easting, northing)`` anywhere.
    terrain : ndarray or float
        The true terrain correction in mGal, which `gravity` needs to give those anomalies.
    """

    stations: Stations
    kind: Array
    true_value: Floats
    height: Floats
    height_error: Floats
    gravity_error: Floats
    truth: TrueField
    terrain: Floats | float = 0.0

    def __repr__(self) -> str:
        return summary(
            self,
            f"{len(self.stations):,} stations in {CRS}",
            span("anomaly", self.stations.value, "mGal"),
            span("height", self.height, "m"),
        )

    @property
    def names(self) -> list[str]:
        """The stations' names, from "synthetic-1"."""
        return [f"synthetic-{number}" for number in range(1, len(self.stations) + 1)]

    def true_gravity(self, latitude: ArrayLike) -> Floats:
        """`gravity` without its errors, in mGal, at latitudes in degrees."""
        height = self.truth.height(self.stations.easting, self.stations.northing)
        return self._observed(self.true_value, height, latitude)

    def gravity(self, latitude: ArrayLike) -> Floats:
        """The observed gravity in mGal that reduces to these anomalies, at latitudes in degrees."""
        return self._observed(self.stations.value, self.height, latitude)

    def _observed(self, anomaly: Floats, height: Floats, latitude: ArrayLike) -> Floats:
        reduction = height_gradient(STANDARD_DENSITY) * height + self.terrain
        return anomaly + normal_gravity(as_floats("latitude", latitude)) - reduction


def synthetic_survey(
    count: int = 1500, seed: int = 0, progress: Progress = PYTHON_WARNINGS, terrain: bool = False
) -> SyntheticSurvey:
    """A made-up survey of 60 by 45 km, whose true field is known everywhere.

    Parameters
    ----------
    count : int
        How many stations, from 10 to 2,000,000.
    seed : int
        The same seed gives the same geology at any count.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    terrain : bool
        Add steep peaks to the hills; the gravity then includes the attraction of both.

    Returns
    -------
    SyntheticSurvey
        Its `stations` are Bouguer anomalies in mGal, at eastings and northings in metres.
    """
    if not MIN_SAMPLE_STATIONS <= count <= MAX_SAMPLE_STATIONS:
        raise IsogalError(
            f"A sample survey has {MIN_SAMPLE_STATIONS} to {MAX_SAMPLE_STATIONS:,} stations, "
            f"not {count:,}."
        )
    rng = np.random.default_rng(seed)
    masses, hills = _geology(rng), _hills(rng)
    truth = TrueField(masses, np.vstack([hills, _peaks(seed)]) if terrain else hills)
    shares, gravity_errors, height_errors = np.array(list(_KINDS.values())).T
    counts = np.diff(np.round(np.cumsum(shares) * count).astype(int), prepend=0)
    layouts = (_roads, _detail, _regional)
    east, north = np.vstack([lay(rng, n) for lay, n in zip(layouts, counts)]).T

    gravity_error = np.repeat(gravity_errors, counts)
    height_error = np.repeat(height_errors, counts)
    height_noise = rng.normal(0.0, height_error)
    gradient = height_gradient(STANDARD_DENSITY)
    of_bodies, of_hills, correcting = progress.split(3, 1, 1000 * terrain)
    true_value = truth.bouguer(east, north, of_bodies)
    value = true_value + rng.normal(0.0, gravity_error) + gradient * height_noise
    variance = station_variance(np.square(gravity_error), height_error, STANDARD_DENSITY)
    return SyntheticSurvey(
        Stations.from_arrays(east, north, value, variance),
        np.repeat(list(_KINDS), counts),
        true_value,
        truth.height(east, north, of_hills) + height_noise,
        height_error,
        gravity_error,
        truth,
        truth.terrain_correction(east, north, correcting) if terrain else 0.0,
    )


def _sum_of_bells(
    sources: Floats, easting: ArrayLike, northing: ArrayLike, progress: Progress
) -> Floats:
    """Each source adds peak / (1 + r²/depth²)^1.5: the vertical pull of a point mass."""
    east, north = np.broadcast_arrays(
        as_floats("easting", easting), as_floats("northing", northing)
    )
    flat_east, flat_north = east.reshape(-1, 1), north.reshape(-1, 1)
    x, y, depth, peak = sources.T
    total = np.empty(east.size)
    for part in chunks(east.size, _CHUNK):
        progress.update(part.start / east.size)
        spread = 1 + ((flat_east[part] - x) ** 2 + (flat_north[part] - y) ** 2) / depth**2
        total[part] = (peak / (spread * np.sqrt(spread))).sum(axis=1)
    return total.reshape(east.shape)


def _spheres(centres: Floats, depth: ArrayLike, radius: ArrayLike, contrast: ArrayLike) -> Floats:
    """Rows of point masses for spheres of a density contrast in g/cm³."""
    kilograms = 4 / 3 * np.pi * np.power(radius, 3.0) * np.multiply(contrast, 1000.0)
    peak = 1e5 * GRAVITATIONAL_CONSTANT * kilograms / np.square(depth)
    return np.column_stack(np.broadcast_arrays(*centres.T, depth, peak))


def _geology(rng: np.random.Generator) -> Floats:
    """A granite, a gabbro, a trough, a dyke, an ore body, and small bodies mostly in the east."""

    def place(*shares: tuple[float, float]) -> Floats:
        return _CORNER + _SIZE * (np.array(shares) + rng.normal(0, 0.015, (len(shares), 2)))

    def between(start: tuple[float, float], end: tuple[float, float], count: int) -> Floats:
        first, last = place(start, end)
        return np.linspace(first, last, count)

    small = _CORNER + _SIZE * np.column_stack([rng.beta(2.5, 1.2, 70), rng.random(70)])
    depth = rng.uniform(900, 2500, 70)
    bodies = [
        _spheres(place((0.24, 0.3), (0.33, 0.2)), 8000.0, (6500.0, 5000.0), -0.18),
        _spheres(place((0.78, 0.72), (0.88, 0.58)), 6500.0, (4800.0, 3600.0), 0.28),
        _spheres(between((0.05, 0.98), (0.42, 0.62), 8), 4500.0, 2200.0, -0.3),
        _spheres(between((0.48, 0.02), (0.62, 0.95), 32), 2000.0, 950.0, 0.4),
        _spheres(_PROSPECT[None], 1200.0, 650.0, 1.3),
        _spheres(small, depth, 0.6 * depth, rng.normal(0, 0.22, 70)),
    ]
    return np.vstack(bodies)


def _hills(rng: np.random.Generator) -> Floats:
    width = rng.uniform(1500, 7000, 40)
    summits = _CORNER + _SIZE * rng.random((40, 2))
    return np.column_stack([summits, width, width * rng.uniform(0.02, 0.09, 40)])


def _peaks(seed: int) -> Floats:
    """From a stream of their own, so that the stations and their errors stay the same."""
    rng = np.random.default_rng([seed, 1])
    width = rng.uniform(1200, 3000, 20)
    summits = _CORNER + _SIZE * rng.uniform(0.05, 0.95, (20, 2))
    return np.column_stack([summits, width, width * rng.uniform(0.3, 0.55, 20)])


def _ring_samples() -> tuple[Array, Floats]:
    """Offsets as east + i·north, and their areas: Gauss's rule, stretched beyond 500 m."""
    nodes, weights = np.polynomial.legendre.leggauss(_RINGS)
    half = np.arcsinh(CAP_RADIUS / 500) / 2
    distance = 500 * np.sinh(half * (nodes + 1))
    area = 2 * np.pi * distance * np.hypot(distance, 500) * half * weights / _AZIMUTHS
    turns = (np.arange(_AZIMUTHS) + 0.382 * np.arange(_RINGS)[:, None]) / _AZIMUTHS
    return (distance[:, None] * np.exp(2j * np.pi * turns)).ravel(), np.repeat(area, _AZIMUTHS)


def _among_the_peaks(place: Array) -> Floats:
    """From 1 over the survey to 0 at the lattice's rim."""
    return np.exp(-((np.abs(place - _MIDDLE) / (0.75 * _LATTICE_RADIUS)) ** 8))


def _distant(distance: Floats) -> Floats:
    """From 0 at the station to 1 where the lattice is fine enough."""
    return 1 - np.exp(-np.square(np.square(distance / (4 * _LATTICE_STEP))))


def _column(distance: Floats, rise: Floats) -> Floats:
    """The correction for a square metre of ground, over Gρ."""
    square = distance**2
    drop = square / (2 * EARTH_RADIUS)
    return 1 / np.sqrt(square + drop**2) - 1 / np.sqrt(square + (rise - drop) ** 2)


def _roads(rng: np.random.Generator, count: int) -> Floats:
    """Evenly spaced stations on five winding roads."""
    ends = _CORNER + _SIZE * np.array(
        [
            [(0.01, 0.1), (0.99, 0.5)],
            [(0.01, 0.45), (0.99, 0.9)],
            [(0.3, 0.01), (0.45, 0.99)],
            [(0.85, 0.01), (0.68, 0.99)],
            [(0.08, 0.3), (0.7, 0.07)],
        ]
    )
    road, along = np.divmod((np.arange(count) + 0.5) * len(ends) / count, 1.0)
    index = road.astype(int)
    start, direction = ends[index, 0], ends[index, 1] - ends[index, 0]
    waves = np.sin(np.pi * along[:, None] * np.arange(1, 7)) / np.arange(1, 7)
    bend = (waves * rng.normal(0, 0.03, (len(ends), 6))[index]).sum(axis=1)
    across = direction[:, ::-1] * (-1, 1)
    places = start + along[:, None] * direction + bend[:, None] * across
    return np.clip(places, _CORNER, _CORNER + _SIZE)


def _detail(rng: np.random.Generator, count: int) -> Floats:
    """A square grid over the ore body, pegged a little off its nodes."""
    side = int(np.ceil(np.sqrt(count)))
    nodes = np.column_stack(np.divmod(np.arange(count), side)) + rng.normal(0, 0.05, (count, 2))
    return _PROSPECT + _PROSPECT_SIDE * ((nodes + 0.5) / side - 0.5)


def _regional(rng: np.random.Generator, count: int) -> Floats:
    """Scattered stations everywhere but on a lake."""
    places = _CORNER + _SIZE * rng.random((2 * count + 20, 2))
    return places[np.hypot(*(places - _LAKE).T) > _LAKE_RADIUS][:count]
