"""How to read the paper's tests beside the verdict, which they can seem to contradict."""

from __future__ import annotations

from ..validation.result import Validation
from ..validation.trust import Trust, trust_in
from ..wording import percent
from .markup import Content, tag
from .page import facts, paragraph


def how_to_read(validation: Validation) -> Content:
    shape = (
        "Real surveys mix rough and smooth ground, and seldom pass. The calibrated intervals take "
        "their width from the misses themselves, so they do not depend on passing."
        if validation.surface.calibration.is_calibrated
        else "These errors are not calibrated, so their intervals assume a normal curve: a "
        "rejection is a reason to doubt them."
    )
    groups = {
        "Outliers": "A count, which marks some sound stations by design. It removes none.",
        "Means": "Whether the map is too high or too low overall. A rejection matters unless it "
        "is slight.",
        "Variance, 68%": "Whether the stated errors have the right size. A few large misses among "
        "many small ones can fail both while the 95% intervals hold.",
        "The last three": f"Whether the misses follow a normal curve. {shape}",
    }
    return (
        tag("h3", "How to read them"),
        paragraph(
            "Each test sets the misses against an ideal: no bias, exactly the stated size, a "
            "normal curve. “Rejected” says that chance does not explain the departure from that "
            "ideal; it does not by itself reject the map. Many stations reveal even a trifle, so "
            "go by the size of the effect. ",
            _beside_the_verdict(validation),
        ),
        facts(groups),
    )


def _beside_the_verdict(validation: Validation) -> str:
    trust, share = trust_in(validation.stated), percent(validation.stated.scores.coverage_95)
    if trust in (Trust.EXACT, Trust.UNKNOWN):
        return "Here there are too few misses to conclude much."
    found = {
        Trust.HOLD: "which is about right",
        Trust.UNEVEN: "which is about right, though not in every part",
        Trust.TOO_SMALL: "and the errors are too small",
        Trust.TOO_LARGE: "and the errors are cautious",
    }[trust]
    return f"The verdict rests mainly on what the 95% intervals hold: here {share}, {found}."
