"""The manual's links resolve, the files that it names exist, and its examples run."""

import re

import numpy as np
import pytest
from checkout import ROOT
from isogal.core import Collocation
from manual import page, run_examples

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_resolve(path):
    def resolves(file, anchor):
        target = path.parent / file if file else path
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8"))
    assert [link for link in links if not resolves(*link)] == []


def test_the_architecture_names_files_that_exist():
    named = set(re.findall(r"`([\w/]+(?:/|\.py))`", page("architecture.md")))
    folders = ROOT, ROOT / "core", ROOT / "algorithms"
    assert len(named) > 20
    assert {name for name in named if not any((top / name).exists() for top in folders)} == set()


def test_the_added_method_maps_the_field_with_errors_that_hold():
    names = run_examples("architecture.md")
    other = names["synthetic_survey"](900)
    got = names["surface"].predict(other.stations.points)
    miss = np.abs(got.value - other.true_value)
    assert np.sqrt(np.mean(miss**2)) < 0.3 * other.true_value.std()
    assert np.mean(miss < 2 * got.std_error) > 0.9


def test_the_comparison_chooses_collocation_for_a_smooth_field():
    assert run_examples("methods.md")["surface"].method == Collocation()


def test_the_compilation_is_levelled():
    levelling = run_examples("compilations.md")["levelling"]
    assert levelling.offset == pytest.approx([2, 0], abs=0.15)


def test_the_cones_correction_is_its_closed_form():
    expected = 0.11197 * 3000 * (1 - 1 / np.hypot(1, 0.5))
    assert run_examples("terrain.md")["found"].correction == pytest.approx(expected, rel=0.01)


def test_the_validation_tests_every_station():
    assert run_examples("validation.md")["result"].stated.scores.count == 300


def test_the_equally_likely_maps_bracket_the_true_area():
    names = run_examples("derived-maps.md")
    made, areas = names["made"], names["areas"]
    true = names["synthetic_survey"](400).truth.bouguer(made.spec.x, made.spec.y[:, None])
    assert abs((true > 15)[np.isfinite(made.value)].sum() - areas.mean()) < 3 * areas.std()
