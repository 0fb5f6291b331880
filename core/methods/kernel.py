"""Method 3: kernel weights K(d/h) / ΣK (paper B)."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Indices
from ..errors import IsogalError
from ..limits import MAX_KERNEL_STATIONS
from ..progress import SILENT, Progress
from ..stations import Points, Stations
from .averaging import average
from .base import Method
from .local import Combined, LocalModel, Rule
from .neighbours import ABSENT, TIE_METRES, Neighbours
from .search import Search, even_sample

KERNELS = ("uniform", "gaussian")
_GAUSSIAN_REACH = 6.0  # bandwidths; beyond, a weight is under 2e-8 of the nearest station's
_SAMPLE = 2000
_CROWD_SAMPLE = 300
_DERIVED_CROWD = 2000  # stations in reach that a derived bandwidth may bring


@dataclass(frozen=True)
class Kernel(Method):
    """The mean of the stations weighted by a kernel of their distance, K(d/h) / ΣK.

    The error comes from leave-one-out residuals.

    Parameters
    ----------
    kernel : {"uniform", "gaussian"}
        Uniform is the mean of the stations nearer than h, with no estimate where there are none.
        Gaussian has the weights exp(−d² / 2h²).
    bandwidth : float, optional
        h in metres; None derives it from the spacing. It may bring at most 10,000 stations into
        one estimate.
    """

    kernel: str = "uniform"
    bandwidth: float | None = None
    name: ClassVar[str] = "Kernel"

    def __post_init__(self) -> None:
        if self.kernel not in KERNELS:
            raise IsogalError(f"There is no kernel {self.kernel!r}. Use {' or '.join(KERNELS)}.")
        if self.bandwidth is not None and not TIE_METRES < self.bandwidth < ABSENT:
            raise IsogalError(
                f"A bandwidth of {self.bandwidth:g} m reaches no station. "
                "Give a distance near the station spacing, or leave it blank."
            )

    def fit(self, stations: Stations, progress: Progress = SILENT) -> LocalModel:
        search = Search(stations.points)
        sample = stations.points.take(even_sample(stations.points, _SAMPLE)).xy
        spacing = search.distance_to(sample, 2)
        probes = sample[:: -(-len(sample) // _CROWD_SAMPLE)]
        progress.check()
        bandwidth = self.bandwidth or self._derived_bandwidth(search, probes, spacing)
        crowd = _largest_crowd(search, probes, bandwidth * self._bandwidths_in_reach)
        if crowd > MAX_KERNEL_STATIONS:
            raise IsogalError(
                f"A bandwidth of {bandwidth:g} m brings {crowd:,} stations into one estimate; the "
                f"limit is {MAX_KERNEL_STATIONS:,}. Use a smaller bandwidth, such as "
                f"{self._derived_bandwidth(search, probes, spacing):.3g} m, or leave it blank."
            )
        alone = float(np.mean(spacing >= bandwidth))
        if self.kernel == "uniform" and alone > 0.05:
            progress.warn(
                f"{alone:.0%} of the stations have no other within the bandwidth of {bandwidth:g} "
                "m. Points with no station that near get no estimate; a larger bandwidth fills "
                "them."
            )
        rule = (_Uniform if self.kernel == "uniform" else _Gaussian)(bandwidth, crowd)
        derived: dict[str, float | str] = {} if self.bandwidth else {"Bandwidth (m)": bandwidth}
        return LocalModel(stations, search, rule, derived).with_error_law(progress)

    @property
    def _bandwidths_in_reach(self) -> float:
        return 1.0 if self.kernel == "uniform" else _GAUSSIAN_REACH

    def _derived_bandwidth(self, search: Search, probes: Floats, spacing: Floats) -> float:
        """Wide enough for nearly every station to have company, or for a smooth Gaussian."""
        if self.kernel == "uniform":
            bandwidth = 1.5 * np.quantile(spacing, 0.99)
        else:
            bandwidth = 0.75 * np.median(spacing)
        if len(search.stations) > _DERIVED_CROWD:
            crowded = search.distance_to(probes, _DERIVED_CROWD).min()
            bandwidth = min(bandwidth, crowded / self._bandwidths_in_reach)
        return float(bandwidth) or 1.0


def _largest_crowd(search: Search, probes: Floats, reach: float) -> int:
    """The most stations within reach of a probe, counting no further once the limit is passed."""
    crowd = 0
    for probe in probes:
        crowd = max(crowd, int(search.tree.query_ball_point(probe, reach, return_length=True)))
        if crowd > MAX_KERNEL_STATIONS:
            break
    return crowd


@dataclass(frozen=True)
class _KernelRule(Rule):
    bandwidth: float
    crowd: int

    @property
    def cost(self) -> int:
        return self.crowd

    @abstractmethod
    def reach(self, nearest: Floats) -> Floats:
        """How far to search from a point whose nearest station is this far."""

    @abstractmethod
    def weights(self, distance: Floats) -> Floats:
        """K(d/h) for rows of distances, nearest first."""

    def gather(
        self, search: Search, points: Points, skip_own: bool
    ) -> Iterator[tuple[Indices, Neighbours]]:
        radius = self.reach(search.distance_to(points.xy, 1 + skip_own))
        for rows, found in search.within(points, radius, skip_own):
            weight = self.weights(found.distance)
            yield rows, Neighbours(found.distance, found.index, weight, found.distance[:, 0])

    def combine(self, stations: Stations, found: Neighbours) -> Combined:
        return average(stations, found, found.shares)

    def needed(self, search: Search, points: Points) -> Indices:
        return search.needed(points, 1, self.reach)


class _Uniform(_KernelRule):
    def reach(self, nearest: Floats) -> Floats:
        return np.maximum(nearest, self.bandwidth)

    def weights(self, distance: Floats) -> Floats:
        return np.where(distance < self.bandwidth - TIE_METRES, 1.0, 0.0)


class _Gaussian(_KernelRule):
    def reach(self, nearest: Floats) -> Floats:
        return np.hypot(nearest, _GAUSSIAN_REACH * self.bandwidth)

    def weights(self, distance: Floats) -> Floats:
        # Relative to the nearest station, so that far from all of them nothing underflows.
        excess = (distance**2 - distance[:, :1] ** 2) / self.bandwidth**2
        counts = (excess < _GAUSSIAN_REACH**2 - 1e-6) & (distance < ABSENT)
        return np.asarray(np.exp(-0.5 * excess, where=counts, out=np.zeros(excess.shape)))
