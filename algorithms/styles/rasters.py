"""Colour ramps for grids, the same as the report's."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...core.arrays import Floats
from ...core.report.colours import VIRIDIS, YELLOW_BROWN, Ramp
from ..gdal_errors import gdal_checked
from ..translation import tr

_SHOWN_SPREADS = 3.0
_HEADROOM = 1.25
_STOPS = 17


def anomaly_colours(values: Floats) -> tuple[float, float, list[QColor]]:
    """A round range and its colours, which diverge about zero where the values straddle it."""
    shown = _rounded(Ramp.spanning(values, VIRIDIS, ""))
    # The darkest colours are left unused, so that black contours show on all of the map.
    if shown.low < 0 < shown.high:
        ramp = replace(shown, low=shown.low * _HEADROOM, high=shown.high * _HEADROOM).about_zero()
    else:
        ramp = replace(shown, low=shown.high - (shown.high - shown.low) * _HEADROOM)
    return shown.low, shown.high, _colours(ramp, shown)


def error_colours(values: Floats) -> tuple[float, float, list[QColor]]:
    ramp = _rounded(Ramp.spanning(values, YELLOW_BROWN, ""))
    return ramp.low, ramp.high, _colours(ramp, ramp)


def raster_style(path: str, is_error: bool, unit: str) -> QDomDocument:
    """Made without a layer, since opening one computes statistics and leaves them on disk."""
    low, high, colours = (error_colours if is_error else anomaly_colours)(_typical_range(path))
    shares = np.linspace(0, 1, len(colours)).tolist()
    stops = [QgsGradientStop(*stop) for stop in zip(shares[1:-1], colours[1:-1])]
    function = QgsColorRampShader(
        low, high, QgsGradientColorRamp(colours[0], colours[-1], False, stops)
    )
    levels = np.linspace(low, high, len(colours)).tolist()
    function.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(level, colour, f"{level:g} {unit}")
            for level, colour in zip(levels, colours)
        ]
    )
    legend = QgsColorRampLegendNodeSettings()
    legend.setSuffix(f" {unit}")
    legend.setMinimumLabel(f"{low:g}")
    legend.setMaximumLabel(f"{high:g}")
    function.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(function)
    renderer = QgsSingleBandPseudoColorRenderer(None, 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    document = QDomDocument("qgis")
    root = document.appendChild(document.createElement("qgis")).toElement()
    root.setAttribute("version", Qgis.QGIS_VERSION)
    root.setAttribute("styleCategories", "Symbology")
    renderer.writeXml(document, root.appendChild(document.createElement("pipe")).toElement())
    return document


def _typical_range(path: str) -> Floats:
    """From the statistics stored with the grid, so that no cell is read again."""
    with gdal_checked(tr("{} has no statistics").format(path), tr("Style it by hand.")):
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
        least, most, mean, spread = dataset.GetRasterBand(1).GetStatistics(True, True)
    return np.clip(mean + _SHOWN_SPREADS * spread * np.array([-1, 1]), least, most)


def _rounded(ramp: Ramp) -> Ramp:
    digits = 1 - math.floor(math.log10((ramp.high - ramp.low) / 2))
    step = 10.0**-digits
    low, high = math.floor(ramp.low / step) * step, math.ceil(ramp.high / step) * step
    return Ramp(ramp.stops, round(low, digits), round(high, digits), ramp.label)


def _colours(ramp: Ramp, shown: Ramp) -> list[QColor]:
    """The part of `ramp` that the range of `shown` covers."""
    steps = ramp.steps(np.linspace(shown.low, shown.high, _STOPS))
    return [QColor(*colour) for colour in ramp.palette()[steps].tolist()]
