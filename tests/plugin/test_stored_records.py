"""A vector output's record stays with its data, and is never another's or an earlier one."""

import json
import os
import re
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
from algorithm_cases import algorithm
from output_support import (
    QUICK,
    X,
    Y,
    appended_to,
    contents,
    files_limited_to,
    hold_open,
    predict,
    quick_map,
    sql,
    table,
    tables,
)
from postgres_server import running_server
from qgis.core import (
    QgsLayerMetadata,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis_support import Log, opened, points, run, run_in_task, saved, survey

AWKWARD = "<a> & &amp; ]]> \\ 'it' \"is\"  ?; %s $$ -- </history></qgis> VACUUM é"
FIRST = json.dumps({"text": AWKWARD, "long": "x" * 30_000})
SECOND, THIRD = '{"run": 2}', '{"run": 3}'
ENDINGS = ["gpkg", "shp", "csv", "sqlite"]


@pytest.fixture(autouse=True)
def stamp(monkeypatch):
    """Runs store `stamp.record`, or by output `stamp.each`. `stamp.plan` is the last one's."""
    from isogal.algorithms import job

    def stamped(plan, *others):
        stamped.plan = plan
        for name, output in plan.items():
            if output.destination.is_vector:
                output.record = stamped.each.get(name, stamped.record)
        return commit(plan, *others)

    commit, stamped.record, stamped.each = job.commit, FIRST, {}
    monkeypatch.setattr(job, "commit", stamped)
    return stamped


@pytest.fixture
def write(stamp):
    def written(output, record=FIRST, **more):
        stamp.record = record
        return predict(output, **more)

    return written


def record(layer):
    from isogal.algorithms.reading.sources import VectorSource

    return VectorSource(opened(layer), None, False).record


def shown(layer):
    """Under Layer Properties."""
    history = layer.metadata().history()
    return [line.partition(": ")[2] for line in history if re.match(r"Isogal record\b", line)]


def added(source):
    """As QGIS's window adds it: with its .qmd."""
    layer = opened(source)
    if Path(layer.metadataUri()).exists():
        assert layer.loadDefaultMetadata()[1]
    return layer


def exported(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.saveMetadata, options.layerMetadata = True, layer.metadata()
    context = layer.transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return path


def users_metadata(metadata):
    metadata.setAbstract("Kīlauea & more")
    metadata.addContact(QgsLayerMetadata.Contact("Ann"))
    metadata.addHistoryItem("Isogal records were checked")
    return metadata


def is_users(metadata):
    return (
        metadata.abstract() == "Kīlauea & more"
        and [one.name for one in metadata.contacts()] == ["Ann"]
        and "Isogal records were checked" in metadata.history()
    )


def load(project, output):
    import processing

    parameters = {"INPUT": survey(40), "POINTS": points(X, Y), **QUICK, "OUTPUT": str(output)}
    processing.runAndLoadResults("isogal:predict", parameters)
    (layer,) = project.mapLayers().values()
    return layer


def test_a_temporary_layer_has_it():
    parameters = {"INPUT": survey(40), "POINTS": points(X, Y), **QUICK, "OUTPUT": "memory:"}
    for layer in (predict("TEMPORARY_OUTPUT"), run_in_task("predict", **parameters)["OUTPUT"]):
        assert record(layer) == FIRST and shown(layer) == [FIRST]
    assert record(survey(5)) == ""


@pytest.mark.parametrize("name", ["", "a.gpkg", "a.shp"])
def test_it_is_loaded_and_saved_with_the_project(project, tmp_path, name):
    assert shown(load(project, tmp_path / name if name else "memory:")) == [FIRST]
    assert project.write(str(tmp_path / "p.qgz")) and project.read(str(tmp_path / "p.qgz"))
    (layer,) = project.mapLayers().values()
    assert record(layer) == FIRST and shown(layer) == [FIRST]


def test_it_passes_between_the_steps_of_a_model(stamp, monkeypatch):
    import processing
    from isogal.algorithms.job import Job

    seen, finish = [], Job.finish
    monkeypatch.setattr(
        Job,
        "finish",
        lambda job, outcome: seen.append(job.source("POINTS").record) or finish(job, outcome),
    )
    model, given = QgsProcessingModelAlgorithm(), QgsProcessingModelChildParameterSource
    stations, at = survey(40), points(X, Y)
    sources = {"one": given.fromStaticValue(at), "two": given.fromChildOutput("one", "OUTPUT")}
    for name, source in sources.items():
        step = QgsProcessingModelChildAlgorithm("isogal:predict")
        step.setChildId(name)
        step.addParameterSources("POINTS", [source])
        for key, value in {"INPUT": stations, **QUICK}.items():
            step.addParameterSources(key, [given.fromStaticValue(value)])
        model.addChildAlgorithm(step)
    processing.run(model, {})
    assert seen == ["", FIRST]


@pytest.mark.parametrize("name", ["", "a.gpkg", "a.shp"])
def test_a_selection_or_filter_keeps_it(project, tmp_path, name):
    from isogal.algorithms.reading.sources import Inputs

    layer = project.addMapLayer(opened(predict(tmp_path / name if name else "memory:")))
    assert layer.setSubsetString("estimate > -1000")
    layer.selectAll()
    context = QgsProcessingContext()
    context.setProject(project)
    values = {"POINTS": QgsProcessingFeatureSourceDefinition(layer.id(), True)}
    assert Inputs.of(algorithm("predict"), values, context).layers["POINTS"].record == FIRST


@pytest.mark.parametrize("source", ["", *ENDINGS])
def test_an_export_carries_it(tmp_path, source):
    layer = added(predict(tmp_path / f"a.{source}")) if source else predict("memory:")
    for ending in ENDINGS:
        assert record(exported(layer, tmp_path / f"to_{ending}.{ending}")) == FIRST, ending


def test_every_format_has_it_and_replaces_it(tmp_path, write):
    offered = algorithm("predict").provider().supportedOutputVectorLayerExtensions()
    # QGIS cannot open an SQL dump, and a .gdb is a folder, which is never replaced.
    for ending in sorted({*offered} - {"dxf", "gpx", "sql", "gdb"}):
        (folder := tmp_path / ending).mkdir()
        for text in (FIRST, SECOND, ""):
            path = write(folder / f"a.{ending}", text)
            assert record(path) == text and shown(added(path)) == ([text] if text else []), ending
            assert (folder / "a.qmd").exists() == (bool(text) and ending != "gpkg")


@pytest.mark.parametrize("ending", ["gpkg", "csv"])
def test_a_table_without_geometry_has_it(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    (name,) = [
        one.name()
        for one in algorithm("compare").destinationParameterDefinitions()
        if one.type() == "sink"
    ]
    run("compare", INPUT=survey(30), FIELD="g", **{name: str(path)})
    assert not opened(path).isSpatial() and record(path) == FIRST


@pytest.mark.parametrize("ending", ["gpkg", "sqlite"])
def test_each_table_has_its_own(tmp_path, stamp, write, ending):
    path = tmp_path / f"a.{ending}"
    stamp.each = {"OUTPUT_CONTOURS": SECOND, "OUTPUT_ZONES": THIRD}
    quick_map(OUTPUT_CONTOURS=table(path, "lines"), OUTPUT_ZONES=table(path, "it's?"))
    saved(survey(5), path, "mine")
    write(table(path, "more"), SECOND)
    write(table(path, "More"))
    found = {name.lower(): record(f"{path}|layername={name}") for name in tables(path)}
    assert found == {"lines": SECOND, "it's?": THIRD, "mine": "", "more": FIRST}


def test_a_geopackage_stays_valid(tmp_path, write):
    validator = pytest.importorskip("osgeo_utils.samples.validate_gpkg")
    new, old = tmp_path / "new.gpkg", tmp_path / "old.gpkg"
    saved(survey(5), old, "mine")
    for output in (new, table(old, "a"), table(old, "a"), table(old, "b")):
        write(output)
    for path, count in ((new, 1), (old, 2)):
        validator.check(str(path))
        assert sql(path, "PRAGMA foreign_key_check") == []
        assert sql(path, "SELECT count(*) FROM gpkg_metadata") == [(count,)]


def test_namesakes_each_have_their_own(tmp_path, write):
    saved(survey(5), tmp_path / "a.geojson")
    saved(survey(5), tmp_path / "a.gpkg")
    write(tmp_path / "a.shp")
    write(tmp_path / "a.csv", SECOND)
    quick_map(OUTPUT=tmp_path / "a.tif")
    write(tmp_path / "a.fgb", "")
    write(tmp_path / "a.csv", THIRD)
    saved(survey(5), tmp_path / "a.kml")
    expected = {"shp": FIRST, "csv": THIRD, "geojson": "", "fgb": "", "gpkg": "", "kml": ""}
    assert {ending: record(added(tmp_path / f"a.{ending}")) for ending in expected} == expected
    text = QgsVectorLayer(f"{(tmp_path / 'a.csv').as_uri()}?geomType=none", "", "delimitedtext")
    assert record(text) == THIRD
    assert record(exported(added(tmp_path / "a.shp"), tmp_path / "b.csv")) == ""


def test_a_deleted_output_leaves_it_to_no_namesake(tmp_path):
    raw = saved(survey(5), tmp_path / "a.csv")
    Path(predict(tmp_path / "a.geojson")).unlink()
    assert record(added(raw)) == ""


def test_an_export_beside_a_namesake_keeps_it_to_itself(tmp_path, write):
    raw = saved(survey(5), tmp_path / "a.csv")
    os.utime(raw, (0, 0))
    export = exported(predict("memory:"), tmp_path / "a.geojson")
    assert (record(added(raw)), record(added(export))) == ("", FIRST)
    write(tmp_path / "a.fgb", SECOND)
    assert (record(added(raw)), record(added(export))) == ("", FIRST)


def test_another_sheet_of_a_workbook_has_none(tmp_path):
    path = Path(predict(tmp_path / "a.xlsx"))
    assert record(saved(survey(5), path, "mine")) == ""
    assert record(f"{path}|layername=a") == FIRST


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_the_users_metadata_stays(tmp_path, write, ending):
    source = write(tmp_path / f"a.{ending}") + ("|layername=a" if ending == "gpkg" else "")
    metadata = users_metadata(QgsLayerMetadata(added(source).metadata()))
    assert QgsProviderRegistry.instance().saveLayerMetadata("ogr", source, metadata)[0]
    for text in (SECOND, "", THIRD):
        layer = added(write(tmp_path / f"a.{ending}", text))
        assert is_users(layer.metadata()) and record(layer) == text
        assert shown(layer) == ([text] if text else [])
        del layer


def test_a_geopackages_description_stays(tmp_path):
    path = Path(saved(survey(5), tmp_path / "a.gpkg"))
    sql(path, "UPDATE gpkg_contents SET description = 'R & D'")
    layer = opened(predict(path))
    assert layer.metadata().abstract() == "R & D" and record(layer) == FIRST


def test_a_qmd_in_another_encoding_keeps_its_bytes(tmp_path, write):
    theirs = "<qgis>\r\n<abstract>Mérida</abstract>\r\n</qgis>".encode("cp1252")
    (tmp_path / "a.qmd").write_bytes(theirs)
    assert record(write(tmp_path / "a.shp")) == FIRST
    write(tmp_path / "a.shp", "")
    assert (tmp_path / "a.qmd").read_bytes() == theirs


@pytest.mark.parametrize("theirs", [b"# A Quarto page", b"<qgis><a></qgis>", b"\xff\x00", None])
def test_an_unreadable_qmd_is_left_alone(tmp_path, theirs):
    sidecar = tmp_path / "a.qmd"
    sidecar.mkdir() if theirs is None else sidecar.write_bytes(theirs)
    for log in (Log(), Log()):
        assert record(predict(tmp_path / "a.shp", log=log)) == ""
        assert any("was not stored" in warning for warning in log.warnings)
    assert contents(tmp_path)["a.qmd"] == (theirs or False)


def test_unreadable_metadata_in_a_geopackage_is_left_alone(tmp_path):
    path, log = predict(tmp_path / "a.gpkg"), Log()
    sql(path, "UPDATE gpkg_metadata SET metadata = 'mine'")
    assert record(predict(path, log=log)) == "" and "was not stored" in log.text
    assert sql(path, "SELECT metadata FROM gpkg_metadata") == [("mine",)]


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_the_file_wins_over_a_stale_layer(project, tmp_path, write, ending):
    path = tmp_path / f"a.{ending}"
    layer, outside = load(project, path), added(path)
    layer.setMetadata(users_metadata(QgsLayerMetadata(layer.metadata())))
    write(path, SECOND)
    assert shown(layer) == [SECOND] and is_users(layer.metadata())
    assert shown(outside) == [FIRST] and record(outside) == SECOND
    write(path, "")
    assert shown(layer) == [] and record(layer) == ""


def test_the_layers_own_is_the_fallback(project, tmp_path):
    layer = load(project, tmp_path / "a.shp")
    (tmp_path / "a.qmd").unlink()
    assert record(layer) == FIRST


def test_a_locked_geopackage_does_not_hold_up_reading(tmp_path):
    from isogal.algorithms.metadata.layers import record_of
    from isogal.algorithms.places import Place

    layer = opened(predict(tmp_path / "a.gpkg"))
    place, start = Place.of(layer), time.monotonic()
    with closing(sqlite3.connect(place.path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert record_of(layer, place) == FIRST
    assert time.monotonic() - start < 10


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_appending_leaves_it_alone(project, tmp_path, stamp, write, ending):
    layer = load(project, path := tmp_path / f"a.{ending}")
    write(appended_to(str(path), "estimate"), SECOND)
    assert stamp.plan["OUTPUT"].earlier_record == FIRST
    assert record(path) == FIRST and shown(layer) == [FIRST] and layer.featureCount() == 6


def test_only_the_files_name_is_written_with_it(tmp_path, write):
    write(tmp_path / "a.shp", SECOND)
    assert (tmp_path / "a.qmd").read_text().splitlines()[1:] == [
        "<qgis>",
        f'  <history>Isogal record of "a.shp": {SECOND}</history>',
        "</qgis>",
    ]


@pytest.mark.parametrize("name", ["a.shp", "b.gpkg"])
def test_no_room_for_it_changes_nothing(tmp_path, write, name):
    write(tmp_path / "a.shp", SECOND)
    before = contents(tmp_path)
    with files_limited_to(200_000), pytest.raises(QgsProcessingException, match="has room"):
        write(tmp_path / name, json.dumps("x" * 300_000), at=survey(9))
    assert contents(tmp_path) == before


def test_no_room_for_it_in_a_geopackage_keeps_the_earlier_table(tmp_path, write):
    path = write(tmp_path / "a.gpkg", SECOND)
    with files_limited_to(400_000), pytest.raises(QgsProcessingException, match="has room"):
        write(path, json.dumps("x" * 500_000), at=survey(9))
    assert tables(path) == {"a": 3} and record(path) == SECOND


@pytest.mark.parametrize("held", ["a.dbf", "a.qmd"])
def test_a_failed_swap_keeps_the_earlier_data_and_record(tmp_path, monkeypatch, write, held):
    from isogal.algorithms.writing import files

    write(tmp_path / "a.shp")
    before = contents(tmp_path)
    monkeypatch.setattr(files, "check_replaceable", lambda *_: None)
    hold_open(monkeypatch, tmp_path / held)
    with pytest.raises(QgsProcessingException, match="Cannot replace"):
        write(tmp_path / "a.shp", SECOND, at=survey(9))
    assert contents(tmp_path) == before


def test_renamed_fields_are_reported(tmp_path, stamp):
    at = points(X, Y, estimate=X, a_very_long_name=X, short=X)
    predict("memory:", at)
    assert stamp.plan["OUTPUT"].renamed == {"estimate": "estimate_2"}
    predict(tmp_path / "a.shp", at)
    assert stamp.plan["OUTPUT"].renamed == {
        "estimate": "estimate_2",
        "a_very_long_name": "a_very_lon",
    }


def test_postgis_keeps_it_in_the_tables_comment(tmp_path, stamp, write):
    with running_server() as server:
        uri, comment = server.uri("It's"), """SELECT obj_description('"It''s"'::regclass)"""
        write(f"postgres://{uri}")
        layer = QgsVectorLayer(uri, "", "postgres")
        assert record(layer) == FIRST
        export = exported(layer, tmp_path / "a.gpkg")
        assert record(export) == FIRST and record(write(export, SECOND)) == SECOND
        server.sql("""COMMENT ON TABLE "It's" IS 'Mine' """)
        write(f"postgres://{uri}", SECOND)
        write(appended_to(f"postgres://{uri}", "estimate"), THIRD)
        assert record(layer) == stamp.plan["OUTPUT"].earlier_record == SECOND
        assert server.sql(comment) == ["Mine", f"Isogal record: {SECOND}"]
        write(f"postgres://{uri}", "")
        assert server.sql(comment) == ["Mine"]
        del layer
