"""Colours and shaded relief for grids, the same as the report's."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    Qgis,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsHillshadeRenderer,
    QgsRasterLayer,
    QgsRasterRenderer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor, QPainter
from qgis.PyQt.QtXml import QDomDocument

from ...core.report import relief
from ...core.report.colours import Ramp
from ..translation import tr
from .marks import mark

# Red, green, blue and opacity. They differ in colour too, since a legend ignores opacity.
_THICK_VEIL, _THIN_VEIL = (176, 174, 170, 235), (208, 206, 202, 150)


def knot_colours(ramp: Ramp, count: int = 0) -> list[QColor]:
    return [QColor(*colour) for colour in ramp.palette(count or len(ramp.knots)).tolist()]


def colour_style(ramp: Ramp, unit: str) -> QDomDocument:
    """Made without a layer, since opening one computes statistics and leaves them on disk."""
    colours, shares = knot_colours(ramp), np.linspace(0, 1, len(ramp.knots)).tolist()
    stops = [QgsGradientStop(*stop) for stop in zip(shares[1:-1], colours[1:-1])]
    gradient = QgsGradientColorRamp(colours[0], colours[-1], False, stops)
    function = QgsColorRampShader(ramp.low, ramp.high, gradient)
    labels = (f"{label} {unit}".strip() for label in ramp.knot_labels())
    items = map(QgsColorRampShader.ColorRampItem, ramp.knots, colours, labels)
    function.setColorRampItemList([*items])
    # QGIS's continuous bar labels its ends alone, and would hide that the scale is not linear.
    legend = QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    legend.setSuffix(f" {unit}")
    function.setLegendSettings(legend)
    shader = QgsRasterShader(ramp.low, ramp.high)
    shader.setRasterShaderFunction(function)
    renderer = QgsSingleBandPseudoColorRenderer(None, 1, shader)
    renderer.setClassificationMin(ramp.low)
    renderer.setClassificationMax(ramp.high)
    return _document(renderer)


def veil_style() -> QDomDocument:
    """For a value's size in standard errors: it hides the colours beneath, where that is small."""
    classes = (
        (1.0, _THICK_VEIL, tr("Within one error of zero")),
        (2.0, _THIN_VEIL, tr("Within two errors")),
        (float("inf"), (255, 255, 255, 0), tr("Clear of its error")),
    )
    function = QgsColorRampShader(0, 2, None, QgsColorRampShader.Type.Discrete)
    function.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(most, QColor(*colour), label)
            for most, colour, label in classes
        ]
    )
    shader = QgsRasterShader(0, 2)
    shader.setRasterShaderFunction(function)
    return _document(QgsSingleBandPseudoColorRenderer(None, 1, shader))


def relief_of(grid: QgsRasterLayer, exaggeration: float, band: int = 1) -> QgsRasterLayer:
    """A second layer of the same data, to lie on the colours: QGIS has one renderer to a layer."""
    options = QgsRasterLayer.LayerOptions(False, grid.transformContext())
    options.skipCrsValidation = True
    layer = QgsRasterLayer(grid.source(), tr("Shaded relief"), grid.providerType(), options)
    layer.setCrs(grid.crs())
    copy_nodata(grid, layer)
    shade(layer, exaggeration, band)
    mark(layer, "relief")
    return layer


def shade(layer: QgsRasterLayer, exaggeration: float, band: int = 1) -> None:
    # What QGIS calls the altitude, it uses as the angle from the zenith.
    renderer = QgsHillshadeRenderer(None, band, relief.AZIMUTH, 90 - relief.ALTITUDE)
    renderer.setZFactor(exaggeration)
    renderer.setOpacity(relief.STRENGTH)
    layer.setRenderer(renderer)
    # Shading the cells and smoothing that would leave a seam between QGIS's tiles.
    provider = layer.dataProvider()
    provider.setZoomedInResamplingMethod(provider.ResamplingMethod.CubicSpline)
    provider.setZoomedOutResamplingMethod(provider.ResamplingMethod.Bilinear)
    layer.setResamplingStage(Qgis.RasterResamplingStage.Provider)
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Overlay)


def copy_nodata(source: QgsRasterLayer, copy: QgsRasterLayer) -> None:
    """What the user set in the layer's properties, which cloning loses."""
    old, new = source.dataProvider(), copy.dataProvider()
    for band in range(1, source.bandCount() + 1):
        new.setUserNoDataValue(band, old.userNoDataValues(band))
        new.setUseSourceNoDataValue(band, old.useSourceNoDataValue(band))


def _document(renderer: QgsRasterRenderer) -> QDomDocument:
    document = QDomDocument("qgis")
    root = document.appendChild(document.createElement("qgis")).toElement()
    root.setAttribute("version", Qgis.QGIS_VERSION)
    root.setAttribute("styleCategories", "Symbology")
    pipe = root.appendChild(document.createElement("pipe")).toElement()
    renderer.writeXml(document, pipe)
    smoothing = pipe.appendChild(document.createElement("rasterresampler")).toElement()
    smoothing.setAttribute("zoomedInResampler", "bilinear")
    smoothing.setAttribute("zoomedOutResampler", "bilinear")
    smoothing.setAttribute("maxOversampling", "2")
    return document
