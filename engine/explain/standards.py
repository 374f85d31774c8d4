"""What keeping to standards costs."""

from __future__ import annotations

from dataclasses import dataclass

from ..costs.minutes import has_standards
from ..inputs.errors import PlannerError
from ..inputs.network import Network
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import Plan
from ..solvers.status import SolverChoice
from ..solving.ordinary import solve
from ..text.numbers import number
from ..text.wording import BEST_FOUND, cost_effect
from .setting import network_of


@dataclass(frozen=True)
class StandardsCost:
    """How much more the plan that keeps to standards costs than the cheapest, and the late demand of each."""

    cost: float
    late_if_kept: float
    late_if_cheapest: float
    text: str


def standards_cost(
    network: Network,
    plan: Plan | None = None,
    *,
    solver: SolverChoice = "auto",
    time_limit: float | None = 60.0,
    monitor: Monitor = UNWATCHED,
) -> StandardsCost:
    """A solve with `keep_standards` against one without, with the facilities that a `plan` chose, if given."""
    network = network if plan is None else network_of(network, plan)
    if not has_standards(network):
        raise PlannerError("No sector has a standard. Give one in minutes to the study, a class or a sector.")
    cheapest, kept = (
        solve(
            network.with_settings(keep_standards=keep),
            solver=solver,
            time_limit=time_limit,
            previous=plan,
            monitor=monitor.part(keep / 2, (keep + 1) / 2),
        )
        for keep in (False, True)
    )
    cost = round(kept.total_cost - cheapest.total_cost, 9) + 0.0
    text = f"Keeping to standards {cost_effect(network, cost)}"
    if round(cheapest.late - kept.late, 7):
        text += f", and takes late demand from {number(cheapest.late)} to {number(kept.late)}."
    else:
        text += f": {number(kept.late) if kept.late else 'none'} of the demand is late either way."
    if "time_limit" in (cheapest.status, kept.status):
        text += f" {BEST_FOUND}"
    return StandardsCost(cost, kept.late, cheapest.late, text)
