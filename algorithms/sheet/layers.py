"""The layers of a sheet: the project's own where they are styled, and else styled copies."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayerStyle,
    QgsProject,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QPainter

from ...core.errors import IsogalError
from ...core.record._record import Step
from ...core.record._tags import SIGNIFICANCE, STANDARD_ERROR
from ...core.report.look import Look
from ...core.sheet._title import recorded_map
from ..extents import extent_over
from ..job import Job
from ..places import Place
from ..reading.quantities import check_holds_errors, suit
from ..reading.rasters import Raster, open_raster
from ..styles.catalogue import style_vectors
from ..styles.geography import style_geography
from ..styles.lines import ZONE_BLENDING
from ..styles.marks import is_marked, mark
from ..styles.rasters import colour_style, copy_nodata, relief_of, veil_style
from ..translation import tr
from .printed_zones import style_for_print

_COPY = "sheet"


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
    other_crs: list[Any] = field(default_factory=list)
    unit: str = ""
    run: str = ""
    steps: tuple[Step, ...] = ()
    contoured: str = ""  # the title of the map that the contours are of, if that is another
    contour_unit: str = ""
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
        layers.contours = layers._contours(job)
        layers.outlines = layers._targets(job, "OUTLINES", "outlines")
        layers.targets = layers._targets(job, "TARGETS", "targets")
        if job.given("STATIONS"):
            layers.stations = layers._stations(job)
        if not layers.anomaly.crs().isValid():
            theirs = (source.crs for source in job.inputs.layers.values() if source.crs.isValid())
            # A GeoPackage without a CRS claims an "Undefined geographic SRS".
            layers.other_crs = [one for one in theirs if "Undefined" not in one.description()]
            warning = tr(
                "“{}” has no CRS. Its coordinates are taken as metres, or as the other layers'."
            )
            job.progress.warn(warning.format(layers.anomaly.name()))
        for name in filter(job.given, ("ERROR", "ZONES", "CONTOURS", "STATIONS", "TARGETS")):
            given = job.inputs.layers[name].layer
            if extent_over(given, layers.anomaly, job.context.transformContext()) is None:
                warning = tr("Nothing of {} lies on the map. Check the layer and its CRS.")
                job.progress.warn(warning.format(job.label(name)))
        return layers

    def _grid(self, job: Job, name: str) -> tuple[QgsRasterLayer, Look]:
        source, is_error = job.raster(name), name == "ERROR"
        given = _meant(job, source.layer)
        renderer = given.renderer()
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
                self.steps = raster.record(job.progress).steps
        layer = self._own(job, given, bool(is_styled))
        if layer is not given:
            copy_nodata(given, layer)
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
        layers: list[Any] = []
        for given in job.read("LayerList", "CONTEXT") if job.given("CONTEXT") else []:
            if not given.isSpatial():
                fault = tr("“{}” has no geometry to draw. Take it out of {}.")
                raise IsogalError(fault.format(given.name(), job.label("CONTEXT")))
            layer = self._own(job, given, True)
            is_file = layer is not given and layer.providerType() != "memory"
            if is_file and isinstance(layer, QgsVectorLayer) and not layer.loadDefaultStyle()[1]:
                style_geography(layer, len(layers))
            layers.append(self._across_180(layer) if isinstance(layer, QgsVectorLayer) else layer)
        return layers

    def _contours(self, job: Job) -> QgsVectorLayer | None:
        """They may be another map's, as when a tilt is printed under Bouguer contours."""
        self.contour_unit = self.unit
        if job.given("CONTOURS"):
            title, unit = recorded_map(job.record_of("CONTOURS").steps)
            if title and title != recorded_map(self.steps)[0]:
                self.contoured, self.contour_unit = title, unit
        return self._vectors(job, "CONTOURS", "contours")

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
        given = _meant(job, job.source(name).layer)
        has_classes = given.renderer() is not None and given.renderer().type() != "singleSymbol"
        is_styled = has_classes or given.labelsEnabled()
        layer = self._own(job, given, is_styled)
        if not is_styled:
            style_vectors(style, layer, self.contour_unit)
        return layer

    def _targets(self, job: Job, name: str, style: str) -> QgsVectorLayer | None:
        """Without their fields, the style would draw nothing."""
        if job.given(name) and job.source(name).fields.lookupField("kind") < 0:
            fault = tr("{} has no field “kind”. Choose a layer that “Targets” made, or none.")
            raise IsogalError(fault.format(job.label(name)))
        return self._vectors(job, name, style)

    def _stations(self, job: Job) -> QgsVectorLayer:
        layer = self._across_180(self._copy(job.source("STATIONS").layer))
        layer.setScaleBasedVisibility(False)
        layer.setOpacity(1)
        return layer

    def _across_180(self, layer: QgsVectorLayer) -> QgsVectorLayer:
        """QGIS would not look for a point at −179° on a map that calls that 181°."""
        grid = self.anomaly.extent()
        is_past_180 = max(grid.xMaximum(), -grid.xMinimum()) > 180
        if not (is_past_180 and layer.crs().isGeographic() and self.anomaly.crs().isGeographic()):
            return layer
        copy, style, moved = layer.materialize(QgsFeatureRequest()), QgsMapLayerStyle(), {}
        style.readFromLayer(layer)
        style.writeToLayer(copy)
        for feature in copy.getFeatures():
            shape = moved[feature.id()] = feature.geometry()
            turns = round((grid.center().x() - shape.boundingBox().center().x()) / 360)
            shape.translate(360 * turns, 0)
        copy.dataProvider().changeGeometryValues(moved)
        self.made = [*(one for one in self.made if one is not layer), copy]
        return copy

    def _own(self, job: Job, layer: Any, is_styled: bool) -> Any:
        project = job.context.project()
        is_loaded = project is not None and project.mapLayer(layer.id()) is not None
        return layer if is_loaded and is_styled else self._copy(layer)

    def _copy(self, layer: Any) -> Any:
        self.made.append(layer.clone())
        mark(self.made[-1], _COPY)
        return self.made[-1]


def _meant(job: Job, layer: Any) -> Any:
    """Given a file's path, QGIS may hand over its shaded relief, or an earlier sheet's copy."""

    def is_helper(one: Any) -> bool:
        return is_marked(one, "relief") or is_marked(one, _COPY)

    if not is_helper(layer) or layer.providerType() == "memory":
        return layer
    for twin in job.context.project().mapLayers().values():
        if twin.source() == layer.source() and not is_helper(twin):
            return twin
    path = Place.of(layer).path
    fresh = type(layer)(layer.source(), path.stem if path else layer.name(), layer.providerType())
    fresh.setCrs(layer.crs())
    return fresh
