"""docs/own-data.md, step by step: from Sudbury's three layers to two pages for council."""

import os
import time

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QMessageBox


def main(user):
    from support.own_data import sudbury_layers

    QgsProject.instance().addMapLayers(sudbury_layers(os.environ["OWN_DATA"]))
    user.dock.setUserVisible(True)
    user.settle()
    start, seen = time.monotonic(), {}
    for step in (make_study, give_costs, give_standard, find_site, close_one, weigh_it, write_brief):
        seen |= step(user)
    return seen | {"seconds": time.monotonic() - start, "dock": user.dock.width()}


def make_study(user):
    user.press("New study", user.dock)
    wizard = user.dialog()
    QTest.keyClick(wizard.unit_box, "k")
    for _page in range(3):
        user.press("Next >", wizard)
    user.settle()
    user.press("Suggest the nearest", wizard)
    user.settle()
    seen = {
        "summary": wizard.check_page.summary.text(),
        "matches": wizard.check_page.matching.matches["sector"],
    }
    user.press("Next >", wizard)
    user.type(wizard.travel_page.travel.roads.filter.findChild(QLineEdit), "LIFECYCLESTATUS = 'ACT'")
    user.type(wizard.travel_page.file.lineEdit(), str(user.folder / "Sudbury"))
    user.screenshot("travel")
    user.press("Create and solve", wizard)
    user.wait_until(lambda: user.bench.result is not None)
    user.settle()
    for box in user.window.findChildren(QMessageBox):
        box.close()
    user.screenshot("first-plan")
    return seen | {
        "distance": user.bench.result.plan.total_cost,
        "first": user.dock.solve_bar.headline.text(),
    }


def give_costs(user):
    user.follow(user.dock.solve_bar.headline, "rates")
    costs = user.dialog()
    user.type(costs.currency.lineEdit(), "CAD")
    for box, text in zip(costs.editors.values(), ("40", "2", "2.2", "95", "20", "4")):
        user.type(box, text)
    for row in range(costs.table.rowCount()):
        for column, text in enumerate(("150000", "400000")):
            user.type_in_cell(costs.table, row, column, text)
    user.screenshot("costs")
    user.press("OK", costs)
    user.settle()
    return {}


def give_standard(user):
    user.follow(user.dock.solve_bar.headline, "standards")
    settings = user.dialog()
    user.type(settings.editors["max_minutes"], "45")
    user.screenshot("standards")
    user.press("OK", settings)
    user.press("Solve", user.dock)
    user.settle()
    user.tab("Explore")
    user.screenshot("explore")
    return {"priced": user.dock.solve_bar.headline.text(), "cost": user.bench.result.plan.total_cost}


def ask(user, question, picture):
    user.press(question, user.dock)
    user.settle()
    user.screenshot(picture)
    return user.dialog()


def find_site(user):
    window = ask(user, "Where should a new garage go?", "sites")
    seen = {"site": window.headline.text()}
    user.press("Close", window)
    user.settle()
    user.screenshot("site-map")
    return seen


def close_one(user):
    window = ask(user, "What if each facility closed?", "ranked-closures")
    seen = {"closures": window.headline.text()}
    user.click_cell(window.table, 0, 1)
    user.press("Open as scenario", window)
    user.settle()
    if window in QApplication.topLevelWidgets() and window.isVisible():
        user.press("Close", window)
    user.screenshot("closed")
    return seen | {"closed": user.bench.result.plan.total_cost}


def weigh_it(user):
    window = ask(user, "Does it pay?", "business-case")
    case = window.business.comparison.business
    seen = {"npv": case.npv, "verdict": window.business.comparison.verdict.text}
    user.press("Close", window)
    window = ask(user, "Who waits longer?", "waits")
    seen["waits"] = window.tabs.currentWidget().headline.text()
    user.press("Close", window)
    return seen


def write_brief(user):
    def name_the_file():
        name = QApplication.activeModalWidget().findChild(QLineEdit, "fileNameEdit")
        # Typing would open the completer, which on a busy machine swallows the Return.
        name.setText(str(user.folder / "brief"))
        QTest.keyClick(name, Qt.Key.Key_Return)

    dialog = ask(user, "Put it on two pages…", "report")
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(500, name_the_file)
    user.press("Save PDF…", dialog)
    user.settle()
    user.screenshot("saved")
    return {}
