"""Contours, zones, edges and a report from the stations' triangulation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.isolines._shape_wording import OF_THE_SHAPE, level_left_out
from ...core.isolines.geometry import line_wkb, point_lists
from ...core.isolines.levels import LevelChoice
from ...core.progress import Progress
from ...core.quantiles import ONE_SIGMA_CONFIDENCE
from ...core.survey._intake import Survey
from ...core.triangulation.edges import Edges
from ...core.triangulation.network import Network, triangulate
from ...core.triangulation.report import interval_finding, report
from ...core.triangulation.tracing import _with_lone_zone, station_isolines
from ...core.wording import number
from ..job import Job
from ..outcome import Outcome
from ..translation import tr
from ..writing.isoline_layers import IsolineLayers
from ..writing.vectors import write_layer
from .isolines import recorded_levels, summarise
from .provenance import provenance_of, record_of

_MOST_LINES_STORED = 2**31 - 1


def draw_between_stations(
    job: Job, survey: Survey, choice: LevelChoice, progress: Progress
) -> Outcome:
    edge_cost = 8 if job.outputs.wanted("OUTPUT_EDGES") else 0
    joining, drawing, writing, listing = progress.split(2, 4, 1, edge_cost)
    values = survey.stations.value
    choice.check(float(values.min()), float(values.max()))
    network = triangulate(survey.stations, survey.frame, job.optional_number("MAX_EDGE"), joining)
    edges = Edges.of(network, job.number("POSITION_ERROR"))
    progress.note(
        tr("The stations make {:,} triangles and {:,} edges.").format(
            len(network.triangles), len(edges)
        )
    )
    if not edges.error.any():
        progress.warn(
            tr("The stations state no errors, so the zones have no width and none is written.")
        )
    joined = network.stations.value[network.edges]
    levels = choice.levels(float(joined.min()), float(joined.max()), edges.error, 1.0, progress)
    levels = _with_lone_zone(network, levels)

    layers = IsolineLayers("OUTPUT", survey.crs, ONE_SIGMA_CONFIDENCE)
    lines = layers.write(job, station_isolines(network, levels, drawing), writing)
    if edge_cost:
        _write_edges(job, survey, network, edges, listing)
    left_out = _datum_left_out(survey)
    if job.outputs.wanted("OUTPUT_REPORT"):
        provenance = provenance_of(job, survey, {"INTERVAL": levels.interval})
        provenance = replace(provenance, details={**provenance.details, "Errors": left_out})
        job.outputs.write_text("OUTPUT_REPORT", report(edges, levels, provenance))
    drawn = summarise(
        lines, levels, survey.unit, ONE_SIGMA_CONFIDENCE if edges.error.any() else None
    )
    verdict = f"{drawn} {interval_finding(edges, survey.unit)} {left_out}".strip()
    title = tr("Contours of {} in {}").format(survey.fields.value, survey.table.name)
    record = record_of(
        job, survey, {**recorded_levels(levels), **(OF_THE_SHAPE if left_out else {})}
    )
    return Outcome(verdict, record, survey.unit, title, {"FINEST_INTERVAL": edges.finest_interval})


def _datum_left_out(survey: Survey) -> str:
    """An error that both ends of an edge share is not in their difference."""
    if survey.common is None or not survey.common.any():
        return ""
    least, most = np.sqrt([survey.common.min(), survey.common.max()])
    return level_left_out(number(least), number(most), survey.unit)


def _write_edges(
    job: Job, survey: Survey, network: Network, edges: Edges, progress: Progress
) -> None:
    ends = network.edges.ravel()
    points = point_lists(
        np.column_stack([network.x[ends], network.y[ends]]), np.arange(2, len(ends) + 1, 2)
    )
    most = np.minimum(edges.most_isolines, _MOST_LINES_STORED).astype(np.int64)
    columns = {
        "length_m": edges.length,
        "increment": edges.increment,
        "pk_m": edges.zone_width,
        "max_lines": np.ma.array(most, mask=np.isinf(edges.most_isolines)),
        "mid_error": edges.mid_error,
        "mean_error": edges.error,
    }
    kind = QgsWkbTypes.Type.LineString
    write_layer(job, "OUTPUT_EDGES", kind, survey.crs, map(line_wkb, points), columns, progress)
