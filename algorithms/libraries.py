"""Tell the user how to get a Python library that their QGIS lacks."""

from __future__ import annotations

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from ..core.errors import IsogalError
from .translation import tr

# A compiled part of each, so that a broken installation counts as missing.
_PROBES = {
    "numpy": "numpy",
    "scipy": "scipy.spatial",
    "pyproj": "pyproj",
}


def missing_libraries(probes: dict[str, str] = _PROBES) -> list[str]:
    # pyproj may only be touched on a thread that Python made.
    with ThreadPoolExecutor(1) as pool:
        failures = {name: pool.submit(import_module, probe) for name, probe in probes.items()}
    return [name for name, failure in failures.items() if failure.exception()]


def require_shapely() -> None:
    """It is not among the probes, since most algorithms should not ask for it."""
    if missing := missing_libraries({"shapely": "shapely.geometry"}):
        raise IsogalError(installation_advice([*missing_libraries(), *missing]))


def installation_advice(names: list[str], platform: str = sys.platform) -> str:
    return tr(
        "Isogal needs {names}, which QGIS's Python cannot load. {how} Then restart QGIS."
    ).format(names=", ".join(names), how=_how_to_install(names, platform))


def _how_to_install(names: list[str], platform: str) -> str:
    plain, packages = " ".join(names), " ".join(f"python3-{name}" for name in names)
    if "FLATPAK_ID" in os.environ:
        advice = tr(
            "In a terminal, run: flatpak run --command=pip3 org.qgis.qgis install --user {plain}"
        )
    elif "CONDA_PREFIX" in os.environ:
        advice = tr("In QGIS's conda environment, run: conda install -c conda-forge {plain}")
    elif platform == "win32":
        advice = tr(
            "Install {packages} with the OSGeo4W setup program, or open the OSGeo4W Shell "
            "and run: python -m pip install {plain}"
        )
    elif platform == "darwin":
        advice = tr(
            "In Terminal, run the Python inside QGIS's application, for example: "
            "/Applications/QGIS.app/Contents/MacOS/bin/python3 -m pip install {plain}"
        )
    else:
        advice = tr(
            "On Debian or Ubuntu, run: sudo apt install {packages} "
            "(on Fedora: sudo dnf install {packages})"
        )
    return advice.format(plain=plain, packages=packages) + "\n"
