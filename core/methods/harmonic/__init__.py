"""The automatic method for stations with altitudes: collocation of a field that is harmonic."""
