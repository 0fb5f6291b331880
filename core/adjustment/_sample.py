"""The synthetic survey as a Scintrex CG-6 would have read it. Nothing here was measured."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from .._drafts import replacing
from ..arrays import Floats, Indices
from ..errors import IsogalError
from ..geodesy import to_lonlat
from ..synthetic import CRS, SyntheticSurvey
from ..variance import FREE_AIR_GRADIENT
from ._tide import longman

_MOST_STATIONS = 20_000  # over two years in the field
_STATIONS_PER_LOOP, _LOOPS_PER_DAY, _READINGS_PER_VISIT = 12, 2, 3
_START = int(np.datetime64("2024-05-06T07:00:00").astype(int))  # UTC
_DAY, _READING, _SETTING_UP = 86_400, 60, 180  # seconds
_SPEED = 14.0  # m/s
# Standard deviations in mGal. The drift's wander is that of one hour.
_READING_ERROR, _SET_UP_ERROR, _WANDER, _BASE_ERROR = 0.0015, 0.005, 0.002, 0.01
_DRIFT, _DRIFT_SET = 0.08, 0.05  # mGal a day: the true rate, and the one that the meter corrects
_AT_BASE = 4200.0  # mGal, the meter's first reading

_HEADER = f"""\
/\t\tCG-6 Survey
/\t\tSurvey Name:\tSynthetic
/\t\tInstrument Serial Number:\t000000000000001
/\t\tCreated:\t2024-05-06 07:00:00
/
/\t\tCG-6 Calibration
/\t\tOperator:\tNothing here was measured
/\t\tGcal1 [mGal]:\t8000.000000
/\t\tGoff [ADU]:\t-8388608.000000
/\t\tGref [mGal]:\t0.0000
/\t\tDrift Rate [mGal/day]:\t{_DRIFT_SET:.6f}
/\t\tDrift Zero Time:\t2024-05-06 07:00:00
/
/Station\tDate\tTime\tCorrGrav\tLine\tStdDev\tStdErr\tRawGrav\tX\tY\tSensorTemp\tTideCorr\t\
TiltCorr\tTempCorr\tDriftCorr\tMeasurDur\tInstrHeight\tLatUser\tLonUser\tElevUser\tLatGPS\t\
LonGPS\tElevGPS\tCorrections[drift-temp-na-tide-tilt]
"""
_ROW = (
    "{0}\t{1}\t{2:.4f}\t0\t0.0116\t0.0015\t{3:.4f}\t0.0\t0.0\t0.0000\t{4:.4f}\t0.0000\t0.0000\t"
    "{5:.4f}\t60\t{6:.3f}\t{7:.6f}\t{8:.6f}\t{9:.2f}\t{7:.6f}\t{8:.6f}\t{9:.1f}\t11011\n"
)


def write_synthetic_readings(
    survey: SyntheticSurvey, path: str | os.PathLike[str], seed: int = 0
) -> str:
    """Write the file of a Scintrex CG-6 that read a synthetic survey's `true_gravity`.

    Each day has two loops from one base, and each loop repeats a station of the one before. The
    readings have tides, a wandering drift, instrument heights and 0.005 mGal of set-up error.

    Parameters
    ----------
    survey : SyntheticSurvey
        Of at most 20,000 stations, which go by its `names`.
    path : str or Path
        The file to write, such as "readings.dat".
    seed : int
        The same seed gives the same errors.

    Returns
    -------
    str
        The base with its gravity and error in mGal, as `adjust` takes them.
    """
    text, base = cg6_campaign(survey, seed)
    with replacing([Path(path)]) as drafts:
        drafts[Path(path)].write_text(text, "utf-8")
    return base


def cg6_campaign(survey: SyntheticSurvey, seed: int) -> tuple[str, str]:
    """The file's text, and the base with its gravity."""
    if len(survey.stations) > _MOST_STATIONS:
        raise IsogalError(
            f"One meter would take years over {len(survey.stations):,} stations. For its readings, "
            f"give a `count` of at most {_MOST_STATIONS:,}."
        )
    rng = np.random.default_rng([seed, 2])
    xy, names = survey.stations.points.xy, np.array(survey.names)
    longitude, latitude = to_lonlat(CRS, *xy.T)
    gravity = survey.true_gravity(latitude)
    base = int(np.linalg.norm(xy - xy.mean(axis=0), axis=1).argmin())
    visited, arrival = _visits(xy, base, rng)

    days = (arrival - _START) / _DAY
    wander = np.cumsum(rng.normal(0, _WANDER * np.sqrt(24 * np.diff(days, prepend=0))))
    tripod = rng.uniform(0.15, 0.3, len(visited)).round(3)
    reading = gravity[visited] - gravity[base] + _AT_BASE - FREE_AIR_GRADIENT * tripod
    reading += wander + rng.normal(0, _SET_UP_ERROR, len(visited))

    visit, number = np.divmod(np.arange(len(visited) * _READINGS_PER_VISIT), _READINGS_PER_VISIT)
    station, clock = visited[visit], arrival[visit] + _READING * number
    place, days = (longitude[station], latitude[station]), (clock - _START) / _DAY
    tide, drift = longman(clock, *place, survey.height[station]), -_DRIFT_SET * days
    raw = reading[visit] - tide + _DRIFT * days + rng.normal(0, _READING_ERROR, len(visit))
    times = np.char.replace(clock.astype("datetime64[s]").astype(str), "T", "\t")
    numbers = raw + tide + drift, raw, tide, drift, tripod[visit], *place[::-1]
    rows = map(_ROW.format, names[station], times, *numbers, survey.height[station])
    stated = gravity[base] + rng.normal(0, _BASE_ERROR)
    return _HEADER + "".join(rows), f"{names[base]}={stated:.3f}±{_BASE_ERROR:.3f}"


def _visits(xy: Floats, base: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """Each visit's station, and the time of its first reading."""
    # The crew works up and down strips that are a few stations wide.
    strip = (xy[:, 0] - xy[:, 0].min()) // (2 * np.ptp(xy[:, 0]) / np.sqrt(len(xy)))
    order = np.lexsort([np.where(strip % 2, -xy[:, 1], xy[:, 1]), strip])
    order = order[order != base]
    loops = np.array_split(order, -(-len(order) // _STATIONS_PER_LOOP))
    # The first loop has none before it, so it repeats a station of its own.
    routes = [[*loop, loops[max(at - 1, 0)][-3], base] for at, loop in enumerate(loops)]
    visited, arrival = [], []
    for day, first in enumerate(range(0, len(routes), _LOOPS_PER_DAY)):
        route = np.concatenate([[base], *routes[first : first + _LOOPS_PER_DAY]])
        travel = np.linalg.norm(np.diff(xy[route], axis=0, prepend=xy[[base]]), axis=1) / _SPEED
        taken = travel + _SETTING_UP * rng.uniform(1, 2, len(route))
        visited.append(route)
        arrival.append(_START + day * _DAY + np.cumsum(taken + _READING * _READINGS_PER_VISIT))
    return np.concatenate(visited), np.concatenate(arrival).astype(np.int64)
