"""The settings to try: each method with every listed number of neighbours and power."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..errors import IsogalError
from ..limits import MAX_COMPARED_SETTINGS
from ..methods.base import Method
from ..methods.collocation import Collocation
from ..methods.kernel import Kernel
from ..methods.rank_weights import PlainMean, RankWeights
from ..methods.weighted_mean import WeightedMean

# Paper A's tables, with the values that it settles on.
PAPER_NEIGHBOURS = (4, 8, 10, 12, 16, 20)
PAPER_POWERS = (1.0, 1.5, 2.0, 3.0, 4.0, 5.0)


def sweep(
    methods: Sequence[Method],
    neighbours: Sequence[float] = PAPER_NEIGHBOURS,
    powers: Sequence[float] = PAPER_POWERS,
) -> list[Method]:
    """The settings for `compare` to try: each method with every number of neighbours and power.

    Methods that have neither setting are kept as they are; so is a setting with an empty list.

    Parameters
    ----------
    methods : sequence of Method
        `WeightedMean`, `PlainMean`, and `RankWeights` without weights, are swept.
    neighbours : sequence of int
        The numbers of neighbours.
    powers : sequence of float
        The powers of distance, for `WeightedMean`.

    Returns
    -------
    list of Method
        At most 400; more are refused.
    """
    counts = sorted({int(m) if float(m).is_integer() else m for m in neighbours})
    powers = sorted(set(map(float, powers)))
    settings: list[Method] = []
    for method in methods:
        is_swept = isinstance(method, (WeightedMean, PlainMean)) or (
            isinstance(method, RankWeights) and not method.weights
        )
        by_count = [{"neighbours": m} for m in counts if is_swept] or [{}]
        by_power = [{"power": p} for p in powers if isinstance(method, WeightedMean)] or [{}]
        _check_size(len(settings) + len(by_count) * len(by_power))
        settings += [replace(method, **m, **p) for m in by_count for p in by_power]  # type: ignore[type-var]
    return settings


def describe_settings(method: Method) -> str:
    """What tells this setting from the method's others; empty where it has none."""
    parts = []
    if isinstance(method, RankWeights) and method.weights:
        parts.append("weights " + ", ".join(f"{weight:g}" for weight in method.weights))
    elif isinstance(method, (WeightedMean, RankWeights, PlainMean)):
        parts.append(f"m = {method.neighbours}")
    if isinstance(method, WeightedMean):
        parts.append(f"ν = {method.power:g}")
    if getattr(method, "quadrants", False):
        parts.append("quadrants")
    if isinstance(method, Kernel):
        parts.append(method.kernel.capitalize())
    if isinstance(method, Collocation):
        parts.append(method.covariance.capitalize())
    return ", ".join(parts)


def describe(method: Method) -> str:
    settings = describe_settings(method)
    return f"{method.name} ({settings})" if settings else method.name


def _check_size(count: int) -> None:
    if count > MAX_COMPARED_SETTINGS:
        raise IsogalError(
            f"That makes at least {count:,} settings to compare; the limit is "
            f"{MAX_COMPARED_SETTINGS}. Shorten the lists of neighbours and powers."
        )
