"""A transform of a fitted surface, with its standard error, at any point of its region."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..gridding import Layers
from ..ground import GroundFrame
from ..progress import SILENT, Progress
from ..stations import Points
from ..surface import Surface
from ._collocated import Collocated
from ._constant_error import without_constant_error
from ._ignored_relief import warn_of_relief
from ._mean_value import warn_of_mean_value
from ._polynomial_map import PolynomialMap, polynomial_maps
from ._rim import check_rim
from .filtering import Filtered, Part
from .height import _settle_aloft, settle_height
from .plan import TransformPlan
from .pyramid import _RIM, Lattice
from .transforms import Transform, _with_size, with_map_error
from .whole_field import GroundHeights, WholeField

REALISATIONS = 64  # leaves about 9% of sampling noise in the standard errors
_PER_KILOMETRE = 1000.0


@dataclass(frozen=True, eq=False)
class DerivedMap:
    """`constant` is the variance of the error that is the same everywhere; `field` lacks it."""

    transform: Transform
    height: float
    field: WholeField | Collocated
    filtered: Filtered
    frame: GroundFrame
    constant: float = 0.0

    @property
    def layers(self) -> Layers:
        return Layers(self.at, more=1)

    def at(self, points: Points) -> Floats:
        """Three rows: the transform, its standard error, and its size in such errors."""
        parts, covariance = self.filtered.at(points.xy)
        if isinstance(self.field, WholeField):
            # A plane is the same at any height, and has no downward slope.
            level, (east, north) = self.field.plane(points), self.field.slope
            plane = {Part.EAST: east, Part.NORTH: north, Part.DOWN: 0.0}
            for row, part in zip(parts, self.transform.parts):
                row += plane.get(part, level)
        if self.transform.is_derivative:
            scale = _PER_KILOMETRE * self.frame.scale(points.easting, points.northing)
            parts, covariance = parts * scale, covariance * scale[:, None, None] ** 2
        if self.transform is Transform.RESIDUAL:
            value, error = self._residual(points, parts, covariance)
        else:
            value, error = self.transform.of(parts), self.transform.error(parts, covariance)
        if self.transform is Transform.REGIONAL:
            error = np.sqrt(error**2 + self.constant)
        rows = _with_size(value, error)
        if self.transform is Transform.TILT:
            # Noise alone has steep tilts: it is the sign that counts.
            rows[2] = _with_size(parts[2], np.sqrt(covariance[:, 2, 2]))[2]
        return rows

    def _residual(self, points: Points, parts: Floats, covariance: Floats) -> Floats:
        """From the map's own cells, so that the residual and the regional add up to the map."""
        prediction = self.field.surface.predictor.for_cells().predict(points)
        if isinstance(self.field, Collocated):
            # What the map's error has beyond that of the larger patches is none of the regional's.
            own, (anomaly, both, _, regional) = prediction.std_error**2, covariance.reshape(-1, 4).T
            variance = np.maximum(anomaly - 2 * both + regional, 0) * own / np.maximum(anomaly, own)
            error = np.sqrt(variance + np.maximum(own - anomaly, 0))
            return np.stack([prediction.value - parts[1], error])
        error = self.transform.error(parts, with_map_error(covariance, prediction.std_error))
        # Where the far field has taken over, the map's departure from it is an error too.
        departure = (prediction.value - parts[0]) * np.sqrt(1 - self.field.map_share(points.xy))
        return np.stack([prediction.value - parts[1], np.hypot(error, departure)])


def derive(
    plan: TransformPlan,
    surface: Surface,
    frame: GroundFrame,
    dem: Callable[[Floats, Floats], Floats] | None = None,
    progress: Progress = SILENT,
) -> Sequence[DerivedMap | PolynomialMap]:
    """One for each of the plan's transforms. `dem` gives heights at x and y of the frame's CRS."""
    heights = None if dem is None else lambda east, north: dem(*frame.from_ground(east, north))
    if plan.polynomials is not None:
        kinds = plan.transforms
        return polynomial_maps(kinds, plan.polynomials, surface, heights, REALISATIONS, progress)
    surface, constant = without_constant_error(surface)
    maps = (_collocated if surface.aloft else _filtered)(plan, surface, frame, heights, progress)
    maps = [replace(one, constant=constant) for one in maps]
    check_rim(surface.model.stations, progress)
    warn_of_mean_value(plan, maps, surface.model.stations, progress)
    return maps


def _filtered(
    plan: TransformPlan,
    surface: Surface,
    frame: GroundFrame,
    heights: GroundHeights,
    progress: Progress,
) -> list[DerivedMap]:
    """At `height` above stations without altitudes."""
    is_tried = plan.height is None and plan.transforms[0].is_derivative
    costs = 2, 3 * is_tried, 10, *(len(kind.parts) for kind in plan.transforms)
    fitting, trying, sampling, *filtering = progress.split(*costs)
    field = WholeField.of(surface, plan.spacing, heights, fitting)
    height = settle_height(plan, field, trying)
    samples = field.sample(plan.pyramid(height), REALISATIONS, sampling)
    found = {
        kind.parts: Filtered.of(samples, kind.parts, height, step)
        for kind, step in zip(plan.transforms, filtering)
    }
    warn_of_relief(plan, samples, found, height, progress)
    return [DerivedMap(kind, height, field, found[kind.parts], frame) for kind in plan.transforms]


def _collocated(
    plan: TransformPlan,
    surface: Surface,
    frame: GroundFrame,
    heights: GroundHeights,
    progress: Progress,
) -> list[DerivedMap]:
    """At `height` above the map: at one altitude, or draped over the ground surface."""
    slopes = Transform.TILT.parts
    wanted = {
        slopes if kind.is_derivative else Transform.RESIDUAL.parts for kind in plan.transforms
    }
    trying, *steps = progress.split(1, *[4] * len(wanted))
    height, clearance = _settle_aloft(plan, surface, heights, trying)
    field = Collocated.of(surface, heights, clearance, progress)
    # A draped transform has the ground's roughness, however high it is.
    smooth_over = 0.0 if surface.map_altitude is None else clearance
    lattice = Lattice.over(plan.region, plan._step_aloft(max(height, clearance), smooth_over), _RIM)
    found = {
        parts: field.on_lattice(lattice, parts, height, step)
        for parts, step in zip(sorted(wanted), steps)
    }

    def filtered(kind: Transform) -> Filtered:
        parts = slopes if kind.is_derivative else Transform.RESIDUAL.parts
        return found[parts]._take([parts.index(part) for part in kind.parts])

    return [DerivedMap(kind, height, field, filtered(kind), frame) for kind in plan.transforms]
