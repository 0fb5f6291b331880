"""The toolbox's Isogal branch."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.errors import IsogalError
from .adjust import Adjust
from .anomalies import Anomalies
from .anomaly_map import AnomalyMap
from .base import ICONS
from .compare import Compare
from .contours import Contours
from .density import Density
from .exceedance import Exceedance
from .grid import Grid
from .import_stations import ImportStations
from .infill import Infill
from .map_sheet import MapSheet
from .predict import Predict
from .profile import Profile
from .sample_survey import SampleSurvey
from .shipped_models import GravityToMap, ReadingsToMap
from .simulate import Simulate
from .station_contours import StationContours
from .targets import Targets
from .terrain import Terrain
from .transform import TransformMap
from .validate import Validate

ALGORITHMS = (
    SampleSurvey,
    ImportStations,
    Adjust,
    Terrain,
    Anomalies,
    Density,
    AnomalyMap,
    Grid,
    Predict,
    Profile,
    Contours,
    StationContours,
    MapSheet,
    Validate,
    Compare,
    Infill,
    TransformMap,
    Simulate,
    Exceedance,
    Targets,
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

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        from .formats import GPX, vector_formats

        return [ending[1:] for ending, kind in vector_formats().items() if kind != GPX]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        from .formats import raster_formats

        return [ending[1:] for ending in raster_formats()]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        from .formats import COG, raster_formats

        first, *others = [(kind.driver, ending[1:]) for ending, kind in raster_formats().items()]
        return [first, (COG.driver, "tif"), *others]

    def isSupportedOutputValue(
        self, value: Any, parameter: Any, context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """The dialog accepts what a run accepts, and refuses the rest in the same words."""
        from .writing.destinations import destination_of

        try:
            if destination_of(parameter, value, context):
                return True, ""
        except IsogalError as error:
            return False, str(error)
        return super().isSupportedOutputValue(value, parameter, context)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self._add_models()

    def register(self) -> None:
        """The models can find their steps only once the registry knows this provider."""
        if QgsApplication.processingRegistry().addProvider(self):
            self._add_models()
            self.algorithmsLoaded.emit()

    def _add_models(self) -> None:
        for model in (GravityToMap, ReadingsToMap):
            self.addAlgorithm(model())
