"""Write contours and their zones, which arrive together, as two layers."""

from __future__ import annotations

import os
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from tempfile import SpooledTemporaryFile
from typing import IO, Generic, TypeVar

from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...core.isolines.attributes import line_columns, zone_columns
from ...core.isolines.lines import Isolines, Line
from ...core.isolines.zones import Zone
from ...core.progress import Progress
from ..formats import DXF
from ..job import Job
from .vectors import write_drawing, write_layer

Shape = TypeVar("Shape", Line, Zone)

_BYTES_IN_MEMORY = 64_000_000
_LINE, _POLYGONS = QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.MultiPolygon


@dataclass(frozen=True)
class IsolineLayers:
    """Where the layers go. A `confidence` of None means that the errors are unknown."""

    lines_output: str
    crs: QgsCoordinateReferenceSystem
    confidence: float | None

    def write(self, job: Job, parts: Iterable[Isolines], progress: Progress) -> list[Line]:
        """Returns the lines without their geometry. `progress` covers the writing alone."""
        with SpooledTemporaryFile(_BYTES_IN_MEMORY) as file:
            lines, zones = _Spool[Line](file), _Spool[Zone](file)
            for part in parts:
                lines.extend(part.lines)
                zones.extend(part.zones if job.outputs.wanted("OUTPUT_ZONES") else [])
            first, second = progress.split(sum(lines.sizes), sum(zones.sizes))
            name, crs, quiet = self.lines_output, self.crs, progress.cancel_only()
            columns = line_columns(lines.shapes, self.confidence is not None)
            if name in job.outputs and job.outputs[name].destination.format == DXF:
                levels, layers = columns["level"], [*map(self._cad_layer, lines.shapes)]
                write_drawing(job, name, crs, lines.wkb(first), levels, layers, quiet)
            else:
                write_layer(job, name, _LINE, crs, lines.wkb(first), columns, quiet)
            columns = zone_columns(zones.shapes, self.confidence)
            write_layer(job, "OUTPUT_ZONES", _POLYGONS, crs, zones.wkb(second), columns, quiet)
        return lines.shapes

    def _cad_layer(self, line: Line) -> str:
        is_uncertain = self.confidence is not None and not line.is_reliable
        return "CONTOUR" + "_INDEX" * bool(line.is_index) + "_UNCERTAIN" * is_uncertain


class _Spool(Generic[Shape]):
    """Shapes whose geometry waits in a file, so that memory does not grow with the raster."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file: IO[bytes] = file
        self._offsets = array("q")
        self.sizes = array("q")
        self.shapes: list[Shape] = []

    def extend(self, shapes: list[Shape]) -> None:
        for shape in shapes:
            self._offsets.append(self._file.seek(0, os.SEEK_END))
            self.sizes.append(self._file.write(shape.wkb))
            self.shapes.append(replace(shape, wkb=b""))

    def wkb(self, progress: Progress) -> Iterator[bytes]:
        done, total = 0, sum(self.sizes)
        for offset, size in zip(self._offsets, self.sizes):
            self._file.seek(offset)
            yield self._file.read(size)
            done += size
            progress.update(done / total)
