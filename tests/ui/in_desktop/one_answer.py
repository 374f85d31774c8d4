"""Sudbury with garages that are nearly full: what each question says of closing St. Clair."""

import os

CAPACITIES = {"Black Lake": "19", "Frobisher": "23", "Rayside": "15", "Clair": "21", "Suez": "17"}


def main(user):
    from support.own_data import build_sudbury

    user.dock.setUserVisible(True)
    user.bench.open_study(build_sudbury(os.environ["OWN_DATA"], user.folder / "Sudbury.gpkg"))
    user.settle()
    user.press("Solve", user.dock)
    user.settle()
    seen = {}
    for step in (give_costs, give_capacities, without_a_price, give_the_price, with_a_price):
        seen |= step(user)
    return seen


def give_costs(user):
    user.menu("Costs…")
    costs = user.dialog()
    user.type(costs.currency.lineEdit(), "CAD")
    for key, text in (
        *(("storms_per_year", "40"), ("rounds_per_storm", "2")),
        *(("sector_cost_per_distance", "2.2"), ("sector_cost_per_hour", "95")),
        *(("years", "25"), ("discount_rate", "4")),
    ):
        user.type(costs.editors[key], text)
    for row in range(costs.table.rowCount()):
        for column, text in enumerate(("150000", "400000")):
            user.type_in_cell(costs.table, row, column, text)
    user.press("OK", costs)
    user.settle()
    return {}


def give_capacities(user):
    user.follow(user.dock.solve_bar.headline, "capacities")
    dialog = user.dialog()
    for row in range(dialog.table.rowCount()):
        name = dialog.table.verticalHeaderItem(row).text()
        user.type_in_cell(dialog.table, row, 0, next(n for key, n in CAPACITIES.items() if key in name))
    user.screenshot("capacities", dialog)
    loads = [float(dialog.table.item(row, 1).text()) for row in range(dialog.table.rowCount())]
    user.press("OK", dialog)
    user.settle()
    return {"loads": loads, "demand": sum(sector.demand for sector in user.bench.inputs.network.sectors)}


def closure(user, picture):
    user.tab("Explore")
    user.press("What if each facility closed?", user.dock)
    user.settle()
    window = user.dialog()
    row = next(n for n, cells in enumerate(window.table.model().rows) if "Clair" in cells[0].text)
    user.click_cell(window.table, row, 1)
    user.screenshot(picture, window)
    return window


def without_a_price(user):
    window = closure(user, "closures-unpriced")
    seen = {"unpriced": window.verdict.label.text()}
    user.press("Enter the cost of room…", window)
    return seen


def give_the_price(user):
    costs = user.dialog()
    column = costs.table.currentColumn()
    user.screenshot("costs", costs)
    seen = {"field": costs.table.horizontalHeaderItem(column).text()}
    for row in range(costs.table.rowCount()):
        user.type_in_cell(costs.table, row, column - 1, "15000")
    user.press("OK", costs)
    user.settle()
    user.press("Close", user.dialog())
    return seen


def with_a_price(user):
    import processing

    from depot_planner.layers.study.edits import save_edits

    user.press("Which facilities should we keep?", user.dock)
    user.settle()
    seen = {"suggested": user.dock.explore.suggest.outcome.text()}
    save_edits(user.bench.study)
    user.settle()
    window = closure(user, "closures")
    seen["row"] = window.verdict.label.text()
    seen["scrolls"] = window.table.horizontalScrollBar().maximum() > 0
    user.press("Open as scenario", window)
    user.settle()
    user.press("Close", window)
    user.press("Does it pay?", user.dock)
    user.settle()
    window = user.dialog()
    user.screenshot("business-case", window)
    seen |= {"compare": window.business.headline.text(), "npv": window.business.comparison.verdict.npv}
    name = window.other.currentText()
    window.tabs.setCurrentIndex(0)
    user.screenshot("all-scenarios", window)
    user.press("Close", window)
    for file, kind in (("brief.pdf", 1), ("book.xlsx", 0)):
        options = {"STUDY": str(user.bench.study.path), "SCENARIOS": name, "KIND": kind}
        processing.run("depotplanner:report", options | {"OUTPUT": str(user.folder / file)})
    return seen
