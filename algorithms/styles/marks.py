"""Tell the layers and groups that we put in a project from the user's own."""

from __future__ import annotations

import re
import zlib
from typing import Any

from qgis.core import QgsMapLayer
from qgis.PyQt.QtXml import QDomDocument

RANK = "isogal/rank"  # of a node in the layer panel; a group of ours has 0
_KIND, _STYLE = "isogal/kind", "isogal/style"
_WORD, _UUID = re.compile(r"[\w.,#-]+"), re.compile(r"\{[0-9a-f-]{36}\}")


def mark(layer: Any, kind: str) -> None:
    layer.setCustomProperty(_KIND, f"{kind} {layer.id()}")  # A duplicate gets another id.


def is_marked(layer: Any, kind: str) -> bool:
    return bool(layer.customProperty(_KIND) == f"{kind} {layer.id()}")


def mark_style(layer: QgsMapLayer) -> None:
    layer.setCustomProperty(_STYLE, _style_checksum(layer))


def has_our_style(layer: QgsMapLayer) -> bool:
    """Whether the layer still looks as it did when it arrived."""
    return bool(layer.customProperty(_STYLE) == _style_checksum(layer))


def _style_checksum(layer: QgsMapLayer) -> str:
    document, kinds = QDomDocument("qgis"), QgsMapLayer.StyleCategory
    layer.exportNamedStyle(document, categories=kinds.Symbology | kinds.Labeling)
    # Sorted, since Qt orders the attributes differently in each session.
    words = sorted(_WORD.findall(_UUID.sub("", document.toString().partition("<renderer-v2")[2])))
    return f"{zlib.crc32(' '.join(words).encode())} {layer.id()}"
