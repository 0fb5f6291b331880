"""Every algorithm in a script, a background task, qgis_process, a model and a batch."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from algorithm_cases import ALGORITHMS, algorithm, check_filled, output_files
from checkout import qgis_program
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from qgis_support import Log, column, raster, run, run_in_task

each_algorithm = pytest.mark.parametrize("name", ALGORITHMS)


def test_the_toolbox_lists_them_all_even_after_a_refresh(plugin):
    for _ in range(2):
        assert {one.name() for one in plugin.provider.algorithms()} == set(ALGORITHMS)
        plugin.provider.refreshAlgorithms()


@each_algorithm
def test_in_a_script(name, inputs, tmp_path):
    files, log = output_files(name, tmp_path), Log()
    results = run(name, log, **inputs[name], **files)
    for key, path in files.items():
        assert results[key] == path
        check_filled(path)
    assert not log.errors and not list(tmp_path.glob(".*"))
    assert log.steps == sorted(log.steps) and log.steps[-1] == pytest.approx(100)


@each_algorithm
def test_in_a_background_task(name, inputs, tmp_path):
    temporary = dict.fromkeys(output_files(name, tmp_path), "TEMPORARY_OUTPUT")
    results = run_in_task(name, **inputs[name], **temporary)
    for key in temporary:
        check_filled(results[key])


def test_thirty_background_runs_on_longitudes_and_latitudes(inputs):
    """pyproj, called from one of Qt's threads, crashes QGIS on the second."""
    runs = [run_in_task("predict", **inputs["predict"], CALIBRATE=False) for _ in range(30)]
    assert len({column(results["OUTPUT"], "estimate").tobytes() for results in runs}) == 1


@pytest.fixture(scope="module")
def qgis_process(plugins_folder, tmp_path_factory):
    program = qgis_program("qgis_process")
    if not program:
        pytest.skip("qgis_process is not installed")
    profile = str(tmp_path_factory.mktemp("profile"))
    settings = {"QGIS_CUSTOM_CONFIG_PATH": profile, "QGIS_PLUGINPATH": str(plugins_folder)}
    path = os.pathsep.join([os.path.dirname(program), os.environ["PATH"]])  # noqa: PTH120
    environment = {**os.environ, **settings, "PATH": path}

    def call(*arguments):
        return subprocess.run(
            [program, *arguments], env=environment, capture_output=True, text=True
        )

    call("plugins", "enable", "isogal")
    return call


@each_algorithm
def test_through_qgis_process(name, inputs, tmp_path, qgis_process):
    files = output_files(name, tmp_path)
    arguments = [
        f"{key}={one}"
        for key, value in {**inputs[name], **files}.items()
        for one in (value if isinstance(value, list) else [value])
    ]
    ended = qgis_process("run", f"isogal:{name}", "--", *arguments)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    for path in files.values():
        check_filled(path)


def test_qgis_process_hands_readingstomap_several_files(inputs, tmp_path, qgis_process):
    given, report = dict(inputs["readingstomap"]), tmp_path / "report.html"
    lines = Path(given.pop("INPUT")).read_text("utf-8").splitlines(keepends=True)
    arguments = [f"{key}={value}" for key, value in given.items()]
    for name, on_first_day in (("monday.dat", True), ("later.dat", False)):
        kept = (one for one in lines if one[0] == "/" or ("2024-05-06" in one) == on_first_day)
        (tmp_path / name).write_text("".join(kept), "utf-8")
        arguments.append(f"INPUT={tmp_path / name}")
    arguments += [f"map:Anomaly={tmp_path / 'a.tif'}", f"map:Report={report}"]
    ended = qgis_process("run", "isogal:readingstomap", "--", *arguments)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert "Absolute gravity, tied to synthetic-" in report.read_text("utf-8")


def _source(value):
    sources = QgsProcessingModelChildParameterSource
    return (
        sources.fromChildOutput(*value)
        if isinstance(value, tuple)
        else sources.fromStaticValue(value)
    )


def model_of(**steps):
    """Each step's first output is an output of the model. A pair names another step's output."""
    model = QgsProcessingModelAlgorithm("chain", "tests")
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"isogal:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            child.addParameterSources(key, [_source(value)])
        output = QgsProcessingModelOutput(name, name)
        output.setChildId(name)
        output.setChildOutputName(algorithm(name).destinationParameterDefinitions()[0].name())
        child.setModelOutputs({name: output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    return model


def test_chained_in_a_model(inputs):
    import processing

    stations = {"INPUT": ("anomalies", "OUTPUT"), "FIELD": "bouguer", "VARIANCE_FIELD": "boug_var"}
    best = {key: ("compare", f"BEST_{key}") for key in ("METHOD", "NEIGHBOURS", "POWER")}
    gravity = {"INPUT": ("samplesurvey", "OUTPUT"), "DEFAULT_GRAVITY_ERROR": 0.1}
    model = model_of(
        samplesurvey=inputs["samplesurvey"],
        importstations=inputs["importstations"],
        anomalies={**inputs["anomalies"], **gravity},
        compare={**inputs["compare"], **stations},
        grid={**stations, **best},
        contours={"INPUT": ("grid", "OUTPUT"), "ERROR": ("grid", "OUTPUT_ERROR")},
        predict={**stations, **best, "POINTS": ("importstations", "OUTPUT")},
        validate={**stations, **best},
        stationcontours=stations,
        anomalymap={**stations, **best},
    )
    wanted = {
        output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()
    }
    results = processing.run(model, wanted)
    assert len(wanted) == 10
    for key in wanted:
        check_filled(results[key])
    # Newer QGIS drops the step's name from an output's.
    rasters = [results[key] for key in wanted if key.endswith(("grid", "anomalymap"))]
    first, second = (raster(path)[0].tobytes() for path in rasters)
    assert first == second


def test_the_shipped_model_maps_the_bouguer_anomaly(inputs, tmp_path):
    assert algorithm("gravitytomap").validate() == (True, [])
    modelled = run(
        "gravitytomap", **inputs["gravitytomap"], **{"map:Anomaly": str(tmp_path / "m.tif")}
    )
    direct = run("grid", **inputs["grid"])
    assert raster(modelled["map:Anomaly"])[0] == pytest.approx(
        raster(direct["OUTPUT"])[0], abs=0.02, nan_ok=True
    )


def test_naming_no_output_gives_all_and_naming_some_gives_those(inputs, tmp_path):
    everything = run("anomalymap", **inputs["grid"])
    assert set(everything) == set(output_files("anomalymap", tmp_path)) - {"OUTPUT_SURVEYS"}
    for output in everything.values():
        check_filled(output)
    some = run("anomalymap", **inputs["grid"], OUTPUT_ZONES="memory:", OUTPUT_REPORT=None)
    assert set(some) == {"OUTPUT", "OUTPUT_ZONES"}
    assert some["OUTPUT_ZONES"].featureCount() == everything["OUTPUT_ZONES"].featureCount()


def test_the_map_fits_once_and_ends_with_its_verdict(inputs):
    log = Log()
    run("anomalymap", log, **inputs["anomalymap"])
    assert log.text.count("Read 120 stations") == 1
    verdict = [line for line in log.lines if not line.startswith("Results:")][-1]
    assert "mGal" in verdict and "interval" in verdict.lower() and len(verdict) < 1200


# QGIS can leave a batch's next task queued for ever, with its own algorithms too (qgis/QGIS#53806).
STILL_QUEUED = 75
BATCH = """
import faulthandler, os, sys, time
faulthandler.dump_traceback_later(240, exit=True)  # a hang then shows where each thread stands
from qgis.core import QgsApplication
from qgis.PyQt import sip
application = QgsApplication([], True)
application.initQgis()
sys.path.append(os.path.join(application.pkgDataPath(), "python", "plugins"))
import isogal
from processing.core.Processing import Processing
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools.dataobjects import createContext
Processing.initialize()
plugin = isogal.classFactory(None)
plugin.initGui()
dialog = BatchAlgorithmDialog(plugin.provider.algorithm("grid").create())
panel, context = dialog.mainWidget(), createContext()
panel.addRow()
for row, field in enumerate(("anomaly", "height")):
    for name, value in {"INPUT": sys.argv[1], "FIELD": field, "METHOD": 1}.items():
        panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, context)
    output = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
    output.setValue(os.path.join(sys.argv[2], field + ".tif"))
cancel = dialog.cancelButton()
dialog.runAlgorithm()
moved = time.monotonic()
# Newer QGIS runs the rows as tasks, and 3.44 deletes a hidden dialog once they are done.
while not sip.isdeleted(cancel) and cancel.isEnabled():
    application.processEvents()
    time.sleep(0.05)
    tasks = application.taskManager().tasks()
    if not tasks or any(task.status() != task.TaskStatus.Queued for task in tasks):
        moved = time.monotonic()
    if time.monotonic() - moved > 10:
        os._exit(75)
os._exit(0)
"""


def test_the_batch_dialog_runs_each_row(inputs, tmp_path):
    """In a process of its own, since widgets need an application with a GUI."""
    command = [sys.executable, "-c", BATCH, inputs["grid"]["INPUT"], str(tmp_path)]
    for _ in range(3):
        ended = subprocess.run(command, capture_output=True, text=True, timeout=300)
        if ended.returncode != STILL_QUEUED:
            break
    assert ended.returncode == 0, ended.stderr
    for field in ("anomaly", "height"):
        single = run("grid", **{**inputs["grid"], "FIELD": field})["OUTPUT"]
        assert raster(tmp_path / f"{field}.tif")[0].tobytes() == raster(single)[0].tobytes()
