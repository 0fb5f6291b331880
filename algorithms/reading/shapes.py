"""Read a layer of any geometry as arrays of vertices, and move those to the stations' plane."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry

from ...core._listing import name_features
from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.infilling.shapes import Part, in_pieces
from ...core.progress import Progress
from ...core.survey._intake import Survey
from ..job import Job
from ..translation import tr
from .lines import ARC_STEP
from .reprojection import bare_table, reprojected
from .sources import VectorSource

POINT, LINE, POLYGON = range(3)

_PIECES_ACROSS = 1000
_FARTHEST = 8e6  # metres: beyond it, a projection may turn a polygon inside out
_WKB_HEADER = 9  # bytes before a line's coordinates


@dataclass(frozen=True, eq=False)
class ShapeLayer:
    """`parts` are in the layer's CRS, and `feature_ids` has each one's feature."""

    label: str
    source: VectorSource
    parts: list[Part]
    feature_ids: list[int]

    def on_ground(self, job: Job, survey: Survey, progress: Progress) -> list[Part]:
        """A side that is straight in one CRS is bent in another, so it goes in pieces."""
        is_bent = self.source.crs != survey.crs or survey.frame.plane is not None
        parts = in_pieces(self.parts, _PIECES_ACROSS) if is_bent else self.parts
        paths = [path for part in parts for path in part.paths]
        table = bare_table(self.source.name, self.source.crs, np.vstack(paths))
        table = reprojected(job, survey.crs, table, progress)
        xy = np.column_stack(survey.frame.to_ground(table.x, table.y, progress.cancel_only()))
        if is_bent:
            xy[np.hypot(*(xy - survey.stations.points.xy.mean(axis=0)).T) > _FARTHEST] = np.nan
        pieces = iter(np.split(xy, np.cumsum([len(path) for path in paths])))
        kept, lost = [], []
        for part, feature_id in zip(parts, self.feature_ids):
            moved = Part(part.dimension, [next(pieces) for _ in part.paths])
            if all(np.isfinite(path).all() for path in moved.paths):
                kept.append(moved)
            else:
                lost.append(feature_id)
        if not kept:
            raise IsogalError(
                tr(
                    "{} cannot be transformed to the stations' CRS. Check the layer's CRS, or clip "
                    "it to the survey area."
                ).format(self.label)
            )
        _warn(self.label, tr("parts that lie too far away for the stations' CRS"), lost, progress)
        return kept


def read_shapes(job: Job, name: str, dimensions: set[int], progress: Progress) -> ShapeLayer:
    """The parts of these dimensions, with curves made straight."""
    source, label = job.source(name), job.label(name)
    parts, feature_ids, unusable = [], [], []
    for done, feature in enumerate(source.features(QgsFeatureRequest().setNoAttributes()), 1):
        progress.update(done / max(source.count, done))
        found = list(_parts(feature.geometry()))
        usable = [part for part in found if part.dimension in dimensions and part.is_whole]
        parts += usable
        feature_ids += [feature.id()] * len(usable)
        if len(usable) < max(len(found), 1):
            unusable.append(feature.id())
    if not parts:
        nouns = tr("points"), tr("lines"), tr("polygons")
        wanted = tr(" or ").join(nouns[one] for one in sorted(dimensions))
        raise IsogalError(
            tr("“{}” holds no {}. Draw or select some, or leave {} blank.").format(
                source.name, wanted, label
            )
        )
    _warn(label, tr("geometries that are empty, collapsed or of another type"), unusable, progress)
    return ShapeLayer(label, source, parts, feature_ids)


def _warn(label: str, fault: str, feature_ids: list[int], progress: Progress) -> None:
    if feature_ids:
        named = name_features(list(dict.fromkeys(feature_ids)))
        progress.warn(tr("Skipped in {}: {} ({}).").format(label, fault, named))


def _parts(geometry: QgsGeometry) -> Iterator[Part]:
    if not geometry.isNull():
        yield from _parts_of(geometry.constGet())


def _parts_of(shape: Any) -> Iterator[Part]:
    if hasattr(shape, "numGeometries"):
        members = map(shape.geometryN, range(shape.numGeometries()))
        yield from chain.from_iterable(map(_parts_of, members))
    elif shape.isEmpty():
        return
    elif shape.dimension() == POINT:
        yield Part(POINT, [np.array([[shape.x(), shape.y()]])])
    elif shape.dimension() == LINE:
        yield Part(LINE, [_vertices(shape)])
    elif hasattr(shape, "exteriorRing"):
        rings = shape.exteriorRing(), *map(shape.interiorRing, range(shape.numInteriorRings()))
        yield Part(POLYGON, [_vertices(ring) for ring in rings])


def _vertices(curve: Any) -> Floats:
    line = curve.curveToLine(ARC_STEP)
    line.dropZValue()
    line.dropMValue()
    return np.frombuffer(bytes(line.asWkb()), np.float64, offset=_WKB_HEADER).reshape(-1, 2)
