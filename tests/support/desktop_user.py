"""The part of `support.desktop` that runs inside QGIS."""

import gc
import json
import runpy
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QEventLoop, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QDialog, QDockWidget

from support.links import follow_link
from support.open_files import watch_open_files


class User:
    """Someone at the QGIS window."""

    def __init__(self, folder):
        self.folder, self.iface = Path(folder), qgis.utils.iface
        self.plugin_name = "depot_planner"

    # Not held, since holding them would keep alive the dialogs that the plugin must keep alive itself.
    @property
    def window(self):
        return self.iface.mainWindow()

    @property
    def canvas(self):
        return self.iface.mapCanvas()

    @property
    def desktop(self):
        return qgis.utils.plugins[self.plugin_name].desktop

    @property
    def bench(self):
        return self.desktop.bench

    @property
    def dock(self):
        return self.desktop.dock

    def pause(self, seconds):
        loop = QEventLoop()
        QTimer.singleShot(int(seconds * 1000), loop.quit)
        loop.exec()

    def wait_until(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            self.pause(0.01)

    def settle(self):
        """Wait for background work and for the map to be drawn."""
        for _ in range(3):
            self.pause(0.1)
            self.wait_until(lambda: not self.bench.busy and not self.canvas.isDrawing())

    def press(self, text, within=None):
        """Click the visible button that has this text."""
        gc.collect()
        widgets = within.findChildren(QAbstractButton) if within else QApplication.allWidgets()
        buttons = [w for w in widgets if isinstance(w, QAbstractButton) and w.isVisible()]
        named = [button for button in buttons if button.text().replace("&", "") == text]
        assert named, f"no button “{text}” among {sorted({button.text() for button in buttons})}"
        assert named[0].isEnabled(), f"“{text}” is disabled"
        QTest.mouseClick(named[0], Qt.MouseButton.LeftButton, pos=QPoint(10, named[0].height() // 2))
        self.pause(0.02)

    def menu(self, text):
        """Choose from the dock's menu."""
        next(action for action in self.dock.toolbar.menu.actions() if action.text() == text).trigger()
        self.pause(0.05)

    def tab(self, text):
        bar = self.dock.tabs.tabBar()
        index = [bar.tabText(i) for i in range(bar.count())].index(text)
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())
        self.pause(0.05)

    def follow(self, label, link):
        """Click the link that has this target, wherever the label has put it."""
        follow_link(label, link)
        self.pause(0.05)

    def type(self, box, text):
        QTest.mouseClick(box, Qt.MouseButton.LeftButton)
        QTest.keyClick(box, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClicks(box, text)

    def click_cell(self, view, row, column=0):
        index = view.model().index(row, column)
        view.scrollTo(index)
        QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=view.visualRect(index).center())
        self.pause(0.02)

    def type_in_cell(self, view, row, column, text):
        self.click_cell(view, row, column)
        QTest.keyClick(view, Qt.Key.Key_F2)
        editor = view.indexWidget(view.model().index(row, column))
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Tab)
        self.pause(0.02)

    def dialog(self):
        """The one dialog that is open, or the modal one over it. It must fit the screen."""
        shown = [w for w in QApplication.topLevelWidgets() if isinstance(w, QDialog) and w.isVisible()]
        (found,) = [w for w in shown if w.isModal()] or shown
        screen = QApplication.primaryScreen().size()
        assert found.width() <= screen.width() and found.height() <= screen.height() - 60, found.size()
        return found

    def screenshot(self, name, widget=None):
        """Of one widget, or of the whole screen with its dialogs and menus."""
        self.pause(0.15)
        picture = widget.grab() if widget else QApplication.primaryScreen().grabWindow(0)
        picture.save(str(self.folder / f"{name}.png"))


def start(script, folder, size):
    errors = []
    sys.excepthook = lambda *error: errors.append("".join(traceback.format_exception(*error)))
    watch_open_files(errors.append)

    def note(text, tag, level):
        if (tag == "Depot Planner" and level == Qgis.MessageLevel.Critical) or tag == "Python error":
            errors.append(text)

    def run():
        value, user = None, User(folder)
        try:
            user.window.setGeometry(0, 0, *map(int, size.split("x")))
            for dock in user.window.findChildren(QDockWidget):
                if dock.objectName() in ("Browser", "Browser2"):
                    dock.hide()
            user.window.resizeDocks(
                [user.window.findChild(QDockWidget, "Layers")], [290], Qt.Orientation.Horizontal
            )
            user.window.activateWindow()
            user.iface.messageBar().clearWidgets()
            user.pause(0.2)
            value = runpy.run_path(script)["main"](user)
        except BaseException:
            errors.append(traceback.format_exc())
            user.screenshot("failure")
        Path(folder, "outcome.json").write_text(json.dumps({"value": value, "errors": errors}))
        for layer in QgsProject.instance().mapLayers().values():
            if isinstance(layer, QgsVectorLayer):
                layer.rollBack()
        QgsProject.instance().clear()
        QgsProject.instance().setDirty(False)
        QTimer.singleShot(100, user.iface.actionExit().trigger)

    QgsApplication.messageLog().messageReceived.connect(note)
    QTimer.singleShot(300, run)
