"""The tab of the comparison window that says who waits longer."""

from __future__ import annotations

from qgis.core import QgsGeometry
from qgis.PyQt.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from ....layers.planning.appraisal import Comparison
from ....layers.results.analysis_map import BEHIND_DIFFERENCES, show_map
from ...text import plain_label, tr
from ...widgets.controls import make_button
from ...widgets.navigation import point_out
from ...widgets.table import FigureTable
from ...workbench import Workbench


class WaitsView(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._comparison: Comparison
        self._shapes: list[QgsGeometry | None] = []
        self.headline, self.table = plain_label(), FigureTable()
        tip = tr("Close this window, and map each sector whose wait changes")
        self.map = make_button(bench, tr("Map who waits longer"), tip, self._map)
        self.map.setAutoDefault(False)
        self.map.setEnabled(False)
        top = QHBoxLayout()
        top.addWidget(self.headline, 1)
        top.addWidget(self.map)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.table, 1)
        self.table.opened.connect(self._zoom)

    def compare(self, comparison: Comparison) -> None:
        self._comparison, rows, second = comparison, comparison.waits, comparison.second
        text = rows.text or tr("There are no sectors that both serve.")
        self.headline.setText(
            tr("From {a} to “{b}”: {text}").format(a=comparison.waits_from, b=second.name, text=text)
        )
        self.table.fill(rows.table().without_empty_columns())
        self._shapes = [second.solved()[0].geometry("sector", row.id) for row in rows.worse]
        self.map.setEnabled(bool(rows.worse or rows.better))

    def _zoom(self, row: int) -> None:
        point_out(self._bench.iface.mapCanvas(), self._shapes[row])

    def _map(self) -> None:
        first, second = self._comparison.first, self._comparison.second
        title = tr("Waits, from {a} to {b}").format(a=first.name, b=second.name)
        show_map(self._bench.require_study(), title, self._comparison.wait_map(), BEHIND_DIFFERENCES)
        self.window().close()
