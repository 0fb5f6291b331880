"""List stations in a message."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .naming import Names, named

_LISTED = 10


class Row(int):
    """A station's place in the arrays that were given, counted from 0."""

    __slots__ = ()
    noun = "row"


def row_numbers(count: int) -> Names:
    return np.array([*map(Row, range(count))], dtype=object)


def name_features(names: Iterable[object]) -> str:
    """The first few, for a message: by name, or else by id ($id in QGIS's expressions)."""
    distinct = list(dict.fromkeys(names))
    listed, more = named(distinct[:_LISTED], unnamed="feature id"), len(distinct) - _LISTED
    return f"{listed} and {more:,} more" if more > 0 else listed
