"""Contours, their error zones, and the edges of the station triangulation."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis import core
from qgis.core import (
    QgsFillSymbol,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QPainter

from ...core.arrays import Floats
from ...core.isolines._crowding import only_index_zones
from ...core.isolines._shape_wording import is_of_shape
from ...core.isolines.levels import INDEX_EVERY, Levels
from ...core.progress import SILENT
from ...core.record._record import Record, Step
from ...core.report.colours import BLUE, VERMILION
from ...core.rounding import to_digits
from ..metadata.layers import record_of
from ..places import Place
from ..translation import tr
from .lettering import typeface
from .rules import rule_renderer

_INK = "#24211f"
_INDEX_WIDTH, _PLAIN_WIDTH = 0.4, 0.15  # mm
HATCH_SPACING = 1.1  # mm
# Each zone replaces what lies under it in its layer, so overlaps are no darker.
ZONE_BLENDING = QPainter.CompositionMode.CompositionMode_Source
_LEVEL_FIELDS = ("level", "elev", "elevation", "contour", "value", "z")


def style_contours(layer: QgsVectorLayer, unit: str) -> None:
    in_unit = f" ({unit})" if unit else ""
    # Without errors `reliable` is NULL, which is no reason to dash a line.
    reliable, index = _is_true(layer, "reliable", True), _is_true(layer, "is_index", False)
    kinds = [
        (tr("Index contour"), in_unit, index, _INDEX_WIDTH),
        (tr("Contour"), in_unit, f"NOT {index}", _PLAIN_WIDTH),
    ]
    labels = _labels(layer, index)
    if _is_of_tilt(layer):
        kinds = [
            (name, said, f'{test} AND "level" <> 0', width) for name, said, test, width in kinds
        ]
        kinds.insert(0, (tr("Contact"), tr(" (zero tilt)"), '"level" = 0', _INDEX_WIDTH))
        shown = QgsProperty.fromExpression('"level" <> 0')
        labels.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Show, shown)
    solid = [
        (name + said, f"{test} AND {reliable}", _line(width)) for name, said, test, width in kinds
    ]
    dashed = [
        (tr("{}, uncertain").format(name), f"{test} AND NOT {reliable}", _line(width, True))
        for name, _, test, width in kinds
    ]
    is_ours = "is_index" in layer.fields().names()
    layer.setRenderer(rule_renderer([*solid, *dashed] if is_ours else solid[-1:]))
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_zones(layer: QgsVectorLayer, unit: str) -> None:
    """Where all the zones would cover the map, only the index contours' are switched on."""
    values = levels_of(layer)
    levels = Levels(values, to_digits(np.diff(values).min(), 6) if len(values) > 1 else None)
    area = sum(zone.geometry().area() for zone in layer.getFeatures())
    if values.tolist() == [0] and _is_of_tilt(layer):
        kinds = [(tr("Contact's error zone"), "")]
    elif not only_index_zones(levels, area, layer.extent().area()):
        kinds = [(tr("Contour's error zone"), "")]
    else:
        step = INDEX_EVERY * (levels.interval or 0)
        index = f'abs("level" / {step!r} - round("level" / {step!r})) < 0.01'
        kinds = [
            (tr("Index contour's error zone"), index),
            (tr("Other contour's error zone"), f"NOT {index}"),
        ]
    stated = layer.maximumValue(layer.fields().lookupField("confidence"))
    remarks = [f"{stated:g}%"] if isinstance(stated, (int, float)) else []
    if is_of_shape(_steps(layer)):
        remarks.append(tr("shape only"))
    said = f" ({', '.join(remarks)})" if remarks else ""
    renderer = rule_renderer([(name + said, test, _hatching()) for name, test in kinds])
    for rule in renderer.rootRule().children()[1:]:
        rule.setActive(False)
    layer.setRenderer(renderer)
    layer.setFeatureBlendMode(ZONE_BLENDING)


def _steps(layer: QgsVectorLayer) -> tuple[Step, ...]:
    return Record.read(record_of(layer, Place.of(layer)), layer.name(), SILENT).steps


def _is_of_tilt(layer: QgsVectorLayer) -> bool:
    return any(step.settings.get("transform") == "tilt" for step in _steps(layer)[-1:])


def levels_of(layer: QgsVectorLayer) -> Floats:
    """Rising; empty if no field holds them."""
    found = layer.uniqueValues(layer.fields().lookupField(_level_field(layer)))
    return np.array(sorted(level for level in found if isinstance(level, (int, float))), float)


def _level_field(layer: QgsVectorLayer) -> str:
    """Ours, or what other programs call it."""
    names = {name.lower(): name for name in layer.fields().names()}
    return next((names[name] for name in _LEVEL_FIELDS if name in names), "")


def _hatching() -> QgsFillSymbol:
    """Lines, since dots are stations. The colours show between them."""
    lines = QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(45)
    lines.setDistance(HATCH_SPACING)
    lines.setSubSymbol(hatch_line())
    if hasattr(lines, "setCoordinateReference"):  # Before 3.24 it is always the viewport.
        lines.setCoordinateReference(core.Qgis.SymbolCoordinateReference.Viewport)
    # The clear fill wipes the hatching of any zone under it.
    symbol = QgsFillSymbol.createSimple({"color": "0,0,0,0", "outline_style": "no"})
    symbol.appendSymbolLayer(lines)
    return symbol


def hatch_line() -> QgsLineSymbol:
    return _line(0.06, colour="#55524e")


def style_edges(layer: QgsVectorLayer, unit: str) -> None:
    rules = [
        (
            tr("Supports no contour"),
            'coalesce("max_lines" < 1, false)',
            _line(0.2, colour=VERMILION),
        ),
        (tr("Supports contours"), 'coalesce("max_lines" >= 1, true)', _line(0.1, colour=BLUE)),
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
    text.setFont(typeface())
    text.setSize(7.5)
    text.setColor(QColor(_INK))
    text.setBuffer(halo)
    settings.setFormat(text)
    return settings


def _on_line() -> Any:
    """The flag moved in 3.32."""
    flags = getattr(core.Qgis, "LabelLinePlacementFlag", None) or core.QgsLabeling.LinePlacementFlag
    return flags.OnLine
