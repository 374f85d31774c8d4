"""What the plugin says in QGIS's message bar."""

from __future__ import annotations

import traceback
from collections.abc import Callable

from qgis.core import Qgis, QgsMessageLog
from qgis.gui import QgsMessageBar, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QMessageBox, QPushButton

from ...engine.inputs.errors import InputError, PlannerError
from ..text import PLUGIN_NAME, as_html, tr

Button = tuple[str, Callable[[], object]]
LONGEST_IN_BAR = 80


class Messages:
    """Shows plain text, one message at a time, so that repeated solves never pile them up."""

    def __init__(self, bar: QgsMessageBar) -> None:
        self._bar = bar
        self._item: QgsMessageBarItem | None = None
        self._caution: QgsMessageBarItem | None = None
        self._doubt: QgsMessageBarItem | None = None
        self._doubts: list[str] | None = None

    def inform(self, text: str, *buttons: Button) -> None:
        self._show(text, Qgis.MessageLevel.Info, 12 if buttons else 6, buttons)

    def warn(self, text: str, *buttons: Button) -> None:
        self._show(text, Qgis.MessageLevel.Warning, 0, buttons)

    def caution(self, text: str) -> None:
        """A warning about an edit. It outlasts the solve that may follow, until the user or the next one ends it."""
        self._pop(self._caution)
        self.warn(text)
        self._caution, self._item = self._item, None

    def follow_doubts(self, doubts: list[str] | None) -> None:
        """Tell of those that an edit has just brought, for as long as they stand. None ends a study's cautions."""
        known, self._doubts = self._doubts, doubts
        if doubts is None:
            self._pop(self._caution)
        if doubts != known:
            self._pop(self._doubt)
        if known is not None and (new := [text for text in doubts or () if text not in known]):
            self.warn(" ".join(new))
            self._doubt, self._item = self._item, None

    def fail(self, error: Exception, *buttons: Button) -> None:
        text = str(error)
        if isinstance(error, MemoryError):
            text = tr("There is not enough memory. Close other programs, or divide the study into districts.")
        elif isinstance(error, OSError):
            text = tr("{error}. Check the path, its permissions and the free space.").format(error=error)
        elif not isinstance(error, PlannerError):
            details = "".join(traceback.format_exception(type(error), error, error.__traceback__))
            QgsMessageLog.logMessage(details, PLUGIN_NAME, Qgis.MessageLevel.Critical)
            text = tr(
                "Something went wrong inside the plugin ({error}). Your data is unchanged. The Log Messages "
                "panel has details for a bug report."
            ).format(error=repr(error))
        level = Qgis.MessageLevel.Warning if isinstance(error, InputError) else Qgis.MessageLevel.Critical
        self._show(text, level, 0, buttons)

    def clear(self) -> None:
        self._pop(self._item)
        self._item = None

    def _pop(self, item: QgsMessageBarItem | None) -> None:
        if item is not None and not sip.isdeleted(item) and item in self._bar.items():
            self._bar.popWidget(item)

    def _show(self, text: str, level: Qgis.MessageLevel, seconds: int, buttons: tuple[Button, ...]) -> None:
        self.clear()
        item = QgsMessageBarItem(PLUGIN_NAME, as_html(text), level, seconds)
        if len(text) > LONGEST_IN_BAR or "\n" in text:
            buttons = (*buttons, (tr("Details"), lambda: self._open(text)))
        for label, action in buttons:
            button = QPushButton(label)
            button.clicked.connect(lambda _checked=False, action=action: action())
            item.layout().addWidget(button)
        self._item = item
        self._bar.pushItem(item)

    def _open(self, text: str) -> None:
        QMessageBox.information(self._bar.window(), PLUGIN_NAME, as_html(text))
