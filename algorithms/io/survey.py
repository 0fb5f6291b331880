"""The one intake: a layer and the station parameters become a `Survey`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.arrays import Floats, Indices, Mask
from ...core.ground import GroundFrame
from ...core.progress import Progress
from ...core.stations import Stations
from ..job import Job
from ..translation import tr
from .points import PointTable, read_points
from .reprojection import crs_name, crs_wkt, reprojected
from .screening import Sieve
from .station_errors import StationFields, station_variances


@dataclass(frozen=True, eq=False)
class Survey:
    """The usable readings in the layer's order: `stations` in ground metres, x and y in `crs`.

    `skipped` has a sentence for each reason that readings were left out.
    """

    stations: Stations
    feature_ids: Indices
    x: Floats
    y: Floats
    crs: QgsCoordinateReferenceSystem
    frame: GroundFrame
    fields: StationFields
    parameter: str
    layer_name: str
    skipped: tuple[str, ...]

    @property
    def unit(self) -> str:
        return self.fields.unit.symbol

    @property
    def field_name(self) -> str:
        return self.fields.value

    def without(self, rows: Mask, sentence: str) -> Survey:
        return replace(
            self,
            stations=self.stations.take(~rows),
            feature_ids=self.feature_ids[~rows],
            x=self.x[~rows],
            y=self.y[~rows],
            skipped=(*self.skipped, sentence),
        )


def read_survey(
    job: Job, progress: Progress, crs: QgsCoordinateReferenceSystem | None = None
) -> Survey:
    """The stations of INPUT, moved to `crs` if that is a valid one."""
    fields = StationFields.of(job)
    job.unit = fields.unit.symbol
    reading, placing = progress.split(4, 1)
    sieve = _usable(job, "INPUT", fields, reading)
    if job.flag("SCREEN"):
        sieve.skip_mistyped_positions(_if_real())
    sieve.warn_of_extremes(fields.value)
    sieve.warn_if_no_anomaly(fields.value, fields.unit)
    frame = _frame(sieve.table, placing)
    if crs is not None and crs.isValid() and crs != sieve.table.crs:
        _move(job, sieve, crs, placing)
        frame = _frame(sieve.table, placing.quiet())
    if not sieve.table.crs.isValid():
        progress.warn(
            tr(
                "“{}” has no CRS. Its coordinates are taken as metres, and the outputs have no CRS "
                "either."
            ).format(sieve.table.layer_name)
        )
    survey = _survey(sieve, fields, frame, "INPUT", progress)
    progress.note(frame.describe())
    return survey


def read_second_survey(
    job: Job, name: str, first: Survey, fields: StationFields, progress: Progress
) -> Survey:
    """Another layer, such as check points, in the CRS and the ground frame of `first`."""
    reading, placing = progress.split(4, 1)
    sieve = _usable(job, name, fields, reading)
    _move(job, sieve, first.crs, placing)
    easting, northing = first.frame.to_ground(sieve.table.x, sieve.table.y, placing)
    sieve.skip(~np.isfinite(easting + northing), tr("coordinates that are no place in their CRS"))
    return _survey(sieve, fields, first.frame, name, progress)


def _usable(job: Job, name: str, fields: StationFields, progress: Progress) -> Sieve:
    sieve = Sieve(read_points(job, name, fields.names, progress), progress)
    sieve.need_position()
    for field in filter(None, (fields.value, fields.height)):
        sieve.need_number(field)
        if job.flag("SCREEN"):
            sieve.skip_dummies(field, field != fields.value, _if_real())
    if job.flag("SCREEN"):
        sieve.warn_of_codes(fields.value)
    return sieve


def _if_real() -> str:
    return tr("; if real, switch off SCREEN in the advanced parameters")


def _move(job: Job, sieve: Sieve, crs: QgsCoordinateReferenceSystem, progress: Progress) -> None:
    sieve.table = reprojected(job, sieve.table, crs, progress)
    sieve.skip(~sieve.table.has_position, tr("outside what {} can show").format(crs_name(crs)))


def _frame(table: PointTable, progress: Progress) -> GroundFrame:
    return GroundFrame.around(crs_wkt(table.crs), table.x, table.y, table.feature_ids, progress)


def _survey(
    sieve: Sieve, fields: StationFields, frame: GroundFrame, parameter: str, progress: Progress
) -> Survey:
    table = sieve.table
    values = table.numbers[fields.value]
    stations = Stations.from_arrays(
        *frame.to_ground(table.x, table.y, progress.cancel_only()),
        values,
        station_variances(table, fields, progress),
        table.numbers.get(fields.height),
    )
    progress.note(
        tr("Read {:,} stations from “{}”: “{}” runs from {:.6g} to {:.6g} {}.").format(
            len(table),
            table.layer_name,
            fields.value,
            values.min(),
            values.max(),
            fields.unit.symbol,
        )
    )
    progress.update(1)
    return Survey(
        stations,
        table.feature_ids,
        table.x,
        table.y,
        table.crs,
        frame,
        fields,
        parameter,
        table.layer_name,
        tuple(sieve.skipped),
    )
