"""An output replaces itself and nothing else, and finished results outlive a failure to save."""

import os
import re
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest
from checkout import output_of
from osgeo import gdal, ogr
from output_support import (
    QUICK,
    add_raster,
    appended_to,
    contents,
    hold_open,
    predict,
    quick_map,
    sql,
    table,
    tables,
    when_working,
)
from qgis.core import (
    QgsField,
    QgsProcessingException,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis_support import Log, opened, raster, run, saved, survey, values

TABLE = "lon lat g\n27.1 -26.0 3.5\n27.2 -26.1 4.5\n27.3 -26.0 1.5\n"


def refused_at_once(folder, message, call):
    before, log = contents(folder), Log()
    with pytest.raises(QgsProcessingException, match=message):
        call(log)
    assert contents(folder) == before and not log.steps


def import_table(source, output, log=None):
    return run("importstations", log, INPUT=str(source), OUTPUT=str(output))["OUTPUT"]


@pytest.mark.parametrize(("raster_name", "ours"), [("dem", "project"), ("Project", "project_2")])
def test_a_geopackage_keeps_its_one_layer_and_its_rasters(tmp_path, raster_name, ours):
    path = tmp_path / "project.gpkg"
    saved(survey(5), path, "roads")
    add_raster(path, raster_name)
    for _ in range(2):
        assert predict(path) == f"{path}|layername={ours}"
    assert tables(path) == {"roads": 5, ours: 3}
    assert (raster(f"GPKG:{path}:{raster_name}")[0] == 7).all()


def test_neither_a_table_nor_a_grid_replaces_somebodys_raster(tmp_path):
    path = tmp_path / "project.gpkg"
    add_raster(path, "dem")
    refused_at_once(tmp_path, "a raster", lambda log: predict(table(path, "DEM"), log=log))
    refused_at_once(tmp_path, "holds other layers", lambda log: quick_map(log=log, OUTPUT=path))


def test_contours_go_into_the_geopackage_of_their_raster(tmp_path):
    path = quick_map(OUTPUT=tmp_path / "map.gpkg")["OUTPUT"]
    before = raster(path)[0].tobytes()
    lines = run("contours", INPUT=path, INTERVAL=5, OUTPUT=table(path, "lines"))["OUTPUT"]
    assert opened(lines).featureCount() > 0 and raster(path)[0].tobytes() == before


@pytest.mark.parametrize(
    ("source", "output"), [("dat", "tab"), ("map", "tab"), ("mid", "mif"), ("csvt", "csv")]
)
def test_no_companion_overwrites_the_input(tmp_path, source, output):
    path = tmp_path / f"survey.{source}"
    path.write_text(TABLE)
    call = lambda log: import_table(path, path.with_suffix(f".{output}"), log)  # noqa: E731
    refused_at_once(tmp_path, "would overwrite the input INPUT", call)


@pytest.mark.parametrize(("theirs", "ours"), [("dat", "tab"), ("dbf", "shp"), ("hdr", "bil")])
def test_no_companion_overwrites_a_strangers_file(tmp_path, theirs, ours):
    (tmp_path / f"a.{theirs}").write_text(TABLE)
    output = {"OUTPUT" if ours == "bil" else "OUTPUT_CONTOURS": tmp_path / f"a.{ours}"}
    refused_at_once(tmp_path, "belongs to other data", lambda log: quick_map(log=log, **output))


def test_a_table_does_not_replace_a_shapefiles_attributes(tmp_path):
    saved(survey(5), tmp_path / "a.shp")
    refused_at_once(tmp_path, "other data", lambda log: predict(tmp_path / "a.dbf", log=log))


def test_two_outputs_do_not_share_a_companion(tmp_path):
    outputs = {"OUTPUT_CONTOURS": tmp_path / "a.shp", "OUTPUT_RESIDUALS": tmp_path / "a.dbf"}
    refused_at_once(tmp_path, "both be written", lambda log: quick_map(log=log, **outputs))


@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize(
    ("name", "form"),
    [("dem.tif", "{}"), ("dem.gpkg", "GPKG:{}:dem"), ("dem.nc", 'NETCDF:"{}":Band1')],
)
def test_the_source_of_a_virtual_raster_is_an_input(tmp_path, depth, name, form):
    grid = quick_map(OUTPUT=tmp_path / name)["OUTPUT"]
    source = form.format(grid)
    for level in range(depth):
        virtual = str(tmp_path / f"{level}.vrt")
        gdal.BuildVRT(virtual, [source]).FlushCache()
        source = virtual
    with pytest.raises(QgsProcessingException, match="would overwrite the input DEM"):
        quick_map(DEM=source, OUTPUT=grid)


def test_a_table_behind_nested_virtual_layers_is_an_input_and_its_neighbours_are_not(
    tmp_path, project
):
    saved(survey(40), tmp_path / "p.gpkg", "s")
    for name, source, read in (("inner", "p.gpkg", "s"), ("outer", "inner.vrt", "p")):
        layer = f'<SrcDataSource relativeToVRT="1">{source}</SrcDataSource>'
        layer += f"<SrcLayer>{read}</SrcLayer>"
        text = f'<OGRVRTDataSource><OGRVRTLayer name="p">{layer}</OGRVRTLayer></OGRVRTDataSource>'
        (tmp_path / f"{name}.vrt").write_text(text)
    # The project closes it. GDAL crashes at its exit if a nested one is still open.
    stations = project.addMapLayer(opened(tmp_path / "outer.vrt")).id()
    with pytest.raises(QgsProcessingException, match="would overwrite the input INPUT"):
        predict(table(tmp_path / "p.gpkg", "s"), stations=stations)
    for _ in range(2):
        predict(table(tmp_path / "p.gpkg", "p"), stations=stations)
    assert tables(tmp_path / "p.gpkg") == {"s": 40, "p": 3}


@pytest.mark.parametrize("how", ["joined", "joined to what is joined", "looked up"])
@pytest.mark.parametrize("name", ["notes.csv", "notes.gpkg"])
def test_a_table_that_the_input_draws_on_is_an_input(tmp_path, project, how, name):
    path = saved(survey(5), tmp_path / name)
    stations, between, notes = project.addMapLayers([survey(40), survey(5), opened(path)])
    if how == "looked up":
        lookup = f"aggregate('{notes.id()}', 'mean', g)"
        stations.addExpressionField(lookup, QgsField("mean", stations.fields().at(0).type()))
    chain = {"joined": [stations, notes], "looked up": []}.get(how, [stations, between, notes])
    for layer, other in zip(chain, chain[1:]):
        join = QgsVectorLayerJoinInfo()
        join.setJoinLayer(other)
        join.setJoinFieldName("g")
        join.setTargetFieldName("g")
        assert layer.addJoin(join)
    with pytest.raises(QgsProcessingException, match="would overwrite the input INPUT"):
        predict(path, stations=stations)
    assert opened(path).featureCount() == 5


@pytest.mark.parametrize("name", ["a.shp", "a.csv", "a.tab", "a.mif"])
def test_what_deleting_an_output_left_behind_is_replaced(tmp_path, name):
    predict(tmp_path / name)
    (tmp_path / name).unlink()
    assert opened(predict(tmp_path / name, survey(7))).featureCount() == 7


def test_stale_indexes_go_and_a_users_notes_stay(tmp_path):
    predict(tmp_path / "a.shp")
    for name in ("a.qix", "a.shp.xml", "a.txt"):
        (tmp_path / name).write_text("old")
    predict(tmp_path / "a.shp")
    assert {name for name, data in contents(tmp_path).items() if data == b"old"} == {
        "a.shp.xml",
        "a.txt",
    }


@pytest.mark.parametrize("second_file", ["a.gpkg", "b.gpkg"])
def test_when_the_second_table_fails_the_first_is_as_it_was(tmp_path, second_file):
    first, second = tmp_path / "a.gpkg", tmp_path / second_file
    outputs = {"OUTPUT_CONTOURS": table(first, "c"), "OUTPUT_RESIDUALS": table(second, "r")}
    quick_map(40, **outputs)
    guard = "WHEN old.table_name = 'r' BEGIN SELECT RAISE(ABORT, 'protected'); END"
    sql(second, f"CREATE TRIGGER guard BEFORE DELETE ON gpkg_contents {guard}")
    before = [tables(first), tables(second), values(f"{first}|layername=c", "pos_err_m")]
    with pytest.raises(QgsProcessingException, match="protected"):
        quick_map(60, **outputs)
    assert [tables(first), tables(second), values(f"{first}|layername=c", "pos_err_m")] == before
    assert not sql(first, "SELECT name FROM sqlite_master WHERE name LIKE '%isogal%'")


def test_qgis_keeps_its_lock_on_a_geopackage_that_a_run_reads_and_adds_to(tmp_path):
    """Without it, any other program that opens the file deletes the log of QGIS's edits."""
    path = tmp_path / "project.gpkg"
    layer = opened(saved(survey(40), path, "stations"))
    assert layer.startEditing()
    predict(table(path, "out"), stations=str(path))
    count = f"import sqlite3; d = sqlite3.connect({str(path)!r}); "
    count += "print(*d.execute('SELECT count(*) FROM stations').fetchone()); d.close()"
    assert output_of(sys.executable, "-c", count) == "40\n"
    assert layer.deleteFeature(1) and layer.commitChanges(False)
    assert output_of(sys.executable, "-c", count) == "39\n"
    layer.rollBack()


def test_the_shipped_model_spares_its_input(inputs, tmp_path):
    path = str(shutil.copy(inputs["gravitytomap"]["INPUT"], tmp_path))
    given = {**inputs["gravitytomap"], "INPUT": path, "map:Contours": path}
    given["map:Anomaly"] = "TEMPORARY_OUTPUT"
    call = lambda log: run("gravitytomap", log, **given)  # noqa: E731
    refused_at_once(tmp_path, "would overwrite the input INPUT", call)
    drawing = run("gravitytomap", **{**given, "map:Contours": str(tmp_path / "c.dxf")})
    assert opened(drawing["map:Contours"]).featureCount() > 0


@pytest.mark.parametrize("kind", ["vrt", "virtual", "upper case"])
def test_what_an_input_is_made_from_is_an_input(tmp_path, kind):
    path = saved(survey(40), tmp_path / "s.shp")
    if kind == "vrt":
        layer = f'<OGRVRTLayer name="s"><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>'
        (source := tmp_path / "all.vrt").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    elif kind == "virtual":
        source = QgsVectorLayer(f"?layer=ogr:{path}:s", "query", "virtual")
    else:
        for file in [*tmp_path.iterdir()]:
            file.rename(file.with_suffix(file.suffix.upper()))
        source = tmp_path / "s.SHP"
    source = str(source) if isinstance(source, Path) else source
    call = lambda log: predict(path, log=log, stations=source)  # noqa: E731
    refused_at_once(tmp_path, "would overwrite the input INPUT", call)


def test_a_stored_project_and_other_sheets_are_not_replaced(tmp_path):
    path = quick_map(OUTPUT=tmp_path / "g.gpkg")["OUTPUT"]
    sql(path, "CREATE TABLE qgis_projects (name TEXT)")
    refused_at_once(tmp_path, "holds other", lambda log: quick_map(log=log, OUTPUT=path))
    for sheet in ("first", "second"):
        saved(survey(5), tmp_path / "book.xlsx", sheet)
    refused_at_once(tmp_path, "holds other", lambda log: predict(tmp_path / "book.xlsx", log=log))


def test_a_plain_table_has_no_claim_on_its_namesakes_crs(tmp_path):
    (source := tmp_path / "m.csv").write_text(TABLE)
    for crs in ("EPSG:4326", "EPSG:4148"):
        made = run("importstations", INPUT=str(source), CRS=crs, OUTPUT=str(tmp_path / "m.shp"))
        assert opened(made["OUTPUT"]).crs().authid() == crs


def test_a_users_view_of_an_output_outlives_a_second_run(tmp_path):
    path = predict(tmp_path / "a.gpkg")
    sql(path, "CREATE VIEW mine AS SELECT estimate FROM a")
    predict(path, survey(7))
    assert len(sql(path, "SELECT * FROM mine")) == 7
    assert not sql(path, "SELECT name FROM sqlite_master WHERE sql LIKE '%isogal%'")
    assert sql(path, "SELECT count(*) FROM rtree_a_geom") == [(7,)]


@pytest.mark.parametrize("kind", ["new", "plain", "spatialite"])
def test_a_sqlite_file_takes_several_tables(tmp_path, kind):
    path, expected = tmp_path / "a.sqlite", {"first": 7, "second_2.67": 3}
    if kind != "new":
        options = ["SPATIALITE=YES"] * (kind == "spatialite")
        dataset = ogr.GetDriverByName("SQLite").CreateDataSource(str(path), options)
        dataset.CreateLayer("theirs", geom_type=ogr.wkbPoint)
        del dataset
        expected["theirs"] = 0
    predict(table(path, "first"))
    second = predict(table(path, "second_2.67"))
    first = predict(table(path, "first"), survey(7))
    assert tables(path) == expected
    for layer in map(opened, (first, second)):
        assert layer.crs().authid() == "EPSG:32735" and layer.renderer().type() == "RuleRenderer"
        assert all(row.hasGeometry() for row in layer.getFeatures(layer.extent().buffered(1)))


def test_a_database_that_cannot_be_written_is_found_before_the_work(tmp_path):
    (tmp_path / "junk.gpkg").write_text("not a database")
    call = lambda log: predict(table(tmp_path / "junk.gpkg", "r"), log=log)  # noqa: E731
    refused_at_once(tmp_path, "it is no database", call)
    path, log = predict(tmp_path / "a.gpkg"), Log()
    with closing(sqlite3.connect(path, isolation_level=None)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        with pytest.raises(QgsProcessingException, match="locked"):
            predict(path, log=log)
    assert not log.steps


def test_a_file_that_is_open_elsewhere_is_found_before_the_work(tmp_path, monkeypatch):
    quick_map(OUTPUT=tmp_path / "a.tif", OUTPUT_CONTOURS=tmp_path / "c.shp")
    hold_open(monkeypatch, tmp_path / "c.dbf")
    outputs = {"OUTPUT": tmp_path / "a.tif", "OUTPUT_CONTOURS": tmp_path / "c.shp"}
    refused_at_once(tmp_path, r"c\.dbf.*close it", lambda log: quick_map(log=log, **outputs))


def test_a_geopackage_that_is_open_elsewhere_is_written_in_place(tmp_path, monkeypatch):
    predict(tmp_path / "a.gpkg")
    hold_open(monkeypatch, tmp_path / "a.gpkg")
    assert opened(predict(tmp_path / "a.gpkg", survey(7))).featureCount() == 7


def test_results_that_cannot_be_put_in_place_are_kept(tmp_path, monkeypatch):
    outputs = {"OUTPUT": tmp_path / "a.tif", "OUTPUT_CONTOURS": tmp_path / "c.shp"}
    quick_map(40, **outputs)
    before, expected = contents(tmp_path), raster(quick_map(60)["OUTPUT"])[0].tobytes()
    log = when_working(Log(), lambda: hold_open(monkeypatch, tmp_path / "c.shp"))
    with pytest.raises(QgsProcessingException, match=r"Cannot replace .*c\.shp") as failure:
        quick_map(60, log, OUTPUT_RESIDUALS="memory:", **outputs)
    kept = Path(re.search(r"finished results are in (\S+)", str(failure.value))[1])
    assert contents(tmp_path) == before
    assert raster(kept / "OUTPUT" / "a.tif")[0].tobytes() == expected
    assert opened(kept / "OUTPUT_CONTOURS" / "c.shp").featureCount() > 0
    assert opened(kept / "OUTPUT_RESIDUALS.gpkg").featureCount() == 60


def test_outputs_are_made_in_a_folder_with_the_usual_rights(tmp_path):
    """On Windows, a file keeps the rights of the folder that it was made in."""
    modes, mask = [], os.umask(0o022)
    look = lambda: modes.extend(one.stat().st_mode & 0o777 for one in tmp_path.iterdir())  # noqa: E731
    try:
        quick_map(log=when_working(Log(), look), OUTPUT=tmp_path / "a.asc")
    finally:
        os.umask(mask)
    assert modes == [0o755]


def test_an_output_that_lost_its_crs_replaces_nothing(tmp_path, monkeypatch):
    path, create = predict(tmp_path / "a.gpkg"), QgsVectorFileWriter.create

    def without_crs(name, fields, kind, crs, *more):
        return create(name, fields, kind, type(crs)(), *more)

    monkeypatch.setattr(QgsVectorFileWriter, "create", without_crs)
    with pytest.raises(QgsProcessingException, match="without its CRS, EPSG:32735"):
        predict(path, survey(7))
    assert tables(path) == {"a": 3}


@pytest.mark.parametrize("how", ["saved by QGIS", "edited by hand"])
def test_a_users_qml_is_kept(tmp_path, how):
    path, qml = quick_map(OUTPUT=tmp_path / "a.tif")["OUTPUT"], tmp_path / "a.qml"
    if how == "saved by QGIS":
        QgsRasterLayer(path).saveNamedStyle(str(qml))
    else:
        qml.write_text(qml.read_text().replace('opacity="1"', 'opacity="0.5"'))
    theirs, log = qml.read_bytes(), Log()
    quick_map(60, log, OUTPUT=path)
    assert qml.read_bytes() == theirs and "keeps the style that you saved" in log.text


def test_a_style_of_the_first_release_is_renewed(tmp_path):
    (tmp_path / "a.qml").write_text('<qgis isogalFile=".tif"><pipe/></qgis>')
    path = quick_map(OUTPUT=tmp_path / "a.tif")["OUTPUT"]
    assert QgsRasterLayer(path).renderer().type() == "singlebandpseudocolor"


@pytest.mark.parametrize("name", ["mine", "Isogal"])
def test_a_users_default_style_in_a_geopackage_stays_the_default(tmp_path, name):
    path = predict(tmp_path / "a.gpkg")
    sql(path, f"UPDATE layer_styles SET styleName = '{name}', styleSLD = '<sld/>'")
    predict(path)
    assert sql(path, "SELECT styleSLD FROM layer_styles WHERE useAsDefault") == [("<sld/>",)]


def test_a_layer_in_edit_mode_is_not_replaced(tmp_path, project):
    layer = project.addMapLayer(opened(predict(tmp_path / "a.shp")))
    assert layer.startEditing()
    refused_at_once(tmp_path, "being edited", lambda log: predict(tmp_path / "a.shp", log=log))
    layer.rollBack()


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_appending_adds_rows_or_else_none(tmp_path, name):
    path = predict(tmp_path / name)
    assert predict(appended_to(f"ogr://{path}", "estimate")) == path
    estimates = values(path, "estimate")
    assert estimates[:3] == estimates[3:]
    other = predict(tmp_path / "b.gpkg")
    sql(other, "CREATE TRIGGER guard BEFORE DELETE ON gpkg_contents BEGIN SELECT no(); END")
    with pytest.raises(QgsProcessingException, match="Cannot add the table b"):
        quick_map(OUTPUT_RESIDUALS=appended_to(path, "estimate"), OUTPUT_CONTOURS=other)
    assert values(path, "estimate") == estimates


def test_appending_is_offered_and_needs_a_layer(plugin, tmp_path):
    outputs = [one for a in plugin.provider.algorithms() for one in a.parameterDefinitions()]
    assert all(one.supportsAppend() for one in outputs if one.type() == "sink")
    absent = appended_to(str(tmp_path / "absent.gpkg"), "estimate")
    call = lambda log: run("predict", log, INPUT=survey(), POINTS=survey(), **QUICK, OUTPUT=absent)  # noqa: E731
    refused_at_once(tmp_path, "cannot be opened", call)
