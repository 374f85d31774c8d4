"""The shortest worst wait (the p-center problem), by bisection on a limit to the minutes of sector links.

Under a limit, the model is the usual one with the slower links taken out. Set covering finds the least limit that
could work. Where capacities or the repair stage stand in the way there, the bisection goes on with the whole model.

Proving a plan the cheapest with that wait can take far longer than finding the wait, so under a time limit it gets
12 s, or a twentieth of the time left if that is more. If that is not enough, the status is `time_limit` and a note
says that the wait is proven even so.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...costs.minutes import empty_flows, link_minutes
from ...inputs.errors import InputError, Problem
from ...model.formulation import UNSERVED, Assignment
from ...model.instance import Instance
from ...plans.clock import Clock
from ...plans.plan import TOLERANCE
from ...solvers.runner import Runner
from ..problem.rules import Rules
from ..proof.answer import Found, optimise
from ..proof.covering import Covering
from ..proof.search import LeastLoadError, WarmStart
from .standards import optimise_service, without_costs

WAIT_UNPROVEN = "The search ended before it was known whether another plan has a shorter worst wait."
WAIT_PROVEN = "No plan has a shorter worst wait, but one with the same wait may be cheaper."
# Few plans have the shortest wait, and proving one the cheapest can take far longer than finding that wait. Under a
# time limit it gets this share of the time left, or these seconds if that is more.
COST_SHARE, COST_SECONDS = 0.05, 12.0


def sector_minutes(instance: Instance) -> np.ndarray:
    """The minutes of the sector tier's links: infinite where none can be used, and NaN where they are unknown."""
    network, tier = instance.network, instance.tiers["sector"]
    minutes = link_minutes(network, [s.id for s in tier.sources], [garage.id for garage in tier.facilities])
    fixes = [
        (pin.source, pin.target)
        for pin in network.pins_in_force
        if (pin.stage, pin.rule) == ("sector", "fix")
    ]
    for flow in empty_flows(network, fixes):
        minutes[tier.row_of[flow.source], tier.column_of[flow.target]] = flow.minutes
    minutes[~(np.isfinite(tier.cost) & tier.usable & (tier.demand > 0)[:, None])] = np.inf
    return minutes


def known_minutes(instance: Instance) -> np.ndarray:
    """`sector_minutes`. Raises InputError if any is unknown."""
    minutes = sector_minutes(instance)
    if np.isnan(minutes).any():
        fault = "The worst wait needs minutes, but there are links with no travel time and no speed to work one out."
        remedy = "Enter an average speed, or get travel from roads or from a table with distances and times."
        raise InputError([Problem("settings", "average_speed", "value", fault, remedy)])
    return minutes


def within_minutes(rules: Rules, minutes: np.ndarray, limit: float) -> Rules:
    """The rules without the sector links that take longer than the limit."""
    instance, tier = rules.instance, rules.instance.tiers["sector"]
    tier = replace(tier, cost=np.where(minutes <= limit, tier.cost, np.inf))
    return replace(rules, instance=replace(instance, tiers={**instance.tiers, "sector": tier}))


def start_from(rules: Rules, garages: np.ndarray) -> WarmStart:
    """These garages, with every repair facility."""
    return WarmStart({s: garages if s == "sector" else rules.instance.tiers[s].open for s in rules.sitings})


def unserved_in(assignment: Assignment) -> float:
    return sum(flows.unserved for flows in assignment.values())


def worst_wait(minutes: np.ndarray, assignment: Assignment) -> float:
    flows = assignment["sector"]
    used = flows.where((flows.columns != UNSERVED) & (flows.amounts > TOLERANCE / 100))
    return float(minutes[used.links].max(initial=0.0))


def optimise_wait(
    rules: Rules,
    runner: Runner,
    time_limit: float | None = None,
    watch: Callable[[Found], None] | None = None,
) -> Found:
    """Least unserved demand, then the shortest worst wait, then as `optimise_service`."""
    search = _WaitSearch(rules, runner, time_limit, watch)
    best = search.run()
    if search.proven:
        return best if best.proven else replace(best, notes=(*best.notes, WAIT_PROVEN))
    stopped = runner.monitor.stop_and_keep()
    return replace(best, room=np.inf, proven=False, notes=(*best.notes, WAIT_UNPROVEN), stopped=stopped)


class _WaitSearch:
    """`limits` are the minutes that a worst wait can be, in order. None before `low` allows a good enough plan."""

    def __init__(
        self, rules: Rules, runner: Runner, time_limit: float | None, watch: Callable[[Found], None] | None
    ) -> None:
        self.rules, self.runner, self.watch, self.clock = (
            rules,
            runner,
            watch,
            Clock(time_limit, runner.monitor),
        )
        self.minutes = known_minutes(rules.instance)
        self.limits = np.unique(np.append(self.minutes[np.isfinite(self.minutes)], 0.0))
        self.reachable = np.isfinite(self.minutes).any(axis=1)
        self.low, self.proven = 0, True

    def run(self) -> Found:
        out_of_reach = float(self.rules.instance.tiers["sector"].demand[~self.reachable].sum())
        covered, opened = self._cover()
        if opened is not None:
            best = self._cheapest(covered, 0.7, start_from(self.rules, opened))
            if best and unserved_in(best.assignment) <= out_of_reach + TOLERANCE:
                return best
        free = without_costs(self.rules)
        best = optimise(free, self.runner, self.clock.share(0.3))
        least, self.proven = unserved_in(best.assignment), best.proven
        # Covering bounds only the plans that serve every sector in reach.
        self.low *= least <= out_of_reach + TOLERANCE
        high = self._position(worst_wait(self.minutes, best.assignment))
        while self.low < high and self.clock.has_time:
            middle, found = (self.low + high) // 2, None
            with suppress(LeastLoadError):
                limited = within_minutes(free, self.minutes, self.limits[middle])
                found = optimise(limited, self.runner, self.clock.share(0.2), start=WarmStart(best.opened))
            if found and unserved_in(found.assignment) <= least + TOLERANCE:
                best, high = found, self._position(worst_wait(self.minutes, found.assignment))
            else:
                self.low, self.proven = middle + 1, self.proven and (found is None or found.proven)
        self.proven &= self.low >= high
        cheapest = self._cheapest(high, 1.0, WarmStart(best.opened))
        if cheapest and unserved_in(cheapest.assignment) <= least + TOLERANCE:
            return cheapest
        self.proven = False
        return best

    def _cover(self) -> tuple[int, np.ndarray | None]:
        """The least limit at which a cover was found, and its garages, if any was."""
        minutes, clock = self.minutes[self.reachable], Clock(self.clock.share(0.7), self.runner.monitor)
        covering, opened = Covering(self.rules, self.runner, clock), None
        self.low, high = (
            self._position(minutes.min(axis=1, initial=np.inf).max(initial=0.0)),
            len(self.limits),
        )
        while self.low < high:
            middle = (self.low + high) // 2
            cover = covering.any_cover(minutes <= self.limits[middle])
            if cover.opened is not None:
                opened = cover.opened
                high = self._position(minutes[:, opened].min(axis=1, initial=np.inf).max(initial=0.0))
            elif cover.certain:
                self.low = middle + 1
            else:
                self.proven = False
                break
        return high, opened

    def _cheapest(self, position: int, share: float, start: WarmStart) -> Found | None:
        """None where the limit leaves some facility no way to its least load."""
        limited, left = (
            within_minutes(self.rules, self.minutes, self.limits[position]),
            self.clock.share(share),
        )
        seconds = left and min(left, max(COST_SECONDS, COST_SHARE * left))
        with suppress(LeastLoadError):
            return optimise_service(limited, self.runner, seconds, start=start, watch=self.watch)
        return None

    def _position(self, minutes: float) -> int:
        return int(np.searchsorted(self.limits, minutes))
