"""NAME_FIELD names stations in every message; those without a name go by their feature id."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import Log, points, run, saved, scattered

NAMES = [f"S{row:03}" for row in range(150)]


def gappy(names):
    """Features 2 to 4 have no value."""
    x, y, g = scattered()
    return points(x, y, g=[g[0].item(), None, None, None, *g[4:].tolist()], stn=names)


def logged(algorithm, layer, **parameters):
    log = Log()
    run(algorithm, log, INPUT=layer, FIELD="g", NAME_FIELD="stn", **parameters)
    return log.text


@pytest.mark.parametrize(
    ("algorithm", "more"),
    [
        ("grid", {"METHOD": 5, "CELL_SIZE": 2000}),
        ("stationcontours", {}),
        ("compare", {"METHODS": [5]}),
    ],
)
def test_skipped_stations_are_named(algorithm, more):
    assert "(stations “S001”, “S002”, “S003”)" in logged(algorithm, gappy(NAMES), **more)


@pytest.mark.parametrize(
    ("names", "said"),
    [
        (["a", "007", None, " ", *NAMES[4:]], "stations “007”, feature id 3, feature id 4"),
        (["a", "{0} %s <b>", "NULL", "a", *NAMES[4:]], "“{0} %s <b>”, “NULL”, “a” (feature 4)"),
        ([5.0, 0.0, 12.5, None, *map(float, range(100, 246))], "“0”, “12.5”, feature id 4"),
        (["a", None, None, None, *NAMES[4:]], "feature ids 2, 3, 4"),
    ],
)
def test_names_stay_as_written_and_ids_fill_in(names, said, tmp_path):
    for layer in (gappy(names), saved(gappy(names), tmp_path / "stations.gpkg")):
        assert f"{said})." in logged("stationcontours", layer)


def test_dropped_blunders_and_stray_stations_are_named():
    x, y, g = scattered()
    g[40] += 30
    said = logged(
        "grid", points(x, y, g=g, stn=NAMES), METHOD=1, DROP_BLUNDERS=True, CELL_SIZE=2000
    )
    assert "as blunders (station “S040”)" in said
    x[7] += 250_000
    assert "mistyped: station “S007” (" in logged(
        "grid", points(x, y, g=g, stn=NAMES), METHOD=5, CELL_SIZE=2000
    )


def test_anomalies_names_what_it_skips_and_refuses():
    def reduce(latitudes, log=None):
        gravity, names = [979_000.0, None, 979_010.0], ["A", "B", "C"]
        layer = points([27, 27.1, 27.2], latitudes, "EPSG:4326", g=gravity, h=np.ones(3), n=names)
        run("anomalies", log, INPUT=layer, GRAVITY_FIELD="g", HEIGHT_FIELD="h", NAME_FIELD="n")

    log = Log()
    reduce([-26, -26, -26], log)
    assert "in “g” (station “B”)" in log.text
    with pytest.raises(QgsProcessingException, match=r"station “C” \(27.2, -96\)"):
        reduce([-26, -26, -96])
