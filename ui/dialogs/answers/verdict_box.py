"""A verdict in words, with a way to each field that it waits for."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ....engine.appraisal.verdict import Doubt, Verdict
from ...text import as_menu_text, plain_label, tr
from ...widgets.controls import make_button
from ...workbench import Workbench
from ..facilities.todays_capacities import open_todays_capacities
from ..scenario_switching import switch_to
from ..settings.costs import COST_KEYS, open_costs

MOST_BUTTONS, WIDEST_BUTTON = 3, 300
_NAMES = {"capacity": "the capacities", "years": "the years"}


class VerdictBox(QWidget):
    """`buttons` has one for each input that the verdict rests on."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self.label, self._row = bench, plain_label(), QHBoxLayout()
        self.buttons: list[QPushButton] = []
        self._row.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.label)
        layout.addLayout(self._row)

    def show_verdict(self, text: str, verdict: Verdict, find_name: Callable[[], str]) -> None:
        """`find_name` gives the decision's scenario, which is loaded if only it has the facility in question."""
        self.label.setText(text)
        for button in self.buttons:
            button.hide()
            button.deleteLater()
        self.buttons = []
        doubts = {
            tr(_NAMES.get(d.key, "")) or d.name: d
            for d in reversed((*verdict.causes, *verdict.doubts))
            if d.key
        }
        for name, doubt in list(reversed(doubts.items()))[:MOST_BUTTONS]:
            label = tr("Enter {name}…").format(name=name)
            short = self.fontMetrics().elidedText(label, Qt.TextElideMode.ElideRight, WIDEST_BUTTON)
            tip = tr("Go to the field where this is entered")
            button = make_button(
                self._bench, as_menu_text(short), tip, partial(self._enter, doubt, find_name)
            )
            button.setAutoDefault(False)
            self._row.insertWidget(len(self.buttons), button)
            self.buttons.append(button)

    def _enter(self, doubt: Doubt, find_name: Callable[[], str]) -> None:
        bench = self._bench
        if doubt.unlikely and doubt.key not in COST_KEYS:
            bench.problems_wanted.emit()
        elif doubt.key == "capacity":
            open_todays_capacities(bench, doubt.facility)
        elif doubt.facility and bench.current()[1].network.find(*doubt.facility) is None:
            switch_to(bench, find_name, partial(open_costs, bench, doubt.key, doubt.facility))
        else:
            open_costs(bench, doubt.key, doubt.facility)
