"""Read a line layer: each feature becomes one measured, named line."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from math import radians

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsGeometry, QgsWkbTypes

from ...core._listing import name_features
from ...core.arrays import Indices
from ...core.errors import IsogalError
from ...core.profile.lines import Line, measure, shapes_of
from ...core.progress import Progress
from ...core.survey._table import NO_LABEL
from ..crs_cache import crs_wkt
from ..job import Job
from ..translation import tr
from .labels import as_labels
from .reprojection import crs_name
from .sources import VectorSource

ARC_STEP = radians(0.25)


@dataclass(frozen=True, eq=False)
class LineLayer:
    """The usable lines in the layer's order. `remarks` tell of the rest, and are logged."""

    name: str
    crs: QgsCoordinateReferenceSystem
    lines: list[Line]
    feature_ids: Indices
    remarks: list[str]


def read_lines(job: Job, name: str, name_field: str, progress: Progress) -> LineLayer:
    """Without `name_field`, lines are named by their feature ids."""
    source = job.source(name)
    _check_layer(job, name)
    crs = _crs_of(source, job.source("INPUT").crs, progress)
    lines, faults = _read_features(source, name_field, crs, progress)
    remarks = [f"{fault} ({name_features(ids)})." for fault, ids in faults.items()]
    if not lines:
        raise IsogalError(
            tr("“{}” holds no line to follow. Draw or select one, and check its CRS. {}")
            .format(source.name, " ".join(remarks))
            .strip()
        )
    for remark in remarks:
        progress.warn(remark)
    _note_how_read(source, lines, progress)
    ids = np.array(list(lines), np.int64)
    return LineLayer(source.name, crs, _told_apart(lines, progress), ids, remarks)


def _check_layer(job: Job, name: str) -> None:
    source, kinds = job.source(name), QgsWkbTypes.GeometryType
    kind = QgsWkbTypes.geometryType(source.geometry_type)
    if kind not in (kinds.LineGeometry, kinds.UnknownGeometry):
        raise IsogalError(
            tr("{} is not a line layer. Run “Points to path” or “Polygons to lines” first.").format(
                job.label(name)
            )
        )


def _crs_of(
    source: VectorSource, stations: QgsCoordinateReferenceSystem, progress: Progress
) -> QgsCoordinateReferenceSystem:
    if source.crs.isValid() != stations.isValid():
        progress.warn(
            tr(
                "“{}” has {} and the stations have {}, so the coordinates are taken as they are. "
                "Assign the missing CRS if that is wrong."
            ).format(source.name, crs_name(source.crs), crs_name(stations))
        )
    return source.crs if source.crs.isValid() else stations


def _read_features(
    source: VectorSource, name_field: str, crs: QgsCoordinateReferenceSystem, progress: Progress
) -> tuple[dict[int, Line], dict[str, list[int]]]:
    """The lines by feature id, and the feature ids by what is wrong with them."""
    index, wkt = source.field_index(name_field) if name_field else -1, crs_wkt(crs)
    request = QgsFeatureRequest().setSubsetOfAttributes([index] if name_field else [])
    lines: dict[int, Line] = {}
    faults: dict[str, list[int]] = {}
    for done, feature in enumerate(source.features(request), 1):
        progress.update(done / max(source.count, done))
        label = as_labels([feature[index]])[0] if name_field else NO_LABEL
        parts = _straight_parts(feature.geometry())
        shapes = shapes_of(filter(None, parts))
        line = measure(str(feature.id()) if label == NO_LABEL else label, shapes, wkt)
        if line and line.parts:
            lines[feature.id()] = line
        if fault := _fault(parts, line):
            faults.setdefault(fault, []).append(feature.id())
    return lines, faults


def _straight_parts(geometry: QgsGeometry) -> list[bytes]:
    """The WKB of each part that is a line, in two dimensions; blank for one of a single vertex."""
    parts = []
    for part in () if geometry.isNull() else geometry.constParts():
        if part.dimension() == 1 and not part.isEmpty():
            straight = part.segmentize(ARC_STEP)
            straight.dropZValue()
            straight.dropMValue()
            parts.append(bytes(straight.asWkb()) if straight.nCoordinates() > 1 else b"")
    return parts


def _fault(parts: list[bytes], line: Line | None) -> str:
    if not parts:
        return tr("Skipped features that hold no line")
    if line is None:
        return tr("Skipped lines whose coordinates are not valid in their CRS")
    if not line.parts:
        return tr("Skipped lines of no length")
    if line.has_lost_parts or not all(parts):
        return tr("Skipped parts of no length")
    return ""


def _note_how_read(source: VectorSource, lines: dict[int, Line], progress: Progress) -> None:
    if QgsWkbTypes.hasZ(source.geometry_type) or QgsWkbTypes.hasM(source.geometry_type):
        progress.note(tr("The lines' Z and M are not used: distances are horizontal."))
    if broken := [fid for fid, line in lines.items() if len(line.parts) > 1]:
        progress.note(
            tr(
                "In lines of several parts, the distance does not count the gaps between the parts "
                "({})."
            ).format(name_features(broken))
        )
    if wrapped := [fid for fid, line in lines.items() if any(part.edges for part in line.parts)]:
        progress.note(
            tr("Segments that span over half the globe are followed the short way ({}).").format(
                name_features(wrapped)
            )
        )


def _told_apart(lines: dict[int, Line], progress: Progress) -> list[Line]:
    uses = Counter(line.name for line in lines.values())
    shared = {fid: line for fid, line in lines.items() if uses[line.name] > 1}
    if shared:
        progress.warn(
            tr("Lines that share a name have their feature id added to it ({}).").format(
                name_features(shared)
            )
        )
    renamed = {fid: replace(line, name=f"{line.name} ({fid})") for fid, line in shared.items()}
    return list({**lines, **renamed}.values())
