"""Tell readings in the air from stations on the ground, by their positions alone.

A flight line is a chain of readings in a row, which passes over other stations more steeply than
ground could rise. Lines that cross at one altitude form one chain, so a line beyond the ground
survey is known by the others. With no station beneath them, lines cannot be told from the ground.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices, Mask
from ...density import square_numbers

_LEAST_CLEARANCE = 20.0  # metres
_STEEP, _SHEER = 1.0, 5.0  # slopes down to another station: for a line, and for a lone reading
_IN_A_ROW = np.cos(np.radians(30))
_EXAGGERATION = 3.0  # of altitudes, so that a chain does not step down to the ground
_FEWEST_IN_A_LINE, _FEWEST_BENEATH = 5, 2
_LEAST_SHARE = 0.02  # of a chain's readings must have a station beneath
_ALIKE = 1.5  # times its step or its gap: how near a line must be to the known ones' altitudes
_NEIGHBOURS = 6


def in_the_air(xy: Floats, altitude: Floats) -> Mask:
    if len(xy) <= _NEIGHBOURS or np.ptp(altitude) <= _LEAST_CLEARANCE:
        return np.zeros(len(xy), bool)
    slope, beneath = _steepest(xy, altitude)
    is_over = slope > _STEEP
    if not is_over.any():
        return is_over
    chain, step = _chains(np.column_stack([xy, _EXAGGERATION * altitude]))
    size, is_over = np.bincount(chain), is_over & (chain != chain[beneath])
    passed = np.unique(np.column_stack([chain, beneath])[is_over], axis=0)[:, 0]
    is_line = size >= _FEWEST_IN_A_LINE
    is_flown = is_line & (np.bincount(passed, minlength=len(size)) >= _FEWEST_BENEATH)
    is_flown &= np.bincount(chain, is_over) >= _LEAST_SHARE * size
    flown = is_flown[chain]
    if flown.any():
        # Other lines of that flight have its step, and lie nearer its altitude than the ground's.
        is_like = np.abs(np.log(step / np.median(step[flown]))) < np.log(_ALIKE)
        rows, ground = np.flatnonzero(is_line[chain] & ~flown), np.unique(beneath[flown & is_over])
        to_air, to_ground = (
            np.abs(altitude[rows] - altitude[known][cKDTree(xy[known]).query(xy[rows])[1]])
            for known in (flown, ground)
        )
        votes = np.bincount(chain[rows], is_like[rows] & (2 * to_air < to_ground), len(size))
        flown |= (votes > size / 2)[chain]
    return np.asarray(flown | _lone_readings(xy, altitude, slope, beneath, flown))


def _lone_readings(
    xy: Floats, altitude: Floats, slope: Floats, beneath: Indices, flown: Mask
) -> Mask:
    """Sheer above a station that is no lone pit, which would be a mistyped altitude."""
    rows = np.flatnonzero((slope > _SHEER) & ~flown)
    lone, low = np.zeros(len(xy), bool), beneath[rows]
    if len(rows):
        near = cKDTree(xy, balanced_tree=False).query(xy[low], _NEIGHBOURS + 1)[1]
        is_low = altitude[near] < (altitude[rows] + altitude[low])[:, None] / 2
        lone[rows] = is_low.sum(axis=1) > 1
    return lone


def _steepest(xy: Floats, altitude: Floats) -> tuple[Floats, Indices]:
    """Each reading's steepest slope down to another, and which that is.

    The candidates are the lowest stations of squares, from 50 m to as wide as the relief is high.
    """
    slope, beneath = np.zeros(len(xy)), np.arange(len(xy))
    lowest, side = np.argsort(altitude, kind="stable"), 50.0
    while side < 2 * max(float(np.ptp(altitude)), 50.0):
        first = np.unique(square_numbers(xy[lowest], side), return_index=True)[1]
        lowest = lowest[np.sort(first)]
        ranks = np.arange(min(4, len(lowest))) + 1
        distance, near = cKDTree(xy[lowest], balanced_tree=False).query(xy, ranks)
        drop = altitude[:, None] - altitude[lowest[near]] - _LEAST_CLEARANCE
        slopes = drop / np.maximum(distance, 1e-3)
        best = np.arange(len(xy)), slopes.argmax(axis=1)
        beneath = np.where(slopes[best] > slope, lowest[near[best]], beneath)
        slope, side = np.maximum(slopes[best], slope), 3 * side
    return slope, beneath


def _chains(xyz: Floats) -> tuple[Indices, Floats]:
    """Each reading's chain, and its step. It is linked to the nearest and to the next in a row."""
    distance, near = (one[:, 1:] for one in cKDTree(xyz).query(xyz, _NEIGHBOURS + 1))
    distance = np.maximum(distance, 1e-3)
    heading = (xyz[near] - xyz[:, None]) / distance[..., None]
    is_opposite = np.einsum("pkc,pc->pk", heading, heading[:, 0]) < -_IN_A_ROW
    is_opposite &= distance < 2.5 * distance[:, :1]
    rows = np.flatnonzero(is_opposite.any(axis=1))
    ends = np.r_[near[rows, 0], near[rows, is_opposite[rows].argmax(axis=1)]]
    links = coo_matrix((np.ones(len(ends), bool), (np.tile(rows, 2), ends)), shape=(len(xyz),) * 2)
    return connected_components(links, directed=False)[1], distance[:, 0]
