from dataclasses import replace

import pytest

from depot_planner.benchmarks.generate import generate, with_fixed_costs
from depot_planner.engine import InputError, Pin, apply_choices, choose_sites, cost_curve, read_tables, solve
from depot_planner.engine.choice import branching, search
from support.paths import DISTRICT2
from support.small_networks import one_stage, served

NETWORK = read_tables(DISTRICT2)
each_solver = pytest.mark.parametrize("solver", ["cbc", "highs"])


def open_ids(plan, kind="garage"):
    return {use.id for use in plan.facilities if use.open and use.kind == kind}


def test_with_no_fixed_costs_useful_candidates_open_and_nothing_closes():
    network = one_stage([9, 9, 9], [1], [[5, 1, 7]])
    network = network.with_place("garage", "B", open=False).with_place("garage", "C", open=False)
    assert open_ids(choose_sites(network)) == {"A", "B"}
    assert open_ids(choose_sites(network, max_garages=1)) == {"B"}


def test_a_pin_keeps_a_dear_garage_open():
    network = one_stage([9, 9], [1], [[1, 1]]).with_place("garage", "B", fixed_cost=1e9)
    assert served(choose_sites(network.with_pins(Pin("sector", "S1", "B")))) == {("S1", "B"): 1}


@pytest.mark.parametrize(
    ("cost", "limit", "expansion"), [(None, 5.0, 0), (2.0, None, 3), (2.0, 1.0, 1), (9.0, None, 0)]
)
def test_a_garage_expands_when_that_is_allowed_and_pays(cost, limit, expansion):
    network = one_stage([1, 9], [4], [[1, 6]]).with_place("garage", "A", expand_cost=cost, expand_limit=limit)
    plan = choose_sites(network)
    use = plan.facility("garage", "A")
    assert (use.expansion, use.capacity, use.expansion_cost) == (expansion, 1 + expansion, 2 * expansion)
    assert solve(apply_choices(network, plan)).total_cost == plan.total_cost == 19 - 3 * expansion


def test_a_least_load_that_shapes_the_plan_is_noted():
    network = one_stage([2, 9], [3], [[1, 6]]).with_place("garage", "B", min_load=2.0)
    plan = choose_sites(network)
    assert served(plan) == {("S1", "A"): 1, ("S1", "B"): 2}
    assert "least load" in plan.notes[0]


def test_only_the_kinds_asked_for_are_chosen():
    dear = replace(NETWORK, garages=[replace(garage, fixed_cost=500.0) for garage in NETWORK.garages])
    plan = choose_sites(dear, kinds=["repair"], max_repair=3)
    assert (len(open_ids(plan)), len(open_ids(plan, "repair"))) == (15, 3)


def test_more_locked_garages_than_the_limit_are_named():
    network = one_stage([9, 9], [1], [[1, 1]])
    network = network.with_place("garage", "A", locked=True).with_place("garage", "B", locked=True)
    with pytest.raises(InputError, match="2 must stay open: Garage A and Garage B"):
        choose_sites(network, max_garages=1)


def test_the_curve_runs_from_all_garages_down_to_the_first_shortfall():
    points = cost_curve(NETWORK, "garage")
    assert [point.count for point in points] == list(range(15, 15 - len(points), -1))
    assert [point.plan.total_cost for point in points[:2]] == pytest.approx([1734.175, 1761.065], abs=0.002)
    assert [point.plan.status for point in points] == ["optimal"] * (len(points) - 1) + ["shortfall"]


@each_solver
@pytest.mark.parametrize("seconds", [0.001, 1.0])
def test_when_time_runs_out_there_is_a_plan_with_a_true_gap(solver, seconds):
    plan = choose_sites(with_fixed_costs(generate(seed=3)), time_limit=seconds, solver=solver, max_garages=45)
    assert (plan.status, plan.unserved) == ("time_limit", 0)
    assert len(open_ids(plan)) <= 45
    assert 0 < plan.gap < 1
    assert plan.total_cost * (1 - plan.gap) < 11548.582


@pytest.mark.slow
def test_whole_sectors_are_packed_with_no_shortfall_at_state_size():
    plan = solve(generate(), whole_sectors=True, time_limit=4)
    assert (plan.status, plan.unserved, plan.split_sectors) == ("time_limit", 0, [])
    assert plan.gap < 0.08


@pytest.mark.parametrize("seed", range(3))
def test_pooling_links_keeps_the_optimum(seed, monkeypatch):
    network = with_fixed_costs(generate((2, 10, 25), "clustered", seed=seed))
    direct = choose_sites(network)
    monkeypatch.setattr(search, "FEW_LINKS", 0)
    monkeypatch.setattr(branching, "UNPOOLED_LINKS", 1)
    monkeypatch.setattr(branching, "FEW_OPEN", 0)
    monkeypatch.setattr(search.Search, "_improve", lambda *_: None)
    pooled = choose_sites(network)
    assert (pooled.status, pooled.total_cost) == ("optimal", pytest.approx(direct.total_cost))
