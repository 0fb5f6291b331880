"""Ellipsoidal heights with a geoid give what heights above sea level give, in every step."""

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingException
from qgis_support import Log, column, opened, points, raster, run, values


def undulation(longitude, latitude):
    return 50 + 3 * (longitude + 3) - 4 * (latitude - 45.7)


@pytest.fixture(scope="module")
def geoid(tmp_path_factory):
    """With longitudes from 0 to 360°, under stations in UTM at 3° W."""
    path, centres = str(tmp_path_factory.mktemp("geoid") / "egm.tif"), (np.arange(8) + 0.5) / 4
    cells = undulation(-4 + centres, 47 - centres[:, None])
    made = gdal.GetDriverByName("GTiff").Create(path, 8, 8, 1, gdal.GDT_Float64)
    made.SetGeoTransform((356, 0.25, 0, 47, 0, -0.25))
    made.SetProjection(osr.GetUserInputAsWKT("EPSG:4326"))
    made.GetRasterBand(1).WriteRaster(0, 0, 8, 8, cells.tobytes())
    return path


@pytest.fixture(scope="module")
def stations(inputs):
    layer = opened(inputs["anomalies"]["INPUT"])
    x, y = np.array([tuple(one.geometry().asPoint()) for one in layer.getFeatures()]).T
    height, gravity = column(layer, "height"), column(layer, "gravity")
    gnss = height + undulation(x, y)
    layer = points(x, y, "EPSG:4326", g=gravity, msl=height, gnss=gnss, gnss_ft=gnss / 0.3048)
    return made("native:reprojectlayer", INPUT=layer, TARGET_CRS="EPSG:32630")


def made(name, log=None, **parameters):
    return run(name, log, **parameters, OUTPUT="memory:")["OUTPUT"]


def reduced(layer, log=None, **parameters):
    return made("anomalies", log, INPUT=layer, GRAVITY_FIELD="g", **parameters)


@pytest.mark.parametrize(("field", "unit"), [("gnss", 0), ("gnss_ft", 1)])
def test_the_anomalies_and_the_density_are_those_of_sea_level(stations, geoid, field, unit):
    log, plain = Log(), reduced(stations, HEIGHT_FIELD="msl")
    layer = reduced(stations, log, HEIGHT_FIELD=field, HEIGHT_UNIT=unit, GEOID=geoid)
    assert log.warnings == []
    np.testing.assert_allclose(column(layer, "free_air"), column(plain, "free_air"), atol=1e-4)
    heights = column(layer, "height_msl") * 0.3048**unit
    np.testing.assert_allclose(heights, column(plain, "msl"), atol=1e-4)
    ours, usual = (run("density", log, INPUT=one, FIELD="bouguer") for one in (layer, plain))
    assert ours["BEST_DENSITY"] == pytest.approx(usual["BEST_DENSITY"], abs=0.002)
    assert "“height_msl” as HEIGHT_FIELD" in log.text and "The geoid “egm” was taken" in log.text


def test_terrain_takes_it_too_and_a_difference_is_warned_of(stations, geoid, inputs):
    near = {"INPUT": stations, "DEM": inputs["terrain"]["DEM"], "RADIUS": 2000}
    plain = made("terrain", **near, HEIGHT_FIELD="msl")
    layer = made("terrain", **near, HEIGHT_FIELD="gnss", GEOID=geoid)
    np.testing.assert_allclose(column(layer, "dem_diff"), column(plain, "dem_diff"), atol=1e-3)
    both, one, later = Log(), Log(), Log()
    layer = reduced(layer, both, HEIGHT_FIELD="gnss", TERRAIN_FIELD="terrain", GEOID=geoid)
    reduced(layer, one, HEIGHT_FIELD="gnss", TERRAIN_FIELD="terrain")
    reduced(layer, later, HEIGHT_FIELD="height_msl", TERRAIN_FIELD="terrain")
    assert both.warnings == [] and "one GEOID" in one.warnings[0]
    assert "terrain corrections" not in " ".join(later.warnings)


def test_a_map_with_a_dem_is_pointed_to_the_heights_that_were_used(stations, geoid, inputs):
    layer, log = reduced(stations, HEIGHT_FIELD="gnss", GEOID=geoid), Log()
    covariate = {"HEIGHT_FIELD": "gnss", "DEM": inputs["terrain"]["DEM"], "CELL_SIZE": 5000}
    run("grid", log, INPUT=layer, FIELD="free_air", METHOD=1, **covariate)
    assert "Give “height_msl”" in log.warnings[0]
    with pytest.raises(QgsProcessingException, match="above sea level already"):
        reduced(layer, HEIGHT_FIELD="height_msl", GEOID=geoid)


def test_a_station_off_it_keeps_nulls_and_a_dem_is_refused(stations, geoid, inputs):
    log, two = Log(), points([-3, 3], [45.7] * 2, "EPSG:4326", g=[980_680.0] * 2, h=[60.0] * 2)
    layer = reduced(two, log, HEIGHT_FIELD="h", GEOID=geoid)
    np.testing.assert_allclose(column(layer, "height_msl"), [10, np.nan], atol=1e-4)
    assert "feature id 2" in log.warnings[0]
    with pytest.raises(QgsProcessingException, match=r"GEOID is .* m at a station"):
        reduced(stations, HEIGHT_FIELD="gnss", GEOID=inputs["terrain"]["DEM"])
    with pytest.raises(QgsProcessingException, match="NEGATIVE_IS_DEPTH"):
        reduced(stations, HEIGHT_FIELD="gnss", GEOID=geoid, NEGATIVE_IS_DEPTH=True)


def test_the_model_from_readings_hands_it_to_both_steps(stations, geoid, inputs):
    x, y = np.array([tuple(one.geometry().asPoint()) for one in stations.getFeatures()]).T
    given = {**inputs["readingstomap"], "DEM": inputs["terrain"]["DEM"], "RADIUS": 2000}
    given["map:Anomaly"] = "TEMPORARY_OUTPUT"
    fields = {name: column(stations, name) for name in ("msl", "gnss_ft")}
    names = values(given["POSITIONS"], "station")
    given["POSITIONS"] = points(x, y, "EPSG:32630", station=names, **fields)
    ours, usual = (
        column(
            run("readingstomap", **{**given, **heights})["anomalies:Reduced stations"], "bouguer"
        )
        for heights in (
            {"HEIGHT_FIELD": "gnss_ft", "HEIGHT_UNIT": 1, "GEOID": geoid},
            {"HEIGHT_FIELD": "msl"},
        )
    )
    np.testing.assert_allclose(ours, usual, atol=1e-3)


def test_the_model_hands_it_to_both_steps(stations, geoid, inputs):
    given = {"INPUT": stations, "GRAVITY_FIELD": "g", "DEM": inputs["terrain"]["DEM"]}
    given.update({"RADIUS": 2000, "METHOD": 1, "map:Anomaly": "TEMPORARY_OUTPUT"})
    ours, usual = (
        raster(run("gravitytomap", **given, **heights)["map:Anomaly"])[0]
        for heights in ({"HEIGHT_FIELD": "gnss", "GEOID": geoid}, {"HEIGHT_FIELD": "msl"})
    )
    np.testing.assert_allclose(ours, usual, atol=1e-3)
