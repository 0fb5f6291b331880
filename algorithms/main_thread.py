"""Call a function on the thread that owns the project and its layers."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot


class _Caller(QObject):
    """It lives on the main thread, so a worker's signal waits for that thread's event loop."""

    asked = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.moveToThread(QgsApplication.instance().thread())
        self.asked.connect(self._call)

    @pyqtSlot(object, object)  # type: ignore[untyped-decorator]
    def _call(self, function: Callable[[], Any], outcome: Future[Any]) -> None:
        try:
            outcome.set_result(function())
        except Exception as error:
            # QGIS keeps the error, and a layer that outlives QGIS with it crashes Python's exit.
            traceback.clear_frames(error.__traceback__)
            outcome.set_exception(error)


_CALLER = _Caller()


def on_main_thread(function: Callable[[], Any]) -> Future[Any]:
    """At once if this is that thread."""
    outcome: Future[Any] = Future()
    _CALLER.asked.emit(function, outcome)
    return outcome
