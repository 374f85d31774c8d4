"""From a set of open facilities to a plan that keeps every rule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...inputs.network import Stage
from ...model.column_generation import find_optimum
from ...model.estimate import Prices, full_prices
from ...model.formulation import UNSERVED, Assignment, Flows, Links, merge_links
from ...model.instance import Instance
from ...model.links import best_links, best_values
from ...plans.clock import Clock
from ...solvers.runner import Runner
from ..problem.fixed_sites import Allocation, solve_fixed_sites
from ..problem.rounding import hold_whole_links, make_whole, serves_in_part
from ..problem.rules import Candidate, Opened, only_open, underloaded
from .packing import Packing
from .state import SearchState

SPARE_CHOICES = 3
FIRST_SWEEPS = 300


class Priced(NamedTuple):
    """The cheapest plan for some facilities if any demand may be split, and their prices in it."""

    plan: Candidate
    prices: Prices


class Allocator:
    """Prices sets of facilities, each once, and offers their plans to the search."""

    def __init__(self, state: SearchState) -> None:
        self.state, self.rules = state, state.rules
        self._tried: set[bytes] = set()

    def try_sites(self, opened: Opened) -> Priced | None:
        """None if the set was tried before, or no plan was found that gives each its least load."""
        key = key_of(opened)
        if key in self._tried:
            return None
        self._tried.add(key)
        priced = self.price(opened)
        if priced and not self.rules.whole:
            self.state.offer(priced.plan)
        return priced

    def price(self, opened: Opened) -> Priced | None:
        """Where least loads cannot all be met, facilities that fall short of theirs are closed."""
        rules, state = self.rules, self.state
        while True:
            salted = rules.with_salt_at(opened)
            instance = only_open(salted.instance, opened)
            found = allocate(instance, state.runner)
            plan = rules.assess(found.assignment, opened)
            low = underloaded(rules, plan)
            if self._expands(plan) or any(flags.any() for flags in low.values()):
                links = {s: _first_links(instance, s, found, low.get(s)) for s in instance.tiers}
                exact = solve_fixed_sites(
                    salted, state.runner, links, plan.unserved, state.typical, plan.opened
                )
                if exact:
                    found, plan = exact, rules.assess(exact.assignment, plan.opened, plan.yards)
            fewer = self._without_underloaded(plan)
            if fewer is None or fewer is plan.opened:
                return None if fewer is None else Priced(plan, found.prices)
            opened = fewer

    def keep_whole(self, priced: Priced | None, clock: Clock, sweeps: int = FIRST_SWEEPS) -> None:
        """Offer a plan with the same facilities that splits no demand that must stay whole, if it could be better."""
        rules, state = self.rules, self.state
        while priced and rules.whole and (state.best is None or state.beats(priced.plan, state.best)):
            plan = make_whole(
                rules, self._pack(priced, sweeps, clock) if "sector" in rules.whole else priced.plan
            )
            fewer = self._without_underloaded(plan)
            if fewer is plan.opened:
                state.offer(plan)
                self._reassign_repairs(plan)
            priced = None if fewer is None or fewer is plan.opened else self.price(fewer)

    def _pack(self, priced: Priced, sweeps: int, clock: Clock) -> Candidate:
        instance, (plan, prices) = self.rules.instance, priced
        price = np.where(plan.opened.get("sector", True), prices["sector"], np.inf)
        repairs = repair_prices(instance, prices)
        packing = Packing(self.rules, plan.assignment["sector"], repairs, price, self.state.chance)
        flows = packing.anneal(sweeps, clock, self.state.runner.monitor)
        return plan._replace(assignment={**plan.assignment, "sector": flows})

    def _reassign_repairs(self, plan: Candidate) -> None:
        """Packing changes the garages' loads, and with them the best way to repair them."""
        rules = self.rules
        if rules.instance.two_stage and "repair" not in rules.whole:
            held = allocate(only_open(hold_whole_links(rules, plan), plan.opened), self.state.runner)
            other = rules.assess(held.assignment, plan.opened, plan.yards)
            if not serves_in_part(rules, other) and self._without_underloaded(other) is other.opened:
                self.state.offer(other)

    def _expands(self, plan: Candidate) -> bool:
        return any(
            (plan.assignment[stage].loads(len(siting.kept)) > siting.capacity + self.state.slack).any()
            for stage, siting in self.rules.sitings.items()
        )

    def _without_underloaded(self, plan: Candidate) -> Opened | None:
        """The plan's own set if none is below its least load, or None if those that are must stay open."""
        low, sitings = underloaded(self.rules, plan), self.rules.sitings
        if not any(flags.any() for flags in low.values()):
            return plan.opened
        closing = {stage: flags & ~sitings[stage].kept for stage, flags in low.items()}
        fewer = {stage: plan.opened[stage] & ~flags for stage, flags in closing.items()}
        enough = all(flags.sum() >= sitings[stage].fewest for stage, flags in fewer.items())
        return fewer if enough and any(flags.any() for flags in closing.values()) else None


def key_of(opened: Opened) -> bytes:
    return b"".join(np.packbits(flags).tobytes() for flags in opened.values())


def allocate(instance: Instance, runner: Runner) -> Allocation:
    """The optimum of the linear model. No solver is needed if each source's cheapest facility has room for it."""
    prices = full_prices(instance)
    assignment: Assignment = {}
    for stage, tier in instance.tiers.items():
        amounts = tier.demand.copy()
        if stage == "repair" and instance.two_stage:
            amounts[: len(prices["sector"])] = assignment["sector"].loads(len(prices["sector"]))
        rows, usable = np.flatnonzero(amounts > 0), np.flatnonzero(np.isfinite(prices[stage]))
        columns = np.full(len(rows), UNSERVED)
        if len(usable):
            paid = tier.cost[np.ix_(rows, usable)] + prices[stage][usable]
            columns = np.where(np.isfinite(paid.min(axis=1)), usable[paid.argmin(axis=1)], UNSERVED)
        assignment[stage] = Flows(rows, columns, amounts[rows])
        if (assignment[stage].loads(len(tier.open)) > tier.capacity).any():
            optimum = find_optimum(instance, runner)
            return Allocation(optimum.assignment, optimum.prices)
    return Allocation(assignment, prices)


def repair_prices(instance: Instance, prices: Prices) -> np.ndarray:
    """What a unit housed at each garage pays for its repairs."""
    garages = len(prices["sector"])
    if not instance.two_stage:
        return np.zeros(garages)
    return best_values(instance.tiers["repair"], prices["repair"])[:garages]


def _first_links(instance: Instance, stage: Stage, found: Allocation, low: np.ndarray | None) -> Links:
    """The links of a plan and a few more, with all those to the facilities that are `low` on load."""
    tier, active = instance.tiers[stage], instance.active(stage)
    groups = [best_links(tier, found.prices[stage], np.flatnonzero(active), SPARE_CHOICES)]
    if low is not None:
        rows, columns = np.nonzero(np.isfinite(tier.cost[:, low]) & active[:, None])
        groups.append(Links(rows, np.flatnonzero(low)[columns]))
    return merge_links(tier, found.assignment[stage], *groups)
