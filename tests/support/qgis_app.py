"""A real QGIS application, canvas and message bar, with the few desktop calls that the plugin makes."""

import html
import os
import re
import time
from contextlib import contextmanager

from qgis.core import Qgis, QgsApplication, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.gui import QgsGui, QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow

from depot_planner.layers.geometry import study_crs

LEFT, RIGHT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.NoButton
_keep_alive = []


def start_qgis(profile):
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = os.environ["XDG_CONFIG_HOME"] = str(profile)
    app = QgsApplication([], True, str(profile))
    app.initQgis()
    QgsGui.editorWidgetRegistry().initEditors()
    _keep_alive.append(app)
    return app


class Desktop:
    """Stands in for `iface`. It is no mock: a call that it lacks raises."""

    def __init__(self, project):
        self.window, self.canvas, self.bar = QMainWindow(), QgsMapCanvas(), QgsMessageBar()
        self.bridge = QgsLayerTreeMapCanvasBridge(project.layerTreeRoot(), self.canvas)
        self.bridge.setAutoSetupOnFirstLayer(False)
        self.window.setCentralWidget(self.canvas)
        self.window.setMenuWidget(self.bar)
        self.window.resize(1300, 900)
        self.canvas.freeze(True)
        self.window.show()
        self.active_layer_id = ""

    def close(self):
        self.canvas.stopRendering()
        self.canvas.unsetMapTool(self.canvas.mapTool())
        self.bridge.deleteLater()
        self.window.deleteLater()
        process_events()

    def mainWindow(self):
        return self.window

    def mapCanvas(self):
        return self.canvas

    def messageBar(self):
        return self.bar

    def addDockWidget(self, area, dock):
        self.window.addDockWidget(area, dock)

    def removeDockWidget(self, dock):
        self.window.removeDockWidget(dock)

    def activeLayer(self):
        return QgsProject.instance().mapLayer(self.active_layer_id)

    def setActiveLayer(self, layer):
        self.active_layer_id = layer.id()


def process_events():
    QCoreApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(condition, seconds=60):
    """The limit only stops a hung test."""
    deadline = time.monotonic() + seconds
    process_events()
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)
        process_events()


def settle(bench):
    """Wait until the workbench has nothing left to do."""
    wait_until(lambda: not bench.busy)


def message(iface):
    """The text in the message bar, as the user reads it."""
    item = iface.messageBar().currentItem()
    return html.unescape(re.sub("<[^>]*>", "", item.text().replace("<br>", "\n"))) if item else ""


@contextmanager
def no_reported_bugs():
    bugs = []

    def note(text, tag, level):
        if tag == "Depot Planner" and level == Qgis.MessageLevel.Critical:
            bugs.append(text)

    QgsApplication.messageLog().messageReceived.connect(note)
    yield
    QgsApplication.messageLog().messageReceived.disconnect(note)
    assert not bugs, bugs[0]


def pixel_of(canvas, lon, lat):
    transform = QgsCoordinateTransform(
        study_crs(), canvas.mapSettings().destinationCrs(), QgsProject.instance()
    )
    at = canvas.getCoordinateTransform().transform(transform.transform(QgsPointXY(lon, lat)))
    return QPoint(round(at.x()), round(at.y()))


def place_pixel(bench, kind, id):
    place = bench.inputs.network.find(kind, id)
    return pixel_of(bench.iface.mapCanvas(), place.lon, place.lat)


def move(canvas, pixel, held=NO_BUTTON):
    event = QMouseEvent(
        QEvent.Type.MouseMove, QPointF(pixel), NO_BUTTON, held, Qt.KeyboardModifier.NoModifier
    )
    QCoreApplication.sendEvent(canvas.viewport(), event)


def click(canvas, pixel, button=LEFT, keys=Qt.KeyboardModifier.NoModifier):
    move(canvas, pixel)
    QTest.mouseClick(canvas.viewport(), button, keys, pixel)
    process_events()


def drag(canvas, start, end):
    move(canvas, start)
    QTest.mousePress(canvas.viewport(), LEFT, pos=start)
    move(canvas, (start + end) / 2, LEFT)
    move(canvas, end, LEFT)
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=end)
    process_events()
