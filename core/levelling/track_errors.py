"""The error that a track's readings share: its campaign's datum, its offset, and a drift.

Neighbours on the track cannot show it. Crossings and stations beside the track do.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, Indices, Mask
from ..methods.automatic.contrasts import contrasts_of
from ..methods.automatic.model import Automatic, FittedAutomatic
from ..progress import Progress
from ..robust import MEDIAN_SQUARED_NORMAL
from ..tracks import Condensed, Tracks
from .adjustment import SIGNIFICANT, Adjustment, adjust
from .campaigns import Campaigns

_ROUNDS = 2
_PARTS = 3  # of a campaign's error, in this order: datum, offsets, drift
# Gains, as `SIGNIFICANT` is: that tracks which are not dense need, and that needs no crossovers.
_PROOF, _OVERWHELMING = 25.0, 100.0
_OVER_NOISE = 4.0  # a ratio of variances: the errors of such tracks must be twice their noise
_BORNE_OUT = 0.2  # of a variance: the least that meetings must show of it
_MANY = 4  # tracks in a campaign: fewer may all be crossing real bodies
_MOST_UNSEEN = 0.5  # of the variance of the values along a campaign's tracks


@dataclass(frozen=True, eq=False)
class TrackErrors:
    """By node: the `shift` that was taken off it, and the `variance` of its track's error."""

    shift: Floats
    variance: Floats


def fit_on_levelled_tracks(
    nodes: Condensed, tracks: Tracks, progress: Progress
) -> tuple[FittedAutomatic, TrackErrors]:
    """The field and the tracks' errors each need the other, so they are fitted in turn."""
    stations = nodes.stations
    first, *rounds = progress.split(3, *[bool(len(tracks))] * _ROUNDS)
    model = Automatic().fit(stations, first)
    errors = TrackErrors(*np.zeros((2, len(stations))))
    if not len(tracks):
        return model, errors
    campaigns = Campaigns.of(nodes, tracks)
    design, kind = _unknowns(nodes, tracks, campaigns)
    about_median = stations.value - campaigns.at_nodes(campaigns.median(stations.value))
    relief = campaigns.median(about_median**2) / MEDIAN_SQUARED_NORMAL
    offset = np.zeros(len(kind))
    for step in rounds:
        contrasting, fitting = step.split(1, 4)
        rows = contrasts_of(model, design, campaigns.of_node >= 0, contrasting)
        noise = campaigns.median(rows.residual**2) / MEDIAN_SQUARED_NORMAL
        misfit, start = rows.misfit + rows.design @ offset, np.repeat(100 * noise + 1e-300, _PARTS)
        found = adjust(rows.design, misfit, rows.weight, kind, start, step)
        is_shifted = _proved(campaigns, found, noise)
        offset = found.offset * is_shifted.ravel()[kind]
        variance, ripple = _variances(campaigns, found, kind, is_shifted, relief)
        errors = TrackErrors(design @ offset, campaigns.at_nodes(variance))
        value, stated = (
            stations.value - errors.shift,
            stations.variance + campaigns.at_nodes(ripple),
        )
        if np.array_equal([value, stated], [model.stations.value, model.stations.variance]):
            break
        model = model.revised(replace(stations, value=value, variance=stated), fitting)
    return model, errors


def _unknowns(
    nodes: Condensed, tracks: Tracks, campaigns: Campaigns
) -> tuple[sparse.csr_matrix, Indices]:
    """The datums, the offsets, and the drift at each end of a stretch; and each one's kind."""
    rows = np.flatnonzero(campaigns.of_node >= 0)
    track, knots = tracks.number[nodes.place[rows]], tracks.stretches.astype(np.intp) + 1
    stretch, beyond = np.divmod((nodes.averaging @ tracks.position(tracks.stretches))[rows], 1)
    knot = len(campaigns) + len(tracks) + (np.cumsum(knots) - knots)[track] + stretch.astype(int)
    columns = np.r_[campaigns.of_node[rows], len(campaigns) + track, knot, knot + 1]
    entries = np.r_[np.ones(2 * len(rows)), 1 - beyond, beyond]
    owners = np.arange(len(campaigns)), campaigns.of_track, np.repeat(campaigns.of_track, knots)
    kind = np.concatenate([_PARTS * owner + part for part, owner in enumerate(owners)])
    shape = len(nodes.stations), len(kind)
    return sparse.csr_matrix((entries, (np.tile(rows, 4), columns)), shape=shape), kind


def _proved(campaigns: Campaigns, found: Adjustment, noise: Floats) -> Mask:
    """Which parts of each campaign's error to take off.

    A line that is out of step with the stations about it may be crossing a real body, and it may be
    they that are wrong. So a land line needs other lines to disagree with it, and a loose one most.
    """
    spread = found.variance.reshape(-1, _PARTS).sum(axis=1)
    within = found.variance.reshape(-1, _PARTS)[:, 1:].sum(axis=1)
    gain = found.gain.reshape(-1, _PARTS).sum(axis=1)
    is_many = np.bincount(campaigns.of_track) >= _MANY
    is_met = campaigns.is_filtered & campaigns.is_tied & (campaigns.mismatch > _BORNE_OUT * spread)
    is_crossed = campaigns.crossover > _BORNE_OUT * within
    is_plain = is_many & (
        campaigns.is_filtered | (gain > _OVERWHELMING) & (campaigns.crossover == 0)
    )
    is_clear = campaigns.is_dense | ((gain > _PROOF) & (within > _OVER_NOISE * noise))
    is_sure = (gain > SIGNIFICANT) & is_clear
    among = is_sure & (is_met | is_crossed | is_plain)
    return np.column_stack([is_sure & is_met, among, among])


def _variances(
    campaigns: Campaigns, found: Adjustment, kind: Indices, is_shifted: Mask, relief: Floats
) -> tuple[Floats, Floats]:
    """By campaign, of a track's whole error, and of the ripple that the map must not follow."""
    datum, offset, drift = found.variance.reshape(-1, _PARTS).T
    gain = found.gain.reshape(-1, _PARTS).sum(axis=1)
    has_errors = is_shifted[:, 1] | (campaigns.is_dense & (gain > SIGNIFICANT))
    # A filtered track says nothing of its own error, so what could not have been seen counts too.
    information = np.bincount(kind, found.normal.diagonal() ** 2)[1::_PARTS]
    unseen = np.minimum(np.sqrt(2 / (information + 1e-300)), _MOST_UNSEEN * relief)
    variance = (datum + offset + drift) * (has_errors | campaigns.is_filtered)
    variance += unseen * (campaigns.is_filtered & (information > 0))
    # What varies within a stretch escapes the drift, but not the crossings.
    met = np.where(
        campaigns.is_filtered, campaigns.mismatch, campaigns.is_dense * campaigns.crossover
    )
    ripple = campaigns.is_filtered * np.maximum(drift, met - datum - offset)
    return np.maximum(variance, met), ripple
