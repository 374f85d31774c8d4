import pytest
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QInputDialog, QPushButton

from depot_planner.engine.results.result import BASELINE_NAME
from depot_planner.layers.results.analysis_map import map_layers
from depot_planner.layers.scenarios import store
from depot_planner.layers.study import edits
from depot_planner.ui.dialogs import scenario_switching
from depot_planner.ui.dialogs.answers.analysis_window import AnalysisWindow
from depot_planner.ui.dock.explore.page import ExplorePage
from depot_planner.ui.dock.scenarios import ScenariosPage
from support.qgis_app import LEFT, message, process_events, settle
from support.solving import type_in_table


def shown(page_class, bench):
    page = page_class(bench)
    page.resize(300, 380)
    page.show()
    settle(bench)
    yield page
    if not sip.isdeleted(page):
        sip.delete(page)


@pytest.fixture
def page(bench):
    yield from shown(ScenariosPage, bench)


@pytest.fixture
def explore(bench):
    yield from shown(ExplorePage, bench)


def button(within, text):
    return next(b for b in within.findChildren(QPushButton) if b.text().replace("&", "") == text)


def press(within, text, bench):
    assert button(within, text).isEnabled()
    QTest.mouseClick(button(within, text), LEFT)
    settle(bench)


def answer(*replies):
    """Reply to the next dialogs, each with a button's text or with what to type. Gives what they asked."""
    asked, pending = [], list(replies)

    def reply():
        dialog = QApplication.activeModalWidget()
        if dialog is not None:
            text = pending.pop(0)
            asked.append(dialog.labelText() if isinstance(dialog, QInputDialog) else dialog.text())
            if isinstance(dialog, QInputDialog):
                dialog.setTextValue(text)
                dialog.accept()
            else:
                button(dialog, text).click()
        if pending:
            QTimer.singleShot(5, reply)

    QTimer.singleShot(0, reply)
    return asked


def select(page, name):
    page.list.setCurrentItem(page.list.findItems(name, Qt.MatchFlag.MatchExactly)[0])


def load(page, name):
    select(page, name)
    press(page, "Load", page.bench)


def choose(page, text):
    next(action for action in page.menu.actions() if action.text() == text).trigger()
    settle(page.bench)


def listed(page):
    items = map(page.list.topLevelItem, range(page.list.topLevelItemCount()))
    return {item.text(0): item.text(1) for item in items}


def window(page):
    process_events()
    (only,) = page.findChildren(AnalysisWindow)
    return only


def close_guilford(bench):
    edits.set_open(*bench.current(), "garage", "GAR45", False)
    settle(bench)


def total(bench):
    return round(bench.result.plan.total_cost, 3)


def plan_is_shown(bench):
    return bench.project.layerTreeRoot().findLayer(bench.study.layer("result_sector_links").id()).isVisible()


@pytest.mark.parametrize("quick_places", [4_000, 0], ids=["small study", "large study"])
def test_loading_solves_the_scenario_and_shows_its_plan(page, bench, monkeypatch, quick_places):
    monkeypatch.setattr(scenario_switching, "QUICK_PLACES", quick_places)
    load(page, "Close Colchester")
    assert (total(bench), bench.is_current) == (1893.989, True)
    assert page.working.text() == "Working on <b>Close Colchester</b>."
    assert listed(page)["Close Colchester"] == "$1,894,000"
    close_guilford(bench)
    assert "changed" in page.working.text()


def test_todays_assignments_stay_on_the_map_even_when_solving_as_edited(page, bench):
    bench.set_solves_as_edited(True)
    load(page, "Close Colchester")
    load(page, BASELINE_NAME)
    assert (total(bench), bench.inputs.network.find("garage", "GAR43").open) == (1922.341, True)
    assert not page.save.isEnabled()


@pytest.mark.parametrize(
    ("replies", "kept_in", "loaded"),
    [
        (["Cancel"], None, False),
        (["Discard changes"], None, True),
        (["Save in “Base plan”"], "Base plan", True),
        (["Save as new…", "Expand Mansfield", "A <b>& B"], "A <b>& B", True),
    ],
)
def test_switching_asks_about_unsaved_work(page, bench, replies, kept_in, loaded):
    close_guilford(bench)
    asked = answer(*replies)
    load(page, "Close Higganum")
    network = bench.inputs.network
    assert len(asked) == len(replies)
    assert (network.find("garage", "GAR45").open, network.find("repair", "HIG").open) == (loaded, not loaded)
    closed_in = [s.name for s in page.overview.cases if not s.inputs.network.find("garage", "GAR45").open]
    assert closed_in == ([kept_in] if kept_in else [])


def test_an_edit_made_while_a_scenario_is_opening_is_kept(page, bench, iface):
    select(page, "Close Higganum")
    page.load.click()
    close_guilford(bench)
    assert not bench.inputs.network.find("garage", "GAR45").open
    assert "not loaded" in message(iface)


def test_the_menu_duplicates_renames_annotates_and_deletes(page, bench):
    load(page, "Expand Mansfield")
    choose(page, "Duplicate")
    assert listed(page)["Expand Mansfield (2)"] == "$1,720,000"
    select(page, "Expand Mansfield")
    answer("<i>Big</i>")
    choose(page, "Rename…")
    assert "&lt;i&gt;Big" in page.working.text()
    assert bench.result.title == "<i>Big</i>"
    answer("Ask <b>finance")
    choose(page, "Edit note…")
    assert page.details.toPlainText().startswith("Ask <b>finance")
    answer("Yes")
    choose(page, "Delete…")
    assert "<i>Big</i>" not in listed(page)
    select(page, BASELINE_NAME)
    assert [action.text() for action in page.menu.actions() if not action.isEnabled()] == [
        "Rename…",
        "Delete…",
    ]


def test_the_baseline_lists_the_limits_that_it_breaks(page, bench):
    edits.set_capacity(*bench.current(), "garage", "GAR43", 20.0)
    settle(bench)
    answer("Yes")
    choose(page, "Set working data as today's…")
    press(page, "Solve all", bench)
    assert "Breaks 1 limit" in page.details.toPlainText()
    assert "Colchester" in page.details.toPlainText()


def test_the_comparison_copies_as_numbers_and_says_when_it_is_out_of_date(page, bench):
    store.rename_scenario(bench.study.path, "Close Colchester", "=1+1")
    press(page, "Compare", bench)
    window(page).overview.table.copy()
    rows = {
        row[0]: row for row in (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    }
    assert rows["Scenario"][2] == "Total cost (thousand USD per year)"
    assert [float(cell) for cell in rows["'=1+1"][2:4]] == pytest.approx([1893.989, -28.352], abs=0.002)
    close_guilford(bench)
    assert window(page).notice.isHidden()
    edits.change_places(*bench.current(), "sector", {"SEC29": {"current_garage": "GAR54"}}, "Edit")
    settle(bench)
    assert "Compare again" in window(page).notice.text()


def test_a_map_replaces_the_last_one_and_gives_way_to_the_plan(page, explore, bench):
    groups = len(bench.project.layerTreeRoot().children())
    press(page, "Compare", bench)
    press(window(page), "Map the differences", bench)
    assert "Sectors that change hands" in [layer.name() for layer in map_layers(bench.project)]
    press(explore, "What if each facility closed?", bench)
    assert [layer.featureCount() for layer in map_layers(bench.project)] == [20]
    assert len(bench.project.layerTreeRoot().children()) == groups + 1
    assert not plan_is_shown(bench)
    press(page, "Back to the plan", bench)
    assert (map_layers(bench.project), plan_is_shown(bench)) == ([], True)
    assert len(bench.project.layerTreeRoot().children()) == groups


def test_the_plan_comes_back_when_the_user_removes_the_map(explore, bench):
    press(explore, "What if each facility closed?", bench)
    bench.project.removeMapLayers([layer.id() for layer in map_layers(bench.project)])
    process_events()
    assert plan_is_shown(bench)


def test_a_row_of_a_sorted_table_opens_as_its_own_scenario(explore, bench):
    press(explore, "What if each facility closed?", bench)
    table = window(explore).table
    table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(table.model().index(1, 0)).center())
    press(window(explore), "Open as scenario", bench)
    assert (bench.result.title, total(bench), bench.is_current) == ("Close Canterbury", 1761.065, True)
    assert (map_layers(bench.project), window(explore).notice.isVisible()) == ([], True)


def test_a_point_of_a_sweep_opens_as_a_scenario(explore, bench):
    press(explore, "What if the winter is hard?", bench)
    chart = window(explore).chart
    assert "Shortfall above 112.434%" in window(explore).headline.text()
    QTest.mouseClick(chart, LEFT, pos=QPoint(chart.width() - 1, 100))
    press(window(explore), "Open as scenario", bench)
    assert bench.result.title == "Demand at 130%, with room" and not bench.result.plan.shortfalls
    assert sum(garage.capacity for garage in bench.inputs.network.garages) == pytest.approx(1.3 * 224.58)


def test_a_capacity_sweep_marks_where_shortfall_begins(explore, bench):
    explore.sweep.subject.setCurrentText("Capacity of Old Saybrook")
    press(explore, "What if that capacity changed?", bench)
    assert [mark.label for mark in window(explore).chart.chart.marks] == [
        "Now 29.502",
        "Shortfall below 1.577",
    ]


def test_a_suggestion_is_saved_and_loads_only_when_asked(explore, bench):
    explore.suggest.limits["garage"].setValue(14)
    press(explore, "Which facilities should we keep?", bench)
    assert explore.suggest.outcome.text().startswith("Close Canterbury.")
    assert not bench.study.has_unsaved_edits()
    press(explore, "Load this scenario", bench)
    assert (total(bench), bench.is_current) == (1761.065, True)


def test_a_suggestion_is_optimal_only_while_the_inputs_are_its_own(explore, bench):
    explore.suggest.kinds["garage"].setChecked(False)
    press(explore, "Which facilities should we keep?", bench)
    optimal = explore.suggest.outcome.text()
    assert "Optimal" in optimal
    type_in_table(bench.study, "sectors", "SEC1", "demand", 9.0)
    settle(bench)
    assert "Out of date" in explore.suggest.outcome.text() and "Optimal" not in explore.suggest.outcome.text()
    bench.study.layer("sectors").rollBack()
    settle(bench)
    press(explore, "Load this scenario", bench)
    assert explore.suggest.outcome.text() == optimal


def test_exactly_so_many_garages_stay_open_where_fewer_would_cost_less(explore, bench):
    for garage in bench.inputs.network.garages:
        type_in_table(bench.study, "garages", garage.id, "fixed_cost", 500.0)
    settle(bench)
    box, texts = explore.suggest, []
    assert not box.exact.isEnabled()
    box.limits["garage"].setValue(14)
    for exact in (False, True):
        box.exact.setChecked(exact)
        press(explore, "Which facilities should we keep?", bench)
        texts.append(box.outcome.text())
    assert " and " in texts[0].split(".")[0] and texts[1].startswith("Close Canterbury.")
    box.curves["garage"].trigger()
    settle(bench)
    points = window(explore).chart.chart.points
    assert (points[0].x, round(points[0].y, 3)) == (14, 14 * 500 + 1761.065)
    assert len({point.y for point in points}) == len(points) > 2


def test_the_curve_shows_what_each_further_closure_costs(explore, bench):
    explore.suggest.curves["repair"].trigger()
    settle(bench)
    points = window(explore).chart.chart.points
    assert [(point.x, round(point.y, 3)) for point in points[:2]] == [(5, 1734.175), (4, 1760.148)]
    assert [point.alarm for point in points] == [False] * (len(points) - 1) + [True]


def test_a_cancelled_analysis_shows_and_saves_nothing(explore, bench):
    explore.closures.start.click()
    explore.suggest.start.click()
    bench.cancel()
    settle(bench)
    assert not explore.findChildren(AnalysisWindow)
    assert store.count_scenarios(bench.study.path) == 8


def test_windows_and_maps_go_with_the_study_and_deleted_pages_hear_nothing(page, explore, bench, sample_path):
    press(page, "Compare", bench)
    press(explore, "What if each facility closed?", bench)
    bench.close_study()
    process_events()
    assert not page.findChildren(AnalysisWindow) + explore.findChildren(AnalysisWindow)
    assert (bench.project.count(), bench.project.layerTreeRoot().children(), listed(page)) == (0, [], {})
    sip.delete(page)
    sip.delete(explore)
    bench.open_study(sample_path)
    bench.solve()
    settle(bench)
    assert total(bench) == 1734.175


def test_a_hidden_page_reads_no_scenarios_and_both_fit_the_dock(page, explore, bench):
    page.hide()
    overview = page.overview
    close_guilford(bench)
    assert page.overview is overview
    assert page.minimumSizeHint().width() <= 300
    assert explore.minimumSizeHint().width() <= 300


@pytest.mark.parametrize(("reply", "base_rate"), [("Correct every scenario", 2), ("Keep as a what-if", 1)])
def test_saving_asks_whether_an_edited_fact_is_a_what_if(page, bench, reply, base_rate):
    edits.set_settings(*bench.current(), {"sector_cost_per_distance": 2.0})
    settle(bench)
    assert "“Sector cost per distance” is 2, not 1" in page.notice.text()
    answer(reply, "Dearer fuel")
    press(page, "Save as…", bench)
    rates = {c.name: c.inputs.network.settings.sector_cost_per_distance for c in page.overview.cases}
    assert (rates["Base plan"], rates["Dearer fuel"], page.notice.isHidden()) == (base_rate, 2, True)
    assert page.details.toPlainText().startswith("What-if" if base_rate == 1 else "No difference from today.")
