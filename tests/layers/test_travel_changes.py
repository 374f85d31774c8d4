"""Places that are added, moved, renamed and deleted after their travel was made."""

from random import Random

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsPointXY

from depot_planner.engine import solve
from depot_planner.engine.inputs.network import TABLE_OF
from depot_planner.engine.roads.options import RoadOptions
from depot_planner.engine.travel.update import StraightLineChoice
from depot_planner.layers.planning.new_facility import NewAmounts, add_facility
from depot_planner.layers.planning.solving import solve_inputs
from depot_planner.layers.scenarios.store import fetch_scenario, save_working
from depot_planner.layers.store import geopackage
from depot_planner.layers.study import edits
from depot_planner.layers.study.project import attach_study
from depot_planner.layers.study.travel import (
    accept_stale,
    make_travel,
    settle_travel,
    with_routes,
)
from depot_planner.layers.travel.layer_reader import LayerReader
from depot_planner.layers.travel.roads.graphs import forget_graphs
from depot_planner.layers.travel.roads.routing import RoadChoice
from support.roads import degrees
from support.solving import feature_id, type_in_table
from support.travel import (
    give,
    line_through,
    move_place,
    pair,
    place,
    point_at,
    read,
    route,
    store_travel,
    stored_rows,
    town,
    town_roads,
    write_study,
)

OPTIMUM = pytest.approx(1734.175, abs=0.002)
NEAR_PUTNAM = QgsPointXY(-71.95, 41.85)


def near(value):
    return pytest.approx(value, abs=0.002)


@pytest.fixture
def routed(project, tmp_path):
    study = attach_study(town(tmp_path / "town.gpkg").path, project)
    route(study, town_roads(), tolerance=1000)
    yield study
    study.detach()


def warnings(study):
    return [str(problem) for problem in read(study).problems]


def add(study, x, y, kind="garage"):
    return add_facility(study, read(study), kind, QgsPointXY(*degrees(x, y)), "", NewAmounts())


def delete(study, table, id):
    with edits.undo_step(study, table, "Delete") as layer:
        layer.deleteFeature(feature_id(layer, id))


def save_and_settle(study):
    edits.save_edits(study)
    inputs = with_routes(read(study))
    store_travel(study, settle_travel(inputs))
    assert read(study).network.fingerprint == inputs.network.fingerprint
    assert not read(study).travel.can_settle


def test_travel_is_the_same_object_until_a_place_changes(study):
    stored = read(study).tables["sector_travel"].travel
    edits.set_open(study, read(study), "garage", "GAR43", False)
    assert read(study).network.sector_travel is stored
    add_facility(study, read(study), "garage", NEAR_PUTNAM, "", NewAmounts(10))
    laid_over = read(study).network.sector_travel
    edits.set_open(study, read(study), "garage", "GAR43", True)
    assert read(study).network.sector_travel is laid_over is not stored


def test_a_new_garage_gets_estimates_at_the_fitted_detour_and_undo_takes_them_away(study):
    before, rows = read(study).network.fingerprint, stored_rows(study)
    id = add_facility(study, read(study), "garage", NEAR_PUTNAM, "Newtown", NewAmounts(20))
    plan = solve(read(study).solvable())
    assert plan.total_cost < 1734 and {f.origin for f in plan.sector_flows if f.target == id} == {"estimated"}
    assert plan.flows_from("repair", id)[0].origin == "estimated"
    assert any("Newtown is new, so its travel is estimated" in text for text in warnings(study))
    study.layer("garages").undoStack().undo()
    assert (read(study).network.fingerprint, stored_rows(study), warnings(study)) == (before, rows, [])


def test_estimates_use_a_factor_fitted_without_the_moved_places(project, tmp_path):
    rows = [{"garage": g, "sector": "S1", "distance": d} for g, d in (("G1", 6), ("G2", 9))]
    garages = [place("G1", 0, 0), place("G2", 10, 0)]
    path = write_study(
        tmp_path / "s.gpkg", garages=garages, sectors=[place("S1", 4, 0, demand=1)], sector_travel=rows
    ).path
    study = attach_study(path, project)
    move_place(study, "garages", "G2", point_at(5, 0))
    id = add(study, 4, 2)
    assert pair(read(study), "S1", id) == near(2 * 1.5)
    study.detach()


def test_own_travel_of_a_moved_place_is_kept_and_called_stale_until_accepted(study):
    rows = stored_rows(study)
    move_place(study, "garages", "GAR39", QgsGeometry.fromPointXY(NEAR_PUTNAM))
    edits.save_edits(study)
    assert solve(read(study).solvable()).total_cost == OPTIMUM
    assert [text.startswith("garages, GAR39:") and "is stale" in text for text in warnings(study)] == [
        True,
        True,
    ]
    assert "It is stale for " in read(study).travel.description and not read(study).travel.can_settle
    store_travel(study, accept_stale(read(study)))
    assert (warnings(study), stored_rows(study)) == ([], rows)


def test_a_renamed_garage_keeps_its_travel_and_is_never_silent(study):
    distance = pair(read(study), "SEC1", "GAR39")
    type_in_table(study, "garages", "GAR39", "id", "Depot 39")
    inputs = read(study)
    assert pair(inputs, "SEC1", "Depot 39") == distance
    assert np.isfinite(inputs.network.sector_travel.distance).sum() == len(stored_rows(study))
    assert any("where GAR39 stood, so it uses that id's travel" in text for text in warnings(study))
    store_travel(study, accept_stale(inputs))
    assert stored_rows(study)["SEC1", "Depot 39"][0] == distance
    assert any("lacks that id's equipment" in text for text in warnings(study))


def test_a_sector_renamed_here_and_in_the_table_gains_no_links(study):
    type_in_table(study, "sectors", "SEC1", "id", "First")
    assert solve(read(study).solvable()).total_cost == OPTIMUM
    edits.save_edits(study)
    with geopackage.transaction(study.path, write=True) as db:
        db.execute("UPDATE sector_travel SET sector = 'First' WHERE sector = 'SEC1'")
    rows = stored_rows(study)
    save_and_settle(study)
    assert (warnings(study), stored_rows(study)) == ([], rows)


def test_a_moved_garage_is_estimated_until_it_is_routed_and_undo_brings_back_the_old_route(routed):
    before = read(routed).network.fingerprint
    layer = move_place(routed, "garages", "G1", point_at(2, 10))
    assert read(routed).travel.needs_routing and "until it is routed" in warnings(routed)[0]
    assert pair(read(routed), "S1", "G1") < 20 and "estimated" in read(routed).travel.description
    forget_graphs()
    inputs = with_routes(read(routed))
    assert (pair(inputs, "S1", "G1"), pair(inputs, "G1", "R1", stage="repair")) == (near(24), near(18))
    assert warnings(routed) == [] and stored_rows(routed)["S1", "G1"] == (near(4), "roads")
    layer.undoStack().undo()
    assert read(routed).network.fingerprint == before


def test_saved_changes_are_stored_without_changing_the_plan_and_the_old_spot_is_remembered(routed):
    before = read(routed).network.fingerprint
    move_place(routed, "garages", "G1", point_at(2, 10))
    save_and_settle(routed)
    assert stored_rows(routed)["S1", "G1"] == (near(24), "roads")
    move_place(routed, "garages", "G1", point_at(0, 0))
    assert not read(routed).travel.needs_routing and read(routed).network.fingerprint == before


def test_a_route_redrawn_around_the_same_anchor_is_routed_again(project, tmp_path):
    shapes = {"sectors": [line_through((4, 0), (6, 0))]}
    path = write_study(
        tmp_path / "s.gpkg", shapes, garages=[place("G1", 5, 0)], sectors=[{"id": "S1", "demand": 1}]
    ).path
    study = attach_study(path, project)
    route(study, town_roads())
    assert pair(read(study), "S1", "G1") == pytest.approx(0.5, abs=0.02)
    move_place(study, "sectors", "S1", line_through((1, 0), (9, 0)))
    assert pair(with_routes(read(study)), "S1", "G1") == pytest.approx(2, abs=0.02)
    study.detach()


def test_a_new_garage_out_of_reach_of_the_roads_keeps_its_estimate_and_says_why(routed):
    id = add(routed, 5, 5)
    inputs = with_routes(read(routed))
    assert pair(inputs, "S1", id) > 5 and not inputs.travel.needs_routing
    assert any("no road within 1 km" in text for text in warnings(routed))
    save_and_settle(routed)
    assert stored_rows(routed)["S1", id][1] == "straight line"
    move_place(routed, "sectors", "S1", point_at(3, 0))
    assert pair(with_routes(read(routed)), "S1", id) > 5
    routed.layer("sectors").rollBack()
    move_place(routed, "garages", id, point_at(5, 0))
    assert pair(with_routes(read(routed)), "S1", id) == near(1) and warnings(routed) == []


def test_a_notice_stored_by_format_1_is_shown_whole(routed):
    key = read(routed).tables["sectors"].places.position_keys[0]
    text = "It has no road within 1 km, so it cannot be routed. Check its position."
    with geopackage.transaction(routed.path, write=True) as db:
        notices = [["sector", "sector", "S1", "S1", key, "unreachable", text]]
        facts = geopackage.read_info(db, "travel") | {"notices": notices, "stamp": "older"}
        geopackage.write_info(db, "travel", facts)
    assert [warning.strip() for warning in warnings(routed)] == [f"sectors, S1: {text}"]
    move_place(routed, "garages", "G1", point_at(2, 10))
    save_and_settle(routed)
    assert [str(notice) for notice in read(routed).travel.notices] == [f"S1: {text}"]


def test_a_newcomer_gets_no_link_to_a_sector_that_the_roads_do_not_reach(routed):
    move_place(routed, "sectors", "S1", point_at(5, 5))
    route(routed, town_roads(), tolerance=1000)
    id = add(routed, 5, 0)
    assert pair(read(routed), "S1", id) is None and pair(with_routes(read(routed)), "S1", id) is None
    move_place(routed, "sectors", "S1", point_at(3, 0))
    assert pair(with_routes(read(routed)), "S1", id) == near(2)


def test_the_first_repair_facility_of_a_routed_study_is_routed_too(project, tmp_path):
    study = attach_study(town(tmp_path / "town.gpkg", repair_facilities=[]).path, project)
    route(study, town_roads())
    id = add(study, 0, 10, "repair")
    assert pair(with_routes(read(study)), "G1", id, stage="repair") == near(30)
    study.detach()


def test_another_scenario_s_facility_does_not_disturb_a_result_nor_lend_its_id(routed):
    before = read(routed).network.fingerprint
    first = add(routed, 8, 0)
    save_and_settle(routed)
    save_working(read(routed), "With a third")
    with_third = read(routed).network.fingerprint
    delete(routed, "garages", first)
    assert read(routed).network.fingerprint == before
    second = add(routed, 1, 0)
    save_and_settle(routed)
    assert second != first and stored_rows(routed)["S1", first] == (near(4), "roads")
    assert fetch_scenario(routed.path, "With a third").inputs(read(routed)).network.fingerprint == with_third


def test_a_scenario_s_facility_follows_a_sector_that_moved_while_it_was_away(routed):
    id = add(routed, 8, 0)
    save_and_settle(routed)
    save_working(read(routed), "With a third")
    delete(routed, "garages", id)
    move_place(routed, "sectors", "S1", point_at(1, 0))
    save_and_settle(routed)
    inputs = with_routes(fetch_scenario(routed.path, "With a third").inputs(read(routed)))
    assert (pair(inputs, "S1", id), pair(inputs, "S2", id)) == (near(7), near(5))


def test_a_facility_that_takes_a_deleted_one_s_id_elsewhere_does_not_inherit_its_rows(routed):
    delete(routed, "garages", "G1")
    type_in_table(routed, "garages", add(routed, 7, 0), "id", "G1")
    assert pair(with_routes(read(routed)), "S1", "G1") == near(3)


def test_the_user_s_estimates_are_their_own_but_the_plugin_s_follow_the_map(project, tmp_path):
    rows = [
        {"garage": "G1", "sector": "S1", "distance": 7, "source": "estimated"},
        {"garage": "G1", "sector": "S2", "distance": 7, "source": "Straight line"},
    ]
    settings = [{"key": "distance_unit", "value": "km"}, {"key": "detour_factor", "value": "2"}]
    study = attach_study(town(tmp_path / "t.gpkg", sector_travel=rows, settings=settings).path, project)
    move_place(study, "garages", "G1", point_at(10, 1))
    inputs = read(study)
    assert [pair(inputs, sector, "G1") for sector in ("S1", "S2", "S3")] == [7, near(4), None]
    study.detach()


def test_new_travel_that_keeps_stale_rows_keeps_the_warning_even_if_the_place_goes_back(study):
    home = read(study).geometry("garage", "GAR39")
    move_place(study, "garages", "GAR39", QgsGeometry.fromPointXY(NEAR_PUTNAM))
    give(study, StraightLineChoice())
    assert "GAR39" in warnings(study)[0]
    move_place(study, "garages", "GAR39", home)
    assert "GAR39" in warnings(study)[0]


def test_links_are_drawn_along_the_roads_on_request(routed):
    def lengths():
        records = solve_inputs(read(routed)).records
        links = [*records["result_sector_links"], *records["result_repair_links"]]
        return [link["geom"].length() * 111 for link in links], [link["distance"] for link in links]

    edits.set_open(routed, read(routed), "garage", "G2", False)
    drawn, distances = lengths()
    assert sum(drawn) < 0.8 * sum(distances)
    route(routed, town_roads(), draw_along_roads=True)
    forget_graphs()
    assert lengths()[0] == pytest.approx(distances, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_after_any_run_of_edits_travel_is_what_routing_afresh_gives(routed, seed):
    random, roads = Random(seed), RoadChoice(LayerReader.of_layer(town_roads()), RoadOptions(tolerance=1000))
    spots = [(x, 0) for x in (1, 3, 5)] + [(10, 4), (10, 7), (3, 10)]
    for step in range(25):
        kind = random.choice(["garage", "sector", "repair"])
        table, ids = TABLE_OF[kind], [place.id for place in read(routed).network.places(kind)]
        action = random.choice(["move", "move", "add", "delete", "rename", "save", "discard"])
        if action == "move":
            move_place(routed, table, random.choice(ids), point_at(*random.choice(spots)))
        elif action == "add" and kind != "sector":
            add(routed, *random.choice(spots), kind)
        elif action == "delete" and len(ids) > 1:
            delete(routed, table, random.choice(ids))
        elif action == "rename":
            type_in_table(routed, table, random.choice(ids), "id", f"P{step}")
        elif action == "save":
            save_and_settle(routed)
        elif action == "discard":
            routed.layer(table).rollBack()
        inputs = with_routes(read(routed))
        for stage, fresh in make_travel(inputs, roads).stages.items():
            sources, targets = fresh.state.sides
            in_use = [[pair(inputs, s, t, stage=stage) for t in targets.ids] for s in sources.ids]
            assert np.array(in_use, float) == near(fresh.travel.distance), (step, action)
        assert inputs.problems == ()
