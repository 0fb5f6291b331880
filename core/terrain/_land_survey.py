"""Tell stations on ground that the DEM lacks from readings that are truly off the ground.

One reading cannot tell a new cone from an aircraft, but its neighbours can. A cone, a pit or a
mistyped height is a small patch of misfits among stations that fit. A flight runs on for
kilometres, at one altitude or well clear of the ground. A level of a mine does the same below it.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from .. import geodesy
from ..arrays import Floats, Mask
from .attraction import TWO_PI_G
from .footing import OFF_GROUND_METRES

_LEAST_FITTING = 0.25  # of the stations outside flights, for a survey to be a land survey
_BOX, _FEWEST_IN_FLIGHT = 200.0, 8  # metres, and boxes
_SHORTEST_FLIGHT, _WIDEST_LANDFORM = 2000.0, 10_000.0  # metres
_LEVEL = 0.05  # of the clearance: the most that a level flight's altitude scatters
_CLEAR = 2 * OFF_GROUND_METRES  # A landform's flanks come nearer to the DEM than this.
_LINKS, _LONGEST_LINK, _LINK_PER_CLEARANCE = 8, 5000.0, 20.0
_EXAGGERATION = 10.0  # of heights, so that a reading's nearest are those of its own flight
# A landform's error starts at the larger of these misfits, and is whole at twice that.
_FAIR_MISFIT, _FAIR_ERRORS = 15.0, 3.0  # metres, and errors of the DEM
_SHARE_OF_SLAB = 0.15  # the sine of the landform's unknown slope


def kept_on_ground(
    crs: str, xy: Floats, height: Floats, misfit: Floats, off_ground: Mask, at_sea: Mask
) -> Mask:
    """Those of the stations that seem `off_ground` which belong to a land survey."""
    fitting = np.count_nonzero(np.isfinite(misfit) & ~off_ground & ~at_sea)
    kept = off_ground & ~at_sea
    if not (fitting and kept.any()):
        return np.zeros_like(kept)
    # A flight's readings over the sea count towards its length, and a ship's do not.
    aloft = kept | (off_ground & (height > OFF_GROUND_METRES))
    kept[aloft] &= ~_in_flight(_in_metres(crs, *xy[:, aloft]), height[aloft], misfit[aloft])
    is_land_survey = fitting >= _LEAST_FITTING * (fitting + kept.sum())
    return kept if is_land_survey else np.zeros_like(kept)


def landform_error(misfit: Floats, dem_error: float) -> Floats:
    """In mGal at 1 g/cm³, for a station on a mound or in a pit that the DEM lacks.

    On a cone of slope θ, the correction at the top is sin θ of the slab of its height. The slope
    is unknown. The error sets in gradually, beyond the misfits that the DEM's own errors explain.
    """
    fair = max(_FAIR_MISFIT, _FAIR_ERRORS * dem_error)
    size = np.abs(misfit)
    return _SHARE_OF_SLAB * TWO_PI_G * size * np.clip(size / fair - 1, 0, 1)


def _in_metres(crs: str, x: Floats, y: Floats) -> Floats:
    """A row for each station, on axes along which distances are the ground's."""
    facts = geodesy.crs_facts(crs)
    if facts.is_local:
        return facts.unit * np.column_stack([x, y])
    return np.nan_to_num(geodesy.geocentric(facts, *geodesy.to_lonlat(crs, x, y)))


def _in_flight(position: Floats, height: Floats, misfit: Floats) -> Mask:
    # One reading stands for each small box, so that dense lines link across their gaps.
    rows = np.column_stack([position, _EXAGGERATION * height, misfit])
    order = np.lexsort(rows.T)
    boxes = np.floor(rows[order, :-1] / _BOX).astype(np.int64)
    _, first, of_sorted = np.unique(boxes, axis=0, return_index=True, return_inverse=True)
    position, height, misfit = (one[order[first]] for one in (position, height, misfit))
    links = _links(position, height, misfit)
    # Only links that run both ways, or a cone would join any flight that passes near it.
    group = connected_components(links.multiply(links.T), directed=False)[1]
    count = np.bincount(group)

    def variance(values: Floats) -> Floats:
        mean = np.bincount(group, values) / count
        return np.bincount(group, (values - mean[group]) ** 2) / count

    length = np.sqrt(12 * sum(map(variance, position.T)))  # exact for an evenly sampled line
    clearance = np.full(len(count), np.inf)
    np.minimum.at(clearance, group, np.abs(misfit))
    is_steady = (np.sqrt(variance(height)) < _LEVEL * clearance) | (clearance > _CLEAR)
    is_long = length > np.where(is_steady, _SHORTEST_FLIGHT, _WIDEST_LANDFORM)
    is_flight = is_long & (count >= _FEWEST_IN_FLIGHT)
    is_flight |= is_steady & (np.bincount(group, links @ is_flight[group]) > 0)  # its stray pieces
    return np.asarray(is_flight[group][of_sorted.ravel()][np.argsort(order)])


def _links(position: Floats, height: Floats, misfit: Floats) -> csr_matrix:
    """From each place to those of its nearest that have a like altitude or a like clearance."""
    places = np.column_stack([position, _EXAGGERATION * height])
    other = cKDTree(places).query(places, np.arange(min(_LINKS + 1, len(places))) + 1)[1]
    own = np.broadcast_to(np.arange(len(places))[:, None], other.shape)
    apart = np.linalg.norm(position[other] - position[:, None], axis=2)
    clearance = np.maximum(np.abs(misfit[own]), np.abs(misfit[other]))
    step = np.minimum(np.abs(height[own] - height[other]), np.abs(misfit[own] - misfit[other]))
    linked = (
        (apart < np.maximum(_LONGEST_LINK, _LINK_PER_CLEARANCE * clearance))
        & (step < clearance / 3)
        & (misfit[own] * misfit[other] > 0)
    )
    return csr_matrix((np.ones(linked.sum()), (own[linked], other[linked])), (len(places),) * 2)
