"""The parameters of an adjustment of meter readings."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
)

from ..translation import tr
from .common import MAY_BE_A_PATH, Parameter, described, field, flag, number, source, text

_FREE_AIR_GRADIENT = 0.3086  # The core's would load numpy when QGIS starts.


def adjustment_parameters() -> list[Parameter]:
    files = QgsProcessingParameterMultipleLayers(
        "INPUT", tr("Meter files or field books"), QgsProcessing.SourceType.TypeFile
    )
    return [
        described(
            files,
            tr(
                "Scintrex CG-5 or CG-6 files, ZLS Burris files, or tables with columns for "
                "station, date, time and reading. They may hold 1,000,000 readings in 150,000 "
                "visits."
            ),
        ),
        _bases(),
        source(
            "POSITIONS",
            tr("Station positions"),
            tr(
                "Surveyed points, whose geometry and fields are joined to the stations by name. "
                "Left blank, the positions in the meter's files are used."
            ),
            optional=True,
        ),
        field(
            "NAME_FIELD",
            tr("Station name field"),
            tr(
                "Of the positions. Letter case and trailing zeros do not count. Left blank, it is "
                "the field that matches most stations."
            ),
            "POSITIONS",
        ),
        number(
            "UTC_OFFSET",
            tr("Hours that the clock is ahead of UTC"),
            tr(
                "For the files that do not say; if all do, it overrules them. Left blank, it is "
                "found from the revisits where they show it clearly."
            ),
            minimum=-24,
            maximum=24,
        ),
        _table(
            "CALIBRATION",
            tr("LaCoste & Romberg table"),
            tr("For field books in dial units: rows of dial, mGal and factor."),
        ),
        _table(
            "OVERRIDES",
            tr("Table of overrides"),
            tr(
                "Overrules what is found. Each row has a visit's file and line, and an action: "
                "keep, drop, tare, no tare, or rename with a column station."
            ),
        ),
        text(
            "SCALE",
            tr("Scale factor"),
            tr(
                "Turns readings into true mGal: one number, or one for each meter, as in "
                "527=1.000226; 528=0.999666. Left blank, it is 1, and the errors allow for 0.03%."
            ),
            advanced=True,
        ),
        flag(
            "FIT_SCALE",
            tr("Fit each meter's scale"),
            tr("As far as the bases and the other meters show it. Switched off, SCALE is held."),
            True,
            advanced=True,
        ),
        number(
            "GRADIENT",
            tr("Vertical gradient (mGal/m)"),
            tr("Reduces each reading from the meter's sensor to the ground."),
            _FREE_AIR_GRADIENT,
            advanced=True,
        ),
        field(
            "GRADIENT_FIELD",
            tr("Vertical gradient field (mGal/m)"),
            tr("Of the positions, where it was measured. It takes the place of GRADIENT there."),
            "POSITIONS",
            advanced=True,
        ),
        flag(
            "TIDE_APPLIED",
            tr("Field books are already corrected for the tide"),
            tr("A meter's own file says this itself."),
            False,
            advanced=True,
        ),
    ]


def _bases() -> Parameter:
    bases = text(
        "BASES",
        tr("Bases"),
        tr(
            "Known gravity at the ground and its error, in mGal, as in B1=979812.345±0.010; "
            "B2=979790.120+-0.015. Or the path of a table with the columns station, gravity "
            "and error, and perhaps height, gradient and date. Left blank, the gravity is "
            "relative."
        ),
    )
    bases.setMetadata({MAY_BE_A_PATH: True})
    return bases


def _table(name: str, label: str, help: str) -> Parameter:
    return described(QgsProcessingParameterFile(name, label, optional=True), help, advanced=True)
