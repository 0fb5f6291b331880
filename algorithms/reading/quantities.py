"""What our rasters hold, by their metadata, and the colours that suit each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from ...core.derived.transforms import Transform
from ...core.errors import IsogalError
from ...core.record._tags import (
    ANOMALY,
    MEDIAN_ERROR,
    PROBABILITY,
    QUANTITY,
    REALISATION,
    SIGNIFICANCE,
)
from ...core.report.look import Look, Scale
from ..translation import tr
from .rasters import Raster

_SCALES = {
    ANOMALY: Scale.ANOMALY,
    REALISATION: Scale.ANOMALY,
    Transform.REGIONAL.label: Scale.ANOMALY,
    Transform.RESIDUAL.label: Scale.ABOUT_ZERO,
    Transform.DOWNWARD_DERIVATIVE.label: Scale.ABOUT_ZERO,
    Transform.TILT.label: Scale.ABOUT_ZERO,
    Transform.HORIZONTAL_GRADIENT.label: Scale.FROM_ZERO,
    Transform.TOTAL_GRADIENT.label: Scale.FROM_ZERO,
    SIGNIFICANCE: Scale.FROM_ZERO,
    PROBABILITY: Scale.PROBABILITY,
}


def holds_values(raster: Raster) -> bool:
    """Whether it is one of ours, and not a standard error."""
    return raster.quantity in _SCALES


def check_holds_errors(raster: Raster) -> None:
    if holds_values(raster):
        raise IsogalError(
            tr(
                "“{}” is given as the errors, but holds the {}. Give it as the anomaly "
                "raster, and its standard error as the error raster."
            ).format(raster.name, raster.quantity)
        )


def suit(look: Look, items: Mapping[str, str]) -> None:
    quantity = items.get(QUANTITY, "")
    look.scale = _SCALES.get(quantity, Scale.ANOMALY)
    with suppress(ValueError):
        error = 1.0 if quantity == SIGNIFICANCE else float(items.get(MEDIAN_ERROR, ""))
        look.typical_error = error if math.isfinite(error) else 0.0
