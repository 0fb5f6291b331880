"""Fit the survey's variogram, then each patch's own with the survey's as its prior."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices
from ...progress import Progress
from ...splits import scrambled
from .doubt import doubt_from
from .likelihood import Likelihood, likelihood_of
from .patches import Patches, station_totals
from .quadtree import Leaves
from .selection import patch_spacing
from .survey import ScaledSurvey
from .survey_fit import KNOT_STEP, SurveyFit
from .variogram import HEIGHT

# By the variogram's parameters: depth, roughness, range, nugget, stretch, shear, trend, height.
SPREAD_WITHIN_SURVEY = np.array([0.7, 0.7, 0.7, 1.2, 0.45, 0.45, 1.0, 1.2])

SAMPLE_PATCHES = 32
SURVEY_STEPS = 8
_PATCHES_PER_SCOUT = 3
_BLUNDER_ROUNDS = 4
_CENTRALITY = 4
_NEW_SUSPECT = 4.0  # times the extra variance that a patch was tuned with
_LONGEST_LOCAL_STEP = 1.5
# The average information understates the curvature on very smooth fields, and full steps swing.
_CAUTION = 1.4
_LEAST_SCALE = 1e-14


def tune(
    survey: ScaledSurvey,
    tree: cKDTree,
    leaves: Leaves,
    members: Indices,
    progress: Progress,
    spacing: Floats | None = None,
) -> tuple[ScaledSurvey, SurveyFit, Patches]:
    whole, scouting, finishing = progress.split(1, 2, 6)
    unit = patch_spacing(tree, leaves, members, spacing)
    guess = SurveyFit.guess(unit, HEIGHT + survey.has_height)
    sample = _sample(survey, guess.start(leaves, members, unit), whole)
    survey, shared = _fit_survey(survey, tree, sample, guess, whole)
    patches = scouts = shared.start(leaves, members, unit)
    # Neighbouring patches share most of their stations, so a few can take the first step for all.
    if len(leaves) > SAMPLE_PATCHES:
        scouts = patches.take(scrambled(leaves.key) < 1 / _PATCHES_PER_SCOUT)
    survey, scouts = _judged_step(survey, tree, scouts, shared, scouting)
    patches = shared.inheriting(patches, scouts)
    survey, patches = _judged_step(survey, tree, patches, shared, finishing)
    return survey, shared, patches


def _judged_step(
    survey: ScaledSurvey, tree: cKDTree, patches: Patches, shared: SurveyFit, progress: Progress
) -> tuple[ScaledSurvey, Patches]:
    """A step that also revises the suspects. Patches that a new blunder misled start again.

    Blunders that lie close together hide each other, and come to light one round at a time.
    """
    stepping, *rounds = progress.split(12, *[1] * _BLUNDER_ROUNDS)
    likelihood = likelihood_of(survey, patches, stepping)
    extra = _extra_variances(survey, tree, patches.members, likelihood, stepping)
    patches = _local_step(patches, likelihood, shared)
    for step in rounds:
        misled = (extra > _NEW_SUSPECT * survey.doubt)[patches.members].any(axis=1)
        survey = replace(survey, doubt=extra)
        if not misled.any():
            break
        first, second = step.split(1, 1)
        again = tuned_further(survey, shared.restart(patches.take(misled)), shared, first)
        likelihood = likelihood_of(survey, again, second)
        extra = np.maximum(
            extra,
            _extra_variances(survey, tree, again.members, likelihood, second, within_reach=True),
        )
        patches = patches.take(~misled).joined(_local_step(again, likelihood, shared))
    return replace(survey, doubt=extra), patches


def tuned_further(
    survey: ScaledSurvey, patches: Patches, shared: SurveyFit, progress: Progress
) -> Patches:
    return _local_step(patches, likelihood_of(survey, patches, progress, judging=False), shared)


def _sample(survey: ScaledSurvey, patches: Patches, progress: Progress) -> Patches:
    """Some patches of each spacing, by the stations that they hold, with a few from the gaps.

    Random choices are seeded by position, so that stations elsewhere do not change them.
    """
    every = np.ones(len(survey.value), bool)
    held = patches.stations_held(survey.xy, every, progress) + 2
    order = np.argsort(scrambled(patches.leaves.key) / held)
    knot = np.rint(np.log(patches.unit[order]) / KNOT_STEP)
    return patches.take(np.hstack([order[knot == one][:SAMPLE_PATCHES] for one in np.unique(knot)]))


def _fit_survey(
    survey: ScaledSurvey, tree: cKDTree, patches: Patches, guess: SurveyFit, progress: Progress
) -> tuple[ScaledSurvey, SurveyFit]:
    members, hats, stiffness = patches.members, guess.hats(patches.unit), guess.stiffness
    # Patches overlap, and no station should count twice.
    shares = hats.T * (1 / np.bincount(members.ravel())[members]).mean(axis=1)
    moved, slope = np.zeros(guess.parameters.shape), 0.0
    for step in progress.split(*[1] * SURVEY_STEPS):
        likelihood = likelihood_of(survey, patches, step)
        survey = replace(survey, doubt=_extra_variances(survey, tree, members, likelihood, step))
        gradient = (shares @ likelihood.gradient).ravel() - stiffness @ moved.ravel()
        information = np.einsum("kp,pl,pij->kilj", shares, hats, likelihood.information)
        curvature = _CAUTION * information.reshape(stiffness.shape) + stiffness
        move = np.linalg.solve(curvature, gradient).reshape(moved.shape)
        move /= np.maximum(1.0, np.abs(move).max(axis=1, keepdims=True))
        moved += move
        patches = _moved(patches, likelihood, hats @ move)
        if likelihood.slope_information.sum() > 1e-9:
            change = likelihood.slope_pull.sum() / likelihood.slope_information.sum()
            slope += float(change)
            survey = replace(survey, value=survey.value - change * survey.position[:, 2])
    found = replace(guess, parameters=guess.parameters + moved, slope=slope)
    return survey, found.scaled_as(patches)


def _extra_variances(
    survey: ScaledSurvey,
    tree: cKDTree,
    members: Indices,
    likelihood: Likelihood,
    progress: Progress,
    within_reach: bool = False,
) -> Floats:
    """Each member is judged by the patches that hold it, and most by those that surround it."""
    total = station_totals(
        members,
        lambda part: likelihood.surrounded[part] ** _CENTRALITY,
        (likelihood.residual, likelihood.usual_variance),
        len(survey.value),
        progress,
    )
    residual, usual = total[1:] / np.maximum(total[0], 1e-300)
    if within_reach:
        residual[total[0] < 0.5**_CENTRALITY] = 0
    return doubt_from(survey, tree, residual, usual)


def _local_step(patches: Patches, likelihood: Likelihood, shared: SurveyFit) -> Patches:
    spread = SPREAD_WITHIN_SURVEY[: patches.parameters.shape[1]]
    gradient = likelihood.gradient - (patches.parameters - shared.usual(patches.unit)) / spread**2
    curvature = _CAUTION * likelihood.information + np.diag(spread**-2)
    move = np.linalg.solve(curvature, gradient[..., None])[..., 0]
    length = np.abs(move / np.maximum(spread, 0.5)).max(axis=1, keepdims=True)
    return _moved(patches, likelihood, move / np.maximum(1, length / _LONGEST_LOCAL_STEP))


def _moved(patches: Patches, likelihood: Likelihood, move: Floats) -> Patches:
    follow = np.exp(-np.clip((likelihood.coupling * move).sum(axis=1), -3, 3))
    scale = np.maximum(patches.scale * likelihood.rescale * follow, _LEAST_SCALE)
    return replace(patches, parameters=patches.parameters + move, scale=scale)
