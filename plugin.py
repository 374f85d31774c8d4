"""Wiring: the action, the dock and the Processing provider, and undoing all three."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication

from .ui.processing.provider import Provider
from .ui.text import follow_locale

if TYPE_CHECKING:
    from .ui.desktop import Desktop


class DepotPlannerPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        follow_locale()
        self.desktop: Desktop | None = None
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        # qgis_process never calls this, and so never loads the widgets.
        from .ui.desktop import Desktop

        self.initProcessing()
        self.desktop = Desktop(self.iface)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self.desktop = self._provider = None
