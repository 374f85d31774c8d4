"""The Costs page: rates in a maintenance manager's terms, and what each facility costs."""

from __future__ import annotations

import textwrap
from contextlib import suppress
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QGroupBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ....engine.checks.assumed import assumption_of
from ....engine.checks.unlikely import unlikely_notes
from ....engine.costs.money_basis import is_money
from ....engine.explain.route_cost import RouteCost, typical_route
from ....engine.inputs.column import ANY_NUMBER
from ....engine.inputs.errors import InputError, PlannerError
from ....engine.inputs.network import Facility, FacilityKind, Network, is_priced
from ....engine.inputs.schema import SETTINGS, TABLES
from ....engine.text.wording import counted, listed, natural_order, place_title, with_unit
from ....layers.planning import rates
from ...text import as_menu_text, plain_label, tr
from ...widgets.controls import fault_label, make_button
from ...workbench import Workbench
from ..facilities.capacity import editable_number, parse_amount
from .reloads import ReloadsDialog

_CURRENCIES = ("", "USD", "CAD", "EUR", "GBP", "CHF", "NOK", "SEK", "DKK", "PLN", "JPY", "AUD", "NZD")
_KINDS: tuple[FacilityKind, ...] = ("garage", "repair")
# The unit and the hint of each question.
_QUESTIONS = {
    "storms_per_year": ("", "Times that the trucks are called out in a usual winter."),
    "rounds_per_storm": ("", "Times that a truck goes out to its route and back in one storm."),
    "sector_cost_per_distance": ("{money}", "Of driving one truck: fuel, tyres and wear."),
    "sector_cost_per_hour": ("{money}", "Of one truck and its driver, apart from the cost per {distance}."),
    "repair_cost_per_distance": (
        "{money}",
        "For one truck in a year. With 6 repair visits, out and back, it is 12 times the cost per {distance}.",
    ),
    "move_threshold": ("{money}", "A year. The study has it as a distance so far."),
    "years": ("", "That a business case covers, such as 20."),
    "discount_rate": ("%", "By which money a year later counts for less, such as 4."),
    "reloads": ("", "Times that a truck goes back for salt in one round, or 0."),
    "truck_cost": ("{money}", "A year: its price spread over its life, insurance and licence."),
    "cycle_hours": ("", "In which a route must be done. The hours spent driving take more trucks."),
}
# The label and tooltip of each of a facility's fields.
_FIELDS = {
    "fixed_cost": (
        "Yearly cost",
        "What closing it would save each year: heat, upkeep, rent, and staff that go",
    ),
    "sale_value": ("Sale value", "Gained once if it closes"),
    "renewal_cost": ("Renewal cost", "Paid once if it is open then, such as for a new roof or salt dome"),
    "renewal_year": ("Renewal in (years)", "Years from now until the renewal is due"),
    "build_cost": ("Build cost", "Paid once if it opens. Empty is not known yet, and 0 is free."),
    "expand_cost": (
        "Added bay: cost each year",
        "Paid every year for each unit of capacity that is added: rent, heat and upkeep",
    ),
    "room_cost": ("Added bay: cost to build", "Paid once for each whole unit of capacity that is added"),
    "salt_only_cost": (
        "Yearly cost for salt only",
        "With its trucks moved and its salt kept. Empty is not known yet.",
    ),
}
COST_KEYS = {*_QUESTIONS, *_FIELDS}
# Where these are empty they have no price, which is not a price of 0.
_MAY_BE_UNKNOWN = {column.name for column in TABLES["garages"].columns if not is_priced(column.default)}


class FacilityCostTable(QTableWidget):
    """A row for each of `facilities`. An empty cell is 0, unless its field may be unknown."""

    def __init__(self, network: Network) -> None:
        self.facilities: list[tuple[FacilityKind, Facility]] = [
            (kind, facility)
            for kind in _KINDS
            for facility in sorted(network.places(kind), key=lambda f: natural_order(f.name or f.id))
        ]
        super().__init__(len(self.facilities), len(_FIELDS))
        self._names = [place_title(network, kind, f.id, "label") for kind, f in self.facilities]
        self.setVerticalHeaderLabels(self._names)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setMaximumWidth(260)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for column, (field, (label, tip)) in enumerate(_FIELDS.items()):
            self.setHorizontalHeaderItem(column, QTableWidgetItem(textwrap.fill(tr(label), 13)))
            self.horizontalHeaderItem(column).setToolTip(tr(tip))
            for row, (kind, facility) in enumerate(self.facilities):
                item = QTableWidgetItem(editable_number(_shown(facility, field)))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if field == "salt_only_cost" and kind != "garage":
                    item.setFlags(Qt.ItemFlag.NoItemFlags)
                self.setItem(row, column, item)

    def changes(self) -> rates.FacilityCosts:
        """Raises PlannerError for a cell that is not an amount."""
        found: dict[FacilityKind, dict[str, dict[str, Any]]] = {kind: {} for kind in _KINDS}
        for row, (kind, facility) in enumerate(self.facilities):
            for column, (field, (label, _)) in enumerate(_FIELDS.items()):
                title = tr("{field} of {name}").format(field=tr(label), name=self._names[row])
                value = parse_amount(
                    self.item(row, column).text(), title, TABLES["garages"].column(field) or ANY_NUMBER
                )
                value = value if field in _MAY_BE_UNKNOWN else value or None
                if value != _shown(facility, field):
                    stored = value if field in _MAY_BE_UNKNOWN else value or 0.0
                    found[kind].setdefault(facility.id, {})[field] = stored
        return found

    def go_to(self, field: str, facility: tuple[FacilityKind, str]) -> None:
        keys = [(kind, each.id) for kind, each in self.facilities]
        if field in _FIELDS and facility in keys:
            self.setCurrentCell(keys.index(facility), list(_FIELDS).index(field))
            self.setFocus()


def _shown(facility: Facility, field: str) -> float | None:
    value = facility.own_fixed_cost if field == "fixed_cost" else getattr(facility, field)
    return value if is_priced(value) and (value or field in _MAY_BE_UNKNOWN) else None


def _worked_route(network: Network) -> RouteCost | None:
    with suppress(InputError):
        return typical_route(network)
    return None


class CostsDialog(QDialog):
    """`editors` has the box of each question, by setting."""

    def __init__(self, bench: Workbench) -> None:
        inputs = bench.current()[1]
        super().__init__(bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Costs"))
        network = self._network = inputs.network
        self._bench, self._unconverted = bench, list(rates.unconverted(inputs))
        self._route, self._has_new_reloads = _worked_route(network), False
        self.currency = QComboBox()
        self.currency.setEditable(True)
        self.currency.addItems(_CURRENCIES)
        unit = network.settings.unit
        self.currency.setEditText(unit.once if unit.is_own else unit.code or "")
        self.currency.setEnabled(not unit.is_own)
        self.editors = {key: QLineEdit(editable_number(v)) for key, v in rates.known_answers(network).items()}
        self._labels = {key: QLabel() for key in self.editors}
        self.table, self._table_box = FacilityCostTable(network), QGroupBox()
        self.notice, self.arithmetic, self.fault = plain_label(), plain_label(), fault_label()
        self._lay_out()
        for signal in (self.currency.editTextChanged, *(box.textChanged for box in self.editors.values())):
            signal.connect(self._follow)
        self.table.itemChanged.connect(self._show_doubts)
        bench.study_changed.connect(self.reject)
        self._follow()

    def apply(self) -> bool:
        """Make the changes, close and solve; or say what is wrong and stay open."""
        # A cell that is still being typed in gives up its text when it loses the focus.
        self.table.setCurrentItem(None)
        try:
            facilities = self.table.changes()
            settings = self._changed_settings(any(facilities.values()))
            rates.enter_costs(*self._bench.current(), settings, facilities)
        except PlannerError as error:
            self.fault.setText(str(error))
            return False
        self.accept()
        if settings or any(facilities.values()) or self._has_new_reloads:
            self._bench.solve()
        return True

    def _lay_out(self) -> None:
        distance, form = self._network.settings.distance_unit, QGridLayout()
        hint = "Its three-letter code." if self.currency.isEnabled() else "Named in Settings and rates."
        rows: list[tuple[QLabel, QWidget, str]] = [(QLabel(tr("Currency")), self.currency, hint)]
        rows += [(self._labels[key], box, _QUESTIONS[key][1]) for key, box in self.editors.items()]
        for row, (label, box, hint) in enumerate(rows):
            label.setBuddy(box)
            box.setFixedWidth(100)
            for column, widget in enumerate((label, box, plain_label(tr(hint).format(distance=distance)))):
                form.addWidget(
                    widget, row, column, 1, 2 if column == 2 and box is not self.editors.get("reloads") else 1
                )
            if box is self.editors.get("reloads"):
                tip = tr("For each route, from its lane length, a spread rate and a truck's load")
                helper = make_button(self._bench, tr("Work them out…"), tip, self._work_out_reloads)
                helper.setAutoDefault(False)
                form.addWidget(helper, row, 3)
        form.setVerticalSpacing(2)
        form.setColumnMinimumWidth(0, 160)
        form.setColumnStretch(2, 1)
        example = QGroupBox(tr("Getting to and from one route"))
        QVBoxLayout(example).addWidget(self.arithmetic)
        self.arithmetic.setAlignment(Qt.AlignmentFlag.AlignTop)
        example.setFixedWidth(430)
        QVBoxLayout(self._table_box).addWidget(self.table)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.apply)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.notice)
        side_by_side = QHBoxLayout()
        side_by_side.addLayout(form, 1)
        side_by_side.addWidget(example)
        layout.addLayout(side_by_side)
        for widget in (self._table_box, self.fault, buttons):
            layout.addWidget(widget, int(widget is self._table_box))
        example.setVisible(self._route is not None)
        self.resize(1260, 630)

    def _work_out_reloads(self) -> None:
        dialog = ReloadsDialog(self._bench, self)
        dialog.accepted.connect(self._take_reloads)
        dialog.open()

    def _take_reloads(self) -> None:
        self._network = replace(self._network, sectors=self._bench.current()[1].network.sectors)
        self._route, self._has_new_reloads = _worked_route(self._network), True
        self._follow()

    def _changed_settings(self, has_amounts: bool = False) -> dict[str, Any]:
        network = self._network
        answers = {
            key: parse_amount(box.text(), tr(rates.rate_label(network, key)), SETTINGS[key])
            for key, box in self.editors.items()
        }
        return rates.settings_from(network, self.currency.currentText(), answers, has_amounts)

    def _follow(self) -> None:
        network, currency = self._network, self.currency.currentText().strip()
        currency = currency.upper() if self.currency.isEnabled() else currency
        for key, label in self._labels.items():
            label.setTextFormat(Qt.TextFormat.PlainText)
            text = with_unit(tr(rates.rate_label(network, key)), _QUESTIONS[key][0].format(money=currency))
            label.setText(as_menu_text(text))
        self._table_box.setTitle(as_menu_text(with_unit(tr("What each facility costs"), currency)))
        notices = [tr(rates.describe_unit(network))]
        if own := sum(sector.reloads is not None for sector in network.sectors):
            notices.append(
                tr("Reloads of their own override the number below for {count}.").format(
                    count=counted(own, "route")
                )
            )
        is_new = self.currency.isEnabled() and currency not in ("", network.settings.unit.code)
        if is_new and self._unconverted:
            text = tr("Nothing is converted: {amounts} will be read as {currency}.")
            notices.append(text.format(amounts=listed(self._unconverted), currency=currency))
        self.notice.setText(" ".join(filter(None, notices)))
        self.notice.setVisible(bool(self.notice.text()))
        self._show_doubts()
        if self._route is not None:
            self.arithmetic.setText("\n".join(self._work_out(self._route)))

    def _show_doubts(self) -> None:
        """Unlikely values are pointed out as they are typed, and do not stop OK."""
        network = self._network
        with suppress(PlannerError):
            network = network.with_settings(**self._changed_settings())
        with suppress(PlannerError):
            for kind, changes in self.table.changes().items():
                for id, values in changes.items():
                    network = network.with_place(kind, id, **values)
        self.fault.setText(" ".join(unlikely_notes(network, lambda name, _: name in COST_KEYS)[:2]))

    def _work_out(self, route: RouteCost) -> list[str]:
        sector, line = route.sector, route.describe(self._network.settings.distance_unit)
        if assumption_of(sector.assumed, "demand", sector.demand):
            line += f" {tr('That number is assumed.')}"
        try:
            network = self._network.with_settings(**self._changed_settings())
        except PlannerError as error:
            return [line, str(error)]
        return [
            line,
            *(route.steps(network.settings) if is_money(network) else [tr("Its cost will show here.")]),
        ]


def open_costs(
    bench: Workbench, key: str = "", facility: tuple[FacilityKind, str] | None = None
) -> CostsDialog:
    """With the focus on a setting, or on a field of a facility."""
    dialog = CostsDialog(bench)
    dialog.open()
    if facility is not None:
        dialog.table.go_to(key, facility)
    elif key in dialog.editors:
        dialog.editors[key].setFocus()
        dialog.editors[key].selectAll()
    return dialog
