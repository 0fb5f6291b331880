"""The parameters that choose a method; `reading.methods` reads them."""

from __future__ import annotations

from ..translation import tr
from .common import Parameter, choice, field, flag, number, text


def method_names() -> list[str]:
    """In METHOD's order, which models and scripts store."""
    return [
        tr("Automatic (recommended)"),
        tr("Weighted mean (inverse distance)"),
        tr("Nearest-neighbour weights"),
        tr("Kernel"),
        tr("Plain mean"),
        tr("Nearest station"),
        tr("Triangle"),
        tr("Collocation with one covariance"),
    ]


def method_parameters() -> list[Parameter]:
    return [
        choice(
            "METHOD",
            tr("Method"),
            tr(
                "Automatic is least-squares collocation (kriging) with a covariance that adapts "
                "across the survey, and needs no tuning. The others are the classical methods; "
                "their settings are among the advanced parameters."
            ),
            method_names(),
        ),
        *fitting_parameters(),
        *_neighbour_parameters(),
        *_kernel_parameters(),
        *_covariance_parameters(),
    ]


def fitting_parameters() -> list[Parameter]:
    """Those that every method shares."""
    return [
        calibrate_parameter(),
        flag(
            "DROP_BLUNDERS",
            tr("Leave out blunders"),
            tr(
                "Fits again without the suspect stations, which disagree grossly with their "
                "neighbours, and lists them in the log. Look at the report first: a real, sharp "
                "anomaly can look like a blunder."
            ),
            False,
            advanced=True,
        ),
        common_error_parameter(
            tr(
                "Averaging cannot reduce it, so it is subtracted from the station's variance and "
                "added in full to the map's variance."
            )
        ),
    ]


def common_error_parameter(effect: str) -> Parameter:
    """`effect` ends the help, and says what the algorithm does with this error."""
    help = tr(
        "The part of each station's error that it shares with its neighbours, such as terr_far."
    )
    return field(
        "COMMON_ERROR_FIELD", tr("Common error field (1σ)"), f"{help} {effect}", advanced=True
    )


def calibrate_parameter() -> Parameter:
    return flag(
        "CALIBRATE",
        tr("Calibrate the errors"),
        tr(
            "Scales the standard errors to match the residuals at withheld stations. If off, the "
            "errors follow the method's published formula, and are often far too small."
        ),
        True,
        advanced=True,
    )


def _neighbour_parameters() -> list[Parameter]:
    return [
        number(
            "NEIGHBOURS",
            tr("Means and collocation: number of neighbours"),
            tr(
                "The number of nearest stations used for each estimate. If blank, the weighted "
                "mean, the nearest-neighbour weights and the plain mean use 10. Collocation then "
                "uses every station if there are at most 500, and otherwise 32."
            ),
            minimum=1,
            integer=True,
            advanced=True,
        ),
        flag(
            "QUADRANTS",
            tr("Means: search by quadrants"),
            tr(
                "Takes the neighbours evenly from the four quadrants, so that a single road or "
                "track cannot supply them all."
            ),
            False,
            advanced=True,
        ),
        number(
            "POWER",
            tr("Weighted mean: power of distance"),
            tr(
                "Each weight is 1 / distance to this power. A higher power follows the nearest "
                "station more closely."
            ),
            1.5,
            minimum=0,
            advanced=True,
        ),
        text(
            "WEIGHTS",
            tr("Nearest-neighbour weights: list by rank"),
            tr(
                "Decreasing weights for the nearest station, the second nearest and so on, such as "
                "0.5, 0.3, 0.2. They also set the number of neighbours. If blank, the weights are "
                "1 / distance."
            ),
            advanced=True,
        ),
    ]


def _kernel_parameters() -> list[Parameter]:
    return [
        choice(
            "KERNEL",
            tr("Kernel: shape"),
            tr(
                "Uniform averages the stations within one bandwidth. Gaussian weights them by a "
                "bell curve whose σ is the bandwidth."
            ),
            [tr("Uniform"), tr("Gaussian")],
            advanced=True,
        ),
        number(
            "BANDWIDTH",
            tr("Kernel: bandwidth (m)"),
            tr("In metres on the ground. If blank, it is derived from the station spacing."),
            minimum=0,
            advanced=True,
        ),
    ]


def _covariance_parameters() -> list[Parameter]:
    shapes = [tr("Second-order Markov"), tr("Exponential"), tr("Hirvonen"), tr("Gaussian")]
    return [
        choice(
            "COVARIANCE",
            tr("Collocation: covariance function"),
            tr(
                "The exponential suits rough fields and the Gaussian very smooth ones. "
                "Second-order Markov suits most gravity anomalies."
            ),
            shapes,
            advanced=True,
        ),
        number(
            "SIGNAL_VARIANCE",
            tr("Collocation: signal variance"),
            tr(
                "The covariance at zero distance, in the anomaly's unit squared (mGal²). If blank, "
                "it is fitted."
            ),
            minimum=0,
            advanced=True,
        ),
        number(
            "HALF_LENGTH",
            tr("Collocation: half length (m)"),
            tr("The distance at which the covariance falls to half. If blank, it is fitted."),
            minimum=0,
            advanced=True,
        ),
    ]
