import re

import pytest
from algorithm_cases import ALGORITHMS, algorithm, check_filled
from manual import page, run_examples


def test_the_pyqgis_page_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    names = run_examples("pyqgis.md")
    for output in (*names["made"].values(), str(names["folder"] / "best.tif")):
        check_filled(output)
    assert sum(names["inside"]) / len(names["inside"]) > 0.8
    assert names["scores"]["COVERAGE_95"] == pytest.approx(0.95, abs=0.05)
    assert "Use a cell size of" in names["refusal"]


def test_the_tutorial_names_what_the_dialogs_show():
    """Italics in the tutorial are labels of Isogal's dialogs."""
    shown = set()
    for one in map(algorithm, ALGORITHMS):
        shown |= {one.displayName(), one.group()}
        for parameter in one.parameterDefinitions():
            shown |= {parameter.description(), *getattr(parameter, "options", list)()}
    text = " ".join(page("tutorial.md").split())
    named = set(re.findall(r"(?<![\w`])_([^_`]+)_(?![\w`])", text))
    assert len(named) > 10 and named <= shown
