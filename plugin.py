"""The object that QGIS loads: it adds the Processing provider and nothing else."""

from __future__ import annotations

from qgis.core import QgsApplication

from .algorithms.provider import IsogalProvider
from .algorithms.translation import install_translator


class IsogalPlugin:
    def __init__(self) -> None:
        self.provider: IsogalProvider | None = None
        self.translator = install_translator()

    def initProcessing(self) -> None:
        """Called by qgis_process, and by the desktop both directly and through `initGui`."""
        if self.provider is None:
            self.provider = IsogalProvider()
            self.provider.register()

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider.id())
            self.provider = None
