import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import Log, column, opened, run, run_in_task, values
from table_files import BOUGUER, CASES, HEADER, LAT, LON, table_text, with_cell


@pytest.fixture
def saved_as(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "relevé 重力.csv"
        path.write_text(text, encoding=encoding)
        return str(path)

    return save


def imported(path, log=None, **parameters):
    return run("importstations", log, INPUT=str(path), **{"OUTPUT": "memory:", **parameters})[
        "OUTPUT"
    ]


def positions(layer):
    return np.array([tuple(f.geometry().asPoint()) for f in opened(layer).getFeatures()]).T


@pytest.mark.parametrize("output", ["out.gpkg", "out.shp"])
def test_a_table_becomes_points_with_nulls(saved_as, tmp_path, output):
    path = saved_as(table_text(";", rows=with_cell(1, 3, "-9999")).replace(".", ","), "utf-16")
    log = Log()
    layer = opened(imported(path, log, CRS="EPSG:4222", OUTPUT=str(tmp_path / output)))
    np.testing.assert_array_equal(positions(layer), [LON, LAT])
    assert layer.crs().authid() == "EPSG:4222"
    assert layer.fields().names()[-5:] == HEADER
    assert values(layer, "height") == [32.2, None, 18.4, 25.0, 228.7]
    for recognised in ("utf-16", "semicolons", "Decimal mark: comma", "-9999", "Imported 5"):
        assert recognised in log.text


def test_fields_are_typed_and_a_fid_column_is_only_data(saved_as, tmp_path):
    path = saved_as("fid,lon,lat,name\n7,18.5,-34.5,007\n7,18.6,-34.6,\n,18.7,-34.7,=A1\n")
    output = imported(path, OUTPUT=str(tmp_path / "out.gpkg"))
    assert values(output, "fid") == [7, 7, None]
    assert values(output, "name") == ["007", None, "=A1"]
    assert opened(output).fields().field("fid").typeName() == "Integer64"


def test_without_a_crs_degrees_are_wgs_84_and_the_log_says_so(saved_as):
    log = Log()
    layer = run_in_task("importstations", log, INPUT=saved_as(table_text()), OUTPUT="memory:")[
        "OUTPUT"
    ]
    assert layer.crs().authid() == "EPSG:4326"
    assert "WGS 84" in log.warnings[0]
    np.testing.assert_array_equal(column(layer, "bouguer"), BOUGUER)


@pytest.mark.parametrize(
    ("row", "crs", "position"),
    [
        ("5040000.5 500000.5 1.5", "EPSG:32630", [500_000.5, 5_040_000.5]),
        ("-30.5 22.5 1.5", "EPSG:4222", [22.5, -30.5]),
    ],
)
def test_the_area_of_the_crs_orders_unnamed_columns(saved_as, row, crs, position):
    assert list(positions(imported(saved_as(row), CRS=crs))[:, 0]) == position


def test_every_parameter_reaches_the_reader(saved_as):
    path = saved_as(
        "a;b;c;d\n52,125;21,250;Łódź;77\n52,125;21,250;x;1;2\n52,375;21,500;y;-9999\n", "cp1250"
    )
    layer = imported(
        path,
        CRS="EPSG:4326",
        X_COLUMN=2,
        Y_COLUMN="B",
        SEPARATOR=2,
        DECIMAL_MARK=2,
        ENCODING="cp1250",
        HEADER_LINE=1,
        COLUMN_NAMES="B, L, name, g",
        DUMMIES="77, 88",
        SKIP_BAD_LINES=True,
    )
    assert positions(layer).tolist() == [[21.25, 21.5], [52.125, 52.375]]
    assert (values(layer, "name"), values(layer, "g")) == (["Łódź", "y"], [None, -9999])


def test_a_file_needs_no_extension():
    assert positions(imported(CASES / "no_extension")).shape == (2, 8)


def test_packed_angles_and_hemispheres_reach_the_reader(saved_as):
    path = saved_as("lat,lon\n153000,474500\n")
    layer = imported(path, PACKED_ANGLES=2, HEMISPHERES=3)
    assert positions(layer).tolist() == [[-47.75], [-15.5]]


def test_the_table_is_never_overwritten(saved_as):
    path = saved_as(table_text())
    with pytest.raises(QgsProcessingException, match="INPUT"):
        imported(path, OUTPUT=path)
    assert len(positions(imported(path))[0]) == 5


@pytest.mark.parametrize(
    ("crs", "axes"),
    [("EPSG:4326", ["lonWGS84", "latWGS84"]), ("EPSG:32610", ["xWGS84_UTM10N", "yWGS84_UTM10N"])],
)
def test_clear_lake_as_published(shared_file, crs, axes):
    path = shared_file("clear_lake_as_published.csv")
    header, *rows = path.read_text().splitlines()
    expected = np.genfromtxt([f"row{header}", *rows], delimiter=",", names=True, comments=None)
    layer = imported(path, CRS=crs)
    np.testing.assert_array_equal(positions(layer), [expected[axis] for axis in axes])
    for name in expected.dtype.names[2:]:
        np.testing.assert_array_equal(column(layer, name), expected[name])
    assert values(layer, "column_1") == list(range(2929))
    assert values(layer, "Station_ID")[::2928] == ["1", "19GY4146"]


def test_southern_africa_as_published(shared_file):
    path = shared_file("southern_africa_as_published.ast")
    latitude, longitude, height, gravity = np.loadtxt(path).T
    layer = imported(path, CRS="EPSG:4326")
    np.testing.assert_array_equal(positions(layer), [longitude, latitude])
    np.testing.assert_array_equal(
        [column(layer, "column_3"), column(layer, "column_4")], [height, gravity]
    )
