"""Making a salt yard, entering reloads, and seeing both in the layers and the dock."""

import gzip
import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsField, QgsPointXY, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QVariant
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox

from depot_planner.engine import PlannerError, read_tables
from depot_planner.engine.analysis.summary import count_open
from depot_planner.layers.results.focus import focus_on
from depot_planner.layers.scenarios.case import review_named
from depot_planner.layers.study import edits
from depot_planner.ui.dialogs.facilities.add_facility import AddFacilityDialog
from depot_planner.ui.dialogs.settings.costs import open_costs
from depot_planner.ui.dialogs.settings.reloads import ReloadsDialog
from depot_planner.ui.dock.explore.find_site import FindSiteBox
from depot_planner.ui.dock.facility_model import NAME
from depot_planner.ui.processing.choosesites import ChooseSites
from depot_planner.ui.processing.closures import RankClosures
from depot_planner.ui.processing.exporttables import ExportTables
from depot_planner.ui.processing.findsites import FindSites
from depot_planner.ui.processing.solve import Solve
from depot_planner.ui.tools.facility import FacilityTool
from support.paths import ROOT
from support.qgis_app import LEFT, click, place_pixel, process_events, settle
from support.solving import layer_rows, solve_bench, solve_study, type_in_table

YARD = "GAR43"


def garage(bench):
    return bench.current()[1].network.place("garage", YARD)


def make_yard(study, **settings):
    edits.set_settings(study, study.snapshot().read(), {"reloads": 1.0} | settings)
    edits.set_salt_only(study, study.snapshot().read(), YARD, True)


def test_a_shift_click_makes_a_yard_in_one_undo_step(bench):
    canvas, tool = bench.iface.mapCanvas(), FacilityTool(bench)
    canvas.setMapTool(tool)
    roles = []
    for keys in ("Shift", "Shift", "Shift", "No", "No"):
        click(
            canvas, place_pixel(bench, "garage", YARD), keys=getattr(Qt.KeyboardModifier, f"{keys}Modifier")
        )
        roles.append(garage(bench).role)
        settle(bench)
    canvas.unsetMapTool(tool)
    assert roles == ["yard", "garage", "yard", "closed", "garage"]
    assert bench.study.layer("garages").undoStack().count() == 5


def test_a_garage_without_salt_cannot_be_a_yard(study):
    type_in_table(study, "garages", YARD, "salt", False)
    with pytest.raises(PlannerError, match=r"has no salt.*Tick Salt"):
        make_yard(study)


def test_the_facilities_tab_makes_a_yard_and_the_plan_tab_shows_its_lines(dock, bench):
    edits.set_settings(*bench.current(), {"reloads": 1.0, "truck_cost": 30.0, "cycle_hours": 4.0})
    page = dock.facilities
    dock.tabs.setCurrentWidget(page)
    settle(bench)
    assert not page.salt_only.isVisible()
    names = [page.view.model().index(row, NAME) for row in range(page.view.model().rowCount())]
    index = next(index for index in names if index.data() == garage(bench).name)
    page.view.scrollTo(index)
    QTest.mouseClick(page.view.viewport(), LEFT, pos=page.view.visualRect(index).center())
    QTest.mouseClick(page.salt_only, LEFT)
    settle(bench)
    assert page.salt_only.text() == "House trucks here"
    plan = solve_bench(bench)
    assert plan.facility("garage", YARD).role == "yard"
    dock.tabs.setCurrentWidget(dock.plan)
    bench.choose_sector(next(reload.sector for reload in plan.reloads if reload.facility == YARD))
    process_events()
    text = dock.plan.text.toPlainText()
    for words in (
        f"in each round at {garage(bench).name}",
        "more trucks",
        "extra trucks",
        "of other garages",
    ):
        assert words in text


def test_the_layer_of_reloads_comes_when_some_route_reloads_elsewhere(study):
    solve_study(study)
    assert study.find_layer("result_reloads") is None
    make_yard(study)
    plan = solve_study(study)
    away = {
        r.sector: r.facility
        for r in plan.reloads
        if r.facility != plan.flows_from("sector", r.sector)[0].target
    }
    assert {row["sector"]: row["salt"] for row in layer_rows(study, "result_reloads")} == away
    sectors = layer_rows(study, "result_sectors")
    assert sum(row["reload_cost"] or 0 for row in sectors) == pytest.approx(plan.reload_cost)
    assert sum(row["cost"] for row in sectors) == pytest.approx(plan.sector_cost)
    focus_on(study, YARD)
    assert {row["salt"] for row in layer_rows(study, "result_reloads")} == {YARD}


def test_a_released_study_gains_the_layer_and_the_yards_symbol(empty_bench, tmp_path):
    path = tmp_path / "old.gpkg"
    path.write_bytes(gzip.decompress((ROOT / "tests/fixtures/format_2.gpkg.gz").read_bytes()))
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("CREATE TABLE result_reloads AS SELECT 'mine' AS note")
    empty_bench.open_study(path)
    settle(empty_bench)
    study = empty_bench.study
    make_yard(study)
    solve_bench(empty_bench)
    layer = study.layer("result_reloads")
    assert layer.featureCount() > 0 and layer.crs().authid() == "EPSG:4326" and layer.readOnly()
    labels = [
        rule.label()
        for name in ("garages", "result_reloads")
        for rule in study.layer(name).renderer().rootRule().children()
    ]
    assert labels.count("Salt yard") == labels.count("Sector to the salt where it reloads") == 1
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("SELECT note FROM result_reloads_own").fetchall() == [("mine",)]


def test_processing_gives_the_parts_and_export_carries_the_columns(study, run_algorithm, tmp_path):
    make_yard(study, truck_cost=30.0, cycle_hours=4.0)
    type_in_table(study, "garages", YARD, "salt_only_cost", 7.0)
    type_in_table(study, "sectors", "SEC1", "reloads", 3.0)
    out, plan = run_algorithm(Solve, STUDY=study.path), solve_study(study)
    assert (out["RELOAD_COST"], out["TRUCK_COST"]) == (
        plan.reload_cost,
        pytest.approx(30 * out["EXTRA_TRUCKS"]),
    )
    assert 0 < out["RELOAD_COST"] + out["TRUCK_COST"] < out["TRAVEL_COST"]
    run_algorithm(ExportTables, STUDY=study.path, FOLDER=tmp_path / "tables")
    exported, network = read_tables(tmp_path / "tables"), study.snapshot().read().network
    assert exported.place("garage", YARD).yearly_cost == 7 and exported.settings == network.settings
    assert exported.place("sector", "SEC1").reloads == 3


def test_the_helper_writes_every_routes_reloads_as_one_undo_step(bench):
    with pytest.raises(PlannerError, match="Add a number field"):
        ReloadsDialog(bench)
    layer = bench.study.layer("sectors")
    layer.startEditing()
    layer.addAttribute(QgsField("lane_miles", QVariant.Double))
    demand = bench.current()[1].network.place("sector", "SEC1").demand
    type_in_table(bench.study, "sectors", "SEC1", "lane_miles", 100 * demand)
    type_in_table(bench.study, "sectors", "SEC2", "lane_miles", 1.0)
    steps, dialog = layer.undoStack().count(), ReloadsDialog(bench)
    ok = dialog.buttons.button(QDialogButtonBox.StandardButton.Ok)
    QTest.keyClicks(dialog.rate, "-300")
    assert "negative" in dialog.fault.text() and not ok.isEnabled()
    dialog.rate.setText("300")
    # 30,000 lb for each truck, in loads of 12,000.
    QTest.keyClicks(dialog.load, "6")
    assert dialog.outcome.text().startswith("1 route of 2 must reload. Left as they are")
    QTest.mouseClick(ok, LEFT)
    network = bench.current()[1].network
    assert [network.place("sector", f"SEC{n}").reloads for n in (1, 2, 3)] == [2, 0, None]
    assert layer.undoStack().count() == steps + 1


def test_add_places_a_yard(bench):
    edits.set_settings(*bench.current(), {"reloads": 1.0})
    sector = bench.current()[1].network.place("sector", "SEC1")
    dialog = AddFacilityDialog(bench, QgsPointXY(sector.lon, sector.lat))
    QTest.keyClicks(dialog.fields.capacity, "9")
    dialog.kind.setCurrentText("Salt yard")
    QTest.keyClicks(dialog.fields.fixed_cost, "3")
    QTest.mouseClick(dialog.add, LEFT)
    settle(bench)
    yard, plan = bench.inputs.network.place("garage", "NEW1"), bench.result.plan
    assert (yard.name, yard.role, yard.yearly_cost, yard.candidate) == ("New salt yard", "yard", 3, True)
    assert plan.reload_of("SEC1").facility == "NEW1" and plan.facility("garage", "NEW1").load == 0


def test_find_a_site_looks_for_a_yard_and_its_scenario_costs_the_same(study, run_algorithm):
    options = {"STUDY": study.path, "KIND": 1, "FIXED_COST": 2, "OUTPUT": "TEMPORARY_OUTPUT"}
    with pytest.raises(QgsProcessingException, match="Enter the reloads under Costs"):
        run_algorithm(FindSites, **options)
    edits.set_settings(study, study.snapshot().read(), {"reloads": 1.0})
    before, out = solve_study(study), run_algorithm(FindSites, **options)
    assert out["SCENARIO"].startswith("New salt yard: ") and out["OPEN_GARAGES"] == count_open(
        before, "garage"
    )
    assert 0 < out["SAVING"] == pytest.approx(before.reload_cost - out["RELOAD_COST"] - 2)
    again = run_algorithm(Solve, STUDY=study.path, SCENARIO=out["SCENARIO"])
    assert again["TOTAL_COST"] == pytest.approx(out["TOTAL_COST"])


def test_a_suggested_yard_is_saved_and_closures_can_keep_the_salt(study, run_algorithm, tmp_path):
    edits.set_settings(study, study.snapshot().read(), {"reloads": 3.0})
    type_in_table(study, "garages", YARD, "fixed_cost", 500.0)
    type_in_table(study, "garages", YARD, "salt_only_cost", 1.0)
    out = run_algorithm(ChooseSites, STUDY=study.path, AMONG=1)
    case = review_named(study.snapshot().read(), out["SCENARIO"])
    assert out["SCENARIO"].endswith("1 salt yard") and case.is_current
    assert case.inputs.network.place("garage", YARD).role == "yard"
    run_algorithm(RankClosures, STUDY=study.path, KEEP_SALT=True, OUTPUT=tmp_path / "closures.gpkg")
    rows = QgsVectorLayer(str(tmp_path / "closures.gpkg")).getFeatures()
    (row,) = (row for row in rows if row["id"] == YARD)
    assert row["keeps_salt"] and row["total_cost"] == pytest.approx(out["TOTAL_COST"])


def test_the_explore_tab_looks_for_a_yard(dock, bench):
    edits.set_settings(*bench.current(), {"reloads": 1.0})
    box = dock.explore.findChild(FindSiteBox)
    box.task.setCurrentText("Add a salt yard")
    box.start.click()
    settle(bench)
    answer = bench.answers[box.start.text()]
    assert answer.title == "Where should a salt yard go?" and "load" not in answer.table.keys
    assert "No yearly cost is counted for a new salt yard" in answer.headline


def test_the_costs_page_takes_trucks_and_reloads_away_again(bench):
    edits.set_settings(*bench.current(), {"reloads": 1.0, "truck_cost": 30.0, "cycle_hours": 4.0})
    dialog = open_costs(bench)
    for key in ("reloads", "truck_cost", "cycle_hours"):
        dialog.editors[key].clear()
    assert dialog.apply()
    settle(bench)
    settings = bench.current()[1].network.settings
    assert (settings.reloads, settings.truck_cost, settings.cycle_hours) == (None, 0, None)
