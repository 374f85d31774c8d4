"""The Add facility tool: a click places a new garage or repair facility, which gets its travel and is solved with."""

from __future__ import annotations

from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import Qt

from ...engine.inputs.errors import PlannerError
from ...layers.geometry import point
from ..dialogs.facilities.add_facility import AddFacilityDialog
from ..text import tr
from ..widgets.navigation import on_globe
from ..workbench import Workbench
from .base import StudyTool


class AddFacilityTool(StudyTool):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            with self.bench.guard():
                at = on_globe(self.canvas(), event.mapPoint())
                if at is None:
                    raise PlannerError(
                        tr("That spot is not on the Earth. Zoom to the study, and click again.")
                    )
                dialog = AddFacilityDialog(self.bench, at)
                self.highlight([point(at.x(), at.y())])
                dialog.finished.connect(self._unmark)
                dialog.open()

    def _unmark(self) -> None:
        self.highlight([])
