"""The exports show in `dir()` and to a type checker, and still load only on first use."""

import ast
import importlib.util
import os
import subprocess
import sys

import pytest
from checkout import ROOT, output_of
from isogal import core

SCRIPT = """
from isogal import core
from isogal.core import Points, Stations, TerrainSettings, Transform

stations = Stations([0, 1], (0, 1), [2.5, 3.5], 0.1)
reveal_type(core.fit(stations).predict(Points([0.5], [0.5])))
reveal_type(Transform("tilt"))
TerrainSettings(footing="on the ground")
core.fitt
"""


def test_dir_lists_the_exports_without_loading_numpy(plugins_folder):
    script = "import sys, isogal.core; print('numpy' in sys.modules, *dir(isogal.core))"
    loaded, *names = output_of(sys.executable, "-c", script, PYTHONPATH=str(plugins_folder)).split()
    assert loaded == "False"
    assert [name for name in names if not name.startswith("__")] == core.__all__
    assert {"fit", "grid", "Stations"} < set(names)


def test_a_type_checker_is_shown_each_export_from_its_home():
    tree = ast.parse((ROOT / "core" / "__init__.py").read_text(encoding="utf-8"))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    # Only "import name as name" counts as an export.
    shown = {alias.asname: node.module for node in block.body for alias in node.names}
    assert shown == core._HOMES


def test_mypy_knows_the_types_and_refuses_a_misspelt_name(plugins_folder, tmp_path):
    if importlib.util.find_spec("mypy") is None:
        pytest.skip("mypy comes with the lint tools")
    (tmp_path / "script.py").write_text(SCRIPT)
    # On the Python path, the package counts as installed, and so needs its py.typed.
    said = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "script.py"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(plugins_folder)},
        capture_output=True,
        text=True,
    ).stdout
    assert "estimates.Prediction" in said and "transforms.Transform" in said
    (error,) = (line for line in said.splitlines() if ": error:" in line)
    assert 'no attribute "fitt"' in error
