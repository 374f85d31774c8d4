"""The table in which the user says which facility each unknown value stands for."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QStandardItem, QStandardItemModel
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ....engine.inputs.network import NOUN_OF, Kind
from ....engine.text.wording import counted
from ....layers.exchange.sources.draft import Draft
from ....layers.exchange.sources.matching import Mismatch
from ....layers.exchange.sources.places import SourcePlaces
from ....layers.exchange.sources.recipe import CURRENT_KIND
from ...text import plain_label, tr

# More unknown values than this mean that the wrong field was chosen.
MOST_VALUES = 200
ROWS_IN_VIEW = 6


class MatchingTable(QWidget):
    """`matches` has, by kind of place and by value, the chosen facility's id, or "" for none."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.matches: dict[Kind, dict[str, str]] = {kind: {} for kind in CURRENT_KIND}
        self._mismatches: tuple[Mismatch, ...] = ()
        self._labels: dict[Kind, dict[str, str]] = {}
        self.table = QTableWidget(0, 3)
        self.table.setHorizontalHeaderLabels([tr("Value"), tr("Used by"), tr("Stands for")])
        self.table.verticalHeader().hide()
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        nearest = QPushButton(tr("Suggest the nearest"))
        nearest.setToolTip(
            tr("Give each unmatched value the facility nearest to its places. Then check them.")
        )
        nearest.clicked.connect(self._take_nearest)
        top = QHBoxLayout()
        top.addWidget(plain_label(tr("Which facility does each of these values stand for?")), 1)
        top.addWidget(nearest)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        layout.addWidget(self.table)
        self.hide()

    def show_draft(self, draft: Draft) -> None:
        mismatches = draft.mismatches[:MOST_VALUES]
        labels = {kind: _labels(draft.places[CURRENT_KIND[kind]]) for kind in {m.kind for m in mismatches}}
        self.setVisible(bool(mismatches))
        if (mismatches, labels) != (self._mismatches, self._labels):
            self._mismatches, self._labels = mismatches, labels
            self._fill()

    def _fill(self) -> None:
        self.table.setRowCount(0)
        self.table.setRowCount(len(self._mismatches))
        models = {kind: self._model(labels) for kind, labels in self._labels.items()}
        for row, mismatch in enumerate(self._mismatches):
            self.table.setItem(row, 0, QTableWidgetItem(mismatch.value))
            self.table.setItem(row, 1, QTableWidgetItem(counted(mismatch.count, NOUN_OF[mismatch.kind])))
            box = QComboBox()
            box.setModel(models[mismatch.kind])
            box.setCurrentIndex(max(box.findData(self.matches[mismatch.kind].get(mismatch.value)), 0))
            box.activated.connect(partial(self._choose, mismatch, box))
            self.table.setCellWidget(row, 2, box)
        rows = min(len(self._mismatches), ROWS_IN_VIEW) * self.table.verticalHeader().defaultSectionSize()
        self.table.setMaximumHeight(rows + self.table.horizontalHeader().sizeHint().height() + 4)

    def _model(self, labels: dict[str, str]) -> QStandardItemModel:
        model = QStandardItemModel(self.table)
        for id, text in [(None, tr("Choose…")), *labels.items(), ("", tr("None of them"))]:
            item = QStandardItem(text)
            item.setData(id, Qt.ItemDataRole.UserRole)
            model.appendRow(item)
        return model

    def _choose(self, mismatch: Mismatch, box: QComboBox, index: int) -> None:
        if index == 0:
            self.matches[mismatch.kind].pop(mismatch.value, None)
        else:
            self.matches[mismatch.kind][mismatch.value] = box.itemData(index)
        self.changed.emit()

    def _take_nearest(self) -> None:
        for mismatch in self._mismatches:
            if mismatch.nearest is not None:
                self.matches[mismatch.kind].setdefault(mismatch.value, mismatch.nearest)
        self._fill()
        self.changed.emit()


def _labels(facilities: SourcePlaces) -> dict[str, str]:
    """Each facility by its name, its id and its shortest other texts, one of which often explains the value."""
    labels = {}
    for place in facilities.items:
        name = place.values.get("name") or place.id
        remarks = sorted(
            {text.strip() for text in place.remarks} - {"", name, place.id}, key=lambda t: (len(t), t)
        )
        title = name if name == place.id else f"{name} ({place.id})"
        labels[place.id] = " · ".join([title, *remarks[:2]])[:100]
    return labels
