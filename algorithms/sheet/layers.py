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
from ...core.record._tags import SIGNIFICANCE, STANDARD_ERROR
from ...core.report.look import Look
from ..job import Job
from ..reading.quantities import check_holds_errors, suit
from ..reading.rasters import Raster, open_raster
from ..styles.catalogue import style_vectors
from ..styles.geography import style_geography
from ..styles.lines import ZONE_BLENDING
from ..styles.marks import is_marked
from ..styles.rasters import colour_style, copy_nodata, relief_of, veil_style
from ..translation import tr
from .printed_zones import style_for_print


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
    veil: Any = None
    context: list[Any] = field(default_factory=list)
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
        if job.given("SIGNIFICANCE"):
            layers.veil = layers._veil(job)
        layers.context = layers._context(job)
        layers.zones = layers._zones(job)
        layers.contours = layers._vectors(job, "CONTOURS", "contours")
        layers.outlines = layers._targets(job, "OUTLINES", "outlines")
        layers.targets = layers._targets(job, "TARGETS", "targets")
        if job.given("STATIONS"):
            layers.stations = layers._stations(job)
        if not layers.anomaly.crs().isValid():
            warning = tr(
                "“{}” has no CRS. Its coordinates are taken as metres, or as the other layers'."
            )
            job.progress.warn(warning.format(layers.anomaly.name()))
        for name in filter(job.given, ("ERROR", "ZONES", "CONTOURS", "STATIONS", "TARGETS")):
            if not _overlaps(job, job.inputs.layers[name].layer, layers.anomaly):
                warning = tr("Nothing of {} lies on the map. Check the layer and its CRS.")
                job.progress.warn(warning.format(job.label(name)))
        return layers

    @property
    def vectors(self) -> list[Any]:
        layers = self.targets, self.outlines, self.stations, self.contours, self.zones
        return [layer for layer in layers if layer is not None]

    def _grid(self, job: Job, name: str) -> tuple[QgsRasterLayer, Look]:
        source, is_error = job.raster(name), name == "ERROR"
        renderer = source.layer.renderer()
        is_styled = isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader()
        with open_raster(source, renderer.band() if is_styled else 1) as raster:
            if is_error:
                self._check_run(job, raster)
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

    def _check_run(self, job: Job, raster: Raster) -> None:
        if raster.run and self.run not in ("", raster.run):
            warning = tr("“{}” holds the errors of another run than the anomaly's.")
            job.progress.warn(warning.format(raster.name))

    def _veil(self, job: Job) -> QgsRasterLayer:
        source = job.raster("SIGNIFICANCE")
        with open_raster(source) as raster:
            if raster.quantity != SIGNIFICANCE:
                fault = tr("{} is not the raster of that name that “transform” makes. Choose that.")
                raise IsogalError(fault.format(job.label("SIGNIFICANCE")))
            self._check_run(job, raster)
        is_styled = isinstance(source.layer.renderer(), QgsSingleBandPseudoColorRenderer)
        layer = self._own(job, source.layer, is_styled)
        if not is_styled:
            layer.importNamedStyle(veil_style())
        return layer

    def _context(self, job: Job) -> list[Any]:
        """A file that is in no project and has no saved style gets a plain one."""
        layers = []
        for given in job.read("LayerList", "CONTEXT") if job.given("CONTEXT") else []:
            layers.append(layer := self._own(job, given, True))
            is_file = layer is not given and layer.providerType() != "memory"
            if is_file and isinstance(layer, QgsVectorLayer) and not layer.loadDefaultStyle()[1]:
                style_geography(layer, len(layers) - 1)
        return layers

    def _zones(self, job: Job) -> QgsVectorLayer | None:
        layer = self._vectors(job, "ZONES", "zones")
        if layer is not None and layer.featureBlendMode() == ZONE_BLENDING:
            layer = layer if layer in self.made else self._copy(layer)
            style_for_print(layer)
        return layer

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
