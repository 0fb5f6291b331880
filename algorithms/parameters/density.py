"""The parameters of `density`; `reading.reduction` reads those of the reduction."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterEnum

from ..translation import tr
from .common import Parameter, described, field, number
from .method import common_error_parameter
from .readings import depth_parameter, height_unit_names
from .stations import station_parameters

_OTHERS_OF_STATIONS = (
    *("ERROR_FIELD", "NAME_FIELD", "SURVEY_FIELD", "REFERENCE_SURVEY", "VARIANCE_FIELD"),
    *("COMMON_ERROR_FIELD", "DEFAULT_ERROR", "UNIT", "SCREEN", "USE_RECORD", "USE_Z"),
)


def density_parameters() -> list[Parameter]:
    common = common_error_parameter(
        tr("As far as it correlates with the topography, it adds to the density's error.")
    )
    stations = {one.name(): one for one in (*station_parameters(), common)}
    stations["FIELD"].setHelp(
        tr("The Bouguer or free-air anomaly, in mGal unless another unit is chosen.")
    )
    stations["FIELD"].setGuiDefaultValueOverride("bouguer")
    stations["USE_RECORD"].setDescription(tr("Take blank parameters from the layer's record"))
    return [
        stations["INPUT"],
        stations["FIELD"],
        *_reduction_parameters(),
        *(stations[name] for name in _OTHERS_OF_STATIONS),
    ]


def _reduction_parameters() -> list[Parameter]:
    unit = QgsProcessingParameterEnum(
        "HEIGHT_UNIT", tr("Unit of height"), height_unit_names(), False, None, True
    )
    return [
        field(
            "HEIGHT_FIELD",
            tr("Height field"),
            tr(
                "The heights that the anomaly was reduced with. If blank, the field is taken from "
                "the layer's record."
            ),
        ),
        number(
            "DENSITY",
            tr("Density used in the reduction (g/cm³)"),
            tr(
                "Give 0 for a free-air anomaly. If blank, it is taken from the layer's record, or "
                "else is 2.67."
            ),
            minimum=0,
        ),
        field(
            "TERRAIN_FIELD",
            tr("Terrain correction field"),
            tr(
                "The terrain corrections included in a complete Bouguer anomaly, in the anomaly's "
                "unit. With a free-air anomaly they are taken to be for 2.67 g/cm³, unless their "
                "record says otherwise. If blank, the field is taken from the layer's record."
            ),
        ),
        described(
            unit,
            tr(
                "The unit of the heights and their errors. If blank, it is taken from the layer's "
                "record, or else is metres."
            ),
            advanced=True,
        ),
        field(
            "HEIGHT_ERROR_FIELD",
            tr("Height error field (1σ)"),
            tr(
                "The standard error of each height. Height errors bias the fitted density upwards, "
                "and this field lets the bias be removed. If blank, it is taken from the layer's "
                "record."
            ),
            advanced=True,
        ),
        depth_parameter(),
    ]
