"""Estimate a surface on a raster's cells, a tile at a time."""

from typing import TYPE_CHECKING

from .layout import Layout, lay_out
from .spec import GridSpec
from .tiles import Layers, Tile, grid_tiles, phase_costs

if TYPE_CHECKING:
    from .arrays import Grid, grid

__all__ = [
    "Grid",
    "GridSpec",
    "Layers",
    "Layout",
    "Tile",
    "grid",
    "grid_tiles",
    "lay_out",
    "phase_costs",
]


def __getattr__(name: str) -> object:
    """`arrays` does the whole job, and so imports parts that themselves import this one."""
    if name not in ("Grid", "grid"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import arrays

    return getattr(arrays, name)
