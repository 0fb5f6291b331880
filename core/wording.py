"""Numbers as a reader wants them: few digits, a true minus, and a dash for none."""

from __future__ import annotations

import math

from .rounding import to_digits

MISSING = "–"


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits; whole numbers are never rounded."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e10:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    magnitude = math.floor(math.log10(abs(to_digits(value, digits))))
    return f"{value:,.{max(0, digits - 1 - magnitude)}f}".replace("-", "−")


def fitted_value(value: float | str) -> str:
    """One of `Model.fitted()`: a word, a count or a measurement."""
    if isinstance(value, str):
        return value
    return f"{value:,}" if isinstance(value, int) else number(value)


def percent(share: float | None, decimals: int = 1) -> str:
    return MISSING if share is None or not math.isfinite(share) else f"{share:.{decimals}%}"


def length_unit(metres: float) -> tuple[float, str]:
    """The metres in the unit that suits lengths like this one, and its symbol."""
    return (1000.0, "km") if metres >= 1000 else (1.0, "m")


def distance(metres: float) -> str:
    per_unit, symbol = length_unit(metres)
    return f"{number(metres / per_unit)} {symbol}"


def listed(names: list[str], most: int = 8) -> str:
    shown = ", ".join(f"“{name}”" for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
