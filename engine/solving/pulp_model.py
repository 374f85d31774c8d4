"""The model as a PuLP problem, to which an analyst can add rules, and the way back from it to a plan."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..choice.objectives.sites import Count, SiteChoice
from ..choice.proof.answer import Found
from ..inputs.errors import PlannerError, SolverError
from ..inputs.network import FACILITY_KINDS, FacilityKind, Network
from ..plans.plan import Plan
from .whole_model import NamedModel, build_named_model

OWN_RULES = "This plan was solved with PuLP, and may follow rules that are not in the study."
NO_VERDICT = "It is not known whether it is the best: give read_pulp what solve() returned."
# PuLP's codes. Its version 4 gives the second for a gap closed to the solver's own tolerance too.
_OPTIMAL, _GAP_LIMIT = 1, -7
_SOLVERS_GAP = 1e-4


def to_pulp(
    network: Network,
    *,
    kinds: Collection[FacilityKind] = (),
    min_garages: int | None = None,
    max_garages: int | None = None,
    min_repair: int | None = None,
    max_repair: int | None = None,
    today: Network | None = None,
) -> Any:
    """The model of `solve` as a `pulp.LpProblem` with every link, or given `kinds`, that of `choose_sites`."""
    try:
        import pulp
    except ImportError as error:
        raise SolverError("PuLP is not installed. Install it with: pip install pulp") from error

    counts = Count(min_garages, max_garages), Count(min_repair, max_repair)
    model = build_named_model(
        SiteChoice(network, kinds, today).rules(dict(zip(("garage", "repair"), counts)))
    )
    program, problem = model.built.model.program, pulp.LpProblem("depot_planner", pulp.LpMinimize)
    # PuLP 4 makes variables and expressions in ways of its own.
    make_variable = getattr(problem, "add_variable", pulp.LpVariable)
    make_sum = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    variables = [
        make_variable(name, lower, None if upper == np.inf else upper, "Integer" if integer else "Continuous")
        for name, lower, upper, integer in zip(
            model.variables, program.lower.tolist(), program.upper.tolist(), program.integer.tolist()
        )
    ]
    problem.setObjective(make_sum(list(zip(variables, program.cost.tolist()))))
    terms: list[list[tuple[Any, float]]] = [[] for _ in model.constraints]
    for row, column, value in zip(program.rows.tolist(), program.columns.tolist(), program.values.tolist()):
        terms[row].append((variables[column], value))
    for name, pairs, bound, equal in zip(model.constraints, terms, program.bound.tolist(), program.equal):
        if pairs:
            problem.addConstraint(make_sum(pairs) == bound if equal else make_sum(pairs) <= bound, name)
    return problem


def read_pulp(network: Network, problem: Any, result: Any = None) -> Plan:
    """The plan of a solved problem from `to_pulp`, checked against the network's rules and priced from its costs.

    `result` is what `problem.solve()` returned. From PuLP 4 on, nothing else says whether the plan is optimal.
    """
    values = {variable.name: variable.varValue for variable in problem.variables()}
    optimal = _is_optimal(problem, result, values)
    kinds = [kind for kind in FACILITY_KINDS if any(name.startswith(f"{kind}_open.") for name in values)]
    choice = SiteChoice(network, kinds)
    rules = choice.rules({})
    model = build_named_model(rules)
    x = _solution(model, values)
    integer = bool(model.built.model.program.integer.any())
    answer = Found(
        model.built.model.assignment(x),
        model.built.opened(x),
        rules.whole,
        room=np.inf if not optimal else 0.0 if integer else None,
        proven=bool(optimal),
        yards=model.built.yards(x),
    )
    plan = choice.read(rules, answer, "PuLP")
    return replace(plan, notes=(*plan.notes, OWN_RULES, *[NO_VERDICT] * (optimal is None)))


def _is_optimal(problem: Any, result: Any, values: dict[str, float | None]) -> bool | None:
    """None where PuLP does not say. Raises PlannerError if it has no solution."""
    optimal: bool | None = None
    if hasattr(result, "has_solution"):
        closed = result.status == _GAP_LIMIT and (result.gap_rel or 0.0) <= _SOLVERS_GAP
        solved, optimal = result.has_solution, result.status == _OPTIMAL or closed
    elif hasattr(problem, "sol_status"):
        # Before PuLP 4, `status` is "Optimal" for a run that timed out too.
        solved, optimal = (
            problem.sol_status > 0 and problem.status == _OPTIMAL,
            problem.sol_status == _OPTIMAL,
        )
    else:
        known = [abs(value) for value in values.values() if value is not None]
        solved = len(known) == len(values) and problem.infeasibilityGap() <= 1e-5 * max([1.0, *known])
    if not solved:
        raise PlannerError(
            "The PuLP problem has no solution to read. Solve it first. If it is infeasible, loosen the added rules."
        )
    return optimal


def _solution(model: NamedModel, values: dict[str, float | None]) -> np.ndarray:
    program = model.built.model.program
    if missing := [name for name in model.variables if name not in values]:
        raise PlannerError(
            f"The PuLP problem has no variable {missing[0]}. Give read_pulp the network that to_pulp was given."
        )
    x = np.array([values[name] or 0.0 for name in model.variables])
    if not program.allows(x):
        raise PlannerError(
            "The PuLP problem's solution breaks a rule of the network. Add rules to it, but remove or relax none, "
            "and give read_pulp the network that to_pulp was given."
        )
    return np.where(program.integer, np.round(x), x)
