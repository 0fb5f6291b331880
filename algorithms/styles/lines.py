"""Contours, their error zones, and the edges of the station triangulation."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis import core
from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsPointPatternFillSymbolLayer,
    QgsProperty,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QPainter

from ...core.arrays import Floats
from ...core.isolines._shape_wording import is_of_shape
from ...core.isolines.levels import INDEX_EVERY, Levels
from ...core.progress import SILENT
from ...core.record._record import Record
from ...core.report.colours import BLUE, VERMILION
from ...core.rounding import to_digits
from ..metadata.layers import record_of
from ..places import Place
from ..translation import tr
from .rules import rule_renderer

_INK = "#24211f"
_INDEX_WIDTH, _PLAIN_WIDTH = 0.4, 0.15  # mm
_DOT_SPACING, _DOT_SIZE = 1.3, 0.28  # mm
_LEVEL_FIELDS = ("level", "elev", "elevation", "contour", "value", "z")
_CROWDED = 0.3  # of the zones' bounding box


def style_contours(layer: QgsVectorLayer, unit: str) -> None:
    in_unit = f" ({unit})" if unit else ""
    # Without errors `reliable` is NULL, which is no reason to dash a line.
    reliable, index = _is_true(layer, "reliable", True), _is_true(layer, "is_index", False)
    rules = [
        (tr("Index contour") + in_unit, f"{index} AND {reliable}", _line(_INDEX_WIDTH)),
        (tr("Contour") + in_unit, f"NOT {index} AND {reliable}", _line(_PLAIN_WIDTH)),
        (
            tr("Index contour, uncertain"),
            f"{index} AND NOT {reliable}",
            _line(_INDEX_WIDTH, True),
        ),
        (
            tr("Contour, uncertain"),
            f"NOT {index} AND NOT {reliable}",
            _line(_PLAIN_WIDTH, True),
        ),
    ]
    layer.setRenderer(rule_renderer(rules if "is_index" in layer.fields().names() else rules[1:2]))
    layer.setLabeling(QgsVectorLayerSimpleLabeling(_labels(layer, index)))
    layer.setLabelsEnabled(True)


def style_zones(layer: QgsVectorLayer, unit: str) -> None:
    """Where all the zones would cover the map, only the index contours' are switched on."""
    stated = layer.maximumValue(layer.fields().lookupField("confidence"))
    chance = f" ({stated:g}%)" if isinstance(stated, (int, float)) else ""
    values = levels_of(layer)
    levels = Levels(values, to_digits(np.diff(values).min(), 6) if len(values) > 1 else None)
    area = sum(zone.geometry().area() for zone in layer.getFeatures())
    of_all, of_index, of_others = _zone_labels(layer)
    if area < _CROWDED * layer.extent().area() or not 0 < levels.is_index.sum() < len(levels) / 2:
        rules = [(of_all + chance, "", _stipple())]
    else:
        step = INDEX_EVERY * (levels.interval or 0)
        index = f'abs("level" / {step!r} - round("level" / {step!r})) < 0.01'
        rules = [
            (of_index + chance, index, _stipple()),
            (of_others + chance, f"NOT {index}", _stipple()),
        ]
    renderer = rule_renderer(rules)
    for rule in renderer.rootRule().children()[1:]:
        rule.setActive(False)
    layer.setRenderer(renderer)
    # Each zone replaces what lies under it in this layer, so overlaps are no darker.
    layer.setFeatureBlendMode(QPainter.CompositionMode.CompositionMode_Source)


def _zone_labels(layer: QgsVectorLayer) -> tuple[str, str, str]:
    """For all zones, for those of the index contours, and for the others."""
    if is_of_shape(Record.read(record_of(layer, Place.of(layer)), layer.name(), SILENT).steps):
        return (
            tr("Holds the contour's true shape"),
            tr("Holds the index contour's true shape"),
            tr("Holds another contour's true shape"),
        )
    return (
        tr("Holds the true contour"),
        tr("Holds the true index contour"),
        tr("Holds another true contour"),
    )


def levels_of(layer: QgsVectorLayer) -> Floats:
    """Rising; empty if no field holds them."""
    found = layer.uniqueValues(layer.fields().lookupField(_level_field(layer)))
    return np.array(sorted(level for level in found if isinstance(level, (int, float))), float)


def _level_field(layer: QgsVectorLayer) -> str:
    """Ours, or what other programs call it."""
    names = {name.lower(): name for name in layer.fields().names()}
    return next((names[name] for name in _LEVEL_FIELDS if name in names), "")


def _stipple() -> QgsFillSymbol:
    """The colours show between the dots, which keep their lattice from zone to zone."""
    dots = QgsPointPatternFillSymbolLayer()
    dots.setDistanceX(_DOT_SPACING)
    dots.setDistanceY(_DOT_SPACING)
    dots.setDisplacementX(_DOT_SPACING / 2)
    dot = {"color": _INK, "size": str(_DOT_SIZE), "outline_style": "no"}
    dots.setSubSymbol(QgsMarkerSymbol.createSimple(dot))
    if hasattr(dots, "setCoordinateReference"):  # Before 3.24 it is always the viewport.
        dots.setCoordinateReference(core.Qgis.SymbolCoordinateReference.Viewport)
    # The clear fill wipes the dots of any zone under it.
    symbol = QgsFillSymbol.createSimple({"color": "0,0,0,0", "outline_style": "no"})
    symbol.appendSymbolLayer(dots)
    return symbol


def style_edges(layer: QgsVectorLayer, unit: str) -> None:
    rules = [
        (
            tr("Supports no isoline"),
            'coalesce("max_lines" < 1, false)',
            _line(0.2, colour=VERMILION),
        ),
        (tr("Supports isolines"), 'coalesce("max_lines" >= 1, true)', _line(0.1, colour=BLUE)),
    ]
    layer.setRenderer(rule_renderer(rules))
    layer.setOpacity(0.6)


def _is_true(layer: QgsVectorLayer, field: str, otherwise: bool) -> str:
    fallback = str(otherwise).lower()
    return (
        f'coalesce(to_int("{field}") = 1, {fallback})'
        if field in layer.fields().names()
        else fallback
    )


def _line(width: float, dashed: bool = False, colour: str = _INK) -> QgsLineSymbol:
    dashes = {"use_custom_dash": "1", "customdash": "1.4;0.9", "capstyle": "flat"} if dashed else {}
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "joinstyle": "round", **dashes}
    )


def _labels(layer: QgsVectorLayer, index: str) -> QgsPalLayerSettings:
    """Index contours take their labels first; the others fill in where there is room."""
    settings = QgsPalLayerSettings()
    settings.fieldName = "label" if "label" in layer.fields().names() else _level_field(layer)
    settings.placement = QgsPalLayerSettings.Placement.Curved
    settings.lineSettings().setPlacementFlags(_on_line())
    settings.lineSettings().setMergeLines(True)
    settings.repeatDistance = 90
    settings.repeatDistanceUnit = QgsUnitTypes.RenderUnit.RenderMillimeters
    settings.thinningSettings().setMinimumFeatureSize(20)
    properties = settings.dataDefinedProperties()
    properties.setProperty(
        QgsPalLayerSettings.Property.Priority, QgsProperty.fromExpression(f"if({index}, 9, 2)")
    )
    properties.setProperty(QgsPalLayerSettings.Property.Bold, QgsProperty.fromExpression(index))
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.6)
    halo.setColor(QColor(255, 255, 255))
    halo.setOpacity(0.8)
    text = QgsTextFormat()
    text.setSize(7.5)
    text.setColor(QColor(_INK))
    text.setBuffer(halo)
    settings.setFormat(text)
    return settings


def _on_line() -> Any:
    """The flag moved in 3.32."""
    flags = getattr(core.Qgis, "LabelLinePlacementFlag", None) or core.QgsLabeling.LinePlacementFlag
    return flags.OnLine
