"""Which places to withhold. Places are sorted by position, so row order changes nothing."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, Indices
from .errors import IsogalError
from .progress import SILENT, Progress
from .rounding import to_digits
from .stations import Points

BLOCK_FOLDS = 5
PLACES_PER_BLOCK = 10
_MOST_BLOCKS_ACROSS = 2**30


def sample_places(count: int, size: int, seed: int, weight: Floats | None = None) -> Indices:
    """`size` of `count` places, in order, by their `weight`; all of them if there are no more."""
    order = shuffled(count, seed)
    if weight is not None:
        order = order[np.argsort((np.arange(count) + 0.5) / weight[order], kind="stable")]
    return np.sort(order[:size])


def shuffled(count: int, seed: int) -> Indices:
    """From the generator's raw stream, which numpy keeps the same in every version."""
    if seed < 0:
        raise IsogalError(f"The seed is {seed}. Give a whole number from 0 up.")
    return np.argsort(np.random.PCG64(seed).random_raw(count), kind="stable")


def scrambled(keys: Indices) -> Floats:
    """A number from 0 to 1 that looks random and depends on its key alone (SplitMix64)."""
    bits = keys.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray((bits >> np.uint64(11)) / 2.0**53)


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


def block_side(places: Points, progress: Progress = SILENT, count: float | None = None) -> float:
    """The side at which the occupied squares hold about ten of `count` places each, in metres."""
    count = count or len(places)
    wanted = min(len(places), max(2 * BLOCK_FOLDS, count / PLACES_PER_BLOCK))
    large = places.region.span or 1.0
    small = large / len(places) / 100
    for _ in range(12):
        progress.check()
        side = float(np.sqrt(small * large))
        is_fine = len(np.unique(block_numbers(places, side))) >= wanted
        small, large = (side, large) if is_fine else (small, side)
    return to_digits(small, 3)


def block_numbers(places: Points, side: float) -> Indices:
    region = places.region
    side = max(side, region.span / _MOST_BLOCKS_ACROSS)
    column, row = ((places.xy - region[:2]) / side).astype(np.int64).T
    return np.asarray(column * (row.max() + 1) + row)
