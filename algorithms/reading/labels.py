"""Fields that name stations, or groups of them such as a survey or a line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import Indices
from ...core.levelling.surveys import survey_name
from ...core.naming import Names, station_names
from ...core.survey._table import NO_LABEL
from .values import is_null


def as_labels(values: Sequence[Any]) -> Any:
    """An array of names; all that is NULL or blank shares one."""
    return np.array([_label(value) or NO_LABEL for value in values], dtype=object)


def as_names(values: Sequence[Any], feature_ids: Indices) -> Names:
    return np.array(station_names([*map(_label, values)], feature_ids.tolist()), dtype=object)


def could_name_groups(values: Sequence[Any]) -> bool:
    """Text, dates and whole numbers can; a measurement cannot."""
    return not any(isinstance(value, float) and value % 1 > 0 for value in values)


def numbered(labels: Any) -> Indices:
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.intp)


def _label(value: Any) -> str:
    if type(value) is int:
        return str(value)
    if is_null(value) or value != value:
        return ""
    # Qt's dates print as the calls that would make them.
    if hasattr(value, "toPyDateTime"):
        return str(value.toPyDateTime())
    if hasattr(value, "toPyDate"):
        return str(value.toPyDate())
    return survey_name(value.toString() if hasattr(value, "toString") else value)
