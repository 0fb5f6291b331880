"""Runs that share a folder or a GeoPackage: at once, or after one was killed."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest
from algorithm_cases import algorithm
from output_support import (
    add_raster,
    contents,
    hold_open,
    predict,
    quick_map,
    sql,
    table,
    tables,
    when_working,
)
from qgis.core import QgsProcessingContext, QgsProcessingException
from qgis.PyQt.QtCore import QLockFile
from qgis_support import Log, opened, raster, saved, survey

IN_QGIS = """
import os, signal, sys, time
sys.path.append({tests!r})
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
sys.path.append(application.pkgDataPath() + "/python/plugins")
from processing.core.Processing import Processing
Processing.initialize()
import isogal
plugin = isogal.classFactory(None)
plugin.initProcessing()
from output_support import *
from qgis_support import *
folder = Path({folder!r})
{script}
os._exit(0)
"""
KILLED = """
from isogal.algorithms.writing import databases, files
{patched} = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
quick_map(OUTPUT=folder / "a.tif", OUTPUT_CONTOURS=table(folder / "p.gpkg", "lines"))
"""
# In a process of their own, since a deadlock could not be ended from within.
TASKS = """
from qgis.PyQt.QtCore import QThreadPool
algorithm = application.processingRegistry().algorithmById("isogal:anomalymap")
application.setMaxThreads(4)
QThreadPool.globalInstance().setMaxThreadCount(4)
kept, ended = [], []
for round_number, pause in enumerate({pauses}):
    path = folder / f"{{round_number}}.gpkg"
    source = saved(survey(200), path, "stations") if round_number % 2 else survey(200)
    for name in "ab":
        outputs = {{f"OUTPUT_{{kind}}": table(path, name + kind) for kind in ("CONTOURS", "ZONES")}}
        context, log = QgsProcessingContext(), Log()
        context.setProject(QgsProject.instance())
        given = {{"INPUT": source, **QUICK, "CELL_SIZE": 500, **outputs}}
        task = QgsProcessingAlgRunnerTask(algorithm, given, context, log)
        task.executed.connect(lambda is_done, _, log=log: ended.append((is_done, log)))
        kept.append((context, log, task, source))
        application.taskManager().addTask(task)
        until = time.monotonic() + pause
        while time.monotonic() < until:
            application.processEvents()
    while len(ended) < len(kept):
        application.processEvents()
        time.sleep(0.005)
assert all(is_done and not log.warnings for is_done, log in ended), [
    (log.errors, log.warnings) for _, log in ended
]
"""


def in_qgis(folder, script):
    tests = str(Path(__file__).parents[1] / "support")
    text = IN_QGIS.format(tests=tests, folder=str(folder), script=script)
    return subprocess.run([sys.executable, "-c", text], capture_output=True, text=True, timeout=300)


def hidden(folder):
    return sorted(path for path in folder.iterdir() if path.name.startswith("."))


def made_long_ago(folder):
    for path in folder.rglob("*"):
        os.utime(path, (0, time.time() - 30 * 86_400))


def test_tasks_that_share_a_geopackage_all_succeed(tmp_path):
    pauses = [0, 0, 0, 0, 0.03, 0.03, 0.1, 0.1]
    ended = in_qgis(tmp_path, TASKS.format(pauses=pauses))
    assert ended.returncode == 0, ended.stderr
    for number in range(len(pauses)):
        counts = tables(tmp_path / f"{number}.gpkg")
        assert counts["aCONTOURS"] == counts["bCONTOURS"] > 0
        assert counts["aZONES"] == counts["bZONES"] > 0
    assert not hidden(tmp_path)


@pytest.mark.parametrize("name", ["a.gpkg", "a.xlsx"])
def test_a_file_that_gained_layers_during_the_run_is_not_replaced(tmp_path, name):
    path = tmp_path / name
    log = when_working(Log(), lambda: [saved(survey(5), path, one) for one in ("first", "second")])
    with pytest.raises(QgsProcessingException, match=r"holds other layers.*results are in"):
        quick_map(log=log, **{"OUTPUT" if name == "a.gpkg" else "OUTPUT_RESIDUALS": path})
    assert tables(path) == {"first": 5, "second": 5}


def test_a_table_joins_a_geopackage_that_was_made_during_the_run(tmp_path):
    path = tmp_path / "a.gpkg"
    log = when_working(Log(), lambda: (saved(survey(5), path, "roads"), add_raster(path, "a")))
    assert predict(path, log=log) == f"{path}|layername=a_2"
    assert tables(path) == {"roads": 5, "a_2": 3} and (raster(f"GPKG:{path}:a")[0] == 7).all()


def test_a_companion_that_was_made_during_the_run_is_not_replaced(tmp_path):
    log = when_working(Log(), lambda: (tmp_path / "a.dat").write_text("1 2 3"))
    with pytest.raises(QgsProcessingException, match="belongs to other data"):
        predict(tmp_path / "a.tab", log=log)
    assert contents(tmp_path) == {"a.dat": b"1 2 3"}


def test_a_layer_that_went_into_edit_mode_during_the_run_is_not_replaced(tmp_path, project):
    layer = project.addMapLayer(opened(predict(tmp_path / "a.shp")))
    with pytest.raises(QgsProcessingException, match="being edited"):
        predict(tmp_path / "a.shp", survey(7), when_working(Log(), layer.startEditing))
    layer.rollBack()
    assert tables(tmp_path / "a.shp") == {"a": 3}


def test_what_a_killed_run_left_is_cleared(tmp_path):
    path = tmp_path / "p.gpkg"
    saved(survey(5), path, "isogal_stations")
    ended = in_qgis(tmp_path, KILLED.format(patched="databases.Update.begin_swap"))
    assert ended.returncode == -signal.SIGKILL, ended.stderr
    assert len(tables(path)) == 2 and len(hidden(tmp_path)) == 3  # two folders and a lock
    log = Log()
    predict(table(path, "out"), log=log)
    assert tables(path) == {"isogal_stations": 5, "out": 3} and not hidden(tmp_path)
    assert not sql(path, "SELECT 1 FROM sqlite_master WHERE name GLOB '*isogal_[0-9a-f]*'")
    assert log.text.count("which a killed run had left") == 3


def test_the_files_that_a_killed_run_had_set_aside_stay(tmp_path):
    earlier = Path(quick_map(60, OUTPUT=tmp_path / "a.tif")["OUTPUT"]).read_bytes()
    ended = in_qgis(tmp_path, KILLED.format(patched="files.shutil.copymode"))
    assert ended.returncode == -signal.SIGKILL, ended.stderr
    log = Log()
    for name in ("b.csv", "c.csv"):
        predict(tmp_path / name, log=log)
        made_long_ago(tmp_path)
    (warning,) = log.warnings
    assert (
        Path(re.search(r"earlier ones are in (\S+)\.", warning)[1], "a.tif").read_bytes() == earlier
    )


def test_a_living_runs_folder_stays_however_old(tmp_path):
    log = when_working(Log(), lambda: (made_long_ago(tmp_path), predict(tmp_path / "b.csv")))
    assert raster(quick_map(log=log, OUTPUT=tmp_path / "a.tif")["OUTPUT"])[0].size
    assert not hidden(tmp_path)


def test_results_that_were_kept_beside_their_place_stay(tmp_path, monkeypatch):
    quick_map(OUTPUT=tmp_path / "a.tif")
    with monkeypatch.context() as patch:
        patch.setattr("shutil.move", lambda source, _: source.rename(tmp_path / "no" / "such"))
        log = when_working(Log(), lambda: hold_open(patch, tmp_path / "a.tif"))
        with pytest.raises(QgsProcessingException, match="finished results are in") as failure:
            quick_map(60, log, OUTPUT=tmp_path / "a.tif")
    kept, log = Path(str(failure.value).split()[-1]), Log()
    (tmp_path / ".isogal-0123456789ab").mkdir()
    made_long_ago(tmp_path)
    predict(tmp_path / "b.csv", log=log)
    assert hidden(tmp_path) == [kept] and raster(kept / "a.tif")[0].size
    assert str(kept) in log.text


def test_a_run_that_waits_for_another_can_be_cancelled(tmp_path, monkeypatch):
    other, log = QLockFile(str(tmp_path / ".isogal.lock")), Log()
    assert other.tryLock(0)
    monkeypatch.setattr(time, "sleep", lambda _: log.cancel())
    with pytest.raises(QgsProcessingException, match=r"(?i)cancel"):
        predict(tmp_path / "a.csv", log=log)
    other.unlock()
    assert contents(tmp_path) == {}


def test_the_models_dialog_waits_for_no_run(inputs, tmp_path, monkeypatch):
    path, other = predict(tmp_path / "a.gpkg"), QLockFile(str(tmp_path / ".isogal.lock"))
    given = {**inputs["gravitytomap"], "map:Anomaly": str(tmp_path / "a.tif"), "map:Contours": path}
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("it waited"))
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        assert other.tryLock(0) and database.execute("BEGIN IMMEDIATE")
        assert algorithm("gravitytomap").checkParameterValues(given, QgsProcessingContext())[0]
    other.unlock()


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\a b#1.gpkg", "file:////server/share/a%20b%231.gpkg?mode=ro"),
        (r"C:\data\50%?.gpkg", "file:///C:/data/50%25%3F.gpkg?mode=ro"),
    ],
)
def test_windows_paths_are_given_to_sqlite_as_its_manual_asks(path, uri):
    from isogal.algorithms.places import sqlite_uri

    assert sqlite_uri(PureWindowsPath(path), "mode=ro") == uri
    with pytest.raises(sqlite3.OperationalError, match="unable to open"):  # not "invalid authority"
        sqlite3.connect(uri, uri=True)


def test_a_file_that_sqlite_cannot_open_is_not_taken_for_a_database(tmp_path, monkeypatch):
    from isogal.algorithms import places

    monkeypatch.setattr(places, "sqlite_uri", lambda path, _: f"file://server{path}")
    names = {"OUTPUT": "a.tif", "OUTPUT_CONTOURS": "c.shp", "OUTPUT_RESIDUALS": "r.csv"}
    outputs = {key: tmp_path / name for key, name in {**names, "OUTPUT_ZONES": "p.gpkg"}.items()}
    saved(survey(5), tmp_path / "p.gpkg", "roads")
    for count in (40, 60):
        assert opened(quick_map(count, **outputs)["OUTPUT_RESIDUALS"]).featureCount() == count
    assert tables(tmp_path / "p.gpkg")["roads"] == 5
