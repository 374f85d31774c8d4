"""The New study and Refresh dialogs, import and export from the dock, and `createstudy`."""

import pytest
from qgis.core import NULL, QgsProcessingException
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWizard

from depot_planner.engine import Pin, check_unlikely, price_current, solve
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import Study
from depot_planner.ui.dialogs.exchange import export_tables, import_tables
from depot_planner.ui.dialogs.new_study.refresh import refresh_from_source
from depot_planner.ui.dialogs.new_study.wizard import open_new_study
from depot_planner.ui.processing.createstudy import CreateStudy
from support.own_data import SUDBURY_SECTIONS, change_source, depots, routes, workshops
from support.paths import public_data
from support.qgis_app import message, pixel_of, settle
from support.travel import Log, memory_layer, read, town_roads

NEXT, FINISH = QWizard.WizardButton.NextButton, QWizard.WizardButton.FinishButton


def press(bench, button):
    assert button.isEnabled()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)
    settle(bench)


def at_check_page(bench, *layers):
    bench.project.addMapLayers(list(layers))
    wizard = open_new_study(bench)
    wizard.unit_box.setCurrentIndex(wizard.unit_box.findData("km"))
    for _ in range(3):
        press(bench, wizard.button(NEXT))
    return wizard


def finish(bench, wizard, path):
    press(bench, wizard.button(NEXT))
    wizard.travel_page.file.setFilePath(str(path))
    press(bench, wizard.button(FINISH))


def test_own_layers_become_a_solved_plan_on_roads(empty_bench, tmp_path):
    bench = empty_bench
    finish(bench, at_check_page(bench, depots(), routes(), workshops(), town_roads()), tmp_path / "My town")
    assert bench.study.path == tmp_path / "My town.gpkg" and bench.is_current
    plan = bench.result.plan
    assert {flow.origin for flow in (*plan.sector_flows, *plan.repair_flows)} == {"roads"}
    assert [sector.demand for sector in bench.inputs.network.sectors] == [4, 2, 4]


def test_the_matching_table_unblocks_the_dialog(empty_bench):
    sectors = routes()
    change_source(sectors, 4, depot="<b>E</b>")
    wizard = at_check_page(empty_bench, depots(), sectors)
    table = wizard.check_page.matching.table
    assert table.item(0, 0).text() == "<b>E</b>" and not wizard.button(NEXT).isEnabled()
    for _ in range(2):
        QTest.keyClick(table.cellWidget(0, 2), Qt.Key.Key_Down)
    settle(empty_bench)
    assert wizard.button(NEXT).isEnabled()
    assert wizard.check_page.draft.checked.network.sectors[2].current_garage == "39"


def test_a_problem_zooms_to_its_source_feature_and_can_be_put_right(empty_bench, iface):
    sectors = routes()
    change_source(sectors, 3, trucks=-1)
    wizard = at_check_page(empty_bench, depots(), sectors)
    found, canvas = wizard.check_page.findings, iface.mapCanvas()
    canvas.setDestinationCrs(sectors.crs())
    QTest.mouseClick(
        found.viewport(), Qt.MouseButton.LeftButton, pos=found.visualItemRect(found.item(0)).center()
    )
    middle = sectors.getFeature(3).geometry().centroid().asPoint()
    assert sectors.selectedFeatureIds() == [3]
    assert (pixel_of(canvas, *middle) - canvas.viewport().rect().center()).manhattanLength() < 6
    change_source(sectors, 3, trucks=1)
    wizard.check_page.initializePage()
    settle(empty_bench)
    assert found.count() == 0 and wizard.button(NEXT).isEnabled()


def test_a_failure_keeps_the_dialog_and_writes_nothing(empty_bench, tmp_path):
    wizard = at_check_page(empty_bench, depots(), routes(), town_roads())
    press(empty_bench, wizard.button(NEXT))
    wizard.travel_page.travel.roads.filter.setExpression("1 = 0")
    wizard.travel_page.file.setFilePath(str(tmp_path / "a.gpkg"))
    press(empty_bench, wizard.button(FINISH))
    assert "Town roads" in wizard.travel_page.failure.text()
    assert wizard.button(FINISH).isEnabled() and list(tmp_path.iterdir()) == []


def test_closing_the_dialog_stops_its_work(empty_bench, tmp_path):
    wizard = at_check_page(empty_bench, depots(), routes())
    press(empty_bench, wizard.button(NEXT))
    wizard.travel_page.file.setFilePath(str(tmp_path / "a.gpkg"))
    wizard.accept()
    wizard.reject()
    settle(empty_bench)
    assert empty_bench.study is None


def test_a_layer_removed_while_the_dialog_is_open_is_not_replaced_by_another(empty_bench):
    garages = depots()
    wizard = at_check_page(empty_bench, garages, routes(), town_roads())
    empty_bench.project.removeMapLayer(garages.id())
    wizard.check_page.initializePage()
    settle(empty_bench)
    assert "Sectors need garages" in wizard.check_page.findings.item(0).text()


def test_refresh_shows_changes_and_applies_them_on_request(empty_bench, iface, tmp_path):
    bench, sectors = empty_bench, routes()
    finish(bench, at_check_page(bench, depots(), sectors), tmp_path / "a.gpkg")
    edits.set_pin(*bench.current(), Pin("sector", "B", "007"))
    edits.save_edits(bench.study)
    sectors.startEditing()
    sectors.deleteFeature(3)
    dialog = refresh_from_source(bench)
    settle(bench)
    assert dialog.findings.item(0).text() == "Removed 1 sector: B." and len(bench.inputs.network.sectors) == 3
    press(bench, dialog.apply_button)
    assert [sector.demand for sector in bench.inputs.network.sectors] == [6, 4]
    assert "B → 007 has lost an end" in message(iface)


def test_tables_go_out_and_come_back_through_the_dialogs(bench, tmp_path, monkeypatch):
    def choose_files(box):
        next(button for button in box.buttons() if button.text().startswith("CSV")).click()

    monkeypatch.setattr(QMessageBox, "exec", choose_files)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "garages.csv"), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "again"), ""))
    for action in (export_tables, import_tables):
        action(bench)
        settle(bench)
    assert bench.study.title == "again" and bench.result.plan.total_cost == pytest.approx(1734.175, abs=0.002)


def test_createstudy_makes_the_same_study_as_the_dialog(empty_bench, run_algorithm, tmp_path):
    bench, layers = empty_bench, {"GARAGES": depots(), "SECTORS": routes(), "REPAIR_FACILITIES": workshops()}
    finish(bench, at_check_page(bench, *layers.values()), tmp_path / "a.gpkg")
    # The Toolbox gives [NULL] for a table that was left empty.
    log, layers["SECTOR_MATCHES"] = Log(), [NULL]
    outputs = run_algorithm(
        CreateStudy, log, **layers, DISTANCE_UNIT=1, GARAGE_CAPACITY_FROM=3, OUTPUT=tmp_path / "b.gpkg"
    )
    assert read(Study(outputs["OUTPUT"])).network.fingerprint == bench.inputs.network.fingerprint
    assert "Current garage is depot" in log.text


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"SECTOR_DEMAND": "-trucks"}, "Plow routes, A .feature 1., field “-trucks”: -1 is negative"),
        ({"GARAGE_CAPACITY_FROM": 1}, "needs “Capacity”"),
        ({"SECTOR_MATCHES": ["NE"]}, "needs pairs"),
        ({"SECTORS": None}, "no demand"),
    ],
)
def test_createstudy_fails_with_the_cause(run_algorithm, tmp_path, parameters, words):
    with pytest.raises(QgsProcessingException, match=words):
        run_algorithm(
            CreateStudy, **{"GARAGES": depots(), "SECTORS": routes()} | parameters, OUTPUT=tmp_path / "a.gpkg"
        )
    assert list(tmp_path.iterdir()) == []


def test_createstudy_on_sudbury_from_file_paths(run_algorithm, tmp_path):
    path = public_data("sudbury", "sudbury_winter.gpkg")
    layers = {"GARAGES": f"{path}|layername=depots", "SECTORS": f"{path}|layername=plow_routes"}
    matches = [cell for pair in SUDBURY_SECTIONS.items() for cell in pair]
    run_algorithm(CreateStudy, **layers, SECTOR_MATCHES=matches, DISTANCE_UNIT=1, OUTPUT=tmp_path / "a.gpkg")
    network = read(Study(tmp_path / "a.gpkg")).solvable()
    assert (len(network.garages), len(network.sectors)) == (5, 48) and not list(check_unlikely(network))
    # The layer's own length_m adds up to 1,704 km.
    assert 20 * sum(sector.demand for sector in network.sectors) == pytest.approx(1704, rel=0.001)
    assert solve(network).total_cost < price_current(network).total_cost


def test_travel_can_come_from_a_table_with_its_own_costs(empty_bench, tmp_path):
    pairs = [("007", "A", 1), ("007", "B", 2), ("39", "C", 3)]
    rows = [(None, {"garage": garage, "sector": sector, "cost": cost}) for garage, sector, cost in pairs]
    wizard = at_check_page(empty_bench, depots(), routes(), memory_layer("None", "Travel", rows))
    press(empty_bench, wizard.button(NEXT))
    wizard.travel_page.travel.select(wizard.travel_page.travel.table)
    wizard.travel_page.file.setFilePath(str(tmp_path / "a.gpkg"))
    press(empty_bench, wizard.button(FINISH))
    assert empty_bench.result.plan.total_cost == pytest.approx(4 * 1 + 2 * 2 + 4 * 3)
    assert empty_bench.inputs.network.settings.cost_unit == ""


def test_a_layer_added_while_the_dialog_is_open_can_be_chosen(empty_bench):
    form = open_new_study(empty_bench).forms["sector"]
    layer = empty_bench.project.addMapLayer(routes())
    assert form.layer is None
    form.layer_box.setLayer(layer)
    assert (form.chosen_fields()["id"], form.way) == ("route", "length")
