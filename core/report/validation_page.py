"""The survey report: the whole job in order, and then its validation in detail."""

from __future__ import annotations

import numpy as np

from ..colours import BLACK, BLUE
from ..methods.collocation import covariance_curves
from ..progress import SILENT, Progress
from ..validation.findings import Findings
from ..wording import fitted_value
from ._headings import under_headings
from ._history import listed_warnings
from ._readings import readings_section
from ._reduction import density_section, reduction_section
from ._summary import mapped_anomaly, summary
from .axes import Axis
from .chart import chart
from .hypothesis_table import hypothesis_table
from .inputs import inputs_section
from .map_facts import map_facts
from .maps import anomaly_maps, structure_maps
from .marks import Dots, Line
from .markup import Content, tag
from .page import appendix, byline, facts, figures, page, paragraph, section
from .reading_tests import how_to_read
from .residual_plots import residual_plots
from .score_tables import class_tables, how_tested, score_tables
from .station_tables import repeats_section, surveys_section, suspects_section
from .verdict import verdict_of

_NO_WARNINGS = "No step in the record gave a warning."


def validation_page(findings: Findings, progress: Progress = SILENT) -> str:
    provenance = findings.provenance
    anomaly_map, error_maps = anomaly_maps(findings)
    parts = _scores, _plots, surveys_section, repeats_section, _tests, _model
    details = []
    for done, part in enumerate(parts, 2):
        progress.update(done / (len(parts) + 2))
        details.append(part(findings))
    return page(
        f"{mapped_anomaly(findings) or 'Gravity map'}: survey report",
        byline(provenance.stations.name, provenance.stations.field, provenance.date),
        summary(findings),
        readings_section(findings),
        reduction_section(findings),
        density_section(findings),
        section("Map", anomaly_map, map_facts(findings)),
        section("Accuracy", _accuracy(findings), figures(error_maps), suspects_section(findings)),
        section("Warnings", listed_warnings(provenance.record.steps) or paragraph(_NO_WARNINGS)),
        appendix(
            "The validation in detail, and what is needed to repeat the run.",
            details,
            inputs_section(provenance),
        ),
    )


def _accuracy(findings: Findings) -> Content:
    """The verdict, but for the answers that other sections give."""
    answers = verdict_of(findings).items()
    own = {key: said for key, said in answers if key not in ("Topography", "Earlier steps")}
    return facts(under_headings({"Residuals": own.pop("Accuracy"), **own}))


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
    return section("Plots", figures(plots))


def _model(findings: Findings) -> Content:
    fitted = findings.validation.surface.fitted()
    if not fitted:
        return None
    values = {name: fitted_value(value) for name, value in fitted.items()}
    plots = figures(structure_maps(findings), _covariance(findings))
    return section("The fitted model", tag("div", facts(values), class_="fitted"), plots)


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
