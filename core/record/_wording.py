"""A record in words, for logs, reports and sheets."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..wording import distance, number
from ._record import Step, last_step

FREE_AIR, SIMPLE_BOUGUER, COMPLETE_BOUGUER = "free_air", "simple_bouguer", "complete_bouguer"
RELATIVE = "relative"  # as a step's "datum"
STOPS_AT_COAST = "stops_at_coast"  # a setting of the step that made a map

_SAME_DENSITY = 0.005  # g/cm³
_MOST_BASES_NAMED = 3
_ANOMALIES = {
    FREE_AIR: "Free-air anomaly",
    SIMPLE_BOUGUER: "Simple Bouguer anomaly",
    COMPLETE_BOUGUER: "Complete Bouguer anomaly",
}
_TITLES = {
    "importstations": "Import",
    "adjust": "Adjustment",
    "terrain": "Terrain corrections",
    "anomalies": "Reduction",
    "anomalymap": "Gridding",
    "grid": "Gridding",
    "validate": "Validation",
    "predict": "Estimates",
    "stationcontours": "Contours",
}
_STATION_LIST = re.compile(r" \((?:features?|stations?|rows?) (?:[^()]|\([^()]*\))*\)")


def reduction(steps: Sequence[Step], with_datum: bool = True) -> str:
    """How gravity became this anomaly; empty where the record does not say."""
    origin = (
        ["Synthetic stations: nothing was measured."] if last_step(steps, "samplesurvey") else []
    )
    wordings = {"anomalies": _anomaly, "terrain": _terrain}
    said = [worded(step) for name, worded in wordings.items() if (step := last_step(steps, name))]
    return " ".join([*origin, *said, gravity_datum(steps) if with_datum else ""]).strip()


def gravity_datum(steps: Sequence[Step]) -> str:
    """What the readings were tied to; empty where the record does not say."""
    step = last_step(steps, "adjust")
    return _adjustment(step) if step else ""


def coast(steps: Sequence[Step]) -> str:
    is_stopped = any(step.settings.get(STOPS_AT_COAST) for step in steps)
    return "The map stops at the coast that the DEM shows." if is_stopped else ""


def anomaly_name(steps: Sequence[Step]) -> str:
    """Such as "Complete Bouguer anomaly"; empty where the record does not say."""
    step = last_step(steps, "anomalies")
    return _ANOMALIES.get(str(step.settings.get("anomaly")), "") if step else ""


def other_density(terrain: Step, density: float, corrections: Floats | float, unit: str) -> str:
    """The warning for a slab of another density than its terrain corrections; else empty."""
    then = terrain.settings.get("density")
    if not (isinstance(then, (int, float)) and then and abs(then - density) >= _SAME_DENSITY):
        return ""
    largest = np.fmax.reduce(np.abs(corrections), axis=None) * abs(density / then - 1)
    return (
        f"The terrain corrections are for a density of {then:g} g/cm³ and the slab for "
        f"{density:g}, so the Bouguer anomalies are wrong by up to {number(largest, 2)} {unit}. "
        f"Set `density` to {then:g}, or compute the corrections again at {density:g}."
    )


def warnings_by_step(steps: Sequence[Step]) -> dict[str, list[str]]:
    """Under each step's title. One that several steps gave stands under the first."""
    found: dict[str, list[str]] = {}
    seen: set[str] = set()
    for step in steps:
        if new := [warning for warning in step.warnings if warning not in seen]:
            found.setdefault(_TITLES.get(step.name, step.name.capitalize()), []).extend(new)
            seen.update(new)
    return found


def in_brief(warning: str) -> str:
    """Its first sentence, without the list of stations: the fact, for one who cannot cure it."""
    return re.split(r"(?<=\.) (?=[A-Z“])", _STATION_LIST.sub("", warning), maxsplit=1)[0]


def _anomaly(step: Step) -> str:
    settings = step.settings
    kind = str(settings.get("anomaly"))
    if settings.get("standard") != "linear":
        standard = "the North American standard of 2005"
    elif kind == FREE_AIR:
        standard = "the linear free-air gradient"
    else:
        standard = "the linear free-air gradient and a flat slab"
    normal = f"{settings.get('normal_gravity')} normal gravity"
    name = anomaly_name([step]) or "Anomaly"
    if kind == SIMPLE_BOUGUER:
        name += " (no terrain correction)"
    said = [f"{name}{_density(step)}, on {normal}, by {standard}."]
    if settings.get("datum") == RELATIVE:
        said.append("The anomaly is relative: its median over the stations was set to 0.")
    if settings.get("negative_is_depth"):
        said.append("Negative heights are water depths.")
    if geoid := settings.get("geoid"):
        name = f" “{geoid}”" if isinstance(geoid, str) else ""
        said.append(f"The geoid{name} was taken off ellipsoidal heights.")
    return " ".join(said)


def _adjustment(step: Step) -> str:
    settings = step.settings
    readings, stations, meters = map(settings.get, ("readings", "stations", "meters"))
    said = "Gravity was adjusted"
    if isinstance(readings, int) and isinstance(stations, int) and isinstance(meters, list):
        by = "one meter" if len(meters) == 1 else f"{len(meters)} meters"
        said += f" from {readings:,} readings of {by} at {stations:,} stations"
    if settings.get("datum") == RELATIVE:
        return f"{said}, and is not tied to absolute gravity."
    bases = str(settings.get("bases", "")).split("; ")
    if not bases[0] or len(bases) > _MOST_BASES_NAMED:
        return f"{said}, and tied to bases of known gravity."
    return f"{said}, and tied to {' and '.join(bases)} mGal."


def _terrain(step: Step) -> str:
    radius, dems = step.settings.get("radius"), map(step.settings.get, ("dem", "regional_dem"))
    reach = f" to a radius of {distance(radius)}" if isinstance(radius, (int, float)) else ""
    names = " and ".join(f"“{name}”" for name in dems if name)
    return f"Terrain corrections{reach}{_density(step)}, from {names or 'a DEM'}."


def _density(step: Step) -> str:
    density = step.settings.get("density")
    return f" at a density of {density:g} g/cm³" if isinstance(density, (int, float)) else ""
