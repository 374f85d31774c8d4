"""The pricing loop and the explanations against plain models and real re-solves, on random networks."""

import os
from dataclasses import replace

import pytest

from depot_planner.benchmarks.generate import generate
from depot_planner.engine import (
    capacity_values,
    explain_sector,
    explain_shortfall,
    pin_cost,
    price_current,
    solve,
)
from depot_planner.engine.model import column_generation as pricing
from support.platforms import SOLVERS, solver_for
from support.random_networks import plain_optimum, random_network, shuffled

SEEDS = range(int(os.environ.get("DEPOT_PLANNER_SEEDS", "40")))


def network_for(seed):
    return random_network(seed, garages=12, sectors=40, repairs=8) if seed % 4 == 0 else random_network(seed)


def amounts(plan):
    flows = {(flow.source, flow.target): flow.amount for flow in plan.sector_flows + plan.repair_flows}
    return flows | {short.id: short.amount for short in plan.shortfalls}


@pytest.fixture(params=["usual", "starved"])
def first_links(request, monkeypatch):
    """Starved, the first model has one link per source, so that pricing has to find nearly all the rest."""
    if request.param == "starved":
        monkeypatch.setattr(pricing, "FIRST_LINKS", 1)
        monkeypatch.setattr(pricing, "ADDED_LINKS", 1)
        monkeypatch.setattr(pricing, "FEW_SOURCES", 9)


@pytest.mark.parametrize("seed", SEEDS)
def test_both_solvers_find_the_plain_models_optimum_and_the_same_plan(seed, first_links):
    network = network_for(seed)
    plan = solve(network, solver="highs")
    assert (plan.unserved, plan.total_cost) == pytest.approx(plain_optimum(network), abs=1e-5)
    assert amounts(solve(network, solver=SOLVERS[0])) == pytest.approx(amounts(plan), abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_neither_feature_order_nor_a_previous_plan_changes_the_plan(seed):
    network = network_for(seed)
    plan = solve(network, solver="highs")
    assert replace(solve(shuffled(network, seed), solver="highs"), seconds=0) == replace(plan, seconds=0)
    unrelated = solve(network_for(seed + 4), solver="highs")
    assert amounts(solve(network, solver="highs", previous=unrelated)) == pytest.approx(
        amounts(plan), abs=1e-9
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_prices_taken_from_a_previous_plan_lead_to_the_same_plan(seed, monkeypatch):
    monkeypatch.setattr(pricing, "FEW_SOURCES", 0)
    monkeypatch.setattr(pricing, "FIRST_LINKS", 1)
    network = network_for(seed)
    networks = [network, network.with_place("garage", network.garages[0].id, capacity=0.0)]
    plans = [solve(each, solver="highs") for each in networks]
    for each, plan, previous in zip(networks, plans, reversed(plans)):
        again = solve(each, solver=solver_for(seed), previous=previous)
        assert amounts(again) == pytest.approx(amounts(plan), abs=1e-9)


def test_a_closure_needs_no_estimate_of_prices_when_the_full_plan_is_at_hand(monkeypatch):
    network = generate((4, 20, 220), "clustered", 1.1)
    closed = network.with_place("garage", network.garages[0].id, open=False)
    full, afresh = solve(network, solver="highs"), solve(closed, solver="highs")
    monkeypatch.setattr(pricing, "estimate_prices", lambda *_: pytest.fail("The prices were estimated."))
    assert amounts(solve(closed, solver="highs", previous=full)) == pytest.approx(amounts(afresh), abs=1e-9)


@pytest.mark.parametrize(("layout", "capacity"), [("uniform", 1.1), ("clustered", 1.001), ("clustered", 0.9)])
def test_estimated_prices_lead_to_the_plain_optimum_however_tight_the_capacity(layout, capacity):
    network = generate((4, 20, 220), layout, capacity)
    expected = plain_optimum(network)
    for solver in SOLVERS:
        plan = solve(network, solver=solver)
        assert (plan.unserved, plan.total_cost) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_capacity_values_match_real_re_solves(seed):
    network = network_for(seed).with_settings(move_threshold=0.7071 * (seed % 5 == 0))
    plan = solve(network, solver="highs")
    values = capacity_values(network, plan, solver=solver_for(seed + 1))
    assert {(value.kind, value.id) for value in values} == {use[:2] for use in plan.facilities if use.full}
    for value in values:
        capacity = network.find(value.kind, value.id).capacity + 1
        roomier = solve(network.with_place(value.kind, value.id, capacity=capacity), solver="highs")
        assert value.served == pytest.approx(plan.unserved - roomier.unserved, abs=1e-6)
        assert value.saving == pytest.approx(plan.total_cost - roomier.total_cost, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cure_is_the_least_capacity_that_serves_all_that_can_be_served(seed):
    network = network_for(seed)
    plan = solve(network, solver="highs")
    explanation = explain_shortfall(network, plan, solver=solver_for(seed + 1))
    assert [(cause.kind, cause.id, cause.amount) for cause in explanation.causes] == list(plan.shortfalls)
    assert {cause.reason for cause in explanation.causes} <= {"full", "pin", "out_of_reach"}
    assert all(plan.facility(*full).full for cause in explanation.causes for full in cause.full)
    assert solve(explanation.apply(network), solver="highs").unserved == pytest.approx(explanation.incurable)

    def growing(facilities):
        return [replace(facility, fixed_cost=0.0, expand_cost=1.0) for facility in facilities]

    free = replace(
        network, garages=growing(network.garages), repair_facilities=growing(network.repair_facilities)
    )
    free = free.with_settings(sector_cost_per_distance=0.0, repair_cost_per_distance=0.0)
    extra = sum(extra.amount for extra in explanation.cure)
    assert (explanation.incurable, extra) == pytest.approx(plain_optimum(free, choosing=True), abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_pin_costs_match_the_plain_model(seed):
    network = network_for(seed)
    plan = solve(network, solver="highs")
    for pin in network.pins:
        unserved, cost = plain_optimum(
            replace(network, pins=[other for other in network.pins if other != pin])
        )
        found = pin_cost(network, plan, pin, solver="highs")
        assert (found.unserved, found.cost) == pytest.approx(
            (plan.unserved - unserved, plan.total_cost - cost), abs=1e-5
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_no_garage_said_to_have_room_is_cheaper_than_those_in_use(seed):
    network = random_network(seed)
    plan = solve(network, solver="highs")
    for sector in network.sectors:
        options = explain_sector(network, plan, sector.id).alternatives
        used = {option.garage: option.amount for option in options if option.state == "used"}
        assert used == {flow.target: flow.amount for flow in plan.flows_from("sector", sector.id)}
        dearest = max((option.total_cost for option in options if option.amount), default=0.0)
        assert all(option.total_cost >= dearest - 1e-9 for option in options if option.state == "open")


@pytest.mark.parametrize("seed", SEEDS)
def test_the_baseline_keeps_every_current_assignment_and_flags_what_that_breaks(seed):
    network = random_network(seed)
    for kind in ("sector", "garage", "site", "repair"):
        for number, place in enumerate(network.places(kind)):
            network = network.with_place(kind, place.id, lon=0.01 * number, lat=0.01 * len(kind))
    plan = price_current(network.with_settings(whole_sites=seed % 5 == 0), solver="highs")
    for sector in network.sectors:
        if sector.current_garage and sector.demand:
            flows = [(flow.target, flow.amount) for flow in plan.flows_from("sector", sector.id)]
            assert flows == [(sector.current_garage, sector.demand)]
    for site in (*network.garages, *network.other_sites):
        flows = plan.flows_from("repair", site.id)
        if site.current_repair:
            assert {flow.target for flow in flows} <= {site.current_repair}
            load = site.demand if site in network.other_sites else plan.facility("garage", site.id).load
            assert sum(flow.amount for flow in flows) == pytest.approx(load)
    over = {use.id for use in plan.facilities if use.capacity is not None and use.load > use.capacity + 1e-6}
    assert {breach.id for breach in plan.breaches if breach.rule == "capacity"} == over
