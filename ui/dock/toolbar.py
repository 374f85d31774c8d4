"""The dock's map tools, and its menu button."""

from __future__ import annotations

from functools import partial

from qgis.gui import QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QWidget

from ..text import icon, tr
from ..tools.add_facility import AddFacilityTool
from ..tools.barrier import BarrierTool
from ..tools.facility import FacilityTool
from ..tools.link import LinkTool, Mode
from ..tools.route import RouteTool
from ..tools.why import WhyTool
from ..widgets.controls import make_action
from ..workbench import Workbench
from .menu import make_menu


class StudyToolbar(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._map_tools: list[QgsMapTool] = []
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        link = tr("Drag, or click then click, from a sector to a garage or from a site to a repair facility.")
        facility = tr(
            "Click a facility to open or close it. Shift-click to keep only its salt. Right-click to set its capacity."
        )
        tools = (
            ("facility_tool", tr("Facility"), facility, FacilityTool(bench)),
            ("fix", tr("Fix"), f"{tr('Fix a link.')} {link}", LinkTool(bench, Mode.FIX)),
            ("forbid", tr("Forbid"), f"{tr('Forbid a link.')} {link}", LinkTool(bench, Mode.FORBID)),
            ("unpin", tr("Unpin"), tr("Click a pin's line to remove it."), LinkTool(bench, Mode.REMOVE)),
            (
                "add_facility",
                tr("Add"),
                tr("Add facility: click where it would stand."),
                AddFacilityTool(bench),
            ),
            ("why", tr("Why?"), tr("Click a sector to see why it has its garage."), WhyTool(bench)),
            (
                "route",
                tr("Route"),
                tr("Click a link or a sector to see its route, distance and minutes."),
                RouteTool(bench),
            ),
            (
                "barrier",
                tr("Block"),
                tr("Click a road to close it with a barrier, or a barrier to remove it."),
                BarrierTool(bench),
            ),
        )
        for picture, text, tip, tool in tools:
            action = make_action(bench, self, text, partial(self._toggle_tool, tool), f"{picture}.svg")
            action.setCheckable(True)
            action.setToolTip(f"<p>{tip}</p>")
            action.setStatusTip(tip)
            tool.setAction(action)
            self._map_tools.append(tool)
            self._add_button().setDefaultAction(action)
        self.menu = make_menu(bench, self)
        more = self._add_button()
        more.setIcon(icon("menu.svg"))
        more.setText(tr("More"))
        more.setToolTip(tr("Reports, settings, travel, other studies and help"))
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setStyleSheet("QToolButton::menu-indicator { image: none }")
        more.setMenu(self.menu)
        # Each has room in proportion to its word, whatever the theme, so that all can be read in 320 pixels.
        self.setStyleSheet("QToolButton { padding: 2px 0; margin: 0 }")
        for button in self.findChildren(QToolButton):
            layout.setStretchFactor(
                button, max(26, button.fontMetrics().horizontalAdvance(button.text()) + 4)
            )
        bench.study_changed.connect(self._put_down_tool)

    def shut_down(self) -> None:
        self._put_down_tool()
        while self._map_tools:
            sip.delete(self._map_tools.pop())

    def _add_button(self) -> QToolButton:
        button = QToolButton()
        font = button.font()
        font.setPointSizeF(font.pointSizeF() * 0.88)
        button.setFont(font)
        button.setAutoRaise(True)
        button.setIconSize(QSize(22, 22))
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        button.setMinimumWidth(26)
        self.layout().addWidget(button)
        return button

    def _toggle_tool(self, tool: QgsMapTool) -> None:
        canvas = self._bench.iface.mapCanvas()
        if canvas.mapTool() is tool:
            canvas.unsetMapTool(tool)
        else:
            canvas.setMapTool(tool)
            canvas.setFocus()

    def _put_down_tool(self) -> None:
        for tool in self._map_tools:
            self._bench.iface.mapCanvas().unsetMapTool(tool)
