"""Suggest exactly 40 garages for a made-up state, watch the search, and keep its best plan."""

import re


def main(user):
    from depot_planner.benchmarks.click import as_tables
    from depot_planner.benchmarks.generate import generate, with_fixed_costs
    from depot_planner.engine.tables.build import check_tables
    from depot_planner.layers.exchange.creation import create_study
    from depot_planner.ui.dock.explore.suggest import SuggestBox

    bench, path = user.bench, user.folder / "study.gpkg"
    create_study(path, check_tables(as_tables(with_fixed_costs(generate(seed=3)))))
    user.dock.setUserVisible(True)
    bench.open_study(path)
    user.settle()
    user.tab("Explore")
    box = user.dock.findChild(SuggestBox)
    box.unfold.click()
    box.limits["garage"].setValue(40)
    box.exact.click()
    box.start.click()
    user.wait_until(lambda: box.best.isVisible() and re.search(r"within [0-4]\b", box.best.label.text()))
    user.screenshot("searching", box)
    seen = {"running": box.best.label.text()}
    user.press("Stop and keep this")
    user.settle()
    user.screenshot("kept")
    seen["kept"] = [box.outcome.text(), box.best.isVisible()]
    user.press("Load this scenario")
    user.settle()
    plan = bench.result.plan
    seen["loaded"] = [plan.stopped, sum(use.open for use in plan.facilities if use.kind == "garage")]
    return seen
