"""The user's own layers on the sheet, and where each lies in the stack."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsMapSettingsUtils, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtGui import QPainter

from ...core.progress import Progress
from ..translation import tr
from .proofs import Proof

_OPAQUE, _MOST_HIDDEN = 0.9, 1 / 3


@dataclass(frozen=True)
class Geography:
    """Each list runs from the top. `blended` layers become part of the image of the colours."""

    lines_and_points: list[Any] = field(default_factory=list)
    areas: list[Any] = field(default_factory=list)
    blended: list[Any] = field(default_factory=list)
    beneath: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, layers: list[Any], proof: Proof, progress: Progress) -> Geography:
        stack = cls()
        for layer in layers:
            opacity = proof.opacity(layer)
            if not opacity.any():
                said = tr(
                    "Nothing of “{}” lies on the map. Check the layer, its CRS and its style."
                )
                progress.warn(said.format(layer.name()))
                continue
            hidden = proof.share_of_map(opacity > _OPAQUE)
            is_blended = layer.blendMode() != QPainter.CompositionMode.CompositionMode_SourceOver
            is_vector = isinstance(layer, QgsVectorLayer)
            if hidden > _MOST_HIDDEN and not is_blended:
                said = tr(
                    "“{}” would hide {:.0%} of the map, so it lies beneath the colours. To have it "
                    "on top, make it transparent or remove its fill."
                )
                progress.note(said.format(layer.name(), hidden))
                stack.beneath.append(layer)
            elif not is_vector or QgsMapSettingsUtils.containsAdvancedEffects(
                proof.settings(layer)
            ):
                stack.blended.append(layer)
            elif layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
                stack.areas.append(layer)
            else:
                stack.lines_and_points.append(layer)
        return stack

    @property
    def layers(self) -> list[Any]:
        return [*self.lines_and_points, *self.areas, *self.blended, *self.beneath]
