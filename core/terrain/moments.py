"""What is kept of a patch of ground: means over its area, to which a void adds nothing.

They are linear, so patches are merged, interpolated and filled from a second DEM by plain sums.
The powers keep the relief within a patch, without which rough far ground would be undercounted.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

# Along the first axis; a point has only the first three. The bed is the lesser of height and zero.
INSIDE, KNOWN, HEIGHT, SQUARE, CUBE, FOURTH, BED, BED_SQUARE = range(8)
COUNT, OF_A_POINT = 8, 3
_ROWS_AT_ONCE = 64  # They stay in the processor's cache.


def in_full(samples: Floats) -> Floats:
    """Points become patches without relief."""
    if len(samples) == COUNT:
        return samples
    return np.array([*samples[:HEIGHT], *_powers(samples[HEIGHT], True)])


def of_fours(window: Floats) -> Floats:
    """Of each square of four cells, but for a border of one cell, which shapes their surface."""
    tops = range(0, len(window) - 2, _ROWS_AT_ONCE)
    return np.hstack([_of_fours(window[top : top + _ROWS_AT_ONCE + 2]) for top in tops])


def halved(cells: Floats) -> Floats:
    """The means of squares of four."""
    pairs = cells[..., ::2, :] + cells[..., 1::2, :]
    return (pairs[..., ::2] + pairs[..., 1::2]) / 4


def filled(first: Floats, second: Floats) -> Floats:
    """The second serves where the first knows nothing."""
    both = first + (1 - first[KNOWN]) * second
    both[INSIDE] = first[INSIDE] + (1 - first[INSIDE]) * second[INSIDE]
    return both


def _of_fours(window: Floats) -> Floats:
    """A third of the weight on the cells' centres and the rest on their corners is exact for the
    square of a slope. The centres alone would make the ground steps, which are rougher.
    """
    known = np.isfinite(window)
    own, is_whole = known[1:-1, 1:-1], known.all()
    moments = np.zeros((COUNT, own.shape[0] // 2, own.shape[1] // 2))
    height: Floats = window.astype(float)
    if is_whole:
        moments[:HEIGHT] = 1
        corners = _sums_of_four(height) / 4
    else:
        moments[:HEIGHT] = halved(np.array([~np.isinf(window[1:-1, 1:-1]), own], float))
        if not own.any():
            return moments
        height[~known] = 0
        corners = _sums_of_four(height) / np.maximum(_sums_of_four(known.astype(float)), 1)
    is_wet = bool(height.min() < 0)
    powers = zip(_powers(height[1:-1, 1:-1], is_wet), _powers(corners, is_wet))
    for moment, (at_centres, at_corners) in zip(moments[HEIGHT:], powers):
        sixfold = 2 * at_centres + _sums_of_four(at_corners)
        moment[:] = halved(sixfold if is_whole else sixfold * own) / 6
    return moments


def _sums_of_four(cells: Floats) -> Floats:
    pairs = cells[:-1] + cells[1:]
    return pairs[:, :-1] + pairs[:, 1:]


def _powers(height: Floats, with_bed: bool) -> list[Floats]:
    square = height * height
    powers = [height, square, square * height, square * square]
    return [*powers, bed := np.minimum(height, 0), bed * bed] if with_bed else powers
