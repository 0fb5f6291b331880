"""pip gives `isogal.core`, which works where there is no QGIS and no GDAL."""

import importlib.util
import sys
import zipfile
from pathlib import Path

import pytest
from checkout import output_of, repository_copy, version

# No network: the libraries and the build backend are the ones that run the tests.
PIP = (sys.executable, "-m", "pip")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")
LIBRARIES = ("numpy", "scipy", "pyproj", "certifi")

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


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_core_grids_arrays_without_qgis(source, repository, wheel, tmp_path):
    requirement = wheel if source == "wheel" else f"git+{repository.as_uri()}"
    site = tmp_path / "site"
    output_of(*PIP, "install", *OFFLINE, "--target", site, requirement)
    libraries = bare_libraries(tmp_path / "libraries")
    printed = output_of(
        sys.executable, "-S", "-s", "-c", GRID_A_PLANE, site, libraries, cwd=tmp_path
    )
    assert printed.split() == [version(), str(site / "isogal" / "core" / "__init__.py")]


def test_the_wheel_and_the_plugin_zip_hold_the_same_files(repository, wheel, tmp_path):
    archive = output_of(sys.executable, repository / "scripts" / "package", tmp_path).strip()
    in_wheel = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert set(zipfile.ZipFile(archive).namelist()) == in_wheel | {
        "isogal/LICENSE",
        "isogal/README.md",
    }
