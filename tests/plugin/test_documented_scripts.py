import re
from pathlib import Path

import pytest
from algorithm_cases import ALGORITHMS, algorithm, check_filled

DOCS = Path(__file__).parents[2] / "docs"


def test_the_pyqgis_page_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "pyqgis.md").read_text("utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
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
    text = " ".join((DOCS / "tutorial.md").read_text("utf-8").split())
    named = set(re.findall(r"(?<![\w`])_([^_`]+)_(?![\w`])", text))
    assert len(named) > 10 and named <= shown
