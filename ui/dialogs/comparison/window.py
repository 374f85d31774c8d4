"""The window that sets all scenarios side by side, and shows the differences between two."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.core import QgsGeometry
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QSplitter, QTabWidget, QVBoxLayout, QWidget

from ....engine.analysis.summary import FIGURES
from ....engine.appraisal.differences import compare_plans
from ....engine.inputs.network import STAGES
from ....engine.results.analysis_tables import LOAD_CHANGE_TABLE, MOVE_TABLE, DifferenceRows
from ....engine.results.column import Use
from ....engine.text.display import Cell, Value
from ....engine.text.numbers import signed
from ....engine.text.wording import SERVES_LESS, counted, money, natural_order
from ....layers.planning.appraisal import Comparison, with_appraisals
from ....layers.planning.assumptions import study_cautions
from ....layers.planning.comparison import by_value, comparison_chart, figures_table
from ....layers.results.analysis_map import BEHIND_DIFFERENCES, show_map
from ....layers.results.analysis_records import LayerContent, difference_layers
from ....layers.scenarios.case import Case
from ....layers.scenarios.overview import ScenarioOverview
from ...tasks.jobs import Job
from ...text import plain_label, tr
from ...widgets.chart import ChartWidget
from ...widgets.navigation import point_out
from ...widgets.table import FigureTable
from ...workbench import Workbench
from ..answers.analysis_window import AnalysisWindow
from .verdict_tab import BusinessCaseView
from .waits_tab import WaitsView


class FiguresView(QSplitter):
    """Every figure of every scenario, over a chart of one figure."""

    def __init__(self, cases: list[Case]) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.cases, self._baseline = cases, cases[0]
        self.table, self.chart, self.figure = FigureTable(), ChartWidget(), QComboBox()
        self.figure.addItems([tr(figure.label) for figure in FIGURES])
        self.cautions = plain_label()
        lower = QWidget()
        layout = QVBoxLayout(lower)
        layout.setContentsMargins(4, 2, 4, 0)
        layout.addWidget(self.cautions)
        layout.addLayout(_labelled_row((tr("Chart of"), self.figure)))
        layout.addWidget(self.chart.scrolling(), 1)
        self.addWidget(self.table)
        self.addWidget(lower)
        self.setSizes([1000, 1100])
        self.figure.currentIndexChanged.connect(self._draw)
        self.table.picked.connect(self.chart.select)
        self.chart.picked.connect(self.table.choose)

    def compare_with(self, cases: list[Case], baseline: Case) -> None:
        self.cases, self._baseline = by_value(cases, baseline), baseline
        table = figures_table(self.cases, baseline).without_empty_columns(["site_cost"])
        first = (
            "name",
            "status",
            "unit",
            "verdict",
            "npv",
            "total_cost",
            "change",
            "change_percent",
            "reassigning",
            "decision",
            "unserved",
            "worst_minutes",
            "on_time",
        )
        table = table.starting_with(*(key for key in first if key in table.keys))
        footnotes: dict[str, str] = {}
        rows: list[list[Value]] = []
        for case, (_name, _status, *values) in zip(self.cases, table.rows):
            cautions = case.cautions(baseline) if case.plan else []
            marks = "".join(footnotes.setdefault(text, "*†‡§"[len(footnotes) % 4]) for text in cautions)
            name = Cell(f"{case.name} {marks}".strip(), tip=case.scenario.note)
            cells = (
                Cell(tr(SERVES_LESS), alarm=True)
                if column.key == "change" and case.serves_less_than(baseline)
                else column.cell(value)._replace(alarm=column.key == "unserved" and bool(value))
                for column, value in zip(table.columns[2:], values)
            )
            rows.append([name, _status_cell(case), *cells])
        self.table.fill(replace(table, rows=rows))
        self.table.freeze_names()
        marked = [f"{mark} {text}" for text, mark in footnotes.items()]
        self.cautions.setText("   ".join([*study_cautions(baseline.priced()[0]), *marked]))
        self.cautions.setVisible(bool(self.cautions.text()))
        self._draw()

    def _draw(self) -> None:
        settings, figure = self._baseline.solved()[0].network.settings, FIGURES[self.figure.currentIndex()]
        self.chart.set_chart(comparison_chart(self.cases, self._baseline, figure, settings))
        self.chart.select(self.table.chosen)


class DifferencesView(QWidget):
    """What changes hands between two scenarios, and each facility's change in load."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.layers: list[LayerContent] = []
        self._shapes: list[QgsGeometry | None] = []
        self.headline, self.moves, self.loads = plain_label(), FigureTable(), FigureTable()
        tables = QSplitter()
        tables.addWidget(self.moves)
        tables.addWidget(self.loads)
        layout = QVBoxLayout(self)
        layout.addWidget(self.headline)
        layout.addWidget(tables, 1)
        self.moves.opened.connect(self._zoom)

    def compare(self, first: Case, second: Case) -> None:
        (first_inputs, before), (inputs, after) = first.solved(), second.solved()
        differences, settings = compare_plans(before, after), inputs.network.settings
        self.layers = difference_layers(first_inputs, inputs, differences)
        sectors, sites = (differences.count_moved(stage) for stage in STAGES)
        text = tr("From “{a}” to “{b}”: {sectors} and {sites} change hands").format(
            a=first.name, b=second.name, sectors=counted(sectors, "sector"), sites=counted(sites, "site")
        )
        if (change := second.cost_change(first)) is not None:
            text += tr(", and the cost changes by {cost}").format(
                cost=signed(change, partial(money, inputs.network))
            )
        elif second.serves_less_than(first):
            text += tr(". It serves less, so a lower cost is no saving")
        self.headline.setText(
            " ".join(
                [f"{text}.", *filter(None, [Comparison(first, second).split_text]), *second.cautions(first)]
            )
        )
        rows = DifferenceRows(first_inputs.network, inputs.network, differences)
        moves = sorted(rows.moves(), key=lambda row: (row.kind != "sector", natural_order(row.name)))
        self._shapes = [inputs.geometry(row.kind, row.id) for row in moves]
        self.moves.fill(
            MOVE_TABLE.display(moves, settings, Use.DOCK).starting_with("name").without_empty_columns()
        )
        loads = sorted(rows.loads(), key=lambda row: (row.kind, -abs(row.load.change)))
        self.loads.fill(
            LOAD_CHANGE_TABLE.display(loads, settings, Use.DOCK).starting_with("name").without_empty_columns()
        )

    def _zoom(self, row: int) -> None:
        point_out(self._bench.iface.mapCanvas(), self._shapes[row])


class ComparisonWindow(AnalysisWindow):
    """It shows the scenarios as they were when it opened, and says so once they have changed."""

    def __init__(self, bench: Workbench, page: QWidget, cases: list[Case], chosen: str | None) -> None:
        super().__init__(bench, page, tr("Compare scenarios"))
        # The cases as appraised from each baseline that has been chosen. They come appraised from the first.
        self._cases, self._appraised = cases, {0: cases}
        self._job: Job | None = None
        self._solved = [case for case in cases if case.plan is not None]
        self.baseline, self.other, self.tabs = QComboBox(), QComboBox(), QTabWidget()
        names = [case.name for case in self._solved]
        for box in (self.baseline, self.other):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(26)
            box.addItems(names)
        self.other.setCurrentIndex(names.index(chosen) if chosen in names[1:] else min(1, len(names) - 1))
        self.overview, self.differences = FiguresView(cases), DifferencesView(bench)
        self.tabs.addTab(self.overview, tr("All scenarios"))
        self.tabs.addTab(self.differences, tr("Differences"))
        self.waits = WaitsView(bench)
        self.tabs.addTab(self.waits, tr("Who waits longer"))
        self.business = BusinessCaseView(bench)
        self.tabs.addTab(self.business, tr("Business case"))
        tip = tr("Close this window, and map what changes hands from the baseline to the other scenario")
        self.add_button(tr("Map the differences"), tip, self._map)
        layout = QVBoxLayout(self)
        layout.addLayout(_labelled_row((tr("Baseline"), self.baseline), (tr("Differences in"), self.other)))
        layout.addWidget(self.notice)
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.buttons)
        self.resize(1260, 630)
        self.baseline.currentIndexChanged.connect(self._rebase)
        self.other.currentIndexChanged.connect(self._compare_pair)
        self.overview.table.picked.connect(self._pick)
        self._rebase()
        self.overview.table.choose([s.name for s in self.overview.cases].index(self.other.currentText()))
        self.finished.connect(lambda: bench.jobs.cancel(self._job))

    def follow(self, overview: ScenarioOverview) -> None:
        """Say whether the scenarios, as they now stand, are still those that are shown."""
        cases = overview.compared if self._cases[-1].is_working else overview.cases
        changed = len(cases) != len(self._cases) or not all(map(_alike, cases, self._cases))
        self.notify(
            tr("The scenarios or their data have changed since. Press Compare again.") if changed else ""
        )

    def _pair(self) -> tuple[Case, Case]:
        return self._solved[self.baseline.currentIndex()], self._solved[self.other.currentIndex()]

    def _rebase(self) -> None:
        """An appraisal may solve, so a new baseline's figures come from a task."""
        index, bench = self.baseline.currentIndex(), self.bench
        bench.jobs.cancel(self._job)
        self.tabs.setEnabled(index in self._appraised)
        if index in self._appraised:
            self._solved = [case for case in self._appraised[index] if case.plan is not None]
            self.overview.compare_with(self._appraised[index], self._solved[index])
            self._compare_pair()
            return

        def done(cases: list[Case]) -> None:
            self._appraised[index], self._job = cases, None
            if not sip.isdeleted(self):
                self._rebase()

        work = partial(with_appraisals, self._cases, self._solved[index], bench.solve_options)
        self._job = bench.jobs.start(tr("Weighing the scenarios"), work, done)

    def _compare_pair(self) -> None:
        with self.bench.guard():
            comparison = Comparison(*self._pair())
            self.differences.compare(*self._pair())
            self.waits.compare(comparison)
            self.business.compare(comparison)

    def _pick(self, row: int) -> None:
        names, name = [case.name for case in self._solved], self.overview.cases[row].name
        if name in names:
            self.other.setCurrentIndex(names.index(name))

    def _map(self) -> None:
        first, second = self._pair()
        title = tr("From {a} to {b}").format(a=first.name, b=second.name)
        show_map(self.bench.require_study(), title, self.differences.layers, BEHIND_DIFFERENCES)
        self.close()


def _alike(one: Case, other: Case) -> bool:
    same = one.inputs.same_as(other.inputs) if one.inputs and other.inputs else one.inputs is other.inputs
    return same and one.name == other.name


def _status_cell(case: Case) -> Cell:
    plan = case.plan
    breaches = "\n".join(map(str, plan.breaches[:20])) if plan else ""
    return Cell(case.status, alarm=not plan or bool(plan.shortfalls or breaches), tip=case.fault or breaches)


def _labelled_row(*pairs: tuple[str, QWidget]) -> QHBoxLayout:
    row = QHBoxLayout()
    for text, widget in pairs:
        row.addWidget(QLabel(text))
        row.addWidget(widget)
        row.addSpacing(12)
    row.addStretch()
    return row
