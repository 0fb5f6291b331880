"""The stations' heights above sea level, as `terrain` and `anomalies` read and record them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core._geoid import geoid_heights
from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.survey._table import Table
from ...core.units import FOOT
from ..job import Job
from ..parameters.readings import METRES_PER_HEIGHT_UNIT
from ..translation import tr
from .rasters import open_raster
from .reprojection import reprojected
from .terrain_dem import as_dem, is_labelled_feet

SEA_LEVEL_HEIGHT = "height_msl"  # the field that `anomalies` adds, given a geoid


def height_conventions(job: Job) -> dict[str, Any]:
    """For the record."""
    return {
        "height_field": job.text("HEIGHT_FIELD"),
        "height_unit": ("m", "ft")[job.choice("HEIGHT_UNIT")],
        "negative_is_depth": job.flag("NEGATIVE_IS_DEPTH"),
        "geoid": job.raster("GEOID").name if job.given("GEOID") else None,
    }


def above_sea_level(job: Job, table: Table) -> tuple[Table, Floats]:
    """The stations that have such a height, and that height in metres."""
    field = job.text("HEIGHT_FIELD")
    height = METRES_PER_HEIGHT_UNIT[job.choice("HEIGHT_UNIT")] * table.numbers[field]
    if not job.given("GEOID"):
        return table, height
    if job.flag("NEGATIVE_IS_DEPTH"):
        raise IsogalError(
            tr(
                "Water depths are measured from sea level, not from the ellipsoid. Clear GEOID, or "
                "switch off NEGATIVE_IS_DEPTH."
            )
        )
    if field.lower() == SEA_LEVEL_HEIGHT:
        raise IsogalError(
            tr(
                "“{}” is above sea level already. Clear GEOID, or give the ellipsoidal heights."
            ).format(field)
        )
    with open_raster(job.raster("GEOID")) as raster:
        moved = reprojected(job, raster.crs, table, job.progress.cancel_only())
        metres = FOOT if is_labelled_feet(raster) else 1.0
        geoid = as_dem(raster, metres, raster.crs_wkt or table.crs_wkt)
        height = height - geoid_heights(moved.x, moved.y, geoid, job.progress, table.names)
    known = np.isfinite(height)
    return table.take(known), height[known]
