import heapq
import math

import numpy as np
import pytest

from depot_planner.engine import Cancelled, Monitor, PlannerError
from depot_planner.engine.geography.straight_line import straight_metres
from depot_planner.engine.roads.attributes import (
    BACKWARD,
    BOTH,
    CLOSED,
    FORWARD,
    direction_codes,
    guess_speed_unit,
    parse_speed,
    tag_value,
)
from depot_planner.engine.roads.footprints import sample_lines
from depot_planner.engine.roads.trips import Driving, locate, measure_trips, trace_routes
from support.roads import degrees, graph_from

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]


def in_degrees(points):
    return np.array([degrees(*point) for point in points])


def trips(graph, sources, targets, **driving):
    """Kilometres and hours between single points."""
    driving = Driving(**driving)
    ends = [locate(graph, [in_degrees([point]) for point in side], driving) for side in (sources, targets)]
    metres, hours = measure_trips(graph, *ends, driving)
    return metres / 1000, hours


def km(graph, start, end, **driving):
    return trips(graph, [start], [end], **driving)[0][0, 0]


def near(value):
    return pytest.approx(value, abs=2e-4)


def length(line):
    return straight_metres(*line[:-1].T, *line[1:].T).sum() / 1000


@pytest.mark.parametrize(
    "meanings",
    [
        {"ft": FORWARD, "tf": BACKWARD, "b": BOTH, "n": CLOSED, "": BOTH},
        {"yes": FORWARD, "true": FORWARD, "1": FORWARD, "-1": BACKWARD, "no": BOTH, "reversible": BOTH},
        {"y": FORWARD, "n": BOTH},
        {"f": FORWARD, "t": BACKWARD, "b": BOTH},
        {"f": None, "t": None},
    ],
)
def test_one_way_values_are_read_in_the_light_of_their_neighbours(meanings):
    assert direction_codes(list(meanings)) == meanings


def test_n_on_most_roads_is_two_way_even_beside_esri_s_values():
    assert direction_codes(["n", "n", "ft"])["n"] == BOTH


@pytest.mark.parametrize(
    ("word", "speed"),
    [("50", 50), ("30 mph", 48.28032), ("90;30", 30), ("42,5", 42.5)]
    + [(word, None) for word in ("", "0", "-1", "999", "fi:urban", "none")],
)
def test_speeds_are_read_or_left_to_the_default(word, speed):
    assert parse_speed(word, "km/h") == (speed and pytest.approx(speed * 1000))


def test_the_speed_unit_is_guessed_from_the_name_and_then_the_values():
    assert guess_speed_unit("SPEED_MPH", ["50"]) == "mph"
    assert guess_speed_unit("maxspeed", ["25"]) == "km/h"
    assert guess_speed_unit("SPEEDLIMIT", ["25", "40", "55", "999"]) == "mph"
    assert guess_speed_unit("SPEEDLIMIT", ["25", "50", "90"]) == "km/h"


def test_a_tag_is_found_among_other_tags():
    assert tag_value('"lanes"=>"2","oneway"=>"Yes"', "oneway") == "yes"
    assert tag_value('"oneway:bicycle"=>"no"', "oneway") == ""
    assert tag_value(-1.0, "oneway") == "-1"


def test_lines_meet_at_inner_vertices_but_not_where_they_only_cross():
    meeting = graph_from([(0, 0), (1, 0), (3, 0)], [(1, -1), (1, 0), (1, 1)])
    bridged = graph_from([(0, 0), (3, 0)], [(1, -1), (1, 1)])
    assert km(meeting, (0, 0), (1, 1)) == near(2)
    assert math.isnan(km(bridged, (0, 0), (1, 1), tolerance=100))


def test_pass_through_vertices_are_merged_whichever_way_the_lines_were_drawn():
    graph = graph_from([(2, 0), (3, 0)], [(2, 0), (1.5, 0), (1, 0)], [(0, 0), (1, 0)])
    assert (graph.node_count, len(graph.tail)) == (2, 1)
    assert km(graph, (0.25, 0), (2.5, 0)) == near(2.25)


def test_a_gap_of_centimetres_is_closed_and_one_of_metres_is_not():
    def across(gap):
        return km(graph_from([(0, 0), (2, 0)], [(2 + gap, 0), (3, 0)]), (0, 0), (3, 0), tolerance=100)

    assert across(0.0002) == near(3)
    assert math.isnan(across(0.003))


def test_a_place_snaps_onto_the_nearest_segment_and_pays_for_the_way_there():
    graph = graph_from([(0, 0), (10, 0), (10, 0.4), (5.2, 0.4)])
    distance, time = trips(graph, [(5, 0.1)], [(0, 0)], speed=10_000)
    assert (distance[0, 0], time[0, 0]) == (near(5.1), near(5 / 50 + 0.1 / 10))


def test_a_place_beyond_the_tolerance_has_no_trip_rather_than_a_free_one():
    distance, time = trips(graph_from([(0, 0), (10, 0)]), [(5, 0.9), (5, 1.1)], [(0, 0)], tolerance=1000)
    assert distance[0, 0] == near(5.9) and np.isnan([distance[1, 0], time[1, 0]]).all()


def test_two_places_in_one_yard_do_not_drive_to_the_road_and_back():
    assert km(graph_from([(0, 0), (10, 0)]), (5, 0.3), (5, 0.3)) == 0


def test_a_depot_beside_a_scrap_of_road_or_a_one_way_trap_reaches_the_main_network():
    graph = graph_from([(0, 0), (8, 0), (10, 0)], [(4, 0.3), (4.2, 0.3)], ([(8, 0), (8, 0.5)], FORWARD))
    assert km(graph, (4.1, 0.29), (0, 0)) == near(4.39)
    assert km(graph, (8, 0.5), (0, 0)) == near(8.5)


def test_an_island_out_of_reach_of_the_main_network_uses_its_own_roads():
    graph = graph_from([(0, 0), (10, 0)], [(0, 20), (3, 20)])
    distance = trips(graph, [(1, 20)], [(3, 20), (3, 0)])[0]
    assert distance[0, 0] == near(2) and math.isnan(distance[0, 1])


def test_travel_is_half_of_the_trip_out_and_back():
    assert km(graph_from((SQUARE, FORWARD)), (0.2, 0), (0.7, 0)) == near(2)
    assert km(graph_from(SQUARE), (0.2, 0), (0, 0.3)) == near(0.5)


def test_the_fastest_route_has_its_own_distance_and_the_shortest_its_own_time():
    graph = graph_from(([(0, 0), (4, 0)], BOTH, 20), ([(0, 0), (0, 1), (4, 1), (4, 0)], BOTH, 100))
    assert np.ravel(trips(graph, [(0, 0)], [(4, 0)])) == near([4, 0.2])
    assert np.ravel(trips(graph, [(0, 0)], [(4, 0)], fastest=True)) == near([6, 0.06])


@pytest.mark.parametrize("many_origins", [1, 300])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("fastest", [False, True])
def test_of_equally_short_routes_the_fastest_is_taken_and_the_reverse(
    monkeypatch, fastest, order, many_origins
):
    monkeypatch.setattr("depot_planner.engine.roads.trips.MANY_ORIGINS", many_origins)
    north, south = [(0, 0), (2, 1.5), (4, 0)], [(0, 0), (2, -1.5), (4, 0)]
    if fastest:
        # Twice as long at exactly twice the speed.
        south, direct = [(0, 0), (2, -(21**0.5)), (4, 0)], graph_from(north).piece_metres[0]
        rival = (south, BOTH, 50 * graph_from(south).piece_metres[0] / direct)
    else:
        rival = (south, BOTH, 20)
    graph = graph_from([(-1, 0), (0, 0)], *[(north, BOTH, 50), rival][::order], [(4, 0), (5, 0)])
    assert np.ravel(trips(graph, [(-1, 0)], [(5, 0)], fastest=fastest)) == near([7, 7 / 50])
    for homeward in (False, True):
        [line] = trace_routes(
            graph, in_degrees([(-1, 0)]), in_degrees([(5, 0)]), Driving(fastest=fastest), homeward
        )
        assert line[:, 1].max() == pytest.approx(degrees(2, 1.5)[1], abs=1e-6)


@pytest.mark.parametrize("order", [1, -1])
def test_a_place_on_a_street_that_is_drawn_twice_is_reached_by_the_faster_line(order):
    graph = graph_from(*[([(0, 0), (4, 1)], BOTH, 20), ([(4, 1), (0, 0)], BOTH, 80)][::order])
    assert np.ravel(trips(graph, [(1, 0.25)], [(3, 0.75)])) == near([4.25**0.5, 4.25**0.5 / 80])


def test_a_layer_with_nothing_to_drive_on_is_refused():
    with pytest.raises(PlannerError, match="no line that can be driven"):
        graph_from((SQUARE, CLOSED), [(3, 3), (3, 3)])


def test_a_route_is_measured_by_the_mean_along_it_however_it_was_drawn():
    graph, driving = graph_from([(0, 0), (30, 0)]), Driving()
    parts = [in_degrees([(2, 0), (4, 0)]), in_degrees([(10, 0), (11, 0), (16, 0)])]
    points = sample_lines(parts)
    assert np.array_equal(points, sample_lines([part[::-1] for part in parts[::-1]]))
    ends = locate(graph, [points], driving), locate(graph, [in_degrees([(0, 0)])], driving)
    assert measure_trips(graph, *ends, driving)[0][0, 0] == pytest.approx(
        (2 * 3000 + 6 * 13000) / 8, rel=0.01
    )


def test_routing_can_be_cancelled():
    graph, driving = graph_from(SQUARE), Driving()
    ends = locate(graph, [in_degrees([(0, 0)])], driving)
    with pytest.raises(Cancelled):
        measure_trips(graph, ends, ends, driving, Monitor(lambda: True))


def random_roads(random):
    """Wandering lines on a jittered grid, of all directions and speeds, inside a two-way ring."""
    spots = {
        (i, j): (i + random.uniform(-0.3, 0.3), j + random.uniform(-0.3, 0.3))
        for i in range(6)
        for j in range(6)
    }
    ring = [(i, 0) for i in range(5)] + [(5, j) for j in range(5)] + [(5 - i, 5) for i in range(5)]
    walks = [[*ring, *((0, 5 - j) for j in range(6))]]
    for _ in range(12):
        walk = [tuple(random.integers(0, 6, 2))]
        for step in random.permutation([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (0, 1)])[:4]:
            walk.append(tuple(np.clip(walk[-1] + step, 0, 5)))
        walks.append(walk)
    ways = [BOTH, *random.choice([BOTH, FORWARD, BACKWARD], 12)]
    return [([spots[at] for at in walk], way, random.uniform(20, 90)) for walk, way in zip(walks, ways)]


def plain_dijkstra(roads, start, fastest):
    """Kilometres and hours to every vertex, on a graph of all the segments."""
    arcs = {}
    for points, way, speed in roads:
        for a, b in zip(points, points[1:]):
            for bit, (tail, head) in ((FORWARD, (a, b)), (BACKWARD, (b, a))):
                if way & bit:
                    arcs.setdefault(tail, []).append((head, np.array([1, 1 / speed]) * math.dist(a, b)))
    found, queue = {}, [((0, 0), 0, 0, start)]
    while queue:
        _, *costs, at = heapq.heappop(queue)
        if at not in found:
            found[at] = np.array(costs[::-1] if fastest else costs)
            for head, trip in arcs.get(at, ()):
                total = (found[at] + trip).tolist()
                first, second = total[::-1] if fastest else total
                heapq.heappush(queue, ((round(first, 9), second), first, second, head))
    return found


@pytest.mark.parametrize("seed", range(20))
def test_trips_and_their_lines_agree_with_a_plain_dijkstra_on_random_roads(seed):
    random, fastest = np.random.default_rng(seed), bool(seed % 2)
    roads = random_roads(random)
    vertices = sorted({point for points, _, _ in roads for point in points})
    best = {start: plain_dijkstra(roads, start, fastest) for start in vertices}
    home = roads[0][0][0]
    main = [point for point in vertices if point in best[home] and home in best[point]]
    graph, targets = graph_from(*roads), main[::5]
    distance, time = trips(graph, main, targets, fastest=fastest)
    expected = np.array([[(best[a][b] + best[b][a]) / 2 for b in targets] for a in main])
    assert np.stack([distance, time], axis=2) == near(expected)
    for homeward in (False, True):
        starts = in_degrees([targets[1]] * len(main))
        lines = trace_routes(graph, starts, in_degrees(main), Driving(fastest=fastest), homeward)
        wanted = [(best[end][targets[1]] if homeward else best[targets[1]][end])[0] for end in main]
        assert list(map(length, lines)) == near(wanted)


@pytest.mark.parametrize("seed", range(10))
def test_sweeps_from_many_origins_give_the_trips_of_a_search_from_each(seed, monkeypatch):
    random, fastest = np.random.default_rng(seed), bool(seed % 2)
    graph, (sources, targets) = graph_from(*random_roads(random)), random.uniform(0, 5, (2, 40, 2))
    searched = trips(graph, sources, targets, fastest=fastest)
    monkeypatch.setattr("depot_planner.engine.roads.trips.MANY_ORIGINS", 1)
    monkeypatch.setattr("depot_planner.engine.roads.trips._SWEPT_VALUES", 1)
    assert np.isfinite(searched).any()
    np.testing.assert_allclose(trips(graph, sources, targets, fastest=fastest), searched, atol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_stop_between_vertices_is_routed_as_if_it_were_one(seed):
    random = np.random.default_rng(seed)
    ring = [(0, 0), (3, 0), (3, 2), (0, 2), (0, 0)]
    roads = [(ring, FORWARD, 40), ([(3, 0), (5, 1), (3, 2)], BACKWARD, 60), ([(0, 0), (3, 2)], BOTH, 30)]
    split, stops = [], []
    for points, way, speed in roads:
        line = [points[0]]
        for a, b in zip(np.array(points), np.array(points[1:])):
            between = [tuple(a + share * (b - a)) for share in sorted(random.uniform(0.1, 0.9, 2))]
            stops += between
            line += [*between, tuple(b)]
        split.append((line, way, speed))
    best = {start: plain_dijkstra(split, start, False) for start in stops}
    expected = np.array([[(best[a][b] + best[b][a]) / 2 for b in stops] for a in stops])
    graph = graph_from(*roads)
    assert np.stack(trips(graph, stops, stops), axis=2) == near(expected)
    starts, ends = zip(*((a, b) for a in stops for b in stops))
    lines = trace_routes(graph, in_degrees(starts), in_degrees(ends), Driving())
    assert list(map(length, lines)) == near([best[a][b][0] for a, b in zip(starts, ends)])
