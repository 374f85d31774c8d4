"""The dock's tools, and its menu of everything that is not an everyday step."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.gui import QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QAction, QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from ...layers.edits import save_edits
from ..help import show_help
from ..settings import SettingsDialog
from ..studies import choose_study, close_study, open_sample
from ..text import icon, tr
from ..tools.facility import FacilityTool
from ..tools.link import LinkTool, Mode
from ..workbench import Workbench
from .widgets import make_action

MenuItem = tuple[str, Callable[[Workbench], object]]


def _menu_groups() -> list[list[MenuItem]]:
    return [
        [
            (tr("Settings and rates…"), lambda bench: SettingsDialog(bench).open()),
            (tr("Check study…"), lambda bench: bench.problems_wanted.emit()),
        ],
        [
            (tr("Open study…"), choose_study),
            (tr("Open sample"), open_sample),
            (tr("Close study"), close_study),
        ],
        [(tr("Help"), lambda bench: show_help(bench.iface.mainWindow()))],
    ]


class StudyToolbar(QToolBar):
    """`tools` has the action of each map tool, by name."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._map_tools: list[QgsMapTool] = []
        self.tools: dict[str, QAction] = {}
        self.setIconSize(QSize(20, 20))
        drag = tr("Drag, or click then click, from a sector to a garage or from a site to a repair facility.")
        tips = {
            "facility_tool": (
                tr("Open or close a facility"),
                tr("Click it. Right-click to set its capacity."),
            ),
            "fix": (tr("Fix a link"), drag),
            "forbid": (tr("Forbid a link"), drag),
            "unpin": (tr("Remove a pin"), tr("Click its line, or draw along it.")),
        }
        tools = [FacilityTool(bench), *(LinkTool(bench, mode) for mode in Mode)]
        for (name, (text, tip)), tool in zip(tips.items(), tools):
            self._add_tool(name, text, tip, tool)
        self.addSeparator()
        self.undo = make_action(bench, self, tr("Undo"), self._undo, "mActionUndo.svg")
        save = partial(self._call, lambda bench: save_edits(bench.require_study()))
        self.save = make_action(bench, self, tr("Save edits"), save, "mActionSaveAllEdits.svg")
        self.addActions([self.undo, self.save])
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(spacer)
        self.menu = self._add_menu()
        bench.inputs_changed.connect(self._update)
        bench.study_changed.connect(self._put_down_tool)

    def shut_down(self) -> None:
        self._put_down_tool()
        while self._map_tools:
            sip.delete(self._map_tools.pop())

    def _add_tool(self, name: str, text: str, tip: str, tool: QgsMapTool) -> None:
        action = make_action(self._bench, self, text, partial(self._toggle_tool, tool), f"{name}.svg")
        action.setCheckable(True)
        action.setToolTip(f"<b>{text}</b><br>{tip}")
        tool.setAction(action)
        self.addAction(action)
        self.tools[name] = action
        self._map_tools.append(tool)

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

    def _add_menu(self) -> QMenu:
        menu = QMenu(self)
        for group in _menu_groups():
            menu.addSeparator()
            menu.addActions(
                [make_action(self._bench, menu, text, partial(self._call, do)) for text, do in group]
            )
        button = QToolButton()
        button.setIcon(icon("menu.svg"))
        button.setToolTip(tr("Settings, travel, reports and more"))
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setMenu(menu)
        self.addWidget(button)
        return menu

    def _call(self, do: Callable[[Workbench], object]) -> None:
        do(self._bench)

    def _undo(self) -> None:
        """QGIS keeps an undo stack for each layer: take the active layer's, or else any that has a step."""
        layers = [layer for layer in self._bench.require_study().layers() if layer.undoStack().canUndo()]
        active = self._bench.iface.activeLayer()
        for layer in [active] if active in layers else layers[:1]:
            self._bench.iface.setActiveLayer(layer)
            layer.undoStack().undo()
            layer.triggerRepaint()

    def _update(self) -> None:
        unsaved = self._bench.study is not None and self._bench.study.has_unsaved_edits()
        self.undo.setEnabled(unsaved)
        self.save.setEnabled(unsaved)
