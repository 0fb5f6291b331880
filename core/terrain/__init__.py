"""Terrain corrections and their standard errors, from one DEM or two."""

from .corrections import TerrainCorrections, terrain_corrections
from .dem import Dem
from .settings import Fills, Footing, TerrainSettings

__all__ = [
    "Dem",
    "Fills",
    "Footing",
    "TerrainCorrections",
    "TerrainSettings",
    "terrain_corrections",
]
