"""Tracks and traverses: found from the stations' positions, and cut into stretches."""

from .condensing import Condensed, condense
from .recognition import Tracks, find_tracks

__all__ = ["Condensed", "Tracks", "condense", "find_tracks"]
