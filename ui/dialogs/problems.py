"""Check study: every problem at once, each leading to its feature."""

from __future__ import annotations

from qgis.core import QgsGeometry
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from ...engine.inputs.errors import Problem
from ...engine.inputs.network import TABLE_OF
from ...engine.inputs.schema import TABLES
from ...engine.text.wording import counted
from ...layers.geometry import extent_of
from ...layers.study.inputs import Inputs
from ..text import plain_label, tr
from ..widgets.navigation import point_out
from ..widgets.problem_list import ProblemList, severity_of
from ..workbench import Workbench

MOST_LISTED = 2_000


def _locate(inputs: Inputs, problem: Problem) -> tuple[list[int], QgsGeometry | None]:
    """The feature ids that a problem is about, and where on the map it is."""
    if problem.table not in inputs.tables:
        return [], None
    table, named = inputs.tables[problem.table], problem.ids or (problem.feature,)
    if problem.row is not None:
        fids = [problem.row]
    elif problem.table == "pins":
        fids = [
            fid for pin, own in inputs.pin_fids.items() if (pin.source, pin.target) == named for fid in own
        ]
    else:
        keys = zip(*map(table.table.column, TABLES[problem.table].key))
        fids = [fid for fid, key in zip(table.table.rows, keys) if key[: len(named)] == named]
    shapes = [shape for fid, shape in zip(table.table.rows, table.geometries) if fid in fids and shape]
    # For a row of a plain table, or a pin with no line, show the places that it names.
    shapes = shapes or [shape for kind in TABLE_OF for id in named if (shape := inputs.geometry(kind, id))]
    box = extent_of(shapes)
    return fids, None if box is None else shapes[0] if len(shapes) == 1 else QgsGeometry.fromRect(box)


class ProblemsWindow(QDialog):
    """It stays open, and its list shrinks as the problems are put right."""

    def __init__(self, bench: Workbench, parent: QWidget) -> None:
        super().__init__(parent)
        self._bench = bench
        self.setWindowTitle(tr("Check study"))
        self.resize(560, 340)
        self.summary = plain_label()
        self.list: ProblemList[Problem] = ProblemList()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self._table = buttons.addButton(tr("Open its table"), QDialogButtonBox.ButtonRole.ActionRole)
        layout = QVBoxLayout(self)
        for widget in (self.summary, self.list, buttons):
            layout.addWidget(widget)
        buttons.rejected.connect(self.reject)
        self._table.clicked.connect(self._open_table)
        self.list.itemSelectionChanged.connect(self._point_out)
        bench.problems_wanted.connect(self._present)
        bench.inputs_changed.connect(self._fill)
        bench.study_changed.connect(self.hide)

    def _present(self) -> None:
        self.show()
        self.raise_()
        self._fill()

    def _fill(self) -> None:
        if not self.isVisible():
            return
        inputs = self._bench.inputs
        problems = sorted(inputs.solve_problems if inputs else (), key=lambda problem: problem.warning)
        self.list.fill((severity_of(problem), str(problem), problem) for problem in problems[:MOST_LISTED])
        self._table.setEnabled(False)
        errors = sum(not problem.warning for problem in problems)
        counts = {"errors": counted(errors, "error"), "warnings": counted(len(problems) - errors, "warning")}
        if inputs is None:
            self.summary.setText(str(self._bench.blocker or tr("Reading the study…")))
        elif problems:
            text = tr("{errors} and {warnings}. Errors stop a solve. Click one to zoom to its feature.")
            self.summary.setText(text.format(**counts))
        else:
            self.summary.setText(tr("No problems found."))

    def _point_out(self) -> None:
        problem, study, inputs = self.list.chosen, self._bench.study, self._bench.inputs
        if problem is not None and study is not None and inputs is not None:
            fids, geometry = _locate(inputs, problem)
            layer = study.find_layer(problem.table)
            self._table.setEnabled(layer is not None)
            if layer is not None:
                layer.selectByIds(fids)
            point_out(self._bench.iface.mapCanvas(), geometry)

    def _open_table(self) -> None:
        with self._bench.guard():
            if problem := self.list.chosen:
                self._bench.iface.showAttributeTable(self._bench.require_study().layer(problem.table))
