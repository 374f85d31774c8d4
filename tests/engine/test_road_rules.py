"""The rules by which roads are read, joined and snapped to."""

import math

import numpy as np
import pytest

from depot_planner.engine.geography.straight_line import straight_metres
from depot_planner.engine.roads import osm
from depot_planner.engine.roads.attributes import (
    BACKWARD,
    BLOCKED,
    BOTH,
    BRIDGE,
    CLOSED,
    FORWARD,
    LEFT_OUT,
    MOTORWAY,
    NODED,
    RESTRICTED,
    TUNNEL,
    direction_codes,
    value_text,
    weigh_speed_unit,
)
from depot_planner.engine.roads.footprints import Footprint, area_probes, route_footprint
from depot_planner.engine.roads.gates import list_gates, nearest_road_names
from depot_planner.engine.roads.graph import build_graph
from depot_planner.engine.roads.islands import find_islands
from depot_planner.engine.roads.levels import heights_from_levels, heights_from_z
from depot_planner.engine.roads.lines import RoadLines
from depot_planner.engine.roads.trips import Driving, locate, measure_travel, trace_routes
from support.roads import TRUCK, degrees

ROUND = [(0, 0), (0, 3), (4, 3), (4, 0)]


def near(value):
    return pytest.approx(value, abs=2e-3, nan_ok=True)


def at(*points):
    return np.array([degrees(*point) for point in points])


def road(points, direction=BOTH, traits=0, speed=60, back=None, z=None, name=""):
    return at(*points), direction, 1e3 * speed, 1e3 * (back or speed), traits, z or [0] * len(points), name


def graph_of(*roads, gap=0.5):
    points, *columns, z, names = zip(*(road(r) if isinstance(r, list) else r for r in roads))
    counts = list(map(len, points))
    return build_graph(
        RoadLines.from_degrees(np.concatenate(points), counts, *columns, np.concatenate(z), names), gap
    )


def travel(graph, garage, sector, **driving):
    """Kilometres, minutes and minutes of response. The sector is a point or a footprint."""
    driving = Driving(**{"speed": 60_000} | driving)
    ends = [locate(graph, [p if isinstance(p, Footprint) else at(p)], driving) for p in (sector, garage)]
    return np.ravel(measure_travel(graph, *ends, driving)) * (0.001, 60, 60)


def km(*given, **driving):
    return travel(*given, **driving)[0]


@pytest.mark.parametrize(
    ("tags", "direction", "private"),
    [
        ("access=no motor_vehicle=yes", BOTH, False),
        ("access=yes vehicle=no", CLOSED, False),
        ("motor_vehicle=no hgv=yes", BOTH, False),
        ("motorcar=yes hgv=no", BOTH, True),
        ("access=no hgv=no", CLOSED, False),
        ("access=no hgv=destination", BOTH, True),
        ("access=agricultural;forestry", CLOSED, False),
        ("access=agricultural;delivery", BOTH, True),
        ("access=no vehicle=unknown", CLOSED, False),
        ("hgv:backward=no", FORWARD, False),
        ("oneway=-1", BACKWARD, False),
        ("oneway=yes oneway:hgv=no", BOTH, False),
        ("oneway=reversible", BOTH, True),
        ("junction=roundabout", FORWARD, False),
        ("highway=motorway_link", FORWARD, False),
        ("highway=motorway oneway=no", BOTH, False),
        ("highway=service service=emergency_access", CLOSED, False),
        ("highway=busway", CLOSED, False),
        ("area=yes", CLOSED, False),
    ],
)
def test_osm_tags_are_read_in_their_order_of_precedence(tags, direction, private):
    way = osm.read_way(
        {"highway": "primary"} | dict(tag.split("=") for tag in tags.split()), TRUCK, False, False
    )
    assert (CLOSED if way.traits & LEFT_OUT else way.direction, bool(way.traits & RESTRICTED)) == (
        direction,
        private,
    )


@pytest.mark.parametrize(
    ("tags", "trait"),
    [
        ({"barrier": "gate"}, 0),
        ({"barrier": "toll_booth"}, 0),
        ({"barrier": "chain"}, BLOCKED),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, 0),
        ({"barrier": "gate", "access": "no"}, BLOCKED),
        ({"barrier": "gate", "locked": "yes"}, RESTRICTED),
        ({"barrier": "kerb", "kerb": "lowered"}, 0),
    ],
)
def test_a_barrier_node_s_access_overrides_its_kind(tags, trait):
    assert osm.read_node(tags, TRUCK)[0] == trait


def test_lists_are_read_however_they_were_written():
    assert {value_text(value) for value in (["a", "b"], "['a', 'b']", '[ "a", "b" ]', "(2:a,b)")} == {"a|b"}


def test_esri_s_letters_and_plain_words_are_directions():
    assert direction_codes(["", "", "", "f", "t", "n"]) == {
        "": BOTH,
        "f": FORWARD,
        "t": BACKWARD,
        "n": CLOSED,
    }
    words = {"one-way": FORWARD, "two way": BOTH, "one way (tf)": BACKWARD, "one way north": None, "?": None}
    assert direction_codes(list(words)) == words


@pytest.mark.parametrize(
    ("words", "usual", "unit", "is_firm"),
    [
        ("25 35 55", "mph", "mph", True),
        ("25 35 55", "km/h", "mph", False),
        ("30 50 100", "mph", "km/h", True),
        ("25 50 80", "mph", "km/h", False),
        ("30 40 60", "km/h", "km/h", False),
        ("25 45 65 80 99", "mph", "mph", True),
    ],
)
def test_a_speed_unit_is_firm_only_on_good_evidence(words, usual, unit, is_firm):
    guess = weigh_speed_unit("SPEED", words.split(), usual)
    assert (guess.unit, guess.is_firm) == (unit, is_firm)


@pytest.mark.parametrize(("miss", "expected"), [(0, 3), (0.0004, 3), (-0.0004, 3), (0.002, math.nan)])
def test_a_street_joins_the_segment_that_it_ends_on_or_just_misses(miss, expected):
    graph = graph_of([(0, 0), (20, 0)], [(2, 1), (2, miss)])
    assert km(graph, (0, 0), (2, 1), tolerance=100) == near(expected)


def test_a_street_joins_a_long_segment_far_from_the_equator():
    points = [(10, 60), (10.2, 60), (10.1, 60), (10.1, 60.01)]
    assert len(build_graph(RoadLines.from_degrees(points, [2, 2], [BOTH] * 2, [1e4] * 2)).piece_metres) == 1


@pytest.mark.parametrize(
    ("through", "street"),
    [({"traits": BRIDGE}, {}), ({"traits": TUNNEL}, {}), ({"z": [8, 8]}, {}), ({}, {"traits": NODED})],
)
def test_a_street_does_not_join_a_road_above_or_below_its_end(through, street):
    graph = graph_of(road([(0, 0), (4, 0)], **through), road([(2, 1), (2, 0)], **street))
    assert math.isnan(km(graph, (0, 0.01), (2, 1), tolerance=100))


def test_a_wide_gap_does_not_join_two_carriageways_or_shorten_a_street():
    graph = graph_of([(0, 0), (1, 0)], [(1, 0), (3, 0)], [(-1, 0.015), (2, 0.015)], gap=10)
    assert len(graph.piece_metres) == 2
    graph = graph_of([(0, 0), (4, 0)], [(2, 1), (2, 0.017), (2, 0.008)], gap=10)
    assert km(graph, (0, 0), (2, 1), tolerance=100) == near(3)


def test_heights_keep_roads_apart_but_do_not_break_one_that_goes_on():
    crossing = [(0, 0), (1, 0), (3, 0)], [(1, -1), (1, 0), (1, 1)]
    for rise, expected in ((1, 2), (6, math.nan)):
        graph = graph_of(crossing[0], road(crossing[1], z=[0, rise, 0]))
        assert km(graph, (0, 0), (1, 1), tolerance=100) == near(expected)
    assert km(
        graph_of([(0, 0), (2, 0)], road([(2, 0), (3, 0)], z=[9, 9])), (0, 0), (3, 0), tolerance=1
    ) == near(3)


def test_z_and_level_fields_may_hold_levels_elevations_or_nothing():
    assert heights_from_z(np.zeros(3), 1) is None
    assert heights_from_z(np.array([0.0, 1.0]), 1).tolist() == [0, 10]
    assert heights_from_z(np.array([0.0, 1000, -99999]), 0.3048) == near([math.nan, 304.8, math.nan])
    assert heights_from_levels(np.array([3]), np.array([0.0]), np.array([1.0])).tolist() == [0, 0, 10]
    assert heights_from_levels(np.array([3]), np.array([101.5]), np.array([103.0])) == near(
        [101.5, math.nan, 103]
    )


@pytest.mark.parametrize("fastest", [False, True])
def test_a_private_road_starts_or_ends_a_trip_by_either_end_but_is_no_shortcut(fastest):
    graph = graph_of(ROUND, road([(0, 0), (4, 0)], traits=RESTRICTED))
    trips = [travel(graph, garage, (4, 1), fastest=fastest)[:2] for garage in ((0, 0), (1, 0), (0, 1))]
    assert np.array(trips) == near(np.array([[9, 9], [4, 4], [8, 8]]))
    [line] = trace_routes(graph, at((0, 1)), at((4, 1)), Driving(fastest=fastest))
    assert straight_metres(*line[:-1].T, *line[1:].T).sum() == pytest.approx(8000, abs=1)


@pytest.mark.parametrize("trait", [MOTORWAY, TUNNEL])
def test_only_a_route_that_runs_along_a_motorway_or_tunnel_is_tied_to_it(trait):
    graph = graph_of(road([(0, 0), (10, 0)], traits=trait), [(10, 0), (10, 0.1), (0, 0.1)])
    assert km(graph, (0, 0.1), (1, 0.02)) == near(1.08)
    assert km(graph, (0, 0.1), route_footprint([at((0.5, 0.005), (1.5, 0.005))])) == near(19.105)
    assert km(graph, (0, 0.1), route_footprint([at((1, -0.125), (1, 0.375))])) == near(1.125)


def test_a_place_with_no_ordinary_road_near_is_tied_to_the_motorway():
    graph = graph_of(road([(0, 0), (10, 0)], traits=MOTORWAY), [(10, 0), (10, 2)])
    assert km(graph, (10, 2), (7, 0.05)) == near(5.05)


def test_a_loose_piece_is_an_island_only_with_a_garage_a_sector_and_some_length():
    graph = graph_of([(0, 0), (10, 0)], [(0, 1), (4, 1)], [(6, 0.3), (6.3, 0.3)])

    def islands(garage, sector):
        return find_islands(graph, [at(garage)], [at(*sector)], 5000)

    assert islands((0, 1), [(9, 0)]) == islands((6, 0.3), [(6.3, 0.3)]) == ()
    assert islands((0, 1), [(3, 1), (8, 0), (9, 0)]) == ()
    found = islands((0, 1), [(3, 1)])
    assert [km(graph, (0, 1), (3, y), islands=found) for y in (1, 0)] == near([3, math.nan])


@pytest.mark.parametrize("drawn", [1, -1])
def test_response_is_one_way_out_to_the_far_end_of_a_route(drawn):
    speeds = dict(zip(("speed", "back"), (60, 30)[::drawn]))
    graph = graph_of(road([(0, 0), (5, 0)], speed=60, back=30), road([(5, 0), (10, 0)][::drawn], **speeds))
    route = route_footprint([at((2, 0), (10, 0))], closely=True)
    assert travel(graph, (0, 0), route) == near([6, 9, 10])
    assert travel(graph, (0, 0), route, nearest=True) == near([2, 3, 10])
    sectors, garages = (
        locate(graph, places, Driving()) for places in ([at((6, 0))], [at((0, 0)), at((10, 0))])
    )
    assert 60 * measure_travel(graph, sectors, garages, Driving()).response[0] == near([6, 8])


def test_response_reaches_the_farthest_road_in_an_area():
    graph, outer = graph_of([(0, 0), (10, 0)]), at((2, -1), (8, -1), (8, 1), (2, 1), (2, -1))
    area = Footprint(at((5, 0)), area_probes(graph, (), [outer]), is_area=True)
    assert travel(graph, (0, 0), area, nearest=True) == pytest.approx([5, 5, 8], abs=0.1)


def test_a_route_across_the_180th_meridian_is_drawn_the_short_way():
    graph = build_graph(RoadLines.from_degrees([(179.9, 0), (-179.9, 0)], [2], [BOTH], [1e4]))
    [line] = trace_routes(graph, np.array([(179.95, 0)]), np.array([(-179.95, 0)]), Driving())
    assert np.ptp(line[:, 0]) == near(0.1)


def test_gates_are_ordinary_junctions_of_the_network_and_roads_have_names():
    stubs = [road([(x, 0), (x, 1)], traits=trait) for x, trait in enumerate((0, MOTORWAY, BRIDGE, TUNNEL), 1)]
    loose = [(0, 5), (1, 5)], [(0.5, 5), (0.5, 6)]
    graph = graph_of(road([(0, 0), (9, 0)], name="Main Street"), *stubs, *loose)
    assert list_gates(graph).degrees == pytest.approx(at((1, 0)), abs=1e-6)
    assert len(list_gates(graph, least_roads=1).node) == 4
    assert nearest_road_names(graph, at((1, 0.9), (1, 5))) == ["Main Street", ""]
    assert RoadLines.from_arrays(graph.lines.to_arrays()).digest == graph.lines.digest
