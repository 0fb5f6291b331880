"""Single values as Qt and people hand them over."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from ...core.errors import IsogalError
from ..translation import tr

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")


def is_null(value: object) -> bool:
    """NULL is a QVariant on Qt 5 and None on Qt 6."""
    return value is None or (type(value).__name__ == "QVariant" and value.isNull())  # type: ignore[attr-defined]


def is_blank(value: object) -> bool:
    return is_null(value) or (isinstance(value, str) and not value)


def number_list(text: str, label: str, warn: Callable[[str], None]) -> list[float]:
    """Beside semicolons, or inside items that spaces alone separate, a comma is a decimal one."""
    typed = text.replace("−", "-").strip()
    text = typed.strip("[]()")
    if ";" in text or (re.search(r"\d\s+[-+\d]", text) and not re.search(r",\s|\s,|\.", text)):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    if re.search(r"\d,\d", text) and re.search(r",\s", text) and "." not in text:
        raise IsogalError(
            tr(
                "The commas in {} may separate numbers or mark decimals. Write 0.5, 1.5 or, with "
                "semicolons, 0,5; 1,5."
            ).format(label)
        )
    numbers = []
    for item in filter(None, re.split(r"[;,\s]+", text)):
        try:
            number = float(item)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise IsogalError(
                tr(
                    "{} holds “{}”, which is not a number. Write a list such as 5, 10, 12.5."
                ).format(label, item[:40])
            )
        numbers.append(number)
    if _DECIMAL_COMMA.fullmatch(typed):
        warn(
            tr(
                "{0} is “{1},{2}”, which is read as two numbers, {3:.15g} and {4:.15g}. For the "
                "one number {1}.{2}, write “{1}.{2}”; for the two, write “{3:.15g}, {4:.15g}”."
            ).format(label, *text.split(","), *numbers)
        )
    return numbers
