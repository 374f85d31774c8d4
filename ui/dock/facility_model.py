"""The facilities as a table. It holds no state of its own: it reads the study and edits its layers."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from qgis.PyQt.QtGui import QColor

from ...engine.checks.assumed import assumed_capacity
from ...engine.inputs.network import NOUN_OF, Facility, FacilityKind
from ...engine.plans.plan import FacilityUse
from ...engine.results.rows import describe_use
from ...engine.text.numbers import align_decimals, number
from ...engine.text.wording import natural_order
from ...layers.study import edits
from ..dialogs.facilities.capacity import describe_capacity, editable_number, parse_capacity
from ..text import as_html, icon, tr
from ..workbench import Workbench

OPEN, NAME, CAPACITY, LOAD, USE = range(5)
_Role = Qt.ItemDataRole
_KINDS: tuple[FacilityKind, ...] = ("garage", "repair")
# The role that says whether a row's facility is full.
IS_FULL = _Role.UserRole + 1
_TOP = QModelIndex()
# A view asks for these for every cell that it paints.
_UNUSED_ROLES = frozenset((_Role.FontRole, _Role.BackgroundRole, _Role.SizeHintRole))


class FacilityModel(QAbstractTableModel):
    """The user role of a cell is its value for sorting."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.rows: list[tuple[FacilityKind, Facility]] = []
        self.texts: list[tuple[str, ...]] = []
        self._uses: list[FacilityUse | None] = []
        self._is_current = False
        self._icons = {kind: icon(f"{kind}.svg") for kind in (*_KINDS, "yard")}

    def reload(self) -> None:
        inputs = self._bench.inputs
        rows = [
            (kind, facility)
            for kind in (_KINDS if inputs else ())
            for facility in sorted(inputs.network.places(kind), key=lambda f: natural_order(f.name or f.id))  # type: ignore[union-attr]
        ]
        rows.sort(key=lambda row: row[1].candidate)
        plan = self._bench.result.plan if self._bench.result else None
        uses = [plan.facility(kind, facility.id) if plan else None for kind, facility in rows]
        capacities = align_decimals(
            [f"{'≈' if assumed_capacity(f) else ''}{describe_capacity(f.capacity)}" for _, f in rows]
        )
        loads = align_decimals([number(use.load) if use else "" for use in uses])
        texts: list[tuple[str, ...]] = [
            ("", facility.name or facility.id, capacity, load, _describe(facility, use))
            for (_, facility), capacity, load, use in zip(rows, capacities, loads, uses)
        ]
        state = rows, texts, uses, self._bench.is_current
        if state == (self.rows, self.texts, self._uses, self._is_current):
            return
        if [(kind, f.id) for kind, f in rows] == [(kind, f.id) for kind, f in self.rows]:
            self.rows, self.texts, self._uses, self._is_current = state
            self.dataChanged.emit(self.index(0, OPEN), self.index(len(rows) - 1, USE))
        else:
            self.beginResetModel()
            self.rows, self.texts, self._uses, self._is_current = state
            self.endResetModel()

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else USE + 1

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        heads = (
            ("", tr("Ticked facilities are open")),
            (
                tr("Facility"),
                tr("Circles are garages, domes are salt yards, and diamonds are repair facilities"),
            ),
            (
                tr("Cap."),
                tr("Capacity in standard equipment. Double-click to enter a number, or such as +20%."),
            ),
            (tr("Load"), tr("Standard equipment housed or repaired in the last plan")),
            (tr("Use"), tr("Load as a share of capacity in the last plan")),
        )
        if orientation == Qt.Orientation.Horizontal and role in (_Role.DisplayRole, _Role.ToolTipRole):
            return heads[section][role == _Role.ToolTipRole]
        return None

    def flags(self, index: QModelIndex) -> Any:
        flags = super().flags(index)
        extra = {OPEN: Qt.ItemFlag.ItemIsUserCheckable, CAPACITY: Qt.ItemFlag.ItemIsEditable}
        return flags | extra[index.column()] if index.column() in extra else flags

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        if role in _UNUSED_ROLES:
            return None
        row, column = index.row(), index.column()
        if role == _Role.DisplayRole:
            return self.texts[row][column]
        (kind, facility), use, name = self.rows[row], self._uses[row], self.texts[row][NAME]
        if role == _Role.UserRole:
            capacity = float("inf") if facility.capacity is None else facility.capacity
            load, utilisation = (use.load, use.utilisation or 0.0) if use else (0.0, 0.0)
            return natural_order(name) if column == NAME else (row, None, capacity, load, utilisation)[column]
        if role == IS_FULL:
            return bool(use and use.full)
        if role == _Role.CheckStateRole and column == OPEN:
            return Qt.CheckState.Checked if facility.open else Qt.CheckState.Unchecked
        if role == _Role.EditRole and column == CAPACITY:
            return editable_number(facility.capacity)
        if role == _Role.DecorationRole and column == NAME:
            return self._icons["yard" if facility.salt_only else kind]
        if role == _Role.TextAlignmentRole and column in (CAPACITY, LOAD):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ForegroundRole and (not facility.open or (column >= LOAD and not self._is_current)):
            return QColor("#8a8f94")
        if role == _Role.ToolTipRole and column in (CAPACITY, USE) and (entry := assumed_capacity(facility)):
            how = f": {entry.method}" if entry.method else ""
            return as_html(
                tr("The capacity is assumed{how}. Double-click it to enter yours.").format(how=how)
            )
        if role == _Role.ToolTipRole:
            return as_html(f"{name} ({tr(NOUN_OF[kind])} {facility.id})")
        return None

    def setData(self, index: QModelIndex, value: Any, role: int = _Role.EditRole) -> bool:
        kind, facility = self.rows[index.row()]
        with self._bench.guard():
            if role == _Role.CheckStateRole:
                # The row may be waiting for the plan of an earlier click.
                study, inputs = self._bench.current()
                edits.set_open(
                    study, inputs, kind, facility.id, not inputs.network.place(kind, facility.id).open
                )
            elif (capacity := parse_capacity(value, facility.capacity)) != facility.capacity:
                edits.set_capacity(*self._bench.current(), kind, facility.id, capacity)
            self._bench.current()
            return True
        return False


def _describe(facility: Facility, use: FacilityUse | None) -> str:
    if facility.change_year:
        return tr("in year {year}").format(year=number(facility.change_year))
    if facility.is_idle_candidate and not (use and use.open):
        return tr("candidate")
    if facility.role == "yard":
        return tr("salt only")
    return describe_use(use) if use else ""
