"""Fit the stations, derive a transform and write its rasters."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.derived._settings import recorded_settings, setting_tags
from ...core.derived.derived_map import derive
from ...core.derived.plan import TransformPlan, _check_settings
from ...core.derived.transforms import Transform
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
    order = job.optional_number("ORDER")
    _check_settings([kind], height, order)
    how = read_fitting(job)
    planning, fitting, deriving, writing = job.progress.split(1, 5, 16, 3)
    survey, cells = plan_grid(job, planning)
    points, heights = survey.stations.points, ignored_heights(survey)
    layout = cells.spec, survey.frame, cells.max_distance
    plan = TransformPlan.of([kind], height, points, *layout, planning, heights, order)
    if kind is not Transform.REGIONAL:
        cells = replace(cells, cell_type=np.float32)
    with cells.holding_dem():
        fit = fit_survey(survey, how, fitting)
        (derived,) = derive(
            plan, fit.surface, survey.frame, cells.dem.at if cells.dem else None, deriving
        )
        items = setting_tags(derived.height, plan.order)
        settings = recorded_settings(kind, derived.height, plan.order)
        product = Product(kind.label, kind.unit(survey.unit), derived.layers, items, settings)
        grids = write_grids(job, cells, fit, writing, product=product)
    name = job.algorithm.parameterDefinition("TRANSFORM").options()[kind]
    title = tr("{} of {} at {:,.10g} m").format(name, survey.fields.value, derived.height)
    caveat = ""
    if plan.order:
        title = tr("{} of {}, by a polynomial of order {}")
        title = title.format(name, survey.fields.value, plan.order)
        caveat = tr("The error does not cover the choice of order.")
    elif fit.surface.aloft:
        altitude = fit.surface.map_altitude
        base = tr("the ground")
        if altitude is not None:
            base = tr("an altitude of {:,.10g} m").format(altitude)
        title = tr("{} above {}").format(title, base)
    verdict = f"{title}. {summarise(grids, product.unit)} {caveat}".strip()
    hidden = (SIGNIFICANCE,) if kind is Transform.REGIONAL else ()  # Its zero is only a datum.
    return Outcome(
        verdict,
        record_of(job, fit, settings),
        product.unit,
        title,
        layer_names={VALUE: name},
        hidden=hidden,
    )
