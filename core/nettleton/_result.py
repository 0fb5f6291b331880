"""What a survey says of its density."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from .._reprs import summary
from ..arrays import Floats, Indices
from ._reduction import Reduction
from ._residuals import Columns, Residuals


class Answer(Enum):
    FOUND = "found"
    CONFIRMED = "the usual density agrees with the fit, and gives the better map"
    TOO_FEW = "too few places"
    TOO_FLAT = "too little relief"
    NO_ROCK = "no rock's density"
    WORSE_MAP = "a worse map"

    @property
    def is_found(self) -> bool:
        return self in (Answer.FOUND, Answer.CONFIRMED)


class Part(NamedTuple):
    """Its middle is in ground metres. Where it is flat, its error is infinite."""

    easting: float
    northing: float
    readings: int
    lowest: float
    highest: float
    density: float
    error: float


class Errors(NamedTuple):
    """Independent standard errors of the fitted density, in g/cm³."""

    scatter: float
    spacing: float
    heights: float
    terrain: float
    common: float
    between_parts: float


@dataclass(frozen=True, eq=False)
class Regression:
    """The density that fits the `columns`, and the evidence for it.

    `error` is that of the survey's mean density, and so leaves out the spread between the `parts`.
    Each row of the `residuals` has its `part`, and its `weight` in the fit. `height_bias` is the
    most by which unstated height errors can have raised the density.
    """

    columns: Columns
    residuals: Residuals
    density: float
    error: float
    errors: Errors
    height_bias: float
    parts: tuple[Part, ...]
    part: Indices
    weight: Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    """For the report. The RMS residuals are at the usual density and at the fitted one."""

    answer: Answer
    reduction: Reduction
    regression: Regression | None = None
    rms_before: float = float("nan")
    rms_after: float = float("nan")
    harmed: str = ""  # the stations that the fitted density suits least, if it raises the residual


@dataclass(frozen=True, eq=False)
class DensityEstimate:
    """The Bouguer density of a survey, as `estimate_density` returns it.

    Attributes
    ----------
    density : float
        The density to reduce at, in g/cm³. Where the survey cannot determine it, or the best fit
        gives a worse map, it is the anomaly's present density, or 2.67 for a free-air anomaly.
    error : float
        Its standard error in g/cm³, with the spread between the parts of the survey. It is at
        most 1, which says that nothing is known.
    is_found : bool
        False where the survey cannot determine the density, which is then not an estimate.
    parts : dict
        Columns with a row for each part of the survey: `x` and `y` of its middle, `readings`,
        `lowest` and `highest` in metres, `density` and `error`. A flat part's density is NaN.
    verdict : dict
        The conclusions in plain words, by their headings.
    """

    density: float
    error: float
    is_found: bool
    parts: dict[str, list[float]] = field(default_factory=dict)
    verdict: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        caveat = "" if self.is_found else "not an estimate: the survey cannot determine it"
        return summary(self, f"{self.density:.2f} ± {self.error:.2f} g/cm³", caveat)
