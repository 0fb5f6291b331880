"""The automatic method for stations with altitudes: collocation of a field that is harmonic."""

# It imports this model, which uses its parts, so it must be the one that loads first.
from .. import automatic as automatic
