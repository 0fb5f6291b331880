"""The variogram that is usual in a survey at each station spacing: every patch's prior.

A detailed grid and the regional stations about it see different sources and different noise. So
the parameters are piecewise linear in the log spacing, between knots.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Floats, Indices
from .patches import Patches
from .quadtree import Leaves

# The normal priors' means and standard deviations, the same for every survey. The columns are the
# variogram's parameters: depth, roughness, range, nugget, stretch, shear, trend, height.
FIRST_GUESS = np.array([0.5, 0.0, 4.0, -3.0, 0.0, 0.0, -3.0, -3.0])
SPREAD_BETWEEN_SURVEYS = np.array([2.0, 1.5, 2.0, 2.5, 0.3, 0.3, 1.5, 2.0])
# Against the log spacing: about half of what one variogram for all spacings would give.
DRIFT = np.array([-0.5, -0.3, -0.7, -0.7, 0.0, 0.0, 0.0, -1.0])
SPREAD_BETWEEN_KNOTS = np.array([0.7, 0.7, 0.7, 1.0, 0.15, 0.15, 0.7, 1.0])
KNOT_STEP = 1.2
_FIRST_SCALE = 0.01
_SCALE_POWER = 1.3


@dataclass(frozen=True, eq=False)
class SurveyFit:
    """A row of `parameters` and a `scale` for each knot; the survey's spacing is at knot 0.

    `slope` is against height; the survey's values have had it removed.
    """

    parameters: Floats
    scale: Floats
    slope: float = 0.0
    knots: Floats = field(default_factory=lambda: np.zeros(1))

    def __post_init__(self) -> None:
        """With one knot, a bare row and a number will do."""
        object.__setattr__(self, "parameters", np.atleast_2d(self.parameters))
        object.__setattr__(self, "scale", np.atleast_1d(self.scale))

    @classmethod
    def guess(cls, unit: Floats, count: int) -> SurveyFit:
        at = np.log(unit) / KNOT_STEP
        knots = KNOT_STEP * np.arange(min(np.floor(at.min()), 0), max(np.ceil(at.max()), 1) + 1)
        parameters = (FIRST_GUESS + knots[:, None] * DRIFT)[:, :count]
        return cls(parameters, _FIRST_SCALE * np.exp(_SCALE_POWER * knots), 0.0, knots)

    @property
    def stiffness(self) -> Floats:
        """The prior's precision. Each knot is tied to the next towards knot 0, never the reverse.

        Dense readings therefore cannot change the prior of the survey's sparse parts.
        """
        knots, count = self.parameters.shape
        own = np.eye(knots)
        leaning = own - own[np.arange(knots) - np.sign(self.knots).astype(int)]
        anchor = np.kron(np.diag(self.knots == 0), np.diag(SPREAD_BETWEEN_SURVEYS[:count] ** -2))
        return np.asarray(anchor + np.kron(leaning, np.diag(SPREAD_BETWEEN_KNOTS[:count] ** -2)))

    def hats(self, unit: Floats) -> Floats:
        """A row for each spacing, with its share of each knot."""
        rows = np.eye(len(self.knots))
        return np.column_stack([np.interp(np.log(unit), self.knots, row) for row in rows])

    def usual(self, unit: Floats) -> Floats:
        return np.asarray(self.hats(unit) @ self.parameters)

    def scaled_as(self, patches: Patches) -> SurveyFit:
        level, hats = np.log(patches.scale / patches.unit**_SCALE_POWER), self.hats(patches.unit)
        level = (level @ hats + np.median(level)) / (hats.sum(axis=0) + 1)
        return replace(self, scale=np.exp(level + _SCALE_POWER * self.knots))

    def start(self, leaves: Leaves, members: Indices, unit: Floats | None = None) -> Patches:
        unit = np.ones(len(leaves)) if unit is None else unit
        scale = np.exp(self.hats(unit) @ np.log(self.scale))
        return Patches(leaves, members, self.usual(unit), scale, unit)

    def restart(self, patches: Patches) -> Patches:
        return self.start(patches.leaves, patches.members, patches.unit)

    def inheriting(self, fresh: Patches, tuned: Patches) -> Patches:
        """Each fresh patch departs from the usual as the nearest tuned one does."""
        near = tuned.heirs(fresh.leaves, fresh.members)
        usual = self.restart(near)
        parameters = fresh.parameters + near.parameters - usual.parameters
        return replace(fresh, parameters=parameters, scale=fresh.scale * near.scale / usual.scale)
