"""Run by the QGIS desktop in the land survey's folder: save a picture of the model's dialog."""

import os
import traceback
from pathlib import Path
from typing import Any

import processing
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QMetaObject, Qt, QTimer
from qgis.PyQt.QtWidgets import QLineEdit, QPushButton, QToolButton
from qgis.utils import loadPlugin, startPlugin


def add_meter_file(dialog: Any) -> None:
    """By the buttons, since QGIS drops a preset file that is not a layer."""

    def press(text: str) -> None:
        buttons = dialog.findChildren(QPushButton)
        next(one for one in buttons if text in one.text() and one.isVisible()).click()

    def choose_file() -> None:
        chooser = QgsApplication.activeModalWidget()
        chooser.findChild(QLineEdit, "fileNameEdit").setText(str(Path("readings.dat").resolve()))
        QMetaObject.invokeMethod(chooser, "accept")

    QgsApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    dialog.mainWidget().wrappers["INPUT"].wrappedWidget().findChild(QToolButton).click()
    QTimer.singleShot(1000, choose_file)
    press("Add File")
    press("OK")


def save_dialog() -> None:
    loadPlugin("isogal")
    startPlugin("isogal")
    positions = QgsVectorLayer("positions.gpkg", "positions")
    dem = QgsRasterLayer("dem.tif", "dem")
    QgsProject.instance().addMapLayers([positions, dem])
    given = {
        "BASES": Path("base.txt").read_text(),
        "POSITIONS": positions.id(),
        "HEIGHT_FIELD": "height",
        "HEIGHT_ERROR_FIELD": "height_err",
        "DEM": dem.id(),
    }
    dialog = processing.createAlgorithmDialog("isogal:readingstomap", given)
    dialog.resize(950, 680)
    dialog.show()
    add_meter_file(dialog)
    QgsApplication.processEvents()
    if not dialog.grab().save("dialog.png"):
        raise OSError("dialog.png could not be written.")


def save_and_quit() -> None:
    try:
        save_dialog()
    except Exception:  # The desktop would show it in a window, and wait.
        os.write(2, traceback.format_exc().encode())
        os._exit(1)
    os._exit(0)


QTimer.singleShot(0, save_and_quit)
