"""Read observed gravity, reduce it, and write the stations out again with their record."""

from __future__ import annotations

import numpy as np

from ...core.anomalies import Anomalies, Readings, Standard, reduce_gravity
from ...core.record._record import Quantity
from ..job import Job
from ..outcome import Outcome
from ..parameters.readings import METRES_PER_HEIGHT_UNIT
from ..reading.heights import SEA_LEVEL_HEIGHT, height_conventions
from ..reading.readings import read_readings, with_terrain
from ..reading.recorded import BOUGUER_COMMON, has_field
from ..reading.recorded_gravity import gravity_fields
from ..reading.recorded_terrain import check_terrain, far_terrain_field, terrain_error_field
from ..translation import tr
from ..writing.vectors import write_extended


def write_anomalies(job: Job) -> Outcome:
    reading, writing = job.progress.split(1, 3)
    of_terrain: list[str] = []  # the warnings that do not concern the free-air anomaly
    with job.noting(of_terrain):
        terrain_error = terrain_error_field(job)
    gravity, far = gravity_fields(job), far_terrain_field(job, terrain_error)
    more = job.text("TERRAIN_FIELD"), terrain_error, far if has_field(job, "INPUT", far) else ""
    readings, table = read_readings(job, gravity, more, reading)
    with job.noting(of_terrain):
        readings = with_terrain(job, readings, table, terrain_error)
        check_terrain(job, table, readings.unit.symbol)
    density, standard = job.number("DENSITY"), Standard(job.choice("STANDARD"))
    found = reduce_gravity(readings, density, standard, job.progress, table.names)
    columns = {
        "free_air": found.free_air,
        "bouguer": found.bouguer,
        "fa_var": found.free_air_variance,
        "boug_var": found.bouguer_variance,
    }
    of_gravity = gravity.common if np.any(readings.common_error) else ""
    of_bouguer = of_gravity or far
    if of_gravity and np.any(table.numbers.get(far, 0) > 0):
        of_bouguer = BOUGUER_COMMON
        columns[of_bouguer] = np.hypot(readings.common_error, table.numbers[far])
    if job.given("GEOID"):
        metres = METRES_PER_HEIGHT_UNIT[job.choice("HEIGHT_UNIT")]
        columns[SEA_LEVEL_HEIGHT] = readings.height / metres
    fields = _described(job, readings, found, (of_gravity, of_bouguer), of_terrain)
    write_extended(job, "OUTPUT", "INPUT", table.ids, columns, writing)
    standards = tr("the linear gradient and a flat slab"), tr("the 2005 North American standard")
    verdict = tr(
        "Reduced {:,} stations on GRS80, by {}. Free-air anomalies run from {:.2f} to {:.2f} "
        "{}, and {} Bouguer anomalies at {:g} g/cm³ from {:.2f} to {:.2f}."
    ).format(
        len(table),
        standards[standard],
        found.free_air.min(),
        found.free_air.max(),
        readings.unit.symbol,
        tr("complete") if job.text("TERRAIN_FIELD") else tr("simple"),
        density,
        np.nanmin(found.bouguer),
        np.nanmax(found.bouguer),
    )
    if readings.relative:
        verdict += " " + tr("They are relative: the median of each was set to 0.")
    return Outcome(verdict, fields={"OUTPUT": fields})


def _described(
    job: Job, readings: Readings, found: Anomalies, common: tuple[str, str], of_terrain: list[str]
) -> dict[str, Quantity]:
    """`common` names the fields with the common errors of the free-air and the Bouguer anomaly.

    Variances that are all 0 were never stated, so no later step is to take them.
    """
    earlier, unit = job.record_of("INPUT"), readings.unit.symbol
    heights = {
        **height_conventions(job),
        "height_error_field": job.text("HEIGHT_ERROR_FIELD"),
        "has_height_errors": bool(np.any(readings.height_error)),
    }
    if job.given("GEOID"):
        heights.update(height_field=SEA_LEVEL_HEIGHT, ellipsoidal_field=job.text("HEIGHT_FIELD"))
    free_air = job.step({**found.free_air_record.steps[-1].settings, **heights}, of_terrain)
    bouguer = job.step({**found.bouguer_record.steps[-1].settings, **heights})
    before = earlier.steps_of(job.text("GRAVITY_FIELD"))
    applied = [step for step in earlier.steps_of(job.text("TERRAIN_FIELD")) if step not in before]
    return {
        "free_air": Quantity(
            (*before, free_air),
            unit,
            variance="fa_var" if (found.free_air_variance > 0).any() else "",
            common_error=common[0],
        ),
        "bouguer": Quantity(
            (*before, *applied, bouguer),
            unit,
            variance="boug_var" if (found.bouguer_variance > 0).any() else "",
            common_error=common[1],
        ),
    }
