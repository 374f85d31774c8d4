"""Small pieces that the dock's pages share."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor, QPalette, QShowEvent
from qgis.PyQt.QtWidgets import QAction, QPushButton, QWidget

from ..text import icon
from ..workbench import Workbench


def make_action(
    bench: Workbench, parent: QObject, text: str, do: Callable[[], object], picture: str = ""
) -> QAction:
    action = QAction(icon(picture), text, parent) if picture else QAction(text, parent)
    action.triggered.connect(_guarded(bench, do))
    return action


def make_button(bench: Workbench, text: str, tip: str, do: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.clicked.connect(_guarded(bench, do))
    return button


def alarm_colour(widget: QWidget) -> QColor:
    """A red that can be read on the theme's background."""
    return QColor("#ff8a80" if is_dark(widget) else "#b3001b")


def is_dark(widget: QWidget) -> bool:
    # A QGIS theme is a style sheet, which reaches a widget's palette only once it is polished.
    widget.ensurePolished()
    return widget.palette().color(QPalette.ColorRole.WindowText).lightness() > 128


class LazyPage(QWidget):
    """A page that is only brought up to date while it can be seen."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench = bench
        self._stale = True
        bench.inputs_changed.connect(self.invalidate)
        bench.result_changed.connect(self.invalidate)

    def fill(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            self.fill()

    def put_off(self) -> None:
        """Have the page filled when it is next shown."""
        self._stale = True

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._stale:
            self.invalidate()


def _guarded(bench: Workbench, do: Callable[[], object]) -> Callable[[bool], None]:
    def run(_checked: bool = False) -> None:
        with bench.guard():
            do()

    return run
