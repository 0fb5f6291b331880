"""What is kept of a patch of ground: means over its area, to which a void adds nothing.

They are linear, so patches are merged, interpolated and filled from a second DEM by plain sums.
The squares keep the relief within a patch, without which rough far ground would be undercounted.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask

# Along the first axis. The sea bed is the height where that is below zero, and elsewhere zero.
INSIDE, KNOWN, HEIGHT, HEIGHT_SQUARED, BED, BED_SQUARED = range(6)
COUNT = 6


def of_points(height: Floats, known: Mask, inside: Mask) -> Floats:
    """`height` is zero where it is not known."""
    moments = np.empty((COUNT, *height.shape))
    moments[INSIDE], moments[KNOWN], moments[HEIGHT] = inside, known, height
    np.minimum(moments[HEIGHT], 0, out=moments[BED])
    np.square(moments[HEIGHT::2], out=moments[HEIGHT_SQUARED::2])
    return moments


def of_fours(window: Floats) -> Floats:
    """The same as `halved` of a window's cells, without holding all their moments."""
    known = np.isfinite(window)
    moments = np.zeros((COUNT, window.shape[0] // 2, window.shape[1] // 2))
    if known.all():
        moments[:HEIGHT] = 1
    else:
        moments[:HEIGHT] = halved(np.array([~np.isinf(window), known], np.float32))
        window = np.where(known, window, 0)
    height = window.astype(float)
    moments[HEIGHT], moments[HEIGHT_SQUARED] = halved(height), halved(height**2)
    if window.min() < 0:
        bed = np.minimum(height, 0)
        moments[BED], moments[BED_SQUARED] = halved(bed), halved(bed**2)
    return moments


def halved(cells: Floats) -> Floats:
    """The means of squares of four."""
    pairs = cells[..., ::2, :] + cells[..., 1::2, :]
    return (pairs[..., ::2] + pairs[..., 1::2]) / 4


def filled(first: Floats, second: Floats) -> Floats:
    """The second serves where the first knows nothing."""
    both = first + (1 - first[KNOWN]) * second
    both[INSIDE] = first[INSIDE] + (1 - first[INSIDE]) * second[INSIDE]
    return both
