"""The pages under docs/, and the examples and commands in them."""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from checkout import ROOT

_FILE_NAME = re.compile(r"[\w-]+\.(csv|dat|gpkg|html|pdf|png|tif)")


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def run_examples(name, containing=""):
    """Run a page's examples in order, as one script, and give its variables."""
    blocks = re.findall(r"```python\n(.*?)```", page(name), re.DOTALL)
    chosen = [block for block in blocks if containing in block]
    assert chosen
    names = {"__name__": "__main__"}
    exec("\n".join(chosen), names)
    return names


def commands(text):
    """The algorithm and the parameters of each `qgis_process run` command in a text."""
    found = re.findall(r"^qgis_process run isogal:(\w+) -- (.*)", text.replace("\\\n", ""), re.M)
    return [
        (name, dict(setting.split("=", 1) for setting in shlex.split(settings, comments=True)))
        for name, settings in found
    ]


@dataclass(frozen=True)
class Run:
    """One `qgis_process` command of a page, with what it returned and logged."""

    algorithm: str
    parameters: dict
    results: dict
    log: object


def follow(name, folder):
    """Do in a folder what a guide says. Gives the variables of its Python, and its commands' runs.

    QGIS must be running: the commands are run in this process, which saves starting it for each.
    """
    names, runs, before = {"__name__": "__main__"}, [], Path.cwd()
    os.chdir(folder)
    try:
        for language, block in re.findall(r"```(python|sh)\n(.*?)```", page(name), re.DOTALL):
            if language == "python":
                exec(block, names)
            else:
                runs += [_run(*command, folder) for command in commands(block)]
    finally:
        os.chdir(before)
    return names, runs


def _run(algorithm, given, folder):
    from qgis_support import Log, run

    # Whole paths, since QGIS keeps files open by name and several guides have a stations.gpkg.
    parameters = {
        key: str(folder / value) if _FILE_NAME.fullmatch(value) else value
        for key, value in given.items()
    }
    log = Log()
    return Run(algorithm, parameters, run(algorithm, log, **parameters), log)


# Debian's pyproj needs PROJ_DATA in a virtual environment, and rasterio's own PROJ must not see it.
_APART = """
import os, pyproj
if "PROJ_DATA" in os.environ:
    pyproj.datadir.set_data_dir(pyproj.datadir.get_data_dir())
    del os.environ["PROJ_DATA"]
"""


def run_with_rasterio(script, folder):
    """In a process of its own, since rasterio brings another GDAL than QGIS's."""
    subprocess.run([sys.executable, "-c", _APART + script], cwd=folder, check=True)
