"""The validation report: what a client needs first, then the evidence and the inputs."""

from __future__ import annotations

import numpy as np

from ..colours import BLACK, BLUE
from ..methods.collocation import covariance_curves
from ..progress import SILENT, Progress
from ..validation.findings import Findings
from ..validation.trust import Trust, trust_in
from ..wording import fitted_value
from ._history import history_section
from .axes import Axis
from .chart import chart
from .hypothesis_table import hypothesis_table
from .inputs import inputs_section
from .map_facts import map_facts
from .maps import anomaly_maps, residual_map, structure_maps
from .marks import Dots, Line
from .markup import Content
from .page import appendix, byline, facts, figures, page, section, verdict
from .reading_tests import how_to_read
from .residual_plots import residual_plots
from .score_tables import class_tables, how_tested, score_tables
from .station_tables import repeats_section, surveys_section, suspects_section
from .verdict import verdict_of


def validation_page(findings: Findings, progress: Progress = SILENT) -> str:
    first = _maps, _history, map_facts, suspects_section
    parts = (*first, _scores, _plots, surveys_section, repeats_section, _tests, _model)
    sections = []
    for done, part in enumerate(parts):
        progress.update(done / len(parts))
        sections.append(part(findings))
    provenance, trust = findings.provenance, trust_in(findings.validation.stated)
    return page(
        f"Gravity map of {provenance.stations.name}",
        byline("Validation report", provenance.stations.field, provenance.date),
        verdict(verdict_of(findings), warns=trust is Trust.TOO_SMALL),
        sections[: len(first)],
        appendix(
            "The evidence for the verdict, and what it takes to repeat the run.",
            sections[len(first) :],
            inputs_section(provenance),
        ),
    )


def _maps(findings: Findings) -> Content:
    return section("The map and its errors", figures(anomaly_maps(findings)))


def _history(findings: Findings) -> Content:
    return history_section(findings.provenance)


def _scores(findings: Findings) -> Content:
    validation, unit = findings.validation, findings.provenance.unit
    return section(
        "Scores",
        how_tested(validation),
        score_tables(validation, unit),
        class_tables(validation, unit),
    )


def _tests(findings: Findings) -> Content:
    validation, unit = findings.validation, findings.provenance.unit
    tests = hypothesis_table(validation.stated, unit, validation.surface.calibration.is_calibrated)
    return section("Statistical tests", how_to_read(validation), tests)


def _plots(findings: Findings) -> Content:
    plots = residual_plots(findings.validation, findings.provenance.unit)
    return section("Plots", figures(residual_map(findings), plots))


def _model(findings: Findings) -> Content:
    fitted = findings.validation.surface.fitted()
    if not fitted:
        return None
    values = {name: fitted_value(value) for name, value in fitted.items()}
    plots = figures(structure_maps(findings), _covariance(findings))
    return section("The fitted model", facts(values), plots)


def _covariance(findings: Findings) -> Content:
    curves = covariance_curves(findings.validation.surface.model)
    if curves is None:
        return None
    covariance, variogram = curves
    along = np.linspace(0, variogram.distance.max(initial=0.0) or 3 * covariance.half_length, 200)
    empirical = variogram.as_covariance(covariance)
    return chart(
        "Covariance",
        [
            Line(along / 1000, covariance(along), f"Model: {covariance.shape}", BLUE),
            Dots(variogram.distance / 1000, empirical, "Empirical", BLACK, size=5),
        ],
        Axis("Distance (km)", low=0),
        Axis(f"Covariance, ({findings.provenance.unit})²"),
        "The empirical values come from the differences between pairs of stations, less their "
        "stated errors.",
    )
