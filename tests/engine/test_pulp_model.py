import sys

import pytest

from depot_planner.engine import (
    Pin,
    PlannerError,
    SolverError,
    choose_sites,
    read_pulp,
    read_tables,
    solve,
    to_pulp,
)
from depot_planner.engine.solvers.status import pick_solver
from support.paths import DISTRICT2
from support.random_networks import random_network
from support.small_networks import one_stage

pulp = pytest.importorskip("pulp", reason="needs PuLP, which is not installed")
pytestmark = pytest.mark.usefixtures("pulp")

NETWORK = read_tables(DISTRICT2)


def run(problem, **options):
    return problem.solve(pulp.COIN_CMD(path=pick_solver("cbc")[1], msg=False, **options))


def solved(network, problem):
    return read_pulp(network, problem, run(problem))


@pytest.mark.parametrize(("whole", "total", "gap"), [(False, 1734.175, None), (True, 1769.286, 0.0)])
def test_the_problem_is_the_model_of_solve(whole, total, gap):
    network = NETWORK.with_place("garage", "GAR39", fixed_cost=50.0).with_settings(whole_sectors=whole)
    problem = to_pulp(network)
    plan = solved(network, problem)
    assert (plan.status, plan.gap, plan.solver) == ("optimal", gap, "PuLP")
    assert [plan.total_cost, pulp.value(problem.objective)] == pytest.approx([50 + total] * 2, abs=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_with_kinds_it_is_the_model_of_choose_sites(seed):
    network = random_network(seed, choices=True)
    plan, expected = solved(network, to_pulp(network, kinds=["garage", "repair"])), choose_sites(network)
    assert plan.status == expected.status
    assert (plan.unserved, plan.total_cost) == pytest.approx(
        (expected.unserved, expected.total_cost), abs=1e-4
    )


def test_an_added_rule_holds_and_costs_what_the_same_pin_does():
    problem = to_pulp(NETWORK)
    problem += problem.variablesDict()["serve.SEC1.GAR52"] == 0
    pinned = solve(NETWORK.with_pins(Pin("sector", "SEC1", "GAR52", "forbid")))
    assert (
        solved(NETWORK, problem).total_cost == pytest.approx(pinned.total_cost) != solve(NETWORK).total_cost
    )


def test_an_idle_garage_that_a_rule_closes_stays_closed():
    network = one_stage([9, 9], [1], [[1, 5]])
    problem = to_pulp(network, kinds=["garage"])
    problem += problem.variablesDict()["garage_open.B"] == 0
    assert not solved(network, problem).facility("garage", "B").open


def test_an_unsolved_or_infeasible_problem_gives_no_plan():
    problem = to_pulp(NETWORK)
    with pytest.raises(PlannerError, match="no solution to read"):
        read_pulp(NETWORK, problem)
    problem += problem.variablesDict()["garage_load.GAR52"] >= 1e6
    with pytest.raises(PlannerError, match="no solution to read"):
        solved(NETWORK, problem)


def test_a_solution_for_another_network_or_with_split_whole_sectors_is_refused():
    problem = to_pulp(NETWORK)
    result = run(problem)
    with pytest.raises(PlannerError, match="breaks a rule of the network"):
        read_pulp(NETWORK.with_place("garage", "GAR52", capacity=0.5), problem, result)
    with pytest.raises(PlannerError, match=r"no variable serve\.S1\."):
        read_pulp(one_stage([9], [1], [[1]]), problem, result)
    whole = NETWORK.with_settings(whole_sectors=True)
    problem = to_pulp(whole)
    with pytest.raises(PlannerError, match="breaks a rule of the network"):
        read_pulp(whole, problem, run(problem, mip=False))


def test_a_plan_is_optimal_only_if_pulp_says_so():
    problem = to_pulp(NETWORK)
    run(problem)
    if hasattr(problem, "sol_status"):
        problem.sol_status = pulp.LpSolutionIntegerFeasible
    plan = read_pulp(NETWORK, problem)
    assert (plan.status, plan.gap) == ("time_limit", 1.0)


def test_a_missing_pulp_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "pulp", None)
    with pytest.raises(SolverError, match="pip install pulp"):
        to_pulp(NETWORK)
