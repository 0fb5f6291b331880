"""Hand finished outputs to the user: styled, and loaded if that was asked."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsProcessingContext, QgsProcessingUtils
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import IsogalError
from ...core.progress import Progress
from ..formats import ALWAYS_IN_DEGREES
from ..translation import tr
from ..writing.destinations import Destination
from ..writing.plan import Output
from .arrival import Shipment
from .catalogue import Style, make_style
from .loaded import refresh_layers
from .storage import store_beside, store_in_database


def deliver(
    outputs: list[Output], title: str, unit: str, context: QgsProcessingContext, progress: Progress
) -> None:
    """`title` names the group in which several layers arrive."""
    layers = [one for one in outputs if one.destination.definition.type() != "fileDestination"]
    shipment = Shipment(title, [one.destination.style for one in layers if _is_loaded(one)])
    written = {}
    for output in layers:
        destination, place = output.destination, output.destination.place
        source = output.layer_id or destination.text
        if place.is_on_server:
            source = QgsProcessingUtils.encodeProviderKeyAndUri(place.provider, place.uri)
        if destination.is_table_of_file and "|layername=" in source:
            kept = tr("Wrote the table {} of {}; all else in that file was kept.")
            progress.note(kept.format(place.table, place.path))
        style = _stored_style(output, unit, context, progress)
        kind = destination.format
        if kind and not kind.keeps_any_crs and kind.driver not in ALWAYS_IN_DEGREES:
            style = replace(style, crs=output.crs)
        written[place] = style.crs
        if _is_loaded(output):
            shipment.load(output, source, style, context)
    appended = {one.destination.place for one in layers if one.destination.appends}
    refresh_layers(context.project(), written, appended)


def _is_loaded(output: Output) -> bool:
    return bool(output.destination.request and output.destination.request.destinationProject)


def _stored_style(
    output: Output,
    unit: str,
    context: QgsProcessingContext,
    progress: Progress,
) -> Style:
    destination, style = output.destination, Style()
    try:
        if destination.style and not destination.appends:
            style = make_style(output, unit, context)
        if style.document is not None and _has_own_style(destination, style.document):
            progress.note(tr("{} keeps the style that you saved.").format(destination.label))
            return replace(style, document=None)
    except (IsogalError, OSError) as error:
        warning = tr("{} was written, but its style was not saved: {}")
        progress.warn(warning.format(destination.label, error))
    return style


def _has_own_style(destination: Destination, style: QDomDocument) -> bool:
    """Store ours with the data, where that overwrites nobody's."""
    place = destination.place
    if place.path is None:
        return False
    if destination.is_table_of_file:
        return store_in_database(place.path, place.table, style)
    return store_beside(place.path, style)
