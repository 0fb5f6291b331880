"""The toolbox's Isogal branch."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .anomalies import Anomalies
from .base import ICONS
from .grid import Grid
from .import_stations import ImportStations
from .predict import Predict
from .sample_survey import SampleSurvey

ALGORITHMS = (
    SampleSurvey,
    ImportStations,
    Anomalies,
    Grid,
    Predict,
)


class IsogalProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "isogal"

    def name(self) -> str:
        return "Isogal"

    def svgIconPath(self) -> str:
        return str(ICONS / "isogal.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
