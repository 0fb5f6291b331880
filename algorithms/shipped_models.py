"""The shipped models, which end in the finished map, as entries of the toolbox."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from ..core.errors import IsogalError
from .arguments import beyond_limits, plain
from .base import ICONS, Group
from .translation import tr

MODELS = Path(__file__).parents[1] / "models"
_MADE_FROM_THE_DEM = ("TERRAIN_FIELD", "TERRAIN_ERROR_FIELD", "COMMON_ERROR_FIELD")


class ShippedModel(QgsProcessingModelAlgorithm):
    """A plain model's id is its title; this one has an id that scripts can rely on."""

    NAME: ClassVar[str]
    FILE: ClassVar[str]

    def __init__(self) -> None:
        super().__init__()
        self.fromFile(str(MODELS / self.FILE))
        # QGIS makes it required, as it is of its step, and released scripts do not name it.
        stations = self.parameterDefinition("anomalies:Reduced stations")
        stations.setFlags(stations.flags() | stations.Flag.FlagOptional)

    def createInstance(self) -> ShippedModel:
        return type(self)()

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """The last step sees only the layer of the one before, so would not spare the input."""
        from .libraries import libraries_checked

        values = {name: plain(value) for name, value in parameters.items()}
        if fault := beyond_limits(self, values):
            return False, fault
        try:
            with libraries_checked():
                from .reading.sources import Inputs
                from .writing.plan import Plan

                inputs = Inputs.of(self, values, context)
                Plan(self, values, context, inputs).discard()
        except IsogalError as error:
            return False, str(error)
        fields = [name for name in _MADE_FROM_THE_DEM if values.get(name)]
        if fields and "DEM" in inputs.layers:
            return False, tr("Both DEM and {} are given. Clear one of them.").format(fields[0])
        if "REGIONAL_DEM" in inputs.layers and "DEM" not in inputs.layers:
            return False, tr(
                "REGIONAL_DEM is given without a DEM. If you have only one, give it as DEM."
            )
        return super().checkParameterValues(parameters, context)

    def name(self) -> str:
        return self.NAME

    def group(self) -> str:
        return Group.MAP.label

    def groupId(self) -> str:
        return Group.MAP.value

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.NAME}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())


class GravityToMap(ShippedModel):
    NAME, FILE = "gravitytomap", "gravity_to_map.model3"

    def displayName(self) -> str:
        return tr("Observed gravity to Bouguer map (model)")

    def tags(self) -> list[str]:
        return tr("gravity,geophysics,model,bouguer,terrain,reduction,map,workflow").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Use this when your stations have observed gravity and heights, and you want the "
            "Bouguer map in one step. It runs “Terrain corrections” (if you give a DEM), “Free-air "
            "and Bouguer anomalies” and “Anomaly map with errors”, and carries each station's "
            "errors through all three. It also gives the reduced stations, and its report repeats "
            "every step's warnings.\n"
            "A geoid, a regional DEM, the units, the blanking distance, a mask, the grid's CRS and "
            "the standard of reduction are among the advanced parameters.\n"
            "To adapt it, open a copy of models/gravity_to_map.model3, from the plugin's folder, "
            "in the model designer."
        )


class ReadingsToMap(ShippedModel):
    NAME, FILE = "readingstomap", "readings_to_map.model3"

    def displayName(self) -> str:
        return tr("Meter readings to Bouguer map (model)")

    def tags(self) -> list[str]:
        words = tr("gravity,geophysics,model,gravimeter,drift,tide,bouguer,terrain,map,workflow")
        return words.split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Use this when you have gravimeter files and the stations' positions and heights, and "
            "you want the Bouguer map in one step. It adjusts the readings for tide and drift, "
            "corrects for terrain if you give a DEM, reduces to anomalies and maps them. The "
            "errors are carried through every step. Without a base of known gravity, the map is "
            "relative.\n"
            "Read the adjustment report first: it shows the drift, and any bad visits.\n"
            "To adapt it, open a copy of models/readings_to_map.model3, from the plugin's folder, "
            "in the model designer."
        )
