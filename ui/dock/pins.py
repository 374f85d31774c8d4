"""The dock's list of pins."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout

from ...engine.network import Pin
from ...layers import edits
from ..navigation import point_out
from ..text import as_html, icon, plain_label, tr
from ..workbench import Workbench
from .widgets import LazyPage, make_button


class PinsPage(LazyPage):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._pins: list[Pin] = []
        self.list = QListWidget()
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemSelectionChanged.connect(self._selection_changed)
        self.list.doubleClicked.connect(self._zoom)
        self.note = plain_label()
        self.remove = make_button(bench, tr("Remove"), tr("Remove the selected pins"), self._remove)
        buttons = QHBoxLayout()
        buttons.addWidget(self.remove)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self.list)
        layout.addWidget(self.note)
        layout.addLayout(buttons)

    def fill(self) -> None:
        inputs, selected = self.bench.inputs, set(self._selected())
        self.list.clear()
        self._pins = [] if inputs is None else list(inputs.network.pins)
        icons = {rule: icon(f"{rule}.svg") for rule in ("fix", "forbid")}
        for pin in self._pins if inputs is not None else ():
            text = edits.describe_pin(inputs.network, pin)  # type: ignore[union-attr]
            item = QListWidgetItem(icons[pin.rule], text, self.list)
            item.setToolTip(as_html(text))
            item.setSelected(pin in selected)
        self._selection_changed()

    def _selected(self) -> list[Pin]:
        return [self._pins[index.row()] for index in self.list.selectedIndexes()]

    def _selection_changed(self) -> None:
        self.remove.setEnabled(bool(self.list.selectedIndexes()))
        how = tr(
            "A pin ties a sector to a garage, or a site to a repair facility, or forbids that link. Choose the "
            "link tool above and drag from one to the other."
        )
        self.note.setText("" if self._pins else how)

    def _remove(self) -> None:
        pins = self._selected()
        edits.remove_pins(*self.bench.current(), pins)

    def _zoom(self) -> None:
        for pin in self._selected()[:1] if self.bench.inputs is not None else ():
            point_out(self.bench.iface.mapCanvas(), self.bench.inputs.pin_line(pin))  # type: ignore[union-attr]
