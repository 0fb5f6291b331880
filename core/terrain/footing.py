"""How each station stands to the DEM: on it, or above or below it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from . import moments
from .patch import Patch
from .settings import Footing, TerrainSettings

OFF_GROUND_METRES = 75.0  # beyond the nearest cells' relief: more than most DEMs or geoids explain
_TAPER_CELLS = 0.5
_TAPER_PER_METRE = 15.0


@dataclass(frozen=True, eq=False)
class Stance:
    """`height` is the gravimeter's, and `floor` that of the rock which the Bouguer slab assumes.

    They differ for a ship. `misfit` is the floor less the DEM, and `cell` the size of that DEM's.
    """

    height: Floats
    floor: Floats
    misfit: Floats
    cell: Floats
    grounded: Mask

    @classmethod
    def of(cls, floor: Floats, patches: list[Patch], settings: TerrainSettings) -> Stance:
        ground, highest, relief = np.full((3, len(floor)), np.nan)
        cell, inside = patches[0].cell, np.zeros(len(floor), bool)
        for patch in reversed(patches):
            under, nearest = patch.under(), patch.nearest_cells(1)
            known, top = under[moments.KNOWN] > 0, np.fmax.reduce(nearest, axis=(1, 2))
            ground = np.where(known, under[moments.HEIGHT], ground)
            highest = np.where(known, top, highest)
            relief = np.where(known, top - np.fmin.reduce(nearest, axis=(1, 2)), relief)
            cell = np.where(known, patch.cell, cell)
            inside |= under[moments.INSIDE] > 0
        if settings.nodata_is_sea:
            ground[inside & np.isnan(ground)] = 0
        misfit = floor - ground
        afloat = (floor >= 0) & (highest < 0) & (settings.water_density > 0)
        far = np.abs(misfit) > OFF_GROUND_METRES + np.nan_to_num(relief)
        grounded = ~(afloat | far)
        if settings.footing != Footing.AUTOMATIC:
            grounded[:] = settings.footing == Footing.ON_THE_GROUND
        height = np.maximum(floor, 0) if settings.negative_is_depth else floor
        return cls(height, floor, misfit, cell, grounded)

    def lift(self, distance: Floats) -> Floats:
        """What the DEM gains on each ring, so that it passes through the station.

        The lift fades within a cell, as a DEM's errors do, but never so fast as to make a mound.
        """
        misfit = np.where(self.grounded, np.nan_to_num(self.misfit), 0)[:, None]
        length = np.hypot(_TAPER_CELLS * self.cell[:, None], _TAPER_PER_METRE * misfit)
        return misfit / (1 + (distance / length) ** 2)
