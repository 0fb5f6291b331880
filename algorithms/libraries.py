"""Tell the user how to get a Python library that their QGIS lacks, or has in too old a version."""

from __future__ import annotations

import os
import platform
import re
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ..core.errors import IsogalError
from .translation import tr

# Those of QGIS for macOS, as in pyproject.toml.
OLDEST = {"numpy": "1.20", "scipy": "1.5", "pyproj": "3.2", "shapely": "1.7"}
_OLDEST_PYTHON = "3.9"
# Without shapely, since most algorithms should not ask for it.
_USUAL = ("numpy", "scipy", "pyproj")
# A compiled part, so that a broken installation counts as missing.
_PROBES = {"scipy": "scipy.spatial", "shapely": "shapely.geometry"}


@contextmanager
def libraries_checked() -> Iterator[None]:
    """Advice in place of a traceback, where a library is too old or fails to import."""
    _refuse_old(_USUAL)
    try:
        yield
    except ImportError:
        if missing := missing_libraries():
            raise IsogalError(installation_advice(missing)) from None
        raise


def missing_libraries(names: tuple[str, ...] = _USUAL) -> list[str]:
    return [name for name in names if _imported(_PROBES.get(name, name)) is None]


def _refuse_old(names: tuple[str, ...]) -> None:
    """Before the work, in which an old library would fail in some obscure way."""
    if _is_older(platform.python_version(), _OLDEST_PYTHON):
        raise IsogalError(
            tr(
                "Isogal needs Python {} or later, and this QGIS has {}. Install a newer QGIS."
            ).format(_OLDEST_PYTHON, platform.python_version())
        )
    found = {name: getattr(_imported(name), "__version__", "") for name in names}
    if old := [name for name in names if _is_older(found[name], OLDEST[name])]:
        raise IsogalError(
            tr(
                "Isogal needs {needed}, but QGIS's Python has {found}. Install a newer QGIS, or "
                "upgrade what is too old. {how} Then restart QGIS."
            ).format(
                needed=", ".join(tr("{} {} or later").format(name, OLDEST[name]) for name in old),
                found=", ".join(f"{name} {found[name]}" for name in old),
                how=_how_to_install(old, sys.platform),
            )
        )


def require_shapely() -> None:
    if missing := missing_libraries(("shapely",)):
        raise IsogalError(installation_advice([*missing_libraries(), *missing]))
    _refuse_old(("shapely",))


def installation_advice(names: list[str], platform: str = sys.platform) -> str:
    return tr(
        "Isogal needs {names}, which QGIS's Python cannot load. {how} Then restart QGIS."
    ).format(names=", ".join(names), how=_how_to_install(names, platform))


def _imported(module: str) -> Any:
    """None if it cannot be imported. pyproj may only be touched on a thread that Python made."""
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(import_module, module)
    return None if outcome.exception() else outcome.result()


def _is_older(version: str, oldest: str) -> bool:
    """A version that is not stated, as in some distributions' builds, is taken to be new enough."""
    found, needed = ([*map(int, re.findall(r"\d+", text)[:2])] for text in (version, oldest))
    return any(found) and found < needed


def _how_to_install(names: list[str], platform: str) -> str:
    plain = " ".join(f'"{name}>={OLDEST[name]}"' for name in names)
    packages = " ".join(f"python3-{name}" for name in names)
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
