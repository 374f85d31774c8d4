"""Small pieces that the dock and the dialogs share."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Protocol

from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtWidgets import QAction, QApplication, QLabel, QMessageBox, QPushButton, QWidget

from ..text import PLUGIN_NAME, as_html, icon, plain_label


class Guarded(Protocol):
    """What turns a failure into a message: the workbench."""

    def guard(self) -> AbstractContextManager[None]: ...


def make_action(
    bench: Guarded, parent: QObject, text: str, do: Callable[[], object], picture: str = ""
) -> QAction:
    action = QAction(icon(picture), text, parent) if picture else QAction(text, parent)
    action.triggered.connect(_guarded(bench, do))
    return action


def make_button(bench: Guarded, text: str, tip: str, do: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.clicked.connect(_guarded(bench, do))
    return button


def alarm_colour() -> QColor:
    """A red that can be read on the theme's background."""
    return QColor("#ff8a80" if is_dark() else "#b3001b")


def fault_label() -> QLabel:
    """Where a dialog says what is wrong."""
    label = plain_label()
    label.setStyleSheet(f"color: {alarm_colour().name()}")
    return label


def is_dark() -> bool:
    application = QApplication.instance()
    return _has_light_text(application.styleSheet(), application.palette().cacheKey())


@lru_cache(maxsize=1)
def _has_light_text(_style_sheet: str, _palette: int) -> bool:
    """A QGIS theme is a style sheet, which shows only in the palette of a polished widget that has text."""
    label = QLabel()
    label.ensurePolished()
    return label.palette().color(QPalette.ColorRole.WindowText).lightness() > 128


def _guarded(bench: Guarded, do: Callable[[], object]) -> Callable[[bool], None]:
    def run(_checked: bool = False) -> None:
        with bench.guard():
            do()

    return run


def confirm(parent: QWidget, question: str) -> bool:
    """Ask a yes-or-no question whose safe answer is No."""
    buttons = QMessageBox.StandardButton
    return (
        QMessageBox.question(parent, PLUGIN_NAME, as_html(question), buttons.Yes | buttons.No, buttons.No)
        == buttons.Yes
    )
