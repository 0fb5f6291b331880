"""The parameters of an adjustment of meter readings."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
)

from ...core.units import FREE_AIR_GRADIENT
from ..translation import tr
from .common import MAY_BE_A_PATH, Parameter, described, field, flag, number, source, text


def adjustment_parameters() -> list[Parameter]:
    files = QgsProcessingParameterMultipleLayers(
        "INPUT", tr("Meter files or field books"), QgsProcessing.SourceType.TypeFile
    )
    return [
        described(
            files,
            tr(
                "Scintrex CG-5 or CG-6 files, ZLS Burris files, or tables with columns for "
                "station, date, time and reading. The limit is 1,000,000 readings in 150,000 "
                "visits."
            ),
        ),
        _bases(),
        source(
            "POSITIONS",
            tr("Station positions"),
            tr(
                "Surveyed points, whose geometry and fields are joined to the stations by name. If "
                "blank, the positions in the meter files are used."
            ),
            optional=True,
        ),
        field(
            "NAME_FIELD",
            tr("Station name field"),
            tr(
                "The field of the positions layer that names the stations. Letter case and "
                "trailing zeros are ignored. If blank, the field that matches the most stations is "
                "used."
            ),
            "POSITIONS",
        ),
        number(
            "UTC_OFFSET",
            tr("Hours that the clock is ahead of UTC"),
            tr(
                "For the tide correction. It applies to files that state no time zone; if every "
                "file states one, it overrides them. If blank, it is estimated from repeat visits, "
                "where they show it clearly."
            ),
            minimum=-24,
            maximum=24,
        ),
        _table(
            "CALIBRATION",
            tr("LaCoste & Romberg table"),
            tr(
                "The meter's calibration table, for field books in dial units: rows of dial, mGal "
                "and factor."
            ),
        ),
        _table(
            "OVERRIDES",
            tr("Table of overrides"),
            tr(
                "Overrides the automatic decisions. Each row has a visit's file and line, and an "
                "action: keep, drop, tare, no tare or rename. For rename, put the new name in a "
                "column called station."
            ),
        ),
        text(
            "SCALE",
            tr("Scale factor"),
            tr(
                "Converts readings to true mGal: one number, or one for each meter, as in "
                "527=1.000226; 528=0.999666. If blank, it is 1, with an error of 0.03%."
            ),
            advanced=True,
        ),
        flag(
            "FIT_SCALE",
            tr("Fit each meter's scale"),
            tr(
                "Estimates each scale factor, as far as the bases and the other meters constrain "
                "it. If off, the scale factor is fixed."
            ),
            True,
            advanced=True,
        ),
        number(
            "GRADIENT",
            tr("Vertical gradient (mGal/m)"),
            tr("Reduces each reading from the meter's sensor to the ground surface."),
            FREE_AIR_GRADIENT,
            advanced=True,
        ),
        field(
            "GRADIENT_FIELD",
            tr("Vertical gradient field (mGal/m)"),
            tr(
                "A field of the positions layer with measured gradients. It replaces the vertical "
                "gradient above wherever it has a value."
            ),
            "POSITIONS",
            advanced=True,
        ),
        flag(
            "TIDE_APPLIED",
            tr("Field books are already corrected for the tide"),
            tr("For field books only: a meter's own file states whether it is corrected."),
            False,
            advanced=True,
        ),
    ]


def _bases() -> Parameter:
    bases = text(
        "BASES",
        tr("Bases"),
        tr(
            "Each base's known gravity at the ground surface and its error, in mGal, as in "
            "B1=979812.345±0.010; B2=979790.120+-0.015. You can also give the path of a table with "
            "the columns station, gravity and error, and optionally height, gradient and date. If "
            "blank, the gravity is relative."
        ),
    )
    bases.setMetadata({MAY_BE_A_PATH: True})
    return bases


def _table(name: str, label: str, help: str) -> Parameter:
    return described(QgsProcessingParameterFile(name, label, optional=True), help, advanced=True)
