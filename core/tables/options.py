"""What the user may tell the importer. Whatever is left as None is recognised from the file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..stations import Region


@dataclass(frozen=True)
class TableOptions:
    """What settles the doubts that a file leaves."""

    geographic: bool | None = None
    area: Region | None = None
    x_column: str | int | None = None
    y_column: str | int | None = None
    separator: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    header_line: int | None = None
    column_names: Sequence[str] | None = None
    dummies: Sequence[str | float] | None = None
    skip_bad_lines: bool = False
    sheet: str | int | None = None
    packed_angles: str | None = None
    west: bool = False
    south: bool = False

    def __post_init__(self) -> None:
        """Numbers are kept as text, lists as tuples."""
        for name in ("x_column", "y_column", "sheet"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(given))
        for name in ("column_names", "dummies"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(
                    self, name, tuple(map(str, given if np.ndim(given) else [given]))
                )
        if self.area is not None:
            object.__setattr__(self, "area", Region(*self.area))
