"""How many standard errors a zone reaches to either side."""

from __future__ import annotations

from ..errors import IsogalError
from ..progress import SILENT, Progress
from ..quantiles import NORMAL, Quantiles

NO_ZONES = "Every error is 0, so the zones have no width and none is drawn."


def check_confidence(confidence: float, name: str = "The confidence") -> None:
    NORMAL.multiplier(confidence, SILENT)
    if confidence < 1:
        raise IsogalError(
            f"{name} is {confidence:g}, but is in percent. Give {100 * confidence:g}."
        )


def zone_multiplier(quantiles: Quantiles, confidence: float, progress: Progress) -> float:
    """k, which is logged with its source."""
    multiplier = quantiles.multiplier(confidence)
    source = "the errors' stored quantiles" if quantiles.confidences else "the normal distribution"
    progress.note(
        f"{confidence:g}% zones reach k = {multiplier:.3f} standard errors to either side, "
        f"by {source}."
    )
    return multiplier
