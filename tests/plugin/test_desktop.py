"""A first session in the desktop itself: install the ZIP, then press Run in each dialog."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from checkout import output_of, own_python_path, qgis_program

# The news feed is the one thing that a new profile would fetch; its setting moved in 3.30.
SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
"""

SESSION = """
import glob, json, os, time, traceback
import processing, pyplugin_installer
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface

DIALOGS = []  # Their widgets use what Python would free with them.

def opened(name):
    dialog = processing.createAlgorithmDialog("isogal:" + name)
    DIALOGS.append(dialog)
    dialog.show()
    return dialog, dialog.mainWidget().wrappers

def press_run(dialog):
    dialog.runAlgorithm()
    QgsApplication.processEvents()
    while dialog.cancelButton().isEnabled():
        time.sleep(0.05)
        QgsApplication.processEvents()
    QgsApplication.processEvents()

def session():
    pyplugin_installer.instance().installFromZipFile(glob.glob("isogal-*.zip")[0])
    press_run(opened("samplesurvey")[0])
    seen = {}
    for name in ("anomalies", "gravitytomap"):
        inputs = opened(name)[1]
        seen[name] = [inputs[key].parameterValue() for key in ("GRAVITY_FIELD", "HEIGHT_FIELD")]
    dialog, inputs = opened("anomalymap")
    inputs["METHOD"].setParameterValue(1, processing.tools.dataobjects.createContext())
    press_run(dialog)
    project = QgsProject.instance()
    seen["layers"] = [node.name() for node in project.layerTreeRoot().findLayers()]
    seen["active"] = iface.activeLayer().name()
    inputs = opened("contours")[1]
    seen["contoured"] = project.mapLayer(inputs["INPUT"].parameterValue()).name()
    seen["its errors"] = project.mapLayer(inputs["ERROR"].parameterValue()).name()
    dialog, inputs = opened("mapsheet")
    offered = (inputs[key].parameterValue() for key in ("ERROR", "CONTOURS", "ZONES", "STATIONS"))
    seen["on the sheet"] = [project.mapLayer(one).name() for one in offered]
    inputs["DPI"].setParameterValue(50, processing.tools.dataobjects.createContext())
    press_run(dialog)
    seen["layouts"] = [layout.name() for layout in project.layoutManager().layouts()]
    inputs = opened("validate")[1]
    stations = project.mapLayersByName("Synthetic stations")[0]
    inputs["INPUT"].setParameterValue(stations, processing.tools.dataobjects.createContext())
    seen["validated"] = inputs["FIELD"].parameterValue()
    seen["errors"] = [inputs["ERROR_FIELD"].parameterValue()]
    other = QgsVectorLayer("Point?field=height_err:double&field=Sigma:double", "other", "memory")
    iface.setActiveLayer(project.addMapLayer(other))
    dialog, inputs = opened("grid")
    seen["errors"].append(inputs["ERROR_FIELD"].parameterValue())
    inputs["ERROR_FIELD"].wrappedWidget().setCurrentIndex(0)
    seen["errors"].append(dialog.createProcessingParameters()["ERROR_FIELD"] or "")
    inputs = opened("gravitytomap")[1]
    advanced = "MAX_DISTANCE", "MASK", "TARGET_CRS", "NAME_FIELD", "STANDARD"
    seen["model"] = [bool(inputs[key].parameterValue()) for key in advanced]
    dialog, inputs = opened("gravitytomap")
    for key, value in {"INPUT": stations, "METHOD": 1, "CELL_SIZE": 2000}.items():
        inputs[key].setParameterValue(value, processing.tools.dataobjects.createContext())
    press_run(dialog)
    seen["after the model"] = iface.activeLayer().name()
    return seen

def record():
    try:
        seen = session()
    except Exception:
        seen = {"fault": traceback.format_exc()}
    with open("seen.json", "w") as file:
        json.dump(seen, file, default=str)
    os._exit(0)

QTimer.singleShot(0, record)
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    program = qgis_program("qgis")
    if not (program and shutil.which("xvfb-run")):  # Off screen, the desktop crashes at its start.
        pytest.skip("the QGIS desktop or xvfb-run is not installed")
    folder = tmp_path_factory.mktemp("desktop")
    output_of(sys.executable, Path(__file__).parents[2] / "scripts" / "package", folder)
    (folder / "session.py").write_text(SESSION)
    (folder / "settings.ini").write_text(SETTINGS)
    options = ["--nologo", "--noversioncheck", "--globalsettingsfile", folder / "settings.ini"]
    command = [program, *options, "--profiles-path", folder, "--code", folder / "session.py"]
    path = os.pathsep.join([str(Path(program).parent), os.environ["PATH"]])
    environment = {
        **os.environ,
        "PATH": path,
        "QT_QPA_PLATFORM": "xcb",
        "PYTHONPATH": own_python_path(),
    }
    # Timed from inside, so that xvfb-run still ends its server.
    wrappers = ["xvfb-run", "-a", "timeout", "60"]
    subprocess.run([*wrappers, *command], cwd=folder, env=environment, check=True)
    found = json.loads((folder / "seen.json").read_text())
    assert "fault" not in found, found["fault"]
    return found


def test_the_sample_survey_is_mapped_without_choosing_a_layer_or_a_field(seen):
    ours = ["Residuals", "Contours", "Error zones", "Shaded relief", "Anomaly", "Standard error"]
    assert [name for name in seen["layers"] if name in ours][:6] == ours


def test_fields_are_offered_by_their_usual_names(seen):
    assert seen["validated"] == "anomaly"
    assert seen["anomalies"] == seen["gravitytomap"] == ["gravity", "height"]


def test_contours_then_offers_the_anomaly_and_not_its_error(seen):
    assert seen["contoured"] == seen["active"] == seen["after the model"] == "Anomaly"
    assert seen["its errors"] == "Standard error"


def test_a_field_named_like_an_error_is_offered_and_can_be_cleared(seen):
    assert seen["errors"] == ["error", "Sigma", ""]


def test_the_models_advanced_inputs_start_blank(seen):
    assert not any(seen["model"])


def test_the_sheet_is_offered_the_maps_layers_and_joins_the_project(seen):
    assert seen["on the sheet"] == [
        "Standard error",
        "Contours",
        "Error zones",
        "Synthetic stations",
    ]
    assert seen["layouts"] == ["Gravity anomaly"]
