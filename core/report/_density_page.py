"""The report on a survey's Bouguer density."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from ..colours import BLACK, BLUE, GREEN, GREY, ORANGE, SERIES, SKY, VERMILION
from ..ground import GroundFrame
from ..nettleton._profile import profile_rows
from ..nettleton._result import Answer, Evidence, Regression
from ..nettleton._weighing import ROCKS
from ..nettleton._wording import density_verdict, with_error
from ..validation.source import Provenance
from ..wording import MISSING, length_unit
from ._history import history_section
from .axes import Axis
from .chart import chart
from .inputs import inputs_section
from .marks import Dots, Line, Mark, Rule
from .markup import Content
from .page import byline, figures, note, page, section, table, verdict
from .residual_plots import dot_size

_TRIED = np.linspace(*ROCKS, 51)
_PROFILE_STEP = 0.3  # g/cm³
_DENSITY = "Density (g/cm³)"
_SOURCES = (
    ("Scatter", "Geology and noise between neighbouring stations"),
    ("Spacing", "How the fit shifts with half of the stations, as a regional makes it do"),
    ("Heights", "Errors in the heights, which raise the fit"),
    ("Terrain", "Terrain corrections that the anomaly seems to lack"),
    ("Common error", "The error that neighbours share, as far as it follows the relief"),
    ("Between parts", "The spread of the parts beyond their own errors"),
)


def density_page(evidence: Evidence, frame: GroundFrame, provenance: Provenance) -> str:
    answers = density_verdict(evidence, provenance.unit)
    found, sections = evidence.regression, []
    if found and math.isfinite(found.error):
        sections = [
            _nettleton(evidence, found, frame, provenance.unit),
            _parts(found, frame) if len(found.parts) > 1 else None,
            _errors(found),
        ]
    return page(
        f"Bouguer density of {provenance.stations.name}",
        byline("Density report", provenance.stations.field, provenance.date),
        verdict(
            {heading: provenance.reword(said) for heading, said in answers.items()},
            warns=not evidence.answer.is_found,
        ),
        sections,
        history_section(provenance),
        inputs_section(provenance),
    )


def _nettleton(evidence: Evidence, found: Regression, frame: GroundFrame, unit: str) -> Content:
    usual = evidence.reduction.usual_density
    middle = found.density if evidence.answer is Answer.FOUND else usual
    profile = _profile(found, middle, frame, unit)
    return section(
        "Nettleton's test",
        figures(*profile, _correlation(found, usual), _scatter(found, evidence, unit)),
    )


def _profile(found: Regression, middle: float, frame: GroundFrame, unit: str) -> list[Content]:
    residuals, columns = found.residuals, found.columns
    rows, along = profile_rows(residuals)
    per_unit, symbol = length_unit(along[-1])
    along, across = along / per_unit, Axis(f"Distance ({symbol})")
    lines = []
    for steps, colour in zip(range(-2, 3), (VERMILION, ORANGE, BLACK, SKY, BLUE)):
        density = middle + steps * _PROFILE_STEP
        anomaly = residuals.mean_of(columns.at(density))[rows]
        width = 1.3 if steps else 2.4
        lines.append(Line(along, anomaly - anomaly.mean(), f"{density:.2f}", colour, width=width))
    ground = Line(along, residuals.mean_of(columns.height)[rows], colour=GREY, dots=True)
    start, end = (_place(frame, *residuals.xy[row]) for row in rows[[0, -1]])
    return [
        chart(
            "The anomaly at five densities (g/cm³)",
            lines,
            across,
            Axis(f"Anomaly less its mean ({unit})"),
            "At too low a density the anomaly copies the hills, and at too high a one it mirrors "
            "them. Judge by single hills and valleys, since a regional field may follow the range.",
        ),
        chart(
            "The ground along that profile",
            [ground],
            across,
            Axis("Height (m)"),
            f"The stations nearest a line across the relief, from {start} to {end}. The estimate "
            "uses the whole survey.",
        ),
    ]


def _correlation(found: Regression, usual: float) -> Content:
    def at(densities: Floats) -> Floats:
        x, y, weight = found.residuals.topography, found.residuals.anomaly, found.weight
        xx, xy, yy = (np.sum(weight * product) for product in (x * x, x * y, y * y))
        change = densities - found.residuals.density
        spread = np.sqrt(np.maximum(xx * (yy - 2 * change * xy + change**2 * xx), 1e-300))
        return np.asarray(np.clip((xy - change * xx) / spread, -1, 1))

    marks: list[Mark] = [
        Rule(0.0),
        Line(_TRIED, at(_TRIED)),
        Dots([usual], at(np.array([usual])), f"{usual:g} g/cm³", VERMILION, 9, hollow=True),
        Dots([found.density], at(np.array([found.density])), "Best fit", GREEN, 9),
    ]
    return chart(
        "Correlation with the topography",
        marks,
        Axis(_DENSITY, *ROCKS),
        Axis("Correlation", -1, 1),
        "Between neighbouring stations, over the whole survey. The more steeply it crosses zero, "
        "the better the density is known.",
    )


def _scatter(found: Regression, evidence: Evidence, unit: str) -> Content:
    present = evidence.reduction.density
    x, y = found.residuals.topography, found.residuals.at(present)
    wide, high = (1.3 * float(np.quantile(np.abs(one), 0.99)) or 1.0 for one in (x, y))
    ends, excess = np.array([-wide, wide]), found.density - present
    fitted = f"Slope {excess:+.2f} g/cm³".replace("-", "−")
    return chart(
        "Each station against its neighbours",
        [
            Dots(x, y, colour=GREY, size=dot_size(len(x)), opacity=0.7),
            Line(ends, excess * ends, fitted, GREEN),
        ],
        Axis(f"Topography's pull for each g/cm³ ({unit})", -wide, wide),
        Axis(f"Anomaly at {present:g} g/cm³ ({unit})", -high, high),
        "Both are the station's own less the estimate from its neighbours. The slope is the "
        "density that the reduction lacks. The farthest points are not shown.",
    )


def _parts(found: Regression, frame: GroundFrame) -> Content:
    names = [str(count) for count in range(1, len(found.parts) + 1)]
    rows = [
        [
            name,
            _place(frame, part.easting, part.northing),
            f"{part.readings:,}",
            f"{part.lowest:,.1f} to {part.highest:,.1f}".replace("-", "−"),
            with_error(part.density, part.error) if math.isfinite(part.error) else MISSING,
        ]
        for name, part in zip(names, found.parts)
    ]
    return section(
        "Parts of the survey",
        figures(_part_map(found, names), _part_densities(found, names)),
        table(["Part", "Middle", "Readings", "Heights (m)", _DENSITY], rows, (0, 1)),
    )


def _part_map(found: Regression, names: list[str]) -> Content:
    xy = found.residuals.xy - found.residuals.xy.min(axis=0)
    per_unit, symbol = length_unit(xy.max())
    east, north = xy.T / per_unit
    dots = [
        Dots(east[found.part == index], north[found.part == index], name, colour, dot_size(len(xy)))
        for index, (name, colour) in enumerate(zip(names, SERIES))
    ]
    axes = Axis(f"East ({symbol})"), Axis(f"North ({symbol})")
    return chart("The parts", dots, *axes, "They are of about equal weight.", is_map=True)


def _part_densities(found: Regression, names: list[str]) -> Content:
    marks: list[Mark] = [Rule(found.density, "Whole survey")]
    for index, (part, colour) in enumerate(zip(found.parts, SERIES)):
        if math.isfinite(part.error):
            ends = np.clip(part.density + 2 * part.error * np.array([-1, 1]), *_shown(found))
            marks.append(Line([index, index], ends, colour=colour))
            if ends[0] <= part.density <= ends[1]:
                marks.append(Dots([index], [part.density], colour=colour, size=9))
    caption = "With two standard errors either way."
    return chart("Their densities", marks, Axis("Part", names=names), Axis(_DENSITY), caption)


def _shown(found: Regression) -> tuple[float, float]:
    """So that one flat part does not squeeze the others."""
    return found.density - 1.5, found.density + 1.5


def _errors(found: Regression) -> Content:
    rows = [[*source, f"{error:.3f}"] for source, error in zip(_SOURCES, found.errors)]
    rows.append(["All", "The root of their summed squares", f"{math.hypot(*found.errors):.3f}"])
    return section(
        "The error of the fit",
        table(["Source", "What it is", "g/cm³"], rows, (0, 1)),
        note("It does not cover geology that follows the relief throughout the survey."),
    )


def _place(frame: GroundFrame, easting: float, northing: float) -> str:
    """In the stations' CRS."""
    x, y = frame.from_ground(np.array([easting]), np.array([northing]))
    decimals = 4 if frame.facts.is_geographic else 0
    return f"({x[0]:.{decimals}f}, {y[0]:.{decimals}f})".replace("-", "−")
