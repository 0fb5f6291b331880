"""Classes and functions that have gained arguments still work with those that they first had."""

import numpy as np
import pytest
from isogal.core import WeightedMean, synthetic_survey
from isogal.core.calibration.evidence import Evidence, gather_evidence
from isogal.core.calibration.trials import Trial
from isogal.core.methods.automatic.patches import Patches
from isogal.core.methods.automatic.quadtree import Leaves
from isogal.core.methods.automatic.tuning import SurveyFit
from isogal.core.progress import SILENT
from isogal.core.repeats import merge_repeats
from isogal.core.tables.decoding import open_text
from isogal.core.tables.unpacking import open_source

LEAVES = Leaves(4.0, np.array([[-1.0, 1.0], [1.0, 1.0]]), np.array([1, 1]))
MEMBERS = np.array([[0, 1], [1, 2]])


def test_one_variogram_starts_every_patch():
    patches = SurveyFit(np.arange(6.0), 0.25).start(LEAVES, MEMBERS)
    np.testing.assert_allclose(patches.parameters, [np.arange(6.0)] * 2)
    np.testing.assert_allclose(patches.scale, [0.25, 0.25])


def test_patches_without_a_spacing_are_taken_and_joined():
    patches = Patches(LEAVES, MEMBERS, np.zeros((2, 6)), np.array([2.0, 3.0]))
    joined = patches.take(slice(1, 2)).joined(patches)
    assert (joined.scale.tolist(), joined.unit.tolist()) == ([3, 2, 3], [1, 1, 1])


def test_evidence_without_weights_calibrates():
    places = merge_repeats(synthetic_survey(300).stations).stations
    full = gather_evidence(WeightedMean().fit(places, SILENT), SILENT)
    trials = [Trial(one.misses, one.around, one.witnesses) for one in full.trials]
    withheld = Evidence(full.tree, full.left_out, full.witnesses, trials).withhold(np.arange(100))
    miss = np.abs(withheld.prediction.value - places.value[:100])
    error = np.sqrt(withheld.prediction.std_error**2 + places.variance[:100])
    assert np.mean(miss < error) == pytest.approx(0.68, abs=0.2)


def test_text_is_opened_by_its_path_or_its_source(tmp_path):
    (path := tmp_path / "a.txt").write_text("é 1\n", "utf-8")
    source = open_source(path, SILENT)
    for given in (
        open_text(path),
        open_text(path=path),
        open_text(source),
        open_text(source=source),
    ):
        assert [(number, line.strip()) for number, line in given.lines(SILENT)] == [(1, "é 1")]
