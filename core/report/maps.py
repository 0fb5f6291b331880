"""The report's maps, all on the axes of the survey's CRS and over the same region."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..colours import BLACK, BLUE, GREY, VERMILION, VIRIDIS, YELLOW_BROWN, Ramp
from ..methods.automatic import local_structure
from ..rounding import to_digits
from ..validation.findings import Findings
from ..validation.overview import cell_centres
from ..wording import number
from .axes import Axis
from .chart import chart
from .marks import Dots, Image, Line, Mark
from .markup import Content
from .residual_plots import dot_size, suspect_rings
from .station_tables import MOST_SUSPECTS

_KILOMETRE = 1000.0
_MOST_STATIONS_SHOWN = 3000
_MOST_RINGS = 300
_STROKES_ACROSS = 22
_LEAST_RATIO_DRAWN = 1.1


def anomaly_maps(findings: Findings) -> Content:
    overview, unit = findings.overview, findings.provenance.unit
    values, errors = overview.ramps or (
        Ramp.equalised(overview.value, ""),
        Ramp.rounded(overview.std_error, YELLOW_BROWN, ""),
    )
    values = replace(values, label=f"Anomaly ({unit})")
    errors = replace(errors, label=f"Standard error ({unit})")
    relief = replace(_image(findings, overview.value, values), is_shaded=True)
    places = findings.validation.surface.places.stations
    error_marks: list[Mark] = [_image(findings, overview.std_error, errors)]
    if len(places) <= _MOST_STATIONS_SHOWN:
        east, north = findings.view.place(places.easting, places.northing)
        error_marks.append(Dots(east, north, "Stations", BLACK, dot_size(len(places)) / 2, 0.7))
    error_marks += _rings(findings, MOST_SUSPECTS)
    meaning = "The RMS difference to expect between the map and the true anomaly."
    return (
        _map(findings, "Anomaly", [relief], overview.origin),
        _map(findings, "Standard error", error_marks, meaning),
        _error_parts(findings),
    )


def _error_parts(findings: Findings) -> Content:
    overview, unit = findings.overview, findings.provenance.unit
    if overview.shape_error is None:
        return None

    def part(title: str, cells: Floats, caption: str) -> Content:
        ramp = Ramp.rounded(cells, YELLOW_BROWN, f"{title} ({unit})")
        return _map(findings, title, [_image(findings, cells, ramp)], caption)

    return (
        part("Error of the shape", overview.shape_error, "Dashes and zones show this part alone."),
        part(
            "Error of the level",
            overview.level_error,
            "The part that all neighbours share. The two add in squares to the standard error.",
        ),
    )


def residual_map(findings: Findings) -> Content:
    validation, unit = findings.validation, findings.provenance.unit
    residuals, step = validation.residuals, to_digits(validation.stated.scores.rmse, 2)
    east, north = findings.view.place(*residuals.stations.points.xy.T)
    v, size, limit = residuals.value, dot_size(len(residuals)), number(step, 2)
    classes = [
        (np.abs(v) <= step, f"Within ±{limit} {unit}", GREY, 0.6 * size),
        (v < -step, "Lower", BLUE, size),
        (v > step, "Higher", VERMILION, size),
        (v < -2 * step, "", BLUE, 1.7 * size),
        (v > 2 * step, "", VERMILION, 1.7 * size),
    ]
    marks: list[Mark] = [
        Dots(east[chosen], north[chosen], label, colour, width)
        for chosen, label, colour, width in classes
        if chosen.any()
    ]
    marks += _rings(findings, _MOST_RINGS)
    caption = (
        "Observed less estimated; large dots are beyond twice that limit. "
        "An area or a traverse of one colour suggests a datum or drift error."
    )
    return _map(findings, "Residuals", marks, caption)


def structure_maps(findings: Findings) -> Content:
    """The automatic method's local range and strike; nothing for the other methods."""
    structure, overview = local_structure(findings.validation.surface.model), findings.overview
    if structure is None:
        return None
    tree = cKDTree(np.column_stack([structure.easting, structure.northing]))
    rows, columns = overview.value.shape
    cells = cell_centres(overview.region, rows, columns)
    patch = tree.query(cells.xy)[1].reshape(rows, columns)
    blank = np.where(np.isnan(overview.value), np.nan, 0.0)
    length = structure.smooth_range[patch] / _KILOMETRE + blank
    ratio = structure.ratio[patch] + blank

    stride = max(rows, columns) // _STROKES_ACROSS
    start = [min(stride, count) // 2 for count in (rows, columns)]
    drawn = np.zeros(patch.shape, bool)
    drawn[start[0] :: stride, start[1] :: stride] = True
    drawn &= ratio >= _LEAST_RATIO_DRAWN
    reach = 0.42 * stride * (overview.region.east - overview.region.west) / columns
    strokes = _strokes(findings, cells.xy[drawn.ravel()], structure.strike[patch[drawn]], reach)
    lengths = Ramp.spanning(length, VIRIDIS, "Range (km)")
    ratios = Ramp(YELLOW_BROWN, 1.0, 1.3 * structure.ratio.max(), "Range along / across strike")
    return (
        _map(
            findings,
            "Local range",
            [_image(findings, length, lengths)],
            "The distance over which the field stays smooth, in the nearest patch.",
        ),
        _map(
            findings,
            "Local strike",
            [_image(findings, ratio, ratios), strokes],
            "The direction in which anomalies are drawn out, where they are.",
        ),
    )


def _rings(findings: Findings, most: int) -> list[Mark]:
    validation = findings.validation
    suspects = validation.surface.readings.points.take(validation.blunders.rows[:most])
    return [suspect_rings(*findings.view.place(*suspects.xy.T))] if len(suspects) else []


def _strokes(findings: Findings, centres: Floats, strike: Floats, reach: float) -> Line:
    angle = np.radians(strike)
    along = reach * np.column_stack([np.sin(angle), np.cos(angle)])
    start, end = (np.column_stack(findings.view.place(*(centres + to).T)) for to in (-along, along))
    end[abs(end - start)[:, 0] > findings.view.region.span / 2] = np.nan  # across the map's seam
    east, north = np.stack([start, end, np.full(centres.shape, np.nan)], axis=1).reshape(-1, 2).T
    return Line(east, north, "Strike", BLACK, width=1.3)


def _image(findings: Findings, values: Floats, ramp: Ramp) -> Image:
    return Image(findings.view.redrawn(values), findings.view.region, ramp)


def _map(findings: Findings, title: str, marks: Sequence[Mark], caption: str) -> Content:
    view = findings.view
    west, south, east, north = view.region
    across, up = Axis(view.labels[0], west, east), Axis(view.labels[1], south, north)
    return chart(title, marks, across, up, caption, is_map=True, aspect=view.aspect)
