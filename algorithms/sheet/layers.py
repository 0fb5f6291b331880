"""The layers of a sheet: the project's own where they are styled, and else styled copies."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsProject,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QPainter

from ...core.errors import IsogalError
from ...core.record._tags import STANDARD_ERROR
from ...core.report.look import Look
from ..job import Job
from ..reading.quantities import check_holds_errors, suit
from ..reading.rasters import open_raster
from ..styles.catalogue import style_vectors
from ..styles.marks import is_marked
from ..styles.points import style_dots
from ..styles.rasters import colour_style, copy_nodata, relief_of
from ..translation import tr


@dataclass
class SheetLayers:
    """None where one was not given. `made` are those that the project lacks, from the bottom."""

    anomaly: Any = None
    relief: Any = None
    error: Any = None
    zones: Any = None
    contours: Any = None
    stations: Any = None
    outlines: Any = None
    targets: Any = None
    unit: str = ""
    run: str = ""
    made: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, job: Job) -> SheetLayers:
        layers, project = cls(), job.context.project()
        layers.anomaly, look = layers._grid(job, "INPUT")
        if look.exaggeration:
            layers.relief = layers._relief(project, look)
        if job.given("ERROR"):
            layers.error, _ = layers._grid(job, "ERROR")
        layers.zones = layers._vectors(job, "ZONES", "zones")
        layers.contours = layers._vectors(job, "CONTOURS", "contours")
        layers.outlines = layers._targets(job, "OUTLINES", "outlines")
        layers.targets = layers._targets(job, "TARGETS", "targets")
        if job.given("STATIONS"):
            layers.stations = layers._stations(job)
            layers.stations.setName(tr("Gravity station"))
            style_dots(layers.stations, 1.0 if layers.error is None else 0.55)
        if not layers.anomaly.crs().isValid():
            doubt = tr(
                "“{}” has no CRS. Its coordinates are taken as metres, or as the other layers'."
            )
            job.progress.warn(doubt.format(layers.anomaly.name()))
        for name in filter(job.given, ("ERROR", "ZONES", "CONTOURS", "STATIONS", "TARGETS")):
            if not _overlaps(job, job.inputs.layers[name].layer, layers.anomaly):
                doubt = tr("Nothing of {} lies on the map. Check the layer and its CRS.")
                job.progress.warn(doubt.format(job.label(name)))
        return layers

    @property
    def on_map(self) -> list[Any]:
        """From the top."""
        stations = None if self.error else self.stations
        lines = self.targets, self.outlines, stations, self.contours, self.zones
        shown = *lines, self.relief, self.anomaly
        return [layer for layer in shown if layer is not None]

    def _grid(self, job: Job, name: str) -> tuple[QgsRasterLayer, Look]:
        source, is_error = job.raster(name), name == "ERROR"
        renderer = source.layer.renderer()
        is_styled = isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader()
        with open_raster(source, renderer.band() if is_styled else 1) as raster:
            if is_error and raster.run and self.run not in ("", raster.run):
                doubt = tr("“{}” holds the errors of another run than the anomaly's.")
                job.progress.warn(doubt.format(raster.name))
            if is_error:
                check_holds_errors(raster)
            look = raster.look()
            suit(look, raster.items)
            if look.is_empty:
                fault = tr("“{}” is nodata all over, so there is nothing to show. Choose another.")
                raise IsogalError(fault.format(raster.name))
            ramp = look.ramp(is_error or raster.quantity == STANDARD_ERROR)
            if not is_error:
                self.unit, self.run = raster.unit, raster.run
        layer = self._own(job, source.layer, bool(is_styled))
        if layer is not source.layer:
            copy_nodata(source.layer, layer)
        if not is_styled:
            layer.importNamedStyle(colour_style(ramp, self.unit))
            layer.setBlendMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        return layer, look

    def _relief(self, project: QgsProject | None, look: Look) -> QgsRasterLayer:
        for layer in project.mapLayers().values() if project else ():
            if is_marked(layer, "relief") and layer.source() == self.anomaly.source():
                return layer
        self.made.append(relief_of(self.anomaly, look.exaggeration, self.anomaly.renderer().band()))
        return self.made[-1]

    def _vectors(self, job: Job, name: str, style: str) -> QgsVectorLayer | None:
        if not job.given(name):
            return None
        given = job.source(name).layer
        has_classes = given.renderer() is not None and given.renderer().type() != "singleSymbol"
        is_styled = has_classes or given.labelsEnabled()
        layer = self._own(job, given, is_styled)
        if not is_styled:
            style_vectors(style, layer, self.unit)
        return layer

    def _targets(self, job: Job, name: str, style: str) -> QgsVectorLayer | None:
        """Without their fields, the style would draw nothing."""
        if job.given(name) and job.source(name).fields.lookupField("kind") < 0:
            fault = tr("{} has no field “kind”. Choose a layer that “Targets” made, or none.")
            raise IsogalError(fault.format(job.label(name)))
        return self._vectors(job, name, style)

    def _stations(self, job: Job) -> QgsVectorLayer:
        source, grid = job.source("STATIONS"), self.anomaly.extent()
        is_past_180 = max(grid.xMaximum(), -grid.xMinimum()) > 180
        if not (is_past_180 and source.crs.isGeographic() and self.anomaly.crs().isGeographic()):
            return self._copy(source.layer)
        # QGIS would not look for a station at −179° on a map that calls that 181°.
        layer = source.layer.materialize(QgsFeatureRequest())
        moved = {}
        for station in layer.getFeatures():
            shape = moved[station.id()] = station.geometry()
            shape.translate(
                360 * round((grid.center().x() - shape.boundingBox().center().x()) / 360), 0
            )
        layer.dataProvider().changeGeometryValues(moved)
        self.made.append(layer)
        return layer

    def _own(self, job: Job, layer: Any, is_styled: bool) -> Any:
        project = job.context.project()
        is_loaded = project is not None and project.mapLayer(layer.id()) is not None
        return layer if is_loaded and is_styled else self._copy(layer)

    def _copy(self, layer: Any) -> Any:
        self.made.append(layer.clone())
        return self.made[-1]


def _overlaps(job: Job, layer: Any, grid: QgsRasterLayer) -> bool:
    transform = QgsCoordinateTransform(layer.crs(), grid.crs(), job.context.transformContext())
    try:
        return bool(transform.transformBoundingBox(layer.extent()).intersects(grid.extent()))
    except QgsCsException:
        return False
