"""All that the plugin adds to the QGIS window."""

from __future__ import annotations

from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction, QDialog

from .dialogs.help import show_help
from .dialogs.problems import ProblemsWindow
from .dock.capacity_values import CapacityValuer
from .dock.dock import Dock
from .dock.selected_sectors import SelectedSectors
from .dock.travel_sync import TravelSync
from .text import PLUGIN_NAME, icon, tr
from .widgets.controls import make_action
from .workbench import Workbench

MENU = f"&{PLUGIN_NAME}"


class Desktop:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self.bench = Workbench(iface)
        self.dock = Dock(self.bench)
        self._follower = TravelSync(self.bench)
        self._valuer = CapacityValuer(self.bench, self.dock)
        self.selected_sectors = SelectedSectors(self.bench, self.dock)
        self.problems = ProblemsWindow(self.bench, self.dock)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self._toggle = QAction(icon("depot_planner.svg"), PLUGIN_NAME, self.dock)
        self._toggle.setCheckable(True)
        self.dock.setToggleVisibilityAction(self._toggle)
        self._help = make_action(self.bench, self.dock, tr("Help"), lambda: show_help(iface.mainWindow()))
        iface.addToolBarIcon(self._toggle)
        for action in (self._toggle, self._help):
            iface.addPluginToMenu(MENU, action)
        self.bench.reattach()

    def remove(self) -> None:
        self._follower.shut_down()
        self.bench.shut_down()
        self.selected_sectors.clear()
        self.dock.shut_down()
        self._close_dialogs()
        self._iface.removeToolBarIcon(self._toggle)
        for action in (self._toggle, self._help):
            self._iface.removePluginMenu(MENU, action)
        self._iface.removeDockWidget(self.dock)
        # At once, because QGIS may load the plugin again before it returns to its event loop.
        sip.delete(self.dock)

    def _close_dialogs(self) -> None:
        for dialog in self._iface.mainWindow().findChildren(QDialog):
            if type(dialog).__module__.startswith(f"{__package__}."):
                dialog.close()
