"""Open the sample, close a garage by clicking, solve, save and reopen the project, and unload."""

import gc

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsMapTool
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QWidget

from support.qgis_app import RIGHT, click, place_pixel


def ours(user):
    things = user.window.findChildren(QWidget) + user.window.findChildren(QgsMapTool)
    widgets = [type(thing).__name__ for thing in things if type(thing).__module__.startswith("depot_planner")]
    actions = user.iface.pluginMenu().actions() + user.iface.pluginToolBar().actions()
    return widgets + [action.text() for action in actions if "Depot" in action.text()]


def main(user):
    seen = {}
    user.screenshot("start")
    user.press("Open sample")
    user.settle()
    seen["sample"] = user.dock.solve_bar.headline.text()
    user.screenshot("sample")
    image = user.canvas.grab().toImage()
    drawn = {
        image.pixelColor(x, y).name() for x in range(0, image.width(), 4) for y in range(0, image.height(), 4)
    }
    seen["colours_not_drawn"] = sorted(set(user.bench.study.info("colours").values()) - drawn)
    user.press("Facility")
    click(user.canvas, place_pixel(user.bench, "garage", "GAR43"))
    user.settle()
    seen["clicked"] = user.dock.solve_bar.headline.text()
    user.press("Solve")
    user.settle()
    seen["solved"] = user.dock.solve_bar.headline.text()
    user.tab("Plan")
    user.screenshot("closed")

    click(user.canvas, place_pixel(user.bench, "garage", "GAR39"), RIGHT)
    gc.collect()
    QTest.keyClicks(QApplication.activeModalWidget().findChild(QLineEdit), "+20%")
    user.press("OK")
    user.settle()
    seen["capacity"] = user.bench.inputs.network.find("garage", "GAR39").capacity
    user.press("Undo", user.dock)

    user.press("Save edits")
    project, path = QgsProject.instance(), str(user.folder / "plan.qgz")
    project.write(path)
    seen["layers"] = project.count()
    project.clear()
    seen["study_after_clear"] = user.bench.study is not None
    user.iface.addProject(path)
    user.settle()
    seen["reopened"] = user.dock.solve_bar.headline.text()
    seen["layers_reopened"] = project.count()

    user.press("Fix")
    seen["ours_loaded"] = ours(user)
    qgis.utils.unloadPlugin("depot_planner")
    user.pause(0.2)
    seen["ours_unloaded"] = ours(user)
    seen["provider_left"] = QgsApplication.processingRegistry().providerById("depotplanner") is not None
    return seen
