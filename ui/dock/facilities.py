"""The dock's list of facilities, linked both ways to the map selection."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import (
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QSignalBlocker,
    QSortFilterProxyModel,
    Qt,
)
from qgis.PyQt.QtGui import QColor, QKeyEvent, QPainter
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QSpinBox,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeView,
    QVBoxLayout,
)

from ...engine.checks.assumed import assumed_capacity
from ...engine.inputs.network import FACILITY_KINDS, TABLE_OF, Facility, FacilityKind
from ...engine.inputs.schema import MOST_YEARS
from ...layers.study import edits
from ..dialogs.facilities.assumed import offer_to_lift
from ..dialogs.facilities.todays_capacities import open_todays_capacities
from ..text import linked_label, tr
from ..widgets.controls import make_button
from ..widgets.navigation import point_out
from ..workbench import Workbench
from .facility_model import CAPACITY, IS_FULL, LOAD, NAME, OPEN, USE, FacilityModel
from .page import LazyPage

Select = QItemSelectionModel.SelectionFlag


class UtilisationBar(QStyledItemDelegate):
    def __init__(self, bench: Workbench, parent: QTreeView) -> None:
        super().__init__(parent)
        self._bench = bench

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        share, text = index.data(Qt.ItemDataRole.UserRole), index.data()
        super().paint(painter, option, index)
        if not share:
            return
        box = option.rect.adjusted(2, 2, -2, -2)
        colour = "#ff9d8f" if share > 1.005 else "#ffd21f" if index.data(IS_FULL) else "#8fbbe6"
        painter.save()
        painter.fillRect(box, QColor("#e9ebed"))
        filled = box.adjusted(0, 0, -round(box.width() * max(1 - share, 0)), 0)
        painter.fillRect(filled, QColor(colour if self._bench.is_current else "#c4c8cc"))
        painter.setPen(QColor("#1d2329"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        painter.restore()


class FacilityView(QTreeView):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The arrow keys move only from row to row, so Space ticks the row's box and F2 edits its capacity."""
        column = {Qt.Key.Key_Space: OPEN, Qt.Key.Key_F2: CAPACITY}.get(event.key())
        if column is not None and self.currentIndex().isValid():
            self.selectionModel().setCurrentIndex(
                self.currentIndex().siblingAtColumn(column), Select.NoUpdate
            )
        super().keyPressEvent(event)

    def selectionCommand(self, index: QModelIndex, event: Any = None) -> Any:
        """Ticking a box or editing a capacity does not choose the garage."""
        return (
            Select.NoUpdate if index.column() in (OPEN, CAPACITY) else super().selectionCommand(index, event)
        )


class FacilitiesPage(LazyPage):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._syncing = False
        self._chosen: list[str] = []
        self._model = FacilityModel(bench)
        self._sorted = QSortFilterProxyModel(self)
        self._sorted.setSourceModel(self._model)
        self._sorted.setSortRole(Qt.ItemDataRole.UserRole)
        self.view = view = FacilityView()
        view.setModel(self._sorted)
        view.setRootIsDecorated(False)
        view.setUniformRowHeights(True)
        view.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        view.setItemDelegateForColumn(USE, UtilisationBar(bench, view))
        view.setSortingEnabled(True)
        view.sortByColumn(OPEN, Qt.SortOrder.AscendingOrder)
        header = view.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(20)
        header.setSortIndicatorShown(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(view)
        tip = tr("A salt yard houses no trucks, but trucks of other garages can reload there")
        self.salt_only = make_button(bench, "", tip, self._toggle_yard)
        self.salt_only.hide()
        layout.addWidget(self.salt_only)
        self.year = QSpinBox()
        self.year.setRange(0, MOST_YEARS)
        self.year.setPrefix(tr("Make its change in year "))
        self.year.setSpecialValueText(tr("Make its change now"))
        self.year.setToolTip(
            tr("Years from now until it closes, opens or changes size. The map shows the end result.")
        )
        self.year.setKeyboardTracking(False)
        self.year.hide()
        self.year.valueChanged.connect(self._set_year)
        layout.addWidget(self.year)
        self.assumed = linked_label(
            tr(
                '≈ marks an assumed capacity. <a href="enter">Enter your own</a>, or <a href="lift">lift them all</a>.'
            )
        )
        self.assumed.hide()
        self.assumed.linkActivated.connect(self._follow_link)
        layout.addWidget(self.assumed)
        view.selectionModel().selectionChanged.connect(self._select_on_map)
        view.selectionModel().selectionChanged.connect(self._offer_yard)
        view.selectionModel().selectionChanged.connect(self._offer_year)
        view.doubleClicked.connect(self._zoom)
        bench.selection_changed.connect(self._follow_map)
        bench.focus_changed.connect(self._follow_focus)

    def fill(self) -> None:
        self._syncing = True
        self._model.reload()
        self._syncing = False
        self._fit_columns()
        self._select_rows()
        self._offer_yard()
        self._offer_year()
        self.assumed.setVisible(any(assumed_capacity(facility) for _, facility in self._model.rows))

    def _one_facility(self) -> tuple[FacilityKind, Facility] | None:
        rows = [
            self._model.rows[self._sorted.mapToSource(i).row()]
            for i in self.view.selectionModel().selectedRows()
        ]
        return rows[0] if len(rows) == 1 else None

    def _one_garage(self) -> Facility | None:
        row = self._one_facility()
        return row[1] if row and row[0] == "garage" and row[1].salt else None

    def _offer_year(self) -> None:
        """A year counts only in a study that has years to count over."""
        row, inputs = self._one_facility(), self.bench.inputs
        self.year.setVisible(bool(row and inputs and (inputs.network.settings.years or row[1].change_year)))
        with QSignalBlocker(self.year):
            self.year.setValue(int(min(row[1].change_year, MOST_YEARS)) if row else 0)

    def _set_year(self, year: int) -> None:
        if row := self._one_facility():
            with self.bench.guard():
                edits.set_change_year(*self.bench.current(), row[0], row[1].id, year)
                self.bench.current()

    def _offer_yard(self) -> None:
        garage = self._one_garage()
        self.salt_only.setVisible(garage is not None)
        yard = garage is not None and garage.role == "yard"
        self.salt_only.setText(tr("House trucks here") if yard else tr("Move its trucks, keep its salt"))

    def _toggle_yard(self) -> None:
        if garage := self._one_garage():
            edits.set_salt_only(*self.bench.current(), garage.id, garage.role != "yard")
            self.bench.current()

    def _fit_columns(self) -> None:
        """Each to its widest text. Qt's own way asks the model about every cell, many times over."""
        texts, header, width = (
            self._model.texts,
            self.view.header(),
            self.view.fontMetrics().horizontalAdvance,
        )
        for column in (OPEN, CAPACITY, LOAD, USE) if texts else ():
            widths = [width(row[column]) for row in texts]
            widest = self._sorted.mapFromSource(self._model.index(widths.index(max(widths)), column))
            needed = self.view.sizeHintForIndex(widest).width()
            header.resizeSection(column, max(needed, header.sectionSizeHint(column)))

    def _follow_link(self, link: str) -> None:
        with self.bench.guard():
            (offer_to_lift if link == "lift" else open_todays_capacities)(self.bench)

    def _selected_on_map(self) -> set[tuple[str, str]]:
        study, inputs = self.bench.study, self.bench.inputs
        if study is None or inputs is None:
            return set()
        selected = set()
        for kind in FACILITY_KINDS:
            fids = {fid for layer in study.layers(TABLE_OF[kind]) for fid in layer.selectedFeatureIds()}
            selected |= {(kind, f.id) for f in inputs.network.places(kind) if inputs.fid(kind, f.id) in fids}
        return selected  # type: ignore[return-value]

    def _select_rows(self) -> None:
        selected, selection = self._selected_on_map(), QItemSelection()
        for row, (kind, facility) in enumerate(self._model.rows):
            if (kind, facility.id) in selected:
                index = self._sorted.mapFromSource(self._model.index(row, NAME))
                selection.select(index, index)
        self._syncing = True
        self.view.selectionModel().select(selection, Select.ClearAndSelect | Select.Rows)
        self._syncing = False

    def _follow_map(self) -> None:
        if not self._syncing:
            self._select_rows()
            for index in self.view.selectionModel().selectedRows(LOAD)[:1]:
                self.view.scrollTo(index)
            self._focus_on_selection()

    def _select_on_map(self) -> None:
        study, inputs = self.bench.study, self.bench.inputs
        if self._syncing or study is None or inputs is None:
            return
        rows = [
            self._model.rows[self._sorted.mapToSource(i).row()]
            for i in self.view.selectionModel().selectedRows()
        ]
        self._syncing = True
        for kind in FACILITY_KINDS:
            fids = [inputs.fid(kind, facility.id) for row_kind, facility in rows if row_kind == kind]
            for layer in study.layers(TABLE_OF[kind]):
                layer.selectByIds([fid for fid in fids if fid is not None])
        self._syncing = False
        self._focus_on_selection()

    def _focus_on_selection(self) -> None:
        garages = sorted(id for kind, id in self._selected_on_map() if kind == "garage")
        if garages != self._chosen:
            self._chosen = garages
            self.bench.set_focus(garages[0] if len(garages) == 1 else None)

    def _follow_focus(self) -> None:
        """When all garages are shown again, the chosen one is let go, so that it can be chosen anew."""
        if self.bench.focus is None and len(self._chosen) == 1 and self.bench.study is not None:
            self._chosen = []
            for layer in self.bench.study.layers("garages"):
                layer.removeSelection()

    def _zoom(self, index: QModelIndex) -> None:
        if index.column() not in (OPEN, CAPACITY) and self.bench.inputs is not None:
            kind, facility = self._model.rows[self._sorted.mapToSource(index).row()]
            point_out(self.bench.iface.mapCanvas(), self.bench.inputs.geometry(kind, facility.id))
