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
from ._contours import contour_mark
from ._recorded import sentences
from ._summary import mapped_anomaly
from .axes import Axis
from .chart import chart
from .marks import Dots, Image, Line, Mark
from .markup import Content
from .residual_plots import dot_size, suspect_rings
from .station_tables import MOST_SUSPECTS

_KILOMETRE = 1000.0
_SQUARE = 2  # cells along the side of a square that gets one station's dot
_ALWAYS_SHOWN, _MOST_FILLED = 1000, 0.35  # squares with a dot, and their share of the map
_MOST_RINGS = 300
_STROKES_ACROSS = 22
_LEAST_RATIO_DRAWN = 1.1


def anomaly_maps(findings: Findings) -> tuple[Content, Content]:
    """The large map of the anomaly, and the small maps of its errors."""
    overview, unit = findings.overview, findings.provenance.unit
    values, errors = overview.ramps or (
        Ramp.equalised(overview.value, ""),
        Ramp.rounded(overview.std_error, YELLOW_BROWN, ""),
    )
    errors = replace(errors, label=f"Standard error ({unit})")
    marks = [_image(findings, overview.std_error, errors), *_rings(findings, MOST_SUSPECTS)]
    meaning = "The RMS difference to expect between the map and the true anomaly."
    error_maps = _map(findings, "Standard error", marks, meaning), residual_map(findings)
    return _anomaly_map(findings, values), (error_maps, _error_parts(findings))


def _anomaly_map(findings: Findings, ramp: Ramp) -> Content:
    overview, title = findings.overview, mapped_anomaly(findings) or "Anomaly"
    contours, stations = contour_mark(findings), _stations(findings)
    ramp = replace(ramp, label=f"{title} ({findings.provenance.unit})")
    levels = tuple(contours.levels.values.tolist()) if contours and contours.lines else ()
    relief = replace(_image(findings, overview.value, ramp), is_shaded=True, levels=levels)
    caption = sentences(
        contours.caption if contours else "",
        "" if stations else "The stations are too dense to show here.",
        overview.origin,
    )
    marks: list[Mark] = [relief, *([contours] if contours else []), *stations]
    return _map(findings, title, marks, caption, is_wide=True)


def _stations(findings: Findings) -> list[Dots]:
    """One dot in each small square, or a track would look like a contour.

    Empty where the dots would bury the map. A white rim tells them from dashes.
    """
    overview, points = findings.overview, findings.validation.surface.places.stations.points
    cell = (overview.region.east - overview.region.west) / overview.value.shape[1]
    square, inside = np.divmod(points.xy / (_SQUARE * cell), 1)
    central = np.argsort(np.hypot(*(inside - 0.5).T), kind="stable")
    kept = central[np.unique((square @ [1, 1j])[central], return_index=True)[1]]
    squares = np.isfinite(overview.value).sum() / _SQUARE**2
    if len(kept) > max(_ALWAYS_SHOWN, _MOST_FILLED * squares):
        return []
    size = 3.0 if len(kept) < 300 else 2.3 if len(kept) < 2000 else 1.6
    x, y = findings.view.place(*points.xy[kept].T)
    return [Dots(x, y, "", "#fff", 1.5 * size, 0.8), Dots(x, y, "Gravity station", BLACK, size)]


def _error_parts(findings: Findings) -> Content:
    overview, unit = findings.overview, findings.provenance.unit
    if overview.shape_error is None:
        return None

    def part(title: str, cells: Floats, caption: str) -> Content:
        ramp = Ramp.rounded(cells, YELLOW_BROWN, f"{title} ({unit})")
        return _map(findings, title, [_image(findings, cells, ramp)], caption)

    return (
        part(
            "Error of the shape",
            overview.shape_error,
            "The dashed contours and the error zones show this part of the standard error alone.",
        ),
        part(
            "Datum error",
            overview.level_error,
            "The part that is common to all neighbouring stations. The squares of the two parts "
            "add up to the square of the standard error.",
        ),
    )


def residual_map(findings: Findings) -> Content:
    validation, unit = findings.validation, findings.provenance.unit
    residuals, step = validation.residuals, to_digits(validation.stated.scores.rmse, 2)
    east, north = findings.view.place(*residuals.stations.points.xy.T)
    v, size, limit = residuals.value, dot_size(len(residuals)), number(step, 2)
    classes = [
        (np.abs(v) <= step, f"Within ±{limit} {unit}", GREY, 0.6 * size),
        (v < -step, "Observed lower", BLUE, size),
        (v > step, "Observed higher", VERMILION, size),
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
        "Observed minus estimated. Large dots are beyond twice the limit in the legend. "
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
            [_image(findings, ratio, ratios), *([strokes] if drawn.any() else [])],
            "The direction in which anomalies are elongated, where they have one.",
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


def _map(
    findings: Findings, title: str, marks: Sequence[Mark], caption: str, is_wide: bool = False
) -> Content:
    view = findings.view
    west, south, east, north = view.region
    across, up = Axis(view.labels[0], west, east), Axis(view.labels[1], south, north)
    return chart(
        title, marks, across, up, caption, is_map=True, aspect=view.aspect, is_wide=is_wide
    )
