"""The toolbox's Isogal branch."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .anomalies import Anomalies
from .anomaly_map import AnomalyMap
from .base import ICONS
from .compare import Compare
from .contours import Contours
from .gravity_to_map import GravityToMap
from .grid import Grid
from .import_stations import ImportStations
from .predict import Predict
from .sample_survey import SampleSurvey
from .station_contours import StationContours
from .validate import Validate

ALGORITHMS = (
    SampleSurvey,
    ImportStations,
    Anomalies,
    AnomalyMap,
    Grid,
    Predict,
    Contours,
    StationContours,
    Validate,
    Compare,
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
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self.addAlgorithm(GravityToMap())

    def register(self) -> None:
        """The model can find its steps only once the registry knows this provider."""
        if QgsApplication.processingRegistry().addProvider(self):
            self.addAlgorithm(GravityToMap())
            self.algorithmsLoaded.emit()
