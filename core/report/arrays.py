"""Validate what `grid` returns, and write its report."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from ..arrays import Floats
from ..errors import IsogalError
from ..gridding import Grid, Layout
from ..gridding.arrays import _fit_of
from ..isolines.sampling import sample
from ..progress import PYTHON_WARNINGS, Progress
from ..record._record import Record
from ..survey._columns import table_of
from ..survey._errors import StationFields
from ..survey._findings import findings_of, provenance_of_stations
from ..survey._intake import Survey, take_in_check_points
from ..validation.document import to_json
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
) -> Validation:
    """`validate` the grid's surface, and write each of `paths` as HTML or JSON, by its ending.

    The report takes the interval and confidence of any `contours`. It calls the stations `name`
    and their values `field`, and numbers them from 0 in the order given. Check points are in
    the grid's CRS, as its stations were.
    """
    if not isinstance(grid, Grid):
        raise IsogalError(
            f"A value of type {type(grid).__name__} has no report. Give all that `grid` returned."
        )
    if not (contours is None or hasattr(contours, "confidence")):
        raise IsogalError("The report needs all that `contours` returned. Give that, or nothing.")
    files = _checked(paths)
    taking, testing, reporting = progress.split(0, 6, 1)
    fit = _fit_of(grid)
    scheme, check_points = _on_ground(scheme, fit.survey, taking)
    validation = validate_surface(grid.surface, scheme, alpha, testing)
    provenance = provenance_of_stations(fit.survey, Record(), check_points)
    provenance = replace(
        provenance,
        stations=replace(
            provenance.stations, name=str(name), field=field or provenance.stations.field
        ),
        unit=unit or provenance.unit,
        derived={"MAX_DISTANCE": grid.max_distance} if grid.fill_gaps else {},
        interval=contours.interval if contours else None,
    )
    confidence, layout = (
        contours.confidence if contours else None,
        Layout(grid.spec, grid.max_distance),
    )
    findings = findings_of(fit, validation, _overview(grid), provenance, confidence, layout, {})
    wants_page = any(file.suffix.lower() != _JSON for file in files)
    page = validation_page(findings, reporting) if wants_page else ""
    data = to_json(findings, verdict_of(findings))
    _write_all({file: data if file.suffix.lower() == _JSON else page for file in files})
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
        if file.is_dir() or not file.parent.is_dir():
            raise IsogalError(f"“{file}” cannot be a file. Name one in a folder that exists.")
    return files


def _on_ground(
    scheme: Scheme | None, survey: Survey, progress: Progress
) -> tuple[Scheme | None, Survey | None]:
    """With any check points taken in as the stations were."""
    if not isinstance(scheme, CheckPoints):
        return scheme, None
    given = scheme.stations
    columns = {"value": given.value, "variance": given.variance, "height": given.height}
    position = given.easting, given.northing, survey.frame.crs_wkt
    table, called = table_of("check points", *position, columns)
    fields = StationFields(**called, unit=survey.fields.unit, screen=survey.fields.screen)
    taken = take_in_check_points(table, fields, survey, progress)
    return CheckPoints(taken.stations), taken


def _overview(grid: Grid) -> Overview:
    spec = grid.spec

    def read(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        column, row = (x - spec.x[0]) / spec.cell_size, (spec.y[0] - y) / spec.cell_size
        return sample(grid.value, column, row), sample(grid.std_error, column, row)

    stations = grid.surface.readings.points
    return Overview.of_grid(spec.geotransform, spec.shape, read, grid.frame, stations)


def _write_all(texts: Mapping[Path, str]) -> None:
    """Each is written whole beside its place before any is moved in, so a full disk loses none."""
    drafts = {file: file.with_name(f".isogal-{uuid4().hex}") for file in texts}
    try:
        for file, draft in drafts.items():
            draft.write_text(texts[file], encoding="utf-8")
        for file, draft in drafts.items():
            draft.replace(file)
    except OSError as error:
        raise IsogalError(
            f"“{file}” could not be written ({error.strerror}). Check that the disk has room and "
            "that you may write there."
        ) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
