"""Settle a transform's region and working lattice before the stations are fitted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..gridding import GridSpec
from ..ground import GroundFrame
from ..limits import MAX_HEIGHT, MAX_NODES, check_height, check_transformed_cells
from ..progress import SILENT, Progress
from ..rounding import round_up
from ..spacing import station_spacing, stray_stations
from ..stations import Points, Region
from ._polynomial import Polynomials, check_order, polynomials_of
from .pyramid import Pyramid
from .transforms import Transform

_STEPS_PER_SPACING = 4  # Twice as many moved no cell of southern Africa by 5% of its error.
_FEWEST_STEPS_ACROSS = 80
_MOST_STEPS_PER_HEIGHT = 16
_LONGEST_STEP = 1.5  # heights: a longer one would lose over 2% of a rough field's derivative
_REACH = 8  # times the survey, the grid or the height: the field beyond counts as its mean
_FILLED_GAPS = 2.0  # times the maximum distance: no cell is farther from a station
_PROBES = 129


@dataclass(frozen=True)
class TransformPlan:
    """In ground metres. `region` holds the cells, and `spacing` is the stations' typical one.

    `relief` has the stations whose heights are known, if the fit ignores those heights.
    With `polynomials`, the regional is one of them, and nothing is continued upwards.
    """

    transforms: Sequence[Transform]
    height: float | None
    region: Region
    survey: Region
    spacing: float
    relief: Points | None = None
    polynomials: Polynomials | None = None

    @classmethod
    def of(
        cls,
        transforms: Sequence[Transform],
        height: float | None,
        stations: Points,
        spec: GridSpec,
        frame: GroundFrame,
        max_distance: float,
        progress: Progress = SILENT,
        ignored_heights: Floats | None = None,
        order: float | None = None,
    ) -> TransformPlan:
        _check_settings(transforms, height, order)
        check_transformed_cells(spec.columns, spec.rows, spec.cell_size)
        body = stations.take(~stray_stations(stations))
        region = _on_the_ground(spec, frame, stations.region, _FILLED_GAPS * max_distance)
        spacings = station_spacing(body, progress.cancel_only())
        spacing = spacings.typical
        if order is not None:
            polynomials = polynomials_of(body, spacings, int(order), progress)
            return cls(transforms, None, region, body.region, spacing, polynomials=polynomials)
        relief = None
        if ignored_heights is not None:
            relief = Points(stations.easting, stations.northing, ignored_heights)
            relief = relief.take(np.isfinite(ignored_heights))
        plan = cls(transforms, height, region, body.region, spacing, relief)
        if plan.least_height > min(MAX_HEIGHT / 2, body.region.span):
            raise IsogalError(
                f"The grid is {region.span / 1000:,.0f} km wide, and the survey only "
                f"{body.region.span / 1000:,.3g} km. Give a smaller extent, or a maximum distance."
            )
        if height is not None and height < plan.least_height:
            raise IsogalError(
                f"A height of {height:g} m is too low for so wide a grid: the filter's working "
                "grid "
                f"would have over {MAX_NODES:,} nodes. Give a height of "
                f"{round_up(plan.least_height):g} m or more, or a smaller extent."
            )
        return plan

    @property
    def order(self) -> int | None:
        return None if self.polynomials is None else self.polynomials.order

    @property
    def hills(self) -> float:
        """How far the highest station of the `relief` is above their mean, in whole metres."""
        height = None if self.relief is None else self.relief.height
        return 0.0 if height is None else float(np.rint(height.max() - height.mean()))

    @property
    def least_height(self) -> float:
        return self.finest_step / _LONGEST_STEP

    @property
    def finest_step(self) -> float:
        """That memory allows."""
        west, south, east, north = self.region
        sides = np.maximum([east - west, north - south], self.region.span / 20)
        return math.sqrt(sides.prod() / MAX_NODES)

    @property
    def usual_step(self) -> float:
        """It depends on the stations alone, so that any extent has the same nodes."""
        return min(self.spacing / _STEPS_PER_SPACING, self.survey.span / _FEWEST_STEPS_ACROSS)

    def pyramid(self, height: float) -> Pyramid:
        step = min(max(self.usual_step, height / _MOST_STEPS_PER_HEIGHT), _LONGEST_STEP * height)
        return self.pyramid_over(self.region, max(step, self.finest_step), height)

    def _step_aloft(self, height: float, smooth_over: float) -> float:
        """For stations with altitudes. Nothing is filtered then, so fewer nodes serve."""
        step = max(4 / 3 * self.usual_step, smooth_over / _STEPS_PER_SPACING)
        return max(min(step, _LONGEST_STEP * height), self.finest_step)

    def pyramid_over(self, region: Region, step: float, height: float) -> Pyramid:
        apart = max(abs(mine - theirs) for mine, theirs in zip(region, self.survey))
        return Pyramid.over(region, step, _REACH * max(self.survey.span, height, apart))


def _check_settings(kinds: Sequence[Transform], height: float | None, order: float | None) -> None:
    check_height(height)
    if order is None:
        return
    check_order(order)
    if derivatives := [kind for kind in kinds if kind.is_derivative]:
        raise IsogalError(
            f"`order` is for a polynomial regional or its residual, and not for the "
            f"{derivatives[0].label}. Leave it out, or choose one of those two."
        )
    if height is not None:
        raise IsogalError(
            "Both `order` and a height are given, but a regional is either a polynomial or the "
            "field continued upwards. Leave out one of them."
        )


def _on_the_ground(spec: GridSpec, frame: GroundFrame, stations: Region, reach: float) -> Region:
    """The box about the cells, less what is out of the stations' reach if they have one."""
    west, south, east, north = spec.region
    x, y = np.meshgrid(np.linspace(west, east, _PROBES), np.linspace(south, north, _PROBES))
    ground = np.stack(frame.to_ground(x.ravel(), y.ravel()), axis=1)
    ground = ground[np.isfinite(ground).all(axis=1)]
    if not len(ground):
        return stations
    corners = np.array([ground.min(axis=0), ground.max(axis=0)])
    if reach:
        corners = np.clip(corners, np.subtract(stations[:2], reach), np.add(stations[2:], reach))
    return Region(*corners.ravel().tolist())
