"""Vector formats, and the promise that a run which fails changes nothing on disk."""

import csv

import pytest
from output_support import QUICK, X, Y, contents, files_limited_to, predict, table, tables
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)
from qgis_support import Log, column, opened, points, run, saved, survey, values


@pytest.mark.parametrize(
    "name", ["a.gpkg", "a.shp", "a.geojson", "a.csv", "a.fgb", "a.SHP", "é 重.gpkg", "a"]
)
def test_formats_hold_the_same_rows_and_replace_their_file(tmp_path, name):
    at = points(X, Y, name_=["żółć", None, "重力"])
    predict(tmp_path / name, survey(9))
    output = predict(tmp_path / name, at)
    assert column(output, "estimate") == pytest.approx(column(predict("memory:", at), "estimate"))
    assert values(output, "name_")[::2] == ["żółć", "重力"]
    assert opened(output).crs().authid() == "EPSG:32735"
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_input_fields_named_like_ours_give_way(tmp_path, name):
    fields = {"Estimate": list("abc"), "estimate_2": [1, 2, 3], "fid": [9, 9, 1], "geom": [4, 5, 6]}
    log = Log()
    output = predict(tmp_path / name, points(X, Y, **fields), log)
    assert column(output, "estimate") == pytest.approx(column(predict("memory:"), "estimate"))
    fields["Estimate_3"] = fields.pop("Estimate")
    assert {field: values(output, field) for field in fields} == fields
    assert "Estimate → Estimate_3" in log.warnings[0]


def test_a_shapefile_gets_distinct_names_of_ten_bytes(tmp_path):
    at = points(X, Y, station_name=list("abc"), station_name_old=list("def"), wysokośćść=[1, 2, 3])
    output = opened(predict(tmp_path / "a.shp", at))
    assert output.fields().names()[:3] == ["station_na", "station__2", "wysokość"]
    assert values(output, "station__2") == list("def")


@pytest.mark.parametrize("name", ["a.dbf", "a.geojsonl", "a.xlsx", "a.mif"])
def test_rarer_formats_keep_the_name_they_were_given(tmp_path, name):
    assert predict(tmp_path / name) == str(tmp_path / name)
    assert column(tmp_path / name, "estimate") == pytest.approx(
        column(predict("memory:"), "estimate")
    )


def test_csv_text_is_not_a_formula(tmp_path):
    at = points(X, Y, **{"=name": ["=1+1", "-12.5", "@SUM(A1)"]})
    with open(predict(tmp_path / "a.csv", at), encoding="utf-8") as file:  # noqa: PTH123
        assert [row["'=name"] for row in csv.DictReader(file)] == ["'=1+1", "-12.5", "'@SUM(A1)"]


def test_a_geopackage_keeps_its_other_tables(tmp_path):
    path = tmp_path / "project.gpkg"
    stations = opened(saved(survey(40), path, "stations"))
    predict(table(path, "out"), survey(9), stations=stations)
    assert opened(predict(table(path, "out"), stations=stations)).featureCount() == 3
    assert opened(predict(path, survey(5))).featureCount() == 5
    assert tables(path) == {"stations": 40, "out": 3, "project": 5}


def test_two_outputs_share_a_new_geopackage(tmp_path):
    path = tmp_path / "map.gpkg"
    outputs = {"OUTPUT_CONTOURS": table(path, "lines"), "OUTPUT_RESIDUALS": table(path, "points")}
    results = run("anomalymap", INPUT=survey(40), **QUICK, **outputs)
    assert set(tables(path)) == {"lines", "points"}
    assert opened(results["OUTPUT_RESIDUALS"]).featureCount() == 40


def test_overwriting_an_input_is_refused(tmp_path, project):
    path = tmp_path / "in.gpkg"
    layer = opened(saved(survey(40), path))
    project.addMapLayer(layer)
    layer.selectAll()
    (tmp_path / "link.gpkg").symlink_to(path)
    (tmp_path / "sub").mkdir()
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    for output in (path, tmp_path / "link.gpkg", tmp_path / "sub/../in.gpkg", table(path, "IN")):
        for source in (str(path), layer, selection):
            with pytest.raises(QgsProcessingException, match="would overwrite the input INPUT"):
                predict(output, stations=source)
    assert tables(path) == {"in": 40}


def test_a_part_of_an_input_is_not_overwritten_either(tmp_path):
    source = saved(survey(40), tmp_path / "in.shp")
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="would overwrite the input INPUT"):
        predict(tmp_path / "in.dbf", stations=source)
    assert contents(tmp_path) == before


def test_a_namesake_keeps_its_crs(tmp_path):
    source = saved(survey(40), tmp_path / "in.shp")
    degrees = points([27.1], [-27.05], "EPSG:4326")
    predict(tmp_path / "in.csv", stations=source)
    with pytest.raises(QgsProcessingException, match="would overwrite the CRS of in"):
        predict(tmp_path / "in.csv", degrees, stations=source)
    assert opened(source).crs().authid() == "EPSG:32735"


def test_two_outputs_on_one_path_are_refused(tmp_path):
    outputs = dict.fromkeys(["OUTPUT_CONTOURS", "OUTPUT_ZONES"], str(tmp_path / "a.gpkg"))
    with pytest.raises(QgsProcessingException, match="would both be written"):
        run("anomalymap", INPUT=survey(40), **QUICK, **outputs)
    assert not contents(tmp_path)


@pytest.mark.parametrize(
    ("name", "message"),
    [("no/a.gpkg", "Cannot write"), ("folder.gpkg", "a folder"), ("a.what", "No vector format")],
)
def test_an_unusable_path_is_refused_before_any_work(tmp_path, name, message):
    (tmp_path / "folder.gpkg").mkdir()
    log = Log()
    with pytest.raises(QgsProcessingException, match=message):
        predict(tmp_path / name, log=log)
    assert list(contents(tmp_path)) == ["folder.gpkg"] and not log.steps


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.csv", "a.geojson"])
def test_a_full_disk_leaves_the_earlier_output(tmp_path, name):
    predict(tmp_path / name)
    before, many = contents(tmp_path), survey(3000)
    with files_limited_to(200_000), pytest.raises(QgsProcessingException, match="disk"):
        predict(tmp_path / name, many)
    assert contents(tmp_path) == before


def test_a_geopackage_that_cannot_grow_keeps_its_tables(tmp_path):
    path = tmp_path / "project.gpkg"
    saved(survey(6000), path, "stations")
    predict(table(path, "out"))
    many = survey(1500)
    with files_limited_to(path.stat().st_size), pytest.raises(QgsProcessingException, match="disk"):
        predict(table(path, "out"), many)
    assert tables(path) == {"stations": 6000, "out": 3}


def map_outputs(folder):
    names = ("a.tif", "e.tif", "c.shp", "z.gpkg", "r.csv", "r.html")
    keys = ("", "_ERROR", "_CONTOURS", "_ZONES", "_RESIDUALS", "_REPORT")
    return {f"OUTPUT{key}": str(folder / name) for key, name in zip(keys, names)}


def test_cancelling_at_any_stage_changes_no_file(tmp_path):
    run("anomalymap", INPUT=survey(40), **QUICK, **map_outputs(tmp_path))
    before = contents(tmp_path)
    for percent in (1, 50, 80, 98):
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run("anomalymap", Log(percent), INPUT=survey(50), **QUICK, **map_outputs(tmp_path))
        assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "table"])
def test_an_output_that_is_open_in_qgis_is_replaced(tmp_path, project, name):
    output = table(tmp_path / "db.gpkg", "out") if name == "table" else tmp_path / name
    loaded = project.addMapLayer(opened(predict(output)))
    assert len(column(loaded, "estimate")) == 3
    source = predict(output, survey(7))
    assert len(column(source, "estimate")) == 7
    project.clear()
    assert (
        len(column(source, "estimate")) == 7 and opened(source).renderer().type() == "RuleRenderer"
    )


def test_a_delimited_text_layer_is_read_and_not_overwritten(tmp_path):
    path = tmp_path / "é.csv"
    path.write_text("x;y;g\n" + "".join(f"{x};{y};1,5\n" for x, y in zip(X, Y)))
    uri = f"{path.as_uri()}?delimiter=;&xField=x&yField=y&crs=EPSG:32735"
    layer = QgsVectorLayer(uri, "text", "delimitedtext")
    assert column(predict("memory:", stations=layer), "estimate") == pytest.approx(1.5)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        predict(path, stations=layer)


@pytest.mark.parametrize("name", ["a.dxf", "a.gpx", "a.txt"])
def test_a_format_that_cannot_hold_the_fields_is_refused_before_any_work(tmp_path, name):
    log = Log()
    with pytest.raises(QgsProcessingException, match=r"Use \.gpkg"):
        predict(tmp_path / name, log=log)
    assert not log.steps and not list(tmp_path.iterdir())
