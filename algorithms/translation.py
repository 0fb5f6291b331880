"""Pass the plugin's strings through Qt's translation."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

_TRANSLATIONS = Path(__file__).parents[1] / "i18n"


def tr(text: str) -> str:
    # pylupdate files the strings of a bare tr() under this context.
    return QCoreApplication.translate("@default", text)


def install_translator() -> QTranslator | None:
    """Use `i18n/isogal_LOCALE.qm` where there is one. The caller keeps the translator alive."""
    translator = QTranslator()
    if not translator.load(f"isogal_{QgsApplication.locale()}", str(_TRANSLATIONS)):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
