"""One headless QGIS for the whole session, with the plugin loaded as QGIS loads it."""

import gc
import os
import sys
import tempfile
from pathlib import Path

import pytest

qgis_core = pytest.importorskip("qgis.core")

# Destroying the application at exit races with Python's own clean-up, so it is never released.
_KEPT = []


@pytest.fixture(scope="session", autouse=True)
def plugin(tmp_path_factory):
    from qgis.PyQt import QtCore, sip

    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(tmp_path_factory.mktemp("profile"))
    application = qgis_core.QgsApplication([], False)
    application.initQgis()
    sip.transferto(application, None)
    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    import isogal
    from processing.core.Processing import Processing

    Processing.initialize()
    loaded = isogal.classFactory(None)
    loaded.initProcessing()
    _KEPT.extend([application, loaded])
    yield loaded
    qgis_core.QgsProject.instance().clear()
    gc.collect()
    # QGIS leaves the closing of unused files to its event loop.
    application.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)
    application.exitQgis()


@pytest.fixture(autouse=True)
def kept_results(tmp_path_factory, monkeypatch):
    """The system's temporary folder, where a run that cannot be saved leaves its results."""
    folder = tmp_path_factory.getbasetemp() / "system"
    folder.mkdir(exist_ok=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def project():
    qgis_core.QgsProject.instance().clear()
    yield qgis_core.QgsProject.instance()
    qgis_core.QgsProject.instance().clear()


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """The least parameters of each algorithm, by its name."""
    from algorithm_cases import least_inputs

    return least_inputs(tmp_path_factory.mktemp("inputs"))
