"""The parameters that choose contours, and their outputs; `steps.isolines` serves them."""

from __future__ import annotations

from ..translation import tr
from .common import LINES, POLYGONS, Parameter, number, text, vector_output


def level_parameters(confidence: bool = True) -> list[Parameter]:
    """`confidence` offers the zones' confidence, where that is not fixed."""
    return [
        number(
            "INTERVAL",
            tr("Contour interval"),
            tr(
                "The step between contours, in the anomaly's unit. If blank, a round interval is "
                "chosen that gives 11 to 28 levels, or fewer on a derived map. Contours are dashed "
                "where the interval is too fine for the errors."
            ),
            minimum=0,
        ),
        text(
            "LEVELS",
            tr("List of levels, in place of an interval"),
            tr(
                "The values to contour, in the anomaly's unit, such as -10, 0, 2.5. "
                "With decimal commas, use semicolons: -10; 0; 2,5."
            ),
            advanced=True,
        ),
        *([_confidence_parameter()] if confidence else []),
    ]


def isoline_outputs(lines: str = "OUTPUT") -> list[Parameter]:
    """The output named `lines`, which is required if it is OUTPUT, and OUTPUT_ZONES."""
    return [
        vector_output(
            lines,
            tr("Contours"),
            tr(
                "Contours with their level and pos_err_m, the distance in metres that the true "
                "contour may lie to either side. They are dashed where their error zone overlaps "
                "the next contour's zone. A lone contour is dashed where its zone is wide."
            ),
            LINES,
            "contours",
            optional=lines != "OUTPUT",
        ),
        vector_output(
            "OUTPUT_ZONES",
            tr("Error zones"),
            tr(
                "For each level, the area in which the true contour may lie, with its confidence "
                "in percent and its typical full width in metres."
            ),
            POLYGONS,
            "zones",
        ),
    ]


def _confidence_parameter() -> Parameter:
    return number(
        "CONFIDENCE",
        tr("Confidence of the error zones (%)"),
        tr(
            "The percentage of a true contour's length that should lie inside its zone. With "
            "normally distributed errors, 68.27 is ± one standard error, and 95 is about ± two."
        ),
        95.0,
        minimum=0,
        maximum=100,
        advanced=True,
    )
