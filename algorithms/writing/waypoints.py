"""Write named points, also in the formats that a GPS receiver or a phone reads."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform

from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.progress import Progress
from ..crs_cache import crs_wkt
from ..formats import ALWAYS_IN_DEGREES
from ..job import Job
from ..reading.reprojection import crs_name, transformed_points
from ..translation import tr
from .fields import Columns
from .plan import Output
from .vectors import write_points


def check_waypoints(output: Output, crs: QgsCoordinateReferenceSystem) -> None:
    """A crew must not be sent to coordinates that were merely taken for degrees."""
    if _is_in_degrees(output) and (not crs.isValid() or crs_wkt(crs).startswith("ENGCRS")):
        raise IsogalError(
            tr(
                "{} would be in longitude and latitude, but the stations have {}. Assign them a "
                "CRS on the Earth, or write a .gpkg or .csv file."
            ).format(output.destination.label, crs_name(crs))
        )


def write_waypoints(
    job: Job,
    name: str,
    crs: QgsCoordinateReferenceSystem,
    x: Floats,
    y: Floats,
    columns: Columns,
    progress: Progress,
) -> None:
    """The column "name" names them. QGIS moves them to WGS 84, by the project's datum choices."""
    if _is_in_degrees(job.outputs[name]):
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        transform = QgsCoordinateTransform(crs, degrees, job.context.transformContext())
        if len(x):
            x, y = transformed_points(np.column_stack([x, y]), transform, progress).T
        crs, x = degrees, (x + 180) % 360 - 180
    write_points(job, name, crs, x, y, columns, progress)


def _is_in_degrees(output: Output) -> bool:
    kind = output.destination.format
    return kind is not None and kind.driver in ALWAYS_IN_DEGREES
