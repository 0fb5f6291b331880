"""Free-air and Bouguer anomalies on GRS80, with their variances (paper A, eq. 6).

free-air = g − γ(φ) + 0.3086·h, and Bouguer = free-air − 2πGρ·h + terrain correction.
The 2005 standard adds atmospheric, second-order and curvature terms to these.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._geoid import check_geoid
from ._inputs import Choice, as_floats
from ._listing import name_features, row_numbers
from ._reprs import span, summary
from ._sea_floor import is_mostly_deep, warning_if_taken_as_land, warning_if_taken_as_ship
from .arrays import Floats
from .errors import IsogalError
from .naming import Names
from .progress import PYTHON_WARNINGS, Progress
from .record._record import Record, Step, last_step
from .record._wording import COMPLETE_BOUGUER, FREE_AIR, RELATIVE, SIMPLE_BOUGUER, other_density
from .standard_2005 import cap_excess, free_air_excess
from .terrain import TerrainCorrections
from .units import MGAL, SEA_WATER_DENSITY, STANDARD_DENSITY, UNITS, Unit, unit_named
from .variance import FREE_AIR_GRADIENT, SLAB_GRADIENT, height_gradient

LARGEST_ANOMALY = 1500.0  # mGal; no free-air anomaly on Earth is near it
# In mGal, free-air and Bouguer: just over what the terms of 2005 reach on ordinary land.
_NOTABLE_TERMS = [[1.0], [2.0]]


class Standard(Choice):
    LINEAR = 0
    NORTH_AMERICAN_2005 = 1


@dataclass(frozen=True, eq=False)
class Readings:
    """Observed gravity, with all that its reduction needs.

    Each column may be an array, a list, a pandas column, or one number for all stations.

    Attributes
    ----------
    latitude : array_like
        Geodetic, in degrees.
    gravity, gravity_error : array_like
        Observed gravity and its standard error, in `unit`. `gravity` may be the whole result of
        `adjust`, which brings its errors, datum and record; `gravity_error` is then added to them.
    height, height_error : array_like
        The height and its standard error, in metres. The height is above sea level, or above the
        ellipsoid if `geoid` is given.
    terrain, terrain_error : array_like
        The terrain correction, at the density of the reduction, and its error, in `unit`. `terrain`
        may be the whole result of `terrain_corrections`, which brings its errors and record.
    water_depth : array_like
        In metres, for readings on the sea's surface, whose height is 0.
    unit : str
        "mGal", "µm/s²" or "µGal".
    corrections : TerrainCorrections or None
        The result of `terrain_corrections`, if one was given as `terrain`.
    common_error : array_like
        The part of `gravity_error` that stations share, such as the base's error, in `unit`.
    relative : bool
        The gravity is not tied to an absolute value. Each anomaly then gets a median of 0.
    geoid : array_like, optional
        Geoid heights in metres, as from `geoid_heights`. They are subtracted from `height`.
    record : Record
        The gravity's processing history.
    """

    latitude: Floats
    gravity: Floats
    height: Floats
    gravity_error: Floats | float = 0.0
    height_error: Floats | float = 0.0
    terrain: Floats | float = 0.0
    water_depth: Floats | float = 0.0
    unit: Unit = MGAL
    terrain_error: Floats | float = 0.0
    corrections: TerrainCorrections | None = None
    common_error: Floats | float = 0.0
    relative: bool = False
    geoid: Floats | float | None = None
    record: Record = field(default_factory=Record)

    def __post_init__(self) -> None:
        given, unit = dict(vars(self)), unit_named(self.unit)
        del given["unit"], given["corrections"], given["relative"], given["record"]
        if self.geoid is None:
            del given["geoid"]
        adjusted: Any = given["gravity"]  # an Adjustment, whose module lies above this one
        if hasattr(adjusted, "is_relative"):
            given["gravity"] = adjusted.gravity * unit.per_mgal
            given["common_error"] = adjusted.common_error * unit.per_mgal
            record = Record(adjusted.record.steps_of("gravity"))
            vars(self).update(relative=self.relative or adjusted.is_relative, record=record)
        if isinstance(found := given["terrain"], TerrainCorrections):
            given["terrain"] = found.correction * unit.per_mgal
            given["terrain_error"] = found.std_error * unit.per_mgal
            vars(self).update(corrections=found)
        columns = {key: as_floats(key, one) for key, one in given.items()}
        try:
            np.broadcast(*columns.values())
        except ValueError as error:
            sizes = ", ".join(f"{one.size} of {key}" for key, one in columns.items() if one.ndim)
            fault = f"The columns differ in length: {sizes}. Give one for each station."
            raise IsogalError(fault) from error
        if hasattr(adjusted, "is_relative"):
            stated = adjusted.std_error * unit.per_mgal
            columns["gravity_error"] = np.hypot(stated, columns["gravity_error"])
        vars(self).update(columns, unit=unit)

    def __repr__(self) -> str:
        gravity = span("gravity", self.gravity, self.unit.symbol, 8)
        return summary(self, f"{self.gravity.size:,} stations", gravity)


@dataclass(frozen=True, eq=False)
class Anomalies:
    """Anomalies in the readings' unit, and their variances. They are NaN wherever an input was.

    `common_error` is the part of the Bouguer anomaly's error that stations share: the gravity's
    common error, and the error due to missing terrain. `free_air_common_error` is the gravity's
    alone. Pass this object to `grid`, which then maps `bouguer` with its errors and its record.
    """

    free_air: Floats
    bouguer: Floats
    free_air_variance: Floats
    bouguer_variance: Floats
    free_air_record: Record = field(default_factory=Record)
    bouguer_record: Record = field(default_factory=Record)
    common_error: Floats | None = None
    height: Floats | None = None  # metres above sea level
    free_air_common_error: Floats | None = None

    def __repr__(self) -> str:
        ranges = (span(name, np.asarray(vars(self)[name])) for name in ("free_air", "bouguer"))
        return summary(self, f"{np.size(self.bouguer):,} stations", *ranges)


def normal_gravity(latitude: ArrayLike) -> Floats:
    """In mGal on the GRS80 ellipsoid, at a geodetic latitude in degrees (Somigliana's formula)."""
    sin2 = np.sin(np.radians(latitude)) ** 2
    return 978032.67715 * (1 + 0.001931851353 * sin2) / np.sqrt(1 - 0.0066943800229 * sin2)


def reduce_gravity(
    readings: Readings,
    density: float = STANDARD_DENSITY,
    standard: Standard | int | str = Standard.LINEAR,
    progress: Progress = PYTHON_WARNINGS,
    names: Names | None = None,
) -> Anomalies:
    """Reduce observed gravity to free-air and Bouguer anomalies on GRS80, with their variances.

    Parameters
    ----------
    readings : Readings
        The stations.
    density : float
        The density of the Bouguer slab, in g/cm³.
    standard : int or str
        0 or "linear" has the linear free-air gradient and a flat slab. 1 or "north american 2005"
        adds the second-order height term, the atmosphere and the Earth's curvature.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    names : array_like, optional
        The stations' names, for warnings. Without them, warnings count rows from 0.

    Returns
    -------
    Anomalies
        `free_air` and `bouguer` in the readings' unit, each with its `_variance` and its `_record`.
        Pass this object to `grid` to map `bouguer` with its errors.
    """
    standard = Standard(standard)
    readings = _above_sea_level(readings)
    per_mgal, height, depth = readings.unit.per_mgal, readings.height, readings.water_depth
    observed = readings.gravity / per_mgal - normal_gravity(readings.latitude)
    # The checks below need anomalies of a usual size.
    datum = _median(observed + FREE_AIR_GRADIENT * height) if readings.relative else 0.0
    observed = observed - datum
    free_air = observed + FREE_AIR_GRADIENT * height
    _check_absolute(free_air, readings)
    warned: list[str] = []
    progress = progress.collecting(warned)
    free_air = free_air + 0 * depth
    names = row_numbers(np.size(free_air)) if names is None else np.asarray(names, object)
    _warn_of_impossible(free_air, names, progress)
    _warn_of_sea_floor(readings, observed, density, progress)
    simple = observed + height_gradient(density) * height + _water_to_rock(density) * depth
    if standard is Standard.NORTH_AMERICAN_2005:
        free_air, simple = np.array([free_air, simple]) + terms_of_2005(readings, density)
    else:
        _warn_of_neglected_terms(readings, density, names, progress)
    free_air, bouguer = free_air * per_mgal, simple * per_mgal + readings.terrain
    offsets: list[float | None] = [None, None]
    if readings.relative:
        medians = _median(free_air), _median(bouguer)
        free_air, bouguer = free_air - medians[0], bouguer - medians[1]
        offsets = [datum * per_mgal + median for median in medians]
    free_air_variance, bouguer_variance = (
        np.square(readings.gravity_error) + (slope * per_mgal * readings.height_error) ** 2
        for slope in _slopes(readings, density, standard)
    )
    far = readings.corrections.missing_error * per_mgal if readings.corrections else 0.0
    return Anomalies(
        free_air,
        bouguer,
        np.where(np.isnan(free_air), np.nan, free_air_variance),
        np.where(np.isnan(bouguer), np.nan, bouguer_variance + np.square(readings.terrain_error)),
        *_records(readings, density, standard, offsets, warned, progress),
        _unless_zero(np.hypot(readings.common_error, far), bouguer),
        height,
        _unless_zero(readings.common_error, free_air),
    )


def _above_sea_level(readings: Readings) -> Readings:
    """`geoid` stays, for the record."""
    if readings.geoid is None:
        return readings
    check_geoid(np.ravel(readings.geoid))
    return replace(readings, height=readings.height - readings.geoid)


def _median(values: Floats) -> float:
    known = np.extract(np.isfinite(values), values)
    return float(np.median(known)) if len(known) else 0.0


def _unless_zero(error: Floats | float, anomaly: Floats) -> Floats | None:
    return error + np.zeros_like(anomaly) if np.any(error > 0) else None


def _records(
    readings: Readings,
    density: float,
    standard: Standard,
    offsets: list[float | None],
    warned: list[str],
    progress: Progress,
) -> tuple[Record, Record]:
    """Of the free-air and of the Bouguer anomaly. `offsets` were subtracted, if relative."""
    shared = {
        "normal_gravity": "GRS80",
        "standard": standard.name.lower(),
        "unit": readings.unit.symbol,
        "datum": RELATIVE if readings.relative else None,
        "geoid": None if readings.geoid is None else True,
        "has_common_error": bool(np.any(readings.common_error > 0)) or None,
    }
    free_air = Step.of("anomalies", {"anomaly": FREE_AIR, **shared, "level": offsets[0]}, warned)
    applied = readings.corrections.record.steps if readings.corrections else ()
    earlier = Record((*readings.record.steps, *applied))
    terrain = last_step(earlier.steps, "terrain")
    if terrain and (
        said := other_density(terrain, density, readings.terrain, readings.unit.symbol)
    ):
        progress.warn(said)
    kind = COMPLETE_BOUGUER if np.any(readings.terrain) else SIMPLE_BOUGUER
    own = {"anomaly": kind, "density": density, **shared, "level": offsets[1]}
    return readings.record.then(free_air), earlier.then(Step.of("anomalies", own, warned))


def terms_of_2005(readings: Readings, density: float) -> Floats:
    """What that standard adds to the free-air and to the Bouguer anomalies: two rows, in mGal."""
    free_air = free_air_excess(readings.latitude, readings.height)
    rock = density * cap_excess(readings.height, 0.0)
    water = (density - SEA_WATER_DENSITY) * cap_excess(0.0, -readings.water_depth)
    return np.array(np.broadcast_arrays(free_air, free_air - rock + water))


def _water_to_rock(density: float) -> float:
    return SLAB_GRADIENT * (density - SEA_WATER_DENSITY)


def _slopes(readings: Readings, density: float, standard: Standard) -> list[Floats]:
    """Of the two anomalies, in mGal for a metre of height error. At sea that is the depth's."""
    at_sea = np.asarray(readings.water_depth) > 0
    slopes = [
        np.where(at_sea, 0.0, FREE_AIR_GRADIENT),
        np.where(at_sea, _water_to_rock(density), height_gradient(density)),
    ]
    if standard == Standard.LINEAR:
        return slopes
    moved = replace(
        readings, height=readings.height + ~at_sea, water_depth=readings.water_depth + 1.0 * at_sea
    )
    change = terms_of_2005(moved, density) - terms_of_2005(readings, density)
    return [slope + more for slope, more in zip(slopes, change)]


def _warn_of_impossible(free_air: Floats, names: Names, progress: Progress) -> None:
    impossible = np.ravel(np.abs(free_air) > LARGEST_ANOMALY)
    if impossible.any():
        progress.warn(
            "Some free-air anomalies are larger than any on Earth "
            f"({name_features(names[impossible].tolist())}). Check their gravity, height and "
            "position."
        )


def _warn_of_sea_floor(
    readings: Readings, observed: Floats, density: float, progress: Progress
) -> None:
    columns = np.broadcast_arrays(observed, readings.height, readings.water_depth)
    observed, height, depth = (column[np.isfinite(columns[0])] for column in columns)
    if is_mostly_deep(-height):
        progress.warn(warning_if_taken_as_land(-height, "use `water_depth`"))
    elif is_mostly_deep(depth):
        at_sea = depth > 0
        if said := warning_if_taken_as_ship(depth[at_sea], observed[at_sea], density):
            progress.warn(said)


def _warn_of_neglected_terms(
    readings: Readings, density: float, names: Names, progress: Progress
) -> None:
    shape = np.broadcast(
        readings.gravity, readings.latitude, readings.height, readings.water_depth
    ).shape
    both = terms_of_2005(readings, density)
    terms = np.abs([np.broadcast_to(one, shape).ravel() for one in both])
    notable = (terms > _NOTABLE_TERMS).any(axis=0)
    if notable.any():
        free_air, bouguer = terms[:, notable].max(axis=1) * readings.unit.per_mgal
        progress.warn(
            f"At some heights or depths ({name_features(names[notable].tolist())}) the linear "
            f"gradient and the flat slab are off by up to {free_air:,.1f} {readings.unit.symbol} "
            f"in the free-air anomaly and {bouguer:,.1f} in the Bouguer anomaly. Set `standard` to "
            "1, the North American standard of 2005."
        )


def _check_absolute(free_air: Floats, readings: Readings) -> None:
    known = np.isfinite(free_air)
    if not known.any() or np.median(np.abs(free_air[known])) < LARGEST_ANOMALY:
        return
    typical = float(np.median(readings.gravity[known]))
    fitting = [unit for unit in UNITS if 974_000 < typical / unit.per_mgal < 984_000]
    if not fitting:
        cure = (
            "Absolute gravity is about 980,000 mGal. Tie a meter's readings to a base station of "
            "known gravity with `adjust`. If they are already free of drift and tides, switch on "
            "`relative` for anomalies on an arbitrary datum."
        )
    elif fitting[0] != readings.unit:
        cure = f"It looks like {fitting[0].symbol}: choose that `unit`."
    else:
        cure = "Check that the heights are not in feet (`readings.height`), and the positions."
    raise IsogalError(
        f"Gravity of about {typical:,.7g} {readings.unit.symbol} cannot have been observed at "
        f"these latitudes and heights. {cure}"
    )
