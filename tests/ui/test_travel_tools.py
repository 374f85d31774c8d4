"""The Travel window, the Add facility tool, the follower and the roadtravel algorithm."""

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from depot_planner.layers.store.geopackage import transaction
from depot_planner.layers.study import edits
from depot_planner.layers.travel.roads.graphs import forget_graphs
from depot_planner.ui.dialogs.facilities.add_facility import AddFacilityDialog
from depot_planner.ui.dialogs.travel.dialog import open_travel_dialog
from depot_planner.ui.dock.travel_sync import TravelSync
from depot_planner.ui.processing.roadtravel import RoadTravel
from depot_planner.ui.tools.add_facility import AddFacilityTool
from support.qgis_app import LEFT, click, message, pixel_of, process_events, settle
from support.roads import degrees
from support.solving import solve_bench
from support.travel import (
    Log,
    memory_layer,
    move_place,
    pair,
    place,
    point_at,
    route,
    stored_rows,
    town,
    town_roads,
)

BOG = [place("S1", 4, 0, demand=1), place("S2", 5, 5, demand=2, name="In the <b>bog")]


def near(value):
    return pytest.approx(value, abs=0.03)


@pytest.fixture
def open_town(empty_bench, tmp_path):
    follower = TravelSync(empty_bench)

    def open(routed=True, **tables):
        study = town(tmp_path / "town.gpkg", **tables)
        if routed:
            route(study, town_roads())
        empty_bench.open_study(study.path)
        settle(empty_bench)
        return empty_bench

    yield open
    follower.shut_down()


def press(bench, button):
    QTest.mouseClick(button, LEFT)
    settle(bench)


def bands(bench):
    return [item for item in bench.iface.mapCanvas().scene().items() if isinstance(item, QgsRubberBand)]


def click_to_add(bench, lon, lat):
    canvas = bench.iface.mapCanvas()
    canvas.setMapTool(AddFacilityTool(bench))
    click(canvas, pixel_of(canvas, lon, lat))
    return bench.iface.mainWindow().findChild(AddFacilityDialog)


def test_a_click_adds_a_routed_garage_in_one_undo_step_and_solves_with_it(open_town):
    bench = open_town()
    before = solve_bench(bench).total_cost
    dialog = click_to_add(bench, *degrees(5, 0))
    QTest.keyClicks(dialog.name, "O'Brien <b>")
    press(bench, dialog.add)
    flow = bench.result.plan.flows_from("sector", "S1")[0]
    assert (flow.target, flow.origin, flow.distance) == ("NEW1", "roads", near(1)) and bench.is_current
    assert bench.inputs.network.name_of("garage", "NEW1") == "O'Brien <b>" and bands(bench) == []
    assert bench.study.layer("garages").undoStack().count() == 1
    bench.study.layer("garages").undoStack().undo()
    assert solve_bench(bench).total_cost == before


def test_a_repair_facility_added_to_district_2_has_estimated_travel(bench):
    dialog = click_to_add(bench, -72.2, 41.85)
    dialog.kind.setCurrentIndex(1)
    assert dialog.fields.capacity.placeholderText() == "no limit"
    dialog.fields.fixed_cost.setText("0")
    dialog.fields.build_cost.setText("0")
    press(bench, dialog.add)
    plan = bench.result.plan
    assert {flow.origin for flow in plan.repair_flows if flow.target == "NEWREP1"} == {"estimated"}
    assert (
        plan.total_cost < 1734 and bench.inputs.network.name_of("repair", "NEWREP1") == "New repair facility"
    )


def test_a_bad_capacity_or_escape_adds_nothing(bench):
    dialog = click_to_add(bench, -72.2, 41.85)
    dialog.fields.capacity.setText("-3")
    assert not dialog.add.isEnabled()
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert not bench.study.has_unsaved_edits() and bands(bench) == []


def test_a_moved_garage_is_routed_in_the_background_and_stored_once_saved(open_town):
    bench = open_town()
    move_place(bench.study, "garages", "G1", point_at(2, 10))
    settle(bench)
    assert pair(bench.inputs, "S1", "G1") == near(24) and stored_rows(bench.study)["S1", "G1"][0] == near(4)
    solve_bench(bench)
    edits.save_edits(bench.study)
    settle(bench)
    assert stored_rows(bench.study)["S1", "G1"] == (near(24), "roads") and bench.is_current


def test_a_moved_garage_is_routed_before_the_solve_so_the_change_is_from_the_last_real_plan(open_town):
    bench = open_town(garages=[place("G1", 0, 0)])
    before = solve_bench(bench)
    move_place(bench.study, "garages", "G1", point_at(2, 10))
    plan = solve_bench(bench)
    assert {flow.origin for flow in plan.sector_flows} == {"roads"} and bench.is_current
    assert bench.earlier_result.plan is before


def test_stale_travel_is_announced_shown_and_can_be_accepted(open_town):
    rows = [{"garage": g, "sector": s, "distance": 9} for g in ("G1", "G2") for s in ("S1", "S2", "S3")]
    bench = open_town(False, sector_travel=rows)
    move_place(bench.study, "garages", "G1", point_at(2, 10))
    settle(bench)
    assert "no longer fits West" in message(bench.iface)
    dialog = open_travel_dialog(bench)
    assert dialog.places.item(0).text().startswith("West: It has moved") and len(bands(bench)) == 1
    press(bench, dialog.accept_stale)
    assert (bench.inputs.problems, bands(bench), pair(bench.inputs, "S1", "G1")) == ((), [], 9)


def test_the_window_routes_on_a_project_layer_and_shows_the_unreachable(open_town, project):
    bench = open_town(False, sectors=BOG)
    project.addMapLayer(town_roads())
    dialog = open_travel_dialog(bench)
    assert open_travel_dialog(bench) is dialog and dialog.source.roads.layer.count() == 1
    dialog.source.roads.tolerance.setValue(800)
    press(bench, dialog.apply)
    assert dialog.summary.text() == "Travel is along the roads of “Town roads”."
    assert dialog.places.item(0).text().startswith("In the <b>bog: It has no road within 0.8 km")
    dialog.places.setCurrentRow(0)
    centre = bench.iface.mapCanvas().rect().center()
    assert (pixel_of(bench.iface.mapCanvas(), *degrees(5, 5)) - centre).manhattanLength() < 8
    dialog.close()
    process_events()
    assert open_travel_dialog(bench).source.roads.tolerance.value() == 800


def test_the_window_takes_a_table_and_says_what_is_wrong_with_one(open_town, project):
    bench = open_town()
    row = {"FROM_ID": "G1", "TO_ID": "S1", "DURATION_H": 0.1, "DIST_KM": 5.0}
    project.addMapLayer(memory_layer("None", "ORS matrix", [(None, row)]))
    dialog = open_travel_dialog(bench)
    press(bench, dialog.apply)
    assert "Add a layer of road centrelines" in dialog.outcome.text()
    dialog.source.select(dialog.source.table)
    dialog.source.table.distance_unit.setCurrentText("m")
    press(bench, dialog.apply)
    assert "Check the unit" in dialog.outcome.text()
    dialog.source.table.distance_unit.setCurrentText("km")
    press(bench, dialog.apply)
    assert (stored_rows(bench.study)["S1", "G1"], pair(bench.inputs, "S2", "G1")) == ((5, "table"), near(13))


def test_closing_the_study_closes_the_window_and_its_work(open_town, project):
    bench = open_town(False)
    project.addMapLayer(town_roads())
    dialog, study = open_travel_dialog(bench), bench.study
    QTest.mouseClick(dialog.apply, LEFT)
    bench.close_study()
    assert not dialog.isVisible()
    settle(bench)
    assert stored_rows(study) == {}


def test_roadtravel_needs_only_a_study_and_roads_and_updates_an_open_one(open_town, run_algorithm):
    bench, log = open_town(False), Log()
    outputs = run_algorithm(RoadTravel, log, STUDY=bench.study.path, ROADS=town_roads())
    settle(bench)
    assert (outputs["ROUTED"], outputs["UNREACHABLE"], pair(bench.inputs, "S3", "G1")) == (8, 0, near(24))
    assert "No one-way field" in log.text and "50 km/h on every road" in log.text
    assert len(list(bench.study.layer("sector_travel").getFeatures())) == 6


def test_roadtravel_names_unreachable_places_and_maps_them(project, tmp_path, run_algorithm):
    study, places = town(tmp_path / "town.gpkg", sectors=BOG), tmp_path / "places.geojson"
    outputs = run_algorithm(RoadTravel, STUDY=study.path, ROADS=town_roads(), TOLERANCE=800, PLACES=places)
    assert (outputs["UNREACHABLE"], outputs["UNREACHABLE_PLACES"]) == (2, "In the <b>bog")
    [feature] = QgsVectorLayer(outputs["PLACES"]).getFeatures()
    assert feature["problem"] == "unreachable" and feature.geometry().distance(point_at(5, 5)) < 1e-6
    with pytest.raises(QgsProcessingException, match="not an expression"):
        run_algorithm(RoadTravel, STUDY=study.path, ROADS=town_roads(), FILTER="((")


def test_a_moved_garage_is_solved_on_a_marked_estimate_when_the_roads_cannot_be_used(open_town):
    bench = open_town(garages=[place("G1", 0, 0)])
    with transaction(bench.study.path, write=True) as db:
        db.execute("DELETE FROM travel_cache")
    forget_graphs()
    move_place(bench.study, "garages", "G1", point_at(2, 10))
    assert {flow.origin for flow in solve_bench(bench).sector_flows} == {"estimated"}
    assert any("estimated" in problem.fault for problem in bench.inputs.problems)
