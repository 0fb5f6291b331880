"""Make the project's layers show what a run has just written over their data."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsDataProvider, QgsLayerMetadata, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..main_thread import on_main_thread
from ..metadata.layers import stored_record, with_record
from ..places import Place

NAMES: dict[str, str] = {}
"""Of the refreshed layers, by id: QGIS renames one of them if the output is loaded again."""


def refresh_layers(
    project: QgsProject | None, written: dict[Place, Any], appended: set[Place]
) -> None:
    """`written` has the CRS of each place whose file does not give it, and else None."""
    on_main_thread(lambda: _refresh(project or QgsProject.instance(), written, appended))


def _refresh(project: QgsProject, written: dict[Place, Any], appended: set[Place]) -> None:
    stale = [
        (layer, place, crs)
        for layer in project.mapLayers().values()
        for place, crs in written.items()
        if isinstance(layer, (QgsVectorLayer, QgsRasterLayer)) and _shows(layer, place)
    ]
    # All let go of the old file first, since layers of one file share its handle.
    for layer, *_ in stale:
        NAMES[layer.id()] = layer.name()
        layer.dataProvider().reloadData()
    for layer, place, crs in stale:
        metadata = QgsLayerMetadata(layer.metadata())  # QGIS would put the file's in its place.
        if not layer.isEditable():  # Rows can be appended to one that is.
            options = QgsDataProvider.ProviderOptions()
            options.transformContext = project.transformContext()
            layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
        if isinstance(layer, QgsVectorLayer):
            if place not in appended:
                metadata = with_record(metadata, stored_record(Place.of(layer)) or "")
            layer.setMetadata(metadata)
        if crs is not None and layer.isSpatial():
            layer.setCrs(crs)
        layer.triggerRepaint()


def _shows(layer: QgsVectorLayer | QgsRasterLayer, place: Place) -> bool:
    if layer.dataProvider() is None:
        return False
    own = Place.at(layer.providerType(), layer.source())
    is_table = place.is_on_server and (place.provider, place.table) == (own.provider, own.table)
    return is_table or place.shares_file_data(own)
