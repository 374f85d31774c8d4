"""The window that sets all scenarios side by side, and shows the differences between two."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QSplitter, QTabWidget, QVBoxLayout, QWidget

from ...engine.analysis.differences import compare_plans
from ...engine.analysis.summary import EQUIPMENT, FIGURES, cost_change, signed, with_unit
from ...engine.network import NOUN_OF
from ...engine.wording import counted
from ...layers.planning.charts import comparison_chart
from ...layers.planning.solving import Standing
from ...layers.results.analysis_map import BEHIND_DIFFERENCES, show_map
from ...layers.results.analysis_records import DIFFERENCE_TABLES, Records, describe_share, difference_records
from ...layers.scenarios.overview import Survey
from ...layers.store.geopackage import GEOMETRY
from ..text import plain_label, tr
from ..widgets.chart import ChartWidget
from ..widgets.navigation import point_out
from ..widgets.table import Cell, FigureTable, Head, figure_cell
from ..workbench import Workbench
from .analysis_window import AnalysisWindow


class Overview(QSplitter):
    """Every figure of every scenario, over a chart of one figure."""

    def __init__(self, standings: list[Standing]) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._standings, self._baseline = standings, standings[0]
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

    def compare_with(self, baseline: Standing) -> None:
        self._baseline = baseline
        settings = baseline.solved()[0].network.settings
        summaries = [standing.summary(baseline) for standing in self._standings]
        figures = [f for f in FIGURES if any(s and f.value(s) is not None for s in summaries)]
        if not any(summary and summary.site_cost for summary in summaries):
            figures = [figure for figure in figures if figure.key != "site_cost"]
        heads = [Head(tr("Scenario"), numeric=False), Head(tr("Status"), numeric=False)]
        heads += [Head(figure.heading(settings), figure.description) for figure in figures]
        footnotes: dict[str, str] = {}
        rows = []
        for standing, summary in zip(self._standings, summaries):
            cautions = standing.cautions(baseline) if summary else []
            marks = "".join(footnotes.setdefault(text, "*†‡§"[len(footnotes) % 4]) for text in cautions)
            name = Cell(f"{standing.name} {marks}".strip(), tip=standing.scenario.note)
            values = [figure.value(summary) if summary else None for figure in figures]
            cells = [Cell(f.text(v), v, f.key == "unserved" and bool(v)) for f, v in zip(figures, values)]
            rows.append([name, _status_cell(standing), *cells])
        self.table.fill(heads, rows)
        self.table.freeze_names()
        self.cautions.setText("   ".join(f"{mark} {text}" for text, mark in footnotes.items()))
        self.cautions.setVisible(bool(footnotes))
        self._draw()

    def _draw(self) -> None:
        settings, figure = self._baseline.solved()[0].network.settings, FIGURES[self.figure.currentIndex()]
        self.chart.set_chart(comparison_chart(self._standings, self._baseline, figure, settings))
        self.chart.select(self.table.chosen)


class DifferencesView(QWidget):
    """What changes hands between two scenarios, and each facility's change in load."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.records: Records = {}
        self.headline, self.moves, self.loads = plain_label(), FigureTable(), FigureTable()
        tables = QSplitter()
        tables.addWidget(self.moves)
        tables.addWidget(self.loads)
        layout = QVBoxLayout(self)
        layout.addWidget(self.headline)
        layout.addWidget(tables, 1)
        self.moves.opened.connect(self._zoom)

    def compare(self, first: Standing, second: Standing) -> None:
        (first_inputs, before), (inputs, after) = first.solved(), second.solved()
        differences = compare_plans(before, after)
        self.records = difference_records(first_inputs, inputs, differences)
        text = tr("From “{a}” to “{b}”: {sectors} and {sites} change hands, and the cost changes by {cost}.")
        cost = (
            f"{signed(cost_change(before.total_cost, after.total_cost))} {inputs.network.settings.cost_unit}"
        )
        sectors, sites = (differences.count_moved(stage) for stage in ("sector", "repair"))
        text = text.format(
            a=first.name,
            b=second.name,
            sectors=counted(sectors, "sector"),
            sites=counted(sites, "site"),
            cost=cost.strip(),
        )
        self.headline.setText(" ".join([text, *second.cautions(first)]))
        self._list_moves()
        self._list_loads()

    def _list_moves(self) -> None:
        heads = [
            Head(text, numeric=False) for text in (tr("Sector or site"), tr("Kind"), tr("From"), tr("To"))
        ]
        heads += [Head(tr("Share (%)")), Head(with_unit(tr("Amount"), EQUIPMENT))]
        rows = [
            [
                Cell(move["name"]),
                Cell(tr(NOUN_OF[move["kind"]])),
                Cell(move["from_name"]),
                Cell(move["to_name"], alarm=move["to_id"] is None),
                Cell(describe_share(move["share"]).rstrip("%"), 100 * move["share"]),
                figure_cell(move["amount"]),
            ]
            for move in self.records["sectors"] + self.records["sites"]
        ]
        self.moves.fill(heads, rows)

    def _list_loads(self) -> None:
        heads = [Head(tr("Facility"), numeric=False), Head(tr("Kind"), numeric=False)]
        heads += [Head(tr("Load before")), Head(tr("Load after")), Head(with_unit(tr("Change"), EQUIPMENT))]
        rows = [
            [
                Cell(with_unit(use["name"], tr(use["event"]))),
                Cell(tr(NOUN_OF[use["kind"]])),
                figure_cell(use["load_a"]),
                figure_cell(use["load_b"]),
                Cell(signed(use["change"]), use["change"]),
            ]
            for use in sorted(self.records["facilities"], key=lambda use: (use["kind"], -abs(use["change"])))
        ]
        self.loads.fill(heads, rows)

    def _zoom(self, row: int) -> None:
        point_out(
            self._bench.iface.mapCanvas(), (self.records["sectors"] + self.records["sites"])[row][GEOMETRY]
        )


class ComparisonWindow(AnalysisWindow):
    """It shows the scenarios as they were when it opened, and says so once they have changed."""

    def __init__(
        self, bench: Workbench, page: QWidget, standings: list[Standing], chosen: str | None
    ) -> None:
        super().__init__(bench, page, tr("Compare scenarios"))
        self._standings = standings
        self._solved = [standing for standing in standings if standing.plan is not None]
        self.baseline, self.other, self.tabs = QComboBox(), QComboBox(), QTabWidget()
        names = [standing.name for standing in self._solved]
        for box in (self.baseline, self.other):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(26)
            box.addItems(names)
        self.other.setCurrentIndex(names.index(chosen) if chosen in names[1:] else min(1, len(names) - 1))
        self.overview, self.differences = Overview(standings), DifferencesView(bench)
        self.tabs.addTab(self.overview, tr("All scenarios"))
        self.tabs.addTab(self.differences, tr("Differences"))
        tip = tr("Close this window, and map what changes hands from the baseline to the other scenario")
        self.add_button(tr("Map the differences"), tip, self._map)
        layout = QVBoxLayout(self)
        layout.addLayout(_labelled_row((tr("Baseline"), self.baseline), (tr("Differences in"), self.other)))
        layout.addWidget(self.notice)
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.buttons)
        self.resize(1260, 680)
        self.baseline.currentIndexChanged.connect(self._rebase)
        self.other.currentIndexChanged.connect(self._compare_pair)
        self.overview.table.picked.connect(self._pick)
        self._rebase()
        self.overview.table.choose([s.name for s in standings].index(self.other.currentText()))

    def follow(self, survey: Survey) -> None:
        """Say whether the scenarios, as they now stand, are still those that are shown."""
        standings = survey.compared if self._standings[-1].is_working else survey.standings
        changed = list(map(_version, standings)) != list(map(_version, self._standings))
        self.notify(
            tr("The scenarios or their data have changed since. Press Compare again.") if changed else ""
        )

    def _pair(self) -> tuple[Standing, Standing]:
        return self._solved[self.baseline.currentIndex()], self._solved[self.other.currentIndex()]

    def _rebase(self) -> None:
        self.overview.compare_with(self._pair()[0])
        self._compare_pair()

    def _compare_pair(self) -> None:
        with self.bench.guard():
            self.differences.compare(*self._pair())

    def _pick(self, row: int) -> None:
        names = [standing.name for standing in self._solved]
        if self._standings[row].name in names:
            self.other.setCurrentIndex(names.index(self._standings[row].name))

    def _map(self) -> None:
        first, second = self._pair()
        title = tr("From {a} to {b}").format(a=first.name, b=second.name)
        study, records = self.bench.require_study(), self.differences.records
        show_map(study, second.solved()[0], title, DIFFERENCE_TABLES, records, BEHIND_DIFFERENCES)
        self.close()


def _version(standing: Standing) -> tuple[str, object]:
    return standing.name, standing.inputs and standing.inputs.network.fingerprint


def _status_cell(standing: Standing) -> Cell:
    plan = standing.plan
    breaches = "\n".join(map(str, plan.breaches[:20])) if plan else ""
    return Cell(
        standing.status, alarm=not plan or bool(plan.shortfalls or breaches), tip=standing.fault or breaches
    )


def _labelled_row(*pairs: tuple[str, QWidget]) -> QHBoxLayout:
    row = QHBoxLayout()
    for text, widget in pairs:
        row.addWidget(QLabel(text))
        row.addWidget(widget)
        row.addSpacing(12)
    row.addStretch()
    return row
