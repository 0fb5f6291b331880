"""Fit the survey's variogram, then each patch's own with the survey's as its prior."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices
from ...progress import Progress
from .algebra import times_vector
from .doubt import doubt_from
from .likelihood import Evidence, gather_evidence
from .patches import Patches
from .quadtree import Leaves
from .survey import Survey

# By the variogram's parameters: depth, roughness, range, nugget, stretch, shear, height.
FIRST_GUESS = np.array([0.5, 0.0, 4.0, -3.0, 0.0, 0.0, -3.0])
SPREAD_BETWEEN_SURVEYS = np.array([2.0, 1.5, 2.0, 2.5, 0.3, 0.3, 2.0])
SPREAD_WITHIN_SURVEY = np.array([0.7, 0.7, 0.7, 1.2, 0.35, 0.35, 1.2])

SAMPLE_PATCHES = 32
SURVEY_STEPS = 8
LOCAL_STEPS = 2
_LONGEST_LOCAL_STEP = 1.5
_LEAST_SCALE = 1e-14
_FIRST_SCALE = 0.01


@dataclass(frozen=True, eq=False)
class SurveyFit:
    """`slope` is against height; the survey's values have had it removed."""

    parameters: Floats
    scale: float
    slope: float = 0.0

    def start(self, leaves: Leaves, members: Indices) -> Patches:
        count = len(leaves)
        parameters = np.tile(self.parameters, (count, 1))
        return Patches(leaves, members, parameters, np.full(count, self.scale))


def tune(
    survey: Survey, tree: cKDTree, leaves: Leaves, members: Indices, progress: Progress
) -> tuple[Survey, SurveyFit, Patches]:
    whole, *passes = progress.split(1, *[4] * LOCAL_STEPS)
    guess = SurveyFit(FIRST_GUESS[: 6 + survey.has_height], _FIRST_SCALE)
    sample = _sample(survey, guess.start(leaves, members), whole)
    survey, shared = _fit_survey(survey, tree, sample, whole)
    patches = shared.start(leaves, members)
    for done, step in enumerate(passes, 1):
        evidence = gather_evidence(survey, patches, step)
        patches = _local_step(patches, evidence, shared)
        by_member = np.stack([evidence.residual, evidence.usual_variance])
        before = survey.doubt
        survey = replace(
            survey,
            doubt=doubt_from(survey, tree, *patches.blend_members(survey.xy, by_member, step)),
        )
        # A patch that was tuned with a blunder at full weight starts again.
        misled = (survey.doubt > 4 * before)[members].any(axis=1)
        if misled.any():
            restart = shared.start(leaves.take(misled), members[misled])
            for _ in range(done):
                restart = tuned_further(survey, restart, shared, step.cancel_only())
            patches.parameters[misled], patches.scale[misled] = restart.parameters, restart.scale
    return survey, shared, patches


def tuned_further(
    survey: Survey, patches: Patches, shared: SurveyFit, progress: Progress
) -> Patches:
    return _local_step(patches, gather_evidence(survey, patches, progress), shared)


def _sample(survey: Survey, patches: Patches, progress: Progress) -> Patches:
    """Patches spread evenly over the stations, with a few from the gaps."""
    every = np.ones(len(survey.value), bool)
    held = np.cumsum(patches.stations_held(survey.xy, every, progress) + 2)
    marks = (np.arange(SAMPLE_PATCHES) + 0.5) / SAMPLE_PATCHES * held[-1]
    return patches.take(np.unique(np.searchsorted(held, marks)))


def _fit_survey(
    survey: Survey, tree: cKDTree, patches: Patches, progress: Progress
) -> tuple[Survey, SurveyFit]:
    guess, members = patches.parameters[0], patches.members
    stiffness = np.diag(SPREAD_BETWEEN_SURVEYS[: len(guess)] ** -2)
    # Patches overlap, and no station should count twice.
    share = len(np.unique(members)) / members.size
    parameters, slope = guess, 0.0
    for step in progress.split(*[1] * SURVEY_STEPS):
        evidence = gather_evidence(survey, patches, step)
        survey = _with_doubt_of_sample(survey, tree, members, evidence)
        gradient = share * evidence.gradient.sum(0) - stiffness @ (parameters - guess)
        move = np.linalg.solve(share * evidence.information.sum(0) + stiffness, gradient)
        move /= max(1.0, np.abs(move).max())
        parameters = parameters + move
        patches = _moved(patches, evidence, move[None])
        if evidence.slope_information.sum() > 1e-9:
            change = evidence.slope_pull.sum() / evidence.slope_information.sum()
            slope += float(change)
            survey = replace(survey, value=survey.value - change * survey.position[:, 2])
    return survey, SurveyFit(parameters, float(np.median(patches.scale)), slope)


def _with_doubt_of_sample(
    survey: Survey, tree: cKDTree, members: Indices, evidence: Evidence
) -> Survey:
    """Every member counts here, so each is judged by the patch that knows it best."""
    best_last = np.argsort(-evidence.usual_variance, axis=None, kind="stable")
    residual, usual = np.zeros((2, len(survey.value)))
    residual[members.flat[best_last]] = evidence.residual.flat[best_last]
    usual[members.flat[best_last]] = evidence.usual_variance.flat[best_last]
    return replace(survey, doubt=doubt_from(survey, tree, residual, usual))


def _local_step(patches: Patches, evidence: Evidence, shared: SurveyFit) -> Patches:
    spread = SPREAD_WITHIN_SURVEY[: len(shared.parameters)]
    gradient = evidence.gradient - (patches.parameters - shared.parameters) / spread**2
    move = times_vector(np.linalg.inv(evidence.information + np.diag(spread**-2)), gradient)
    length = np.abs(move / np.maximum(spread, 0.5)).max(axis=1, keepdims=True)
    return _moved(patches, evidence, move / np.maximum(1, length / _LONGEST_LOCAL_STEP))


def _moved(patches: Patches, evidence: Evidence, move: Floats) -> Patches:
    follow = np.exp(-np.clip((evidence.coupling * move).sum(axis=1), -3, 3))
    scale = np.maximum(patches.scale * evidence.rescale * follow, _LEAST_SCALE)
    return replace(patches, parameters=patches.parameters + move, scale=scale)
