"""Entering a capacity, as a number or as a change in percent."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QVBoxLayout

from ....engine.checks.faults import number_fault
from ....engine.inputs.column import ANY_NUMBER, Column
from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import FacilityKind
from ....engine.inputs.schema import LARGEST_NUMBER
from ....engine.tables.numerals import BadValue, parse_lone_number
from ....engine.text.numbers import NUMBER_STYLE, in_full, number
from ....layers.study import edits
from ...text import plain_label, tr
from ...workbench import Workbench


def parse_typed_number(text: str, label: str = "", column: Column = ANY_NUMBER) -> float | None:
    """A number as a table may hold it, with the user's decimal mark or a point, or None for no text.

    Raises PlannerError, with any label, for anything else, and for what could be read in two ways.
    """
    try:
        value = parse_lone_number(text, NUMBER_STYLE.decimal, column)
        if value is not None and abs(value) > LARGEST_NUMBER:
            raise BadValue(*number_fault(abs(value), column) or ())
    except BadValue as bad:
        raise PlannerError(": ".join(filter(None, [label, " ".join(bad.args)]))) from bad
    return value


def parse_amount(text: str, label: str, column: Column = ANY_NUMBER) -> float | None:
    """A number of 0 or more, or None for no text. Raises PlannerError, with the label, for anything else."""
    value = parse_typed_number(text, label, column)
    if value is not None and value < 0:
        raise PlannerError(
            f"{label}: {tr('{value} is negative. Enter 0 or more.').format(value=number(value))}"
        )
    return value


def editable_number(value: float | None) -> str:
    """Text that `parse_typed_number` reads back as the same value."""
    return "" if value is None else in_full(value)


def parse_capacity(text: str, present: float | None) -> float | None:
    """None is unlimited. Raises PlannerError for anything that is not a capacity."""
    text = "".join(text.split())
    if text.lower() in ("", tr("unlimited")):
        return None
    relative = text.endswith("%")
    value = parse_typed_number(text.removesuffix("%")) if any(map(str.isdigit, text)) else None
    if value is None or relative != (value < 0 or text.startswith(("+", "-", "−"))):
        raise PlannerError(tr("Enter a number of 0 or more, or a change such as +20% or -10%."))
    if not relative:
        return value
    if present is None:
        raise PlannerError(tr("An unlimited capacity cannot change by a percentage. Enter a number."))
    if value < -100:
        raise PlannerError(tr("A capacity cannot fall by more than 100%."))
    return round(present * (1 + value / 100), 9)


def describe_capacity(capacity: float | None) -> str:
    return tr("unlimited") if capacity is None else number(capacity)


class CapacityDialog(QDialog):
    def __init__(self, bench: Workbench, kind: FacilityKind, id: str) -> None:
        super().__init__(bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        network = bench.current()[1].network
        self._bench, self._kind, self._id = bench, kind, id
        self._present = network.place(kind, id).capacity
        self.setWindowTitle(tr("Capacity of {facility}").format(facility=network.name_of(kind, id)))
        self._entry = QLineEdit(editable_number(self._present))
        self._entry.setPlaceholderText(tr("unlimited"))
        self._entry.selectAll()
        self._outcome = plain_label()
        self._buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(tr("Standard equipment, or a change such as +20% or -10%:")))
        for widget in (self._entry, self._outcome, self._buttons):
            layout.addWidget(widget)
        self.setMinimumWidth(400)
        self._entry.textChanged.connect(self._preview)
        self._buttons.accepted.connect(self._apply)
        self._buttons.rejected.connect(self.reject)
        bench.study_changed.connect(self.reject)
        self._preview()

    def _preview(self) -> None:
        try:
            capacity = parse_capacity(self._entry.text(), self._present)
            text, valid = f"{describe_capacity(self._present)} → {describe_capacity(capacity)}", True
        except PlannerError as error:
            text, valid = str(error), False
        self._outcome.setText(text)
        self._buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(valid)

    def _apply(self) -> None:
        with self._bench.guard():
            capacity = parse_capacity(self._entry.text(), self._present)
            if capacity != self._present:
                edits.set_capacity(*self._bench.current(), self._kind, self._id, capacity)
        self.accept()
