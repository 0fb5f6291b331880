"""Make the checkout importable as `isogal`, whatever its folder is called."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"

# A real folder on the path, so that qgis_process and Dask workers find the package too.
PLUGINS_FOLDER = Path(tempfile.mkdtemp(prefix="isogal-tests-"))
(PLUGINS_FOLDER / "isogal").symlink_to(ROOT)
atexit.register(shutil.rmtree, PLUGINS_FOLDER, ignore_errors=True)
sys.path.insert(0, str(PLUGINS_FOLDER))
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(PLUGINS_FOLDER), os.environ.get("PYTHONPATH")])
)
os.environ["PROJ_NETWORK"] = "OFF"  # conda turns it on, and PROJ would fetch datum grids.
# Many tests compare two runs, which a fit that was kept would make equal whatever the fault.
os.environ.setdefault("ISOGAL_FIT_MEMORY", "0")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(scope="session")
def plugins_folder():
    return PLUGINS_FOLDER


@pytest.fixture(scope="session")
def shared_file():
    """The path of a real survey's file; the test skips where it is absent."""

    def find(name):
        path = SHARED_DATA / name
        if not path.exists():
            pytest.skip(f"the real survey {name} is not in ../shared/data")
        return path

    return find


@pytest.fixture(scope="session")
def shared_table(shared_file):
    return lambda name: np.genfromtxt(shared_file(f"{name}.csv"), delimiter=",", names=True)
