"""Start QGIS without its desktop."""

from __future__ import annotations

import importlib.util
import os
import sys
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

ROOT = Path(__file__).resolve().parents[2]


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
