"""Fields for output layers, with names that every format can hold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import count
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore

Columns = Mapping[str, Any]
"""Arrays or lists by field name. NaN, None and masked entries become NULL."""

_FIRST_WITH_METATYPE = 33800
_TYPE_NAMES = {"f": "Double", "i": "LongLong", "u": "LongLong", "b": "Bool"}


def column_field(name: str, values: Any) -> QgsField:
    kind = np.asarray(values).dtype.kind
    if kind == "O":
        kind = np.asarray([value for value in values if value is not None]).dtype.kind
    if Qgis.QGIS_VERSION_INT >= _FIRST_WITH_METATYPE:
        return QgsField(name, getattr(QtCore.QMetaType.Type, _TYPE_NAMES.get(kind, "QString")))
    return QgsField(name, getattr(QtCore.QVariant, _TYPE_NAMES.get(kind, "String")))


def column_values(values: Any) -> list[Any]:
    """Python's own types, which are all that Qt converts."""
    array = np.asanyarray(values)
    if array.dtype.kind == "f":
        array = np.ma.masked_invalid(array)
    plain = array.tolist()
    if array.dtype.kind == "O":
        plain = [value.item() if isinstance(value, np.generic) else value for value in plain]
        return [None if value != value else value for value in plain]
    return plain


def free_names(names: Iterable[str], taken: Iterable[str], limit: int | None = None) -> list[str]:
    """Each name cut to `limit` bytes, and numbered if, case aside, it is already in use."""
    names = list(names)
    used = {name.lower() for name in taken}
    # A name that is fine as it is must not be displaced by a renamed one.
    spoken_for = {name.lower() for name in names}
    chosen = []
    for name in names:
        candidate, numbers = _cut(name, "", limit), count(2)
        while candidate.lower() in used or (candidate != name and candidate.lower() in spoken_for):
            candidate = _cut(name, f"_{next(numbers)}", limit)
        used.add(candidate.lower())
        chosen.append(candidate)
    return chosen


def _cut(name: str, ending: str, limit: int | None) -> str:
    room = None if limit is None else limit - len(ending)
    return name.encode()[:room].decode(errors="ignore") + ending
