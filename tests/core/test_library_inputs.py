"""Scripts may pass lists and pandas columns for arrays, and names for choices."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from isogal import core
from isogal.core import Fills, Footing, IsogalError, Points, Stations, Transform
from table_files import BOUGUER, HEIGHT, LAT, LON, table_text, with_cell


def shuffled_index(values):
    return pd.Series(values, index=np.random.default_rng(0).permutation(len(values)))


def named_index(values):
    return pd.Series(values, index=[f"S{row}" for row in range(len(values))])


def nullable(values):
    return shuffled_index(values).convert_dtypes()


@pytest.fixture(params=[list, tuple, shuffled_index, named_index, nullable])
def given(request):
    return lambda values: request.param(np.asarray(values).tolist())


X, Y = (axis.ravel() * 1000 for axis in np.mgrid[:6, :6])


def test_a_plane_is_recovered_from_any_kind_of_column(given):
    stations = Stations(given(X), given(Y), given(X / 400 - Y / 1000), 0.01)
    surface = core.fit(stations, core.Triangle(), calibrate=False)
    east, north = given([500, 4200, 2000]), given([1500, 300, 4900])
    for points in (Points(east, north), (east, north)):
        assert surface.predict(points).value == pytest.approx([-0.25, 10.2, 0.1])
    # Errors add in squares, and each estimate has at least the common one.
    widened = surface.with_common_error(given(np.full(36, 9))).predict((east, north))
    assert widened.std_error**2 == pytest.approx(surface.predict((east, north)).std_error ** 2 + 9)


@pytest.mark.parametrize(
    "missing",
    [
        [1, None, 3],
        pd.Series([1, None, 3], dtype="Int64"),
        pd.Series([1, None, 3], dtype="Float64"),
        pd.Series([1, pd.NA, 3], dtype=object),
        np.ma.masked_equal([1, -9999, 3], -9999),
    ],
)
def test_what_is_missing_is_nan_at_points_and_refused_at_stations(missing):
    np.testing.assert_array_equal(Points([0, 1, 2], missing).northing, [1, np.nan, 3])
    columns = [0, 1, 2], [0, 1, 0], missing, 0
    with pytest.raises(IsogalError, match=r"value is not a finite number.*index 1"):
        Stations.from_arrays(*columns)
    with pytest.raises(IsogalError, match=r"value is not a finite number.*index 1"):
        core.fit(Stations(*columns))


def test_columns_that_do_not_match_or_are_not_numbers_are_refused():
    with pytest.raises(IsogalError, match="3 of easting but 2 of northing"):
        Points([1, 2, 3], [1, 2])
    with pytest.raises(IsogalError, match="height is not all numbers"):
        Points([1], [1], ["high"])


def test_a_mesh_is_flattened_and_one_height_serves_all():
    points = Points(*np.meshgrid([0, 10], [5, 6]), 100)
    assert points.xy.tolist() == [[0, 5], [10, 5], [0, 6], [10, 6]]
    assert points.height.tolist() == [100] * 4


def test_columns_of_floats_are_not_copied():
    column = np.arange(5.0)
    stations = replace(Stations(column, column, column, column), height=column)
    assert stations.points.easting is column and stations.height is column


def test_a_table_of_indices_takes_a_table_of_stations():
    around = Stations([0, 1, 2], [0, 0, 0], [10, 11, 12], 0).take(np.array([[2, 1], [0, 2]]))
    assert around.value.tolist() == [[12, 11], [10, 12]] and around.points.easting.shape == (2, 2)


def test_surveys_are_levelled_from_any_kind_of_column(given):
    x, y = np.random.default_rng(1).uniform(0, 10_000, (2, 120))
    is_old = np.arange(120) % 3 == 0
    stations = Stations(given(x), given(y), given(np.sin(x / 4000) + 5 * is_old), 0.0001)
    levelling = core.level_surveys(stations, given(np.where(is_old, 1974, 2020)), 2020)
    assert levelling.survey == ["1974", "2020"]
    assert levelling.offset == pytest.approx([5, 0], abs=0.05)


def test_a_station_is_named_by_its_row_whatever_the_index(given):
    with pytest.raises(IsogalError, match="104"):
        core.GroundFrame.around(
            "EPSG:4326", given([20] * 5), given([1, 2, 3, 4, 95]), given(range(100, 105))
        )


class Affine:
    def to_gdal(self):
        return -5000, 100, 0, 5000, 0, -100


@pytest.mark.parametrize("table", [list, pd.DataFrame])
def test_terrain_corrections_take_any_kind_of_column(given, table):
    """On a plain there is no correction, and 100 m over it nearly the whole slab's."""
    dem = core.Dem(table([[500] * 100] * 100), given(Affine().to_gdal()))
    settings = core.TerrainSettings(radius=3000, footing="off the ground")
    found = core.terrain_corrections(given([0, 9]), given([0, 9]), given([500, 600]), dem, settings)
    disc = 0.11197 * (100 + 3000 - np.hypot(100, 3000))
    assert found.correction == pytest.approx([0, disc], abs=0.05)


def test_a_dem_takes_rasterios_transform():
    assert core.Dem([[1, 2]], Affine()).geotransform == (-5000, 100, 0, 5000, 0, -100)


def test_a_region_and_quantiles_may_be_any_kind_of_column(given):
    points, frame = Points(X, Y), core.GroundFrame.metres()
    layout = core.lay_out(points, points, frame, cell_size=500, region=given([0, 0, 2000, 1000]))
    assert layout.spec.shape == (2, 4)
    quantiles = core.Quantiles(given([50, 95]), given([1, 3]))
    assert quantiles.multiplier(95) == pytest.approx(3)
    assert quantiles.probability(given([-1, 3])) == pytest.approx([0.25, 0.975])


@pytest.mark.parametrize(
    ("name", "member"),
    [
        ("tilt", Transform.TILT),
        ("downward derivative", Transform.DOWNWARD_DERIVATIVE),
        (" Horizontal_Gradient ", Transform.HORIZONTAL_GRADIENT),
        (1, Transform.REGIONAL),
        ("on the ground", Footing.ON_THE_GROUND),
        ("OFF-THE-GROUND", Footing.OFF_THE_GROUND),
        ("none", Fills.NONE),
        ("doubtful too", Fills.DOUBTFUL_TOO),
    ],
)
def test_a_choice_is_found_by_its_name(name, member):
    assert type(member)(name) is member
    assert pickle.loads(pickle.dumps(member)) is member


@pytest.mark.parametrize("wrong", ["tlit", 9, None])
def test_an_unknown_choice_lists_the_known(wrong):
    with pytest.raises(IsogalError, match=r"'residual', .*'horizontal gradient', 'tilt'") as caught:
        Transform(wrong)
    assert isinstance(caught.value, ValueError)


def test_terrain_settings_take_names_and_numbers():
    settings = core.TerrainSettings(footing="On the ground", fills=2)
    assert settings.footing is Footing.ON_THE_GROUND and settings.fills is Fills.DOUBTFUL_TOO
    with pytest.raises(IsogalError, match="'automatic', 'none', 'doubtful too'"):
        core.TerrainSettings(fills="all")


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "stations.csv").write_text(text)
        return str(tmp_path / "stations.csv")

    return save


def test_a_table_gives_its_columns_by_name(saved):
    table = core.read_station_table(saved(table_text()))
    np.testing.assert_array_equal([table.x, table.y], [LON, LAT])
    np.testing.assert_array_equal([table["bouguer"], table["Height"]], [BOUGUER, HEIGHT])
    assert table["height"][table["station"] == "B7"] == [18.4]
    assert "lat" in table and "gravity" not in table
    assert pd.DataFrame(dict(table)).loc[1].tolist() == ["A2", 18.36028, -34.08833, 1592.5, -32.03]
    with pytest.raises(IsogalError, match=r"^There is no column “gravity”.*“bouguer”") as caught:
        table["gravity"]
    assert isinstance(caught.value, KeyError)


@pytest.mark.parametrize("crs", ["EPSG:32630", ""])
def test_a_table_in_metres_needs_only_its_crs(saved, crs):
    path = saved("easting,northing,g\n500000,5040000,1.5\n501000,5041000,2.5\n")
    with pytest.raises(IsogalError, match="Set `crs`"):
        core.read_station_table(path)
    table = core.read_station_table(path, crs=crs)
    assert (table.x.tolist(), table["g"].tolist()) == ([500_000, 501_000], [1.5, 2.5])


def test_the_crs_shows_that_x_is_the_northing(saved):
    path = saved("x,y,g\n5040000,500000,1.5\n5041000,501000,2.5\n")
    with pytest.raises(IsogalError, match="x and y swapped"):
        core.read_station_table(path, crs="EPSG:32630")
    table = core.read_station_table(path, crs="EPSG:32630", x_column=2, y_column="x")
    assert (table.x[0], table.y[0]) == (500_000, 5_040_000)


def test_columns_are_not_counted_from_0(saved):
    with pytest.raises(IsogalError, match="no column “0”"):
        core.read_station_table(saved(table_text()), x_column=0, y_column=1)


@pytest.mark.parametrize("dummies", [-77, "-77", [-77.0, 5], np.array([-77])])
def test_dummies_may_be_numbers(read, dummies):
    table = read(table_text(rows=with_cell(1, 4, "-77")), dummies=dummies)
    assert np.isnan(table["bouguer"]).tolist() == [False, True, False, False, False]
