"""What the map tools share: highlights, hints, and a menu for things that coincide."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.gui import QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtWidgets import QMenu, QToolTip

from ...engine.inputs.network import Network
from ...engine.text.wording import place_title
from ..text import as_html, as_menu_text
from ..widgets.highlight import Highlight
from ..workbench import Workbench
from .picking import Hit, Picker


def hit_title(network: Network, hit: Hit) -> str:
    return place_title(network, *hit, "menu")


class StudyTool(QgsMapTool):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.iface.mapCanvas())
        self.bench = bench
        self.highlight = Highlight(self.canvas()).show
        self.setCursor(Qt.CursorShape.ArrowCursor)

    def deactivate(self) -> None:
        self.highlight([])
        super().deactivate()

    def picker(self, event: QgsMapMouseEvent) -> Picker | None:
        inputs = self.bench.inputs
        return None if inputs is None else Picker(self.canvas(), inputs, event.pixelPoint())

    def hint(self, pixel: QPoint, text: str) -> None:
        if text:
            QToolTip.showText(self.canvas().mapToGlobal(pixel + QPoint(12, 6)), as_html(text), self.canvas())
        else:
            QToolTip.hideText()

    def choose(self, pixel: QPoint, options: Sequence[tuple[str, Callable[[], None]]]) -> None:
        """Do the only option at once; offer several in a menu."""

        def perform(action: Callable[[], None]) -> None:
            with self.bench.guard():
                action()

        QToolTip.hideText()
        if len(options) == 1:
            perform(options[0][1])
        elif options:
            menu = QMenu(self.canvas())
            menu.aboutToHide.connect(menu.deleteLater)
            for label, action in options:
                item = menu.addAction(as_menu_text(label))
                item.triggered.connect(lambda _checked=False, action=action: perform(action))
            menu.popup(self.canvas().mapToGlobal(pixel))
