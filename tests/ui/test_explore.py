"""The Explore tab's questions, and the dock's list of what a study still lacks."""

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QDialog, QLineEdit

from depot_planner.layers.study import edits
from support import report_studies
from support.links import follow_link
from support.qgis_app import settle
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
    assert len(texts) == 7 and all(text.endswith(("?", "…")) for text in texts)
    page.closures.unfold.click()
    assert page.closures.add_room in shown_buttons(page)


def test_the_plan_on_the_map_is_weighed_against_today_though_no_scenario_holds_it(dock, bench):
    edits.set_open(*bench.current(), "garage", "GAR39", False)
    settle(bench)
    for question, tab in (("Does it pay?", "Business case"), ("Who waits longer?", "Who waits longer")):
        window = ask(dock, bench, question)
        assert window.tabs.tabText(window.tabs.currentIndex()) == tab
        weighed = window.business.appraisal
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

    for garage in bench.inputs.network.garages:
        edits.set_capacity(*bench.current(), "garage", garage.id, None)
    solve_bench(bench)
    dock.tabs.setCurrentWidget(dock.plan)
    follow_link(headline, "capacities")
    editor = dock.facilities.view.findChild(QLineEdit)
    QTest.keyClicks(editor, "30")
    QTest.keyClick(editor, Qt.Key.Key_Return)
    solve_bench(bench)
    assert bench.inputs.network.find("garage", "North").capacity == 30 and "capacities" not in headline.text()
