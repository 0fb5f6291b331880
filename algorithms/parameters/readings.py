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
            "INPUT", tr("Gravity stations"), tr("Points in any CRS, which gives their latitudes.")
        ),
        field(
            "GRAVITY_FIELD",
            tr("Observed gravity field"),
            tr(
                "Already corrected for drift and tides: absolute gravity, about 980,000 mGal, or "
                "relative gravity that its record or RELATIVE marks as such."
            ),
            usual="gravity",
            optional=False,
        ),
        height_parameter(),
        field(
            "GRAVITY_ERROR_FIELD",
            tr("Gravity error field (1σ)"),
            tr(
                "The standard deviation of each reading, in the unit of gravity. Blank takes it "
                "from the record of adjusted stations, with the part that they share."
            ),
        ),
        field(
            "HEIGHT_ERROR_FIELD",
            tr("Height error field (1σ)"),
            tr(
                "The standard deviation of each height. A metre is 0.31 mGal in the free-air "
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
                "In the unit of gravity, computed for the same density. It is added to the "
                "Bouguer anomaly, which is then complete."
            ),
        ),
        field(
            "TERRAIN_ERROR_FIELD",
            tr("Terrain correction error field (1σ)"),
            tr("In the unit of gravity, such as terr_err. Its square joins the Bouguer variance."),
        ),
        choice(
            "STANDARD",
            tr("Standard of reduction"),
            tr(
                "The 2005 standard adds the second-order height term and the atmosphere, and has a "
                "spherical cap of 166.735 km in place of the slab. Use it for airborne readings, "
                "high mountains and deep sea, or to match data reduced by it. On other land the "
                "two differ by about 1 mGal, so do not mix them in one map."
            ),
            [tr("Linear gradient and flat slab"), tr("North American, 2005")],
            optional=True,
        ),
        geoid_parameter(),
        flag(
            "RELATIVE",
            tr("The gravity is relative"),
            tr(
                "For gravity that is not tied to an absolute value. Each anomaly then gets a "
                "median of 0, and is marked as relative. Stations that Isogal adjusted without a "
                "base need no switch."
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
            "Height above sea level, or with a geoid above the ellipsoid, in metres unless another "
            "unit is chosen."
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
            "For heights from GNSS that are not yet above sea level. A raster of the geoid's "
            "height above the ellipsoid, in metres and in any CRS, which is taken off them."
        ),
    )


def depth_parameter() -> Parameter:
    return flag(
        "NEGATIVE_IS_DEPTH",
        tr("Negative heights are water depths"),
        tr(
            "For readings on the sea's surface that list the depth as a negative height. They "
            "get no free-air correction, and the slab replaces water of 1.03 g/cm³ with "
            "rock. Left off, a negative height is land below sea level."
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
            tr("Gravity error where none is stated (1σ)"),
            tr("In the unit of gravity; used where there is no error field, or it is empty."),
            0.0,
            minimum=0,
            advanced=True,
        ),
        number(
            "DEFAULT_HEIGHT_ERROR",
            tr("Height error where none is stated (1σ)"),
            tr("In the unit of height; used where there is no error field, or it is empty."),
            0.0,
            minimum=0,
            advanced=True,
        ),
        choice(
            "UNIT",
            tr("Unit of gravity"),
            tr(
                "Also that of its errors, the terrain corrections and the anomalies. 1 mGal = 10 "
                "µm/s² = 1000 µGal."
            ),
            [unit.symbol for unit in UNITS],
            advanced=True,
        ),
        choice(
            "HEIGHT_UNIT",
            tr("Unit of height"),
            tr(
                "Also that of its errors. The log warns if a field's name, or the gravity itself, "
                "points to the other unit."
            ),
            height_unit_names(),
            advanced=True,
        ),
        depth_parameter(),
        record_parameter(),
    ]
