"""Run the algorithms, score the map against the truth, and gather the layers in a project."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import processing
from isogal.algorithms.reading.rasters import open_raster_file
from qgis.core import (
    QgsProcessingFeedback,
    QgsProject,
    QgsReferencedRectangle,
)

FILES = {
    "OUTPUT": "anomaly.tif",
    "OUTPUT_ERROR": "error.tif",
    "OUTPUT_CONTOURS": "contours.gpkg",
    "OUTPUT_ZONES": "zones.gpkg",
    "OUTPUT_RESIDUALS": "residuals.gpkg",
    "OUTPUT_REPORT": "report.html",
}


class PrintedLog(QgsProcessingFeedback):
    def pushInfo(self, text: str) -> None:
        if not text.startswith("Results:"):
            print(text, flush=True)

    def pushWarning(self, text: str) -> None:
        print(f"Warning: {text}", flush=True)


def map_sample_survey(folder: Path, settings: dict[str, str]) -> None:
    stations, truth = str(folder / "stations.gpkg"), str(folder / "truth.tif")
    paths = {name: str(folder / file) for name, file in FILES.items()}
    processing.runAndLoadResults("isogal:samplesurvey", {"OUTPUT": stations, "OUTPUT_TRUTH": truth})
    project = QgsProject.instance()
    for group in project.layerTreeRoot().findGroups():
        group.setItemVisibilityChecked(False)
    parameters = {
        "INPUT": stations,
        "FIELD": "anomaly",
        "ERROR_FIELD": "error",
        "EXTENT": truth,
        "MAX_DISTANCE": 0,  # No blanking, to show the error in the gap.
    }
    processing.runAndLoadResults(
        "isogal:anomalymap", {**parameters, **paths, **settings}, PrintedLog()
    )
    print(score_against_truth(paths["OUTPUT"], paths["OUTPUT_ERROR"], truth))
    sheet = {
        "INPUT": paths["OUTPUT"],
        "ERROR": paths["OUTPUT_ERROR"],
        "CONTOURS": paths["OUTPUT_CONTOURS"],
        "ZONES": paths["OUTPUT_ZONES"],
        "STATIONS": stations,
        "TITLE": "Bouguer anomaly of a synthetic survey",
        "DPI": 170,
        "OUTPUT": str(folder / "map.png"),
    }
    processing.run("isogal:mapsheet", sheet)

    (anomaly,) = project.mapLayersByName("Anomaly")
    project.setTitle("Isogal demo: a synthetic survey")
    project.setCrs(anomaly.crs())
    view = QgsReferencedRectangle(anomaly.extent(), anomaly.crs())
    project.viewSettings().setDefaultViewExtent(view)
    if not project.write(str(folder / "demo.qgz")):
        raise OSError(f"The project could not be written: {project.error()}")


def score_against_truth(grid_path: str, error_path: str, truth_path: str) -> str:
    with open_raster_file(grid_path) as grid, open_raster_file(truth_path) as truth:
        west, step, _, north, _, _ = grid.geotransform
        rows, columns = np.indices((grid.rows, grid.columns)).reshape(2, -1) + 0.5
        errors = grid.read().ravel() - truth.sample(west + step * columns, north - step * rows)
    with open_raster_file(error_path) as error:
        reach = error.quantiles.multiplier(95) * error.read().ravel()
    known = np.isfinite(errors)
    rms = np.sqrt(np.mean(errors[known] ** 2))
    coverage = np.mean(np.abs(errors[known]) <= reach[known])
    return (
        f"The map differs from the true field by {rms:.2f} mGal RMS. "
        f"Its 95% intervals contain the truth in {coverage:.0%} of the cells."
    )
