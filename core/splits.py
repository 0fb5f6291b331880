"""Which places to withhold. Places are sorted by position, so row order changes nothing."""

from __future__ import annotations

import numpy as np

from .arrays import Indices
from .errors import IsogalError
from .progress import SILENT, Progress
from .stations import Points

BLOCK_FOLDS = 5
PLACES_PER_BLOCK = 10
_MOST_BLOCKS_ACROSS = 2**30


def sample_places(count: int, size: int, seed: int) -> Indices:
    """`size` of `count` places, in order; all of them if there are no more."""
    return np.sort(shuffled(count, seed)[:size])


def shuffled(count: int, seed: int) -> Indices:
    """From the generator's raw stream, which numpy keeps the same in every version."""
    if seed < 0:
        raise IsogalError(f"The seed is {seed}. Give a whole number from 0 up.")
    return np.argsort(np.random.PCG64(seed).random_raw(count), kind="stable")


def block_folds(places: Points, seed: int, side: float | None = None) -> list[Indices]:
    """The places of up to five folds, each of square blocks dealt out at random."""
    side = side or block_side(places)
    blocks, block = np.unique(block_numbers(places, side), return_inverse=True)
    if len(blocks) < 2:
        raise IsogalError(
            f"One block of {side:,.6g} m holds every station, so none can be withheld. "
            "Give a smaller block size, or validate by leave-one-out."
        )
    fold = (shuffled(len(blocks), seed) % BLOCK_FOLDS)[block]
    return [np.flatnonzero(fold == i) for i in range(min(BLOCK_FOLDS, len(blocks)))]


def block_side(places: Points, progress: Progress = SILENT) -> float:
    """The side at which the occupied squares hold about ten places each, in metres."""
    wanted = min(len(places), max(2 * BLOCK_FOLDS, len(places) / PLACES_PER_BLOCK))
    large = places.region.span or 1.0
    small = large / len(places) / 100
    for _ in range(12):
        progress.check()
        side = float(np.sqrt(small * large))
        is_fine = len(np.unique(block_numbers(places, side))) >= wanted
        small, large = (side, large) if is_fine else (small, side)
    return float(f"{small:.3g}")


def block_numbers(places: Points, side: float) -> Indices:
    region = places.region
    side = max(side, region.span / _MOST_BLOCKS_ACROSS)
    column, row = ((places.xy - region[:2]) / side).astype(np.int64).T
    return np.asarray(column * (row.max() + 1) + row)
