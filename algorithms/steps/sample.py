"""Write the synthetic survey's stations and true fields."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core import synthetic
from ...core.arrays import Floats
from ...core.geodesy import to_lonlat
from ...core.gridding import GridSpec
from ...core.progress import Progress
from ..job import Job
from ..reading import rasters
from ..writing.rasters import RasterWriter, deliver_as, geotiff_path
from ..writing.vectors import write_points

_CELL_SIZE = 200.0


def write_sample_stations(
    job: Job, name: str, survey: synthetic.SyntheticSurvey, progress: Progress
) -> None:
    stations, crs = survey.stations, QgsCoordinateReferenceSystem(synthetic.CRS)
    _, latitude = to_lonlat(synthetic.CRS, stations.easting, stations.northing)
    columns = {
        "station": [f"synthetic-{number}" for number in range(1, len(stations) + 1)],
        "kind": survey.kind,
        "height": survey.height,
        "height_err": survey.height_error,
        "gravity": survey.gravity(latitude),
        "grav_err": survey.gravity_error,
        "anomaly": stations.value,
        "error": np.sqrt(stations.variance),
        "true_value": survey.true_value,
    }
    write_points(job, name, crs, stations.easting, stations.northing, columns, progress)


def write_true_field(
    job: Job,
    name: str,
    field: Callable[[Floats, Floats], Floats],
    quantity_and_unit: tuple[str, str],
    progress: Progress,
) -> None:
    if name not in job.outputs:
        return
    quantity, unit = quantity_and_unit
    metadata = {rasters.QUANTITY: f"synthetic true {quantity}", rasters.UNIT: unit}
    spec = GridSpec.covering(synthetic.REGION, _CELL_SIZE)
    output, crs = job.outputs[name], QgsCoordinateReferenceSystem(synthetic.CRS)
    with RasterWriter(geotiff_path(output), job.label(name), spec, crs, metadata) as writer:
        values = field(spec.x[None, :], spec.y[:, None])
        writer.write(slice(0, spec.rows), slice(0, spec.columns), values)
        statistics = writer.finish()
    deliver_as(output, crs, statistics, progress)
    progress.update(1)
