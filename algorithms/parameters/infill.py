"""The parameters that say what new stations are for, and where they may go."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterRasterLayer,
)

from ...core.limits import MAX_NEW_STATIONS
from ..translation import tr
from .common import LINES, POINTS, POLYGONS, STYLE_KEY, Parameter, described, number, source, text


class _Waypoints(QgsProcessingParameterFeatureSink):
    """A stock sink, whose list of formats alone has GPX."""

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        first, *others = super().supportedOutputVectorLayerExtensions()
        return list(dict.fromkeys([first, "gpx", *others]))


def waypoints_output() -> Parameter:
    parameter = _Waypoints("OUTPUT", tr("New stations"), POINTS)
    parameter.setSupportsAppend(True)
    parameter.setMetadata({STYLE_KEY: "waypoints"})
    return described(
        parameter,
        tr(
            "Best first, in the stations' CRS. A .gpx or .kml file has them as named "
            "waypoints in WGS 84."
        ),
    )


def infill_parameters() -> list[Parameter]:
    return [
        number(
            "COUNT",
            tr("Number of new stations"),
            tr("The most that are planned. 0 only judges the stations that are already planned."),
            50,
            minimum=0,
            maximum=MAX_NEW_STATIONS,
            integer=True,
        ),
        number(
            "TARGET_ERROR",
            tr("Stop at this RMS error"),
            tr(
                "In the anomaly's unit. The plan ends at the first station that brings the RMS "
                "error over the area this low, or says how low it can go."
            ),
            minimum=0,
        ),
        source(
            "AREA",
            tr("Area that matters"),
            tr(
                "Polygons in any CRS, over which the error is to fall. Blank takes the ground "
                "among the stations, with its gaps but without the margin beyond."
            ),
            POLYGONS,
            optional=True,
        ),
        described(
            QgsProcessingParameterFeatureSource(
                "ACCESS", tr("Where a crew can go"), [POINTS, LINES, POLYGONS], optional=True
            ),
            tr(
                "New stations are put at these points, along these lines or inside these "
                "polygons, in any CRS. Blank allows anywhere in the area."
            ),
        ),
        text(
            "LEVELS",
            tr("Isolines to narrow"),
            tr(
                "Values in the anomaly's unit, such as -10, 2.5. The error then counts only where "
                "these isolines may run, as when outlining a target. Blank improves the whole map."
            ),
        ),
        source(
            "PLANNED",
            tr("Stations already planned"),
            tr("Points in any CRS, without values. They count as measured before the new ones."),
            optional=True,
        ),
        *_advanced_parameters(),
    ]


def _advanced_parameters() -> list[Parameter]:
    cell_size = number(
        "CELL_SIZE",
        tr("Cell size (units of the stations' CRS)"),
        tr("Of the error raster only. Blank derives the size that a grid of the stations has."),
        minimum=0,
        advanced=True,
    )
    cell_size.setMetadata({"widget_wrapper": {"decimals": 10}})
    return [
        number(
            "NEW_ERROR",
            tr("Error of a new station (1σ)"),
            tr(
                "The standard deviation of each new or planned station, in the anomaly's unit. "
                "Blank takes the median that today's stations state."
            ),
            minimum=0,
            advanced=True,
        ),
        cell_size,
        described(
            QgsProcessingParameterRasterLayer(
                "DEM", tr("DEM (m), for the height covariate"), optional=True
            ),
            tr(
                "Heights in metres, in any CRS and cell size; needed with a station height field. "
                "Ground where it has no height is left out."
            ),
            advanced=True,
        ),
    ]
