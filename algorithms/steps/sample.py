"""Write the synthetic survey's stations and true fields."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core import synthetic
from ...core.adjustment._sample import cg6_campaign
from ...core.arrays import Floats
from ...core.geodesy import to_lonlat
from ...core.gridding import GridSpec
from ...core.parallel import map_chunks
from ...core.progress import Progress
from ...core.record import _tags as tags
from ...core.record._record import Record
from ...core.stations import Region
from ..job import Job
from ..writing.rasters import RasterWriter, deliver_as, geotiff_path
from ..writing.vectors import write_points

_CELL_SIZE = 200.0


def write_sample_stations(
    job: Job, name: str, survey: synthetic.SyntheticSurvey, progress: Progress
) -> None:
    stations, crs = survey.stations, QgsCoordinateReferenceSystem(synthetic.CRS)
    _, latitude = to_lonlat(synthetic.CRS, stations.easting, stations.northing)
    columns = {
        "station": survey.names,
        "kind": survey.kind,
        "height": survey.height,
        "height_err": survey.height_error,
        "gravity": survey.gravity(latitude),
        "grav_err": survey.gravity_error,
        "anomaly": stations.value,
        "error": np.sqrt(stations.variance),
        "true_value": survey.true_value,
    }
    if np.ndim(survey.terrain):
        columns["true_terr"] = survey.terrain
    if "OUTPUT_READINGS" in job.outputs:
        columns["true_grav"] = survey.true_gravity(latitude)
    write_points(job, name, crs, stations.easting, stations.northing, columns, progress)


def write_sample_positions(
    job: Job, name: str, survey: synthetic.SyntheticSurvey, progress: Progress
) -> None:
    if name not in job.outputs:
        return
    stations, crs = survey.stations, QgsCoordinateReferenceSystem(synthetic.CRS)
    columns = {"station": survey.names, "height": survey.height, "height_err": survey.height_error}
    write_points(job, name, crs, stations.easting, stations.northing, columns, progress)


def write_sample_readings(job: Job, name: str, survey: synthetic.SyntheticSurvey) -> str:
    """Returns the base with its gravity, or nothing if the readings are not wanted."""
    if name not in job.outputs:
        return ""
    text, base = cg6_campaign(survey, job.integer("SEED"))
    job.outputs.write_text(name, text)
    return base


def write_true_field(
    job: Job,
    name: str,
    record: Record,
    field: Callable[[Floats, Floats], Floats],
    quantity_and_unit: tuple[str, str],
    progress: Progress,
    margin: float = 0.0,
) -> None:
    """`margin` is the metres that it reaches beyond the survey."""
    if name not in job.outputs:
        return
    quantity, unit = quantity_and_unit
    metadata = {tags.QUANTITY: f"synthetic true {quantity}", tags.UNIT: unit}
    inner = synthetic.REGION
    region = Region(
        inner.west - margin, inner.south - margin, inner.east + margin, inner.north + margin
    )
    spec = GridSpec.covering(region, _CELL_SIZE)
    computing, delivering = progress.split(4, 1)
    output, crs = job.outputs[name], QgsCoordinateReferenceSystem(synthetic.CRS)
    with RasterWriter(geotiff_path(output), job.label(name), spec, crs, metadata) as writer:
        x, y = spec.x[None, :], spec.y[:, None]
        values = np.vstack(map_chunks(lambda rows: field(x, y[rows]), spec.rows, 64, computing))
        writer.write(slice(0, spec.rows), slice(0, spec.columns), values)
        statistics = writer.finish({tags.RECORD: record.to_text()})
    deliver_as(output, crs, statistics, delivering)
    progress.update(1)
