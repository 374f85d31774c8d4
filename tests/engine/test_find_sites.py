"""The search for sites against trying every place, with plain linear programs that share no code with it."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from depot_planner.engine import Cancelled, Facility, Monitor, Network, PlannerError, Sector, solve
from depot_planner.engine.siting.places import describe_position, grid_points, metres_from, spread_out
from depot_planner.engine.siting.search import find_sites
from support.random_networks import (
    best_of,
    plain_optimum,
    plain_shortest_wait,
    random_network,
    with_standards,
)


def with_places(seed, objective, count=6):
    """A network whose last garages are the places, and the ids of those and of the garage to replace, if any."""
    rng, network = random.Random(seed), random_network(seed, garages=3, sectors=8, repairs=2, sites=2)
    capacity, ids = rng.choice([None, None, 3.0]), [f"P{n}" for n in range(count)]

    def widened(travel, axis):
        shape = [count if side == axis else size for side, size in enumerate(travel.distance.shape)]
        distance = np.concatenate([travel.distance, np.random.default_rng(seed).integers(0, 10, shape)], axis)
        end = ("sources", "targets")[axis]
        return replace(travel, distance=distance, **{end: [*getattr(travel, end), *ids]})

    garages = [replace(g, capacity=None) if seed % 3 == 0 else g for g in network.garages]
    network = replace(
        network,
        garages=[*garages, *(Facility(id, capacity, open=False, fixed_cost=2.0) for id in ids)],
        sector_travel=widened(network.sector_travel, 1),
        repair_travel=network.repair_travel and widened(network.repair_travel, 0),
    )
    network = with_standards(network, seed)
    if objective == "on_time":
        network = network.with_settings(max_minutes=30.0)
    keeps = objective == "on_time" or (seed % 4 == 1 and network.settings.max_minutes is not None)
    return network.with_settings(keep_standards=keeps), ids, [g.id for g in garages if g.open][: seed % 2]


def plain_best(network, opened, replacing, objective):
    for id in (*opened, *replacing):
        network = network.with_place("garage", id, open=id in opened)
    pins = [pin for pin in network.pins if not (pin.rule == "fix" and pin.target in replacing)]
    return (plain_shortest_wait if objective == "worst" else plain_optimum)(replace(network, pins=pins))


def ranking(network, objective, unserved, worst, late, cost):
    return (
        unserved,
        *[worst or 0.0] * (objective == "worst"),
        *[late] * network.settings.keep_standards,
        cost,
    )


def figures(network, objective, plan):
    return ranking(network, objective, plan.unserved, plan.worst_minutes, plan.late, plan.total_cost)


@pytest.mark.parametrize("objective", ["cost", "on_time", "worst"])
@pytest.mark.parametrize("seed", range(5))
def test_one_garage_is_ranked_as_by_trying_every_place(seed, objective):
    network, ids, replacing = with_places(seed, objective, 9)
    found = find_sites(network, ids, replacing=replacing, objective=objective)
    tried = [plain_best(network, [id], replacing, objective) for id in ids]
    in_order = sorted(tried, key=lambda values: np.round(values, 5).tolist())
    assert found.proven and len(found.choices) == 5
    for choice, expected in zip(found.choices, in_order):
        assert figures(network, objective, choice.plan) == pytest.approx(expected, abs=1e-5)
    surface = found.surface
    for place, expected in enumerate(tried):
        columns = (surface.unserved, surface.worst_minutes, surface.late, surface.total_cost)
        shown = ranking(network, objective, *(column[place] for column in columns))
        assert np.round(shown, 4).tolist() <= np.round(expected, 4).tolist()
        assert not surface.exact[place] or shown == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("objective", ["cost", "on_time", "worst"])
@pytest.mark.parametrize("seed", range(3))
def test_two_garages_are_the_best_of_all_pairs(seed, objective):
    network, ids, replacing = with_places(seed, objective, 5)
    found = find_sites(network, ids, count=2, replacing=replacing, objective=objective)
    expected = best_of(
        plain_best(network, pair, replacing, objective) for pair in itertools.combinations(ids, 2)
    )
    (choice,) = found.choices
    assert found.proven and len(choice.places) == 2
    assert figures(network, objective, choice.plan) == pytest.approx(expected, abs=1e-5)
    assert found.surface.total_cost[list(choice.places)] == pytest.approx(choice.plan.total_cost)


def county(capacity, side=12, **settings):
    """Sectors scattered round two garages, with a grid of places, all by straight lines."""
    rng = np.random.default_rng(5)
    points = grid_points(np.array([0.0, 0.0]), np.array([0.5, 0.5]), side * side)
    places = [Facility(f"P{n}", open=False, fixed_cost=10.0, lon=x, lat=y) for n, (x, y) in enumerate(points)]
    sectors = [
        Sector(f"S{n}", float(rng.integers(1, 4)), current_garage="AB"[n % 2], lon=x, lat=y)
        for n, (x, y) in enumerate(rng.uniform(0, 0.5, (30, 2)))
    ]
    garages = [Facility("A", capacity, "Acton", lon=0.2, lat=0.2), Facility("B", lon=0.45, lat=0.1)]
    return Network([*garages, *places], sectors).with_settings(**settings), [p.id for p in places], points


@pytest.mark.parametrize(("capacity", "settings"), [(None, {}), (15.0, {}), (None, {"move_threshold": 8.0})])
def test_few_places_are_solved_and_those_listed_are_apart(capacity, settings):
    network, ids, points = county(capacity, 7, **settings)
    found = find_sites(network, ids, apart=12_000)
    costs = np.array([solve(network.with_place("garage", id, open=True)).total_cost for id in ids])
    left = np.ones(len(ids), dtype=bool)
    for choice in found.choices:
        assert choice.plan.total_cost == pytest.approx(costs[left].min())
        left &= metres_from(points, points[choice.places[0]]) >= 12_000
    assert (found.surface.total_cost <= costs + 1e-6).all()
    assert found.surface.total_cost == pytest.approx(costs, rel=0.02 if capacity else 1e-9)
    assert found.solved < 45 if capacity else found.solved == 5


def test_with_no_split_sectors_the_place_is_the_best_for_whole_ones():
    network, ids, _ = county(9.5, 3, whole_sectors=True)
    network = replace(network, sectors=network.sectors[:14])
    found = find_sites(network, ids)
    costs = sorted(solve(network.with_place("garage", id, open=True)).total_cost for id in ids)
    assert found.proven and not found.choices[0].plan.split_sectors
    assert [choice.plan.total_cost for choice in found.choices] == pytest.approx(costs[:5])


def test_when_time_runs_out_the_best_found_is_not_called_proven():
    network, ids, _ = county(15.0)
    network = network.with_place("garage", "B", capacity=30.0).with_settings(move_threshold=15.0)
    found = find_sites(network, ids, time_limit=1e-9)
    assert not found.proven and found.solved == 1 and found.choices[0].plan.unserved == 0


def test_the_fewest_new_garages_that_keep_the_standard():
    network, ids, _ = county(None, 5, average_speed=30.0, max_minutes=26.0)
    (choice,) = find_sites(network, ids, count=6, objective="fewest").choices
    count = len(choice.places)
    assert choice.plan.late == 0 and 1 < count < 6
    assert find_sites(network, ids, count=count - 1, objective="on_time").choices[0].plan.late > 0


def test_progress_only_rises_and_a_cancel_is_heeded():
    network, ids, _ = county(15.0, 6)
    steps = []
    find_sites(network, ids, monitor=Monitor(progress=steps.append))
    assert len(set(steps)) > 5 and steps == sorted(steps) and steps[-1] <= 1
    steps.clear()
    with pytest.raises(Cancelled):
        find_sites(network, ids, monitor=Monitor(lambda: len(steps) > 2, steps.append))


def test_what_cannot_be_answered_is_refused():
    network, ids, _ = county(None, 2)
    with pytest.raises(PlannerError, match="5 garages cannot be found among 4 places"):
        find_sites(network, ids, count=5)
    with pytest.raises(PlannerError, match="No sector has a standard"):
        find_sites(network, ids, objective="on_time")
    with pytest.raises(PlannerError, match="Enter an average speed"):
        find_sites(network, ids, objective="worst")


def test_thinning_keeps_the_best_of_each_neighbourhood():
    points = grid_points(np.array([0.0, 50.0]), np.array([1.0, 51.0]), 2000)
    merit = (np.arange(len(points)) == 777) * 1.0
    kept = spread_out(points, merit, 200)
    assert 140 < len(kept) <= 200 and 777 in kept
    assert metres_from(points[:, None], points[kept]).min(axis=1).max() < 12_000


def test_a_place_is_described_from_the_nearest_garage():
    network = Network(county(None)[0].garages[:2]).with_settings(distance_unit="km")
    assert describe_position(network, np.array([0.17, 0.23])) == "4.7 km north-west of Acton"
    assert describe_position(network, np.array([0.2, 0.2])) == "Beside Acton"
