"""The best assignment under any rules, and how sure it is."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ...checks.faults import check_scale
from ...inputs.errors import raise_errors
from ...inputs.network import Network, Stage
from ...model.column_generation import find_optimum
from ...model.formulation import UNSERVED, Assignment
from ...model.instance import Instance
from ...model.ties import best_assignment
from ...plans.monitor import Monitor
from ...plans.plan import TOLERANCE, Plan
from ...solvers.runner import Runner, typical_size
from ...text.numbers import number
from ...text.wording import listed
from ..heuristics.state import SearchState
from ..problem.fixed_sites import solve_fixed_sites
from ..problem.rounding import hold_whole_links, serves_in_part
from ..problem.rules import Candidate, Opened, Rules, only_open, underloaded
from .search import Search, WarmStart

# Among choices of equal cost, a current link wins by this share of a typical link's cost.
CURRENT_LINK_BONUS = 1e-6
# Reports of the best plan so far are at least this many seconds apart, and take at most this share of the time.
REPORT_SECONDS, REPORT_SHARE = 0.25, 0.05


@dataclass(frozen=True)
class Found:
    """`room` is how much cheaper a plan could be, where there were choices to make. `start` is for a next search."""

    assignment: Assignment
    opened: Opened = field(default_factory=dict)
    whole: tuple[Stage, ...] = ()
    room: float | None = None
    proven: bool = True
    notes: tuple[str, ...] = ()
    start: WarmStart | None = None
    stopped: bool = False
    yards: np.ndarray | None = None

    def qualify(self, plan: Plan) -> Plan:
        """The plan with its status, gap and notes."""
        if self.room is None:
            return plan
        gap = min(1.0, self.room / plan.total_cost) if plan.total_cost else 0.0
        status = plan.status if self.proven else "time_limit"
        stopped, notes = self.stopped and not self.proven, plan.notes + self.notes
        return replace(plan, status=status, gap=gap, whole=self.whole, notes=notes, stopped=stopped)


def whole_stages(network: Network) -> tuple[Stage, ...]:
    stages: list[Stage] = []
    if network.settings.whole_sectors and network.sectors:
        stages.append("sector")
    if network.settings.whole_sites and network.repair_facilities:
        stages.append("repair")
    return tuple(stages)


def optimise(
    rules: Rules,
    runner: Runner,
    time_limit: float | None = None,
    previous: Assignment | None = None,
    *,
    start: WarmStart | None = None,
    watch: Callable[[Found], None] | None = None,
) -> Found:
    """`previous` speeds up a linear solve, and `start` a search. `watch` is told a search's best answer so far."""
    if time_limit is not None and not time_limit > 0:
        raise ValueError(f"The time limit must be a number of seconds above 0, or None, not {time_limit!r}.")
    if not rules.whole and not rules.sitings:
        return Found(best_assignment(rules.instance, runner, previous))
    raise_errors(check_scale(rules.instance.network, choices=True))
    state = SearchState(replace(rules, instance=_prepare_whole(rules)), runner, time_limit)
    search, watched = Search(state, start), runner.monitor
    reporter = _Reporter(search, watched, watch)
    runner.monitor = Monitor(reporter.poll, stop_and_keep=watched.stop_and_keep)
    try:
        found = search.run()
    finally:
        runner.monitor = watched
    best, notes = _finish(rules, found, state, runner)
    proven = state.proven and search.least_shortfall
    if not search.least_shortfall:
        notes += ("The search ended before it was known whether another plan leaves less demand unserved.",)
    if rules.whole and best.unserved > TOLERANCE:
        notes += _blame_whole_rule(rules, best, search.least_shortfall, runner)
    room, start = 0.0 if proven else search.room_below(best), WarmStart(best.opened, search.multipliers)
    return Found(
        best.assignment, best.opened, rules.whole, room, proven, notes, start, state.stopped, best.yards
    )


class _Reporter:
    """Passes on a search's progress and best answer so far, whenever the search looks for a request to cancel."""

    def __init__(self, search: Search, monitor: Monitor, watch: Callable[[Found], None] | None) -> None:
        self.search, self.monitor, self.watch = search, monitor, watch
        self._due, self._told = 0.0, (np.inf, np.inf, np.inf)

    def poll(self) -> bool:
        """Progress is the share of the time limit used; with none, it creeps towards the end."""
        state, now = self.search.state, time.monotonic()
        self.monitor.progress(min(0.99, state.clock.fraction))
        if self.watch and (best := state.best) and now >= self._due:
            room = self.search.room_below(best)
            if self._told != (best.unserved, best.cost, room):
                self._told = best.unserved, best.cost, room
                self.watch(
                    Found(
                        best.assignment, best.opened, state.rules.whole, room, proven=False, yards=best.yards
                    )
                )
                self._due = now + max(REPORT_SECONDS, (time.monotonic() - now) / REPORT_SHARE)
        return self.monitor.cancelled()


def rule_name(whole: tuple[Stage, ...]) -> str:
    names = {"sector": "no sector is split", "repair": "each site has one repair facility"}
    return "the rule that " + " and ".join(names[stage] for stage in whole)


def _prepare_whole(rules: Rules) -> Instance:
    """Drop links to facilities too small for the whole demand, and let current links win ties."""
    tiers = dict(rules.instance.tiers)
    for stage in rules.whole:
        tier = tiers[stage]
        cost = np.where(tier.demand[:, None] > tier.capacity + rules.instance.noise, np.inf, tier.cost)
        rows = np.flatnonzero(tier.current >= 0)
        cost[rows, tier.current[rows]] -= CURRENT_LINK_BONUS * typical_size(
            replace(tier, cost=cost).cheapest()
        )
        tiers[stage] = replace(tier, cost=cost)
    return replace(rules.instance, tiers=tiers)


def _finish(
    rules: Rules, found: Candidate, state: SearchState, runner: Runner
) -> tuple[Candidate, tuple[str, ...]]:
    """With the choices fixed, work out the amounts exactly, over all links and with ties settled."""
    salted = rules.with_salt_at(found.opened, found.yards)
    fixed = replace(salted, instance=only_open(hold_whole_links(salted, found), found.opened))
    best = rules.assess(found.assignment, found.opened, found.yards)

    def no_worse(candidate: Candidate) -> bool:
        if serves_in_part(rules, candidate) or candidate.cost == np.inf:
            return False
        if abs(candidate.unserved - best.unserved) > TOLERANCE:
            return candidate.unserved < best.unserved
        return candidate.cost <= best.cost + 1e-6 * abs(best.cost)

    if rules.whole == ("sector",) and not rules.instance.two_stage:
        return best, ()
    tiers = dict(fixed.instance.tiers)
    if any(
        s.min_load.any() or (tiers[stage].capacity > s.capacity).any() for stage, s in rules.sitings.items()
    ):
        selection = {stage: flows.links for stage, flows in found.assignment.items()}
        exact = solve_fixed_sites(fixed, runner, selection, best.unserved, state.typical, found.opened)
        if exact and no_worse(candidate := rules.assess(exact.assignment, found.opened, found.yards)):
            best = candidate
        for stage, siting in rules.sitings.items():
            load = best.assignment[stage].loads(len(siting.kept))
            tiers[stage] = replace(
                tiers[stage], capacity=np.maximum(siting.capacity, load), open=best.opened[stage]
            )
    settled = rules.assess(
        best_assignment(replace(fixed.instance, tiers=tiers), runner, best.assignment),
        best.opened,
        best.yards,
    )
    if any(low.any() for low in underloaded(rules, settled).values()):
        note = "A least load shapes this plan. An ordinary solve ignores least loads, so it may find a cheaper one."
        return best, (note,) if settled.cost < best.cost * (1 - 1e-9) else ()
    return settled if no_worse(settled) else best, ()


def _blame_whole_rule(rules: Rules, best: Candidate, certain: bool, runner: Runner) -> tuple[str, ...]:
    """A note, if the same facilities could serve more with splitting allowed."""
    salted = rules.with_salt_at(best.opened, best.yards)
    split = find_optimum(only_open(salted.instance, best.opened), runner).unserved
    if best.unserved <= split + TOLERANCE:
        return ()
    names = [
        tier.sources[row].name or tier.sources[row].id
        for stage, tier in rules.instance.tiers.items()
        for row in np.sort(best.assignment[stage].rows[best.assignment[stage].columns == UNSERVED])
    ]
    rule, places = rule_name(rules.whole), listed(names)
    without = "all demand is met"
    if split > TOLERANCE:
        without = f"the shortfall is {number(split)} instead of {number(best.unserved)}"
    elif certain:
        return (f"Only {rule} leaves {places} unserved. Without it, {without}.",)
    return (f"Under {rule}, this plan falls short for {places}. Without it, {without}.",)
