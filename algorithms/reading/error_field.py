"""Pair a raster of values with its errors, on whatever grid those come."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform

from ...core.arrays import Floats
from ...core.derived.transforms import Transform
from ...core.errors import IsogalError
from ...core.isolines._level_error import stored_level
from ...core.isolines.field import Field
from ...core.parallel import chunks
from ...core.progress import Progress
from ...core.record._tags import LEVEL_ERROR
from ...core.units import UNITS
from ..job import Job
from ..translation import tr
from .quantities import check_holds_errors
from .rasters import Raster, open_raster
from .reprojection import crs_name, transformed_points
from .sources import RasterSource

_CELLS_AT_ONCE = 200_000


def error_source(job: Job) -> tuple[RasterSource, int] | None:
    """ERROR and its band. The library's GeoTIFF brings its own errors, as ERROR or as INPUT."""
    is_given = job.given("ERROR")
    source, band = job.raster("ERROR" if is_given else "INPUT"), job.integer("ERROR_BAND") or 1
    with open_raster(source) as raster:
        own = raster.error_band
    if own and (is_given or job.integer("BAND") != own):
        job.progress.note(tr("The errors are band {} of “{}”.").format(own, source.name))
        return source, own
    return (source, band) if is_given else None


def error_field(job: Job, values: Raster, errors: Raster | None, default: float | None) -> Field:
    """`default` serves the cells that `errors` does not; with neither, every error is 0."""

    def read(rows: slice, columns: slice) -> tuple[Floats, Floats]:
        value = values.read(rows, columns)
        if errors is None:
            return value, np.full(value.shape, default or 0.0)
        error = read_errors(rows, columns)
        return value, np.where(np.isnan(error), default, error) if default else error

    field = Field(values.rows, values.columns, values.geotransform, values.crs_wkt, read)
    if errors is not None:
        _check_pair(values, errors)
        _warn_of_another_run(job, values, errors)
        read_errors = (
            errors.read if values.same_grid(errors) else _Resampled(job, field, values.crs, errors)
        )
    return field


def take_off_level(errors: Raster, progress: Progress) -> bool:
    """Make the raster read without its datum error, if it stores one. Returns whether it does."""
    if level := stored_level(errors.items, errors.geotransform):
        errors.adjust = level.taken_from
    elif LEVEL_ERROR in errors.items:
        progress.warn(
            tr(
                "“{}” was resampled or edited after Isogal wrote it, so its datum error cannot be "
                "removed, and widens every zone. For zones that show the error of the map's shape "
                "only, contour the original rasters."
            ).format(errors.name)
        )
    return level is not None


class _Resampled:
    """Another grid's errors, bilinear at the field's cell centres."""

    def __init__(
        self, job: Job, field: Field, ours: QgsCoordinateReferenceSystem, errors: Raster
    ) -> None:
        self._field, self._errors, self._progress = field, errors, job.progress
        theirs = errors.crs
        self._transform = QgsCoordinateTransform(ours, theirs, job.context.transformContext())
        job.progress.warn(
            tr(
                "The error raster “{}” is on another grid than the values ({:,} by {:,} cells in "
                "{}, against {:,} by {:,} in {}), so it is resampled to theirs, bilinearly."
            ).format(
                errors.name,
                *(errors.columns, errors.rows, crs_name(theirs)),
                *(field.columns, field.rows, crs_name(ours)),
            )
        )

    def __call__(self, rows: slice, columns: slice) -> Floats:
        row, column = np.mgrid[rows, columns]
        xy = np.column_stack(self._field.to_map(column.ravel(), row.ravel()))
        parts = [self._sample(xy[part]) for part in chunks(len(xy), _CELLS_AT_ONCE)]
        return np.concatenate(parts).reshape(row.shape)

    def _sample(self, xy: Floats) -> Floats:
        if self._transform.isValid() and not self._transform.isShortCircuited():
            xy = transformed_points(xy, self._transform, self._progress)
        return self._errors.sample(xy[:, 0], xy[:, 1], self._progress)


def _warn_of_another_run(job: Job, values: Raster, errors: Raster) -> None:
    """A dialog keeps the error raster that it offered when the user turns to another grid."""
    if errors.run and errors.run != values.run:
        job.progress.warn(
            tr(
                "“{}” seems not to belong with “{}”. Check that it holds this grid's errors."
            ).format(errors.name, values.name)
        )


def _check_pair(values: Raster, errors: Raster) -> None:
    check_holds_errors(errors)
    symbols = {kind.unit(unit.symbol) for unit in UNITS for kind in Transform}
    if values.unit != errors.unit and {values.unit, errors.unit} <= symbols:
        raise IsogalError(
            tr("“{}” is in {} but its errors, “{}”, are in {}. Give both in one unit.").format(
                values.name, values.unit, errors.name, errors.unit
            )
        )
