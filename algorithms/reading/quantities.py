"""What our rasters hold, by their metadata, and the colours that suit each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from ...core.derived.transforms import Transform
from ...core.report.look import Look, Scale
from .rasters import ANOMALY, QUANTITY, Raster

MEDIAN_ERROR = "ISOGAL_MEDIAN_ERROR"
HEIGHT = "ISOGAL_HEIGHT"  # of a transform, in metres
SEED = "ISOGAL_SEED"
EVENT = "ISOGAL_EVENT"  # what a probability is of
SIGNIFICANCE, REALISATION, PROBABILITY = "significance", "equally likely anomaly", "probability"

_SCALES = {
    ANOMALY: Scale.ANOMALY,
    REALISATION: Scale.ANOMALY,
    Transform.REGIONAL.label: Scale.ANOMALY,
    Transform.RESIDUAL.label: Scale.ABOUT_ZERO,
    Transform.DOWNWARD_DERIVATIVE.label: Scale.ABOUT_ZERO,
    Transform.TILT.label: Scale.ABOUT_ZERO,
    Transform.HORIZONTAL_GRADIENT.label: Scale.FROM_ZERO,
    SIGNIFICANCE: Scale.FROM_ZERO,
    PROBABILITY: Scale.PROBABILITY,
}


def holds_values(raster: Raster) -> bool:
    """Whether it is one of ours, and not a standard error."""
    return raster.quantity in _SCALES


def suit(look: Look, items: Mapping[str, str]) -> None:
    quantity = items.get(QUANTITY, "")
    look.scale = _SCALES.get(quantity, Scale.ANOMALY)
    with suppress(ValueError):
        error = 1.0 if quantity == SIGNIFICANCE else float(items.get(MEDIAN_ERROR, ""))
        look.typical_error = error if math.isfinite(error) else 0.0
