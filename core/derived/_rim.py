"""Warn where a survey's trend steepens towards one edge, as it does towards a coast.

The errors of a transform assume that the field outside the survey resembles that inside. A step in
the crust just outside breaks this, and shows inside only by its flank: a slope that grows as the
inverse of the distance. Such a flank and a plane are fitted in every direction, to the medians of
the stations in squares.
"""

from __future__ import annotations

import numpy as np

from ..density import square_numbers
from ..orientation import Axes
from ..progress import Progress
from ..robust import medians
from ..spacing import stray_stations
from ..stations import Stations

_SQUARES_ALONG = 24
_FEWEST_SQUARES = 36  # more than a single line crosses
_DIRECTIONS = np.arange(36) * np.pi / 18
_BEYOND = 0.3  # of the survey's width: from its edge to the step
# Over the RMS of what plane and flank leave: the flank's RMS about the plane, and the whole rise.
_LEAST_BEND, _LEAST_RISE = 0.75, 2.5
_NOTABLE_RISE = 5.0
_COMPASS = "east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east"


def check_rim(stations: Stations, progress: Progress) -> None:
    """Warn of such a flank. An even trend may be a distant step's, and gets a note."""
    stations = stations.take(~stray_stations(stations.points))
    axes = Axes.of(stations.points.xy)
    xy = axes.aligned(stations.points.xy)
    squares = square_numbers(xy, float(np.ptp(xy[:, 0])) / _SQUARES_ALONG)
    square = np.unique(squares, return_inverse=True)[1]
    if square.max() + 1 < _FEWEST_SQUARES:
        return
    east, north, value = (medians(column, square) for column in (*xy.T, stations.value))
    outward = np.outer(east, np.cos(_DIRECTIONS)) + np.outer(north, np.sin(_DIRECTIONS))
    outward = (outward - outward.min(axis=0)) / np.ptp(outward, axis=0)
    rise = (value - value.mean()) @ outward / len(value) / outward.var(axis=0)

    plane = np.linalg.qr(np.column_stack([np.ones(len(value)), east, north]))[0]
    flank, rest = (one - plane @ (plane.T @ one) for one in (1 / (1 + _BEYOND - outward), value))
    flank /= flank.std(axis=0)
    bend = rest @ flank / len(value)
    left = (rest[:, None] - bend * flank).std(axis=0) + 1e-9 * np.abs(value).max()
    steepening = bend * np.sign(rise)
    is_steep = (steepening > _LEAST_BEND * left) & (np.abs(rise) > _LEAST_RISE * left)
    if is_steep.any():
        best = np.argmax(steepening * is_steep)
        progress.warn(_described(rise[best], _DIRECTIONS[best] + axes.angle))
    elif (np.abs(rise) > _NOTABLE_RISE * left).any():
        progress.note(
            "A steep, even trend crosses the survey. The standard errors assume that it continues "
            "beyond the stations. If it is the flank of a step in the crust, as near a coast, the "
            "errors are too small."
        )


def _described(rise: float, direction: float) -> str:
    side = _COMPASS[round(direction / (np.pi / 4)) % len(_COMPASS)]
    return (
        f"The anomaly {'rises' if rise > 0 else 'falls'} ever more steeply towards the "
        f"survey's {side} edge, as it does towards a coast or another step in the crust. If the "
        "step lies beyond the stations, the residual, the regional, the downward derivative and "
        "the tilt may be off by several times their errors. The horizontal gradient suffers least. "
        "Add stations beyond that edge, such as marine or satellite gravity."
    )
