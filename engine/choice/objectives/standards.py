"""Keeping to standards: least unserved demand, then least late demand, then least cost.

Late links get a surcharge, and the one model and search minimise cost plus surcharge. No plan with as little
late demand can cost less than the result, and its bound holds for all of them, whatever the surcharge. It remains
to know that no plan has less late demand:

- In the linear model, a surcharge above the cost of any chain of shifts makes that certain.
- With yes-or-no choices no surcharge is certain. The late demand is compared with a covering bound and the
  linear model's, and failing that with the least that a search for it alone finds. The surcharge is raised until
  the two agree.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...costs.minutes import empty_flows, keeps_standards, late_links
from ...model.column_generation import find_optimum
from ...model.formulation import UNSERVED, Assignment
from ...model.instance import Instance
from ...plans.clock import Clock
from ...plans.plan import TOLERANCE
from ...solvers.runner import Runner, typical_size
from ..problem.rules import Rules
from ..proof.answer import Found, optimise
from ..proof.covering import Covering, covering_decides
from ..proof.search import WarmStart

# A surcharge of more than this many typical links would drown the costs in rounding.
LARGEST_CERTAIN_SURCHARGE = 1e6
FIRST_SURCHARGE, RAISE, MOST_RAISES = 100.0, 10.0, 16
UNPROVEN = "The search ended before it was known whether another plan has less late demand."


def optimise_service(
    rules: Rules,
    runner: Runner,
    time_limit: float | None = None,
    previous: Assignment | None = None,
    *,
    start: WarmStart | None = None,
    watch: Callable[[Found], None] | None = None,
) -> Found:
    """`optimise`, with late demand before cost if the network keeps to standards."""
    marked = mark_late_links(rules.instance)
    if marked is rules.instance:
        return optimise(rules, runner, time_limit, previous, start=start, watch=watch)
    rules, typical = replace(rules, instance=marked), _typical_cost(marked)
    linear = not rules.whole and not rules.sitings
    certain = marked.penalty <= LARGEST_CERTAIN_SURCHARGE * typical
    if linear and certain:
        return optimise(replace(rules, instance=surcharged(marked)), runner, time_limit, previous)
    clock = Clock(None if linear else time_limit)
    surcharge = FIRST_SURCHARGE * (typical + _typical_site_cost(rules))
    charged = replace(rules, instance=surcharged(marked, surcharge))
    best = optimise(charged, runner, time_limit, previous, start=start, watch=watch)
    if not service_of(marked, best.assignment)[1]:
        return best
    if covering_decides(rules) and best.proven:
        # Where all demand is served, that which no open garage reaches in time is late.
        (unserved, late), demand = service_of(marked, best.assignment), marked.tiers["sector"].demand
        covering = Covering(rules, runner, Clock(time_limit and 0.1 * time_limit, runner.monitor))
        if not unserved and late <= covering.least_missed(on_time_links(marked), demand) + 10 * TOLERANCE:
            return best
    if certain and not _serves_better(marked, find_optimum(surcharged(marked), runner).assignment, best):
        return best
    return _raise_surcharge(rules, runner, best, surcharge, clock)


def mark_late_links(instance: Instance) -> Instance:
    """The instance with its late links marked, or the same one if it need not or cannot avoid any."""
    network, tier = instance.network, instance.tiers["sector"]
    if not keeps_standards(network):
        return instance
    late = late_links(network, tier.sources, [garage.id for garage in tier.facilities])
    fixes = [
        (pin.source, pin.target)
        for pin in network.pins_in_force
        if (pin.stage, pin.rule) == ("sector", "fix")
    ]
    for flow in empty_flows(network, fixes):
        late[tier.row_of[flow.source], tier.column_of[flow.target]] = flow.late
    late &= np.isfinite(tier.cost)
    if not late.any():
        return instance
    return replace(instance, tiers={**instance.tiers, "sector": replace(tier, late=late)})


def surcharged(marked: Instance, surcharge: float | None = None) -> Instance:
    """With a surcharge on each marked link: by default, one that is certain in the linear model."""
    tier, surcharge = marked.tiers["sector"], surcharge or marked.penalty
    if tier.late is None:
        return marked
    cost, dearest = tier.cost + surcharge * tier.late, tier.dearest + surcharge * tier.late.any(axis=0)
    tier = replace(tier, cost=cost, dearest=dearest, late_cost=surcharge)
    return replace(marked, tiers={**marked.tiers, "sector": tier})


def _raise_surcharge(rules: Rules, runner: Runner, best: Found, surcharge: float, clock: Clock) -> Found:
    """Find the least late demand, and raise the surcharge until the cheapest plan has no more."""

    def within_time(rules: Rules) -> Found | None:
        return optimise(rules, runner, clock.seconds) if clock.has_time else None

    marked = rules.instance
    least = within_time(_late_demand_only(rules)) if best.proven else None
    for _ in range(MOST_RAISES):
        if least is None or not _serves_better(marked, least.assignment, best):
            break
        surcharge *= RAISE
        found = within_time(replace(rules, instance=surcharged(marked, surcharge)))
        if found is not None and _serves_better(marked, found.assignment, best):
            best = found
    if least is not None and least.proven and not _serves_better(marked, least.assignment, best):
        return best
    stopped = runner.monitor.stop_and_keep()
    return replace(best, room=np.inf, proven=False, notes=(*best.notes, UNPROVEN), stopped=stopped)


def without_costs(rules: Rules) -> Rules:
    """The same rules with nothing to pay, so that any plan which serves the most demand is the best."""
    tiers = {
        stage: replace(
            tier,
            cost=np.where(np.isfinite(tier.cost), 0.0, np.inf),
            dearest=np.zeros(len(tier.open)),
            current=np.full(len(tier.sources), -1),
            discount=np.zeros(len(tier.sources)),
        )
        for stage, tier in rules.instance.tiers.items()
    }
    sitings = {
        stage: replace(siting, fixed_cost=0 * siting.fixed_cost, expand_cost=0 * siting.expand_cost)
        for stage, siting in rules.sitings.items()
    }
    salt = rules.salt and rules.salt.without_costs()
    return replace(rules, instance=replace(rules.instance, tiers=tiers), sitings=sitings, salt=salt)


def on_time_links(marked: Instance) -> np.ndarray:
    """The sector links that can be used and are not late."""
    tier = marked.tiers["sector"]
    usable = np.isfinite(tier.cost) & tier.usable & (tier.demand > 0)[:, None]
    return usable if tier.late is None else usable & ~tier.late


def _late_demand_only(rules: Rules) -> Rules:
    """The same rules, with a cost of 1 on late links and nothing else to pay."""
    free = without_costs(rules)
    tiers = {
        stage: replace(
            tier, cost=tier.cost + (0 if tier.late is None else tier.late), dearest=tier.dearest + 1
        )
        for stage, tier in free.instance.tiers.items()
    }
    return replace(free, instance=replace(free.instance, tiers=tiers))


def service_of(marked: Instance, assignment: Assignment) -> tuple[float, float]:
    """Unserved and late demand."""
    flows = assignment["sector"]
    served = flows.where((flows.columns != UNSERVED) & (flows.amounts > marked.noise))
    late = served.amounts @ marked.tiers["sector"].is_late(served.rows, served.columns)
    return sum(flows.unserved for flows in assignment.values()), float(late)


def _serves_better(marked: Instance, assignment: Assignment, than: Found) -> bool:
    for ours, theirs in zip(service_of(marked, assignment), service_of(marked, than.assignment)):
        if abs(ours - theirs) > 10 * (TOLERANCE + marked.noise):
            return ours < theirs
    return False


def _typical_cost(instance: Instance) -> float:
    return typical_size(np.concatenate([tier.cheapest() for tier in instance.tiers.values()]))


def _typical_site_cost(rules: Rules) -> float:
    """What it may cost, for each unit of a usual sector's demand, to open or enlarge a facility for it."""
    unit = typical_size(rules.instance.tiers["sector"].demand)
    sitings = rules.sitings.values()
    return float(sum(np.median(s.fixed_cost) / unit + np.median(s.expand_cost) for s in sitings))
