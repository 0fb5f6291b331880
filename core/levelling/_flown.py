"""Find tracks among stations that may have altitudes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Indices
from ..methods.harmonic._flights import in_the_air
from ..progress import Progress
from ..repeats import SAME_ALTITUDE_METRES
from ..stations import Stations
from ..tracks import Tracks, find_tracks

_MEETING_SLOPE = 0.2


def tracks_of(places: Stations, group: Indices | None, progress: Progress) -> Tracks:
    """A flight line takes in no station beneath it, and meets only what is at its own altitude."""
    xy, altitude = places.points.xy, places.altitude
    if altitude is None:
        return find_tracks(xy, group, progress)
    in_air = in_the_air(xy, altitude)
    tracks = find_tracks(xy, in_air + (0 if group is None else 2 * group), progress)
    first, second = tracks.meetings
    allowed = SAME_ALTITUDE_METRES + _MEETING_SLOPE * np.hypot(*(xy[first] - xy[second]).T)
    meets = np.abs(altitude[first] - altitude[second]) <= allowed
    return replace(tracks, meetings=tracks.meetings[:, meets])
