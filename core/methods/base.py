"""The shape of every method: settings that fit a model, and a model that estimates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from ..arrays import Floats, Indices
from ..density import ground_weights
from ..estimates import Estimates
from ..groups import estimate_in_groups
from ..progress import SILENT, Progress
from ..stations import Points, Stations

MISSING_HEIGHTS = (
    "The anomaly is modelled as depending on height, but heights are missing for the estimates. "
    "Give a DEM or the points' heights, or leave out the stations' `height`."
)


class Estimator(ABC):
    """The part of a model that a grid's tile needs."""

    @property
    def points_per_task(self) -> int:
        """As many points as `predict` handles in about a quarter of a second."""
        return 65_536

    @abstractmethod
    def predict(self, points: Points) -> Estimates:
        """Estimate on the calling thread; callers split large jobs and bring the threads.

        A point's result must not depend on the other points.
        """

    def for_cells(self) -> Estimator:
        """The same, but free to leave `nearest` as NaN, which a grid does not need."""
        return self


class Model(Estimator):
    """A method fitted to stations that hold no repeats. Several threads may use it at once."""

    resists_blunders: ClassVar[bool] = False  # it gives gross outliers little weight by itself

    stations: Stations

    @abstractmethod
    def leave_one_out(self, index: Indices, progress: Progress = SILENT) -> Estimates:
        """Estimate at each station of `index` from all the others, on all cores.

        The standard error is the estimate's: it leaves out the station's stated variance.
        """

    def predict_and_leave_out(
        self, points: Points, index: Indices, progress: Progress = SILENT
    ) -> tuple[Estimates, Estimates]:
        """`predict` and `leave_one_out`, on all cores, for a method to do together if it can."""
        predicting, leaving = progress.split(1, 1)
        return estimate_in_groups(self, points, predicting), self.leave_one_out(index, leaving)

    def ground_weights(self, progress: Progress = SILENT) -> Floats:
        return ground_weights(self.stations.points.xy, progress)

    @abstractmethod
    def without(self, index: Indices, progress: Progress = SILENT) -> Model:
        """The model of the remaining stations, in order, keeping what was fitted."""

    @abstractmethod
    def near(self, points: Points) -> Estimator:
        """A picklable part that holds only the stations these points need, with equal results."""

    def fitted(self) -> dict[str, float | str]:
        """What was derived from the data, by a label fit for the log and the report."""
        return {}


class Method(ABC):
    """A method's settings: a frozen dataclass that checks itself when made."""

    name: ClassVar[str]
    models_height: ClassVar[bool] = False  # otherwise `fit` removes and restores a height trend

    @abstractmethod
    def fit(self, stations: Stations, progress: Progress = SILENT) -> Model:
        """Fit to stations that hold no repeats."""
