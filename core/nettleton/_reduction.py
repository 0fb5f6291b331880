"""How an anomaly was reduced, and so how it changes with the density."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..record._record import Step, last_step
from ..record._wording import FREE_AIR
from ..standard_2005 import cap_excess
from ..units import FOOT, MGAL, SEA_WATER_DENSITY, STANDARD_DENSITY, Unit
from ..variance import SLAB_GRADIENT


@dataclass(frozen=True)
class Reduction:
    """`density` is in g/cm³, and 0 for a free-air anomaly. `metres` is one unit of height.

    The terrain corrections are for `terrain_density`. `kind` is the record's name for the anomaly,
    and is blank without a record. `has_cap` says that a spherical cap took the slab's place.
    """

    density: float = STANDARD_DENSITY
    metres: float = 1.0
    negative_is_depth: bool = False
    terrain_density: float = STANDARD_DENSITY
    kind: str = ""
    has_cap: bool = False

    @classmethod
    def recorded(cls, history: Sequence[Step]) -> Reduction | None:
        """None where the steps hold no reduction."""
        if (step := last_step(history, "anomalies")) is None:
            return None
        then = step.settings
        kind = str(then.get("anomaly", ""))
        density = 0.0 if kind == FREE_AIR else then.get("density")
        if not isinstance(density, (int, float)):
            return None
        return cls(
            density,
            FOOT if then.get("height_unit") == "ft" else 1.0,
            bool(then.get("negative_is_depth")),
            density or STANDARD_DENSITY,
            kind,
            then.get("standard", "linear") != "linear",
        )

    @property
    def usual_density(self) -> float:
        """The one to keep where the survey gives no better."""
        return self.density or STANDARD_DENSITY

    def topography(self, height: Floats, terrain: Floats | float, unit: Unit = MGAL) -> Floats:
        """What one more g/cm³ takes off the anomaly, in `unit`. Heights are in metres.

        Under a ship the slab replaces water with rock, so a depth counts as a negative height.
        """
        cap = cap_excess(np.maximum(height, 0.0), 0.0) if self.has_cap else 0.0
        slab = (SLAB_GRADIENT * height + cap) * unit.per_mgal
        return np.asarray(slab - terrain / self.terrain_density)

    def water(self, height: Floats, unit: Unit = MGAL) -> Floats:
        """The attraction of the sea, which a free-air anomaly holds and a Bouguer one does not."""
        is_left = self.negative_is_depth and not self.density and self.kind in ("", FREE_AIR)
        depth = np.maximum(-height, 0.0) if is_left else np.zeros_like(height)
        return np.asarray(SLAB_GRADIENT * SEA_WATER_DENSITY * unit.per_mgal * depth)
