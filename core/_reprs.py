"""A line about a result, in place of its arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .arrays import Floats

_LONGEST_NAME, _MOST_NAMES = 18, 8


def summary(result: object, *facts: str) -> str:
    """Empty facts are left out."""
    return f"<{type(result).__name__}: {', '.join(filter(None, facts))}>"


def span(name: str, values: Floats | None, unit: str = "", digits: int = 4) -> str:
    """Such as "height 12 to 840 m", of the finite values; empty without a column."""
    if values is None:
        return ""
    known = values[np.isfinite(values)]
    if not known.size:
        return f"no {name}"
    low, high = (f"{float(f'{end:.{digits}g}'):.10g}" for end in (known.min(), known.max()))
    return f"{name} {low if low == high else f'{low} to {high}'} {unit}".rstrip()


def missing(values: Floats) -> str:
    count = np.count_nonzero(np.isnan(values))
    return f"{count:,} NaN" if count else ""


def shortened(text: str, most: int = _LONGEST_NAME) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 3]}..."


def first_names(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(repr(shortened(name)) for name in names[:_MOST_NAMES]) + more
