"""How to read the paper's tests beside the verdict, which they can seem to contradict."""

from __future__ import annotations

from ..validation.result import Validation
from ..validation.trust import Trust, trust_in
from ..wording import percent
from .markup import Content, tag
from .page import facts, paragraph


def how_to_read(validation: Validation) -> Content:
    shape = (
        "Real surveys seldom pass, because the field is rougher in some parts than in others. The "
        "calibrated intervals take their width from the residuals, so a failure does no harm."
        if validation.surface.calibration.is_calibrated
        else "These errors are not calibrated, so their intervals assume a normal curve, and a "
        "rejection makes them less reliable."
    )
    groups = {
        "Outliers": "This test marks some sound stations by design. It removes none.",
        "Means": "These tests ask whether the map is too high or too low overall. A rejection "
        "matters unless it is slight.",
        "Variance, 68%": "These ask whether the stated errors have the right size. A few large "
        "residuals among many small ones can fail both, even where the 95% intervals are right.",
        "The last three": f"These ask whether the residuals follow a normal curve. {shape}",
    }
    return (
        tag("h3", "How to read them"),
        paragraph(
            "Each test compares the residuals with an ideal: no bias, exactly the stated size, or "
            "a normal curve. “Rejected” means that chance does not explain the departure from that "
            "ideal; it does not by itself reject the map. With many stations even a trivial "
            "departure is detected, so go by the size of the effect. ",
            _beside_the_verdict(validation),
        ),
        facts(groups),
    )


def _beside_the_verdict(validation: Validation) -> str:
    trust, share = trust_in(validation.stated), percent(validation.stated.scores.coverage_95)
    if trust in (Trust.EXACT, Trust.UNKNOWN):
        return "Here there are too few residuals to conclude much."
    found = {
        Trust.HOLD: "which is about right",
        Trust.UNEVEN: "which is about right, though not in every part",
        Trust.TOO_SMALL: "and the errors are too small",
        Trust.TOO_LARGE: "and the errors are cautious",
    }[trust]
    return (
        "The stated errors are judged mainly by the coverage of their 95% intervals. Here it is "
        f"{share}, {found}."
    )
