"""Load outputs into the project."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext


def save_style(*_: Any) -> None:
    return None


def load_on_completion(destination: Any, source: str, unit: str, context: Any) -> None:
    request = destination.request
    if request and request.destinationProject:
        name = request.destinationName or destination.definition.description()
        details = QgsProcessingContext.LayerDetails(
            name, request.destinationProject, destination.definition.name()
        )
        context.addLayerToLoadOnCompletion(source, details)
