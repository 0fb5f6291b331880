"""Load the plugin in a headless QGIS and time one algorithm, or else the loading itself."""

from __future__ import annotations

import importlib.util
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication

ROOT = Path(__file__).resolve().parents[2]
_HEAVY = ("scipy", "shapely", "pyproj")
_KEPT: list[Any] = []


def _timed(work: Callable[[], object]) -> list[float]:
    before = _clocks()
    work()
    return [end - start for start, end in zip(before, _clocks())]


def _clocks() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def _load_plugin() -> None:
    spec = importlib.util.spec_from_file_location("isogal", ROOT / "__init__.py")
    sys.modules["isogal"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    _KEPT.append(module.classFactory(None))
    _KEPT[-1].initProcessing()


def _versions() -> str:
    from importlib.metadata import version

    from osgeo import gdal

    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", *_HEAVY))
    return f"QGIS {Qgis.QGIS_VERSION.split('-')[0]}, GDAL {gdal.__version__}, {libraries}"


def main(request: dict[str, Any]) -> None:
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = tempfile.mkdtemp(dir=".")
    _KEPT.append(QgsApplication([], False))
    QgsApplication.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    before = set(sys.modules)
    runs = [_timed(_load_plugin)]
    loaded = [name for name in _HEAVY if name in sys.modules and name not in before]
    if "algorithm" in request:
        name, parameters = f"isogal:{request['algorithm']}", request["parameters"]
        if warming := request.get("warming"):
            processing.run(name, warming)
        if not request.get("keeps_fits"):
            os.environ["ISOGAL_FIT_MEMORY"] = "0"
        runs = [_timed(lambda: processing.run(name, parameters)) for _ in range(request["repeats"])]
    print(json.dumps({"runs": runs, "loaded": loaded, "versions": _versions()}), flush=True)
    os._exit(0)  # QGIS's clean-up races with Python's.


main(json.loads(sys.argv[1]))
