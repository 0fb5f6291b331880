"""Move points between CRSs with QGIS's own transform, which honours the project's datum choices."""

from __future__ import annotations

import struct
from dataclasses import replace

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
)

from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.parallel import chunks
from ...core.progress import Progress
from ...core.survey._table import Table
from ..crs_cache import crs_wkt
from ..job import Job
from ..translation import tr

_BATCH = 20_000
_LINE_HEADER = struct.Struct("<BII")  # WKB: byte order, type, number of points


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    return (
        crs.authid() or crs.description() or (tr("a custom CRS") if crs.isValid() else tr("no CRS"))
    )


def with_crs(table: Table, crs: QgsCoordinateReferenceSystem) -> Table:
    name = crs_name(crs) if crs.isValid() else ""
    return replace(table, crs=crs, crs_wkt=crs_wkt(crs), crs_name=name)


def bare_table(name: str, crs: QgsCoordinateReferenceSystem, xy: Floats) -> Table:
    """Of positions alone, such as a line's vertices."""
    ids = np.arange(len(xy))
    return with_crs(Table(name, ids, ids, xy[:, 0], xy[:, 1]), crs)


def reprojected(
    job: Job, crs: QgsCoordinateReferenceSystem, table: Table, progress: Progress
) -> Table:
    """Points that the transform cannot place lose their position."""
    if table.crs == crs:
        return table
    if not (table.crs.isValid() and crs.isValid()):
        progress.warn(
            tr(
                "“{}” has {} and is used with data in {}, so the coordinates are taken as they "
                "are. Assign the missing CRS if that is wrong."
            ).format(table.name, crs_name(table.crs), crs_name(crs))
        )
        return with_crs(table, crs)
    transform = QgsCoordinateTransform(table.crs, crs, job.context.transformContext())
    if not transform.isValid():
        raise IsogalError(
            tr("QGIS cannot transform from {} to {}. Assign “{}” a CRS on the Earth.").format(
                crs_name(table.crs), crs_name(crs), table.name
            )
        )
    xy = np.column_stack([table.x, table.y])
    rows = np.flatnonzero(table.has_position)
    for part in chunks(len(rows), _BATCH):
        xy[rows[part]] = transformed_points(xy[rows[part]], transform, progress)
        progress.update(part.stop / len(rows))
    x, y = np.where(np.isfinite(xy), xy, np.nan).T.copy()
    return with_crs(replace(table, x=x, y=y), crs)


def transformed_points(xy: Floats, transform: QgsCoordinateTransform, progress: Progress) -> Floats:
    """As one line, which is one call; a point that fails fails them all, so halve until found."""
    line = QgsGeometry()
    line.fromWkb(_LINE_HEADER.pack(1, 2, len(xy)) + xy.astype("<f8").tobytes())
    try:
        line.transform(transform)
    except QgsCsException:
        progress.check()
        if len(xy) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack(
            [transformed_points(half, transform, progress) for half in np.array_split(xy, 2)]
        )
    return np.frombuffer(bytes(line.asWkb()), np.float64, offset=_LINE_HEADER.size).reshape(-1, 2)
