"""The Explore tab's questions, and the dock's list of what a study still lacks."""

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QDialog

from depot_planner.layers.exchange.sources.building import build_study
from depot_planner.layers.scenarios.case import review_all
from depot_planner.layers.scenarios.state import capture
from depot_planner.layers.scenarios.store import add_scenario
from depot_planner.layers.study import edits
from depot_planner.ui.dialogs.comparison.window import ComparisonWindow
from depot_planner.ui.dialogs.facilities.todays_capacities import TodaysCapacitiesDialog
from support import report_studies
from support.links import follow_link
from support.own_data import depots, drafted, routes
from support.qgis_app import message, settle
from support.solving import solve_bench


def shown_buttons(page):
    return [button for button in page.findChildren(QAbstractButton) if button.isVisibleTo(page)]


def ask(dock, bench, question):
    button = next(button for button in shown_buttons(dock.explore) if button.text() == question)
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)
    settle(bench)
    (window,) = (window for window in bench.window.findChildren(QDialog) if window.isVisible())
    return window


def test_each_question_is_one_button_until_its_options_are_unfolded(dock, bench):
    page = dock.explore
    texts = [button.text() for button in shown_buttons(page) if button.text() != "Options"]
    assert len(texts) == 8 and all(text.endswith(("?", "…")) for text in texts)
    page.closures.unfold.click()
    assert page.closures.add_room in shown_buttons(page)


def test_the_plan_on_the_map_is_weighed_against_today_though_no_scenario_holds_it(dock, bench):
    edits.set_open(*bench.current(), "garage", "GAR39", False)
    settle(bench)
    for question, tab in (("Does it pay?", "Business case"), ("Who waits longer?", "Who waits longer")):
        window = ask(dock, bench, question)
        assert window.tabs.tabText(window.tabs.currentIndex()) == tab
        weighed = window.business.comparison
        assert weighed.first.scenario.is_baseline and weighed.second.inputs.same_as(bench.inputs)
        window.close()


def test_what_is_still_missing_is_a_click_away(dock, empty_bench, tmp_path):
    bench, headline = empty_bench, dock.solve_bar.headline
    bench.open_study(report_studies.routes(tmp_path / "study.gpkg"))
    solve_bench(bench)
    assert "Distances, not money" in headline.text() and "capacities" not in headline.text()
    for link, title in (("rates", "Costs"), ("standards", "Settings and rates")):
        follow_link(headline, link)
        (dialog,) = (window for window in bench.window.findChildren(QDialog) if window.isVisible())
        assert dialog.windowTitle() == title
        dialog.reject()


def test_missing_capacities_are_entered_as_todays_and_reach_every_scenario(dock, empty_bench, tmp_path):
    bench, headline = empty_bench, dock.solve_bar.headline
    build_study(
        drafted({"garage": depots(), "sector": routes()}, garage={"way": "unlimited"}),
        tmp_path / "study.gpkg",
    )
    bench.open_study(tmp_path / "study.gpkg")
    solve_bench(bench)
    add_scenario(bench.inputs, "Mine", capture(bench.inputs).with_facility("garage", "39", capacity=7.0))
    follow_link(headline, "capacities")
    dialog = bench.window.findChild(TodaysCapacitiesDialog)
    dialog.table.item(0, 0).setText("-1")
    dialog.apply()
    assert dialog.fault.text().startswith("East: -1 is negative")
    for row, text in enumerate(("30", "40")):
        dialog.table.item(row, 0).setText(text)
    dialog.apply()
    settle(bench)
    assert bench.is_current and "capacities" not in headline.text()
    today, mine = review_all(bench.inputs)
    assert today.inputs.same_as(bench.inputs)
    assert [[g.capacity for g in case.inputs.network.garages] for case in (today, mine)] == [
        [40, 30],
        [40, 7],
    ]


def test_with_no_change_there_is_nothing_to_weigh(dock, bench, iface):
    dock.explore.comparison_wanted.emit("business")
    settle(bench)
    assert "Nothing differs from today" in message(iface) and not dock.findChildren(ComparisonWindow)
