"""The Travel window's road options, Check roads, the Route tool, and travel from before the road rules."""

import numpy as np
import pytest
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QPushButton

from depot_planner.engine.roads.lines import RoadLines
from depot_planner.layers.results.analysis_map import map_layers
from depot_planner.layers.store.geopackage import transaction
from depot_planner.layers.study.barriers import read_barriers, show_barriers
from depot_planner.layers.study.edits import save_edits
from depot_planner.layers.travel import metadata
from depot_planner.layers.travel.roads.graphs import forget_graphs
from depot_planner.ui.dialogs.travel.dialog import open_travel_dialog
from depot_planner.ui.dialogs.travel.value_table import ValueTableDialog
from depot_planner.ui.dock.travel_sync import TravelSync
from depot_planner.ui.tools.barrier import BarrierTool
from depot_planner.ui.tools.route import RouteTool
from depot_planner.ui.widgets.navigation import zoom_to
from support.qgis_app import LEFT, click, message, pixel_of, process_events, settle
from support.roads import degrees
from support.solving import solve_bench
from support.travel import line_through, memory_layer, move_place, pair, place, point_at, route, write_study

ROUND, SHORTCUT = [(0, 0), (0, 3), (4, 3), (4, 0)], [(0, 0), (4, 0)]


def near(value):
    return pytest.approx(value, abs=0.01)


def roads_of(*features):
    return memory_layer(
        "LineString", "roads", [(line_through(*points), values) for points, values in features]
    )


def press(bench, button):
    QTest.mouseClick(button, LEFT)
    settle(bench)


@pytest.fixture
def study(project, tmp_path):
    return write_study(tmp_path / "s.gpkg", garages=[place("G", 0, 0)], sectors=[place("S", 4, 0, demand=1)])


@pytest.fixture
def opened(empty_bench, study, project):
    sync = TravelSync(empty_bench)

    def open(*layers):
        project.addMapLayers(layers)
        empty_bench.open_study(study.path)
        settle(empty_bench)
        return empty_bench

    yield open
    sync.shut_down()


def edit_table(page, button, column, change):
    button.click()
    [dialog] = [dialog for dialog in page.findChildren(ValueTableDialog) if dialog.isVisible()]
    change(dialog.table.cellWidget(0, column))
    dialog.accept()


def test_a_thin_guess_must_be_confirmed_or_corrected(opened):
    bench = opened(roads_of((ROUND, {"SPEED": 40})))
    dialog = open_travel_dialog(bench)
    page = dialog.source.roads
    assert "“SPEED” were taken as km/h" in page.guesses.text()
    press(bench, dialog.apply)
    assert "tick that it is right" in dialog.outcome.text() and bench.inputs.network.sector_travel is None
    page.confirmed.click()
    press(bench, dialog.apply)
    assert pair(bench.inputs, "S", "G", "time") == near(0.25)
    page.confirmed.click()
    QTest.keyClick(page.speed_unit, "m")
    press(bench, dialog.apply)
    assert pair(bench.inputs, "S", "G", "time") == near(10 / 64.37) and page.confirmed.isHidden()


def test_values_and_barriers_are_chosen_in_the_window_and_remembered(opened):
    values = {"ONEWAY": 1, "CLASS": "<b>Local"}
    gate = memory_layer("Point", "Weak bridge", [(point_at(2, 0), {})])
    bench = opened(roads_of((ROUND, values), (SHORTCUT, values)), gate)
    dialog = open_travel_dialog(bench)
    page = dialog.source.roads
    assert "2 of 2 lines are one-way" in page.guesses.text()
    edit_table(page, page.direction_values, 1, lambda box: box.setCurrentText("Both ways"))
    edit_table(page, page.class_values, 1, lambda box: box.setValue(20))
    page.barriers.setCheckedItems(["Weak bridge"])
    page.measure.setCurrentIndex(1)
    press(bench, dialog.apply)
    assert (pair(bench.inputs, "S", "G"), pair(bench.inputs, "S", "G", "time")) == (near(10), near(0.5))
    before = page.choice().options
    dialog.close()
    process_events()
    again = open_travel_dialog(bench).source.roads.choice()
    assert (
        again.options == before
        and before.nearest
        and [layer.name for layer in again.barriers] == ["Weak bridge"]
    )
    move_place(bench.study, "garages", "G", point_at(1, 0))
    settle(bench)
    assert pair(bench.inputs, "S", "G") == near(11)


def test_check_roads_maps_what_is_used_left_out_loose_and_long_and_changes_nothing(opened, project):
    used, planned = {"STATUS": "ACT"}, {"STATUS": "PRP"}
    lines = [(0, 0), (0, 4), (4, 4), (4, 0)], [(0, 0), (3.996, 0.02)], [(6, 6), (7, 6)]
    bench = opened(roads_of(*((points, used) for points in lines), ([(0, 4), (-1, 4)], planned)))
    dialog = open_travel_dialog(bench)
    dialog.source.roads.filter.setExpression("STATUS = 'ACT'")
    press(bench, dialog.check)
    found = {
        layer.name(): [feature.attributes() for feature in layer.getFeatures()]
        for layer in map_layers(project)
    }
    assert sorted(row[0] for row in found["Roads"]) == ["filter", "loose", "used"]
    assert "16 km of road can be used" in dialog.outcome.text() and "1 piece (1 km)" in dialog.outcome.text()
    assert [row[:4] for row in found["Links far longer than the straight line"]] == [["G", "S", 12, 4]]
    assert bench.inputs.network.sector_travel is None and dialog.source.roads.layer.count() == 1
    press(bench, dialog.back)
    assert map_layers(project) == []


def test_check_roads_marks_an_end_that_nearly_meets_even_with_only_the_study_s_copy(opened, study, project):
    spur, stub = [(0, 1), (3.996, 1)], [(0, 2), (0.005, 2.005)]
    route(study, roads_of((ROUND, {}), (spur, {}), (stub, {})))
    bench = opened()
    press(bench, open_travel_dialog(bench).check)
    [ends] = [layer for layer in map_layers(project) if layer.name() == "Line ends"]
    assert [feature.attributes() for feature in ends.getFeatures()] == [["near", near(4)]]


def test_check_roads_lists_what_is_left_out_and_puts_a_class_back(opened):
    classes = {"Local": ROUND, "Trail": SHORTCUT, "River": [(0, 5), (9, 5)]}
    bench = opened(roads_of(*((points, {"TYPE": name}) for name, points in classes.items())))
    dialog = open_travel_dialog(bench)

    def listed():
        model = dialog.omissions.table.model()
        return [[model.index(row, column).data() for column in range(4)] for row in range(model.rowCount())]

    press(bench, dialog.check)
    assert listed() == [["Left out by its class", *row] for row in (["River", "1", "9"], ["Trail", "1", "4"])]
    assert not dialog.omissions.button.isEnabled()
    dialog.omissions.table.choose(1)
    press(bench, dialog.omissions.button)
    assert [row[1] for row in listed()] == ["River"]
    press(bench, dialog.apply)
    assert pair(bench.inputs, "S", "G") == near(4)


def test_the_barrier_tool_closes_a_divided_road_side_by_side_and_opens_it_again(opened, study):
    sides = [[(0, 0), (0.1, y), (3.9, y), (4, 0)] for y in (0.01, -0.01)]
    named = [(points, {"ONEWAY": way, "NAME": "<b>Paris"}) for points, way in zip(sides, ("FT", "TF"))]
    roads = roads_of((ROUND, {"ONEWAY": "B", "NAME": "Ring"}), *named)
    bench = opened(roads)
    canvas, tool = bench.iface.mapCanvas(), BarrierTool(bench)
    canvas.setMapTool(tool)

    def clicked(x, y):
        zoom_to(canvas, line_through((x - 0.1, y - 0.1), (x + 0.1, y + 0.1)).boundingBox())
        click(canvas, pixel_of(canvas, *degrees(x, y)))
        settle(bench)
        return message(bench.iface)

    def answer(label):
        buttons = bench.iface.messageBar().currentItem().findChildren(QPushButton)
        press(bench, next(button for button in buttons if button.text() == label))

    assert "choose a road layer first" in clicked(2, 0.012)
    dialog = open_travel_dialog(bench)
    press(bench, dialog.apply)
    assert "No road that the study uses" in clicked(2, 1) and not read_barriers(study.path)
    assert "Only one side of" in clicked(2, 0.012)
    answer("Close the other too")
    assert "Work out travel to apply it" in message(bench.iface) and pair(bench.inputs, "S", "G") == near(4)
    assert [row["road"] for row in show_barriers(bench.study).getFeatures()] == ["<b>Paris"] * 2
    press(bench, dialog.apply)
    assert pair(bench.inputs, "S", "G") == near(10) and "1 is longer, by 6 km" in dialog.outcome.text()
    assert "The barrier is gone" in clicked(2, -0.01)
    press(bench, dialog.apply)
    assert pair(bench.inputs, "S", "G") == near(7) and "only one carriageway" in dialog.outcome.text()
    canvas.unsetMapTool(tool)


def test_a_garage_that_is_moved_to_an_island_is_named_and_not_routed_across_the_water(opened, study):
    route(study, roads_of((ROUND, {}), ([(0, -1), (2, -1)], {})))
    bench = opened()
    move_place(bench.study, "garages", "G", point_at(1, -1))
    settle(bench)
    assert bench.inputs.network.sector_travel.straight_lines.all()
    assert any("G: It is on a separate network" in str(notice) for notice in bench.inputs.travel.notices)


def test_a_click_on_a_link_draws_its_route_with_distance_and_minutes(opened, study):
    route(
        study,
        roads_of((ROUND, {"WAY": "B"}), (SHORTCUT, {"WAY": "FT"})),
        direction_field="WAY",
        default_speed=60,
    )
    bench = opened()
    solve_bench(bench)
    canvas, tool = bench.iface.mapCanvas(), RouteTool(bench)
    canvas.setMapTool(tool)
    click(canvas, pixel_of(canvas, *degrees(2, 0)))
    settle(bench)

    def drawn():
        bands = [item for item in canvas.scene().items() if isinstance(item, QgsRubberBand)]
        return sorted(band.asGeometry().length() for band in bands)

    assert "G to S: 4 km, 4 min out, and 10 km, 10 min back. The plan uses 7 km, 7 min" in message(
        bench.iface
    )
    assert drawn()[1] / drawn()[0] == pytest.approx(2.5, rel=0.02)
    assert [spoke.caption for spoke in tool.caption.spokes] == ["4 km, 4 min out; the plan uses 7 km, 7 min"]
    canvas.unsetMapTool(tool)
    assert (drawn(), tool.caption.spokes) == ([], [])


def test_a_link_from_a_table_says_that_it_has_no_route(bench):
    flow = solve_bench(bench).sector_flows[0]
    canvas, at = bench.iface.mapCanvas(), bench.inputs.position("sector", flow.source)
    tool = RouteTool(bench)
    canvas.setMapTool(tool)
    ends = at, bench.inputs.position("garage", flow.target)
    click(canvas, pixel_of(canvas, *np.mean([(end.x(), end.y()) for end in ends], axis=0)))
    settle(bench)
    assert "so there is no route to draw" in message(bench.iface)
    canvas.unsetMapTool(tool)


def test_format_1_roads_route_as_they_did_until_the_user_asks_for_the_new_rules(opened, study):
    layer = roads_of((ROUND, {}), ([(0, 1), (4, 1)], {}))
    route(study, layer)
    with transaction(study.path, write=True) as db:
        lines, roads = metadata.read_road_copy(db), metadata.read_facts(db)["roads"]
        old = RoadLines(lines.steps, lines.counts, lines.direction, lines.speed)
        options = dict(list(roads["options"].items())[:9])
        driving = {"tolerance": 5000.0, "speed": 50000.0, "fastest": False}
        metadata.write_road_copy(db, old)
        metadata.write_facts(
            db, [], roads={"name": "roads", "digest": old.digest, "driving": driving, "options": options}
        )
        db.execute("UPDATE sector_travel SET distance = 10, response = NULL")
    forget_graphs()
    bench = opened(layer)
    assert "predates the rules" in message(bench.iface) and pair(bench.inputs, "S", "G") == 10
    moved = move_place(bench.study, "garages", "G", point_at(0, 0.5))
    settle(bench)
    assert pair(bench.inputs, "S", "G") == near(9.5) and pair(bench.inputs, "S", "G", "response") is None
    moved.rollBack()
    settle(bench)
    dialog = open_travel_dialog(bench)
    assert "predates the rules" in dialog.summary.text()
    press(bench, dialog.apply)
    assert pair(bench.inputs, "S", "G") == near(6) and "predates" not in dialog.summary.text()


def test_response_is_stored_and_follows_a_moved_garage(empty_bench, tmp_path):
    places = {"garages": [place("G", 0, 0)], "sectors": [place("S", 4, 3, demand=1)]}
    study = write_study(tmp_path / "s.gpkg", {"sectors": [line_through((2, 3), (4, 3), (4, 0))]}, **places)
    route(
        study,
        roads_of((ROUND, {"WAY": "B"}), (SHORTCUT, {"WAY": "TF"})),
        direction_field="WAY",
        default_speed=60,
    )
    bench, sync = empty_bench, TravelSync(empty_bench)
    bench.open_study(study.path)
    settle(bench)
    assert 60 * pair(bench.inputs, "S", "G", "response") == near(10)
    move_place(bench.study, "garages", "G", point_at(0, 2))
    settle(bench)
    assert 60 * pair(bench.inputs, "S", "G", "response") == near(8)
    save_edits(bench.study)
    settle(bench)
    with transaction(study.path) as db:
        assert db.execute("SELECT 60 * response FROM sector_travel").fetchall() == [(near(8),)]
    sync.shut_down()
