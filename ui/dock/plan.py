"""The dock's account of the result, with its explanations."""

from __future__ import annotations

from html import escape

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QHideEvent, QTextOption
from qgis.PyQt.QtWidgets import QTextBrowser, QVBoxLayout

from ...engine import Alternative, SectorExplanation, explain_sector
from ...engine.checks.assumed import capacity_caution
from ...engine.costs.minutes import has_standards
from ...engine.results.result import Result
from ...engine.results.sections import Section, result_sections
from ...engine.text.display import DisplayColumn, DisplayTable, Value
from ...engine.text.numbers import cost_text, fixed, number
from ...engine.text.wording import minutes_figure
from ...layers.planning.assumptions import describe_assumptions
from ...layers.planning.standards import price_standards
from ...layers.study import edits
from ...layers.study.inputs import Inputs
from ..dialogs.facilities.assumed import offer_to_lift
from ..text import tr
from ..widgets.controls import make_button
from ..widgets.overlay import CanvasOverlay, Spoke
from ..workbench import Workbench
from .page import LazyPage

_STATES = {
    "used": "serves it",
    "open": "has room",
    "full": "full",
    "closed": "closed",
    "forbidden": "forbidden",
    "pinned_elsewhere": "pinned out",
    "too_far": "too far",
    "no_repair": "no repairs",
    "yard": "salt only",
}
MOST_SPOKES = 4
_NUMBER_CELL = '<td align="right" style="padding-left:7px">{}</td>'


class PlanPage(LazyPage):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.overlay = CanvasOverlay(bench.iface.mapCanvas())
        self.text = QTextBrowser()
        self.text.setOpenLinks(False)
        # Otherwise a narrow table breaks a garage's name in the middle.
        self.text.setWordWrapMode(QTextOption.WrapMode.WordWrap)
        self.text.anchorClicked.connect(self._close_why)
        self.cure = make_button(bench, tr("Add this capacity and solve"), "", self._apply_cure)
        tip = tr("Solve with and without keeping to standards, and compare")
        self.standards = make_button(bench, tr("What do the standards cost?"), tip, self._price_standards)
        # The fingerprint of the inputs whose standards were priced, and the answer.
        self._priced = ("", "")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        tip = tr("Take away the capacities that were assumed, for today and in every scenario")
        self.lift = make_button(bench, tr("Lift the assumed capacities…"), tip, lambda: offer_to_lift(bench))
        layout.addWidget(self.lift)
        layout.addWidget(self.cure)
        layout.addWidget(self.text)
        layout.addWidget(self.standards)
        bench.sector_chosen.connect(self._show_why)

    def invalidate(self) -> None:
        self.overlay.clear()
        super().invalidate()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self.overlay.clear()
        self.put_off()

    def fill(self) -> None:
        result, inputs = self.bench.result, self.bench.inputs
        self.cure.setVisible(bool(result and result.cure and self.bench.is_current))
        self.lift.setVisible(bool(result and inputs and capacity_caution(inputs.network, result.plan)))
        self.standards.setVisible(inputs is not None and has_standards(inputs.network))
        if result is None or inputs is None:
            self.text.clear()
            return
        footer = tr("Solved by {solver} in {seconds} s. Amounts are in standard equipment.").format(
            solver=result.plan.solver, seconds=number(round(result.plan.seconds, 3))
        )
        if self.bench.is_current:
            footer = f"{inputs.travel.description} {footer}"
        parts = result_sections(inputs.network, result, self.bench.is_current)
        if self._priced[0] == inputs.network.fingerprint:
            parts.insert(
                0, Section.of_sentences("standards", tr("What the standards cost"), self._priced[1:])
            )
        sections = "".join(map(section_html, parts))
        if assumed := describe_assumptions(inputs):
            sections += section_html(Section.of_sentences("assumed", tr("Assumed values"), assumed))
        position = self.text.verticalScrollBar().value()
        self.text.setHtml(f"{self._why(inputs, result)}{sections}<p>{escape(footer)}</p>")
        self.text.verticalScrollBar().setValue(position)

    def _why(self, inputs: Inputs, result: Result) -> str:
        sector = self.bench.sector
        if sector is None or inputs.network.find("sector", sector) is None:
            return ""
        title = tr("Why this garage?")
        close = f'<p style="margin-top:2px"><a href="close">{tr("Close")}</a></p><hr>'
        if not self.bench.is_current or result.is_baseline:
            return section_html(Section.of_sentences("why", title, [tr("Press Solve first.")])) + close
        why = explain_sector(inputs.network, result.plan, sector)
        start = inputs.position("sector", sector)
        self.overlay.show(
            [
                Spoke(
                    start,
                    inputs.position("garage", o.garage),
                    f"{inputs.network.name_of('garage', o.garage)} {cost_text(o.total_cost)}, "
                    + ("" if o.minutes is None else f"{minutes_figure(o.minutes, o.minutes_estimated)} min, ")
                    + _state(result, o),
                    bool(o.amount),
                )
                for o in why.alternatives[:MOST_SPOKES]
            ],
            inputs.network,
        )
        return (
            section_html(Section.of_sentences("why", title, [why.text, *why.cost_lines]))
            + (section_html(_alternatives(inputs, result, why)) if why.alternatives else "")
            + close
        )

    def _show_why(self) -> None:
        self.invalidate()
        self.text.verticalScrollBar().setValue(0)

    def _close_why(self, _link: QUrl) -> None:
        self.bench.choose_sector(None)

    def _price_standards(self) -> None:
        def show(inputs: Inputs, text: str) -> None:
            self._priced = (inputs.network.fingerprint, text)
            self._show_why()
            if self.bench.result is None:
                self.bench.messages.inform(text)

        self.bench.ask(
            tr("Pricing the standards"),
            lambda question: price_standards(question.solvable(), None, question.options, question.monitor),
            show,
        )

    def _apply_cure(self) -> None:
        study, inputs = self.bench.current()
        if self.bench.result is not None and self.bench.is_current:
            edits.add_capacity(study, inputs, self.bench.result.cure)
            self.bench.solve()


def _state(result: Result, option: Alternative) -> str:
    use = result.plan.facility("garage", option.garage)
    state = tr("serves, full") if option.amount and use and use.full else tr(_STATES[option.state])
    return tr("{state}, late").format(state=state) if option.late else state


def _alternatives(inputs: Inputs, result: Result, why: SectorExplanation) -> Section:
    network = inputs.network
    rows: list[list[Value]] = [
        [
            network.name_of("garage", option.garage),
            ""
            if option.distance is None
            else f"{'≈' * (option.origin == 'estimated')}{fixed(option.distance, 1)}",
            "" if option.minutes is None else minutes_figure(option.minutes, option.minutes_estimated),
            option.total_cost,
            _state(result, option),
        ]
        for option in why.alternatives
    ]
    title = tr("Cost per unit, repairs included") if network.repair_facilities else tr("Cost per unit")
    title = tr("{title}, without reloading").format(title=title) if why.reload else title
    columns = [
        DisplayColumn("garage", tr("Garage")),
        DisplayColumn("distance", network.settings.distance_unit, ""),
        DisplayColumn("minutes", tr("min"), ""),
        DisplayColumn("cost", tr("Cost"), "", is_cost=True),
        DisplayColumn("state", ""),
    ]
    return Section("alternatives", title, DisplayTable(columns, rows).without_empty_columns())


def section_html(section: Section) -> str:
    title = f'<p style="margin-top:10px; margin-bottom:2px"><b>{escape(section.title)}</b></p>'
    table = section.table
    if len(table.columns) == 1:
        return title + "".join(
            f'<p style="margin-top:0; margin-bottom:4px">{escape(t)}</p>' for (t,) in table.texts()
        )
    heads = [column.heading for column in table.columns]
    rows = [[f"<i>{escape(head)}</i>" for head in heads]] if any(heads) else []
    rows += [[escape(cell.text) for cell in row] for row in table.cells()]
    cells = (
        "".join((_NUMBER_CELL if i else "<td>{}</td>").format(cell) for i, cell in enumerate(row))
        for row in rows
    )
    return (
        title
        + '<table width="100%" cellspacing="1">'
        + "".join(f"<tr>{row}</tr>" for row in cells)
        + "</table>"
    )
