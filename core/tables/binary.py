"""Files that are no text, refused before any of their bytes can reach the log."""

from __future__ import annotations

import re

from ..errors import IsogalError

_UNPACK = "Unpack it first"
_ADD = "Add it to QGIS as a layer, or export it as CSV"
_KINDS = {
    rb"%PDF": ("a PDF document", "Copy its table into a spreadsheet"),
    rb"SQLite format": ("a GeoPackage or another database", _ADD),
    rb"\0\0\x27\x0a": ("part of a shapefile", _ADD),
    rb"CDF[\x01\x02\x05]|\x89HDF": ("a netCDF or HDF file", _ADD),
    rb"II[*+]\0|MM\0[*+]": ("a TIFF raster", _ADD),
    rb"!CBD": ("a Geosoft database", "Export it as XYZ or CSV"),
    rb"(?s).{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x9d": ("a 7z, RAR, zstd or .Z archive", _UNPACK),
}
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096


def refuse_binary(name: str, content: bytes, encoding: str | None) -> None:
    """`encoding` is given where the file marks one, since UTF-16 is half zeros."""
    found = next((kind for start, kind in _KINDS.items() if re.match(start, content)), None)
    # Zeros may pad the end of a text, or of each of its lines.
    sample = re.sub("\0+(?=[\r\n]|$)", "", content[:_SAMPLE].decode(encoding or "ascii", "replace"))
    if found or len(_CONTROL.findall(sample)) > 2 + len(sample) / 50:
        kind, cure = found or ("a binary file", "Save it as CSV or .xlsx")
        raise IsogalError(f"{name} is {kind}, not a text table or a spreadsheet. {cure}.")
