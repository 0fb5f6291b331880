"""The user goes on working with layers while a run reads them, and has its outputs loaded."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from isogal.core import synthetic
from output_support import QUICK, predict, quick_map, sql, table, when_working
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
)
from qgis_support import Log, column, opened, points, run, run_in_task, saved, scattered, survey


def late(action):
    """A log that does something once the layers are read and before the outputs are written."""
    log, pending = Log(), [action]
    log.progressChanged.connect(lambda percent: percent > 30 and pending and pending.pop()())
    return log


def test_changing_the_selection_changes_no_result(project):
    layer = project.addMapLayer(survey(60))
    layer.selectByIds(list(range(1, 31)))
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    output = predict("memory:", selected, late(lambda: layer.selectByIds(list(range(21, 51)))))
    assert sorted(column(output, "g")) == sorted(scattered(60)[2][:30])
    assert np.isfinite(column(output, "estimate")).all()
    log = late(layer.removeSelection)
    residuals = quick_map(log=log, INPUT=selected, OUTPUT_RESIDUALS="memory:")["OUTPUT_RESIDUALS"]
    assert sorted(column(residuals, "g")) == sorted(scattered(60)[2][20:50])


@pytest.mark.parametrize("change", ["filter", "edit", "remove"])
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_changing_the_layer_changes_no_result(project, tmp_path, name, change):
    layer = project.addMapLayer(opened(saved(survey(9), tmp_path / name)))
    expected = column(predict("memory:", layer), "estimate")
    action = {
        "filter": lambda: layer.setSubsetString("g > 0"),
        "edit": lambda: layer.startEditing() and layer.deleteFeature(2),
        "remove": lambda: project.removeMapLayer(layer),
    }[change]
    assert column(predict("memory:", layer.id(), late(action)), "estimate") == pytest.approx(
        expected
    )


def test_rows_that_are_deleted_on_disk_stop_the_run(tmp_path):
    layer = opened(saved(survey(9), tmp_path / "a.gpkg"))
    with pytest.raises(QgsProcessingException, match="changed during the run"):
        predict("memory:", layer, late(lambda: layer.dataProvider().deleteFeatures([2])))


def test_a_feature_limit_holds(project):
    limited = QgsProcessingFeatureSourceDefinition(project.addMapLayer(survey(9)).id(), False, 4)
    assert len(column(predict("memory:", limited), "estimate")) == 4


def kill_in_cache(name):
    """Make a CRS on a thread, use it on this one, and let that thread end."""
    QgsCoordinateReferenceSystem.invalidateCache()
    with ThreadPoolExecutor(1) as pool:
        crs = pool.submit(QgsCoordinateReferenceSystem, name).result()
        assert crs.toWkt()
    for _ in range(200):  # The thread's own clean-up comes just after it is joined.
        if not crs.toWkt():
            return crs
        time.sleep(0.01)
    return pytest.skip("this QGIS keeps a CRS alive after its thread")


@pytest.mark.parametrize("name", ["samplesurvey", "importstations", "anomalymap"])
def test_a_crs_that_died_with_a_thread_is_made_again(inputs, tmp_path, name):
    code = {"samplesurvey": synthetic.CRS, "importstations": "EPSG:4326"}.get(name, "EPSG:32735")
    kill_in_cache(code)
    if name == "anomalymap":
        output = quick_map(OUTPUT_ZONES=tmp_path / "a.gpkg")["OUTPUT_ZONES"]
    else:
        output = run(name, **inputs[name], OUTPUT=str(tmp_path / "a.gpkg"))["OUTPUT"]
    assert sql(output, "SELECT srs_id FROM gpkg_geometry_columns") == [(int(code[5:]),)]


def test_no_output_depends_on_making_a_crs_from_text(tmp_path, monkeypatch):
    crs = QgsCoordinateReferenceSystem
    log = when_working(Log(), lambda: monkeypatch.setattr(crs, "fromWkt", lambda _: crs()))
    outputs = {"OUTPUT_CONTOURS": tmp_path / "c.gpkg", "OUTPUT_ZONES": tmp_path / "z.gpkg"}
    grid = quick_map(log=log, **outputs)["OUTPUT"]
    again = run("contours", INPUT=grid, INTERVAL=5)["OUTPUT"]
    assert {opened(one).crs().authid() for one in (*outputs.values(), again)} == {"EPSG:32735"}


@pytest.mark.parametrize("runner", [run, run_in_task])
@pytest.mark.parametrize("name", ["r.shp", "r.gpkg", "r.geojson", "table"])
def test_loaded_layers_show_a_second_run(project, tmp_path, name, runner):
    residuals = table(tmp_path / "db.gpkg", "r") if name == "table" else str(tmp_path / name)
    outputs = {"OUTPUT": str(tmp_path / "a.tif"), "OUTPUT_RESIDUALS": residuals}
    first = quick_map(40, **outputs)
    grid = project.addMapLayer(QgsRasterLayer(first["OUTPUT"], "mine"))
    stations = project.addMapLayer(opened(first["OUTPUT_RESIDUALS"]))
    grid.renderer().setOpacity(0.5)
    assert stations.featureCount() == len(column(stations, "g")) == 40 and stations.extent()
    x, y, g = scattered(60)
    moved = points(3 * x - 1e6, y, "EPSG:32736", g=g)
    runner("anomalymap", INPUT=moved, **QUICK, CELL_SIZE=1000, **outputs)
    fresh = QgsRasterLayer(outputs["OUTPUT"])
    assert (grid.extent(), grid.width()) == (fresh.extent(), fresh.width()) and grid.width() > 55
    assert (grid.name(), grid.renderer().opacity()) == ("mine", 0.5)
    assert stations.featureCount() == len(column(stations, "g")) == 60
    assert stations.extent().width() == pytest.approx(3 * np.ptp(x), abs=1)
    assert grid.crs().authid() == stations.crs().authid() == "EPSG:32736"
