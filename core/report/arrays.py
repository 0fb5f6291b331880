"""Validate what `grid` returns, and write its report."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._drafts import check_files, replacing
from .._inputs import as_floats
from ..arrays import Floats
from ..errors import IsogalError
from ..gridding import Grid, Layout
from ..isolines.sampling import sample
from ..progress import PYTHON_WARNINGS, Progress
from ..record._record import Step
from ..stations import Points
from ..surface import Surface
from ..survey._columns import table_of
from ..survey._errors import StationFields
from ..survey._findings import findings_of, provenance_of_stations
from ..survey._intake import Survey, take_in_check_points
from ..survey._relief import known_heights
from ..validation.document import to_json
from ..validation.hypotheses import check_alpha
from ..validation.overview import Overview
from ..validation.result import Validation
from ..validation.result import validate as validate_surface
from ..validation.schemes import CheckPoints, Scheme
from .validation_page import validation_page
from .verdict import verdict_of

if TYPE_CHECKING:
    from ..isolines.arrays import Contours

_JSON = ".json"
_ENDINGS = ".html", ".htm", _JSON


def validate(
    surface: Grid | Surface,
    scheme: Scheme | None = None,
    alpha: float = 0.05,
    progress: Progress = PYTHON_WARNINGS,
) -> Validation:
    """Test a map and its errors on readings that it has not seen, and find blunders.

    Parameters
    ----------
    surface : Grid or Surface
        Check points are in a grid's CRS, and in ground metres for a surface.
    scheme : LeaveOneOut, RandomSample, Blocks or CheckPoints, optional
        The default is ``LeaveOneOut()``.
    alpha : float
        The significance level of the statistical tests, as a share.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Validation
        With the `residuals` and the `blunders`. ``stated.scores`` has `rmse` in the anomaly's
        unit, `coverage_95` as a share, and the other scores.
    """
    check_alpha(alpha, progress)
    taking, testing = progress.split(0, 1)
    if isinstance(surface, Grid):
        scheme = _on_ground(scheme, surface._fit.survey, taking)[0]
        surface = surface.surface
    elif isinstance(scheme, CheckPoints):
        _warn_if_in_a_crs(scheme.stations.points, surface, progress)
    return validate_surface(surface, scheme, alpha, testing)


def write_report(
    grid: Grid,
    *paths: str | os.PathLike[str],
    contours: Contours | None = None,
    scheme: Scheme | None = None,
    alpha: float = 0.05,
    name: str = "stations",
    field: str = "",
    unit: str = "",
    progress: Progress = PYTHON_WARNINGS,
    height: ArrayLike | None = None,
) -> Validation:
    """Validate a grid, and write its survey report.

    Parameters
    ----------
    grid : Grid
        The report tells the job from its record: the readings, the reduction and every warning.
    *paths : str or Path
        Each is written as HTML or JSON, by its ending, and replaced only once all are whole.
    contours : Contours, optional
        The report's map has their levels and confidence. By default the levels are derived.
    scheme : LeaveOneOut, RandomSample, Blocks or CheckPoints, optional
        As for `validate`. Check points are in the grid's CRS.
    alpha : float
        The significance level of the statistical tests, as a share.
    name, field, unit : str
        What the report calls the stations, their values and the unit, if not as `grid` did.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    height : array_like, optional
        In metres, for each station that `grid` was given. The report then says if the map follows
        the topography, as it does anyway where `grid` had the heights.

    Returns
    -------
    Validation
        As from `validate`.
    """
    if not isinstance(grid, Grid):
        raise IsogalError(
            f"A value of type {type(grid).__name__} has no report. Give all that `grid` returned."
        )
    if not (contours is None or hasattr(contours, "confidence")):
        raise IsogalError("The report needs all that `contours` returned. Give that, or nothing.")
    check_alpha(alpha, progress)
    files, fit = _checked(paths), grid._fit
    heights = known_heights(fit.survey) if height is None else _of_readings(height, fit.survey)
    warned: list[str] = []
    taking, testing, reporting = progress.collecting(warned).split(0, 6, 1)
    scheme, check_points = _on_ground(scheme, fit.survey, taking)
    validation = validate_surface(grid.surface, scheme, alpha, testing)
    record = grid.record.then(Step.of("validate", {"scheme": validation.scheme.key}, warned))
    known = provenance_of_stations(fit.survey, record, check_points)
    provenance = replace(
        known,
        stations=replace(known.stations, name=str(name), field=field or known.stations.field),
        unit=unit or known.unit,
        derived={"MAX_DISTANCE": grid.max_distance} if grid.fill_gaps else {},
        interval=contours.interval if contours else None,
        levels=contours.levels if contours and contours.interval is None else (),
    )
    confidence = contours.confidence if contours else None
    layout = Layout(grid.spec, grid.max_distance)
    overview = _overview(grid)
    findings = findings_of(fit, validation, overview, provenance, confidence, layout, {}, heights)
    wants_page = any(file.suffix.lower() != _JSON for file in files)
    page = validation_page(findings, reporting) if wants_page else ""
    data = to_json(findings, verdict_of(findings))
    with replacing(files) as drafts:
        for file, draft in drafts.items():
            draft.write_text(data if file.suffix.lower() == _JSON else page, encoding="utf-8")
    progress.update(1)
    return validation


def _checked(paths: Sequence[str | os.PathLike[str]]) -> list[Path]:
    if not all(isinstance(path, (str, os.PathLike)) for path in paths):
        raise IsogalError("After the grid come only files, one by one. Give the rest by name.")
    files = [*map(Path, paths)]
    if not files:
        raise IsogalError("No file is named for the report. Give one that ends in .html or .json.")
    for file in files:
        if file.suffix.lower() not in _ENDINGS:
            raise IsogalError(f"“{file}” names no kind of report. End it in .html or .json.")
    check_files(files)
    return files


def _of_readings(height: ArrayLike, survey: Survey) -> Floats:
    """Without the stations that the intake skipped."""
    column, rows = as_floats("height", height).ravel(), survey.table.ids
    if len(column) <= rows.max() or (not survey.skipped and len(column) != len(rows)):
        raise IsogalError(
            f"There are {len(column)} of `height`. Give one for each station that `grid` was given."
        )
    return np.where(np.isfinite(column), column, np.nan)[rows]


def _on_ground(
    scheme: Scheme | None, survey: Survey, progress: Progress
) -> tuple[Scheme | None, Survey | None]:
    """With any check points taken in as the stations were."""
    if not isinstance(scheme, CheckPoints):
        return scheme, None
    given = scheme.stations
    columns: dict[str, Any] = {
        "value": given.value,
        "variance": given.variance,
        "height": given.height,
    }
    columns.update(altitude=given.altitude, common=scheme.common_error)
    position = given.easting, given.northing, survey.frame.crs_wkt
    table, called = table_of("check points", *position, columns)
    fields = StationFields(**called, unit=survey.fields.unit, screen=survey.fields.screen)
    taken = take_in_check_points(table, fields, survey, progress)
    return CheckPoints(taken.stations), taken


def _overview(grid: Grid) -> Overview:
    spec, layers = grid.spec, [grid.value, grid.std_error]
    layers += [grid.shape_error] if grid.error_parts else []

    def read(x: Floats, y: Floats) -> list[Floats]:
        column, row = (x - spec.x[0]) / spec.cell_size, (spec.y[0] - y) / spec.cell_size
        return [sample(layer, column, row) for layer in layers]

    stations = grid.surface.readings.points
    return Overview.of_grid(spec.geotransform, spec.shape, read, grid.frame, stations)


def _warn_if_in_a_crs(points: Points, surface: Surface, progress: Progress) -> None:
    """Read as ground metres, degrees fall in one spot, and most other coordinates far away."""
    survey, region = surface.readings.points.region, points.region
    gaps = np.subtract([*region[:2], *survey[:2]], [*survey[2:], *region[2:]])
    is_degrees = np.abs(region).max() <= 360 and region.span < survey.span / 100
    if is_degrees or gaps.max() > survey.span:
        progress.warn(
            "The check points seem to be in a CRS, but a surface takes ground metres, so the "
            "scores are probably wrong. Give `validate` the grid itself, and not its surface."
        )
