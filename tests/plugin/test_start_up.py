"""Loading the plugin in a fresh process, with each library there, hidden or too old."""

import json
import re
import subprocess
import sys

import pytest
from algorithm_cases import ALGORITHMS
from checkout import ROOT

SCRIPT = """
import json, os, sys
hidden, parameters, name = json.loads(sys.argv[1])
for library in hidden:
    library, _, version = library.partition("==")
    if version:
        __import__(library).__version__ = version
    else:
        sys.modules[library] = None
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
before = set(sys.modules)
import isogal
plugin = isogal.classFactory(None)
plugin.initGui()
found = {
    "loaded": sorted({name.split(".")[0] for name in set(sys.modules) - before}),
    "listed": [algorithm.name() for algorithm in plugin.provider.algorithms()],
}
if hidden:
    try:
        algorithm = plugin.provider.algorithm(name)
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        if name == "gravitytomap":
            raise QgsProcessingException(algorithm.checkParameterValues(parameters, context)[1])
        found["results"] = list(algorithm.run(parameters, context, feedback, {}, False)[0])
    except QgsProcessingException as error:
        found["message"] = str(error)
plugin.unload()
found["unloaded"] = application.processingRegistry().providerById("isogal") is None
print(json.dumps(found), flush=True)
os._exit(0)
"""


def start(hidden=(), parameters=None, name="anomalymap"):
    command = [sys.executable, "-c", SCRIPT, json.dumps([hidden, parameters, name])]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout.splitlines()[-1])


def test_loading_imports_no_heavy_library():
    found = start()
    assert not {"numpy", "scipy", "shapely", "pyproj", "osgeo"} & set(found["loaded"])
    assert set(found["listed"]) == set(ALGORITHMS) and found["unloaded"]


@pytest.mark.parametrize("library", ["numpy", "scipy", "pyproj"])
def test_a_run_says_what_to_install(library, inputs):
    found = start([library, "shapely"], inputs["anomalymap"])  # QGIS 3.44 imports any shapely.
    assert set(found["listed"]) == set(ALGORITHMS)
    assert found["message"].startswith(f"Isogal needs {library},")
    assert "install" in found["message"] and "Traceback" not in found["message"]


@pytest.mark.parametrize(("library", "said"), [("numpy", "numpy"), ("scipy==1.4.1", "scipy 1.5")])
def test_the_model_says_so_too(library, said, inputs):
    message = start([library, "shapely"], inputs["gravitytomap"], "gravitytomap")["message"]
    assert message.startswith(f"Isogal needs {said}")


@pytest.mark.parametrize(
    ("library", "version", "needed", "name"),
    [
        ("numpy", "1.19.5", "1.20", "anomalymap"),
        ("scipy", "1.4.1", "1.5", "anomalymap"),
        ("pyproj", "2.6.1.post1", "3.2", "anomalymap"),
        ("shapely", "1.6.4", "1.7", "profile"),
    ],
)
def test_a_run_says_what_is_too_old(library, version, needed, name, inputs):
    message = start([f"{library}=={version}"], inputs[name], name)["message"]
    assert message.startswith(f"Isogal needs {library} {needed} or later")
    assert f"has {library} {version}" in message and "install" in message


def test_the_plugin_and_pip_ask_for_the_same_versions():
    from isogal.algorithms.libraries import OLDEST

    (line,) = re.findall(r"^dependencies = .*", (ROOT / "pyproject.toml").read_text(), re.M)
    assert dict(re.findall(r'"(\w+)>=([\d.]+)"', line)) == OLDEST


def test_shapely_is_not_needed(inputs):
    found = start(["shapely"], {**inputs["anomalymap"], "METHOD": 1})
    assert "message" not in found and "OUTPUT_ZONES" in found["results"]


@pytest.mark.parametrize("name", ["profile", "stationcontours", "infill"])
def test_what_needs_shapely_says_how_to_install_it(name, inputs):
    message = start(["shapely"], inputs[name], name)["message"]
    assert message.startswith("Isogal needs shapely,") and "install" in message


@pytest.mark.parametrize(
    ("platform", "variable", "expected"),
    [
        ("linux", "", "apt install python3-scipy"),
        ("linux", "FLATPAK_ID", "flatpak run"),
        ("linux", "CONDA_PREFIX", "conda install"),
        ("win32", "", "OSGeo4W"),
        ("darwin", "", "QGIS.app"),
    ],
)
def test_the_advice_suits_the_platform(monkeypatch, platform, variable, expected):
    from isogal.algorithms.libraries import installation_advice

    for name in ("FLATPAK_ID", "CONDA_PREFIX"):
        monkeypatch.delenv(name, raising=False)
    if variable:
        monkeypatch.setenv(variable, "set")
    assert expected in installation_advice(["scipy"], platform)
