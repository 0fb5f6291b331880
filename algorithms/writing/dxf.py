"""DXF drawings, which GDAL writes in memory and we save.

GDAL's writer can crash on a full disk, and before GDAL 3.11 it always declares inches.
"""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem

from ..crs_cache import crs_wkt

_CHUNK = 1 << 20  # bytes; the first holds the header
_UNITLESS, _FEET = 0, 2
# DXF's code for each unit, by its metres. That of the US survey foot is newer than GDAL's DXF.
_CODES = {1.0: 6, 1000.0: 7, 0.3048: _FEET}


@contextmanager
def drawing_saved_to(path: Path, crs: QgsCoordinateReferenceSystem) -> Iterator[str]:
    """The name under which GDAL is to write it."""
    name = f"/vsimem/{uuid.uuid4().hex}.dxf"
    try:
        yield name
        source = gdal.VSIFOpenL(name, "rb")
        try:
            with path.open("wb") as target:
                target.write(_with_unit(gdal.VSIFReadL(1, _CHUNK, source), crs))
                while chunk := gdal.VSIFReadL(1, _CHUNK, source):
                    target.write(chunk)
        finally:
            gdal.VSIFCloseL(source)
    finally:
        with suppress(RuntimeError):  # It was never made.
            gdal.Unlink(name)


def _with_unit(header: bytes, crs: QgsCoordinateReferenceSystem) -> bytes:
    """CAD programs scale a drawing by it as they insert it. Degrees and odd units get none."""
    reference = osr.SpatialReference(crs_wkt(crs)) if crs.isValid() else None
    metres = 0.0 if reference is None or reference.IsGeographic() else reference.GetLinearUnits()
    code = _CODES.get(round(metres, 5), _UNITLESS)
    for name, value in ((b"INSUNITS", code), (b"MEASUREMENT", int(code != _FEET))):
        header = re.sub(rb"(\$%b\s+70\s+)\d+" % name, rb"\g<1>%d" % value, header, count=1)
    return header
