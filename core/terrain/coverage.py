"""How far the DEMs surround a station, and what the ground that they miss may be worth."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .attraction import TWO_PI_G, RingMeans, kernel
from .footing import Stance
from .rings import Rings

_RINGS_BORROWED = 1.5  # A ring's weight as evidence falls with this power of the distances' ratio.
_RELIEF_GROWTH = 1.3  # Squared relief grows with this power of distance,
_MOST_RELIEF = 2500.0  # up to this root mean square, in metres.
_MARGIN = 1.3  # Missing ground is now and then far rougher than that.


def reach(means: RingMeans, rings: Rings) -> Floats:
    """Where the least known sample of a ring first falls to a half."""
    known = means.least_known
    stations, ring = np.arange(len(known)), (known < 0.5).argmax(axis=1)
    inner = np.maximum(ring - 1, 0)
    before, after = known[stations, inner], known[stations, ring]
    share = (before - 0.5) / np.maximum(before - after, 1e-9)
    crossing = rings.distance[inner] + share * (rings.distance[ring] - rings.distance[inner])
    return np.where(after < 0.5, crossing, rings.radius)


def void_share(means: RingMeans, rings: Rings) -> Floats:
    area = rings.distance * rings.width
    return (means.void * area).sum(axis=1) / area.sum()


def missing_pull(
    stance: Stance, means: RingMeans, rings: Rings, distrusted: Floats | float = 0.0
) -> Floats:
    """In mGal at 1 g/cm³, if the missing ground has the relief of the nearest known rings.

    The `distrusted` share of each ring counts as missing too.
    """
    distance = rings.distance
    nearness = np.exp(-_RINGS_BORROWED * np.abs(np.log(distance / distance[:, None])))
    growth = distance**_RELIEF_GROWTH
    evidence = np.stack([means.relief / growth, means.known], axis=1) @ nearness
    relief = np.sqrt(growth * evidence[:, 0] / np.maximum(evidence[:, 1], 1e-300))
    below = (stance.height - stance.floor)[:, None] + rings.drop
    lower = below + np.minimum(relief, _MOST_RELIEF)
    pull = kernel(distance, lower**2) - kernel(distance, below**2)
    return _MARGIN * TWO_PI_G * ((1 - means.known + distrusted) * pull * rings.width).sum(axis=1)
