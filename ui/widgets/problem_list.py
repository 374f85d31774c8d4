"""A list of errors, warnings and notes, each of which may lead to something on the map."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Generic, Literal, TypeVar

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem

from ...engine.inputs.errors import Problem
from ..text import icon

Severity = Literal["error", "warning", "note"]
_Subject = TypeVar("_Subject")
_ICONS = {"error": "mIconCritical.svg", "warning": "mIconWarning.svg", "note": "mIconInfo.svg"}


def severity_of(problem: Problem) -> Severity:
    return "warning" if problem.warning else "error"


class ProblemList(QListWidget, Generic[_Subject]):
    def __init__(self) -> None:
        super().__init__()
        self._subjects: list[_Subject | None] = []
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def chosen(self) -> _Subject | None:
        """What the selected entry is about."""
        return next((self._subjects[index.row()] for index in self.selectedIndexes()), None)

    def fill(self, entries: Iterable[tuple[Severity, str, _Subject | None]]) -> None:
        self.clear()
        self._subjects = []
        icons = {severity: icon(name) for severity, name in _ICONS.items()}
        for severity, text, subject in entries:
            self._subjects.append(subject)
            QListWidgetItem(icons[severity], text, self)
