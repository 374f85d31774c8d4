"""The question of what more or less demand, or of one capacity, would do."""

from __future__ import annotations

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel

from ....engine.inputs.network import FacilityKind
from ....engine.inputs.schema import LARGEST_NUMBER
from ....engine.text.numbers import to_digits
from ....engine.text.wording import place_title
from ....layers.planning.question import Answer, Question
from ....layers.planning.sweeps import sweep_capacity, sweep_demand
from ....layers.study.inputs import Inputs
from ...dialogs.answers.answer_window import show_answer
from ...text import icon, tr
from ...workbench import Workbench
from .question_box import QuestionBox

DEMAND_RANGE = (90.0, 130.0)
_WINTER = "What if the winter is hard?"
Subject = tuple[FacilityKind, str]
_KINDS: tuple[FacilityKind, ...] = ("garage", "repair")


class SweepBox(QuestionBox):
    def __init__(self, bench: Workbench) -> None:
        tip = tr("Chart the cost over a range, and find where shortfall begins")
        super().__init__(bench, tr(_WINTER), tip, self._start)
        self._bench = bench
        # What each entry of the list varies; None is all demand.
        self._subjects: list[Subject | None] = []
        self._titles: list[str] = []
        self.subject, self.low, self.high = QComboBox(), _bound(), _bound()
        self.subject.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.subject.setToolTip(tr("What to vary"))
        layout = QGridLayout()
        layout.addWidget(self.subject, 0, 0, 1, 3)
        for column, widget in enumerate((self.low, QLabel(tr("to")), self.high)):
            layout.addWidget(widget, 1, column)
            layout.setColumnStretch(column, int(widget in (self.low, self.high)))
        self.offer(layout)
        self.subject.currentIndexChanged.connect(self._suggest_range)

    def fill(self, inputs: Inputs) -> None:
        named = sorted(
            (
                (kind, place_title(inputs.network, kind, f.id, "label"), f.id)
                for kind in _KINDS
                for f in inputs.network.built(kind)
            ),
            key=lambda entry: (entry[0], entry[1].casefold()),
        )
        subjects: list[Subject | None] = [None, *((kind, id) for kind, _, id in named)]
        titles = [title for _, title, _ in named]
        if (subjects, titles) == (self._subjects, self._titles):
            return
        chosen = self._chosen()
        self._subjects, self._titles = subjects, titles
        self.subject.clear()
        self.subject.addItem(tr("All demand (a hard winter)"))
        icons = {kind: icon(f"{kind}.svg") for kind in _KINDS}
        for kind, title, _ in named:
            self.subject.addItem(icons[kind], tr("Capacity of {facility}").format(facility=title))
        self.subject.setCurrentIndex(subjects.index(chosen) if chosen in subjects else 0)

    def _chosen(self) -> Subject | None:
        return self._subjects[self.subject.currentIndex()] if self.subject.currentIndex() > 0 else None

    def _suggest_range(self) -> None:
        subject, inputs = self._chosen(), self._bench.inputs
        self.start.setText(tr(_WINTER) if subject is None else tr("What if that capacity changed?"))
        bounds = DEMAND_RANGE
        if subject is not None and inputs is not None:
            network = inputs.network
            demand = sum(s.demand for s in network.sectors) + sum(s.demand for s in network.other_sites)
            usual = network.place(*subject).capacity or demand / len(network.places(subject[0])) or 1.0
            bounds = (0.0, to_digits(2 * usual, 1))
        for box, value in zip((self.low, self.high), bounds):
            box.setSuffix("%" if subject is None else "")
            box.setDecimals(0 if subject is None else 2)
            box.setToolTip(
                tr("Percent of the present demand") if subject is None else tr("Standard equipment")
            )
            box.setValue(value)

    def _start(self) -> None:
        subject, low, high = self._chosen(), self.low.value(), self.high.value()

        def work(question: Question) -> Answer:
            return (
                sweep_capacity(question, *subject, low, high)
                if subject
                else sweep_demand(question, low, high)
            )

        show_answer(self._bench, self, tr("Sweeping"), work)


def _bound() -> QgsDoubleSpinBox:
    box = QgsDoubleSpinBox()
    box.setShowClearButton(False)
    box.setRange(0.0, LARGEST_NUMBER)
    # Or it would be as wide as its largest value.
    box.setMinimumWidth(60)
    return box
