"""Layers to feed the algorithms, and ways to run them and read what they made."""

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop


class Log(QgsProcessingFeedback):
    """Records a run, and cancels it once its progress reaches `cancel_at` percent."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.lines, self.warnings, self.errors, self.steps = [], [], [], []
        self.cancel_at = cancel_at
        self.progressChanged.connect(self._progressed)

    def _progressed(self, percent):
        self.steps.append(percent)
        if self.cancel_at is not None and percent >= self.cancel_at:
            self.cancel()

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)

    @property
    def text(self):
        return "\n".join(self.lines)


def _full_id(name):
    return name if ":" in name else f"isogal:{name}"


def run(name, log=None, **parameters):
    import processing

    return processing.run(_full_id(name), parameters, feedback=log)


def run_in_task(name, log=None, **parameters):
    """On one of Qt's threads, as the dialog does. Memory layers come back as layers."""
    algorithm = QgsApplication.processingRegistry().algorithmById(_full_id(name))
    context, log = QgsProcessingContext(), log or Log()
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    loop, outcome = QEventLoop(), []
    task.executed.connect(lambda *ended: (outcome.extend(ended), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    succeeded, results = outcome
    assert succeeded, log.errors
    layers = {k: context.takeResultLayer(v) for k, v in results.items() if isinstance(v, str)}
    return {name: layers.get(name) or value for name, value in results.items()}


def _plain(values):
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def features(wkts, kind="Point", crs="EPSG:32735", name="points", **fields):
    """A memory layer. A field is text if any value is; None is NULL, also for a geometry."""
    from isogal.algorithms.writing.fields import column_field

    fields = {key: _plain(values) for key, values in fields.items()}
    layer = QgsVectorLayer(f"{kind}?crs={crs}", name, "memory")
    layer.dataProvider().addAttributes([column_field(*item) for item in fields.items()])
    layer.updateFields()
    made = []
    for wkt, *values in zip(wkts, *fields.values()):
        made.append(QgsFeature(layer.fields()))
        made[-1].setAttributes(values)
        if wkt is not None:
            is_text = isinstance(wkt, str)
            made[-1].setGeometry(QgsGeometry.fromWkt(wkt) if is_text else wkt)
    assert layer.dataProvider().addFeatures(made)[0]
    layer.updateExtents()
    return layer


def points(x, y, crs="EPSG:32735", name="points", **fields):
    """A memory layer with feature ids from 1. An x of None gives no geometry; crs "" gives none."""
    shapes = [
        None if east is None else QgsGeometry.fromPointXY(QgsPointXY(float(east), float(north)))
        for east, north in zip(x, y)
    ]
    return features(shapes, "Point", crs, name, **fields)


def scattered(count=150, seed=0):
    """x, y and a smooth anomaly with 0.1 mGal of noise, over 20 km of UTM zone 35 S."""
    random = np.random.default_rng(seed)
    east, north = random.uniform(0, 20_000, (2, count))
    value = 12 * np.sin(east / 4000) * np.cos(north / 5000) + random.normal(0, 0.1, count)
    return 500_000 + east, 7_000_000 + north, value


def survey(count=150, seed=0):
    """`scattered` as a layer whose field is "g"."""
    x, y, value = scattered(count, seed)
    return points(x, y, g=value)


def saved(layer, path, table=None):
    """Write a layer to a file, or to one more table of a GeoPackage, and return its source."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding, options.layerName = "UTF-8", table or path.stem
    if table and path.exists():
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return f"{path}|layername={table}" if table else str(path)


def opened(output):
    layer = output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output), "output")
    assert layer.isValid(), output
    return layer


def values(output, field):
    """A field of a layer or file, with None for NULL."""
    found = (feature[field] for feature in opened(output).getFeatures())
    return [None if type(value).__name__ == "QVariant" else value for value in found]


def column(output, field):
    """A field as floats, with NaN for NULL."""
    return np.array(values(output, field), dtype=float)


def raster(path):
    """Values with NaN for nodata, and the geotransform."""
    source = gdal.Open(str(path))
    band = source.GetRasterBand(1)
    cells = np.frombuffer(band.ReadRaster(buf_type=gdal.GDT_Float64))
    valid = np.frombuffer(band.GetMaskBand().ReadRaster(), np.uint8) > 0
    return np.where(valid, cells, np.nan).reshape(band.YSize, -1), source.GetGeoTransform()
