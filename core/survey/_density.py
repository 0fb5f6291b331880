"""Estimate a survey's Bouguer density."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._sea_floor import LOWEST_LAND
from ..arrays import Floats, Mask
from ..blas import single_threaded_blas
from ..errors import IsogalError
from ..height_unit import FEET, METRES, named_unit
from ..nettleton._reduction import Reduction
from ..nettleton._residuals import Columns
from ..nettleton._result import Evidence
from ..nettleton._weighing import place_count, weigh
from ..nettleton._wording import cautions, density_verdict
from ..progress import Progress
from ..record._wording import COMPLETE_BOUGUER, SIMPLE_BOUGUER
from ..screening import dummy_values
from ..stations import Stations
from ..units import STANDARD_DENSITY
from ..variance import height_gradient
from ._errors import checked_errors
from ._intake import Survey
from ._relief import flown_readings

_HIGHEST_LAND = 8850.0  # metres
_FEWEST_ON_LAND = 30  # stations


def settled_reduction(
    recorded: Reduction | None, density: float | None, progress: Progress
) -> Reduction:
    """At the density that was given, or else the recorded one, or else 2.67."""
    if density is not None:
        height_gradient(density)  # refuses one in kg/m³
    if recorded is None:
        if density is None:
            progress.note(
                "`density` is blank and no record gives it, so the anomaly is taken to be reduced "
                f"at {STANDARD_DENSITY} g/cm³."
            )
        density = STANDARD_DENSITY if density is None else density
        return Reduction(density, terrain_density=density or STANDARD_DENSITY)
    if density is None:
        progress.note(
            f"Taken from the record, since left blank: {recorded.density:g} as `density`."
        )
    elif abs(density - recorded.density) >= 0.005:
        progress.warn(
            f"`density` is {density:g} g/cm³, but by its record the anomaly was reduced at "
            f"{recorded.density:g}. If the record is right, the result is off by the difference: "
            "leave `density` blank."
        )
        kind = recorded.kind if density and recorded.density else ""
        return replace(
            recorded, density=density, terrain_density=density or STANDARD_DENSITY, kind=kind
        )
    return recorded


@single_threaded_blas()
def density_of(
    survey: Survey, reduction: Reduction, terrain: str, height_error: str, progress: Progress
) -> tuple[Survey, Evidence]:
    """`terrain` and `height_error` name columns of the table, or are blank.

    Also returns the survey without flight lines, or stations that lack a terrain correction.
    """
    fields = survey.fields
    if fields.value in (fields.height, terrain) or terrain == fields.height:
        raise IsogalError(
            "The anomaly, `height` and `terrain` must be three different columns. Check your "
            "choices."
        )
    survey = _on_the_ground(survey, reduction, progress)
    if terrain:
        survey = _with_terrain(survey, terrain, progress)
    elif reduction.kind == COMPLETE_BOUGUER:
        progress.warn(
            "The anomaly includes terrain corrections, which also change with the density, but "
            "they are not given. In steep terrain the density will be wrong: give them as "
            "`terrain`."
        )
    if height_error:
        checked_errors(survey.table, height_error, "an unknown height error", progress)
    columns = _columns(survey, reduction, terrain, height_error)
    _check_unit(fields.height, columns.height, reduction, progress)
    used = _used(survey, columns, reduction, progress)
    evidence = weigh(columns, used, reduction, survey.table.names, progress)
    if not evidence.answer.is_found:
        progress.warn(" ".join(density_verdict(evidence, survey.unit).values()))
    for caution in cautions(evidence):
        progress.warn(caution)
    return survey, evidence


def _on_the_ground(survey: Survey, reduction: Reduction, progress: Progress) -> Survey:
    flown = flown_readings(survey, reduction.metres * survey.table.numbers[survey.fields.height])
    reason = "readings: they seem to be in the air, so their heights are not the topography"
    return _skipping(survey, flown, reason, progress)


def _skipping(survey: Survey, rows: Mask, reason: str, progress: Progress) -> Survey:
    if not rows.any():
        return survey
    sentence = f"Skipped {rows.sum():,} of {len(rows):,} {reason} ({survey.table.listed(rows)})."
    progress.warn(sentence)
    return survey.without(rows, sentence)


def _with_terrain(survey: Survey, field: str, progress: Progress) -> Survey:
    column = survey.table.numbers[field]
    missing = np.isnan(column)
    if missing.all():
        raise IsogalError(f"“{field}” holds no numbers. Choose another `terrain`, or none.")
    missing[~missing] = survey.fields.screen & dummy_values(column[~missing])
    return _skipping(survey, missing, f"stations: no terrain correction in “{field}”", progress)


def _columns(survey: Survey, reduction: Reduction, terrain: str, height_error: str) -> Columns:
    """The anomaly at its own density, with terrain corrections and without the sea's slab."""
    numbers, stations, unit = survey.table.numbers, survey.stations, survey.fields.unit
    height = reduction.metres * numbers[survey.fields.height]
    correction: Floats | float = numbers[terrain] if terrain else 0.0
    is_applied = reduction.density > 0 and reduction.kind != SIMPLE_BOUGUER
    lacking = (reduction.density / reduction.terrain_density - is_applied) * correction
    value = stations.value + lacking - reduction.water(height, unit)
    unstated = np.full(len(height), np.nan)
    return Columns(
        Stations(stations.easting, stations.northing, value, stations.variance),
        reduction.density,
        unit,
        height,
        reduction.topography(height, correction, unit),
        np.zeros(len(height)) if survey.common is None else np.sqrt(survey.common),
        (reduction.metres * numbers[height_error]) ** 2 if height_error else unstated,
    )


def _check_unit(field: str, height: Floats, reduction: Reduction, progress: Progress) -> None:
    """A Bouguer anomaly cannot show the unit itself: in the wrong one, the density only shifts."""
    read, other, name = ("metres", FEET, "feet")
    if reduction.metres != 1:
        read, other, name = "feet", METRES, "metres"
    if named_unit(field) == other:
        evidence = f"its name says {name}"
    elif other == FEET and np.quantile(height, 0.9) > _HIGHEST_LAND:
        evidence = "no mountain is so high"
    else:
        return
    progress.warn(
        f"“{field}” is read in {read}, but {evidence}. If it is in {name}, the density is wrong: "
        "give `height` in metres."
    )


def _used(survey: Survey, columns: Columns, reduction: Reduction, progress: Progress) -> Mask:
    """Those on land, if they are enough: a ship feels the sea floor less than a slab would."""
    below = columns.height < 0
    if not below.any():
        return ~below
    is_sea = reduction.negative_is_depth or np.median(columns.height[below]) < LOWEST_LAND
    is_few = below.mean() < 0.5
    if (is_sea or is_few) and place_count(columns.take(~below)) >= _FEWEST_ON_LAND:
        progress.note(
            f"{below.sum():,} stations at sea or below sea level do not count towards the density "
            f"({survey.table.listed(below)}). They do count in the test of whether the map follows "
            "the topography."
        )
        return ~below
    if is_sea:
        progress.warn(
            "The survey is at sea, where a slab overstates the attraction of the sea floor's "
            "relief, which lies far below the meter. The density is probably too low."
        )
    if not (reduction.negative_is_depth or is_few):
        progress.warn(
            "Most heights are negative, and are taken as stations below sea level. If they are "
            "water depths under a ship, switch on `negative_is_depth`."
        )
    return np.ones(len(below), bool)
