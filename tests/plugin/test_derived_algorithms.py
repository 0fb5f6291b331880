"""transform, simulate and exceedance, as a user runs them."""

import numpy as np
import pytest
from buried_masses import rms
from buried_masses import survey as buried
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer
from qgis_support import Log, column, points, raster, run, survey
from sheets import legend_labels

STATIONS, FIELD = buried("scattered", "beyond", 30)
STATIONS = STATIONS.take(slice(200))
EAST, NORTH = 480_000, 7_000_000


def stations(**fields):
    x, y = STATIONS.easting + EAST, STATIONS.northing + NORTH
    layer = points(x, y, **{"g": STATIONS.value, "v": STATIONS.variance, **fields})
    return {"INPUT": layer, "FIELD": "g", "VARIANCE_FIELD": "v", "CELL_SIZE": 1000}


def files(folder, *names):
    return {name: str(folder / f"{name}.tif") for name in names}


def written(path, cells, geotransform=(EAST, 10, 0, NORTH, 0, -10)):
    cells = np.array(cells, np.float32)
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), *cells.shape[::-1], 1, gdal.GDT_Float32
    )
    dataset.SetGeoTransform(geotransform)
    dataset.SetProjection("EPSG:32735")
    dataset.WriteRaster(0, 0, *cells.shape[::-1], cells.tobytes())
    return str(path)


def colour(layer, value):
    return layer.renderer().shader().rasterShaderFunction().shade(value)[1:]


@pytest.fixture(scope="module")
def tilt(tmp_path_factory):
    outputs = files(
        tmp_path_factory.mktemp("tilt"), "OUTPUT", "OUTPUT_ERROR", "OUTPUT_SIGNIFICANCE"
    )
    return run("transform", **stations(), TRANSFORM=4, HEIGHT=2000, **outputs)


def test_tilt_is_in_degrees_and_holds_the_truth(tilt):
    (value, place), error = raster(tilt["OUTPUT"]), raster(tilt["OUTPUT_ERROR"])[0]
    row, col = np.indices(value.shape) + 0.5
    true = FIELD.transforms(place[0] - EAST + 1000 * col, place[3] - NORTH - 1000 * row, 2000)[4]
    sure = raster(tilt["OUTPUT_SIGNIFICANCE"])[0] > 2
    assert np.mean(np.sign(value[sure]) == np.sign(true[sure])) > 0.97
    assert 0.6 < rms(((value - true) / error)[np.isfinite(value)]) < 1.3
    items = gdal.Open(tilt["OUTPUT"]).GetMetadata()
    assert [items[f"ISOGAL_{key}"] for key in ("QUANTITY", "UNIT", "HEIGHT")] == [
        "tilt",
        "degrees",
        "2000",
    ]


def test_the_style_is_grey_about_zero_and_veils_what_is_within_its_error(tilt):
    layer, veil = (QgsRasterLayer(tilt[name]) for name in ("OUTPUT", "OUTPUT_SIGNIFICANCE"))
    assert layer.renderer().classificationMin() == -layer.renderer().classificationMax()
    typical = np.nanmedian(raster(tilt["OUTPUT_ERROR"])[0])
    assert colour(layer, -0.9 * typical) == colour(layer, 0) == colour(layer, 0.9 * typical)
    assert colour(layer, 80)[0] > colour(layer, 80)[2]
    assert colour(layer, -80)[0] < colour(layer, -80)[2]
    assert colour(veil, 0.5)[3] > colour(veil, 1.5)[3] > colour(veil, 3)[3] == 0


def test_the_zero_contour_of_tilt_gets_a_zone_and_a_sheet(tilt, project, tmp_path):
    grids, log = {"INPUT": tilt["OUTPUT"], "ERROR": tilt["OUTPUT_ERROR"]}, Log()
    layers = {"OUTPUT": str(tmp_path / "c.gpkg"), "OUTPUT_ZONES": str(tmp_path / "z.gpkg")}
    lines, zones = map(run("contours", log, **grids, LEVELS="0", **layers).get, layers)
    assert (column(lines, "pos_err_m") > 0).all()
    assert any("stored quantiles" in line for line in log.lines)
    run(
        "mapsheet",
        log,
        **grids,
        CONTOURS=lines,
        ZONES=zones,
        DPI=50,
        OUTPUT=str(tmp_path / "s.png"),
    )
    items = project.layoutManager().printLayouts()[-1].items()
    text = " ".join(item.text() for item in items if hasattr(item, "currentText"))
    said = "Tilt of the gravity anomaly", "Tilt (degrees)", "upwards by 2,000 m"
    assert all(words in text for words in said)
    keyed = legend_labels(project.layoutManager().printLayouts()[-1])
    assert "Contact's error zone (95%)" in keyed and all("Contact" in one for one in keyed)
    assert not log.warnings


def test_a_polynomial_residual_names_its_order_everywhere(project, tmp_path):
    log = Log()
    made = run("transform", log, **stations(), ORDER=2, **files(tmp_path, "OUTPUT", "OUTPUT_ERROR"))
    assert "by a polynomial of order 2" in log.text and "Order 3 would change it" in log.text
    grids = {"INPUT": made["OUTPUT"], "ERROR": made["OUTPUT_ERROR"]}
    chance = gdal.Open(run("exceedance", **grids, LEVEL=1)["OUTPUT"])
    assert chance.GetMetadataItem("ISOGAL_EVENT") == "residual of order 2 is above 1 mGal"
    run("mapsheet", **grids, DPI=50, OUTPUT=str(tmp_path / "s.png"))
    items = project.layoutManager().printLayouts()[-1].items()
    text = " ".join(item.text() for item in items if hasattr(item, "currentText"))
    assert "polynomial of order 2. The error does not cover" in text and "upwards" not in text


def test_the_total_gradient_is_coloured_from_zero(tmp_path):
    made = run("transform", **stations(), TRANSFORM=5, HEIGHT=2000, **files(tmp_path, "OUTPUT"))
    layer = QgsRasterLayer(made["OUTPUT"])
    assert layer.renderer().classificationMin() == 0 <= np.nanmin(raster(made["OUTPUT"])[0])


def test_a_transform_is_not_taken_for_its_errors(tilt):
    with pytest.raises(QgsProcessingException, match="holds the tilt"):
        run("exceedance", INPUT=tilt["OUTPUT_ERROR"], ERROR=tilt["OUTPUT"], LEVEL=0)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("transform", {"CELL_SIZE": 5}, "limit for a transform"),
        ("transform", {"HEIGHT": 0}, "leave the height blank"),
        ("transform", {"HEIGHT": 2}, "too low for so wide a grid"),
        ("transform", {"ORDER": 2, "HEIGHT": 900}, "Both ORDER and a height"),
        ("transform", {"ORDER": 2, "TRANSFORM": 5}, "not for the total gradient"),
        ("transform", {"ORDER": 10}, "Give an ORDER of at most"),
        ("simulate", {"COUNT": 1000, "CELL_SIZE": 20}, "Ask for 1 to"),
        ("simulate", {"OUTPUT": "maps.asc"}, "that format holds one"),
    ],
)
def test_too_much_is_refused_before_the_fit(name, change, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = Log()
    with pytest.raises(QgsProcessingException, match=words):
        run(name, log, **{**stations(), **change})
    assert not any("Patches" in line for line in log.lines)


def test_a_residual_with_height_as_a_covariate_feels_the_hill(tmp_path):
    def hill(x, y):
        return 900 * np.exp(-((x - 20_000) ** 2 + (y - 20_000) ** 2) / 5000**2)

    centres = np.arange(-4750, 45_000, 500.0)
    place = EAST - 5000, 500, 0, NORTH + 45_000, 0, -500
    dem = written(tmp_path / "dem.tif", hill(centres, centres[:, None]), place)
    height = hill(STATIONS.easting, STATIONS.northing)
    given = stations(g=0.11 * height + 0.01 * STATIONS.value, h=height)
    made = run("transform", **given, HEIGHT_FIELD="h", DEM=dem, HEIGHT=30_000, MAX_DISTANCE=4000)
    # The hill's 99 mGal, less its 1.4 at that height as a point mass.
    assert np.nanmax(raster(made["OUTPUT"])[0]) == pytest.approx(96, abs=2)


@pytest.mark.parametrize("ending", ["tif", "img"])
def test_simulate_writes_a_band_for_each_map_about_the_grid(ending, tmp_path):
    given = {"INPUT": survey(80), "FIELD": "g", "CELL_SIZE": 1000}
    made = run("grid", **given, **files(tmp_path, "OUTPUT", "OUTPUT_ERROR"))
    value, error = (raster(made[name])[0] for name in ("OUTPUT", "OUTPUT_ERROR"))
    dataset = gdal.Open(
        run("simulate", **given, COUNT=60, OUTPUT=str(tmp_path / f"s.{ending}"))["OUTPUT"]
    )
    maps = np.frombuffer(dataset.ReadRaster(), np.float32).reshape(60, *value.shape)
    known = np.isfinite(value)
    assert ((maps == dataset.GetRasterBand(60).GetNoDataValue()) == ~known).all()
    drawn = ((maps - value) / error)[:, known]
    assert rms(drawn.mean(axis=0)) < 0.2
    assert np.median(drawn.std(axis=0)) == pytest.approx(1, abs=0.1)
    assert np.abs(np.corrcoef(drawn) - np.eye(60)).max() < 0.8


def test_exceedance_takes_any_grid_and_names_cells_without_an_error(tmp_path):
    turned, log = (EAST, 10, 2, NORTH, 3, 20), Log()
    grids = {
        "INPUT": written(tmp_path / "v.tif", [[1, 3, 5, np.nan, 5]], turned),
        "ERROR": written(tmp_path / "e.tif", [[2, 2, 1, 1, np.nan]], turned),
    }
    chance, place = raster(run("exceedance", log, **grids, LEVEL=3, BELOW=True)["OUTPUT"])
    assert chance[0] == pytest.approx([0.84134, 0.5, 0.02275, np.nan, np.nan], 1e-3, nan_ok=True)
    assert place == turned
    assert "1 cells have a value but no error" in log.warnings[0]
    with pytest.raises(QgsProcessingException, match="not square and north up"):
        run("exceedance", **grids, LEVEL=3, OUTPUT=str(tmp_path / "p.asc"))
    grids["ERROR"] = written(tmp_path / "far.tif", [[1, 1]], (0, 10, 0, 0, 0, -10))
    with pytest.raises(QgsProcessingException, match="No cell has both"):
        run("exceedance", **grids, LEVEL=3)


def test_exceedance_uses_the_quantiles_stored_with_the_errors(tmp_path):
    grids = {
        "INPUT": written(tmp_path / "v.tif", [[3]]),
        "ERROR": written(tmp_path / "e.tif", [[1]]),
    }
    gdal.Open(grids["ERROR"], gdal.GA_Update).SetMetadataItem("ISOGAL_QUANTILES", '{"80": 3}')
    assert raster(run("exceedance", **grids, LEVEL=0)["OUTPUT"])[0][0, 0] == pytest.approx(0.9)


def test_a_layer_s_name_follows_a_second_run_unless_the_user_chose_it(project, tmp_path):
    import processing

    grids = {
        "INPUT": written(tmp_path / "v.tif", [[3]]),
        "ERROR": written(tmp_path / "e.tif", [[1]]),
    }

    def loaded(level):
        given = {**grids, "LEVEL": level, "OUTPUT": str(tmp_path / "p.tif")}
        processing.runAndLoadResults("isogal:exceedance", given)
        (layer,) = project.mapLayers().values()
        return layer

    assert loaded(0.5).name() == "Probability that the value is above 0.5"
    assert loaded(2).name() == "Probability that the value is above 2"
    assert project.layerTreeRoot().findGroups()[0].name().endswith("above 2")
    loaded(2).setName("Target")
    assert loaded(4).name() == "Target"


def test_seeds_beyond_32_bits_are_seeds_of_their_own():
    given = {"INPUT": survey(30), "FIELD": "g", "CELL_SIZE": 4000, "COUNT": 1, "CALIBRATE": False}
    first, second = (
        raster(run("simulate", **given, SEED=seed)["OUTPUT"])[0] for seed in (0, 2**40)
    )
    assert not np.isclose(first, second).any()
