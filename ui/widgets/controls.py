"""Small pieces that the dock and the dialogs share."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor, QPalette, QShowEvent
from qgis.PyQt.QtWidgets import QAction, QApplication, QLabel, QPushButton, QWidget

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


def alarm_colour() -> QColor:
    """A red that can be read on the theme's background."""
    return QColor("#ff8a80" if is_dark() else "#b3001b")


def is_dark() -> bool:
    application = QApplication.instance()
    return _has_light_text(application.styleSheet(), application.palette().cacheKey())


@lru_cache(maxsize=1)
def _has_light_text(_style_sheet: str, _palette: int) -> bool:
    """A QGIS theme is a style sheet, which shows only in the palette of a polished widget that has text."""
    label = QLabel()
    label.ensurePolished()
    return label.palette().color(QPalette.ColorRole.WindowText).lightness() > 128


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
