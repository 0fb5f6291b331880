"""A correction's standard error from a DEM's own errors, and from the relief between its cells.

Ground that is e off the DEM changes the correction by e·dK/du, which counts on slopes, and by
e²/2r², which counts near the station. The weights of the signs of e were fitted on degraded DEMs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..robust import robust_rms
from . import moments
from .attraction import TWO_PI_G, RingMeans
from .footing import Stance
from .patch import Patch
from .rings import Rings

_ROUGH_CELLS, _ROUGH_REACH = 1.5, 7  # Roughness is mostly from within the first, in cells.
_SMOOTH_WITHIN = 90.0  # metres: much smaller cells leave little of real ground unresolved
_LONG_ERRORS = 300.0  # metres over which some of a DEM's errors are alike
_SQUARED_ROUGHNESS, _SQUARED_ERROR, _SQUARED_RELIEF, _STEEPEST = 0.15, 0.11, 2.8, 20.0
_SLOPE_MISFIT, _SLOPE_RELIEF, _SLOPE_LONG = 4.0, 0.5, 0.02


class Exposure(NamedTuple):
    """By station: signs of e² in one DEM, in m², and the sums over the rings that weigh them."""

    cell: Floats
    roughness: Floats
    relief: Floats
    misfit: Floats
    nearness: Floats
    slopes: Floats
    long_slopes: Floats

    @classmethod
    def to(
        cls, patch: Patch, served: Floats, stance: Stance, means: RingMeans, rings: Rings
    ) -> Exposure:
        """`served` is the share of each ring that this DEM gives."""
        under, cells = patch.under(), patch.nearest_cells(_ROUGH_REACH)
        is_tied = stance.grounded & (under[moments.KNOWN] > 0)
        roughness = _roughness(cells, 1)
        # Noise is as rough over three cells as over one, and real relief is some five times that.
        relief = np.clip((_roughness(cells, 3) - roughness) / 4, 0, roughness)
        distance, cell = rings.distance, patch.cell[:, None]
        clearance = np.where(stance.grounded, stance.height - stance.floor, stance.misfit) ** 2
        aloft = clearance / (clearance + patch.cell**2)
        nearness = served * rings.width * cell / (distance**2 + cell**2 + clearance[:, None])
        steepness = served * means.steepness / np.maximum(means.known, 1e-9)

        def slopes(length: Floats) -> Floats:
            """For errors that are alike over `length`, and nil under a station on the ground."""
            free = distance**2 / (distance**2 + length**2 * stance.grounded[:, None])
            alike = np.minimum(length**2 / distance, distance)
            return (steepness * free * alike * rings.width).sum(axis=1)

        return cls(
            patch.cell,
            roughness,
            relief,
            np.square(np.where(is_tied, stance.floor - under[moments.HEIGHT], 0)),
            nearness.sum(axis=1),
            slopes(cell),
            slopes(np.hypot(cell, _LONG_ERRORS))
            * np.where(stance.grounded, _SLOPE_LONG + aloft, 1),
        )

    def variance(self, dem_error: float) -> Floats:
        """In mGal², at 1 g/cm³."""
        # Noise passes for a little relief by chance, so a small share of the roughness counts less.
        unresolved = self.relief**2 / np.maximum(self.roughness, 1e-9)
        unresolved *= self.cell**2 / (self.cell**2 + _SMOOTH_WITHIN**2)
        squared = (
            _SQUARED_ROUGHNESS * self.roughness
            + _SQUARED_ERROR * dem_error**2
            + _SQUARED_RELIEF * unresolved
        )
        near = (self.nearness * squared) ** 2 / np.maximum(self.cell**2 + _STEEPEST * squared, 1e-9)
        sloping = self.slopes * (_SLOPE_MISFIT * self.misfit + _SLOPE_RELIEF * self.relief)
        return TWO_PI_G**2 * (near + sloping + self.long_slopes * dem_error**2)


def derived_dem_error(misfit: Floats) -> float:
    """The robust root mean square of the misfits, so a common offset counts."""
    return robust_rms(misfit) if len(misfit) else 0.0


def _roughness(cells: Floats, lag: int) -> Floats:
    """The mean square of the cells' heights above four neighbours', the nearest counting most."""
    middle, before, after = slice(lag, -lag), slice(None, -2 * lag), slice(2 * lag, None)
    around = sum(cells[:, side, middle] + cells[:, middle, side] for side in (before, after))
    squares = ((cells[:, middle, middle] - around / 4) ** 2).reshape(len(cells), -1)
    steps = np.arange(cells.shape[1])[middle] - cells.shape[1] // 2
    weights = np.isfinite(squares) / (_ROUGH_CELLS**2 + steps**2 + steps[:, None] ** 2).ravel()
    return np.nansum(weights * squares, axis=1) / np.maximum(weights.sum(axis=1), 1e-9)
