"""The print layout: the map, its errors and the truth, with legends. Lengths are millimetres."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsTextFormat,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF, QSizeF
from qgis.PyQt.QtGui import QColor, QFont

DOTS_PER_INCH = 170


def add_sheet(project: QgsProject, layers: dict[str, QgsMapLayer], score: str) -> QgsPrintLayout:
    sheet = QgsPrintLayout(project)
    sheet.initializeDefaults()
    sheet.setName("Map")
    sheet.pageCollection().page(0).setPageSize(QgsLayoutSize(364, 186))
    project.layoutManager().addLayout(sheet)

    _label(sheet, "Bouguer anomaly of a synthetic survey", QRectF(8, 6, 200, 10), _font(17, True))
    count = layers["stations"].featureCount()
    facts = f"{count:,} made-up stations over buried bodies; nothing here was measured."
    _label(sheet, facts, QRectF(8, 15, 200, 6), _font(10))
    shown = [layers[key] for key in ("stations", "contours", "zones", "anomaly")]
    main = _map(sheet, shown, QRectF(8, 24, 200, 150))
    _scale_bar(sheet, main, 10, 163)
    _legend(sheet, main, shown, 300, 20)

    for key, title, top in (
        ("truth", "The true anomaly", 24),
        ("error", "The map's standard error", 109.5),
    ):
        _label(sheet, title, QRectF(212, top - 6.5, 86, 6), _font(11, True))
        _map(sheet, [layers[key]], QRectF(212, top, 86, 64.5))
    _legend(sheet, main, [layers["error"]], 300, 126)
    _label(sheet, score, QRectF(8, 176.5, 290, 6), _font(10))
    return sheet


def export_picture(sheet: QgsPrintLayout, path: Path) -> None:
    image = QgsLayoutExporter(sheet).renderPageToImage(0, dpi=DOTS_PER_INCH)
    if not image.save(str(path)):
        raise OSError(f"{path} could not be written.")


def _font(points: float, bold: bool = False) -> QFont:
    font = QFont("DejaVu Sans")
    font.setPointSizeF(points)
    font.setBold(bold)
    return font


def _place(sheet: QgsPrintLayout, item: QgsLayoutItem, box: QRectF) -> None:
    sheet.addLayoutItem(item)
    item.attemptSetSceneRect(box)


def _label(sheet: QgsPrintLayout, text: str, box: QRectF, font: QFont) -> None:
    label = QgsLayoutItemLabel(sheet)
    label.setText(text)
    label.setFont(font)
    _place(sheet, label, box)


def _map(sheet: QgsPrintLayout, layers: list[QgsMapLayer], box: QRectF) -> QgsLayoutItemMap:
    item = QgsLayoutItemMap(sheet)
    _place(sheet, item, box)
    item.setLayers(layers)
    item.setKeepLayerSet(True)
    item.zoomToExtent(layers[-1].extent())
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor("#555555"))
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    return item


def _legend(
    sheet: QgsPrintLayout, item: QgsLayoutItemMap, layers: list[QgsMapLayer], x: float, y: float
) -> None:
    legend = QgsLayoutItemLegend(sheet)
    legend.setLinkedMap(item)
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    entries = legend.model().rootGroup()
    entries.removeAllChildren()
    for layer in layers:
        entry = entries.addLayer(layer)
        if isinstance(layer, QgsRasterLayer):
            # The band's name comes first, and would only repeat the layer's.
            ramp = len(legend.model().layerOriginalLegendNodes(entry)) - 1
            QgsMapLayerLegendUtils.setLegendNodeOrder(entry, [ramp])
            QgsMapLayerLegendUtils.setLegendNodeSymbolSize(entry, ramp, QSizeF(7, 36))
            legend.model().refreshLayerLegend(entry)
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, _font(9, True))
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, _font(8))
    _place(sheet, legend, QRectF(x, y, 62, 60))


def _scale_bar(sheet: QgsPrintLayout, item: QgsLayoutItemMap, x: float, y: float) -> None:
    bar = QgsLayoutItemScaleBar(sheet)
    bar.setLinkedMap(item)
    bar.setStyle("Line Ticks Up")
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setUnitLabel("km")
    bar.setUnitsPerSegment(5)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(QgsTextFormat.fromQFont(_font(8)))
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 200))
    _place(sheet, bar, QRectF(x, y, 42, 9))
