"""Where the stations are: by the surveyed positions, joined by name, or else by the meters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats, Indices
from ..local_plane import unit_vectors
from ..progress import Progress
from ..robust import medians
from ..standard_2005 import EARTH_RADIUS
from ..wording import counted, distance, listed
from ._names import look_up, name_key, name_keys
from ._readings import MeterReadings

_SAME_PLACE = 10.0  # metres
_FAR_FOR_THE_TIDE = 100_000.0  # metres: about 3 µGal


@dataclass(frozen=True, eq=False)
class Positions:
    """Named points, in degrees. NaN is a point without a place."""

    names: Array
    longitude: Floats
    latitude: Floats


def join(names: Array, positions: Positions, progress: Progress) -> Indices:
    """For each station, its row of the positions, or −1. Tells of all that does not match."""
    placed = np.flatnonzero(np.isfinite(positions.longitude + positions.latitude))
    rows = np.r_[placed, -1][look_up(names, positions.names[placed])]
    station = look_up(positions.names, names)
    if (rows < 0).any():
        progress.warn(
            f"`positions` has no point for {counted((rows < 0).sum(), 'station')}, so they cannot "
            f"be mapped: {listed(names[rows < 0].tolist(), 20)}. Check their names."
        )
    if unread := [*dict.fromkeys(map(str, positions.names[station < 0]))]:
        (progress.warn if (rows < 0).any() else progress.note)(
            f"No reading was made at {counted(len(unread), 'point')} of `positions`: "
            f"{listed(unread, 20)}."
        )
    own = placed[station[placed] >= 0]
    first = rows[station[own]]
    apart = metres_between(
        *(column[at] for at in (own, first) for column in (positions.longitude, positions.latitude))
    )
    if twice := [*dict.fromkeys(names[station[own[apart > _SAME_PLACE]]])]:
        progress.warn(
            f"`positions` has points up to {distance(apart.max())} apart under one name, and the "
            f"first is taken: {listed(twice)}. Give each station its own name."
        )
    elif twice := [*dict.fromkeys(names[station[own[own != first]]])]:
        progress.warn(
            f"`positions` has several points for {listed(twice)}, and the first is taken. Check "
            "that their heights agree."
        )
    return np.asarray(rows)


def by_the_meters(readings: MeterReadings, station: Indices, count: int) -> Floats:
    """Longitudes and latitudes, in two rows. A position typed once for many stations is none."""
    known = np.isfinite(readings.longitude + readings.latitude)
    axes = readings.longitude, readings.latitude
    places = np.array([station_medians(one[known], station[known], count) for one in axes])
    found = np.flatnonzero(np.isfinite(places[0]))
    place, sharing = np.unique(
        places[0, found] + 1j * places[1, found], return_inverse=True, return_counts=True
    )[1:]
    places[:, found[sharing[place] > min(2, max(len(found) - 1, 1))]] = np.nan
    return places


def station_medians(values: Floats, station: Indices, count: int) -> Floats:
    """Of each station's known values, or NaN."""
    found, is_known = np.full(count, np.nan), np.isfinite(values)
    stations, group = np.unique(station[is_known], return_inverse=True)
    if len(stations):
        found[stations] = medians(values[is_known], group)
    return found


def for_the_tide(surveyed: Floats, readings: MeterReadings) -> Floats:
    """For each reading, in two rows: its station's place, the meter's, or the nearest in time."""
    own = np.array([readings.longitude, readings.latitude])
    # A survey's own positions outrank what was typed into a meter, even for an unmatched station.
    places = surveyed if np.isfinite(surveyed).any() else own
    known = np.flatnonzero(np.isfinite(places.sum(axis=0)))
    if not len(known):
        return places
    nearest = np.interp(np.arange(len(readings)), known, np.arange(len(known))).round()
    return np.asarray(places[:, known[nearest.astype(int)]])


def check_typed(readings: MeterReadings, places: Floats, progress: Progress) -> None:
    off = metres_between(readings.typed_longitude, readings.typed_latitude, *places)
    is_far = off > _FAR_FOR_THE_TIDE
    if is_far.any():
        progress.warn(
            f"The position typed into the meter is up to {distance(off[is_far].max())} from the "
            f"stations, in {listed([*dict.fromkeys(readings.file[is_far])])}. The tide is "
            "computed afresh at the stations' positions, so check that those are right."
        )


def metres_between(
    longitude: Floats, latitude: Floats, other_longitude: Floats, other_latitude: Floats
) -> Floats:
    """Along the chord."""
    chord = unit_vectors(longitude, latitude) - unit_vectors(other_longitude, other_latitude)
    return np.asarray(EARTH_RADIUS * np.linalg.norm(chord, axis=0))


def note_spellings(spelt: Array, progress: Progress) -> None:
    by_key: dict[str, list[str]] = {}
    keys = name_keys(spelt.tolist())
    for name, key in keys.items():
        by_key.setdefault(key, []).append(str(name))
    if merged := [" = ".join(names) for names in by_key.values() if len(names) > 1]:
        progress.note(f"These names are taken as one station each: {listed(merged)}.")
    if apart := [f"{name_key(one)} and {one}" for one in keys if keys[one] != name_key(one)]:
        progress.warn(
            f"These names are taken as two stations each: {listed(apart)}. If they are one, spell "
            "them alike."
        )
