"""The pages under docs/, and their Python examples."""

import re
import subprocess
import sys

from checkout import ROOT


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
