"""Map the synthetic survey; leave the outputs, a QGIS project and a picture of the map."""

from __future__ import annotations

import argparse
import os
import tempfile
from pathlib import Path

from startup import ROOT, start_qgis


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "demo-output")
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE", help="such as METHOD=1")
    arguments = parser.parse_args()
    if not all("=" in setting for setting in arguments.settings):
        parser.error("write each parameter of isogal:anomalymap as NAME=VALUE")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory() as profile:
        _running = start_qgis(profile)
        from mapping import map_sample_survey

        folder = arguments.folder.resolve()
        folder.mkdir(parents=True, exist_ok=True)
        map_sample_survey(folder, dict(each.split("=", 1) for each in arguments.settings))
    print(f"\nOpen map.png, report.html or demo.qgz in {folder}", flush=True)
    os._exit(0)  # QGIS's clean-up races with Python's.


main()
