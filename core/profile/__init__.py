"""Estimates along lines, and their plots. The only part of Isogal that needs shapely."""
