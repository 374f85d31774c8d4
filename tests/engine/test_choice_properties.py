"""Yes-or-no choices against brute force, on tiny random networks."""

import os

import pytest

from depot_planner.engine import PlannerError, apply_choices, choose_sites, explain_shortfall, solve
from depot_planner.engine.choice.proof import branching, search
from support.platforms import SOLVERS
from support.random_networks import brute_force_sites, brute_force_whole, random_network

SEEDS = range(int(os.environ.get("DEPOT_PLANNER_SEEDS", "20")))


def each_way(monkeypatch):
    """Both solvers, straight to the solver and through every step that a large problem takes."""
    monkeypatch.setattr(branching, "MANY_SOURCES_EACH", 0)
    for few_links in (search.FEW_LINKS, 0):
        monkeypatch.setattr(search, "FEW_LINKS", few_links)
        yield from SOLVERS


def check_choice(network, monkeypatch, **limits):
    expected = brute_force_sites(network, **limits)
    for solver in each_way(monkeypatch):
        if expected is None:
            with pytest.raises(PlannerError, match=r"least load|must stay open|must be open"):
                choose_sites(network, solver=solver, **limits)
            continue
        plan = choose_sites(network, solver=solver, **limits)
        assert (plan.unserved, plan.total_cost) == pytest.approx(expected, abs=1e-4)
        assert (plan.status, plan.gap) == ("shortfall" if plan.shortfalls else "optimal", 0.0)
        for use in plan.facilities:
            facility = network.find(use.kind, use.id)
            assert use.load >= facility.min_load - 1e-6 if use.open else use.load == 0
            assert use.open == facility.open or not facility.locked
        if not any("least load" in note for note in plan.notes):
            applied = solve(apply_choices(network, plan), solver=solver)
            assert (applied.unserved, applied.total_cost) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_site_choice_matches_brute_force(seed, monkeypatch):
    network = random_network(seed, garages=4, sectors=7, repairs=2, sites=2, choices=True)
    check_choice(network, monkeypatch, max_garages=[None, 2, 1][seed % 3], max_repair=[None, 1][seed % 2])


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_an_exact_count_matches_brute_force_with_the_solver_at_the_root(seed, monkeypatch):
    monkeypatch.setattr(branching, "FEW_OPEN", 0)
    network, count = (
        random_network(seed, garages=4, sectors=7, repairs=2, sites=2, choices=True),
        2 + seed % 3 // 2,
    )
    check_choice(network, monkeypatch, min_garages=count, max_garages=count, min_repair=seed % 4 // 2)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_site_choice_with_whole_sectors_matches_brute_force(seed, monkeypatch):
    network = random_network(seed, garages=3, sectors=3, repairs=1, sites=1, choices=True)
    check_choice(network.with_settings(whole_sectors=True), monkeypatch)


@pytest.mark.parametrize("seed", SEEDS)
def test_whole_sectors_and_sites_match_brute_force_and_can_be_cured(seed, monkeypatch):
    sectors, sites = [(True, False), (False, True), (True, True)][seed % 3]
    network = random_network(seed, garages=2 if sites else 3, sectors=3 if sites else 4, repairs=2, sites=1)
    network = network.with_settings(whole_sectors=sectors, whole_sites=sites)
    expected = brute_force_whole(network)
    for solver in each_way(monkeypatch):
        plan = solve(network, solver=solver)
        assert (plan.unserved, plan.total_cost) == pytest.approx(expected, abs=1e-4)
        assert plan.status != "time_limit"
        assert not (sectors and plan.split_sectors)
        assert not sites or all(
            len(plan.flows_from("repair", flow.source)) == 1 for flow in plan.repair_flows
        )
    explanation = explain_shortfall(network, plan)
    assert solve(explanation.apply(network)).unserved == pytest.approx(explanation.incurable)
