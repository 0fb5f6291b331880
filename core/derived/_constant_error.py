"""Set apart the error that is the same at every station, such as that of their base.

It shifts the map and its regional, and cancels in residuals and derivatives. Stations state only
the size of their common error, so the least variance of any station is taken to be that constant.
The rest, such as a loop's or that of missing terrain, changes from place to place.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..shared_error import SharedError
from ..surface import Surface

_ROUNDING = 1e-9


def without_constant_error(surface: Surface) -> tuple[Surface, float]:
    """The surface with only the common error that varies, and the variance that was taken off."""
    if surface.common is None:
        return surface, 0.0
    field, constant = surface.common.variance, surface.common.least
    rest = np.maximum(field.values - constant, 0)
    varies = rest.max() > _ROUNDING * constant
    common = SharedError(replace(field, values=rest)) if varies else None
    return replace(surface, common=common), constant
