"""Users' names and text, in the forms that each vector format keeps as text."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

NAME_BYTES = {"ESRI Shapefile": 10, "DBF file": 10, "MapInfo File": 31, "MapInfo MIF": 31}

_FORMULA = re.compile(r"\s*(?:[=+@-]|of:=)|[\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NUMBER = re.compile(r"\s*[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*")


def _without_formula(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value


def _kml_text(value: Any) -> Any:
    """libkml puts text in a CDATA section, which ]]> would end. An invisible joiner parts it."""
    if not isinstance(value, str):
        return value
    return _NOT_IN_XML.sub("\ufffd", value).replace("]]>", "]]\u2060>")


def _kml_name(name: str) -> str:
    """libkml writes it into an attribute unescaped."""
    return re.sub(r'["<>&\x00-\x1f]', "_", name)


def _xml_name(name: str) -> str:
    """XML has no µ, ² or º in names, but has their plain forms."""
    plain = unicodedata.normalize("NFKC", name)
    return re.sub(r"^(?=[\d.-])|[^\w.-]|[^\x00-\ud7a3]", "_", plain)


def _mapinfo_name(name: str) -> str:
    """GDAL would cut other letters in half."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"^(?=\d)|\W", "_", "".join(letters), flags=re.ASCII)


# By GDAL's driver.
SAFE_TEXT = {"CSV": _without_formula, "ODS": _without_formula, "LIBKML": _kml_text}
SAFE_NAME = {
    **SAFE_TEXT,
    "LIBKML": _kml_name,
    "KML": _xml_name,
    "GML": _xml_name,
    "MapInfo File": _mapinfo_name,
    "MapInfo MIF": _mapinfo_name,
}
