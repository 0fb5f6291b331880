"""Compare two DEMs where they overlap, and bring them to one unit and one datum."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..progress import Progress
from ..robust import medians
from ..units import FOOT
from ._fills import cell_size
from ._mended import MendedDem
from ._overlap import Overlap, heights_at
from .misfit import _spread

_LEAST_OFFSET, _LEAST_SCATTER, _LARGEST_DATUM = 5.0, 10.0, 120.0  # metres
_STANDARD_ERRORS = 3.0
_BETTER_SCALED, _BETTER_MOVED = 3.0, 1.7
_SLIP, _SMOOTHING = 0.2, 0.15  # of the regional DEM's mean slope and curvature, over one cell
_NOTABLE_OFFSET = 15.0  # metres
_UNRELATED = 0.7  # of the ground's own spread
_FEWEST_FOR_SCATTER = 25
_MOST_MOVED = 400  # points
_MOVES = (np.c_[1.3 ** np.arange(-2, 15)] * np.exp(1j * np.pi / 8 * np.arange(16))).ravel()
_NEIGHBOURS = np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[:, :, None]
_LEAST_MOVE = 1.2  # cells; half a cell each way is a common and harmless slip


@dataclass(frozen=True, eq=False)
class Agreement:
    """The DEMs to use, and the standard error in metres of the offset that is left between them."""

    dem: MendedDem
    regional: MendedDem
    offset_error: float = 0.0
    is_consistent: bool = True


def reconciled(
    dem: MendedDem, regional: MendedDem, overlap: Overlap, progress: Progress
) -> Agreement:
    """The stations' heights say which of the two is at fault."""
    if not len(overlap.fine):
        progress.note(
            "The DEM and the regional DEM share no land near the stations, so their units and "
            "datums could not be compared."
        )
        return Agreement(dem, regional)
    dem_factor, regional_factor = _factors(overlap, progress)
    dem, regional = replace(dem, factor=dem_factor), replace(regional, factor=regional_factor)
    overlap = overlap.scaled(dem_factor, regional_factor)
    offset, error = _offset(overlap, regional)
    is_offset = abs(offset) > max(_LEAST_OFFSET, _STANDARD_ERRORS * error)
    if fault := _disagreement(overlap, regional, offset * is_offset):
        progress.warn(
            f"The DEM and the regional DEM do not agree where they overlap: {fault}. Check the "
            "CRS of each, and that both hold heights. In this run, the errors allow for the "
            "regional DEM's terrain as if it were missing."
        )
        return Agreement(dem, regional, is_consistent=False)
    if not is_offset:
        progress.note(
            f"The regional DEM minus the DEM is {offset:+,.1f} ± {error:,.1f} m where they "
            "overlap, which shows no difference of datum."
        )
        # A small overlap may hide one.
        return Agreement(dem, regional, abs(offset) if abs(offset) > _NOTABLE_OFFSET else 0.0)
    above = overlap.height - overlap.under
    blames_dem = len(above) and 2 * abs(np.median(above) - offset) < abs(np.median(above))
    progress.warn(
        f"The regional DEM is {abs(offset):,.1f} ± {error:,.1f} m "
        f"{'higher' if offset > 0 else 'lower'} than the DEM where they overlap, as if on another "
        f"height datum. That offset is taken off the {'DEM' if blames_dem else 'regional DEM'}. "
        "It may differ farther out, so it is better to give `dem` and `regional` on the stations' "
        "datum."
    )
    if blames_dem:
        return Agreement(replace(dem, shift=offset), regional, error)
    return Agreement(dem, replace(regional, shift=-offset), error)


def unit_cure(scale: str, factor: float) -> str:
    """What to do to the `scale` of a DEM whose heights need to be multiplied by `factor`."""
    return f"{'multiply' if factor < 1 else 'divide'} {scale} by {FOOT}"


def _factors(overlap: Overlap, progress: Progress) -> tuple[float, float]:
    """What the DEM's heights and the regional DEM's need to be multiplied by."""
    ratio = _ratio(overlap.fine, overlap.coarse)
    if ratio == 1:
        return 1.0, 1.0
    fact = (
        f"The regional DEM's heights are about {ratio:.2f} times the DEM's where they overlap, so "
        "feet and metres are mixed."
    )
    cures = unit_cure("`regional.scale`", 1 / ratio), unit_cure("`dem.scale`", ratio)
    if len(overlap.height):
        given, scaled = (np.median(abs(overlap.height - k * overlap.under)) for k in (1, ratio))
        if _BETTER_SCALED * given < scaled:
            progress.warn(
                f"{fact} The stations fit the DEM, so the regional DEM is scaled to it. To "
                f"confirm this, {cures[0]}."
            )
            return 1.0, 1 / ratio
        if _BETTER_SCALED * scaled < given:
            progress.warn(
                f"{fact} The stations fit the regional DEM, so the DEM is scaled to it. To "
                f"confirm this, {cures[1]}. If the stations are in feet too, give `height` in "
                "metres."
            )
            return ratio, 1.0
    raise IsogalError(f"{fact} The stations fit neither. Either {cures[0]}, or {cures[1]}.")


def _ratio(fine: Floats, coarse: Floats) -> float:
    """FOOT or its inverse, where `coarse` is that many times `fine`; otherwise 1."""
    given = np.median(np.abs(coarse - fine))
    for ratio in (FOOT, 1 / FOOT):
        # Meeting half way favours neither shrinking nor stretching.
        scaled = coarse / np.sqrt(ratio) - fine * np.sqrt(ratio)
        # On low ground an offset can give the same ratio, but it leaves the relief as it is.
        is_no_offset = given > _LARGEST_DATUM or _spread(scaled) < _spread(coarse - fine)
        if given > max(_LEAST_OFFSET, _BETTER_SCALED * np.median(np.abs(scaled))) and is_no_offset:
            return ratio
    return 1.0


def _offset(overlap: Overlap, regional: MendedDem) -> tuple[float, float]:
    """With its standard error, from nine parts of the overlap, since neighbours err alike.

    An honest coarse DEM also flattens summits, and may be misplaced by half a cell.
    """
    difference = overlap.coarse - overlap.fine
    across, down = (np.digitize(at, np.quantile(at, [1 / 3, 2 / 3])) for at in overlap.position)
    parts = medians(difference, np.unique(3 * across + down, return_inverse=True)[1])
    chance = max(parts.var() / max(len(parts) - 1, 1), overlap.relief**2 / len(difference))
    around = heights_at(regional, *overlap.position[:, None] + _NEIGHBOURS) - overlap.coarse
    east, west, south, north = np.nan_to_num(around).mean(axis=1)
    slope, curvature = np.hypot(east - west, south - north) / 2, east + west + south + north
    error = np.sqrt(chance + (_SLIP * slope) ** 2 + (_SMOOTHING * curvature) ** 2)
    return float(np.median(difference)), float(error)


def _disagreement(overlap: Overlap, regional: MendedDem, offset: float) -> str:
    """What is wrong that no datum explains; empty if nothing is."""
    scatter = _spread(overlap.coarse - overlap.fine)
    if len(overlap.fine) >= _FEWEST_FOR_SCATTER and scatter > _LEAST_SCATTER:
        if move := _better_place(overlap, regional):
            return f"one seems to be displaced by about {move * cell_size(regional):,.0f} m"
        if scatter > max(_UNRELATED * _spread(overlap.fine), 2 * overlap.relief):
            return f"their shapes differ by {scatter:,.0f} m"
    is_far = abs(offset) > _LARGEST_DATUM
    return (
        f"they are {abs(offset):,.0f} m apart in height, which no datum explains" if is_far else ""
    )


def _better_place(overlap: Overlap, regional: MendedDem) -> float:
    """The regional DEM's cells by which it fits far better when moved; otherwise 0."""
    some, moves = slice(None, None, 1 + len(overlap.fine) // _MOST_MOVED), np.r_[0, _MOVES]
    column, row = overlap.position[:, some]
    moved = heights_at(regional, column + moves.real[:, None], row + moves.imag[:, None])
    difference = np.ma.masked_invalid(moved - overlap.fine[some])
    scatter = np.ma.median(abs(difference - np.ma.median(difference, axis=1)[:, None]), axis=1)
    scatter = np.where(difference.count(axis=1) > len(row) / 2, scatter.filled(np.inf), np.inf)
    is_near = np.abs(moves) < _LEAST_MOVE
    is_better = _BETTER_MOVED * scatter.min() < scatter[is_near].min()
    return float(abs(moves[scatter.argmin()])) if is_better else 0.0
