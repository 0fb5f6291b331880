"""Turn a field's values into numbers, whatever type they were stored as."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core._listing import name_features
from ...core.arrays import Floats, Mask
from ...core.errors import IsogalError
from ...core.naming import Names
from ..translation import tr
from .values import is_null

_TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "_": "?"})
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_POINT_DECIMAL = re.compile(r"[-+]?[\d,]*\.\d+")
_COMMA_DECIMAL = re.compile(r"[-+]?[\d. ]*,\d+")


def as_numbers(values: Sequence[Any], field: str, names: Names) -> tuple[Floats, Mask]:
    """The numbers, NaN where there is none; and where that is text, as opposed to NULL or blank."""
    unreadable = np.zeros(len(values), bool)
    if set(map(type, values)) <= {float, int, type(None)}:
        return _finite(np.array(values, dtype=np.float64)), unreadable
    numbers = np.full(len(values), np.nan)
    texts = {}
    for row, value in enumerate(values):
        if isinstance(value, (float, int)):
            numbers[row] = value
        elif not is_null(value) and str(value).strip():
            texts[row] = str(value).translate(_TIDY).strip()
    _refuse_ambiguous_commas(texts, field, names)
    rows = list(texts)
    numbers[rows] = [_parse(text) for text in texts.values()]
    unreadable[rows] = ~np.isfinite(numbers[rows])
    return _finite(numbers), unreadable


def _finite(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _parse(text: str) -> float:
    """A lone comma or point is the decimal mark; beside the other mark, the first one groups."""
    for attempt in (text, text.replace(",", ".")):
        try:
            return float(attempt)
        except ValueError:
            continue
    grouped = _GROUPED.fullmatch(text)
    return float(text.replace(grouped[1], "").replace(",", ".")) if grouped else math.nan


def _refuse_ambiguous_commas(texts: dict[int, str], field: str, names: Names) -> None:
    """Among decimal points, and with no sure decimal comma, "1,234" could be either number."""
    with_comma = {row: text for row, text in texts.items() if "," in text}
    ambiguous = [row for row, text in with_comma.items() if _EITHER_WAY.fullmatch(text)]
    commas = sum(bool(_COMMA_DECIMAL.fullmatch(text)) for text in with_comma.values())
    if (
        ambiguous
        and commas == len(ambiguous)
        and any(map(_POINT_DECIMAL.fullmatch, texts.values()))
    ):
        raise IsogalError(
            tr(
                "The field “{}” has decimal points, but also values such as “{}” ({}), whose comma "
                "could mark decimals or thousands. Write them with a point and no grouping."
            ).format(field, texts[ambiguous[0]], name_features(names[ambiguous].tolist()))
        )
