"""The Why tool: a click chooses a sector, and the dock explains its garage."""

from __future__ import annotations

from functools import partial

from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import Qt

from .base import StudyTool, hit_title


class WhyTool(StudyTool):
    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        picker, inputs = self.picker(event), self.bench.inputs
        if picker is not None and inputs is not None:
            hits = picker.sectors()
            self.highlight([inputs.geometry(*hit) for hit in hits])
            self.hint(event.pixelPoint(), "\n".join(inputs.network.name_of(*hit) for hit in hits))

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        picker, inputs = self.picker(event), self.bench.inputs
        if picker is not None and inputs is not None:
            hits = picker.sectors() if event.button() == Qt.MouseButton.LeftButton else []
            options = [
                (hit_title(inputs.network, hit), partial(self.bench.choose_sector, hit.id)) for hit in hits
            ]
            self.choose(event.pixelPoint(), options or [("", partial(self.bench.choose_sector, None))])
