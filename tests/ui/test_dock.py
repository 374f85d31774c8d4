import re

import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QPoint, Qt, QTimer, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QLineEdit, QMessageBox

from depot_planner.engine import Pin
from depot_planner.layers.planning import solving
from depot_planner.layers.results.publishing import stored_result
from depot_planner.layers.scenarios.store import list_scenarios
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import Study
from depot_planner.ui.dialogs.comparison.window import ComparisonWindow
from depot_planner.ui.dialogs.help import DOCS, show_help
from depot_planner.ui.dialogs.problems import ProblemsWindow
from depot_planner.ui.dialogs.settings.dialog import SettingsDialog
from depot_planner.ui.dock.capacity_values import CapacityValuer
from depot_planner.ui.dock.facility_model import CAPACITY, LOAD, NAME, OPEN, USE
from depot_planner.ui.processing.solve import Solve
from support.qgis_app import LEFT, click, message, place_pixel, process_events, settle, wait_until
from support.solving import feature_id, layer_rows, solve_bench, solve_scenario, type_in_table


def visible_buttons(widget):
    return {button.text(): button for button in widget.findChildren(QAbstractButton) if button.isVisible()}


def press(dock, bench, text):
    QTest.mouseClick(visible_buttons(dock)[text], LEFT)
    settle(bench)


def cell(dock, name, column):
    model = dock.facilities.view.model()
    return next(
        model.index(row, column) for row in range(model.rowCount()) if model.index(row, NAME).data() == name
    )


def click_cell(dock, name, column):
    view = dock.facilities.view
    box = view.visualRect(cell(dock, name, column))
    QTest.mouseClick(view.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))
    process_events()


def plan_text(dock):
    dock.tabs.setCurrentWidget(dock.plan)
    return dock.plan.text.toPlainText()


def test_the_first_view_offers_three_things(dock):
    assert [text for text in visible_buttons(dock) if text] == ["Open sample", "New study", "Open study"]


def test_the_dock_fits_in_320_pixels(dock, bench):
    solve_bench(bench)
    assert dock.widget().minimumSizeHint().width() <= 320


def test_the_list_shows_capacity_load_and_use(dock, bench):
    press(dock, bench, "Solve")
    assert [cell(dock, "Bolton", column).data() for column in (CAPACITY, LOAD, USE)] == [
        "15.972",
        "11.300",
        "71%",
    ]
    assert cell(dock, "Mansfield", USE).data() == "full"


def test_the_tick_box_and_the_attribute_table_edit_the_same_value(dock, bench):
    click_cell(dock, "Colchester", OPEN)
    assert not next(row for row in layer_rows(bench.study, "garages") if row["id"] == "GAR43")["open"]
    assert bench.focus is None
    type_in_table(bench.study, "garages", "GAR43", "open", True)
    settle(bench)
    assert cell(dock, "Colchester", OPEN).data(Qt.ItemDataRole.CheckStateRole) == Qt.CheckState.Checked


def test_a_garage_is_closed_and_resized_from_the_keyboard(dock, bench):
    view = dock.facilities.view
    view.setCurrentIndex(cell(dock, "Mansfield", NAME))
    QTest.keyClick(view, Qt.Key.Key_F2)
    QTest.keyClicks(view.findChild(QLineEdit), "9")
    QTest.keyClick(view.findChild(QLineEdit), Qt.Key.Key_Return)
    settle(bench)
    QTest.keyClick(view, Qt.Key.Key_Space)
    settle(bench)
    garage = bench.inputs.network.find("garage", "GAR39")
    assert (garage.capacity, garage.open) == (9, False)


@pytest.mark.parametrize(("typed", "shown"), [("+100%", "11.506"), ("", "unlimited"), ("many", "5.753")])
def test_capacity_is_edited_in_the_list(dock, bench, typed, shown):
    dock.facilities.view.edit(cell(dock, "Mansfield", CAPACITY))
    editor = dock.facilities.view.findChild(QLineEdit)
    editor.setText(typed)
    QTest.keyClick(editor, Qt.Key.Key_Return)
    settle(bench)
    assert cell(dock, "Mansfield", CAPACITY).data() == shown
    assert ("Enter a number" in message(bench.iface)) == (typed == "many")


def test_choosing_a_garage_in_the_list_selects_it_and_shows_just_its_sectors(dock, bench):
    plan = solve_bench(bench)
    click_cell(dock, "Mansfield", NAME)
    assert [feature["id"] for feature in bench.study.layer("garages").selectedFeatures()] == ["GAR39"]
    shown = {row["sector"] for row in layer_rows(bench.study, "result_sectors")}
    assert shown == {flow.source for flow in plan.sector_flows if flow.target == "GAR39"}
    dock.focus_note.linkActivated.emit("all")
    assert len(layer_rows(bench.study, "result_sectors")) == 110
    assert not dock.facilities.view.selectionModel().hasSelection()


def test_selecting_on_the_map_selects_in_the_list(dock, bench):
    layer = bench.study.layer("repair_facilities")
    layer.selectByIds([feature_id(layer, "LIS")])
    assert [index.data() for index in dock.facilities.view.selectionModel().selectedRows(NAME)] == ["Lisbon"]


def test_a_shortfall_is_explained_and_one_button_cures_it(dock, bench):
    edits.set_open(*bench.current(), "garage", "GAR47", False)
    press(dock, bench, "Solve")
    assert "1.577" in dock.solve_bar.headline.text()
    assert "1.577 at Guilford" in plan_text(dock) and "Guilford and Tylerville" in plan_text(dock)
    assert all(
        "full" in row["label"] and "Guilford" in row["reason"]
        for row in layer_rows(bench.study, "result_unserved")
    )
    assert [row["label"] for row in layer_rows(bench.study, "result_facilities") if row["needed"]] == [
        "needs 1.577 more"
    ]
    press(dock, bench, "Add this capacity and solve")
    assert bench.result.plan.status == "optimal" and bench.is_current
    assert "Add this capacity and solve" not in visible_buttons(dock)


def test_what_one_more_unit_saves_is_what_a_solve_then_saves(dock, bench):
    before = solve_bench(bench).total_cost
    mansfield = next(row for row in layer_rows(bench.study, "result_facilities") if row["id"] == "GAR39")
    said = re.search(r"would save.*?Mansfield\s+([\d.]+)", plan_text(dock), re.S)[1]
    edits.set_capacity(*bench.current(), "garage", "GAR39", 6.753)
    saved = before - solve_bench(bench).total_cost
    assert mansfield["saving"] == pytest.approx(saved) and float(said) == pytest.approx(saved, abs=0.005)


def test_a_pin_is_priced_on_request_and_can_be_removed(dock, bench):
    edits.set_pin(*bench.current(), Pin("repair", "GAR42", "LIS"))
    settle(bench)
    dock.tabs.setCurrentWidget(dock.pins)
    dock.pins.list.setCurrentRow(0)
    press(dock, bench, "What does it cost?")
    assert "Fixing Marlborough to Lisbon costs $5,275 a year" in dock.pins.note.text()
    assert [spoke.caption for spoke in dock.pins.overlay.spokes] == ["costs $5,275 a year"]
    press(dock, bench, "Remove")
    assert dock.pins.list.count() == 0 and not dock.pins.overlay.spokes


def test_clicking_a_sector_says_why_it_has_its_garage(dock, bench):
    solve_bench(bench)
    press(dock, bench, "Why?")
    click(bench.iface.mapCanvas(), place_pixel(bench, "sector", "SEC13"))
    assert dock.tabs.currentWidget() is dock.plan
    assert "Putnam is full" in plan_text(dock) and "Canterbury" in plan_text(dock).partition("Close")[0]
    assert [spoke.strong for spoke in dock.plan.overlay.spokes] == [True, True, False, False]
    edits.set_open(*bench.current(), "garage", "GAR54", False)
    settle(bench)
    assert "Putnam is full" not in plan_text(dock) and not dock.plan.overlay.spokes


def test_names_stay_text_in_the_dock(dock, bench):
    name = "O'Brien <b> [% 1 %] &amp;"
    type_in_table(bench.study, "garages", "GAR54", "name", name)
    solve_bench(bench)
    assert f"{name} 71% / Pomfret 29%" in plan_text(dock)


def test_settings_are_one_undo_step_and_a_bad_one_is_named(bench):
    dialog = SettingsDialog(bench)
    dialog.editors["max_sector_distance"].setText("-4")
    assert not dialog.apply() and "Farthest sector: -4 is negative" in dialog.fault.text()
    dialog.editors["max_sector_distance"].setText("25")
    dialog.editors["whole_sectors"].setChecked(True)
    dialog.editors["cost_unit"].setText("k$")
    dialog.solver.setCurrentIndex(2)
    assert dialog.apply()
    plan = solve_bench(bench)
    assert (plan.total_cost, plan.solver) == (pytest.approx(1769.286, abs=0.002), "HiGHS")
    assert bench.study.layer("settings").undoStack().count() == 1


def test_check_study_lists_all_problems_and_zooms_to_each(bench):
    window, canvas = ProblemsWindow(bench, bench.iface.mainWindow()), bench.iface.mapCanvas()
    type_in_table(bench.study, "garages", "GAR45", "capacity", -1)
    type_in_table(bench.study, "sectors", "SEC13", "demand", None)
    settle(bench)
    bench.problems_wanted.emit()
    assert window.list.count() == 2
    for row in range(2):
        window.list.setCurrentRow(row)
        kind, id = ("garage", "GAR45") if "GAR45" in window.list.item(row).text() else ("sector", "SEC13")
        assert (place_pixel(bench, kind, id) - canvas.rect().center()).manhattanLength() < canvas.width() / 5
    bench.study.layer("sectors").rollBack()
    settle(bench)
    assert window.list.count() == 1


def test_help_shows_every_page_with_its_pictures_and_links(iface):
    window = show_help(iface.mainWindow())
    assert window.contents.count() == len(list(DOCS.glob("*.md"))) >= 8
    assert "Open sample" in window.browser.toPlainText()
    window.browser.anchorClicked.emit(QUrl("explore.md#sweep"))
    assert window.browser.cursorForPosition(QPoint(10, 8)).block().text() == "Sweep"
    for page in [*DOCS.glob("*.md"), DOCS.parent / "README.md"]:
        targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
        assert [target for target in targets if not (page.parent / target).exists()] == [], page


def test_the_solve_algorithm_sees_unsaved_edits_and_updates_the_dock(dock, bench, run_algorithm):
    edits.set_open(*bench.current(), "garage", "GAR47", False)
    outputs = run_algorithm(Solve, STUDY=bench.study.path)
    settle(bench)
    assert (outputs["STATUS"], outputs["SITE_COST"]) == ("shortfall", 0)
    assert (outputs["TOTAL_COST"], outputs["UNSERVED"]) == pytest.approx((2348.657, 1.577), abs=0.002)
    assert "$2,349,000" in dock.solve_bar.headline.text() and bench.is_current


@pytest.mark.parametrize(
    ("parameters", "total"),
    [
        pytest.param({"SOLVER": 1}, 1734.175, marks=pytest.mark.needs_pulp),
        ({"SOLVER": 2, "WHOLE_SECTORS": True, "TIME_LIMIT": 60}, 1769.286),
        ({"SCENARIO": "close colchester"}, 1893.989),
        ({"SCENARIO": "Current assignments"}, 1922.341),
    ],
)
def test_the_solve_algorithm_stores_its_result_in_a_study_that_is_not_open(
    sample_path, run_algorithm, parameters, total
):
    outputs = run_algorithm(Solve, STUDY=sample_path, **parameters)
    assert outputs["TOTAL_COST"] == outputs["TRAVEL_COST"] == pytest.approx(total, abs=0.002)
    study = Study(sample_path)
    assert stored_result(study).plan.total_cost == outputs["TOTAL_COST"]
    is_current = stored_result(study).fingerprint == study.snapshot().read().network.fingerprint
    assert is_current == (total in (1734.175, 1922.341))


def test_the_solve_algorithm_names_an_unknown_scenario(sample_path, run_algorithm):
    with pytest.raises(QgsProcessingException, match=r"no scenario named “Nope”.*Close Higganum"):
        run_algorithm(Solve, STUDY=sample_path, SCENARIO="Nope")


def test_with_many_full_facilities_their_values_follow_the_plan(dock, bench, monkeypatch):
    monkeypatch.setattr(solving, "MOST_VALUED_AT_ONCE", 2)
    CapacityValuer(bench, dock)
    valued = []
    bench.result_changed.connect(
        lambda: valued.append(len(bench.result.capacity_values) if bench.result else None)
    )
    bench.solve()
    wait_until(lambda: len(valued) == 2)
    assert valued == [0, 8] and bench.earlier_result is None
    assert sum(row["saving"] is not None for row in layer_rows(bench.study, "result_facilities")) == 8
    assert "would save" in plan_text(dock)


def test_converting_to_kilometres_changes_the_distances_and_no_cost(bench):
    miles = {flow[:2]: flow.distance for flow in solve_bench(bench).sector_flows}
    dialog = SettingsDialog(bench)
    QTimer.singleShot(
        0, lambda: QApplication.activeModalWidget().button(QMessageBox.StandardButton.Yes).click()
    )
    next(button for button in dialog.findChildren(QAbstractButton) if "kilometres" in button.text()).click()
    settle(bench)
    assert bench.is_current and bench.inputs.network.settings.distance_unit == "km"
    assert bench.result.plan.total_cost == pytest.approx(1734.175, abs=0.001)
    kilometres = {flow[:2]: flow.distance for flow in bench.result.plan.sector_flows}
    assert kilometres == pytest.approx({link: 1.609344 * distance for link, distance in miles.items()})
    for name, total in (("Close Colchester", 1893.989), ("Current assignments", 1922.341)):
        assert solve_scenario(bench.inputs, name).result.plan.total_cost == pytest.approx(total, abs=0.001)


def test_closing_the_chosen_garage_shows_the_whole_plan_again(dock, bench):
    solve_bench(bench)
    click_cell(dock, "Colchester", NAME)
    click_cell(dock, "Colchester", OPEN)
    solve_bench(bench)
    assert len(layer_rows(bench.study, "result_sectors")) == 110 and not dock.focus_note.isVisible()


def test_the_comparison_has_the_working_plan_when_no_scenario_holds_it(dock, bench):
    edits.set_open(*bench.current(), "garage", "GAR45", False)
    settle(bench)
    dock.tabs.setCurrentIndex(3)
    press(dock, bench, "Compare")
    window = dock.findChild(ComparisonWindow)
    assert window.other.currentText() == "Working plan"
    assert "+$57,960" in window.differences.headline.text()
    assert "Working plan" not in [scenario.name for scenario in list_scenarios(bench.study.path)]
