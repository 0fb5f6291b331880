"""The parameters that describe observed gravity; `reading.readings` reads them."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterRasterLayer

from ...core.units import FOOT, STANDARD_DENSITY, UNITS
from ..translation import tr
from .common import Parameter, choice, described, field, flag, number, source
from .stations import name_parameter, record_parameter

METRES_PER_HEIGHT_UNIT = (1.0, FOOT)


def reading_parameters() -> list[Parameter]:
    return [
        source(
            "INPUT",
            tr("Gravity stations"),
            tr("Points in any CRS. Their latitudes are taken from their positions."),
        ),
        field(
            "GRAVITY_FIELD",
            tr("Observed gravity field"),
            tr(
                "Gravity already corrected for drift and tides. It must be absolute, about 980,000 "
                "mGal, unless the layer's record or “The gravity is relative” marks it as relative."
            ),
            usual="gravity",
            optional=False,
        ),
        height_parameter(),
        field(
            "GRAVITY_ERROR_FIELD",
            tr("Gravity error field (1σ)"),
            tr(
                "The standard error of each station's gravity, in the unit of gravity. If blank, "
                "and the stations come from “Adjust meter readings”, their error and common error "
                "are taken from the layer's record."
            ),
        ),
        field(
            "HEIGHT_ERROR_FIELD",
            tr("Height error field (1σ)"),
            tr(
                "The standard error of each height. An error of 1 m is 0.31 mGal in the free-air "
                "anomaly, and 0.20 mGal in the Bouguer anomaly at 2.67 g/cm³."
            ),
        ),
        number(
            "DENSITY",
            tr("Bouguer density (g/cm³)"),
            tr("The density of the slab between the station and sea level."),
            STANDARD_DENSITY,
            minimum=0,
        ),
        field(
            "TERRAIN_FIELD",
            tr("Terrain correction field"),
            tr(
                "In the unit of gravity, computed for the same density. It is added to give the "
                "complete Bouguer anomaly."
            ),
        ),
        field(
            "TERRAIN_ERROR_FIELD",
            tr("Terrain correction error field (1σ)"),
            tr(
                "In the unit of gravity, such as terr_err. Its square is added to the Bouguer "
                "anomaly's variance."
            ),
        ),
        choice(
            "STANDARD",
            tr("Standard of reduction"),
            tr(
                "The 2005 standard adds the second-order height term and the atmospheric "
                "correction, and replaces the slab with a spherical cap of radius 166.735 km. Use "
                "it for airborne readings, high mountains and deep sea, or to match data reduced "
                "by it. Elsewhere on land the two standards differ by about 1 mGal, so do not mix "
                "them in one map."
            ),
            [tr("Linear gradient and flat slab"), tr("North American, 2005")],
            optional=True,
        ),
        geoid_parameter(),
        flag(
            "RELATIVE",
            tr("The gravity is relative"),
            tr(
                "For gravity that is not tied to an absolute value. Each anomaly is then shifted "
                "to a median of 0, and marked as relative. Stations that Isogal adjusted without a "
                "base are recognised automatically."
            ),
            False,
            advanced=True,
            optional=True,
        ),
        *_advanced_parameters(),
    ]


def height_parameter() -> Parameter:
    return field(
        "HEIGHT_FIELD",
        tr("Height field"),
        tr(
            "Height above sea level, or above the ellipsoid if a geoid is given. In metres, unless "
            "another unit is chosen."
        ),
        usual="height",
        optional=False,
    )


def geoid_parameter() -> Parameter:
    return described(
        QgsProcessingParameterRasterLayer(
            "GEOID", tr("Geoid, for ellipsoidal heights"), optional=True
        ),
        tr(
            "For GNSS heights above the ellipsoid. A raster of geoid heights, in metres and in any "
            "CRS, which are subtracted to give heights above sea level."
        ),
    )


def depth_parameter() -> Parameter:
    return flag(
        "NEGATIVE_IS_DEPTH",
        tr("Negative heights are water depths"),
        tr(
            "For readings at the sea surface whose water depth is listed as a negative height. "
            "They get no free-air correction, and the slab replaces water of 1.03 g/cm³ with rock. "
            "If off, a negative height means land below sea level."
        ),
        False,
        advanced=True,
    )


def height_unit_names() -> list[str]:
    return [tr("Metres"), tr("Feet")]


def _advanced_parameters() -> list[Parameter]:
    return [
        name_parameter(),
        number(
            "DEFAULT_GRAVITY_ERROR",
            tr("Default gravity error (1σ)"),
            tr("In the unit of gravity. Used if there is no error field, or where it is empty."),
            0.0,
            minimum=0,
            advanced=True,
        ),
        number(
            "DEFAULT_HEIGHT_ERROR",
            tr("Default height error (1σ)"),
            tr("In the unit of height. Used if there is no error field, or where it is empty."),
            0.0,
            minimum=0,
            advanced=True,
        ),
        choice(
            "UNIT",
            tr("Unit of gravity"),
            tr(
                "The unit of the gravity, its errors, the terrain corrections and the anomalies. 1 "
                "mGal = 10 µm/s² = 1000 µGal."
            ),
            [unit.symbol for unit in UNITS],
            advanced=True,
        ),
        choice(
            "HEIGHT_UNIT",
            tr("Unit of height"),
            tr(
                "The unit of the heights and their errors. You get a warning if a field's name, or "
                "the gravity itself, suggests the other unit."
            ),
            height_unit_names(),
            advanced=True,
        ),
        depth_parameter(),
        record_parameter(),
    ]
