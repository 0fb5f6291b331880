"""Map the synthetic survey; leave the outputs, a QGIS project and a picture of the map."""

from __future__ import annotations

import argparse
import importlib.util
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

ROOT = Path(__file__).resolve().parents[2]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "demo-output")
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE", help="such as METHOD=1")
    arguments = parser.parse_args()
    if not all("=" in setting for setting in arguments.settings):
        parser.error("write each parameter of isogal:anomalymap as NAME=VALUE")
    return arguments


def start_qgis(profile: str) -> tuple[Any, ...]:
    """QGIS with this checkout as the plugin `isogal`. The caller keeps the result alive."""
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = os.environ["XDG_RUNTIME_DIR"] = profile
    application = QgsApplication([], False)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
    importlib.import_module("processing.core.Processing").Processing.initialize()
    spec = importlib.util.spec_from_file_location("isogal", ROOT / "__init__.py")
    package = sys.modules["isogal"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    plugin = package.classFactory(None)
    plugin.initProcessing()
    return application, plugin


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
