"""Figures from a step's settings. An older record lacks some, and then nothing is said of them."""

from __future__ import annotations

from ..record._record import Step
from ..wording import number


def stated(step: Step, sentence: str, *keys: str) -> str:
    """The sentence with these settings in its braces; empty unless the step has them all."""
    values = [written(step.settings.get(key)) for key in keys]
    return sentence.format(*values) if all(values) else ""


def written(value: object) -> str:
    """A count in full, a measurement to two digits or more, and text as it is; else empty."""
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return number(value, 2)
    return value if isinstance(value, str) else ""


def sentences(*said: str) -> str:
    return " ".join(filter(None, said))
