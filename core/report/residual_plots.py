"""Plots of the residuals and of how well the stated errors describe them."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..colours import BLACK, BLUE, GREY, SKY, VERMILION
from ..quantiles import ONE_SIGMA_CONFIDENCE
from ..validation.residuals import Residuals
from ..validation.result import Validation
from ..validation.scores import coverage
from ..wording import counted, length_unit
from .axes import Axis
from .chart import chart
from .marks import Bars, Dots, Line, Mark
from .markup import Content

_HISTOGRAM_REACH = 4.0
_CONFIDENCES = (10, 20, 30, 40, 50, 60, ONE_SIGMA_CONFIDENCE, 80, 90, 95, 99)


def residual_plots(validation: Validation, unit: str) -> Content:
    known = validation.residuals.estimated().thinned()
    versions = [("Stated", known, BLUE)]
    if validation.surface.calibration.is_calibrated:
        versions = [("Calibrated", known, BLUE), ("As published", known.as_published(), VERMILION)]
    scatter = validation.stated.scores.std
    return (
        _observed_against_estimated(validation, unit),
        _histogram(known.value / scatter) if scatter > 0 else None,
        _quantiles(versions) if validation.stated.scores.variance_w > 0 else None,
        _coverage(versions) if validation.stated.scores.rmse > 0 else None,
        _by_distance(validation, unit) if len(validation.stated.by_distance) > 1 else None,
    )


def _observed_against_estimated(validation: Validation, unit: str) -> Content:
    residuals, blunder = validation.residuals, validation.blunder
    estimate, observed = residuals.prediction.value, residuals.stations.value
    ends = [observed.min(), observed.max()]
    marks: list[Mark] = [
        Dots(estimate, observed, size=dot_size(len(residuals)), opacity=0.6),
        Line(ends, ends, "Equal", BLACK, dashed=True, width=1.0),
    ]
    if blunder.any():
        marks.append(suspect_rings(estimate[blunder], observed[blunder]))
    return chart(
        "Observed against estimated",
        marks,
        Axis(f"Estimated without the station ({unit})"),
        Axis(f"Observed ({unit})"),
        "A cloud that is steeper than the line means smoothed anomalies, and a flatter one "
        "exaggerated anomalies.",
    )


def dot_size(count: int) -> float:
    return 4.5 if count < 500 else 3.0 if count < 5000 else 2.2


def suspect_rings(x: Floats, y: Floats) -> Dots:
    return Dots(x, y, "Suspect station", BLACK, size=8, hollow=True)


def _histogram(z: Floats) -> Content:
    width = 0.25 if len(z) >= 1000 else 0.5
    edges = np.arange(-_HISTOGRAM_REACH, _HISTOGRAM_REACH + width / 2, width)
    counts = np.histogram(z, len(edges) - 1, (edges[0], edges[-1]))[0]
    along = np.linspace(edges[0], edges[-1], 120)
    normal = 100 * width * np.exp(-0.5 * along**2) / np.sqrt(2 * np.pi)
    beyond = len(z) - int(counts.sum())
    return chart(
        "Histogram of the residuals",
        [
            Bars(edges[:-1] + width / 2, 100 * counts / len(z), "Residuals", SKY, width),
            Line(along, normal, "Normal curve", BLACK),
        ],
        Axis("Residual / standard deviation"),
        Axis("Share of readings (%)", low=0),
        "A peak above the curve comes with heavy tails."
        + f" Off the scale: {counted(beyond, 'reading')}." * (beyond > 0),
    )


def _quantiles(versions: list[tuple[str, Residuals, str]]) -> Content:
    marks: list[Mark] = []
    reach = 1.0
    for label, residuals, colour in reversed(versions):
        w = np.sort(residuals.standardised[residuals.std_error > 0])
        normal = ndtri((np.arange(len(w)) + 0.5) / max(len(w), 1))
        reach = max(reach, normal.max(initial=0.0))
        marks.append(Dots(normal, w, label, colour, size=3.5))
    marks.append(Line([-reach, reach], [-reach, reach], "Normal", BLACK, dashed=True, width=1.0))
    largest = max(np.fmax.reduce(np.abs(r.standardised), initial=reach) for _, r, _ in versions)
    shown = min(3 * reach, 1.05 * largest)
    beyond = int((np.abs(versions[0][1].standardised) > shown).sum())
    return chart(
        "Normal QQ plot",
        marks,
        Axis("Normal quantile"),
        Axis("Residual / standard error", -shown, shown),
        "A slope steeper than the line means that the errors are too small. Bent ends mean heavy "
        "tails." + f" Off the scale: {counted(beyond, 'reading')}." * (beyond > 0),
    )


def _coverage(versions: list[tuple[str, Residuals, str]]) -> Content:
    marks: list[Mark] = [Line([0, 100], [0, 100], "Ideal", GREY, dashed=True)]
    for order, (label, residuals, colour) in enumerate(versions):
        actual = [100 * coverage(residuals, confidence) for confidence in _CONFIDENCES]
        marks.append(Line(_CONFIDENCES, actual, label, colour, dashed=order > 0, dots=True))
    return chart(
        "Stated against actual coverage",
        marks,
        Axis("Confidence of the interval (%)", 0, 102),
        Axis("Readings inside it (%)", 0, 102),
        "Below the diagonal the intervals are too narrow; above it they are cautious.",
    )


def _by_distance(validation: Validation, unit: str) -> Content:
    classes = validation.stated.by_distance
    per_unit, length = length_unit(classes[-1].median)
    middle = [part.median / per_unit for part in classes]
    marks = [
        Line(middle, [part.rmse for part in classes], "Actual", BLACK, dots=True),
        Line(middle, [part.stated_rms for part in classes], "Stated", BLUE, dots=True),
    ]
    if validation.surface.calibration.is_calibrated:
        published = [part.stated_rms for part in validation.published.by_distance]
        marks.append(Line(middle, published, "As published", VERMILION, dashed=True, dots=True))
    return chart(
        "Error by distance",
        marks,
        Axis(f"Distance to the nearest station ({length})", low=0),
        Axis(f"RMS error ({unit})", low=0),
        "The classes have about equal weight. Errors at greater distances were not tested.",
    )
