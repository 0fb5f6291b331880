"""Keep CRSs alive, against a fault of QGIS's cache of them.

A CRS belongs to the thread that first made it, and loses its definition when that thread ends. If
another thread has used it, it stays in the cache all the same: valid, named, and written as none.
"""

from __future__ import annotations

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QThread

_NAMED_IN_CODE = ("EPSG:4326", "EPSG:32630")  # the importer's default, and the sample survey's


def crs_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    """Empty where there is no CRS, or it has lost its definition."""
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else ""


def living(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """The same CRS, made again if it has lost its definition."""
    if not crs.isValid() or crs_wkt(crs):
        return crs
    definition = crs.authid() or f"PROJ:{crs.toProj()}"
    QgsCoordinateReferenceSystem.invalidateCache()
    again = QgsCoordinateReferenceSystem(definition)
    return again if again.isValid() else crs


def make_ours_here() -> None:
    """Before a run, so that its worker finds them in the cache as this thread's."""
    for name in _NAMED_IN_CODE:
        living(QgsCoordinateReferenceSystem(name))


def forget_workers() -> None:
    """After a run, so that what its worker made is handed to nobody else."""
    if QThread.currentThread() != QgsApplication.instance().thread():
        QgsCoordinateReferenceSystem.invalidateCache()
