"""The link tool: drag, or click then click, from a sector to a garage or from a site to a repair facility."""

from __future__ import annotations

from enum import Enum, auto
from functools import partial

from qgis.gui import QgsMapMouseEvent
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtWidgets import QApplication

from ...engine.inputs.network import TARGET_KIND, Pin, Stage
from ...engine.text.wording import listed, pin_command
from ...layers.geometry import POLYGON, line_between
from ...layers.study import edits
from ...layers.study.inputs import Inputs
from ..text import tr
from ..widgets.navigation import on_globe
from ..workbench import Workbench
from .base import StudyTool, hit_title
from .picking import Hit, Picker

SNAP_PIXELS = 20.0


class Mode(Enum):
    FIX = "fix"
    FORBID = "forbid"
    REMOVE = "remove"


class Gesture(Enum):
    IDLE = auto()
    PRESSED = auto()  # The button is down on a source: a drag or a first click is under way.
    AIMING = auto()  # The first click is done.


class LinkTool(StudyTool):
    def __init__(self, bench: Workbench, mode: Mode = Mode.FIX) -> None:
        super().__init__(bench)
        self.mode = mode
        self._state = Gesture.IDLE
        self._sources: list[Hit] = []
        self._pressed_at = QPoint()
        self.setCursor(Qt.CursorShape.CrossCursor)

    def deactivate(self) -> None:
        self._cancel()
        super().deactivate()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._cancel()

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._state is Gesture.IDLE:
            with self.bench.guard():
                inputs = self.bench.current()[1]
                self._sources = _sources_at(inputs, Picker(self.canvas(), inputs, event.pixelPoint()))
                self._state, self._pressed_at = Gesture.PRESSED, event.pixelPoint()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        picker, inputs = self.picker(event), self.bench.inputs
        if picker is None or inputs is None:
            return
        if self._state is Gesture.IDLE or not self._live_sources(inputs):
            self._hover(inputs, picker, event.pixelPoint())
        else:
            self._aim(inputs, picker, event)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._cancel()
        elif event.button() == Qt.MouseButton.LeftButton and self._state is not Gesture.IDLE:
            with self.bench.guard():
                self._release(self.bench.current()[1], event.pixelPoint())

    def _release(self, inputs: Inputs, pixel: QPoint) -> None:
        picker = Picker(self.canvas(), inputs, pixel)
        moved = (pixel - self._pressed_at).manhattanLength() >= QApplication.startDragDistance()
        first_click = self._state is Gesture.PRESSED and not moved
        if first_click and self.mode is Mode.REMOVE and (pin := picker.pin_line()):
            self._finish(inputs, pixel, [pin])
        elif not self._live_sources(inputs):
            self._cancel()
        elif first_click:
            self._state = Gesture.AIMING
        elif pins := self._pins_at(inputs, picker):
            self._finish(inputs, pixel, pins)
        else:
            self.bench.messages.inform(self._explain_miss(inputs, picker))
            self._cancel()

    def _finish(self, inputs: Inputs, pixel: QPoint, pins: list[Pin]) -> None:
        self._cancel()
        self.choose(pixel, [(self._describe(inputs, pin), partial(self._apply, pin)) for pin in pins])

    def _cancel(self) -> None:
        self._state, self._sources = Gesture.IDLE, []
        self.highlight([])
        self.hint(QPoint(), "")

    def _apply(self, pin: Pin) -> None:
        study, inputs = self.bench.current()
        if self.mode is Mode.REMOVE:
            edits.remove_pins(study, inputs, [pin])
            return
        edits.set_pin(study, inputs, pin)
        fixes = [
            p for p in inputs.network.pins if (p.stage, p.source, p.rule) == (pin.stage, pin.source, "fix")
        ]
        targets = sorted({inputs.network.name_of(TARGET_KIND[p.stage], p.target) for p in [*fixes, pin]})
        if pin.rule == "fix" and len(targets) > 1:
            text = tr(
                "It is now fixed to {targets}, and the plan may use any of them. Remove a pin to narrow it."
            )
            self.bench.messages.inform(text.format(targets=listed(targets)))

    def _hover(self, inputs: Inputs, picker: Picker, pixel: QPoint) -> None:
        if self.mode is Mode.REMOVE and (pin := picker.pin_line()):
            self.highlight([inputs.pin_line(pin)])
            self.hint(pixel, self._describe(inputs, pin))
            return
        sources = _sources_at(inputs, picker)
        self.highlight([inputs.geometry(*source) for source in sources])
        self.hint(pixel, "\n".join(hit_title(inputs.network, source) for source in sources))

    def _aim(self, inputs: Inputs, picker: Picker, event: QgsMapMouseEvent) -> None:
        pins, sources = self._pins_at(inputs, picker), self._live_sources(inputs)
        if pins:
            lines = [inputs.pin_line(pin) for pin in pins]
            ends = [inputs.geometry(TARGET_KIND[pin.stage], pin.target) for pin in pins]
        else:
            lines, ends = (
                [line_between(inputs.position(*sources[0]), on_globe(self.canvas(), event.mapPoint()))],
                [],
            )
        self.highlight([*(inputs.geometry(*source) for source in sources), *ends, *lines])
        self.hint(event.pixelPoint(), "\n".join(self._describe(inputs, pin) for pin in pins))

    def _live_sources(self, inputs: Inputs) -> list[Hit]:
        return [source for source in self._sources if inputs.network.find(*source)]

    def _pins_at(self, inputs: Inputs, picker: Picker) -> list[Pin]:
        """The pins that ending the gesture here could mean. Only valid targets attract the line."""
        options: dict[Hit, list[Pin]] = {}
        for source in self._live_sources(inputs):
            stage = _stage_of(source)
            kind = TARGET_KIND[stage]
            if self.mode is Mode.REMOVE:
                pins = [pin for pin in inputs.network.pins if (pin.stage, pin.source) == (stage, source.id)]
            else:
                open_ids = [
                    facility.id for facility in inputs.network.places(kind) if facility.role == "garage"
                ]
                pins = [
                    Pin(stage, source.id, id, "fix" if self.mode is Mode.FIX else "forbid") for id in open_ids
                ]
            for pin in pins:
                if inputs.network.find(kind, pin.target):
                    options.setdefault(Hit(kind, pin.target), []).append(pin)
        return [pin for target in picker.points(options, SNAP_PIXELS) for pin in options[target]]

    def _explain_miss(self, inputs: Inputs, picker: Picker) -> str:
        source = self._live_sources(inputs)[0]
        kind, name = TARGET_KIND[_stage_of(source)], inputs.network.name_of(*source)
        under = [inputs.network.name_of(*hit) for hit in picker.places(kind)]
        if self.mode is Mode.REMOVE:
            return tr("Nothing removed: {source} has no pin that ends there.").format(source=name)
        if under and inputs.network.place(kind, picker.places(kind)[0].id).role == "yard":
            return tr("No pin made: {target} is a salt yard. Make it a garage first.").format(target=under[0])
        if under:
            return tr("No pin made: {target} is closed. Open it first.").format(target=under[0])
        if kind == "garage":
            return tr("No pin made: a link from {source} must end on a garage.").format(source=name)
        return tr("No pin made: a link from {source} must end on a repair facility.").format(source=name)

    def _describe(self, inputs: Inputs, pin: Pin) -> str:
        text = pin_command(inputs.network, pin)
        return tr("Remove: {pin}").format(pin=text) if self.mode is Mode.REMOVE else text


def _stage_of(source: Hit) -> Stage:
    return "sector" if source.kind == "sector" else "repair"


def _sources_at(inputs: Inputs, picker: Picker) -> list[Hit]:
    """A site's symbol hides the polygon under it, but shares its place with a sector's line or point."""
    sites = picker.places("garage", "site") if inputs.network.repair_facilities else []
    sectors = picker.sectors()
    shape = inputs.geometry(*sectors[0]) if sectors else None
    return sites if sites and shape is not None and shape.type() == POLYGON else sites + sectors
