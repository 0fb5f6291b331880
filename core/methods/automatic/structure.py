"""The local range and strike that the automatic method fitted, for mapping."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ..base import Model
from .model import AutomaticModel


@dataclass(frozen=True, eq=False)
class LocalStructure:
    """One row for each patch that reaches a station.

    `smooth_range` is the variogram's depth c in metres: the field's slope persists that far.
    `strike` is in degrees east of north.
    """

    easting: Floats
    northing: Floats
    smooth_range: Floats
    strike: Floats
    ratio: Floats


def local_structure(model: Model) -> LocalStructure | None:
    """None for the other methods, which have no local covariance."""
    if not isinstance(model, AutomaticModel):
        return None
    units, xy = model.estimator.units, model.estimator.survey.xy
    patches = model.estimator.patches
    offset = np.hypot(*(xy[patches.members[:, 0]] - patches.leaves.centre).T)
    patches = patches.take(offset < patches.leaves.reach)
    variogram = patches.variogram
    easting, northing = units.ground(patches.leaves.centre).T
    strike = (90 - np.degrees(variogram.strike + units.angle)) % 180
    smooth_range = variogram.depth * patches.unit * units.spacing
    return LocalStructure(easting, northing, smooth_range, strike, variogram.ratio)
