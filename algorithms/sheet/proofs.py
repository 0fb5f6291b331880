"""Trial drawings of the map, which tell what a layer would show and what it would hide."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsMapHitTest,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage

from ...core.arrays import Floats
from .frames import View

_PIXELS = 1200  # along the longer side


@dataclass(frozen=True)
class Proof:
    """Of the `anomaly` layer, in a frame that shows `view` and is `width` millimetres wide."""

    anomaly: Any
    view: View
    width: float
    transforms: QgsCoordinateTransformContext

    def opacity(self, layer: Any) -> Floats:
        """Of each pixel, from 0 to 1."""
        job = QgsMapRendererSequentialJob(self.settings(layer))
        job.start()
        job.waitForFinished()
        image = job.renderedImage().convertToFormat(QImage.Format.Format_RGBA8888)
        return np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)[3::4] / 255

    def share_of_map(self, covered: Any) -> float:
        """`covered` says for each pixel how much of it is."""
        return float(self._colours @ covered / max(self._colours.sum(), 1))

    def drawn_classes(self, layer: Any) -> list[int]:
        """The places in a vector layer's legend of the symbols that appear in the frame."""
        test = QgsMapHitTest(self.settings(layer))
        test.run()
        # QGIS finds no key for the class of all other values, which has no label.
        return [
            place
            for place, item in enumerate(layer.renderer().legendSymbolItems())
            if test.legendKeyVisible(item.ruleKey(), layer)
            or (not item.label() and item.symbol() and test.symbolVisible(item.symbol(), layer))
        ]

    def settings(self, layer: Any) -> QgsMapSettings:
        aspect, settings = self.view.aspect, QgsMapSettings()
        size = QSize(round(_PIXELS * min(aspect, 1)), round(_PIXELS / max(aspect, 1)))
        settings.setLayers([layer])
        settings.setTransformContext(self.transforms)
        settings.setDestinationCrs(self.view.crs)
        settings.setOutputSize(size)
        settings.setOutputDpi(25.4 * size.width() / self.width)
        settings.setExtent(self.view.extent)
        settings.setBackgroundColor(QColor(0, 0, 0, 0))
        return settings

    @cached_property
    def _colours(self) -> Floats:
        return self.opacity(self.anomaly)
