"""The parameters that place a grid's cells, and the two rasters that it gives."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBand,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterRasterLayer,
)

from ...core.limits import MAX_CELLS
from ..translation import tr
from .common import POLYGONS, Parameter, described, number, raster_output, source


def grid_parameters(most_cells: int = MAX_CELLS) -> list[Parameter]:
    cell_size = number(
        "CELL_SIZE",
        tr("Cell size (units of the grid's CRS)"),
        tr(
            "The side of a square cell, in the unit of the grid's CRS: metres, feet or degrees. If "
            "blank, a round size is derived from the station spacing. The limit is {:,} cells."
        ).format(most_cells),
        minimum=0,
    )
    # The dialog's six decimals would round an arc second.
    cell_size.setMetadata({"widget_wrapper": {"decimals": 10}})
    return [
        cell_size,
        number(
            "MAX_DISTANCE",
            tr("Maximum distance from a station (m)"),
            tr(
                "The blanking distance: cells farther than this from every station, in metres on "
                "the ground, are nodata. If blank, it is derived from the gaps between stations, "
                "and small holes are filled. 0 fills every cell."
            ),
            minimum=0,
        ),
        described(
            QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
            tr(
                "The area to grid, in any CRS; it is widened to whole cells. Stations outside it "
                "are still used, so a cell's value is the same in any extent. If blank, the grid "
                "covers the stations and the blanking distance around them."
            ),
            advanced=True,
        ),
        described(
            QgsProcessingParameterCrs("TARGET_CRS", tr("CRS of the grid"), optional=True),
            tr("If blank, the stations' CRS is used. Distances are always metres on the ground."),
            advanced=True,
        ),
        source(
            "MASK",
            tr("Mask polygons"),
            tr(
                "Cells whose centres are outside these polygons, such as a coastline or a licence "
                "area, are nodata. Stations outside them are still used."
            ),
            POLYGONS,
            optional=True,
            advanced=True,
        ),
        dem_parameter(
            tr("It is read at each cell's centre, and cells where it has no height are nodata.")
        ),
    ]


def dem_parameter(where_missing: str) -> Parameter:
    """`where_missing` ends the help, and says what happens where the DEM has no height."""
    dem = QgsProcessingParameterRasterLayer(
        "DEM", tr("DEM (m), for heights or altitudes"), optional=True
    )
    help = tr(
        "Heights in metres, in any CRS and cell size. Needed with a station height field. With an "
        "altitude field it is optional, and defines the ground surface."
    )
    return described(dem, f"{help} {where_missing}", advanced=True)


def grid_outputs() -> list[Parameter]:
    return [
        raster_output(
            "OUTPUT",
            tr("Anomaly"),
            tr(
                "The estimate at each cell's centre, in the anomaly's unit. GeoTIFF by default; "
                "the extension chooses another format, such as .nc, .grd (Surfer), .asc or .gpkg."
            ),
            "anomaly",
            optional=False,
        ),
        raster_output(
            "OUTPUT_ERROR",
            tr("Standard error"),
            tr(
                "The expected RMS difference between each cell and the true anomaly there, in the "
                "anomaly's unit."
            ),
            "error",
        ),
    ]


def band_parameters() -> list[Parameter]:
    """For a grid given as INPUT, and its errors as ERROR."""
    return [
        described(
            QgsProcessingParameterBand(name, label, 1, raster, optional=True),
            tr("For a raster with several bands. The default is the first band."),
            advanced=True,
        )
        for name, label, raster in (
            ("BAND", tr("Band of the anomaly"), "INPUT"),
            ("ERROR_BAND", tr("Band of the standard error"), "ERROR"),
        )
    ]
