"""The dock's list of pins."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QHideEvent
from qgis.PyQt.QtWidgets import QAbstractItemView, QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout

from ...engine import Pin, PinCost
from ...engine.text.numbers import number
from ...engine.text.wording import money, pin_command
from ...layers.planning.pins import price_pin
from ...layers.study import edits
from ...layers.study.inputs import Inputs
from ..text import as_html, icon, plain_label, tr
from ..widgets.controls import make_button
from ..widgets.navigation import point_out
from ..widgets.overlay import CanvasOverlay, Spoke
from ..workbench import Workbench
from .page import LazyPage


class PinsPage(LazyPage):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._pins: list[Pin] = []
        self.overlay = CanvasOverlay(bench.iface.mapCanvas())
        self.list = QListWidget()
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemSelectionChanged.connect(self._selection_changed)
        self.list.doubleClicked.connect(self._zoom)
        self.note = plain_label()
        self.remove = make_button(bench, tr("Remove"), tr("Remove the selected pins"), self._remove)
        buttons = QHBoxLayout()
        tip = tr("Solve without the selected pin, and compare")
        self.price = make_button(bench, tr("What does it cost?"), tip, self._price)
        buttons.addWidget(self.price)
        buttons.addWidget(self.remove)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self.list)
        layout.addWidget(self.note)
        layout.addLayout(buttons)

    def invalidate(self) -> None:
        self.overlay.clear()
        super().invalidate()

    def hideEvent(self, event: QHideEvent) -> None:
        self.overlay.clear()
        super().hideEvent(event)

    def fill(self) -> None:
        inputs, selected = self.bench.inputs, set(self._selected())
        self.list.clear()
        self._pins = [] if inputs is None else list(inputs.network.pins)
        icons = {rule: icon(f"{rule}.svg") for rule in ("fix", "forbid")}
        for pin in self._pins if inputs is not None else ():
            text = pin_command(inputs.network, pin)  # type: ignore[union-attr]
            item = QListWidgetItem(icons[pin.rule], text, self.list)
            item.setToolTip(as_html(text))
            item.setSelected(pin in selected)
        self._selection_changed()

    def _selected(self) -> list[Pin]:
        return [self._pins[index.row()] for index in self.list.selectedIndexes()]

    def _selection_changed(self) -> None:
        self.remove.setEnabled(bool(self.list.selectedIndexes()))
        self.price.setEnabled(len(self.list.selectedIndexes()) == 1)
        self.overlay.clear()
        how = tr(
            "A pin ties a sector to a garage, or a site to a repair facility, or forbids that link. Choose Fix "
            "or Forbid above, and drag from one to the other on the map."
        )
        self.note.setText("" if self._pins else how)

    def _price(self) -> None:
        self.bench.ask(tr("Pricing the pin"), partial(price_pin, pin=self._selected()[0]), self._show_price)

    def _show_price(self, inputs: Inputs, price: PinCost) -> None:
        if not inputs.same_as(self.bench.current()[1]):
            return
        self.note.setText(price.text)
        caption = tr("leaves {amount} unserved") if price.unserved else tr("costs {amount}")
        if line := inputs.pin_line(price.pin):
            start, end = line.asPolyline()
            amount = number(price.unserved) if price.unserved else money(inputs.network, price.cost)
            self.overlay.show([Spoke(start, end, caption.format(amount=amount), True)], inputs.network)

    def _remove(self) -> None:
        pins = self._selected()
        edits.remove_pins(*self.bench.current(), pins)

    def _zoom(self) -> None:
        for pin in self._selected()[:1] if self.bench.inputs is not None else ():
            point_out(self.bench.iface.mapCanvas(), self.bench.inputs.pin_line(pin))  # type: ignore[union-attr]
