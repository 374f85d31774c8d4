import time
from dataclasses import replace

import pytest

from depot_planner.benchmarks.generate import generate, with_fixed_costs
from depot_planner.engine import (
    Cancelled,
    InputError,
    Monitor,
    Pin,
    Plan,
    apply_choices,
    choose_sites,
    cost_curve,
    read_tables,
    solve,
)
from depot_planner.engine.analysis.summary import describe_status
from depot_planner.engine.choice.proof import branching, search
from depot_planner.engine.plans.clock import Clock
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


def dear_garages():
    """One sector each for A, B and C, at 1 from its own garage and 4 or more from the others."""
    network = one_stage([9, 9, 9], [1, 1, 1], [[1, 4, 6], [4, 1, 4], [5, 4, 1]])
    return replace(network, garages=[replace(garage, fixed_cost=10.0) for garage in network.garages])


def test_a_least_count_keeps_garages_that_do_not_pay():
    costs = [choose_sites(dear_garages(), min_garages=count).total_cost for count in (None, 2, 3)]
    assert costs == [19, 26, 33]


def test_the_curve_has_exactly_each_count_and_starts_each_search_from_the_last(monkeypatch):
    starts, begin = [], search.Search.__init__
    monkeypatch.setattr(search.Search, "__init__", lambda *given: (starts.append(given[2]), begin(*given))[1])
    points = cost_curve(dear_garages(), "garage")
    assert [(p.count, len(open_ids(p.plan)), p.plan.total_cost) for p in points] == [
        (3, 3, 33),
        (2, 2, 26),
        (1, 1, 19),
    ]
    assert [start and start.opened["sector"].sum() for start in starts] == [None, 3, 2]


def test_the_curve_passes_over_counts_that_no_plan_can_have():
    network = replace(dear_garages(), garages=[replace(g, min_load=1.5) for g in dear_garages().garages])
    assert [point.count for point in cost_curve(network, "garage", counts=[7, 2, 1])] == [2, 1]


def test_an_idle_garage_that_makes_up_the_number_is_one_that_exists_and_is_noted():
    network = one_stage([9, 9, 9], [1], [[5, 1, 7]]).with_place("garage", "A", open=False)
    plan = choose_sites(network, min_garages=2, max_garages=2)
    assert open_ids(plan) == {"B", "C"}
    assert plan.notes == ("Open only to make up the number asked for, with nothing to serve: Garage C.",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_garages": 4}, "At least 4 must be open, but only 3 can be"),
        ({"min_garages": 3, "max_garages": 2}, "At least 3 must be open, but at most 2 may be"),
        ({"min_repair": 1}, "repair_facilities.*only 0 can be"),
    ],
)
def test_counts_that_cannot_be_met_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        choose_sites(dear_garages(), **options)


@each_solver
def test_the_best_plan_so_far_improves_and_can_be_kept_while_the_solver_is_busy(solver, monkeypatch):
    told, busy, build = [], [], search.solve_kernel
    monkeypatch.setattr(
        search, "solve_kernel", lambda *given: (busy.append(time.monotonic()), build(*given))[1]
    )
    monitor = Monitor(
        best_so_far=told.append, stop_and_keep=lambda: any(time.monotonic() > at + 0.5 for at in busy)
    )
    plan = choose_sites(with_fixed_costs(generate(seed=3)), solver=solver, monitor=monitor)
    costs, bounds = [p.total_cost for p in told], [p.total_cost * (1 - p.gap) for p in told]
    assert costs == sorted(costs, reverse=True) and costs[0] > costs[-1] >= plan.total_cost - 1e-6
    assert bounds[0] < bounds[-1] < 11548.582
    assert (plan.status, plan.stopped, plan.unserved) == ("time_limit", True, 0)
    assert describe_status(Plan.from_dict(plan.to_dict())).startswith("Stopped early, within ")


def test_moves_find_the_optimum_when_the_solver_runs_out_of_time_on_the_kernel(monkeypatch):
    """Interchange ends at 10,317, three facilities away from it."""
    part, told = Clock.part, []
    monkeypatch.setattr(
        Clock, "part", lambda clock, share: Clock(0.0) if share == 0.25 else part(clock, share)
    )
    monkeypatch.setattr(branching.Tree, "_visit", lambda *_: pytest.fail("The moves did not find it."))
    monitor = Monitor(best_so_far=told.append, stop_and_keep=lambda: any(p.total_cost < 10_271 for p in told))
    plan = choose_sites(with_fixed_costs(generate(seed=1)), solver="highs", monitor=monitor)
    assert plan.total_cost == pytest.approx(10_270.80274)


def test_a_stop_before_any_plan_still_gives_one_but_a_cancel_does_not():
    plan = choose_sites(dear_garages(), max_garages=2, monitor=Monitor(stop_and_keep=lambda: True))
    assert (plan.stopped, plan.unserved) == (True, 0) and len(open_ids(plan)) <= 2
    with pytest.raises(Cancelled):
        choose_sites(dear_garages(), monitor=Monitor(lambda: True, stop_and_keep=lambda: True))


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
