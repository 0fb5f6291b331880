"""The typeface of labels and sheets."""

from __future__ import annotations

from qgis.PyQt.QtGui import QFont, QFontInfo


def typeface() -> QFont:
    """Arial, or what stands in for it here: an SVG file must name the font that set its text."""
    font = QFont("Arial")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setFamily(QFontInfo(font).family() or "Arial")
    return font
