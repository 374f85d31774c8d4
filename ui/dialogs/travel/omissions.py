"""The list in Check roads of what was left out and why, from which a class can be put back."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QGroupBox, QPushButton, QVBoxLayout

from ....engine.inputs.network import METRES_PER_UNIT
from ....engine.roads.omissions import REASONS, Omission
from ....engine.text.display import DisplayColumn, DisplayTable
from ...text import tr
from ...widgets.table import FigureTable

MOST_SHOWN = 6


class OmissionList(QGroupBox):
    put_back = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(tr("Left out or closed"))
        self._omissions: Sequence[Omission] = ()
        self.table, self.button = FigureTable(), QPushButton(tr("Put this class back"))
        self.button.setAutoDefault(False)
        self.button.setToolTip(
            tr("Take its lines as roads, and check again. Speeds… in the options undoes it.")
        )
        layout = QVBoxLayout(self)
        layout.addWidget(self.table)
        layout.addWidget(self.button, 0, Qt.AlignmentFlag.AlignLeft)
        self.table.picked.connect(self._follow_choice)
        self.button.clicked.connect(lambda: self.put_back.emit(self._chosen_class()))
        self.hide()

    def fill(self, omissions: Sequence[Omission], unit: str) -> None:
        self._omissions = omissions
        columns = [
            DisplayColumn("why", tr("Why")),
            DisplayColumn("class", tr("Class")),
            DisplayColumn("lines", tr("Lines"), ""),
            DisplayColumn("length", tr("Length"), unit),
        ]
        rows = [
            (tr(REASONS[reason][1]).capitalize(), name, lines, round(metres / METRES_PER_UNIT[unit], 2))
            for reason, name, lines, metres in omissions
        ]
        self.table.fill(DisplayTable(columns, rows))
        row, head = (
            self.table.verticalHeader().defaultSectionSize(),
            self.table.horizontalHeader().sizeHint().height(),
        )
        self.table.setFixedHeight(head + row * min(len(rows), MOST_SHOWN) + row // 2)
        self.button.setVisible(any(omission.road_class for omission in omissions))
        self._follow_choice()
        self.setVisible(bool(rows))

    def _chosen_class(self) -> str:
        return "" if self.table.chosen is None else self._omissions[self.table.chosen].road_class

    def _follow_choice(self) -> None:
        self.button.setEnabled(bool(self._chosen_class()))
