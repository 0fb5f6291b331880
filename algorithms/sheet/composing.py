"""Put a sheet's parts on its page."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from qgis.core import QgsPrintLayout, QgsProject

from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.sheet._round_numbers import round_scale
from ...core.sheet.arrangement import PAPERS, Arrangement, Box, _frame_aspect, arrange
from ..styles.lines import levels_of
from ..styles.points import BURIED, style_dots
from ..translation import tr
from .colour_bars import BAR_HEIGHT, add_colour_bar, grey_meaning
from .coordinates import add_coordinates
from .frames import View, add_frame, add_map
from .geography import Geography
from .heading import Logo, add_heading
from .layers import SheetLayers
from .legend import Entry, add_legend, legend_height
from .page import NORMAL, SMALL, Page
from .proofs import Proof
from .scale import add_scale
from .text_block import add_text_block, text_height
from .words import Words, with_unit

_HEADING = 4.6  # mm
_INSET_DOT, _SMALLEST_DOT, _LARGEST_DOT = 0.13, 0.28, 0.65  # mm
_INKED = 0.03  # the share of the map that the stations' dots are sized to cover


@dataclass(frozen=True)
class Sheet:
    """`scale` is a denominator, or None for the largest round scale that fits the paper."""

    layers: SheetLayers
    words: Words
    paper: str
    scale: float | None
    logo: Logo | None


def compose(project: QgsProject, sheet: Sheet, progress: Progress) -> tuple[QgsPrintLayout, float]:
    """The layout, and its scale."""
    layers, words = sheet.layers, sheet.words
    whole = View.of(layers.anomaly, layers.other_crs)
    # The legend lists what the frame shows, and the frame has the room that the legend leaves.
    draft = _proof(project, sheet, whole, arrange(sheet.paper, whole.aspect))[0]
    entries = _entries(layers, layers.context, draft)
    arranged = partial(
        arrange,
        aspect=whole.aspect,
        footer=partial(text_height, words.paragraphs),
        legend=lambda width: _HEADING * bool(words.interval) + legend_height(entries, width),
    )
    boxes = arranged(sheet.paper)
    _check_scale(sheet, whole, arranged)
    proof, scale = _proof(project, sheet, whole, boxes)
    geography = Geography.of(layers.context, proof, progress)
    are_stations_on_map = _size_dots(layers.stations, proof, boxes.zoom, progress)

    page = Page(project, boxes)
    page.layout.undoStack().blockCommands(True)
    add_heading(page, boxes.title, words.title, words.subtitle, sheet.logo)
    stacks = _stacks(layers, geography, are_stations_on_map)
    frame = add_map(page, boxes.frame, proof.view, *stacks)
    page.layout.setReferenceMap(frame)
    add_coordinates(page, frame, proof.view, layers.anomaly.crs())
    add_scale(page, boxes.scale, frame, proof.view, sheet.paper)
    _add_colours(page, boxes.bar, layers, words.quantity)
    if shown := _entries(layers, geography.layers, proof):
        add_legend(page, _headed(page, boxes.legend, words.interval), shown, progress)
    _add_inset(page, boxes.inset, whole, layers, None if are_stations_on_map else layers.stations)
    add_text_block(page, boxes.footer, words.paragraphs, progress)
    page.layout.undoStack().blockCommands(False)
    return page.layout, scale


def _frame_size(boxes: Arrangement) -> tuple[float, float]:
    return boxes.zoom * boxes.frame.width, boxes.zoom * boxes.frame.height


def _proof(
    project: QgsProject, sheet: Sheet, whole: View, boxes: Arrangement
) -> tuple[Proof, float]:
    size = _frame_size(boxes)
    scale = sheet.scale or round_scale(whole.least_scale(*size))
    view = whole.at_scale(scale, *size)
    return Proof(sheet.layers.anomaly, view, size[0], project.transformContext()), scale


def _check_scale(sheet: Sheet, whole: View, arranged: Any) -> None:
    def least(paper: str) -> float:
        return whole.least_scale(*_frame_size(arranged(paper)))

    if sheet.scale is None or sheet.scale >= least(sheet.paper):
        return
    by_size = sorted(PAPERS, key=lambda paper: math.prod(PAPERS[paper]))
    larger = next((paper for paper in by_size if sheet.scale >= least(paper)), None)
    fault = tr("At 1:{:,.10g} the map does not fit on {}. Set SCALE to {:.10g} or more").format(
        sheet.scale, sheet.paper, round_scale(least(sheet.paper))
    )
    cure = tr("choose {} as PAPER").format(larger) if larger else tr("grid a smaller extent")
    raise IsogalError(tr("{}, or {}.").format(fault, cure))


def _size_dots(stations: Any, proof: Proof, zoom: float, progress: Progress) -> bool:
    """Returns whether the stations leave enough of the map in sight to be drawn on it."""
    if stations is None:
        return False
    style_dots(stations, _SMALLEST_DOT)
    inked = proof.share_of_map(proof.opacity(stations))
    if inked > BURIED:
        progress.note(tr("The stations would bury the map, so only the inset shows them."))
        style_dots(stations, _INSET_DOT)
        return False
    size = _SMALLEST_DOT * math.sqrt(_INKED / max(inked, 1e-9))
    style_dots(stations, min(max(size, _SMALLEST_DOT), _LARGEST_DOT * zoom))
    return True


def _stacks(
    layers: SheetLayers, geography: Geography, with_stations: bool
) -> tuple[list[Any], list[Any]]:
    """What becomes an image, and what stays vectors on top of it; each from the top."""
    colours = [*geography.blended, layers.veil, layers.relief, layers.anomaly, *geography.beneath]
    linework = [
        layers.targets,
        layers.outlines,
        *geography.lines_and_points,
        layers.stations if with_stations else None,
        layers.contours,
        layers.zones,
        *geography.areas,
    ]
    return _given(colours), _given(linework)


def _given(layers: list[Any]) -> list[Any]:
    return [layer for layer in layers if layer is not None]


def _entries(layers: SheetLayers, context: list[Any], proof: Proof) -> list[Entry]:
    ours = _given([layers.contours, layers.zones, layers.veil, layers.targets, layers.outlines])
    entries = [Entry.of(layer, proof) for layer in ours]
    if layers.stations is not None:
        entries.append(Entry(layers.stations, {0: tr("Gravity station")}))
    entries += [Entry.of(layer, proof, is_headed=True) for layer in context]
    # Whatever followed a heading would seem to belong to it.
    return sorted(entries, key=lambda entry: bool(entry.heading))


def _add_colours(page: Page, box: Box, layers: SheetLayers, quantity: str) -> None:
    box = _headed(page, box, quantity)
    is_own = layers.contours is not None and not layers.contoured
    levels = levels_of(layers.contours) if is_own else None
    add_colour_bar(page, box, layers.anomaly, "Colour bar", levels)
    if meaning := grey_meaning(layers.anomaly, layers.unit):
        page.label(meaning, Box(box.left, box.top + BAR_HEIGHT, box.width, 3.5), SMALL)


def _add_inset(page: Page, box: Box, view: View, layers: SheetLayers, stations: Any) -> None:
    if layers.error is not None:
        box = _headed(page, box, with_unit(tr("Standard error"), layers.unit))
        add_colour_bar(page, box, layers.error, "Error colour bar")
        box = Box(box.left, box.top + BAR_HEIGHT, box.width, box.height - BAR_HEIGHT)
    elif stations is not None:
        box = _headed(page, box, tr("Stations"))
    if shown := _given([stations, layers.error]):
        aspect = _frame_aspect(view.aspect)
        add_frame(page, box.fitted(aspect, down=0), view.widened(1.04), shown, "Inset")


def _headed(page: Page, box: Box, heading: str) -> Box:
    """What is left of the box under its heading."""
    if not heading:
        return box
    page.label(heading, box._replace(height=_HEADING), NORMAL, bold=True)
    return Box(box.left, box.top + _HEADING, box.width, box.height - _HEADING)
