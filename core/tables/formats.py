"""The formats without a header whose columns have fixed meanings: UBC and GRAVSOFT."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..errors import IsogalError
from ..progress import Progress
from .axis_order import is_observed_gravity
from .columns import Column
from .layout import Layout
from .options import TableOptions
from .rows import Rows
from .splitting import SPACES

_UBC_NAMES = ("easting", "northing", "elevation", "gravity", "error")
_GRAVSOFT_NAMES = ("id", "latitude", "longitude", "height")
_PROJECTED_GRAVSOFT_NAMES = ("id", "northing", "easting", "height")


def is_ubc(layout: Layout, options: TableOptions) -> bool:
    fits = layout.declared_count is not None and layout.width <= len(_UBC_NAMES)
    return fits and not options.geographic


def ubc_names(
    layout: Layout, rows: Rows, options: TableOptions, progress: Progress
) -> Sequence[str]:
    if options.geographic is None:
        raise IsogalError("This looks like a UBC observation file, which is in metres. Set `crs`.")
    progress.note("Recognised a UBC observation file.")
    if layout.declared_count != len(rows.line_numbers):
        progress.warn(
            f"The file announces {layout.declared_count:,} stations but holds "
            f"{len(rows.line_numbers):,}. Check that it is complete."
        )
    return _UBC_NAMES[: layout.width]


def has_gravsoft_shape(layout: Layout, columns: Sequence[Column]) -> bool:
    is_numbered = layout.separator == SPACES and columns[0].kind == "integer"
    if not is_numbered or len(columns) <= len(_GRAVSOFT_NAMES):
        return False
    return not is_observed_gravity(columns[_GRAVSOFT_NAMES.index("height")].numbers).any()


def as_gravsoft(columns: list[Column], options: TableOptions, progress: Progress) -> list[Column]:
    progress.note("Recognised a GRAVSOFT point list: id, y, x, height and data.")
    fixed = _PROJECTED_GRAVSOFT_NAMES if options.geographic is False else _GRAVSOFT_NAMES
    names = [*fixed, *(f"data_{n}" for n in range(1, len(columns) - len(fixed) + 1))]
    return [replace(column, name=name) for column, name in zip(columns, names)]
