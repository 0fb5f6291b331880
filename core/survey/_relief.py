"""What a run says of its stations' heights: where its map lies, or that ignoring them matters."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask
from ..methods.harmonic._flights import in_the_air
from ..methods.harmonic._model import HarmonicModel
from ..progress import Progress
from ..record._record import last_step
from ..record._wording import SIMPLE_BOUGUER
from ..screening import dummy_heights
from ..surface import Surface
from ..validation._layout import where_it_lies
from ._intake import Survey

_FEWEST_FLOWN = 12  # fewer may be cliffs, or mistyped heights


def known_heights(survey: Survey) -> Floats | None:
    """Those that the anomaly was reduced with, in metres; NaN where a station's is missing."""
    fields = survey.fields
    if not fields.known_height:
        return None
    height = survey.table.numbers[fields.known_height]
    is_known = np.isfinite(height) & ~dummy_heights(height)
    return np.where(is_known, fields.known_height_unit * height, np.nan) if is_known.any() else None


def ignored_heights(survey: Survey) -> Floats | None:
    """The stations' heights in metres, if they are known but the fit assumes one altitude."""
    stations = survey.stations
    if stations.altitude is not None:
        return None
    if stations.height is not None:
        return stations.height
    height = known_heights(survey)
    if height is not None and survey.fields.negative_is_depth:
        return np.maximum(height, 0)
    return height


def flown_readings(survey: Survey, height: Floats) -> Mask:
    """Those of flight lines over other stations, by heights in metres that may be NaN."""
    xy, rows = survey.stations.points.xy, np.flatnonzero(np.isfinite(height))
    rows = rows[np.lexsort([height[rows], *xy[rows].T])]
    flown = np.zeros(len(xy), bool)
    flown[rows] = in_the_air(xy[rows], height[rows])
    return flown & (flown.sum() >= _FEWEST_FLOWN)


def describe_altitudes(survey: Survey, surface: Surface, progress: Progress) -> None:
    if not isinstance(surface.model, HarmonicModel):
        _warn_of_flights(survey, progress)
        return
    altitude, top = surface.map_altitude, surface.model.top
    if np.count_nonzero(surface.model.estimator.readings.in_air) >= _FEWEST_FLOWN:
        _describe_flights(survey, progress)
    if altitude is None or altitude >= top:
        progress.note(where_it_lies(surface))
    else:
        progress.warn(
            f"The map lies at an altitude of {altitude:,.10g} m, below stations as high as "
            f"{top:,.0f} m. Beneath them it is an extrapolation, and its error grows. To avoid "
            "that, raise `map_altitude` or leave it out."
        )


def _describe_flights(survey: Survey, progress: Progress) -> None:
    reduced = last_step(survey.fields.history, "anomalies")
    if reduced and reduced.settings.get("anomaly") == SIMPLE_BOUGUER:
        progress.warn(
            "The simple Bouguer anomaly fills the air under the flight lines with rock, so the map "
            "is wrong by about 0.1 mGal for each metre of their clearance. Apply terrain "
            "corrections, or map the free-air anomaly."
        )
    if not survey.levelling:
        progress.note(
            "The flight lines are taken to be on the ground stations' datum. If they may not be, "
            "give `survey`: an offset would be mistaken for a vertical gradient."
        )


def _warn_of_flights(survey: Survey, progress: Progress) -> None:
    """On the ground alone, relief does a map no harm. Transforms have a warning of their own."""
    height = ignored_heights(survey)
    if height is None:
        return
    flown = np.flatnonzero(flown_readings(survey, height))
    if len(flown):
        progress.warn(
            f"{len(flown):,} readings seem to be in the air, above other stations "
            f"({survey.table.listed(flown)}). All are taken to be at one altitude, which spoils "
            "the map and its errors. Give their heights in metres as `altitude`, or leave the "
            "flight lines out."
        )
