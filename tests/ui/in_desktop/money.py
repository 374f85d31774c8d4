"""On Sudbury's roads: lift assumed capacities, rank the closures, enter made-up costs and weigh the cheapest."""

import os

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QTimer


def main(user):
    import processing

    from depot_planner.engine import price_current, solve
    from depot_planner.engine.analysis.closures import rank_closures
    from depot_planner.engine.analysis.summary import summarise
    from depot_planner.layers.planning.closures import save_closure
    from depot_planner.ui.dialogs.comparison.window import ComparisonWindow
    from depot_planner.ui.dialogs.facilities.add_facility import AddFacilityDialog
    from depot_planner.ui.dialogs.settings.costs import CostsDialog
    from support.own_data import build_sudbury

    bench, path = user.bench, user.folder / "Sudbury.gpkg"
    build_sudbury(os.environ["OWN_DATA"], path)
    user.dock.setUserVisible(True)
    bench.open_study(path)
    user.settle()
    user.press("Solve", user.dock)
    user.settle()
    user.screenshot("assumed", user.dock)
    user.tab("Plan")
    user.screenshot("plan", user.dock)
    seen = {"limited": bench.result.plan.total_cost}
    QTimer.singleShot(500, lambda: user.press("Yes"))
    user.press("Lift the assumed capacities…")
    user.settle()

    network, plan = bench.inputs.network, bench.result.plan
    ranked = rank_closures(network).ranked
    closed = solve(network.with_place("garage", ranked[0].id, open=False))
    seen["unlimited"] = plan.total_cost
    seen["today"], seen["moved"] = price_current(network).total_cost, summarise(network, plan).sectors_moved
    seen["closures"] = [[network.name_of("garage", each.id), each.added_cost] for each in ranked]
    plans = (price_current(network), plan, closed)
    seen["loads"] = {g.name: [p.facility("garage", g.id).load for p in plans] for g in network.garages}

    user.menu("Costs…")
    costs = user.window.findChild(CostsDialog)
    costs.currency.setEditText("CAD")
    for box, text in zip(costs.editors.values(), ("40", "2", "2.2", "95", "20", "4")):
        box.setText(text)
    for row in range(costs.table.rowCount()):
        for column, text in enumerate(("40000", "150000", "900000", "6")):
            costs.table.item(row, column).setText(text)
    user.screenshot("costs")
    label = costs.arithmetic
    seen["arithmetic_fits"] = label.height() >= (label.text().count("\n") + 2) * label.fontMetrics().height()
    user.press("OK", costs)
    user.settle()
    adding = AddFacilityDialog(bench, QgsPointXY(-81, 46.5))
    adding.show()
    user.screenshot("add", adding)
    adding.reject()

    name = save_closure(bench.inputs, "garage", ranked[0].id)
    user.tab("Scenarios")
    user.settle()
    user.press("Compare")
    user.settle()
    window = user.dock.findChild(ComparisonWindow)
    window.other.setCurrentText(name)
    user.screenshot("all scenarios", window)
    window.tabs.setCurrentWidget(window.business)
    user.screenshot("business case")
    seen["height"] = window.height()
    report = {"STUDY": str(path), "SCENARIOS": name, "OUTPUT": str(user.folder / "report.pdf")}
    processing.run("depotplanner:report", report)
    return seen | {"verdict": window.business.comparison.verdict.text}
