"""Estimate a surface on a raster's cells, a tile at a time."""

from .arrays import Grid, grid
from .layout import Layout, lay_out
from .spec import GridSpec
from .tiles import Layers, Tile, grid_tiles, phase_costs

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
