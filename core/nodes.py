"""What the automatic method is fitted to: places, with tracks averaged and levelled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Indices
from .levelling._flown import tracks_of
from .levelling._untied import offset_variance
from .levelling.track_errors import TrackErrors, fit_on_levelled_tracks
from .methods.automatic.model import FittedAutomatic
from .progress import Progress
from .repeats import Places
from .stations import Stations
from .tracks import Tracks, condense
from .tracks._parallel import untied_groups

_OTHER_ALTITUDE = 100.0  # metres


@dataclass(frozen=True, eq=False)
class Nodes:
    """`shared` is, by node, the variance that a reading there has beyond the map's and its own.

    `untied` counts the parallel tracks that no tie line crosses, and `widened` those of them whose
    offsets raised the errors.
    """

    tracks: Tracks
    of_place: Indices
    errors: TrackErrors
    shared: Floats
    untied: int = 0
    widened: int = 0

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

    def describe_untied(self) -> str:
        if self.widened:
            return (
                f"{self.untied:,} parallel tracks have no tie line across them, and seem to be "
                "offset from each other. Without ties, offsets cannot be told from geology that "
                "runs along the tracks, so the map keeps them as stripes. The errors are widened "
                "to cover them, but cross-validation cannot test that. If other stations lie "
                "among the tracks, name the tracks in `survey`. Otherwise add tie lines."
            )
        if self.untied:
            return (
                f"{self.untied:,} parallel tracks have no tie line across them. Small offsets "
                "between them would be mistaken for geology, and may not be included in the "
                "errors."
            )
        return ""


def fit_nodes(places: Places, progress: Progress) -> tuple[FittedAutomatic, Nodes]:
    finding, fitting = progress.split(1, 12)
    stations = replace(_weighed_by_scatter(places), shared=places.shared_variance())
    tracks = tracks_of(stations, None, finding)
    condensed = condense(stations, tracks)
    model, errors = fit_on_levelled_tracks(condensed, tracks, fitting)
    track, offsets = tracks.number[condensed.place], np.zeros(len(condensed.stations))
    groups = untied_groups(stations.points.xy, tracks)
    for group in groups:
        rows = np.isin(track, group)
        offsets[rows] = offset_variance(model.stations.take(rows), track[rows], progress)
    widened = len(np.unique(track[offsets > errors.variance]))
    errors = replace(errors, variance=np.maximum(errors.variance, offsets))
    shared = condensed.averaging @ stations.shared + condensed.scatter + errors.variance
    nodes = Nodes(tracks, condensed.of_place, errors, shared, sum(map(len, groups)), widened)
    if groups:
        is_risky = widened or _differ_in_altitude(model.stations, track, np.concatenate(groups))
        (progress.warn if is_risky else progress.note)(nodes.describe_untied())
    return model, nodes


def _differ_in_altitude(stations: Stations, track: Indices, chosen: Indices) -> bool:
    """Offsets between such tracks can also pass for a vertical gradient, and so go unfound."""
    if stations.altitude is None:
        return False
    means = [stations.altitude[track == one].mean() for one in chosen]
    return bool(np.ptp(means) > _OTHER_ALTITUDE)


def _weighed_by_scatter(places: Places) -> Stations:
    """A mean of repeats that disagree is worth less than they state."""
    stations = places.stations
    scatter = 0.0 if places.scatter is None else places.scatter / places.count
    return replace(stations, variance=stations.variance + scatter)
