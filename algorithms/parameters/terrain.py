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
                "Heights of the ground and the sea bed, on the stations' height datum, in any CRS "
                "and cell size. Its first band is read."
            ),
        ),
        described(
            QgsProcessingParameterRasterLayer("REGIONAL_DEM", tr("Regional DEM"), optional=True),
            tr("A coarser and wider one, which serves beyond the DEM and in its voids."),
        ),
        number(
            "RADIUS",
            tr("Radius of the terrain correction (m)"),
            tr(
                "Ground is counted out to this distance. The default is the standard one, and "
                "that of the Bouguer cap. What the DEMs lack within it enlarges the error."
            ),
            CAP_RADIUS,
            minimum=0,
            maximum=MAX_TERRAIN_RADIUS,
        ),
        number(
            "DENSITY",
            tr("Density of the ground (g/cm³)"),
            tr("Use the same one for the Bouguer anomaly."),
            STANDARD_DENSITY,
            minimum=0,
        ),
        number(
            "DEM_ERROR",
            tr("Vertical error of the DEM (m, 1σ)"),
            tr("Blank derives it from the differences between the stations' heights and the DEM."),
            minimum=0,
        ),
        flag(
            "NODATA_IS_SEA",
            tr("Nodata is at sea level"),
            tr(
                "For a DEM that is blank over the sea. Its nodata, unless the regional DEM fills "
                "it, is then ground at 0 m. Left off, it is missing ground."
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
            tr("That of the gravity which they are to correct."),
            [unit.symbol for unit in UNITS],
            advanced=True,
        ),
        choice(
            "HEIGHT_UNIT",
            tr("Unit of the stations' heights"),
            tr("The log warns if the DEM points to the other unit."),
            height_unit_names(),
            advanced=True,
        ),
        choice(
            "DEM_UNIT",
            tr("Unit of the DEM's heights"),
            tr(
                "Not of the regional DEM's. “Metres” gives way to a label of feet on the band or "
                "in its CRS; the other choices override any label."
            ),
            _dem_unit_names(),
            advanced=True,
        ),
        depth_parameter(),
        number(
            "WATER_DENSITY",
            tr("Density of the water (g/cm³)"),
            tr("Water fills the DEM up to 0 m. Give 0 for dry land below sea level."),
            SEA_WATER_DENSITY,
            minimum=0,
            advanced=True,
        ),
        choice(
            "FOOTING",
            tr("Stations stand"),
            tr(
                "On the ground, the near DEM is moved to pass through each. Off it, as in an "
                "aircraft, a tower or a mine, the DEM stays, and the correction includes the air "
                "or rock between. Automatic recognises ships, and flights more than 75 m above "
                "the DEM. It keeps a land survey's stations on the ground, with larger errors "
                "where the DEM disagrees with them."
            ),
            [tr("Automatic"), tr("On the ground"), tr("Off the ground")],
            advanced=True,
        ),
        flag(
            "SKIP_WITHOUT_DEM",
            tr("In a model, skip this step if there is no DEM"),
            tr("For a model whose DEM is optional: the stations are then handed on as they are."),
            False,
            advanced=True,
        ),
        choice(
            "REGIONAL_DEM_UNIT",
            tr("Unit of the regional DEM's heights"),
            tr("As for the DEM. The log warns if the two differ where they overlap."),
            _dem_unit_names(),
            advanced=True,
            optional=True,
        ),
        choice(
            "FILLS",
            tr("Level areas that end in a cliff"),
            tr(
                "A DEM may hold a value such as 0 or -999 where it has no height. Automatic takes "
                "clear fills as voids, keeps coasts and lakes, and warns of doubtful areas. The "
                "other choices overrule it, in both DEMs."
            ),
            [tr("Automatic"), tr("Are all real ground"), tr("Are voids, even if doubtful")],
            advanced=True,
            optional=True,
        ),
    ]


def _dem_unit_names() -> list[str]:
    return [*height_unit_names(), tr("Metres, whatever the label")]
