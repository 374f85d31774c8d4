"""Least unserved, then least late, then least cost: against brute force, and explained."""

import os
from dataclasses import replace

import pytest

from depot_planner.engine import (
    Pin,
    PlannerError,
    capacity_values,
    choose_sites,
    explain_sector,
    explain_shortfall,
    export_model,
    pin_cost,
    price_current,
    solve,
    standards_cost,
)
from depot_planner.engine.choice.objectives import standards
from support.platforms import solver_for
from support.random_networks import (
    brute_force_sites,
    brute_force_whole,
    plain_optimum,
    random_network,
    with_standards,
)
from support.small_networks import one_stage, served, timed

SEEDS = range(int(os.environ.get("DEPOT_PLANNER_SEEDS", "12")))
# A is cheap but slow. B is on time for both sectors, but has room for 3 of their 4.
CHEAP = timed(one_stage([None, 3], [2, 2], [[1, 4], [1, 6]], max_minutes=30), [[40, 20], [45, 30]])
KEPT = CHEAP.with_settings(keep_standards=True)


def figures(plan):
    return plan.unserved, plan.late, plan.total_cost


@pytest.mark.parametrize("seed", SEEDS)
def test_an_ordinary_solve_matches_three_linear_programs(seed):
    network = with_standards(random_network(seed), seed)
    plan = solve(network, solver=solver_for(seed))
    assert figures(plan) == pytest.approx(plain_optimum(network), abs=1e-4)
    assert plan.unserved == pytest.approx(solve(network.with_settings(keep_standards=False)).unserved)


@pytest.mark.parametrize("seed", SEEDS)
def test_whole_sectors_match_brute_force(seed):
    network = with_standards(random_network(seed, garages=3, sectors=4, repairs=2, sites=1), seed)
    network = network.with_settings(whole_sectors=True)
    plan = solve(network, solver=solver_for(seed))
    assert figures(plan) == pytest.approx(brute_force_whole(network), abs=1e-4)
    assert plan.gap == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_suggestion_matches_brute_force_even_from_too_small_a_surcharge(seed, monkeypatch):
    network = with_standards(
        random_network(seed, garages=4, sectors=7, repairs=2, sites=2, choices=True), seed
    )
    most = [None, 2, 1][seed % 3]
    expected = brute_force_sites(network, most)
    for surcharge in (standards.FIRST_SURCHARGE, 0.01):
        monkeypatch.setattr(standards, "FIRST_SURCHARGE", surcharge)
        if expected is None:
            with pytest.raises(PlannerError, match=r"least load|must stay open"):
                choose_sites(network, max_garages=most)
            continue
        plan = choose_sites(network, max_garages=most, solver=solver_for(seed))
        assert (*figures(plan), plan.gap) == pytest.approx((*expected, 0), abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_capacity_values_are_those_of_solving_again(seed):
    network = with_standards(random_network(seed), seed)
    plan = solve(network, solver="highs")
    values = capacity_values(network, plan, solver="highs")
    assert len(values) == sum(use.full for use in plan.facilities)
    for value in values:
        capacity = network.place(value.kind, value.id).capacity + 1
        after = plain_optimum(network.with_place(value.kind, value.id, capacity=capacity))
        gains = [old - new for old, new in zip(figures(plan), after)]
        assert [value.served, value.less_late, value.saving] == pytest.approx(gains, abs=1e-4)


def test_a_speck_of_late_demand_outweighs_any_fixed_cost():
    network = timed(one_stage([None, None], [1, 0.001], [[1, 2], [1, 2]]), [[10, 10], [50, 10]])
    network = network.with_place("garage", "B", fixed_cost=1e6).with_settings(
        max_minutes=30, keep_standards=True
    )
    assert figures(choose_sites(network)) == pytest.approx((0, 0, 1e6 + 1.002))


def test_one_enormous_cost_does_not_drown_the_others():
    network = one_stage([None] * 4, [1, 1], [[1, 3, 3.001, 1e11], [1, 5.001, 5, 1e11]], max_minutes=30)
    network = timed(network, [[40, 20, 20, 20]] * 2).with_settings(keep_standards=True)
    assert served(solve(network)) == {("S1", "B"): 1, ("S2", "C"): 1}


def test_late_demand_that_is_not_proven_the_least_is_said_to_be_so(monkeypatch):
    monkeypatch.setattr(standards, "FIRST_SURCHARGE", 0.01)
    monkeypatch.setattr(standards, "MOST_RAISES", 0)
    plan = solve(KEPT, whole_sectors=True)
    assert (plan.status, plan.gap, plan.notes[-1]) == ("time_limit", 1.0, standards.UNPROVEN)


def test_lateness_is_always_reported_and_only_avoided_when_asked():
    assert figures(solve(CHEAP)) == (0, 4, 4)
    assert figures(solve(KEPT)) == (0, 1, 2 * 4 + 6 + 1)
    assert figures(solve(KEPT, whole_sectors=True)) == (0, 2, 2 * 4 + 2)
    today = replace(KEPT, sectors=[replace(sector, current_garage="A") for sector in KEPT.sectors])
    assert figures(price_current(today)) == (0, 4, 4)
    assert solve(today.with_settings(move_threshold=1000)).late == 1


def test_the_cost_of_keeping_standards_and_of_a_pin():
    found = standards_cost(CHEAP)
    assert (found.cost, found.late_if_kept, found.late_if_cheapest) == (11, 1, 4)
    assert found.text == "Keeping to standards costs 11, and takes late demand from 4 to 1."
    with pytest.raises(PlannerError, match="No sector has a standard"):
        standards_cost(CHEAP.with_settings(max_minutes=None))
    pinned = pin_cost(KEPT, solve(KEPT), Pin("sector", "S2", "A"))
    assert (pinned.cost, pinned.late) == (-5, 1)
    assert pinned.text == "Fixing Sector 2 to Garage A saves 5. With it, 1 more of the demand is late."


def test_why_tells_of_minutes_and_standards():
    plan = solve(KEPT)
    first = explain_sector(KEPT, plan, "S1")
    assert [(a.garage, a.minutes, a.late) for a in first.alternatives] == [("B", 20, False), ("A", 40, True)]
    assert "Garage A would save 3 on each unit, but would be late." in first.text
    assert "It is 1 mi and 40 min away, which is late." in first.alternatives[1].text
    assert explain_sector(KEPT, plan, "S2").text == (
        "Sector 2 is served from Garage A (1) and Garage B (1). Garage A is cheaper, but late. "
        "It is late: it waits 45 min, and its standard is 30 min. Garage B is near enough, but is full."
    )
    assert explain_sector(CHEAP, solve(CHEAP), "S1", most=1).text.endswith(
        "Garage B is near enough, but this plan does not keep to standards."
    )
    (value,) = capacity_values(KEPT, plan)
    assert value.text.endswith("would bring 1 of the late demand on time, and add 5 in travel.")


def test_a_shortfall_is_cured_where_the_room_is_on_time():
    short = KEPT.with_place("garage", "A", capacity=0.5)
    cheap = short.with_settings(keep_standards=False)
    for network, garage in ((short, "B"), (cheap, "A")):
        assert [(e.id, e.amount) for e in explain_shortfall(network, solve(network)).cure] == [(garage, 0.5)]


def test_the_exported_model_has_the_surcharge(tmp_path):
    export_model(KEPT, tmp_path / "model.lp")
    assert "each late unit costs 14.0 more" in (tmp_path / "model.lp").read_text()
