"""The part of the Settings dialog that edits service classes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from qgis.PyQt.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

from ....engine.inputs.network import ServiceClass
from ....engine.tables.values import IdMatcher
from ....engine.text.wording import counted, listed, natural_order
from ....layers.study.service_classes import give_classes, selected_sectors, set_classes
from ...text import plain_label, tr
from ...widgets.controls import make_button
from ...workbench import Workbench
from .class_table import ClassTable

_MOST_UNLISTED = 50


class ClassEditor(QWidget):
    """Nothing reaches the study until `apply`. A class that only sectors name is added once it has a number."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        study, inputs = bench.current()
        self._bench, self._selected = bench, selected_sectors(study, inputs)
        self._present = {sector.id: sector.service_class or None for sector in inputs.network.sectors}
        self._given: dict[str, str | None] = {}
        classes = {group.id: group for group in inputs.network.service_classes}
        unlisted = sorted(set(filter(None, self._present.values())) - classes.keys(), key=natural_order)
        self._unlisted = unlisted[:_MOST_UNLISTED]
        self.table, self.name, self.note = ClassTable(with_trip_factor=True), QLineEdit(), plain_label()
        self.table.show_classes([*classes.values(), *map(ServiceClass, self._unlisted)])
        self._opened_with = {name: self._typed(name) for name in self.table.editors}
        self.name.setPlaceholderText(tr("Name of a new class"))
        self.add = self._button(tr("Add"), tr("Add a class of this name"), self._add)
        self.remove = self._button(
            tr("Remove"), tr("Remove the chosen class, also from its sectors"), self._remove
        )
        self.give = self._button(
            tr("Give to {sectors}").format(sectors=counted(len(self._selected), "selected sector")),
            tr("Select sectors on the map before you open this dialog, then choose a class here"),
            self._give,
        )
        row = QHBoxLayout()
        for widget in (self.name, self.add, self.remove, self.give):
            row.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.table, 1)
        layout.addLayout(row)
        layout.addWidget(self.note)
        self.name.textChanged.connect(self._follow)
        self.table.itemSelectionChanged.connect(self._follow)
        self.table.edited.connect(self._follow)
        self._follow()

    def classes(self) -> list[ServiceClass]:
        """Raises PlannerError for a number that will not do."""
        waiting = self._waiting()
        return [group for group in self.table.classes() if group.id not in waiting]

    def apply(self) -> None:
        """One undo step on each layer that changes."""
        set_classes(*self._bench.current(), self.classes())
        changes = {sector: name for sector, name in self._given.items() if name != self._present[sector]}
        give_classes(*self._bench.current(), changes)

    def _button(self, text: str, tip: str, do: Callable[[], None]) -> QPushButton:
        button = make_button(self._bench, text, tip, do)
        button.setAutoDefault(False)
        return button

    def _typed(self, name: str) -> list[str]:
        return [editor.text() for editor in self.table.editors[name].values()]

    def _waiting(self) -> list[str]:
        return [
            name
            for name in self._unlisted
            if name in self.table.editors and self._typed(name) == self._opened_with[name]
        ]

    def _add(self) -> None:
        self.table.add_class(ServiceClass(self.name.text().strip()))
        self.table.selectRow(self.table.rowCount() - 1)
        self.name.clear()

    def _remove(self) -> None:
        if name := self.table.chosen:
            self._given |= {
                sector: None for sector, own in (self._present | self._given).items() if own == name
            }
            self.table.remove_class(name)
            self._follow()

    def _give(self) -> None:
        self._given |= dict.fromkeys(self._selected, self.table.chosen)
        self._follow()

    def _follow(self) -> None:
        counts = Counter(name or "" for name in (self._present | self._given).values())
        self.table.show_counts(counts)
        name, is_chosen = self.name.text().strip(), self.table.chosen is not None
        self.add.setEnabled(bool(name) and IdMatcher(self.table.editors).match(name) is None)
        self.remove.setEnabled(is_chosen)
        self.give.setEnabled(is_chosen and bool(self._selected))
        notes = [tr("A sector's own standard, in its attributes, comes before its class's.")]
        if counts[""] and self.table.editors:
            notes.append(tr("With no class: {sectors}.").format(sectors=counted(counts[""], "sector")))
        if waiting := self._waiting():
            text = tr("Named by sectors, but not yet a class: {names}. Give each its minutes, or remove it.")
            notes.append(text.format(names=listed(waiting)))
        self.note.setText(" ".join(notes))
