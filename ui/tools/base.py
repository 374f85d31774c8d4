"""What the map tools share: highlights, hints, and a menu for things that coincide."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.core import QgsGeometry
from qgis.gui import QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QMenu, QToolTip

from ...engine.network import NOUN_OF, Network
from ...layers.geometry import POINT, study_crs
from ..text import as_html, as_menu_text, tr
from ..workbench import Workbench
from .picking import Hit, Picker

HIGHLIGHT = QColor("#ff7a00")


def describe(network: Network, hit: Hit) -> str:
    """Such as "Putnam (repair facility)"."""
    return f"{network.name_of(*hit)} ({tr(NOUN_OF[hit.kind])})"


class StudyTool(QgsMapTool):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.iface.mapCanvas())
        self.bench = bench
        self._bands: list[QgsRubberBand] = []
        self.setCursor(Qt.CursorShape.ArrowCursor)

    def deactivate(self) -> None:
        self.highlight([])
        super().deactivate()

    def picker(self, event: QgsMapMouseEvent) -> Picker | None:
        inputs = self.bench.inputs
        return None if inputs is None else Picker(self.canvas(), inputs, event.pixelPoint())

    def highlight(self, geometries: Sequence[QgsGeometry | None]) -> None:
        """Outline these geometries, in longitude and latitude, in place of the earlier ones."""
        while self._bands:
            # Deleting a canvas item takes it off the canvas; the canvas would otherwise keep it for good.
            band = self._bands.pop()
            if not sip.isdeleted(band):
                sip.delete(band)
        for geometry in filter(None, geometries):
            band = QgsRubberBand(self.canvas(), geometry.type())
            band.setStrokeColor(HIGHLIGHT)
            band.setFillColor(QColor(255, 122, 0, 50))
            band.setWidth(3)
            if geometry.type() == POINT:
                band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
                band.setIconSize(28)
            band.setToGeometry(geometry, study_crs())
            self._bands.append(band)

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
