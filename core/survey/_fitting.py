"""Fit a survey, without its blunders if that is asked, and estimate from the fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from .._aloft import check_for_altitudes, check_map_altitude
from ..estimates import Prediction
from ..methods.base import Method
from ..progress import Progress
from ..stations import Points
from ..surface import Surface, fit
from ..validation.blunders import find_blunders
from ._intake import Survey
from ._memory import remembered
from ._relief import describe_altitudes


@dataclass(frozen=True)
class Fitting:
    method: Method
    calibrate: bool = True
    drop_blunders: bool = False
    map_altitude: float | None = None  # None is the ground surface

    def check(self, has_altitudes: bool, has_heights: bool) -> None:
        """Refuse settings that do not suit such stations, before any work is done on them."""
        check_map_altitude(self.map_altitude, has_altitudes)
        if has_altitudes:
            check_for_altitudes(self.method, has_heights)


@dataclass(frozen=True, eq=False)
class Fit:
    """`survey` lacks any blunders that were dropped, so its rows are the surface's readings."""

    survey: Survey
    surface: Surface
    fitting: Fitting

    def estimate(self, points: Points, progress: Progress) -> Prediction:
        """At points on the ground plane. `nearest` is the true metres to the nearest station."""
        surface, stations = self.surface, self.survey.stations
        found = surface.predict(points, progress)
        nearest = found.nearest
        if surface.nodes is not None:  # The model knows a track only by its averaged readings.
            known = ~np.isnan(nearest)
            nearest[known] = cKDTree(surface.places.stations.points.xy).query(points.xy[known])[0]
        nearest = nearest / self.survey.frame.scale(points.easting, points.northing)
        least = np.fmin.reduce(nearest, initial=np.nan)
        if least > np.hypot(np.ptp(stations.easting), np.ptp(stations.northing)) > 0:
            progress.warn(
                f"Every point is at least {least / 1000:,.1f} km from the stations, which is more "
                "than the survey is wide. Check the CRS of both."
            )
        return replace(found, nearest=nearest)


def fit_survey(survey: Survey, fitting: Fitting, progress: Progress) -> Fit:
    drops = fitting.drop_blunders
    first, searching, second = progress.split(3, drops, 3 * drops)
    surface = _fitted(survey, fitting, first)
    if drops and (kept := _without_blunders(survey, surface, fitting, searching)) is not survey:
        survey, surface = kept, _fitted(kept, fitting, second)
    if survey.common is not None:
        surface = surface.with_common_error(survey.common, progress.cancel_only())
    surface = surface.at_altitude(fitting.map_altitude)
    describe_altitudes(survey, surface, progress)
    _warn_of_untied_datum(survey, surface, progress)
    return Fit(survey, surface, fitting)


def _warn_of_untied_datum(survey: Survey, surface: Surface, progress: Progress) -> None:
    untied = surface.nodes.untied if surface.nodes else 0
    if survey.levelling and 0 < untied == len(survey.levelling.survey):
        progress.warn(
            "The surveys are parallel tracks without tie lines, so the reference survey's own "
            "offset is poorly known. The whole map may differ from that datum by more than its "
            "errors say. Add tie lines."
        )


def _fitted(survey: Survey, fitting: Fitting, progress: Progress) -> Surface:
    settings = fitting.method, fitting.calibrate
    work = partial(fit, survey.stations, *settings)
    return remembered(survey.stations, ("fit", *settings), work, progress)


def _without_blunders(
    survey: Survey, surface: Surface, fitting: Fitting, progress: Progress
) -> Survey:
    settings = "blunders", fitting.method, fitting.calibrate
    blunders = remembered(survey.stations, settings, partial(find_blunders, surface), progress)
    if not blunders.was_searched:
        progress.note("There are too few stations to detect blunders.")
    elif not blunders.flags.any():
        progress.note("No blunders were found, so no station was left out.")
    else:
        names = survey.table.listed(blunders.rows)
        sentence = f"Left out {blunders.flags.sum():,} stations as blunders ({names})."
        progress.warn(sentence)
        return survey.without(blunders.flags, sentence)
    return survey
