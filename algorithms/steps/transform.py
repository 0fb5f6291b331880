"""Fit the stations, derive a transform and write its rasters."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.derived.derived_map import derive
from ...core.derived.plan import TransformPlan
from ...core.derived.transforms import Transform
from ...core.limits import check_height
from ...core.record import _tags as tags
from ...core.survey._fitting import fit_survey
from ...core.survey._relief import ignored_heights
from ..job import Job
from ..outcome import Outcome
from ..reading.methods import read_fitting
from ..translation import tr
from .grid import Product, summarise, write_grids
from .grid_plan import SIGNIFICANCE, VALUE, plan_grid
from .provenance import record_of


def write_transform(job: Job) -> Outcome:
    kind, height = Transform(job.choice("TRANSFORM")), job.optional_number("HEIGHT")
    check_height(height)
    how = read_fitting(job)
    planning, fitting, deriving, writing = job.progress.split(1, 5, 16, 3)
    survey, cells = plan_grid(job, planning)
    points, unseen = survey.stations.points, planning.cancel_only()
    ground = cells.spec, survey.frame, cells.max_distance
    plan = TransformPlan.of([kind], height, points, *ground, unseen, ignored_heights(survey))
    if kind is not Transform.REGIONAL:
        cells = replace(cells, cell_type=np.float32)
    with cells.holding_dem():
        fit = fit_survey(survey, how, fitting)
        (derived,) = derive(
            plan, fit.surface, survey.frame, cells.dem.at if cells.dem else None, deriving
        )
        items = {tags.HEIGHT: f"{derived.height:.10g}"}
        settings = {"transform": kind.name.lower(), "height": derived.height}
        product = Product(kind.label, kind.unit(survey.unit), derived.layers, items, settings)
        grids = write_grids(job, cells, fit, writing, product=product)
    name = job.algorithm.parameterDefinition("TRANSFORM").options()[kind]
    title = tr("{} of {} at {:,.10g} m").format(name, survey.fields.value, derived.height)
    if fit.surface.aloft:
        level = fit.surface.map_altitude
        base = tr("the ground") if level is None else tr("an altitude of {:,.10g} m").format(level)
        title = tr("{} above {}").format(title, base)
    verdict = f"{title}. {summarise(grids, product.unit)}"
    hidden = (SIGNIFICANCE,) if kind is Transform.REGIONAL else ()  # Its zero is only a datum.
    return Outcome(
        verdict,
        record_of(job, fit, settings),
        product.unit,
        title,
        layer_names={VALUE: name},
        hidden=hidden,
    )
