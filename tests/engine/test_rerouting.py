"""Rerouting from the plan before a change, against a solve from nothing and a plain model."""

import os
from dataclasses import replace

import pytest

from depot_planner.benchmarks.generate import generate
from depot_planner.engine import solve
from depot_planner.engine.analysis.closures import rank_closures, with_closure
from depot_planner.engine.appraisal.differences import compare_plans
from depot_planner.engine.model import rerouting
from depot_planner.engine.model.instance import build_instance
from depot_planner.engine.model.readback import read_assignment, read_plan
from depot_planner.engine.solvers.runner import Runner
from support.random_networks import plain_optimum, random_network

SEEDS = range(int(os.environ.get("DEPOT_PLANNER_SEEDS", "25")))


def amounts(plan):
    return {(flow.source, flow.target): flow.amount for flow in plan.sector_flows + plan.repair_flows}


def rerouted(network, previous):
    instance = build_instance(network)
    found = rerouting.reroute(instance, read_assignment(instance, previous), 1e-9)
    return found and read_plan(instance, found[0], "rerouting")


def cuts(network, plan):
    for use in plan.facilities:
        if use.load:
            yield with_closure(network, use.kind, use.id)
            yield network.with_place(use.kind, use.id, capacity=use.load / 2)


def served_networks():
    for seed in SEEDS:
        network = replace(random_network(seed, garages=8, sectors=16, repairs=4), pins=())
        plan = solve(network, solver="highs")
        if not plan.shortfalls:
            yield network, plan


def test_every_cut_that_can_be_served_is_rerouted_to_the_plain_models_optimum():
    served = refused = 0
    for network, plan in served_networks():
        for changed in cuts(network, plan):
            (unserved, cost), found = plain_optimum(changed), rerouted(changed, plan)
            if unserved > 1e-7:
                assert found is None
                refused += 1
            else:
                assert found.total_cost == pytest.approx(cost, abs=1e-6)
                served += 1
    assert served > 50 and refused > 10


def test_any_change_gives_the_plan_of_a_solve_from_nothing():
    tried = 0
    for network, plan in served_networks():
        garage, sector = network.garages[0], network.sectors[0]
        for changed in (
            next(cuts(network, plan)),
            network.with_place("garage", garage.id, open=True, capacity=None),
            network.with_place("sector", sector.id, demand=sector.demand + 2),
            network.with_place("sector", sector.id, demand=0.0),
            network.with_settings(move_threshold=3.0),
            network.with_settings(max_sector_distance=5.0),
        ):
            warm, cold = solve(changed, solver="highs", previous=plan), solve(changed, solver="highs")
            assert amounts(warm) == pytest.approx(amounts(cold), abs=1e-9)
            moved = [compare_plans(plan, each).count_moved("sector") for each in (warm, cold)]
            assert moved[0] == moved[1]
            tried += 1
    assert tried > 40


def test_a_plan_that_its_prices_do_not_prove_is_not_given(monkeypatch):
    network = generate("state")
    plan = solve(network, solver="highs")
    closed = with_closure(network, "garage", network.garages[0].id)
    assert rerouted(closed, plan)
    monkeypatch.setattr(rerouting._Graph, "_find_prices", lambda self: True)
    assert rerouted(closed, plan) is None


@pytest.mark.parametrize("prices", [{}, {"expand_cost": 3.0, "expand_limit": 1.5}, {"expand_cost": 0.5}])
def test_closures_with_room_cost_what_the_solver_finds_and_hardly_need_it(monkeypatch, prices):
    network = generate((3, 12, 60), capacity=1.005)
    for garage in network.garages[::2]:
        network = network.with_place("garage", garage.id, **prices)
    runs, run = [], Runner.run
    monkeypatch.setattr(Runner, "run", lambda *given, **named: runs.append(1) or run(*given, **named))

    def rank():
        runs.clear()
        ranked = rank_closures(network, add_room=True, solver="highs").ranked
        return [figure for c in ranked for figure in (c.total_cost, c.room_needed, c.sectors_moved)], len(
            runs
        )

    quick, few = rank()
    monkeypatch.setattr(rerouting, "MOST_FACILITIES", 0)
    slow, many = rank()
    assert quick == pytest.approx(slow, abs=1e-6) and sum(quick[1::3]) > 10
    assert few < many / 4


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_rerouted_cure_is_as_good_as_the_solvers(monkeypatch, seed):
    network = replace(random_network(seed, garages=7, sectors=16, choices=True), pins=())
    if seed % 2:
        network = network.with_settings(average_speed=30.0, max_minutes=9.0, keep_standards=True)

    def cures():
        ranked = rank_closures(network, add_room=True, solver="highs").ranked
        figures = []
        for closure in sorted(ranked, key=lambda closure: closure.id):
            unpriced = [e.amount for e in closure.room if not network.place(e.kind, e.id).has_room_price]
            figures += [closure.unserved, sum(unpriced), closure.late or 0.0, closure.total_cost]
        return figures

    quick = cures()
    monkeypatch.setattr(rerouting, "MOST_FACILITIES", 0)
    assert quick and quick == pytest.approx(cures(), abs=1e-5)
