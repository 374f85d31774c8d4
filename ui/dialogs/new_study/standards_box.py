"""The part of the Check page where the service classes that were found get their minutes."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from ....engine.inputs.errors import PlannerError
from ....engine.inputs.schema import SETTINGS
from ....layers.exchange.sources.classes import count_classes
from ....layers.exchange.sources.draft import Draft
from ....layers.exchange.sources.recipe import CLASS_ROLE, Recipe
from ...text import plain_label, tr
from ..settings.class_table import ClassTable, read_number

_ROWS_IN_VIEW, _TYPING_PAUSE_MS = 6, 600
# With this table the dialog needs all the height that a laptop has.
_WINDOW_HEIGHT = 630


class StandardsBox(QWidget):
    """`edited` comes with each key, and `paused` once the typing stops."""

    edited = pyqtSignal()
    paused = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.table, self.speed = ClassTable(with_trip_factor=False), QLineEdit()
        self._field: str | None = None
        self._speed_label = plain_label()
        self._speed_label.setWordWrap(False)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(
            plain_label(tr("How long may each class wait? A sector of several classes takes the strictest."))
        )
        layout.addWidget(self.table)
        row = QHBoxLayout()
        row.addWidget(self._speed_label)
        row.addWidget(self.speed)
        layout.addLayout(row)
        self.speed.setPlaceholderText(tr("only for travel that has no times"))
        self.pause = QTimer(self)
        self.pause.setSingleShot(True)
        self.pause.setInterval(_TYPING_PAUSE_MS)
        self.pause.timeout.connect(self.paused)
        self.table.edited.connect(self.pause.start)
        self.table.edited.connect(self.edited)
        self.speed.textChanged.connect(self.edited)
        self.speed.textEdited.connect(lambda _text: self.pause.start())
        self.hide()

    def show_draft(self, draft: Draft) -> None:
        self.setVisible(bool(draft.classes))
        self.table.show_classes(draft.classes)
        if draft.classes:
            window = self.window()
            window.resize(window.width(), max(window.height(), _WINDOW_HEIGHT))
            self._field = draft.recipe.sources["sector"].fields[CLASS_ROLE]
            self._speed_label.setText(
                tr("Average speed ({unit} per hour)").format(unit=draft.recipe.distance_unit)
            )
            self.table.show_counts(count_classes(draft.places["sector"]))
            rows = min(len(draft.classes), _ROWS_IN_VIEW) * self.table.verticalHeader().defaultSectionSize()
            self.table.ensurePolished()
            frame = 2 * self.table.frameWidth() + 2
            self.table.setFixedHeight(rows + self.table.horizontalHeader().sizeHint().height() + frame)

    @property
    def fault(self) -> str:
        """What is wrong with the numbers as they are typed, if anything."""
        try:
            if self.table.editors:
                self._read()
        except PlannerError as error:
            return str(error)
        return ""

    def added_to(self, recipe: Recipe) -> Recipe:
        """The recipe with the minutes and the speed, if they are sound and were typed for its field of classes."""
        sectors = recipe.sources.get("sector")
        if (
            sectors is None
            or not self.table.editors
            or sectors.fields.get(CLASS_ROLE) != self._field
            or self.fault
        ):
            return recipe
        standards, speed = self._read()
        sources = {**recipe.sources, "sector": replace(sectors, standards=standards)}
        return replace(recipe, sources=sources, average_speed=speed)

    def _read(self) -> tuple[dict[str, float | None], float | None]:
        column = SETTINGS["average_speed"]
        standards = {group.id: group.max_minutes for group in self.table.classes()}
        return standards, read_number(self.speed, column, tr(column.label))
