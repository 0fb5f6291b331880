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
            "Best first, in the stations' CRS. In a .gpx or .kml file they are named waypoints in "
            "WGS 84."
        ),
    )


def infill_parameters() -> list[Parameter]:
    return [
        number(
            "COUNT",
            tr("Number of new stations"),
            tr("The largest number to plan. Give 0 to assess only the stations already planned."),
            50,
            minimum=0,
            maximum=MAX_NEW_STATIONS,
            integer=True,
        ),
        number(
            "TARGET_ERROR",
            tr("Stop at this RMS error"),
            tr(
                "In the anomaly's unit. Stations are added until the RMS error over the area is "
                "this low. If that cannot be reached, the log says how low the error can go."
            ),
            minimum=0,
        ),
        source(
            "AREA",
            tr("Area of interest"),
            tr(
                "Polygons in any CRS, inside which the error is to be reduced. If blank, this is "
                "the area between the stations, including gaps but not the margin outside them."
            ),
            POLYGONS,
            optional=True,
        ),
        described(
            QgsProcessingParameterFeatureSource(
                "ACCESS", tr("Where a crew can go"), [POINTS, LINES, POLYGONS], optional=True
            ),
            tr(
                "New stations are put at these points, along these lines or inside these polygons, "
                "in any CRS. If blank, they may go anywhere in the area."
            ),
        ),
        text(
            "LEVELS",
            tr("Contours to locate better"),
            tr(
                "Contour levels in the anomaly's unit, such as -10, 2.5. The error is then reduced "
                "only where these contours may run, as when outlining a target. If blank, the "
                "whole map is improved."
            ),
        ),
        source(
            "PLANNED",
            tr("Stations already planned"),
            tr(
                "Points in any CRS, without values. They are treated as measured before the new "
                "stations."
            ),
            optional=True,
        ),
        *_advanced_parameters(),
    ]


def _advanced_parameters() -> list[Parameter]:
    cell_size = number(
        "CELL_SIZE",
        tr("Cell size (units of the stations' CRS)"),
        tr("For the error raster only. If blank, it is the default cell size for these stations."),
        minimum=0,
        advanced=True,
    )
    cell_size.setMetadata({"widget_wrapper": {"decimals": 10}})
    return [
        number(
            "NEW_ERROR",
            tr("Error of a new station (1σ)"),
            tr(
                "The standard error of each new or planned station, in the anomaly's unit. If "
                "blank, it is the median error of the existing stations."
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
                "Heights in metres, in any CRS and cell size. Needed with a station height field. "
                "Areas where the DEM has no height are left out."
            ),
            advanced=True,
        ),
    ]
