"""Install from a ZIP, or turn on a plugin that was cloned, and open the sample."""

import os

import pyplugin_installer
import qgis.utils
from qgis.core import QgsApplication, QgsSettings


def main(user):
    user.plugin_name = name = os.environ["PLUGIN_NAME"]
    assert name not in qgis.utils.plugins
    if os.environ["PLUGIN_ZIP"]:
        pyplugin_installer.instance().installFromZipFile(os.environ["PLUGIN_ZIP"])
    else:
        assert qgis.utils.loadPlugin(name) and qgis.utils.startPlugin(name)
        QgsSettings().setValue(f"PythonPlugins/{name}", True)
    user.pause(0.2)
    user.press("Open sample")
    user.settle()
    user.tab("Plan")
    algorithms = QgsApplication.processingRegistry().providerById("depotplanner").algorithms()
    return {
        "total": user.bench.result.plan.total_cost,
        "plan": user.dock.plan.text.toPlainText(),
        "algorithms": [algorithm.name() for algorithm in algorithms],
    }
