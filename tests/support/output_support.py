"""Quick runs to any destination, what is on disk around them, and faults to meet on the way."""

import os
import resource
import signal
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
)
from qgis_support import points, run, scattered, survey

X, Y, _ = scattered(3, seed=1)
QUICK = {"FIELD": "g", "METHOD": 1, "CALIBRATE": False}


def predict(output, at=None, log=None, stations=None):
    parameters = {"INPUT": stations or survey(40), "POINTS": at or points(X, Y), **QUICK}
    output = str(output) if isinstance(output, Path) else output
    return run("predict", log, OUTPUT=output, **parameters)["OUTPUT"]


def quick_map(count=40, log=None, **parameters):
    """`anomalymap` on coarse cells."""
    plain = {name: str(one) if isinstance(one, Path) else one for name, one in parameters.items()}
    usual = {"INPUT": survey(count), **QUICK, "CELL_SIZE": 1000, "INTERVAL": 5}
    return run("anomalymap", log, **{**usual, **plain})


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def appended_to(text, *fields):
    mapping = QgsRemappingSinkDefinition()
    for field in fields:
        mapping.addMappedField(field, QgsProperty.fromField(field))
    request = QgsProcessingOutputLayerDefinition(text)
    request.setRemappingDefinition(mapping)
    return request


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def tables(path):
    dataset = ogr.Open(str(path))
    return {one.GetName(): len(one) for one in dataset if one.GetName() != "layer_styles"}


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def add_raster(path, name):
    """A raster table in a GeoPackage, which is made if need be."""
    cells = gdal.GetDriverByName("MEM").Create("", 4, 4, 1, gdal.GDT_Float32)
    cells.SetGeoTransform((490_000, 10_000, 0, 7_030_000, 0, -10_000))
    cells.SetProjection("EPSG:32735")
    cells.GetRasterBand(1).Fill(7)
    options = [f"RASTER_TABLE={name}", "APPEND_SUBDATASET=YES"]
    assert gdal.GetDriverByName("GPKG").CreateCopy(str(path), cells, options=options)


@contextmanager
def files_limited_to(size):
    """A write past this size fails as it would on a full disk."""
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def hold_open(monkeypatch, path):
    """As on Windows, where a file that any program has open cannot be moved or replaced."""
    replace = Path.replace

    def refusing(source, target):
        if path in (source, target):
            raise PermissionError(13, "The file is being used by another process", os.fspath(path))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


def when_working(log, action):
    """Do something once, as the run's progress first moves."""
    pending = [action]
    log.progressChanged.connect(lambda _: pending and pending.pop()())
    return log
