"""Inputs and outputs on a real PostgreSQL server."""

import time

import pytest
from output_support import QUICK, appended_to, predict, quick_map, when_working
from postgres_server import running_server
from qgis.core import QgsProcessingException, QgsVectorLayer, QgsVectorLayerExporter
from qgis_support import Log, column, run, run_in_task, survey, values


@pytest.fixture(scope="module")
def started():
    with running_server() as server:
        yield server


@pytest.fixture
def server(started):
    """With 40 stations in public.stations, and nothing else."""
    for name in tables_of(started):
        started.sql(f'DROP TABLE IF EXISTS "{name}" CASCADE')
    layer = survey(40)
    error = QgsVectorLayerExporter.exportLayer(
        layer, started.uri("stations"), "postgres", layer.crs()
    )
    assert not error[0]
    return started


def tables_of(server):
    query = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1"
    return [name for name in server.sql(query) if name != "spatial_ref_sys"]


def counts(server):
    return {name: int(*server.sql(f'SELECT count(*) FROM "{name}"')) for name in tables_of(server)}


def layer_of(uri):
    layer = QgsVectorLayer(uri, "layer", "postgres")
    assert layer.isValid()
    return layer


def test_a_table_is_made_replaced_and_appended_to(server):
    uri = server.uri("Bouguer 2.67; it's")
    predict(f"postgres://{uri}", survey(9))
    assert predict(f"postgis:{uri}") == f"postgis:{uri}"
    expected = column(predict("memory:"), "estimate")
    assert column(layer_of(uri), "estimate") == pytest.approx(expected)
    assert layer_of(uri).crs().authid() == "EPSG:32735"
    assert layer_of(uri).fields().names()[:2] == ["id", "estimate"]
    predict(appended_to(f"postgres://{uri}", "estimate"))
    assert counts(server) == {"Bouguer 2.67; it's": 6, "stations": 40}


def test_the_input_is_known_however_it_is_spelled(server):
    same = server.uri("stations")
    query = same.replace('"public"."stations"', '"(SELECT * FROM stations)"')
    other_address = same.replace(str(server.folder), f"{server.folder}/.")
    for source in (same, server.uri("stations", ""), f"key='id' {query}"):
        for output in (same, server.uri("stations", "", geometry="shape"), other_address):
            with pytest.raises(QgsProcessingException, match="would overwrite the input INPUT"):
                predict(f"postgres:{output}", stations=layer_of(source))
    assert counts(server) == {"stations": 40}


def test_a_table_of_the_same_name_elsewhere_is_no_input(server):
    server.sql("CREATE SCHEMA IF NOT EXISTS other")
    stations = layer_of(server.uri("stations"))
    predict(f"postgres:{server.uri('stations', 'other')}", stations=stations)
    predict(f"postgres:{server.uri('Stations')}", stations=stations)
    assert counts(server) == {"stations": 40, "Stations": 3}
    assert server.sql("SELECT count(*) FROM other.stations") == ["3"]


def test_two_outputs_on_one_table_are_refused(server):
    with pytest.raises(QgsProcessingException, match="would both be written to out"):
        quick_map(
            OUTPUT_CONTOURS=f"postgres:{server.uri('out')}",
            OUTPUT_ZONES=f"postgis:{server.uri('out', '')}",
        )


def test_what_the_server_would_refuse_is_found_before_the_work(server):
    server.sql("CREATE VIEW mine AS SELECT * FROM stations")
    for uri, reason in ((server.uri("stations"), "depend"), (server.uri("a", "absent"), "absent")):
        log = Log()
        with pytest.raises(QgsProcessingException, match=reason):
            predict(f"postgres:{uri}", log=log)
        assert not log.steps
    assert server.sql("SELECT count(*) FROM mine") == ["40"]


def test_when_the_second_table_fails_nothing_is_replaced(server, tmp_path):
    outputs = {
        "OUTPUT": tmp_path / "a.tif",
        "OUTPUT_CONTOURS": f"postgres:{server.uri('lines')}",
        "OUTPUT_RESIDUALS": f"postgres:{server.uri('points')}",
    }
    quick_map(40, **outputs)

    def state():
        return counts(server), server.sql("SELECT * FROM lines"), outputs["OUTPUT"].read_bytes()

    before = state()
    log = when_working(Log(), lambda: server.sql("CREATE VIEW mine AS SELECT * FROM points"))
    with pytest.raises(QgsProcessingException, match=r"depend.*finished results are in"):
        quick_map(60, log, **outputs)
    assert state() == before


def test_a_table_arrives_styled_and_a_loaded_one_is_refreshed(server, project):
    import processing

    parameters = {"INPUT": survey(40), **QUICK, "OUTPUT": f"postgres:{server.uri('out')}"}
    processing.runAndLoadResults("isogal:predict", {**parameters, "POINTS": survey(5)})
    (layer,) = project.mapLayers().values()
    assert layer.providerType() == "postgres" and layer.renderer().type() == "RuleRenderer"
    assert layer.featureCount() == 5
    run_in_task("predict", **parameters, POINTS=survey(9))
    assert layer.featureCount() == len(column(layer, "estimate")) == 9


def test_fields_keep_their_types(server, tmp_path):
    added = (
        "t time DEFAULT '10:11:12.5'",
        "a int[] DEFAULT '{1,2}'",
        """j jsonb DEFAULT '{"k": 1}'""",
    )
    server.sql("ALTER TABLE stations " + ", ".join(f"ADD {column}" for column in added))
    stations = layer_of(server.uri("stations"))
    predict(f"postgres:{server.uri('out')}", stations)
    assert server.sql("SELECT t, a[2], j FROM out LIMIT 1") == ['10:11:12.5|2|{"k": 1}']
    assert values(predict(tmp_path / "a.gpkg", stations), "j")[0] == '{"k": 1}'


def test_a_table_has_a_geometry_column_if_the_output_has_shapes(server):
    predict(f"postgres:{server.uri('out').removesuffix(' (geom)')}")
    assert server.sql("SELECT count(geom) FROM out") == ["3"]
    sweep = {"METHODS": [1], "NEIGHBOURS_LIST": "6", "POWER_LIST": "2"}
    run("compare", INPUT=survey(40), FIELD="g", **sweep, OUTPUT=f"postgres:{server.uri('scores')}")
    assert counts(server)["scores"] > 0


def test_only_a_table_that_a_run_left_over_a_day_ago_is_cleared(server):
    now = int(time.time())
    old, fresh = (f"isogal_{now - age}_0123456789ab" for age in (2 * 86_400, 3600))
    for name in (old, fresh, "isogal_mine"):
        server.sql(f"CREATE TABLE {name} (id int)")
    predict(f"postgres://{server.uri('out')}")
    assert {*tables_of(server)} == {fresh, "isogal_mine", "out", "stations"}
