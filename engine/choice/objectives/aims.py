"""What a choice of facilities aims for. Serving demand comes before each objective, and cost settles what is left.

    cost     the least cost
    on_time  the least late demand (maximal covering)
    fewest   the least late demand, then the fewest garages (location set covering)
    worst    the least worst minutes (p-center)

Each is the one model and search under other link costs, limits or counts.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from ...costs.minutes import has_standards
from ...inputs.errors import InputError, Problem
from ...inputs.network import Network
from ...plans.clock import Clock
from ...plans.plan import TOLERANCE
from ...solvers.runner import Runner
from ..problem.rules import Rules
from ..proof.answer import Found
from ..proof.covering import Covering, covering_decides
from ..proof.search import LeastLoadError, WarmStart
from .standards import mark_late_links, on_time_links, optimise_service, service_of, without_costs
from .worst_wait import optimise_wait, start_from

Objective = Literal["cost", "on_time", "fewest", "worst"]
# In the order of the algorithms' OBJECTIVE.
OBJECTIVES: dict[Objective, str] = {
    "cost": "The cheapest",
    "on_time": "The most demand on time",
    "fewest": "The fewest garages that keep the standards",
    "worst": "The shortest worst wait",
}
FEWEST_UNPROVEN = "The search ended before it was known whether fewer garages would do."


def aiming_for(objective: Objective, network: Network) -> Network:
    """The network with the settings that the objective implies. Raises InputError if it lacks what that needs."""
    if objective not in OBJECTIVES:
        raise ValueError(f"The objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}.")
    if objective != "cost" and not network.sectors:
        fault = "Minutes are those from garages to sectors, and the study has no sectors."
        raise InputError([Problem("sectors", "", "", fault, "Aim for the cheapest instead.")])
    if objective in ("cost", "worst"):
        return network
    if not has_standards(network):
        fault = "No sector has a standard in minutes, so none can be on time or late."
        remedy = "Enter one in Settings, or give the sectors a service class or max_minutes."
        raise InputError([Problem("settings", "max_minutes", "value", fault, remedy)])
    return network.with_settings(keep_standards=True)


def optimise_for(
    objective: Objective,
    rules: Rules,
    runner: Runner,
    time_limit: float | None = None,
    *,
    start: WarmStart | None = None,
    watch: Callable[[Found], None] | None = None,
) -> Found:
    """`optimise` for an objective. The rules' network must be `aiming_for` it."""
    if objective == "worst":
        return optimise_wait(rules, runner, time_limit, watch)
    if objective == "fewest" and "sector" in rules.sitings:
        return _optimise_count(rules, runner, Clock(time_limit, runner.monitor), watch)
    return optimise_service(rules, runner, time_limit, start=start, watch=watch)


def with_most_garages(rules: Rules, opened: np.ndarray) -> Rules:
    """The rules that allow no more garages than are `opened`."""
    siting = replace(rules.sitings["sector"], most=int(opened.sum()))
    return replace(rules, sitings={**rules.sitings, "sector": siting})


def _optimise_count(
    rules: Rules, runner: Runner, clock: Clock, watch: Callable[[Found], None] | None
) -> Found:
    """Search with a cost of 1 for each garage and no other, then for the cheapest plan with that many."""
    if covering_decides(rules) and (covered := _optimise_cover(rules, runner, clock, watch)):
        return covered
    free = without_costs(rules)
    each = replace(free.sitings["sector"], fixed_cost=np.ones(len(free.sitings["sector"].kept)))
    fewest = optimise_service(
        replace(free, sitings={**free.sitings, "sector": each}), runner, clock.share(0.6)
    )
    limited = with_most_garages(rules, fewest.opened["sector"])
    best = optimise_service(limited, runner, clock.share(1.0), start=WarmStart(fewest.opened), watch=watch)
    if fewest.proven:
        return best
    return replace(
        best, room=np.inf, proven=False, notes=(*best.notes, FEWEST_UNPROVEN), stopped=fewest.stopped
    )


def _optimise_cover(
    rules: Rules, runner: Runner, clock: Clock, watch: Callable[[Found], None] | None
) -> Found | None:
    """The cheapest plan with as few garages as set covering needs, if all that could be on time then is."""
    marked = mark_late_links(rules.instance)
    reach, demand = on_time_links(marked), marked.tiers["sector"].demand
    coverable = reach.any(axis=1)
    opened = Covering(rules, runner, Clock(clock.share(0.5), runner.monitor)).fewest(reach[coverable])
    if opened is None or opened.sum() < rules.sitings["sector"].fewest:
        return None
    with suppress(LeastLoadError):
        start = start_from(rules, opened)
        best = optimise_service(
            with_most_garages(rules, opened), runner, clock.share(0.6), start=start, watch=watch
        )
        unserved, late = service_of(marked, best.assignment)
        if not unserved and late <= demand[~coverable].sum() + TOLERANCE:
            return best
    return None
