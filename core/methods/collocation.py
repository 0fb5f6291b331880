"""Method 7: least-squares collocation with one covariance and each station's own noise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..errors import IsogalError
from ..progress import SILENT, Progress
from ..stations import Stations
from .base import Method, Model
from .collocation_models import MovingCollocation, WholeCollocation
from .covariance import COVARIANCES, Covariance
from .height_trend import HeightTrendModel
from .local import LocalModel
from .neighbours import check_count
from .search import Search
from .variogram import Variogram, fit_covariance, measure_variogram

WHOLE_SURVEY_STATIONS = 500
MOVING_NEIGHBOURS = 32
NEIGHBOURS_LABEL = "Stations in each estimate"


@dataclass(frozen=True)
class Collocation(Method):
    """Least-squares collocation with one covariance and each station's own noise.

    ĝ = μ + cᵀ(C + D)⁻¹(g − μ), with the mean μ estimated alongside: ordinary kriging.

    Parameters
    ----------
    covariance : {"markov", "exponential", "hirvonen", "gaussian"}
        The shape of the covariance function.
    signal_variance : float, optional
        The covariance at no distance, in the square of the stations' unit.
    half_length : float, optional
        The distance in metres at which the covariance halves. It and `signal_variance` are fitted
        where None, and then a nugget is too.
    neighbours : int, optional
        The stations in each estimate, at most 500. Without it, up to 500 stations are solved
        together, and larger surveys use each point's nearest 32.
    """

    covariance: str = "markov"
    signal_variance: float | None = None
    half_length: float | None = None
    neighbours: int | None = None
    name: ClassVar[str] = "Collocation"

    def __post_init__(self) -> None:
        if self.covariance not in COVARIANCES:
            raise IsogalError(
                f"There is no covariance {self.covariance!r}. Use one of {', '.join(COVARIANCES)}."
            )
        given = {"signal variance": self.signal_variance, "half-length": self.half_length}
        for label, number in given.items():
            if number is not None and not 0 < number < np.inf:
                raise IsogalError(
                    f"A {label} of {number:g} is not possible. "
                    "Give a number above 0, or leave it blank to have it fitted."
                )
        if self.neighbours is not None:
            check_count(self.neighbours, quadrants=False)

    def fit(self, stations: Stations, progress: Progress = SILENT) -> Model:
        search = Search(stations.points)
        progress.update(0.3)
        variogram = measure_variogram(stations, search)
        covariance = fit_covariance(
            variogram, self.covariance, self.signal_variance, self.half_length
        )
        progress.update(0.8)
        derived = self._derived(covariance)
        usual = len(stations) if len(stations) <= WHOLE_SURVEY_STATIONS else MOVING_NEIGHBOURS
        count = self.neighbours or usual
        if self.neighbours is None:
            derived[NEIGHBOURS_LABEL] = count
        if len(stations) <= count:
            return WholeCollocation.solve(stations, covariance, variogram, derived)
        rule = MovingCollocation(count, covariance, variogram)
        return LocalModel(stations, search, rule, derived)

    def _derived(self, covariance: Covariance) -> dict[str, float | str]:
        derived: dict[str, float | str] = {}
        if self.signal_variance is None:
            derived["Signal variance"] = covariance.signal_variance
        if self.half_length is None:
            derived["Half-length (m)"] = covariance.half_length
        if derived:
            derived["Unexplained scatter (standard deviation)"] = covariance.nugget**0.5
        return derived


def covariance_curves(model: Model) -> tuple[Covariance, Variogram] | None:
    """A collocation's covariance and the measurements to set beside it; None for other methods."""
    if isinstance(model, HeightTrendModel):
        return covariance_curves(model.inner)
    holder = model.rule if isinstance(model, LocalModel) else model
    if isinstance(holder, (MovingCollocation, WholeCollocation)):
        return holder.covariance, holder.variogram
    return None
