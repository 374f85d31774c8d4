"""The cost of the best plan against its worst wait, by the ε-constraint method."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from ..appraisal.comparable import cost_change, serves_less
from ..choice.objectives.aims import aiming_for
from ..choice.objectives.sites import Count, SiteChoice
from ..choice.objectives.worst_wait import known_minutes, within_minutes
from ..choice.proof.search import WarmStart
from ..inputs.network import FACILITY_KINDS, FacilityKind, Network
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import MINUTES_SLACK, Plan
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice

WAIT_STEPS = 12


def wait_curve(
    network: Network,
    *,
    kinds: Collection[FacilityKind] = FACILITY_KINDS,
    counts: Mapping[FacilityKind, Count] | None = None,
    today: Network | None = None,
    time_limit: float | None = None,
    solver: SolverChoice = "auto",
    monitor: Monitor = UNWATCHED,
) -> tuple[Plan, ...]:
    """Plans from the cheapest to the one with the shortest worst wait. Each is the cheapest with so short a wait.

    All serve the most demand that can be served. A step takes at least a twelfth of the range off the worst wait.
    The options are those of `choose_sites`, and `time_limit` is for each plan.
    """
    choice = SiteChoice(aiming_for("worst", network), kinds, today)
    rules, minutes = choice.rules(counts or {}), known_minutes(choice.instance)
    quiet = replace(monitor, best_so_far=None)
    with Runner(solver, quiet.part(0.0, 0.3)) as runner:
        quickest, start = runner.attempt(partial(choice.solve, rules, runner, time_limit, objective="worst"))
    start, least = start and WarmStart(start.opened), quickest.worst_minutes or 0.0
    plans: list[Plan] = []
    limit, span = float(minutes[minutes < float("inf")].max(initial=0.0)), 0.0
    while limit > least and not monitor.stop_and_keep():
        done = 1 - 0.7 * (limit - least) / span if span else 0.3
        with Runner(solver, quiet.part(done, done)) as runner:
            runner.monitor.step(0.0)
            plan, _ = runner.attempt(
                partial(choice.solve, within_minutes(rules, minutes, limit), runner, time_limit, start)
            )
        worst = plan.worst_minutes or 0.0
        if not serves_less(plan, quickest):
            plans.append(plan)
        span = span or worst - least
        limit = worst - max(span / WAIT_STEPS, MINUTES_SLACK)
    plans = [*(plan for plan in plans if (plan.worst_minutes or 0.0) > least), quickest]
    # Of two plans that cost the same, the one with the longer wait is no choice.
    kept = (plan for plan, after in zip(plans, plans[1:]) if cost_change(plan.total_cost, after.total_cost))
    return (*kept, quickest)
