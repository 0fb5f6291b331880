"""The lines against those of GDAL's contour generator: the same segments, way round and paths."""

import numpy as np
import pytest
from isogal.core.isolines.generator import generate
from isogal.core.isolines.geometry import line_vertices
from isoline_cases import NORTH_UP, contoured, shape
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

gdal, ogr = (pytest.importorskip(f"osgeo.{name}") for name in ("gdal", "ogr"))

LEVELS = [-1.0, 0.0, 0.5, 2.0]
IN_CELLS = (-0.5, 1.0, 0.0, -0.5, 0.0, 1.0)
NODATA = -9999.0
# GDAL lifts a value on a level by 1e-6, which moves its lines by about that share of a cell.
NEAR = 1e-4


def rasters():
    random = np.random.default_rng(0)
    noise = random.normal(size=(30, 40))
    smooth, gaps = 15 * gaussian_filter(noise, 3), random.random(noise.shape) < 0.25
    return {
        "smooth": smooth,
        "saddles": noise,
        "nodata": np.where(gaps, np.nan, noise),
        "on the levels": np.round(2 * smooth) / 2,
        "on the levels, with saddles and nodata": np.where(gaps, np.nan, np.round(noise)),
        "one row": noise[:1],
        "one column": noise[:, :1],
    }


each_raster = pytest.mark.parametrize("value", rasters().values(), ids=rasters())


def gdals_paths(value, geotransform, folder):
    rows, columns = value.shape
    raster = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float64)
    raster.SetGeoTransform(geotransform)
    band = raster.GetRasterBand(1)
    band.WriteRaster(0, 0, columns, rows, np.nan_to_num(value, nan=NODATA).tobytes())
    store = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(folder))
    layer = store.CreateLayer("lines", geom_type=ogr.wkbLineString)
    layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
    options = [f"FIXED_LEVELS={','.join(map(str, LEVELS))}", f"NODATA={NODATA}", "ELEV_FIELD=0"]
    assert gdal.ContourGenerateEx(band, layer, options) == gdal.CE_None
    layer.ResetReading()
    return [(line["level"], line_vertices(line.GetGeometryRef())) for line in layer]


def segments(paths, near):
    """Rows of start, end, level and the whole path's length, which tells how they were joined."""
    found = []
    for level, xy in paths:
        lengths = np.hypot(*np.diff(xy, axis=0).T)
        facts = np.tile([level, lengths.sum() / 100], (len(lengths), 1))
        found.append(np.c_[xy[:-1], xy[1:], facts][lengths > near])
    return np.concatenate(found)


def assert_alike(ours, theirs, cell):
    ours, theirs = (segments(paths, NEAR * cell) for paths in (ours, theirs))
    assert len(ours) == len(theirs) > 10
    for one, other in ((ours, theirs), (theirs, ours)):
        assert cKDTree(one).query(other)[0].max() < NEAR * cell


@each_raster
def test_the_generator_draws_gdals_lines(value, tmp_path):
    xy, path, level = generate(value, np.array(LEVELS), 1.0)
    ours = [(LEVELS[level[path == one][0]], xy[path == one]) for one in np.unique(path)]
    assert_alike(ours, gdals_paths(value, IN_CELLS, tmp_path), 1)


@each_raster
def test_a_maps_lines_are_gdals(value, tmp_path):
    lines = contoured(value, 0.0, LEVELS).lines
    ours = [(line.level, np.array(shape(line).coords)) for line in lines]
    assert_alike(ours, gdals_paths(value, NORTH_UP, tmp_path), NORTH_UP[1])


def test_a_plateau_that_is_on_a_level_but_for_rounding_is_above_it():
    value = np.tile([0.0, 0.7 - 0.4, 0.1 + 0.2, 0.7 - 0.4, 1.0], (3, 1))
    (line,) = contoured(value, 0.0, [0.3]).lines
    assert shape(line).bounds == (500_150, 6_999_700, 500_150, 7_000_000)
