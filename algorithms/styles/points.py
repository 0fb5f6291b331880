"""Stations, their residuals, and estimates at points."""

from __future__ import annotations

from itertools import islice

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ...core.arrays import Floats
from ...core.report.colours import BLACK, BLUE, GREY, VERMILION, Ramp
from ...core.rounding import round_up
from ..translation import tr
from .lettering import typeface
from .rasters import knot_colours
from .rules import rule_renderer

_SAMPLED_FEATURES = 20_000
_MANY_STATIONS = 3000
BURIED = 0.05  # the share of a map under the stations' dots at which they bury it
_FAINT_BLACK = "0,0,0,130"


def style_stations(layer: QgsVectorLayer, unit: str) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_marker(BLACK, 1.1 * _crowding(layer))))


def style_dots(layer: QgsVectorLayer, size: float) -> None:
    """`size` is in millimetres."""
    layer.setRenderer(QgsSingleSymbolRenderer(_marker(BLACK, size, outline_width=0)))
    layer.setLabelsEnabled(False)


def dots_of(residuals: QgsVectorLayer) -> QgsVectorLayer:
    """A second layer that shows the stations, at the scales at which they do not bury the map."""
    layer, count = residuals.clone(), max(residuals.featureCount(), 1)
    layer.setName(tr("Stations"))
    size = float(np.clip(25 / np.sqrt(count), 0.5, 1.0))
    style_dots(layer, size)
    extent, metre = layer.extent(), QgsUnitTypes.DistanceUnit.DistanceMeters
    area = extent.area() * QgsUnitTypes.fromUnitToUnitFactor(layer.crs().mapUnits(), metre) ** 2
    if count > _MANY_STATIONS and area > 0:
        layer.setScaleBasedVisibility(True)
        layer.setMinimumScale(1000 * np.sqrt(BURIED * area / (count * np.pi * size**2 / 4)))
    return layer


def style_residuals(layer: QgsVectorLayer, unit: str) -> None:
    """Shape repeats the sign, for print and for colour-blind readers."""
    sizes = np.abs(_sample(layer, "residual"))
    small = round_up(float(np.percentile(sizes, 90)) or 1.0) if len(sizes) else 1.0
    large, scale = 3 * small, _crowding(layer)
    blunder = _marker("0,0,0,0", 3.4 * scale, outline=BLACK, outline_width=0.3)
    dot = 0.7 * scale
    classes = [
        (f"> +{large:g}", f"> {large}", _marker(VERMILION, 2.4 * scale, 0)),
        (
            f"+{small:g} … +{large:g}",
            f'> {small} AND "residual" <= {large}',
            _marker(VERMILION, 1.6 * scale, 0),
        ),
        (
            f"−{small:g} … +{small:g}",
            f'>= -{small} AND "residual" <= {small}',
            _marker(_FAINT_BLACK, dot, outline_width=0),
        ),
        (
            f"−{large:g} … −{small:g}",
            f'< -{small} AND "residual" >= -{large}',
            _marker(BLUE, 1.6 * scale, 180),
        ),
        (f"< −{large:g}", f"< -{large}", _marker(BLUE, 2.4 * scale, 180)),
    ]
    rules = [
        (tr("Blunder: check this station"), 'to_int("blunder") = 1', blunder),
        *((f"{label} {unit}", f'"residual" {test}', marker) for label, test, marker in classes),
        (tr("Not tested"), '"residual" IS NULL', _marker(GREY, dot, outline_width=0)),
    ]
    layer.setRenderer(rule_renderer(rules))


def style_estimates(layer: QgsVectorLayer, unit: str) -> None:
    ramp = Ramp.equalised(_sample(layer, "estimate"), "")
    edges, middles = ramp.knots, knot_colours(ramp, 2 * len(ramp.knots) - 1)[1::2]
    # The end classes are open, so that every estimate is drawn.
    above = ["", *(f' AND "estimate" >= {edge}' for edge in edges[1:-1])]
    below = [*(f' AND "estimate" < {edge}' for edge in edges[1:-1]), ""]
    labels = [tr("{:.12g} to {:.12g} {}").format(*pair, unit) for pair in zip(edges, edges[1:])]
    labels[0], labels[-1] = f"< {edges[1]:.12g} {unit}", f"≥ {edges[-2]:.12g} {unit}"
    size = 2.4 * _crowding(layer)
    rules = [
        (label, f'"estimate" IS NOT NULL{start}{end}', _marker(colour.name(), size, outline=BLACK))
        for label, start, end, colour in zip(labels, above, below, middles)
    ]
    missing = (tr("No estimate"), '"estimate" IS NULL', _marker("0,0,0,0", size, outline=GREY))
    layer.setRenderer(rule_renderer([*reversed(rules), missing]))


def style_waypoints(layer: QgsVectorLayer, unit: str) -> None:
    """Blue, which the error's own colours lack."""
    layer.setRenderer(QgsSingleSymbolRenderer(_marker(BLUE, 2.6, outline_width=0.3)))
    label_points(layer, "name")


def label_points(
    layer: QgsVectorLayer, expression: str, distance: float = 1.4, priority: str = "10"
) -> None:
    """`distance` is in millimetres. Contour labels keep off the points and give way to theirs."""
    text = QgsTextFormat()
    text.setFont(typeface())
    text.setSize(8)
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.dist = expression, distance
    settings.isExpression = expression not in layer.fields().names()
    settings.obstacleSettings().setFactor(2.0)
    settings.dataDefinedProperties().setProperty(
        QgsPalLayerSettings.Property.Priority, QgsProperty.fromExpression(priority)
    )
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _crowding(layer: QgsVectorLayer) -> float:
    return 0.7 if layer.featureCount() > _MANY_STATIONS else 1.0


def _marker(
    colour: str,
    size: float,
    pointing: float | None = None,
    outline: str = "white",
    outline_width: float = 0.12,
) -> QgsMarkerSymbol:
    """A circle, or a triangle that points this many degrees from up. Sizes are millimetres."""
    symbol = QgsMarkerSymbol.createSimple(
        {
            "name": "circle" if pointing is None else "triangle",
            "angle": str(pointing or 0),
            "color": colour,
            "size": str(size),
            "outline_color": outline,
            "outline_width": str(outline_width),
            "outline_style": "solid" if outline_width else "no",
        }
    )
    symbol.symbolLayer(0).setRenderingPass(round(10 * size))  # the larger on top
    return symbol


def _sample(layer: QgsVectorLayer, field: str) -> Floats:
    """From all through the layer, whose first rows may be one corner of the survey."""
    if layer.fields().lookupField(field) < 0:  # A database table may have fields of its own.
        return np.empty(0)
    request = QgsFeatureRequest().setSubsetOfAttributes([field], layer.fields())
    request.setFlags(request.flags() | QgsFeatureRequest.Flag.NoGeometry)
    if layer.featureCount() > _SAMPLED_FEATURES and layer.storageType() != "CSV":
        request.setFilterFids(
            list(range(1, layer.featureCount(), layer.featureCount() // _SAMPLED_FEATURES))
        )
    found = (
        feature[field] for feature in islice(layer.getFeatures(request), 2 * _SAMPLED_FEATURES)
    )
    return np.array([value for value in found if isinstance(value, (int, float))], np.float64)
