"""pip gives `isogal.core`, which does the whole job where there is no QGIS and no GDAL."""

import importlib.util
import json
import re
import sys
import zipfile
from pathlib import Path

import pytest
from checkout import output_of, repository_copy, version

# No network: the libraries and the build backend are the ones that run the tests.
PIP = (sys.executable, "-m", "pip")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")
LIBRARIES = ("numpy", "scipy", "shapely", "pyproj", "certifi")

GRID_A_PLANE = """
import sys
sys.path[:0] = sys.argv[1:]
from importlib.metadata import version
from importlib.util import find_spec
assert not any(map(find_spec, ["qgis", "PyQt5", "osgeo"]))

import numpy as np
import isogal.core as core
x, y = np.random.default_rng(0).uniform(0, 10_000, (2, 150))
grid = core.grid(x, y, x / 1000, cell_size=500)
assert np.nanmedian(np.abs(grid.value - grid.spec.x / 1000)) < 0.05
assert all(getattr(core, name) for name in core.__all__)
print(version("isogal"), core.__file__)
"""

CONTOUR_AND_REPORT = """
import json
assert np.nanmedian(grid.std_error) > 0
drawn = core.contours(grid, 2)
line, zone = ([one for one in layer if one.level == 4][0] for layer in (drawn.lines, drawn.zones))
assert abs(line.geometry.centroid.x - 4000) < 50
assert zone.geometry.covers(line.geometry.interpolate(0.5, True))
assert json.loads(json.dumps(drawn.zones.__geo_interface__))["features"]
core.write_report(grid, "report.html", "report.json", contours=drawn)
"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    return repository_copy(tmp_path_factory.mktemp("pip") / "any name")


@pytest.fixture(scope="module")
def wheel(repository):
    output_of(*PIP, "wheel", *OFFLINE, "--wheel-dir", repository.parent, repository)
    return repository.parent / f"isogal-{version()}-py3-none-any.whl"


def bare_libraries(folder):
    """Links to the run-time libraries alone, without the system's other packages."""
    folder.mkdir()
    for spec in filter(None, map(importlib.util.find_spec, LIBRARIES)):
        package = Path(spec.origin).parent
        (folder / package.name).symlink_to(package)
    return folder


def run_installed(requirement, script, folder):
    site = folder / "site"
    output_of(*PIP, "install", *OFFLINE, "--target", site, requirement)
    libraries = bare_libraries(folder / "libraries")
    command = sys.executable, "-S", "-s", "-c", script, site, libraries
    printed = output_of(*command, cwd=folder, PYTHONPATH="")
    assert printed.split() == [version(), str(site / "isogal" / "core" / "__init__.py")]


def test_the_core_from_a_git_url_grids_arrays_without_qgis(repository, tmp_path):
    run_installed(f"git+{repository.as_uri()}", GRID_A_PLANE, tmp_path)


def test_the_wheel_makes_the_grid_contours_zones_and_report_without_qgis(wheel, tmp_path):
    run_installed(wheel, GRID_A_PLANE + CONTOUR_AND_REPORT, tmp_path)
    style = zipfile.ZipFile(wheel).read("isogal/core/report/page.css").decode()
    page = (tmp_path / "report.html").read_text("utf-8")
    assert style.splitlines()[-1] in page and "every 2 mGal" in page
    said = json.loads((tmp_path / "report.json").read_text("utf-8"))
    assert (said["scores"]["count"], said["versions"]["Isogal"]) == (150, version())


def test_the_wheel_asks_for_the_four_libraries(wheel):
    metadata = zipfile.ZipFile(wheel).read(f"isogal-{version()}.dist-info/METADATA").decode()
    asked = re.findall(r"^Requires-Dist: (\w+)[^;\n]*$", metadata, re.MULTILINE)
    assert sorted(asked) == ["numpy", "pyproj", "scipy", "shapely"]


def test_the_wheel_has_its_types_and_offers_xarray_and_geotiff(wheel):
    archive = zipfile.ZipFile(wheel)
    assert "isogal/py.typed" in archive.namelist()
    metadata = archive.read(f"isogal-{version()}.dist-info/METADATA").decode()
    assert set(re.findall(r"^Requires-Dist: (\w+); extra == .(\w+).$", metadata, re.MULTILINE)) == {
        ("xarray", "xarray"),
        ("rasterio", "geotiff"),
        ("xarray", "export"),
        ("rasterio", "export"),
    }


def test_the_wheel_and_the_plugin_zip_hold_the_same_files(repository, wheel, tmp_path):
    archive = output_of(sys.executable, repository / "scripts" / "package", tmp_path).strip()
    in_wheel = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert set(zipfile.ZipFile(archive).namelist()) == in_wheel | {
        "isogal/LICENSE",
        "isogal/README.md",
    }
