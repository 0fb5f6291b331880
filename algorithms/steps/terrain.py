"""Read the stations and DEMs, correct for the terrain, and write the stations out again."""

from __future__ import annotations

from contextlib import ExitStack

import numpy as np

from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.record._record import Quantity
from ...core.survey._table import Table
from ...core.terrain import Fills, Footing, TerrainCorrections, TerrainSettings, terrain_corrections
from ...core.units import UNITS, Unit
from ..job import Job
from ..outcome import Outcome
from ..reading.heights import above_sea_level, height_conventions
from ..reading.points import read_points
from ..reading.rasters import open_raster
from ..reading.readings import check_coordinates, usable
from ..reading.recorded import name_field
from ..reading.terrain_dem import placed_dem
from ..translation import tr
from ..writing.vectors import write_extended


def correct_for_terrain(job: Job) -> Outcome:
    reading, summing, writing = job.progress.split(1, 30, 2)
    settings, unit, field = _settings(job), UNITS[job.choice("UNIT")], job.text("HEIGHT_FIELD")
    points = read_points(job, "INPUT", [field], reading, name_field=name_field(job))
    table = usable(points, [field], field, reading)
    check_coordinates(table, reading)
    table, height = above_sea_level(job, table)
    found = _corrections(job, table, height, settings, summing)
    corrected = int(np.isfinite(found.correction).sum())
    if not corrected:
        raise IsogalError(
            tr(
                "No station of “{}” has a height of the DEM under it. Check that the DEM covers "
                "them, and the CRS of each. If it is blank over the sea, turn on NODATA_IS_SEA."
            ).format(table.name)
        )
    described = _described(job, unit.symbol, found)
    columns = {
        "terrain": found.correction * unit.per_mgal,
        "terr_err": found.std_error * unit.per_mgal,
        "dem_diff": found.dem_diff,
        "dem_reach": found.reach,
        "terr_far": found.missing_error * unit.per_mgal,
    }
    write_extended(job, "OUTPUT", "INPUT", table.ids, columns, writing)
    return Outcome(
        _verdict(found, settings, unit),
        numbers={"CORRECTED": corrected},
        fields={"OUTPUT": {"terrain": described}},
    )


def _verdict(found: TerrainCorrections, settings: TerrainSettings, unit: Unit) -> str:
    correction = found.correction[np.isfinite(found.correction)]
    decimals = 3 - round(np.log10(unit.per_mgal))
    sizes = np.array([correction.min(), correction.max(), np.nanmedian(found.std_error)])
    rounded = (unit.per_mgal * sizes).round(decimals) + 0.0  # never -0.000
    return tr(
        "Corrected {:,} stations for terrain to {:,.0f} m at {:g} g/cm³. The corrections run from "
        "{} to {}, with a median standard error of {}."
    ).format(
        len(correction),
        settings.radius,
        settings.density,
        *(f"{size:,.{decimals}f} {unit.symbol}" for size in rounded),
    )


def _described(job: Job, unit: str, found: TerrainCorrections) -> Quantity:
    dems = {
        name.lower(): job.raster(name).name for name in ("DEM", "REGIONAL_DEM") if job.given(name)
    }
    own = {**dems, **found.record.steps[-1].settings, "unit": unit}
    earlier = job.record_of("INPUT").steps_of(job.text("HEIGHT_FIELD"))
    steps = *earlier, job.step({**own, **height_conventions(job)})
    common = "terr_far" if (found.missing_error > 0).any() else ""
    return Quantity(steps, unit, "terr_err", common_error=common)


def _settings(job: Job) -> TerrainSettings:
    return TerrainSettings(
        job.number("RADIUS"),
        job.number("DENSITY"),
        job.optional_number("DEM_ERROR"),
        job.number("WATER_DENSITY"),
        job.flag("NODATA_IS_SEA"),
        job.flag("NEGATIVE_IS_DEPTH"),
        Footing(job.choice("FOOTING")),
        Fills(job.choice("FILLS")),
    )


def _corrections(
    job: Job, table: Table, height: Floats, settings: TerrainSettings, progress: Progress
) -> TerrainCorrections:
    with ExitStack() as stack:
        raster = stack.enter_context(open_raster(job.raster("DEM")))
        dem, (x, y) = placed_dem(job, raster, "DEM_UNIT", table)
        regional = regional_xy = None
        if job.given("REGIONAL_DEM"):
            raster = stack.enter_context(open_raster(job.raster("REGIONAL_DEM")))
            regional, regional_xy = placed_dem(job, raster, "REGIONAL_DEM_UNIT", table)
        return terrain_corrections(
            x, y, height, dem, settings, regional, regional_xy, progress, table.names
        )
