"""Reloads, salt yards and trucks against brute force, on tiny random networks."""

import os
from dataclasses import replace

import numpy as np
import pytest

from depot_planner.benchmarks.generate import generate, with_fixed_costs, with_salt
from depot_planner.engine import (
    PlannerError,
    apply_choices,
    choose_sites,
    explain_shortfall,
    find_sites,
    solve,
)
from depot_planner.engine.choice.bounds.lagrangian import Lagrangian
from depot_planner.engine.choice.bounds.volume import Ascent
from depot_planner.engine.choice.objectives.sites import SiteChoice
from depot_planner.engine.choice.proof import branching, search
from support.platforms import SOLVERS
from support.random_networks import random_network, with_standards
from support.salt_networks import brute_force_roles, plain_salt_optimum, with_random_salt

SEEDS = range(int(os.environ.get("DEPOT_PLANNER_SEEDS", "12")))


def salted(seed, **sizes):
    sizes = {"garages": 4, "sectors": 7, "repairs": 2, "sites": 1, "choices": True} | sizes
    return with_random_salt(random_network(seed, **sizes), seed, capacities=seed % 2)


def figures(network, plan):
    return plan.unserved, *[plan.late] * network.settings.keep_standards, plan.total_cost


@pytest.mark.parametrize("seed", SEEDS)
def test_a_solve_matches_a_plain_model_and_its_shortfall_can_be_cured(seed):
    network = salted(seed, garages=5, sectors=12)
    for solver in SOLVERS:
        plan = solve(network, solver=solver)
        assert figures(network, plan) == pytest.approx(plain_salt_optimum(network), abs=1e-4)
    assert plan.truck_cost == pytest.approx(plan.extra_trucks * network.settings.truck_cost)
    assert plan.driving_cost == pytest.approx(sum(flow.amount * flow.distance for flow in plan.sector_flows))
    assert plan.reload_cost == pytest.approx(sum(r.amount * r.times * r.distance for r in plan.reloads))
    explanation = explain_shortfall(network, plan)
    assert solve(explanation.apply(network)).unserved == pytest.approx(explanation.incurable)


def check_roles(network, monkeypatch, **limits):
    """On both solvers: straight to the solver, through the search's own tree, and with the solver at its root."""
    expected = brute_force_roles(network, **limits)
    monkeypatch.setattr(branching, "MANY_SOURCES_EACH", 0)
    for solver, few_links, few_open in (
        (SOLVERS[0], 4000, 20),
        ("highs", 4000, 20),
        ("highs", 0, 20),
        (SOLVERS[0], 0, 0),
    ):
        monkeypatch.setattr(search, "FEW_LINKS", few_links)
        monkeypatch.setattr(branching, "FEW_OPEN", few_open)
        if expected is None:
            with pytest.raises(PlannerError, match=r"least load|must stay open|must be open"):
                choose_sites(network, kinds=["garage"], solver=solver, **limits)
            continue
        plan = choose_sites(network, kinds=["garage"], solver=solver, **limits)
        assert figures(network, plan) == pytest.approx(expected, abs=1e-4)
        assert plan.gap == 0
        if not any("least load" in note for note in plan.notes):
            assert figures(network, solve(apply_choices(network, plan))) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_suggestion_matches_brute_force_over_the_three_roles(seed, monkeypatch):
    limits = [{}, {"max_garages": 1}, {"min_garages": 2, "max_garages": 2}][seed % 3]
    check_roles(salted(seed), monkeypatch, **limits)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_suggestion_with_whole_sectors_matches_brute_force(seed, monkeypatch):
    check_roles(salted(seed, garages=3, sectors=3).with_settings(whole_sectors=True), monkeypatch)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_suggestion_that_keeps_standards_matches_brute_force(seed, monkeypatch):
    check_roles(with_standards(salted(seed, garages=3), seed), monkeypatch, max_garages=2)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_relaxation_is_a_bound_and_gives_true_subgradients(seed):
    network = salted(seed).with_settings(reloads=1.0)
    network = replace(network, garages=[replace(garage, locked=False) for garage in network.garages])
    unserved, cost = brute_force_roles(network)
    cost -= sum(repair.yearly_cost for repair in network.repair_facilities)
    relaxation = Lagrangian(SiteChoice(network, ["garage"]).rules({}), unserved + 1e-7)
    chance, size = np.random.default_rng(seed), len(relaxation.demand)
    ascent = Ascent(relaxation, chance.uniform(0, 9, size), 0.1)
    for _ in range(200):
        ascent.step(cost + 1)
        at = ascent.best
        other = relaxation.solve(np.maximum(at.multipliers + chance.normal(0, 2, size), relaxation.floor))
        assert at.bound <= cost + 1e-5
        assert other.bound <= at.bound + at.subgradient @ (other.multipliers - at.multipliers) + 1e-5


def test_the_search_proves_what_the_solver_finds_from_the_whole_model(monkeypatch):
    network = with_salt(with_fixed_costs(generate((2, 18, 50)), room=2.5))
    whole = choose_sites(network, solver="highs")
    monkeypatch.setattr(search, "FEW_LINKS", 0)
    plan = choose_sites(network, solver="highs")
    assert (plan.total_cost, plan.gap) == (pytest.approx(whole.total_cost), 0)
    assert {use.role for use in plan.facilities} == {"garage", "yard", "closed"}


@pytest.mark.parametrize("yard", [False, True])
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_best_site_and_the_bounds_of_the_others_match_a_solve_of_each(seed, yard):
    network = salted(seed + seed // 2 % 2, garages=10, sectors=10, choices=False).with_settings(reloads=1.0)
    old, new = network.garages[:2], [replace(g, open=False, salt_only=yard) for g in network.garages[2:]]
    network = replace(network, garages=[*old, *new], pins=())

    def with_open(*ids):
        return plain_salt_optimum(
            replace(network, garages=[*old, *(replace(g, open=g.id in ids) for g in new)])
        )

    ids = [garage.id for garage in new]
    each, found = [with_open(id) for id in ids], find_sites(network, ids)
    plan, surface = found.choices[0].plan, found.surface
    assert figures(network, plan) == pytest.approx(
        min((round(short, 5), cost) for short, cost in each), abs=1e-4
    )
    for (short, cost), bound, least, exact in zip(each, surface.unserved, surface.total_cost, surface.exact):
        assert not exact or (bound, least) == pytest.approx((short, cost), abs=1e-4)
        assert bound < short - 1e-5 or least <= cost + 1e-4
    pairs = [with_open(first, second) for first in ids[:4] for second in ids[:4] if first < second]
    pair = find_sites(replace(network, garages=[*old, *new[:4]]), ids[:4], count=2).choices[0].plan
    assert figures(network, pair) == pytest.approx(
        min((round(short, 5), cost) for short, cost in pairs), abs=1e-4
    )
