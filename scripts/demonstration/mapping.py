"""Run the algorithms, score the map against the truth, and gather the layers in a project."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import processing
from isogal.algorithms.reading.rasters import open_raster_file
from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from sheet import add_sheet, export_picture

# File, name and whether it is shown, from the bottom of the layer panel to its top.
LAYERS = {
    "truth": ("truth.tif", "True anomaly (synthetic)", False),
    "error": ("error.tif", "Standard error", False),
    "anomaly": ("anomaly.tif", "Bouguer anomaly", True),
    "zones": ("zones.gpkg", "Error zones", True),
    "contours": ("contours.gpkg", "Contours", True),
    "residuals": ("residuals.gpkg", "Residuals", False),
    "stations": ("stations.gpkg", "Stations (synthetic)", True),
}


class PrintedLog(QgsProcessingFeedback):
    def pushInfo(self, text: str) -> None:
        if not text.startswith("Results:"):
            print(text, flush=True)

    def pushWarning(self, text: str) -> None:
        print(f"Warning: {text}", flush=True)


def map_sample_survey(folder: Path, settings: dict[str, str]) -> None:
    paths = {key: str(folder / file) for key, (file, _, _) in LAYERS.items()}
    processing.run(
        "isogal:samplesurvey", {"OUTPUT": paths["stations"], "OUTPUT_TRUTH": paths["truth"]}
    )
    parameters = {
        "INPUT": paths["stations"],
        "FIELD": "anomaly",
        "ERROR_FIELD": "error",
        "EXTENT": paths["truth"],
        # No blanking, to show the error in the gap; and contours wide enough to show each zone.
        "MAX_DISTANCE": 0,
        "INTERVAL": 4,
        "OUTPUT": paths["anomaly"],
        "OUTPUT_ERROR": paths["error"],
        "OUTPUT_CONTOURS": paths["contours"],
        "OUTPUT_ZONES": paths["zones"],
        "OUTPUT_RESIDUALS": paths["residuals"],
        "OUTPUT_REPORT": str(folder / "report.html"),
    }
    processing.run("isogal:anomalymap", {**parameters, **settings}, feedback=PrintedLog())
    score = score_against_truth(paths)
    print(score)

    project = QgsProject.instance()
    project.setTitle("Isogal demo: a synthetic survey")
    layers = add_layers(project, paths)
    export_picture(add_sheet(project, layers, score), folder / "map.png")
    if not project.write(str(folder / "demo.qgz")):
        raise OSError(f"The project could not be written: {project.error()}")


def score_against_truth(paths: dict[str, str]) -> str:
    with open_raster_file(paths["anomaly"]) as grid, open_raster_file(paths["truth"]) as truth:
        west, step, _, north, _, _ = grid.geotransform
        rows, columns = np.indices((grid.rows, grid.columns)).reshape(2, -1) + 0.5
        misses = grid.read().ravel() - truth.sample(west + step * columns, north - step * rows)
    with open_raster_file(paths["error"]) as error:
        reach = error.quantiles.multiplier(95) * error.read().ravel()
    known = np.isfinite(misses)
    rms, held = np.sqrt(np.mean(misses[known] ** 2)), np.mean(np.abs(misses[known]) <= reach[known])
    return (
        f"The map misses the true field by {rms:.2f} mGal RMS. "
        f"Its 95% intervals hold the truth in {held:.0%} of the cells."
    )


def add_layers(project: QgsProject, paths: dict[str, str]) -> dict[str, QgsMapLayer]:
    """Each file brings its own style."""
    layers = {}
    for key, (file, name, shown) in LAYERS.items():
        kind = QgsRasterLayer if file.endswith(".tif") else QgsVectorLayer
        layers[key] = project.addMapLayer(kind(paths[key], name), False)
        project.layerTreeRoot().insertLayer(0, layers[key]).setItemVisibilityChecked(shown)
    anomaly = layers["anomaly"]
    # The two are compared by eye, so they share one colour scale.
    layers["truth"].setRenderer(anomaly.renderer().clone())
    layers["stations"].renderer().symbol().setSize(0.8)
    project.setCrs(anomaly.crs())
    view = QgsReferencedRectangle(anomaly.extent(), anomaly.crs())
    project.viewSettings().setDefaultViewExtent(view)
    return layers
