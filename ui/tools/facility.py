"""The facility tool: a click opens or closes, a shift-click keeps only the salt, and a right-click sets capacity."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import Qt

from ...engine.inputs.network import FACILITY_KINDS, Facility, Network
from ...layers.study import edits
from ..dialogs.facilities.capacity import CapacityDialog
from ..text import tr
from .base import StudyTool, hit_title
from .picking import Hit


class FacilityTool(StudyTool):
    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        picker, inputs = self.picker(event), self.bench.inputs
        if picker is None or inputs is None:
            return
        hits = picker.places(*FACILITY_KINDS)
        self.highlight([inputs.geometry(*hit) for hit in hits])
        self.setCursor(Qt.CursorShape.PointingHandCursor if hits else Qt.CursorShape.ArrowCursor)
        lines = [_toggle_text(inputs.network, hit) for hit in hits]
        garages = [inputs.network.place("garage", hit.id) for hit in hits if hit.kind == "garage"]
        for garage in (garage for garage in garages if garage.salt):
            yard = garage.role == "yard"
            lines.append(
                tr("Shift-click to make it a garage") if yard else tr("Shift-click to keep only its salt")
            )
        self.hint(event.pixelPoint(), "\n".join([*lines, tr("Right-click for capacity")] if hits else []))

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        with self.bench.guard():
            network = self.bench.current()[1].network
            picker = self.picker(event)
            hits = picker.places(*FACILITY_KINDS) if picker else []
            if (
                event.button() == Qt.MouseButton.LeftButton
                and event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            ):
                garages = [network.place("garage", hit.id) for hit in hits if hit.kind == "garage"]
                options: list[tuple[str, Callable[[], None]]] = [
                    (garage.name or garage.id, partial(self._toggle_yard, garage)) for garage in garages
                ]
            elif event.button() == Qt.MouseButton.LeftButton:
                options = [(_toggle_text(network, hit), partial(self._toggle, *hit)) for hit in hits]
            elif event.button() == Qt.MouseButton.RightButton:
                text = tr("Capacity of {facility}…")
                options = [
                    (text.format(facility=hit_title(network, h)), partial(self._resize, *h)) for h in hits
                ]
            else:
                return
            self.choose(event.pixelPoint(), options)

    def _toggle(self, kind: Any, id: str) -> None:
        study, inputs = self.bench.current()
        edits.set_open(study, inputs, kind, id, not inputs.network.find(kind, id).open)

    def _toggle_yard(self, garage: Facility) -> None:
        edits.set_salt_only(*self.bench.current(), garage.id, garage.role != "yard")

    def _resize(self, kind: Any, id: str) -> None:
        CapacityDialog(self.bench, kind, id).open()


def _toggle_text(network: Network, hit: Hit) -> str:
    place = network.place(*hit)
    text = tr("Close {facility}") if isinstance(place, Facility) and place.open else tr("Open {facility}")
    return text.format(facility=hit_title(network, hit))
