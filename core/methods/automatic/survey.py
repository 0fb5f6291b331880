"""The stations in the method's own units, so that no constant depends on the survey's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices, Mask
from ...density import ground_areas, ground_spacing, local_spacing
from ...orientation import Axes, turned
from ...stations import Points, Stations

_SAMPLE = 20_000
_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Units:
    """Axes along the survey's own, lengths in station spacings, values in standard deviations."""

    origin: Floats
    angle: float
    centre: Floats
    spacing: float
    root: float
    mean: float
    deviation: float
    height_mean: float
    height_step: float | None

    @classmethod
    def of(cls, stations: Stations, local: Floats | None = None) -> Units:
        """All are weighted by area. `local` is each station's spacing, if known."""
        xy = stations.points.xy
        axes = Axes.of(xy)
        local = local_spacing(cKDTree(xy, balanced_tree=False)) if local is None else local
        spacing, area = ground_spacing(local), ground_areas(local)
        height_mean, height_step = 0.0, None
        if stations.height is not None:
            sample = slice(None, None, len(xy) // _SAMPLE + 1)
            tree = cKDTree(xy, balanced_tree=False)
            near = tree.query(xy[sample], min(_NEIGHBOURS + 1, len(xy)))[1]
            steps = stations.height[near[:, 1:]] - stations.height[sample, None]
            height_mean = float(np.average(stations.height, weights=area))
            height_step = _rms(np.sqrt(np.mean(steps**2, axis=1)), area[sample]) or 1.0
        mean = float(np.median(stations.value))
        deviation = _rms(stations.value - mean, area)
        deviation = deviation or float(np.sqrt(stations.variance.max())) or 1.0
        frame = axes.origin, axes.angle, axes.centre, spacing, axes.root / spacing
        return cls(*frame, mean, deviation, height_mean, height_step)

    @property
    def axes(self) -> Axes:
        """In metres."""
        return Axes(self.origin, self.angle, self.centre, self.root * self.spacing)

    def positions(self, points: Points) -> Floats:
        """Two columns, and a third for height where the stations have one."""
        xy = self.axes.aligned(points.xy) / self.spacing
        if self.height_step is None or points.height is None:
            return np.asarray(xy)
        return np.column_stack([xy, (points.height - self.height_mean) / self.height_step])

    def ground(self, xy: Floats) -> Floats:
        return np.asarray(turned(xy * self.spacing + self.centre, -self.angle) + self.origin)


@dataclass(frozen=True, eq=False)
class ScaledSurvey:
    """`value` is what the height slope leaves; `doubt` is variance added to suspect stations."""

    position: Floats
    value: Floats
    variance: Floats
    doubt: Floats

    @classmethod
    def of(cls, stations: Stations, units: Units) -> ScaledSurvey:
        return cls(
            units.positions(stations.points),
            (stations.value - units.mean) / units.deviation,
            stations.variance / units.deviation**2,
            np.zeros(len(stations)),
        )

    @property
    def has_height(self) -> bool:
        return bool(self.position.shape[-1] == 3)

    @property
    def xy(self) -> Floats:
        return self.position[..., :2]

    def take(self, index: Indices | Mask) -> ScaledSurvey:
        """An index of two dimensions gives one row of stations for each patch."""
        return ScaledSurvey(*(column[index] for column in vars(self).values()))


def _rms(values: Floats, weight: Floats) -> float:
    return float(np.sqrt(np.average(values**2, weights=weight)))
