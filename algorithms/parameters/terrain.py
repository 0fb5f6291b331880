"""The parameters of terrain corrections; `steps.terrain` reads them."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterRasterLayer

from ...core.limits import MAX_TERRAIN_RADIUS
from ...core.units import CAP_RADIUS, SEA_WATER_DENSITY, STANDARD_DENSITY, UNITS
from ..translation import tr
from .common import Parameter, choice, described, flag, number, source
from .readings import depth_parameter, geoid_parameter, height_parameter, height_unit_names
from .stations import name_parameter


def terrain_parameters() -> list[Parameter]:
    return [
        source("INPUT", tr("Gravity stations"), tr("Points in any CRS, with their heights.")),
        height_parameter(),
        described(
            QgsProcessingParameterRasterLayer("DEM", tr("DEM")),
            tr(
                "Heights of the land surface and the sea floor, on the stations' height datum, in "
                "any CRS and cell size. The first band is read."
            ),
        ),
        described(
            QgsProcessingParameterRasterLayer("REGIONAL_DEM", tr("Regional DEM"), optional=True),
            tr("A coarser DEM of a wider area, used beyond the first DEM and in its voids."),
        ),
        number(
            "RADIUS",
            tr("Radius of the terrain correction (m)"),
            tr(
                "Terrain is included out to this distance. The default is the standard radius, "
                "which is also that of the Bouguer cap. Terrain inside the radius that no DEM "
                "covers increases the error."
            ),
            CAP_RADIUS,
            minimum=0,
            maximum=MAX_TERRAIN_RADIUS,
        ),
        number(
            "DENSITY",
            tr("Density of the terrain (g/cm³)"),
            tr("Use the same density for the Bouguer anomaly."),
            STANDARD_DENSITY,
            minimum=0,
        ),
        number(
            "DEM_ERROR",
            tr("Vertical error of the DEM (m, 1σ)"),
            tr(
                "If blank, it is estimated from the differences between the stations' heights and "
                "the DEM."
            ),
            minimum=0,
        ),
        flag(
            "NODATA_IS_SEA",
            tr("Nodata is at sea level"),
            tr(
                "For a DEM that has no data over the sea. Nodata cells that the regional DEM does "
                "not fill are then taken as terrain at 0 m. If off, they count as missing terrain."
            ),
            False,
        ),
        geoid_parameter(),
        *_advanced_parameters(),
    ]


def _advanced_parameters() -> list[Parameter]:
    return [
        name_parameter(),
        choice(
            "UNIT",
            tr("Unit of the corrections"),
            tr("Choose the unit of the gravity that is to be corrected."),
            [unit.symbol for unit in UNITS],
            advanced=True,
        ),
        choice(
            "HEIGHT_UNIT",
            tr("Unit of the stations' heights"),
            tr("You get a warning if comparison with the DEM suggests the other unit."),
            height_unit_names(),
            advanced=True,
        ),
        choice(
            "DEM_UNIT",
            tr("Unit of the DEM's heights"),
            tr(
                "With “Metres”, a DEM whose band or CRS is labelled as feet is still read in feet. "
                "The other choices override any label. The regional DEM has its own setting."
            ),
            _dem_unit_names(),
            advanced=True,
        ),
        depth_parameter(),
        number(
            "WATER_DENSITY",
            tr("Density of the water (g/cm³)"),
            tr(
                "Where the DEM is below 0 m, it is taken to be under water. Give 0 for dry land "
                "below sea level."
            ),
            SEA_WATER_DENSITY,
            minimum=0,
            advanced=True,
        ),
        choice(
            "FOOTING",
            tr("Stations on or off the ground"),
            tr(
                "For stations on the ground, the nearby DEM is adjusted to pass through each "
                "station. For stations off the ground, as in an aircraft, a tower or a mine, the "
                "DEM is unchanged, and the correction includes the air or rock in between. "
                "Automatic recognises ships, and flights more than 75 m above the DEM. It keeps a "
                "land survey's stations on the ground, with larger errors where the DEM disagrees "
                "with them."
            ),
            [tr("Automatic"), tr("On the ground"), tr("Off the ground")],
            advanced=True,
        ),
        flag(
            "SKIP_WITHOUT_DEM",
            tr("In a model, skip this step if there is no DEM"),
            tr("For a model whose DEM is optional. The stations are then passed on unchanged."),
            False,
            advanced=True,
        ),
        choice(
            "REGIONAL_DEM_UNIT",
            tr("Unit of the regional DEM's heights"),
            tr(
                "The choices work as for the first DEM. You get a warning if the two DEMs disagree "
                "where they overlap."
            ),
            _dem_unit_names(),
            advanced=True,
            optional=True,
        ),
        choice(
            "FILLS",
            tr("Flat areas that end in a cliff"),
            tr(
                "Some DEMs have a fill value, such as 0 or -999, where they have no height. "
                "Automatic treats obvious fills as voids, keeps coasts and lakes, and warns of "
                "doubtful areas. The other choices override this, in both DEMs."
            ),
            [tr("Automatic"), tr("Are all real ground"), tr("Are voids, even if doubtful")],
            advanced=True,
            optional=True,
        ),
    ]


def _dem_unit_names() -> list[str]:
    return [*height_unit_names(), tr("Metres, whatever the label")]
