"""What scripts pass in place of our own types: lists, pandas columns, and choices by name."""

from __future__ import annotations

import re
from enum import IntEnum
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Mask
from .errors import IsogalError

_Choice = TypeVar("_Choice", bound="Choice")


class UnknownChoice(IsogalError, ValueError):
    """A ValueError too, as from any other enum."""


class UnknownName(IsogalError, KeyError):
    """A KeyError too, as from any other mapping."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put it in quotes.


class Choice(IntEnum):
    """Found by number, or by name in any letter case and with spaces, hyphens or underscores."""

    if TYPE_CHECKING:

        def __new__(cls: type[_Choice], value: int | str) -> _Choice: ...

    @classmethod
    def _missing_(cls, value: object) -> Choice:
        name = re.sub(r"[\s_-]+", "_", str(value).strip()).upper()
        if name in cls.__members__:
            return cls[name]
        choices = ", ".join(repr(one.name.lower().replace("_", " ")) for one in cls)
        raise UnknownChoice(f"{value!r} is not a choice of {cls.__name__}. Give one of {choices}.")


def is_pandas(values: object) -> bool:
    return hasattr(values, "isna")


def as_floats(name: str, values: Any) -> Floats:
    """In the shape given. What is masked, None or pandas's NA becomes NaN."""
    try:
        if is_pandas(values) and (missing := np.asarray(values.isna())).any():
            values = np.where(missing, np.nan, np.asarray(values, dtype=object))
        elif np.ma.isMaskedArray(values):
            values = values.astype(np.float64).filled(np.nan)
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise IsogalError(f"The {name} is not all numbers ({error}). Convert it first.") from error


def as_column(name: str, values: ArrayLike, count: int | None = None) -> Floats:
    """Flat, and `count` long; one number stands for all. A column of floats is not copied."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind == "f":
        column = values
    else:
        column = as_floats(name, values)
        column = (
            np.full(count, column) if column.ndim == 0 and count is not None else column.ravel()
        )
    if count is not None and len(column) != count:
        raise IsogalError(
            f"There are {count} of easting but {len(column)} of {name}. Give one for each point."
        )
    return column


def by_position(ids: Any) -> Any:
    """A pandas column would look a row's number up in its index."""
    return list(ids) if is_pandas(ids) else ids


def check_readings(**columns: Floats | None) -> None:
    """Every number is finite, and no variance is negative."""
    for name, column in columns.items():
        if column is not None:
            _refuse_rows(f"{name} is not a finite number", ~np.isfinite(column))
            if name == "variance":
                _refuse_rows("variance is negative", column < 0)


def _refuse_rows(fault: str, bad: Mask) -> None:
    rows = np.flatnonzero(bad)
    if len(rows):
        first = ", ".join(map(str, rows[:5]))
        raise IsogalError(
            f"The {fault} at {len(rows)} stations (first at index {first}). Correct or remove them."
        )
