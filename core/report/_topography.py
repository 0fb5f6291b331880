"""The verdict's line on a map that follows the topography."""

from __future__ import annotations

from ..nettleton._weighing import ROCKS
from ..record._wording import FREE_AIR
from ..validation.findings import Findings
from ..wording import percent


def follows_topography(findings: Findings) -> str:
    """Empty where it does not, or where the heights are not known."""
    imprint = findings.imprint
    if imprint is None:
        return ""
    excess, reduction = imprint.excess, imprint.reduction
    is_free_air = reduction.kind == FREE_AIR if reduction else excess > ROCKS[0]
    implied = excess + (reduction.density if reduction else 0.0)
    if implied > ROCKS[1]:
        return (
            "Between neighbours the anomaly rises with height faster than any rock explains. "
            "Errors in the heights do this, as do heights that are not in the unit stated."
        )
    if is_free_air:
        return (
            "The map follows the topography, as a free-air anomaly does. To see the geology under "
            "the hills, map a Bouguer anomaly: `estimate_density` finds the density for it."
        )
    shown, side = ("highs", "low") if excess > 0 else ("lows", "high")
    density = f"of {reduction.density:g} g/cm³ " if reduction else ""
    return (
        f"The map follows the topography: hills show as {shown}, as if the Bouguer density "
        f"{density}were about {abs(excess):.1f} g/cm³ too {side}. That accounts for about "
        f"{percent(imprint.gain, 0)} of the residuals between neighbouring stations. Run "
        "`estimate_density`, and reduce again at the density that it gives."
    )
