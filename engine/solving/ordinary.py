"""The ordinary solve: the cheapest plan for the facilities that are open."""

from __future__ import annotations

import time
from dataclasses import replace

from ..checks.faults import check_network
from ..choice.objectives.standards import optimise_service
from ..choice.problem.rules import Rules
from ..choice.proof.answer import whole_stages
from ..inputs.errors import raise_errors
from ..inputs.network import Network
from ..model.formulation import Assignment
from ..model.instance import build_instance
from ..model.readback import read_assignment, read_plan
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import Plan
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice


def solve(
    network: Network,
    *,
    solver: SolverChoice = "auto",
    whole_sectors: bool | None = None,
    time_limit: float | None = None,
    previous: Plan | None = None,
    monitor: Monitor = UNWATCHED,
) -> Plan:
    """The cheapest plan, or if demand cannot be met, the cheapest of those that leave least unserved.

    With `keep_standards`, the least late demand comes before the cost.
    `time_limit`, in seconds, applies where sectors or sites are kept whole; other solves always run to the end.
    `previous` is a plan for a similar network. It may speed up the solve, and never changes the answer.
    """
    if whole_sectors is not None:
        network = network.with_settings(whole_sectors=whole_sectors)
    raise_errors(check_network(network))
    return solve_checked(network, previous, solver, time_limit, monitor)


def solve_checked(
    network: Network,
    similar: Plan | Assignment | None,
    solver: SolverChoice,
    time_limit: float | None,
    monitor: Monitor,
) -> Plan:
    """`solve`, for a network that is known to have no fault."""
    started, instance = time.perf_counter(), build_instance(network)
    hint = read_assignment(instance, similar) if isinstance(similar, Plan) else similar
    rules = Rules(instance, whole_stages(network))

    def checked_plan() -> Plan:
        answer = optimise_service(rules, runner, time_limit, hint)
        return answer.qualify(read_plan(instance, answer.assignment, runner.label))

    with Runner(solver, monitor) as runner:
        plan = runner.attempt(checked_plan)
    return replace(plan, seconds=time.perf_counter() - started, notes=(*plan.notes, *runner.notes))
