"""Points with their columns, as they were read from a layer or given as arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import nan
from typing import Any

import numpy as np

from .._listing import name_features
from ..arrays import Floats, Indices, Mask
from ..naming import Names

NO_LABEL = "NULL"


@dataclass(frozen=True, eq=False)
class Table:
    """A row for each point, so several for a multipoint. NaN stands for all that is missing.

    `unreadable` marks, by column, the text that was no number. `labels` are columns that name
    groups of points. `crs` is QGIS's object for `crs_wkt`, which the core only hands on.
    `is_metres` says that the lack of a CRS is meant.
    """

    name: str
    ids: Indices
    names: Names
    x: Floats
    y: Floats
    numbers: dict[str, Floats] = field(default_factory=dict)
    unreadable: dict[str, Mask] = field(default_factory=dict)
    labels: dict[str, Any] = field(default_factory=dict)
    crs_wkt: str = ""
    crs_name: str = ""
    crs: Any = None
    is_metres: bool = False

    def __len__(self) -> int:
        return len(self.x)

    @property
    def has_position(self) -> Mask:
        return np.isfinite(self.x) & np.isfinite(self.y)

    def listed(self, rows: Mask | Indices) -> str:
        return name_features(self.names[rows].tolist())

    def take(self, rows: Mask | Indices) -> Table:
        return replace(
            self,
            ids=self.ids[rows],
            names=self.names[rows],
            x=self.x[rows],
            y=self.y[rows],
            numbers={name: column[rows] for name, column in self.numbers.items()},
            unreadable={name: column[rows] for name, column in self.unreadable.items()},
            labels={name: column[rows] for name, column in self.labels.items()},
        )

    def one_row_a_feature(self) -> tuple[Table, Mask]:
        """Also marks the features that had several points; these are left without a position."""
        first = np.flatnonzero(np.diff(self.ids, prepend=self.ids[:1] - 1))
        several = np.diff(first, append=len(self)) > 1
        table = self.take(first)
        return replace(
            table, x=np.where(several, nan, table.x), y=np.where(several, nan, table.y)
        ), several
