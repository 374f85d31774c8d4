"""Giving a study its travel from roads, a table or straight lines."""

import sys

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry, QgsVectorLayer

from depot_planner.engine import Cancelled, Monitor, PlannerError, solve
from depot_planner.engine.roads.options import RoadOptions, guess_road_options
from depot_planner.engine.travel.update import StraightLineChoice
from depot_planner.layers.geometry import study_crs
from depot_planner.layers.store import geopackage
from depot_planner.layers.study.travel import make_travel
from depot_planner.layers.travel.from_table import TableChoice, TableOptions, guess_table_options
from depot_planner.layers.travel.layer_reader import LayerReader
from depot_planner.layers.travel.roads import graphs
from depot_planner.layers.travel.roads.routing import RoadChoice
from support.roads import degrees
from support.travel import (
    give,
    line_through,
    memory_layer,
    pair,
    place,
    read,
    route,
    store_travel,
    stored_rows,
    town,
    town_roads,
)

QNEAT3 = "origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost\n"


def near(value):
    return pytest.approx(value, abs=0.002)


@pytest.fixture
def small(project, tmp_path):
    return town(tmp_path / "town.gpkg")


@pytest.fixture
def table(tmp_path):
    """A choice of a CSV file, with its options guessed and then changed."""

    def choose(text, **changes):
        path = tmp_path / f"matrix{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(text, encoding="utf-8")
        layer = QgsVectorLayer(str(path), "matrix", "ogr")
        options = TableOptions(**vars(guess_table_options(layer.fields().names())) | changes)
        return TableChoice(LayerReader.of_layer(layer), options)

    return choose


def test_roads_give_both_stages_distance_and_time(small):
    update = route(small, town_roads(), default_speed=40)
    inputs = read(small)
    assert (update.linked_pairs, update.unreachable_pairs, inputs.problems) == (8, 0, ())
    assert (pair(inputs, "S3", "G1"), pair(inputs, "S3", "G1", "time")) == (near(24), near(0.6))
    assert stored_rows(small, "repair_travel")["G2", "R1"] == (near(10), "roads")
    assert {flow.origin for flow in solve(inputs.network).sector_flows} == {"roads"}
    assert inputs.travel.description == "Travel is along the roads of “Town roads”."


def test_distances_are_in_the_study_s_unit_whatever_the_layer_s_crs(project, tmp_path):
    study = town(tmp_path / "miles.gpkg", settings=[])
    feet = "+proj=tmerc +lon_0=30 +datum=WGS84 +units=us-ft"
    crs, line = QgsCoordinateReferenceSystem.fromProj(feet), next(town_roads().getFeatures()).geometry()
    line.transform(QgsCoordinateTransform(study_crs(), crs, project))
    layer = memory_layer("LineString", "feet", [(line, {})])
    layer.setCrs(crs)
    route(study, layer)
    assert pair(read(study), "S3", "G1") == near(24 / 1.609344)


def test_curved_measured_multipart_and_empty_roads_are_read(small):
    a, b, c, d = (" ".join(map(str, degrees(*at))) for at in ((0, 0), (10, 0), (10, 10), (0, 10)))
    shapes = [
        f"MultiCurveZM (CompoundCurveZM (({a} 1 2, {b} 1 2)), ({b} 0 0, {c} 5 5))",
        f"MultiCurveZM (({c} 0 0, {d} 0 0))",
    ]
    features = [(QgsGeometry.fromWkt(wkt), {}) for wkt in shapes] + [(None, {})]
    route(small, memory_layer("MultiCurveZM", "odd", features))
    assert pair(read(small), "S3", "G1") == near(24)


def test_the_filter_one_way_and_speed_fields_are_obeyed(small):
    features = [
        (line_through((0, 0), (10, 0), (10, 10), (0, 10)), {"DIR": "B", "MPH": 0, "STATUS": "ACT"}),
        (line_through((0, 10), (0, 0)), {"DIR": "TF", "MPH": 62.137, "STATUS": "ACT"}),
        (line_through((0, 0), (10, 10)), {"DIR": "B", "MPH": 50, "STATUS": "PRP"}),
        (line_through((0, 0), (4, 9), (10, 10)), {"DIR": "N", "MPH": 50, "STATUS": "ACT"}),
    ]
    options = {"direction_field": "dir", "speed_field": "MPH", "filter": "STATUS = 'ACT'"}
    update = route(small, memory_layer("LineString", "r", features), **options)
    assert pair(read(small), "S3", "G1") == near((16 + 24) / 2)
    assert pair(read(small), "S3", "G1", "time") == near((10 / 100 + 6 / 50 + 24 / 50) / 2)
    assert "1 one-way line, 1 closed" in update.notes[1] and "in mph; 31.1 mph on 1 line" in update.notes[2]


def test_an_osm_layer_is_guessed_down_to_its_other_tags_and_footways_are_left_out(small):
    features = [
        (
            line_through((0, 0), (10, 0), (10, 10), (0, 10)),
            {"osm_id": "1", "highway": "primary", "other_tags": None},
        ),
        (
            line_through((0, 0), (0, 10)),
            {"osm_id": "2", "highway": "primary", "other_tags": '"oneway"=>"yes"'},
        ),
        (line_through((0, 0), (10, 10)), {"osm_id": "3", "highway": "footway", "other_tags": None}),
        (
            line_through((0, 0), (10, 10)),
            {"osm_id": "4", "highway": None, "other_tags": '"waterway"=>"river"'},
        ),
    ]
    layer = memory_layer("LineString", "lines", features)
    route(small, layer, **vars(guess_road_options(layer.fields().names())))
    assert pair(read(small), "S3", "G1") == near(20)


def test_unreachable_and_far_places_are_named_and_get_no_free_link(project, tmp_path):
    sectors = [
        place("S1", 4, 0.8, demand=1, name="Up the lane"),
        place("S2", 5, 5, demand=2, name="In the bog"),
    ]
    study = town(tmp_path / "t.gpkg", sectors=sectors)
    update = route(study, town_roads(), tolerance=1000)
    assert update.describe().endswith(
        "2 pairs have no link. Unreachable: In the bog. Far from the roads: Up the lane."
    )
    assert sorted(stored_rows(study)) == [("S1", "G1"), ("S1", "G2")]
    assert any("In the bog has no road within 1 km" in str(problem) for problem in read(study).problems)
    assert solve(read(study).solvable()).unserved == 2
    with geopackage.transaction(study.path, write=True) as db:
        db.execute("INSERT INTO sector_travel (garage, sector, distance) VALUES ('G1', 'S2', 9)")
    assert read(study).problems == ()


@pytest.mark.parametrize(
    ("crs", "options", "message"),
    [
        ("EPSG:4326", {"filter": "kind ="}, "not an expression"),
        ("EPSG:4326", {"filter": "sort = 1"}, "field “sort”: The layer has no such field"),
        ("EPSG:4326", {"filter": "kind = 'lane'"}, "No line passes the filter"),
        ("EPSG:4326", {"filter": "kind + 1 > 0"}, "The filter fails on feature"),
        ("EPSG:4326", {"direction_field": "kind"}, "“street” do not say which way"),
        ("EPSG:4326", {"speed_field": "speed"}, "field “speed”: The layer has no such field"),
        ("EPSG:3857", {}, "join no two places.*coordinate system"),
        ("", {}, "no coordinate system"),
    ],
)
def test_a_road_layer_that_cannot_be_used_is_refused_with_its_cause(small, crs, options, message):
    layer = memory_layer("LineString", "Streets", [(line_through((0, 0), (10, 0)), {"kind": "street"})])
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    with pytest.raises(PlannerError, match=f"^Streets.*{message}"):
        route(small, layer, **options)
    assert stored_rows(small) == {}


def test_without_scipy_roads_are_refused_with_a_remedy(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.sparse.csgraph", None)
    with pytest.raises(PlannerError, match="needs SciPy"):
        route(small, town_roads())


def test_the_graph_is_built_once_for_the_same_roads_and_again_for_changed_ones(small, monkeypatch):
    built, real = [], graphs.build_graph
    monkeypatch.setattr(graphs, "build_graph", lambda *given: built.append(1) or real(*given))
    graphs.forget_graphs()
    route(small, town_roads())
    layer = town_roads()
    route(small, layer)
    assert len(built) == 1
    layer.startEditing()
    layer.changeGeometry(1, line_through((10, 10), (10, 0), (0, 0), (0, 10), (10, 10)))
    route(small, layer)
    assert len(built) == 2 and pair(read(small), "S3", "G1") == near(16)


def test_own_travel_is_kept_unless_asked(project, tmp_path):
    study = town(
        tmp_path / "t.gpkg", sector_travel=[{"garage": "G1", "sector": "S1", "distance": 99, "source": "gps"}]
    )
    assert route(study, town_roads()).kept_pairs == 1
    assert (stored_rows(study)["S1", "G1"], stored_rows(study)["S2", "G1"]) == (
        (99, "gps"),
        (near(13), "roads"),
    )
    assert "(of 6 pairs, 1 from the study's table); travel to repair" in read(study).travel.description
    route(study, town_roads(), replace_own=True)
    assert stored_rows(study)["S1", "G1"] == (near(4), "roads")


def test_storing_is_all_or_nothing_and_refuses_a_table_that_changed_meanwhile(small):
    give(small, StraightLineChoice())
    update = make_travel(read(small), RoadChoice(LayerReader.of_layer(town_roads()), RoadOptions()))
    steps = []
    with pytest.raises(Cancelled):
        store_travel(small, update, Monitor(lambda: len(steps) > 1, steps.append))
    assert stored_rows(small) == {}
    with geopackage.transaction(small.path, write=True) as db:
        db.execute("INSERT INTO sector_travel (garage, sector, distance) VALUES ('G1', 'S1', 5)")
    with pytest.raises(PlannerError, match="edited while"):
        store_travel(small, update)


def test_unsaved_travel_edits_are_not_written_under(study):
    layer = study.layer("sector_travel")
    layer.startEditing()
    layer.deleteFeature(1)
    with pytest.raises(PlannerError, match="“Sector travel” has unsaved edits"):
        give(study, StraightLineChoice())


def test_straight_lines_take_the_usual_factor_or_a_given_one_and_need_no_rows(small):
    give(small, StraightLineChoice())
    assert solve(read(small).network).flows_from("sector", "S1")[0].distance == near(4 * 1.3)
    assert read(small).travel.description == "Travel is estimated from straight lines × 1.3."
    route(small, town_roads())
    give(small, StraightLineChoice(1.5))
    assert stored_rows(small) == {} and read(small).network.settings.detour_factor == 1.5


def test_straight_lines_on_district_2_are_fitted_and_fill_only_the_gaps(study):
    rows = stored_rows(study)
    update = give(study, StraightLineChoice())
    assert (
        read(study).network.settings.detour_factor == pytest.approx(1.19, abs=0.05)
        and "fitted" in update.notes[0]
    )
    assert rows.items() <= stored_rows(study).items() and len(stored_rows(study)) == 15 * 110


def test_qneat3_output_is_in_metres_and_an_empty_cost_is_no_link(small, table):
    rows = "G1,S1,10,4980,10,5000\nG1,S2,0,13000,0,13000\nG1,S3,NULL,NULL,NULL,NULL\n"
    update = give(
        small, table(QNEAT3 + rows + "G2,S1,0,15000,0,15000\nG2,S2,0,8000,0,8000\nG2,S3,,,,\nG1,G2,0,1,0,1\n")
    )
    assert stored_rows(small)["S1", "G1"] == (near(5), "table") and len(stored_rows(small)) == 4
    assert [notice.name for notice in update.unreachable] == ["S3"] and "such as G1 to G2" in update.cautions[
        1
    ]
    assert read(small).travel.description.startswith(
        "Travel to sectors is from the table “matrix”; travel to repair"
    )


def test_qneat3_seconds_taken_for_metres_are_refused_and_work_as_times(small, table):
    text = QNEAT3 + "G1,S1,0,360,0,360\nG1,S2,0,900,0,900\n"
    with pytest.raises(PlannerError, match="in seconds for fastest"):
        give(small, table(text))
    give(small, table(text, distance_field="", time_field="total_cost", time_unit="s"))
    assert pair(read(small), "S1", "G1", "time") == near(0.1)
    assert stored_rows(small)["S1", "G1"] == (near(5), "estimated")


def test_ors_tools_output_is_in_hours_and_kilometres_and_both_ways_are_averaged(project, tmp_path, table):
    study = town(tmp_path / "miles.gpkg", settings=[])
    give(
        study,
        table(
            "FROM_ID,TO_ID,DURATION_H,DIST_KM\nWest,R1,0.2,12\nR1,West,0.3,14\nG2,R1,0.25,12\nG1,S1,0.1,5\n"
        ),
    )
    inputs = read(study)
    assert pair(inputs, "G1", "R1", stage="repair") == near(13 / 1.609344)
    assert (pair(inputs, "G1", "R1", "time", "repair"), pair(inputs, "S1", "G1")) == (
        near(0.25),
        near(5 / 1.609344),
    )


def test_places_that_a_first_table_leaves_out_are_estimated_at_its_detour_and_named(small, table):
    update = give(small, table("garage,sector,distance\nG1,S1,6\n"))
    assert stored_rows(small)["S3", "G2"] == (near(4 * 1.5), "straight line")
    assert sorted(notice.id for notice in update.notices) == ["G2", "S2", "S3"]


def test_ids_that_fit_several_readings_need_the_user_s_word(project, tmp_path, table):
    garages, sectors = (
        [place("1", 0, 0), place("2", 10, 0)],
        [place("1", 4, 0, demand=1), place("2", 7, 0, demand=1)],
    )
    study = town(tmp_path / "t.gpkg", garages=garages, sectors=sectors)
    text = "FROM_ID,TO_ID,DURATION_H,DIST_KM\n1,1,1,5\n1,2,1,9\n2.0,1,1,8\n2,2,1,4\n"
    with pytest.raises(PlannerError, match="garages to sectors or sectors to garages"):
        give(study, table(text))
    give(study, table(text, ends="garages to sectors"))
    assert (pair(read(study), "2", "1"), pair(read(study), "1", "2")) == (9, 8)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("G1,S1,far", "G1 to S1, field “distance”: “far” is not a number"),
        ("G1,S1,-1", "-1 is not a possible value"),
        ("G1,S1,5\nG1,S1,6", "Two rows give different travel between S1 and G1"),
        ("A,B,5", "No row names a link of the study"),
        ("G1,S1,", "No row has a value"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(small, table, rows, message):
    with pytest.raises(PlannerError, match=message):
        give(small, table(f"garage,sector,distance\n{rows}\n"))


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ("InputID TargetID network_cost total_cost", ("InputID", "TargetID", "total_cost", "m")),
        ("origin_id destinatio network_co total_cost", ("origin_id", "destinatio", "total_cost", "m")),
        ("Depot Route Miles Minutes", ("Depot", "Route", "Miles", "mi", "Minutes", "min")),
    ],
)
def test_table_fields_and_units_are_guessed_from_their_names(names, options):
    assert guess_table_options(names.split()) == TableOptions(*options)
