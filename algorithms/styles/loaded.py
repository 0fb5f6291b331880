"""Make the project's layers show what a run has just written over their data."""

from __future__ import annotations

from qgis.core import QgsDataProvider, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..main_thread import on_main_thread
from ..places import Place


def refresh_layers(project: QgsProject | None, places: list[Place]) -> None:
    on_main_thread(lambda: _refresh(project or QgsProject.instance(), places))


def _refresh(project: QgsProject, places: list[Place]) -> None:
    stale = [
        layer
        for layer in project.mapLayers().values()
        if isinstance(layer, (QgsVectorLayer, QgsRasterLayer)) and _is_among(layer, places)
    ]
    # All let go of the old file first, since layers of one file share its handle.
    for layer in stale:
        layer.dataProvider().reloadData()
    for layer in stale:
        if not layer.isEditable():
            options = QgsDataProvider.ProviderOptions()
            options.transformContext = project.transformContext()
            layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
        layer.triggerRepaint()


def _is_among(layer: QgsVectorLayer | QgsRasterLayer, places: list[Place]) -> bool:
    if layer.dataProvider() is None:
        return False
    own = Place.at(layer.providerType(), layer.source())
    return any(
        place.shares_file_data(own)
        or (place.is_on_server and (place.provider, place.table) == (own.provider, own.table))
        for place in places
    )
