"""One of the planner's questions, as the Explore page shows it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QHBoxLayout, QLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from ...text import icon, tr
from ...widgets.controls import make_button
from ...workbench import Workbench


class QuestionBox(QWidget):
    """The button `start` asks the question. Its `options` are folded away until `unfold` is pressed."""

    def __init__(self, bench: Workbench, question: str, tip: str, answer: Callable[[], object]) -> None:
        super().__init__()
        self.start = make_button(bench, question, tip, answer)
        self.start.setStyleSheet("QPushButton { text-align: left; padding: 4px 8px }")
        self.start.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.options, self.unfold = QWidget(self), QToolButton(self)
        self.unfold.setIcon(icon("mActionOptions.svg"))
        self.unfold.setText(tr("Options"))
        self.unfold.setToolTip(tr("Options"))
        self.unfold.setAutoRaise(True)
        self.unfold.setCheckable(True)
        self.unfold.toggled.connect(self.options.setVisible)
        # The buttons of all questions are then as wide as each other.
        policy = self.unfold.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.unfold.setSizePolicy(policy)
        self.unfold.hide()
        self.options.hide()
        row = QHBoxLayout()
        row.addWidget(self.start, 1)
        row.addWidget(self.unfold)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(3)
        self.column.addLayout(row)
        self.column.addWidget(self.options)
        bench.study_changed.connect(self._fold)

    def offer(self, options: QLayout) -> None:
        options.setContentsMargins(8, 0, 0, 6)
        self.options.setLayout(options)
        self.unfold.show()

    def _fold(self) -> None:
        self.unfold.setChecked(False)
