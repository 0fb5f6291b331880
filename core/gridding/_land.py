"""Stop a land survey's map at the coast that its terrain corrections found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from .. import geodesy
from ..arrays import Floats, Mask
from ..progress import Progress
from ..record._record import Step
from ..stations import Points
from ..terrain._sea import Sea
from .lattice import transformed_centres
from .spec import GridSpec


@dataclass(frozen=True, eq=False)
class Land:
    """Marks the cells of a tile, in the grid's `crs`, that are not at sea."""

    sea: Sea
    crs: str

    @classmethod
    def recorded(
        cls, steps: Iterable[Step], crs: str, stations: Points, progress: Progress
    ) -> Land | None:
        """None where no step found a sea, or where it does not fit the `stations`, in `crs`."""
        sea = Sea.recorded(steps, progress)
        if sea is None or sea.is_local != geodesy.crs_facts(crs).is_local:
            return None
        at_sea = sea.covers(sea.position(crs, stations.easting, stations.northing))
        if at_sea.any():  # They were added or moved after the terrain corrections.
            progress.note(
                f"The map does not stop at the recorded coast, since {at_sea.sum():,} of the "
                "stations lie beyond it."
            )
            return None
        return cls(sea, crs)

    def __call__(self, tile: GridSpec) -> Mask:
        return ~self.sea.covers(transformed_centres(tile, self._position))

    def _position(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        row, column = self.sea.position(self.crs, x, y)
        return row, column
