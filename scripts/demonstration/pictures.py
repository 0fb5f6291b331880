"""Renew the manual's pictures in docs/images/, from synthetic data.

The guides' pictures are made by the guides' own commands.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from checkout import qgis_program
from manual import follow
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage
from qgis_support import run
from startup import ROOT, start_qgis

IMAGES = ROOT / "docs" / "images"
LONGER_SIDE = 1400  # pixels
LARGEST_FILE = 300_000  # bytes
# A new profile would otherwise fetch the news feed, whose setting moved in QGIS 3.30.
DESKTOP_SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
"""


def save_jpeg(source: Path, name: str, longer_side: int = LONGER_SIDE) -> None:
    """Scale a picture down, and save it at the best quality that keeps the file small."""
    picture = QImage(str(source)).scaled(
        longer_side,
        longer_side,
        Qt.AspectRatioMode.KeepAspectRatio,
        Qt.TransformationMode.SmoothTransformation,
    )
    path = IMAGES / f"{name}.jpg"
    for quality in range(89, 40, -3):
        if not picture.save(str(path), quality=quality):
            raise OSError(f"{path} could not be made from {source}.")
        if path.stat().st_size <= LARGEST_FILE:
            return
    raise OSError(f"{path} stays over {LARGEST_FILE:,} bytes: make it smaller.")


def save_sheet(folder: Path, name: str, sheet: dict[str, Any], side: int = LONGER_SIDE) -> None:
    page = folder / f"{name}.png"
    run("mapsheet", **{**sheet, "DPI": 240, "ADD_LAYOUT": False, "OUTPUT": str(page)})
    save_jpeg(page, name, side)


def guides_sheet(folder: Path, guide: str) -> dict[str, Any]:
    """Follow a guide, save its sheet, and give the parameters of each algorithm's last run."""
    given = {one.algorithm: one.parameters for one in follow(f"guide-{guide}.md", folder)[1]}
    save_sheet(folder, guide, given["mapsheet"])
    return given


def demo(folder: Path) -> None:
    from mapping import map_sample_survey

    map_sample_survey(folder, {})
    save_jpeg(folder / "map.png", "demo")


def land_survey(folder: Path) -> None:
    """Also the model's dialog, which only the desktop can show."""
    given = guides_sheet(folder, "land-survey")
    plugins = folder / "profiles" / "default" / "python" / "plugins"
    plugins.mkdir(parents=True)
    (plugins / "isogal").symlink_to(ROOT)
    (folder / "settings.ini").write_text(DESKTOP_SETTINGS)
    (folder / "base.txt").write_text(given["adjust"]["BASES"])
    options = ["--nologo", "--noversioncheck", "--globalsettingsfile", "settings.ini"]
    options += ["--profiles-path", folder, "--code", Path(__file__).with_name("dialog.py")]
    # Timed from inside, so that xvfb-run still ends its server.
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1920x1080x24", "timeout", "120"]
    environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "QGIS_CUSTOM_CONFIG_PATH": str(folder)}
    subprocess.run(
        [*screen, qgis_program("qgis"), *options], cwd=folder, env=environment, check=True
    )
    shutil.copyfile(folder / "dialog.png", IMAGES / "dialog.png")


def compilation(folder: Path) -> None:
    stations = guides_sheet(folder, "compilation")["mapsheet"]["STATIONS"]
    sheet = {"INPUT": str(folder / "first.tif"), "STATIONS": stations, "TITLE": "Before levelling"}
    save_sheet(folder, "compilation-first", sheet, 900)


def microgravity(folder: Path) -> None:
    guides_sheet(folder, "microgravity")


def script(folder: Path) -> None:
    follow("guide-script.md", folder)
    shutil.copyfile(folder / "profile.png", IMAGES / "profile.png")


def contacts(folder: Path) -> None:
    stations = run("samplesurvey", OUTPUT=str(folder / "stations.gpkg"))["OUTPUT"]
    tilt = {"INPUT": str(folder / "tilt.tif"), "ERROR": str(folder / "error.tif")}
    lines, zones = str(folder / "contacts.gpkg"), str(folder / "zones.gpkg")
    survey = {"INPUT": stations, "FIELD": "anomaly", "ERROR_FIELD": "error"}
    run("transform", **survey, TRANSFORM=4, OUTPUT=tilt["INPUT"], OUTPUT_ERROR=tilt["ERROR"])
    run("contours", **tilt, LEVELS="0", OUTPUT=lines, OUTPUT_ZONES=zones)
    save_sheet(folder, "contacts", {**tilt, "CONTOURS": lines, "ZONES": zones})


def main() -> None:
    makers = demo, land_survey, compilation, microgravity, script, contacts
    by_name = {one.__name__.replace("_", "-"): one for one in makers}
    parser = argparse.ArgumentParser(prog="scripts/pictures", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(by_name)}; by default all")
    names = parser.parse_args().names or list(by_name)
    if unknown := set(names) - set(by_name):
        parser.error(f"no picture is called {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory(prefix="isogal-") as scratch:
        tempfile.tempdir = scratch
        _running = start_qgis(scratch)
        for name in names:
            print(f"Making {name}", flush=True)
            folder = Path(scratch, name)
            folder.mkdir()
            by_name[name](folder)
            QgsProject.instance().clear()
    print(f"The pictures are in {IMAGES}", flush=True)
    os._exit(0)  # QGIS's clean-up races with Python's.


main()
