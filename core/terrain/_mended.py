"""A DEM read without its fills, and what to tell the user of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices
from ..progress import Progress
from ._blocks import BLURRED, TALLEST_STEP
from ._fills import FillFinder
from .dem import OUTSIDE, Dem
from .settings import Fills, TerrainSettings

_MOST_NAMED = 3


@dataclass(frozen=True, eq=False, repr=False)
class MendedDem(Dem):
    """Each finder's fills become the value beside it. `factor` and `shift` then apply."""

    finders: tuple[tuple[FillFinder, float], ...] = ()
    factor: float = 1.0
    shift: float = 0.0

    @classmethod
    def of(cls, dem: Dem, *finders: tuple[FillFinder, float]) -> MendedDem:
        return cls(dem.heights, dem.geotransform, dem.crs, dem.scale, dem.offset, finders)

    def _read(self, rows: slice, columns: slice) -> Floats:
        heights = super()._read(rows, columns)
        for finder, void in self.finders:
            for down, across, mask in finder.voids(rows, columns):
                heights[down, across][mask] = void
        if (self.factor, self.shift) != (1, 0):
            # A sea that was set to 0 m is on no datum.
            heights = np.where(heights == 0, heights, heights * self.factor + self.shift)
        return heights


def without_fills(
    dem: Dem, name: str, boxes: Indices, settings: TerrainSettings, progress: Progress
) -> MendedDem:
    """Within `boxes` of its cells. The warnings call the DEM by its `name`."""
    fills = Fills(settings.fills)
    if fills == Fills.NONE:
        return MendedDem.of(dem)
    first, second = progress.split(1, settings.nodata_is_sea)
    finder = FillFinder(dem, fills)
    finder.search(boxes, first)
    mended = MendedDem.of(dem, (finder, np.nan))
    if said := of_voids(finder, name):
        progress.warn(f"{said} If they are real terrain, set `fills` to 1.")
    if said := of_steps(finder, name):
        progress.warn(f"{said} If they are real, set `fills` to 1 to silence this warning.")
    if settings.nodata_is_sea:
        # In a DEM that has clear fills, doubtful areas are probably fills too.
        fills = Fills.DOUBTFUL_TOO if finder.found(as_void=True) else fills
        finder = FillFinder(mended, fills, nodata_is_sea=True)
        finder.search(boxes, second)
        mended = replace(mended, finders=(*mended.finders, (finder, OUTSIDE)))
        if count := sum(finder.found(as_void=True).values()):
            progress.warn(
                f"Taken as sea at 0 m, {count:,} nodata cells of the {name} would meet the "
                "terrain in a cliff, so they stay voids in spite of `nodata_is_sea`. If they are "
                "the sea, set `fills` to 1."
            )
    possible = [said for one, _ in mended.finders if (said := of_possible_fills(one, name))]
    if possible:
        progress.warn(
            f"{possible[0]} If they are a fill, the corrections are wrong: set `fills` to 2. If "
            "they are real, set `fills` to 1 to silence this warning."
        )
    return mended


def of_voids(finder: FillFinder, name: str) -> str:
    """A sentence on the fills that were made voids; empty if there are none."""
    if not (found := finder.found(as_void=True)):
        return ""
    return (
        f"The {name} has {_listed(found)} that meet the terrain in a cliff. They seem to be a "
        "fill that was not declared as nodata, and are taken as voids."
    )


def of_possible_fills(finder: FillFinder, name: str) -> str:
    """A sentence on what may be a fill but was kept; empty if there is none."""
    if not (found := finder.found(as_void=False)):
        return ""
    return (
        f"The {name} has {_listed(found)} that end in a cliff and are doubtful: they may be a sea "
        "or a quarry, or a fill that was not declared as nodata. They are kept as terrain."
    )


def of_steps(finder: FillFinder, name: str) -> str:
    """A sentence on the tall steps that no fill explains; empty if there are none."""
    if not (count := finder.steps()):
        return ""
    return (
        f"The {name} has {count:,} steps of over {TALLEST_STEP:.0f} m from one cell to the next, "
        "which are kept as terrain. Check it for a resampled fill, or for tiles in another unit."
    )


def _listed(found: dict[float, int]) -> str:
    named = [
        f"{count:,} cells at {level:g} m" if level != BLURRED else f"{count:,} blurred cells"
        for level, count in list(found.items())[:_MOST_NAMED]
    ]
    rest = sum(list(found.values())[_MOST_NAMED:])
    return " and ".join([*named, f"{rest:,} others"] if rest else named)
