"""What the automatic method is fitted to: places, with tracks averaged and levelled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Indices
from .levelling.track_errors import TrackErrors, fit_on_levelled_tracks
from .methods.automatic.model import AutomaticModel
from .progress import Progress
from .repeats import Places
from .stations import Stations
from .tracks import Tracks, condense, find_tracks


@dataclass(frozen=True, eq=False)
class Nodes:
    """`shared` is, by node, the variance that a reading there has beyond the map's and its own."""

    tracks: Tracks
    of_place: Indices
    errors: TrackErrors
    shared: Floats

    def fitted(self) -> dict[str, float | str]:
        if not len(self.tracks):
            return {}
        found: dict[str, float | str] = {
            "Tracks and traverses": len(self.tracks),
            "Places on them": int(self.tracks.on_track.sum()),
        }
        size = np.bincount(self.of_place)
        if size.max() > 1:
            found["Places averaged along them"] = int(size[size > 1].sum())
            found["Averages made of those"] = int((size > 1).sum())
        variance = self.errors.variance[self.errors.variance > 0]
        if len(variance):
            found["Error shared along a track, where there is one"] = float(variance.mean() ** 0.5)
        return found


def fit_nodes(places: Places, progress: Progress) -> tuple[AutomaticModel, Nodes]:
    finding, fitting = progress.split(1, 12)
    stations = replace(_weighed_by_scatter(places), shared=places.shared_variance())
    tracks = find_tracks(stations.points.xy, progress=finding)
    condensed = condense(stations, tracks)
    model, errors = fit_on_levelled_tracks(condensed, tracks, fitting)
    shared = condensed.averaging @ stations.shared + condensed.scatter + errors.variance
    return model, Nodes(tracks, condensed.of_place, errors, shared)


def _weighed_by_scatter(places: Places) -> Stations:
    """A mean of repeats that disagree is worth less than they state."""
    stations = places.stations
    scatter = 0.0 if places.scatter is None else places.scatter / places.count
    return replace(stations, variance=stations.variance + scatter)
