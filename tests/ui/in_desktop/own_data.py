"""From an agency's layers to a plan on its roads, through the New study dialog."""

import os
import time
from collections import Counter

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QMessageBox


def main(user):
    from depot_planner.engine import price_current
    from depot_planner.ui.dialogs.new_study.wizard import open_new_study
    from support.own_data import made_up_connecticut

    data = os.environ["OWN_DATA"]
    QgsProject.instance().addMapLayers(made_up_connecticut(data, user.folder))
    user.settle()
    wizard = open_new_study(user.bench)
    wizard.unit_box.setCurrentIndex(wizard.unit_box.findData("mi"))
    user.press("Each feature repeats its sector's numbers", wizard)
    for page in range(3):
        user.screenshot(f"page{page}", wizard)
        user.press("Next >", wizard)
    user.settle()
    check = wizard.check_page
    seen = {
        "summary": check.summary.text(),
        "warnings": [str(problem) for problem in check.draft.problems],
    }
    user.screenshot("page3", wizard)
    user.press("Next >", wizard)
    wizard.travel_page.file.setFilePath(str(user.folder / ("Made-up Connecticut")))
    user.screenshot("page4", wizard)
    start = time.monotonic()
    user.press("Create and solve", wizard)
    user.wait_until(lambda: user.bench.result is not None)
    seen["seconds"] = time.monotonic() - start
    user.settle()
    user.screenshot("opened")
    for box in user.window.findChildren(QMessageBox):
        box.close()
    user.screenshot("map")
    network, plan = user.bench.inputs.network, user.bench.result.plan
    today = price_current(network)
    moved = {
        f.source for f in plan.sector_flows if f.target != network.find("sector", f.source).current_garage
    }
    return seen | {
        "origins": Counter(flow.origin for flow in (*plan.sector_flows, *plan.repair_flows)),
        "today": today.total_cost,
        "optimum": plan.total_cost,
        "unserved": plan.unserved + today.unserved,
        "moved": len(moved),
    }
