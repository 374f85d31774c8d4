"""Run by scripts/demo inside QGIS: turn the plugin on and open the sample."""

import os

import qgis.utils
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget


def start_demo() -> None:
    name = "depot_planner"
    if name not in qgis.utils.plugins:
        qgis.utils.loadPlugin(name)
        qgis.utils.startPlugin(name)
        QgsSettings().setValue(f"PythonPlugins/{name}", True)
        window = qgis.utils.iface.mainWindow()
        window.findChild(QDockWidget, "Browser").hide()
        window.showMaximized()
        window.resizeDocks([window.findChild(QDockWidget, "Layers")], [270], Qt.Orientation.Horizontal)
    from depot_planner.ui.dialogs.studies import open_sample

    QgsSettings().setValue(f"{name}/sample_folder", os.environ["DEPOT_PLANNER_DEMO"])
    open_sample(qgis.utils.plugins[name].desktop.bench)


QTimer.singleShot(0, start_demo)
