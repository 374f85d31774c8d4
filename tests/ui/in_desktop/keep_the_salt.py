"""Sudbury with one reload: from the closure ranking to a brief for "move the trucks, keep the salt"."""

import os
import runpy
from pathlib import Path

from qgis.core import QgsProject

council = runpy.run_path(str(Path(__file__).with_name("council.py")))
ask = council["ask"]


def main(user):
    from support.own_data import sudbury_layers

    QgsProject.instance().addMapLayers(sudbury_layers(os.environ["OWN_DATA"]))
    user.dock.setUserVisible(True)
    user.settle()
    council["make_study"](user)
    council["give_costs"](user)
    user.tab("Explore")
    seen = {}
    for step in (rank_without_reloads, rank_with_reloads, count_trucks, council["write_brief"]):
        seen |= step(user)
    return seen


def rows_of(user):
    """The yearly saving and the verdict of each row of the ranking, in its order."""
    answer = user.bench.answers["What if each facility closed?"]
    names = [row[0].text for row in answer.table.cells()]
    return {
        name: [saving, verdict.phrase]
        for name, saving, verdict in zip(names, answer.table.values("saving"), answer.verdicts)
    }


def choose(user, window, *words):
    user.click_cell(
        window.table, next(n for n, name in enumerate(rows_of(user)) if all(w in name for w in words)), 1
    )


def answer_doubt(user, window, button):
    from depot_planner.ui.dialogs.settings.costs import CostsDialog

    user.press(next(b.text() for b in window.verdict.buttons if button in b.text()), window)
    user.settle()
    return next(dialog for dialog in user.window.findChildren(CostsDialog) if dialog.isVisible())


def rank_without_reloads(user):
    window = ask(user, "What if each facility closed?", "no-reloads")
    seen = {"none": rows_of(user)}
    choose(user, window, "Suez")
    user.screenshot("depends")
    costs = answer_doubt(user, window, "the reloads")
    user.type(costs.editors["reloads"], "1")
    user.press("Work them out…", costs)
    helper = next(child for child in costs.children() if hasattr(child, "lanes"))
    user.type(helper.rate, "130")
    user.type(helper.load, "8")
    user.screenshot("helper")
    seen["helper"] = helper.outcome.text()
    user.press("Cancel", helper)
    user.press("OK", costs)
    user.settle()
    user.press("Close", window)
    return seen


def rank_with_reloads(user):
    window = ask(user, "What if each facility closed?", "one-reload")
    seen = {"one": rows_of(user)}
    choose(user, window, "Clair", "keep the salt")
    user.screenshot("keep-the-salt")
    costs = answer_doubt(user, window, "yearly cost")
    user.type_in_cell(costs.table, costs.table.currentRow(), costs.table.currentColumn(), "20000")
    user.press("OK", costs)
    user.settle()
    user.press("Close", window)
    return seen


def count_trucks(user):
    user.menu("Costs…")
    costs = user.dialog()
    user.type(costs.editors["truck_cost"], "30000")
    user.press("OK", costs)
    seen = {"refusal": costs.fault.text()}
    user.type(costs.editors["cycle_hours"], "4")
    user.screenshot("costs-with-trucks")
    seen |= {"route": costs.arithmetic.text(), "costs_size": [costs.width(), costs.height()]}
    user.press("OK", costs)
    user.settle()
    window = ask(user, "What if each facility closed?", "with-trucks")
    choose(user, window, "Clair", "keep the salt")
    user.press("Open as scenario", window)
    user.settle()
    user.press("Close", window)
    user.screenshot("yard")
    window = ask(user, "Does it pay?", "yard-case")
    seen["verdict"] = window.business.headline.text()
    user.press("Close", window)
    user.bench.choose_sector(user.bench.study.layer("result_reloads").getFeature(1)["sector"])
    user.settle()
    user.screenshot("why")
    seen["why"] = user.dock.plan.text.toPlainText()
    user.bench.choose_sector(None)
    user.tab("Explore")
    return seen
