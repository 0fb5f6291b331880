"""The stated scale, the scale bar and the north arrow, which all follow the map's frame."""

from __future__ import annotations

from base64 import b64encode

from qgis.core import QgsLayoutItemMap, QgsLayoutItemPicture, QgsLayoutItemScaleBar, QgsUnitTypes

from ...core.rounding import round_up
from ...core.sheet.arrangement import Box
from ..translation import tr
from .frames import MAP, View
from .page import NORMAL, SMALL, Page

_ARROW = (
    b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 40" stroke="#000" stroke-width=".7">'
    b'<path d="M20 13l6 26-6-6z"/><path d="M20 13l-6 26 6-6z" fill="#fff"/>'
    b'<path d="M17 10V2l6 8V2" fill="none" stroke-width="1.3"/></svg>'
)

_STATED = (
    "[% with_variable('scale', item_variables('{}')['map_scale'] * {!r}, "
    "format_number(round(@scale, 3 - floor(log10(@scale))), if(@scale < 100, 1, 0), 'en')) %]"
)


def add_scale(page: Page, box: Box, frame: QgsLayoutItemMap, view: View, paper: str) -> None:
    """In metres on the ground at the map's centre, whatever the project's ellipsoid."""
    side, metres = box.height - 2, view.metres
    room = box.width - side - 8
    scale = view.least_scale(frame.rect().width(), frame.rect().height())
    stated = page.label("", Box(box.left, box.top + 1, room + 8, 4), NORMAL, bold=True)
    # QGIS's own scale takes a projection's units for metres on the ground.
    denominator = _STATED.format(MAP, scale / (frame.scale() or scale))
    stated.setText(tr("Scale 1:{} on {}").format(denominator, paper))
    stated.setId("Scale")

    length = round_up(scale / 1000 * room * page.zoom / 2.5)
    per_unit, unit = (1000, "km") if length >= 2000 else (1, "m")
    bar = QgsLayoutItemScaleBar(page.layout)
    bar.setLinkedMap(frame)
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
    bar.setMapUnitsPerScaleBarUnit(per_unit / metres)
    bar.setUnitsPerSegment(length / 2 / metres)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitLabel(unit)
    bar.setHeight(1.4 * page.zoom)
    bar.setLabelBarSpace(1.0)
    bar.setBoxContentSpace(0.0)
    bar.setTextFormat(page.format(SMALL))
    page.place(bar, Box(box.left, box.top + 6, room, 6), "Scale bar")

    arrow = QgsLayoutItemPicture(page.layout)
    arrow.setPicturePath("base64:" + b64encode(_ARROW).decode(), arrow.Format.FormatSVG)
    page.place(arrow, Box(box.right - side, box.top + 1, side, side), "North arrow")
    arrow.setLinkedMap(frame)
    if view.crs.toProj():
        arrow.setNorthMode(arrow.NorthMode.TrueNorth)
