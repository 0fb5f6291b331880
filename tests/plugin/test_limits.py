"""Every limit is refused before the memory that it guards is asked for."""

from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from qgis_support import run

resource = pytest.importorskip("resource")
SPARE_BYTES = 500_000_000


@pytest.fixture
def capped(inputs):
    """After a first run, since the libraries and their threads reserve much that they never use."""
    statistics = Path("/proc/self/statm")
    if not statistics.exists():
        pytest.skip("the size of the process is not known on this system")
    run("grid", **inputs["grid"])
    used = int(statistics.read_text().split()[0]) * resource.getpagesize()
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (used + SPARE_BYTES, limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, limits)


def refusal(name, **parameters):
    with pytest.raises(QgsProcessingException, match="the limit") as raised:
        run(name, **parameters)
    return str(raised.value)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("grid", {"CELL_SIZE": 1e-7}),
        ("grid", {"CELL_SIZE": 1e-200}),
        ("grid", {"NEIGHBOURS": 10**6}),
        ("anomalymap", {"INTERVAL": 1e-9}),
        ("contours", {"INTERVAL": 1e-200}),
        ("stationcontours", {"INTERVAL": 1e-9}),
    ],
)
def test_too_many_cells_levels_or_neighbours(name, parameters, inputs, capped):
    assert len(refusal(name, **{**inputs[name], **parameters})) < 300


def test_too_large_a_table(tmp_path, capped):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(3 * 10**9)
    assert "3,000 MB" in refusal("importstations", INPUT=tmp_path / "big.csv", CRS="EPSG:4326")


def test_too_large_a_raster_to_contour(tmp_path, capped):
    dataset = gdal.GetDriverByName("VRT").Create(str(tmp_path / "big.vrt"), 10**5, 10**5)
    dataset.SetGeoTransform((500_000, 1, 0, 7_000_000, 0, -1))
    del dataset
    assert "100,000 by 100,000" in refusal("contours", INPUT=tmp_path / "big.vrt")
