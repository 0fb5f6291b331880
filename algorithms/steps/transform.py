"""Fit the stations, derive a transform and write its rasters."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.derived.derived_map import derive
from ...core.derived.plan import TransformPlan
from ...core.derived.transforms import Transform
from ...core.limits import check_height
from ...core.methods.automatic import Automatic
from ..fitting import fit_surface
from ..job import Job
from ..reading import rasters
from ..translation import tr
from .grid import Product, summarise, write_grids
from .grid_plan import SIGNIFICANCE, VALUE, plan_grid


def write_transform(job: Job) -> str:
    """Returns the verdict."""
    kind, height = Transform(job.choice("TRANSFORM")), job.optional_number("HEIGHT")
    check_height(height)
    planning, fitting, deriving, writing = job.progress.split(1, 5, 16, 3)
    survey, cells = plan_grid(job, planning)
    points, unseen = survey.stations.points, planning.cancel_only()
    plan = TransformPlan.of(
        [kind], height, points, cells.spec, survey.frame, cells.max_distance, unseen
    )
    if kind is not Transform.REGIONAL:
        cells = replace(cells, cell_type=np.float32)
    with cells.holding_dem():
        survey, surface = fit_surface(job, survey, Automatic(), fitting)
        (derived,) = derive(
            plan, surface, survey.frame, cells.dem.at if cells.dem else None, deriving
        )
        items = {rasters.HEIGHT: f"{derived.height:.10g}"}
        product = Product(kind.label, kind.unit(survey.unit), derived.layers, items)
        grids = write_grids(job, cells, survey, surface, writing, product=product)
    name = job.algorithm.parameterDefinition("TRANSFORM").options()[kind]
    job.unit = product.unit
    job.title = tr("{} of {} at {:,.10g} m").format(name, survey.field_name, derived.height)
    job.outputs[VALUE].name = name
    if kind is Transform.REGIONAL and SIGNIFICANCE in job.outputs:
        job.outputs[SIGNIFICANCE].is_shown = False  # Its zero is only a datum.
    return f"{job.title}. {summarise(grids, product.unit, surface, is_derived=True)}"
