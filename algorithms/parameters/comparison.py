"""What to compare, and what a comparison gives; `steps.compare` reads these."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterEnum

from ..translation import tr
from .common import TABLE, Parameter, choice, described, report_output, text, vector_output
from .method import method_names, method_parameters

_NOT_SHARED = ("METHOD", "NEIGHBOURS", "POWER", "DROP_BLUNDERS", "COMMON_ERROR_FIELD")


def comparison_parameters() -> list[Parameter]:
    names = method_names()
    methods = QgsProcessingParameterEnum(
        "METHODS", tr("Methods"), names, allowMultiple=True, defaultValue=list(range(len(names)))
    )
    return [
        described(methods, tr("Each method is tested on the same withheld stations.")),
        text(
            "NEIGHBOURS_LIST",
            tr("Numbers of neighbours m to try"),
            tr(
                "Whole numbers for the weighted mean, the nearest-neighbour weights and the plain "
                "mean. The default covers Sá and Blitzkow's tables."
            ),
            "4, 8, 10, 12, 16, 20",
        ),
        text(
            "POWER_LIST",
            tr("Powers of distance ν to try"),
            tr("For the weighted mean. Each power is tested with every number of neighbours."),
            "1, 1.5, 2, 3, 4, 5",
        ),
        choice(
            "CRITERION",
            tr("Recommend by"),
            tr(
                "CRPS (the continuous ranked probability score) scores the estimates together with "
                "their standard errors. RMSE scores the estimates alone. χ², Sá and Blitzkow's "
                "criterion, measures how close the residuals are to a normal distribution, not how "
                "small they are."
            ),
            [tr("CRPS (accuracy and honest errors)"), tr("RMSE"), tr("χ² fit to the normal")],
        ),
        *(setting for setting in method_parameters() if setting.name() not in _NOT_SHARED),
    ]


def comparison_outputs() -> list[Any]:
    return [
        report_output(
            tr("The recommendation, with its tables and plots, in one HTML file."), optional=False
        ),
        vector_output(
            "OUTPUT",
            tr("Scores of the methods"),
            tr(
                "A row for each setting, best first: rank, method, name, neighbours, power, "
                "stations, crps, rmse, mae, mean, variance_w, in_1_sigma, cover_68, cover_90, "
                "cover_95, chi2 and seconds. Coverages run from 0 to 1."
            ),
            TABLE,
        ),
        QgsProcessingOutputNumber("BEST_METHOD", tr("Best method")),
        QgsProcessingOutputNumber("BEST_NEIGHBOURS", tr("Best number of neighbours")),
        QgsProcessingOutputNumber("BEST_POWER", tr("Best power")),
    ]
