"""The objectives in minutes against brute force, with capacities, pins, locks, least loads and the repair stage."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from depot_planner.benchmarks.public_sets import p_center_optima, read_set, with_times
from depot_planner.engine import Facility, Monitor, Network, PlannerError, Sector, Travel, choose_sites
from depot_planner.engine.choice.objectives.sites import Count
from depot_planner.engine.siting.wait_curve import wait_curve
from support.paths import public_data
from support.random_networks import (
    best_of,
    plain_optimum,
    plain_shortest_wait,
    random_network,
    with_standards,
)


def tiny(seed, keep_standards):
    network = with_standards(
        random_network(seed, garages=4, sectors=6, repairs=1, sites=1, choices=True), seed
    )
    repairs = [replace(f, locked=True, min_load=0.0) for f in network.repair_facilities]
    network = replace(network, repair_facilities=repairs)
    if seed % 2:
        network = replace(network, garages=[replace(garage, capacity=None) for garage in network.garages])
    most = max(2, sum(garage.open and garage.locked for garage in network.garages))
    return network.with_settings(max_minutes=30.0, keep_standards=keep_standards), most


def openings(network, most):
    for flags in itertools.product(*([g.open] if g.locked else [False, True] for g in network.garages)):
        if sum(flags) <= most:
            yield replace(network, garages=[replace(g, open=flag) for g, flag in zip(network.garages, flags)])


def open_garages(plan):
    return sum(use.open for use in plan.facilities if use.kind == "garage")


def chosen(network, expected, **options):
    if expected is None:
        with pytest.raises(PlannerError, match="least load"):
            choose_sites(network, **options)
        pytest.skip("no plan gives the locked garages their least loads, and that was said")
    return choose_sites(network, **options)


@pytest.mark.parametrize("seed", range(10))
def test_the_most_demand_on_time(seed):
    network, most = tiny(seed, True)
    expected = best_of(plain_optimum(each, choosing=True) for each in openings(network, most))
    plan = chosen(
        network.with_settings(keep_standards=False), expected, max_garages=most, objective="on_time"
    )
    assert (plan.unserved, plan.late, plan.total_cost) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_the_fewest_garages_that_keep_the_standards(seed):
    network, _ = tiny(seed, True)
    tried = (
        (plain_optimum(each, choosing=True), sum(g.open for g in each.garages))
        for each in openings(network, 9)
    )
    expected = best_of(found and (*found[:2], count, found[2]) for found, count in tried)
    plan = chosen(network, expected, objective="fewest")
    assert (plan.unserved, plan.late, open_garages(plan), plan.total_cost) == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_shortest_worst_wait(seed):
    network, most = tiny(seed, seed % 4 == 3)
    expected = best_of(plain_shortest_wait(each, choosing=True) for each in openings(network, most))
    plan = chosen(network, expected, max_garages=most, objective="worst")
    late = [plan.late] * network.settings.keep_standards
    assert (plan.unserved, plan.worst_minutes or 0.0, *late, plan.total_cost) == pytest.approx(
        expected, abs=1e-5
    )
    assert plan.status != "time_limit"


def line(capacity=None, fixed_cost=0.0, **settings):
    """A town at 0 and two hamlets down the road, a minute apart for each unit of distance."""
    garages, sectors = np.array([0, 10, 20, 30, 40]), {0: 10.0, 20: 1.0, 38: 1.0}
    distance = np.abs(np.array(list(sectors))[:, None] - garages).astype(float)
    return Network(
        [Facility(f"G{at}", capacity, fixed_cost=fixed_cost) for at in garages],
        [Sector(f"S{at}", demand) for at, demand in sectors.items()],
        sector_travel=Travel([f"S{at}" for at in sectors], [f"G{at}" for at in garages], distance),
    ).with_settings(average_speed=60.0, **settings)


def test_garages_that_cost_nothing_still_close_for_the_fewest():
    plan = choose_sites(line(max_minutes=20.0), objective="fewest")
    assert [use.id for use in plan.facilities if use.open] == ["G20"] and plan.late == 0


def test_capacities_and_whole_sectors_lengthen_the_worst_wait():
    assert choose_sites(line(), max_garages=3, objective="worst").worst_minutes == pytest.approx(2)
    assert choose_sites(line(6.0), max_garages=3, objective="worst").worst_minutes == pytest.approx(10)
    plan = choose_sites(line(6.0), max_garages=1, objective="worst", whole_sectors=True)
    assert (plan.unserved, plan.worst_minutes) == pytest.approx((10, 10))


def test_a_search_that_is_stopped_does_not_claim_the_shortest_wait():
    plan = choose_sites(
        line(6.0), max_garages=3, objective="worst", monitor=Monitor(stop_and_keep=lambda: True)
    )
    assert (plan.status, plan.gap, plan.unserved) == ("time_limit", 1.0, 0)
    assert "whether another plan has a shorter worst wait" in " ".join(plan.notes)


def test_the_curve_has_each_plan_that_buys_a_shorter_wait():
    points = [(plan.worst_minutes, plan.total_cost) for plan in wait_curve(line(fixed_cost=100.0))]
    assert np.round(points, 6).tolist() == [[38, 158], [10, 218], [2, 302]]
    limited = wait_curve(line(fixed_cost=100.0), counts={"garage": Count(most=1)})
    assert [round(plan.worst_minutes) for plan in limited] == [38, 28, 20]


def test_the_p_center_optimum_of_the_smallest_or_library_graph():
    public_data("pmed")
    case = next(case for case in read_set("pmed") if case.name == "pmed1")
    plan = choose_sites(with_times(case.network), max_garages=case.max_garages, objective="worst")
    assert plan.worst_minutes == pytest.approx(p_center_optima()["pmed1"]) and plan.status == "optimal"
