"""A local search that opens, closes or swaps one facility at a time (Teitz and Bart's interchange).

All moves are estimated at once from each source's best and second-best facility, as in Whitaker's fast
interchange. Capacities enter by their prices, so an estimate is exact where none binds and hopeful elsewhere. The
best few moves are then priced in full.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...inputs.network import Stage
from ...model.links import links_within
from ...plans.clock import Clock
from ..bounds.knapsack import Items, Sizes, fill_continuous
from ..bounds.lagrangian import Relaxed
from ..problem.rules import Opened, Rules
from .allocation import Allocator, Priced, repair_prices

SHORTLIST = 60
# The search ends when this many of the likeliest moves all fail.
TRIES = 5
NONE = -1


class _Move(NamedTuple):
    """`change` is the estimated change in cost. A facility that is not there is `NONE`."""

    change: float
    stage: Stage
    closing: int
    opening: int


def interchange(allocator: Allocator, rules: Rules, root: Relaxed, priced: Priced, clock: Clock) -> Priced:
    """The best set of facilities that moves lead to, among those that the rules leave undecided."""
    state = allocator.state
    while True:
        neighbours = likely_neighbours(rules, root, priced, priced.plan.cost - 1e-9 * abs(priced.plan.cost))
        tried = filter(None, (allocator.try_sites(opened) for opened in neighbours if state.goes_on(clock)))
        better = next((other for other in islice(tried, TRIES) if state.beats(other.plan, priced.plan)), None)
        if better is None:
            return priced
        priced = better


def likely_neighbours(rules: Rules, root: Relaxed, priced: Priced, ceiling: float) -> Iterator[Opened]:
    """The sets of facilities one move away that may cost less than the ceiling, likeliest first."""
    plan = priced.plan
    most = ceiling - plan.cost
    moves = [move for stage in rules.sitings for move in _likely_moves(rules, stage, root, priced, most)]
    for change, stage, closing, opening in sorted(moves):
        if change < most:
            flags = np.append(plan.opened[stage], False)
            flags[closing], flags[opening] = False, True
            yield {**plan.opened, stage: flags[:-1]}


def _likely_moves(rules: Rules, stage: Stage, root: Relaxed, priced: Priced, most: float) -> list[_Move]:
    instance, siting, plan = rules.instance, rules.siting_near(stage, priced.plan), priced.plan
    tier, opened, flows = instance.tiers[stage], plan.opened[stage], plan.assignment[stage]
    amounts = np.bincount(flows.rows, flows.amounts, len(tier.demand))
    base = repair_prices(instance, priced.prices) if stage == "sector" else np.zeros(len(opened))
    reachable = (tier.capacity > 0) & np.isfinite(base)
    base = np.where(reachable, base, 0.0)
    closed = rules.undecided(stage) & ~opened & reachable
    used = np.flatnonzero(opened)
    # What each facility's capacity is worth: in this plan if it is open, and otherwise in the relaxation.
    scarcity = np.where(opened, priced.prices[stage] - base, root.stages[stage].capacity_prices)
    scarcity = np.where(np.isfinite(scarcity), np.maximum(scarcity, 0.0), 0.0)
    widest = np.minimum(tier.capacity, amounts.sum())
    sizes = Sizes(np.minimum(siting.capacity, widest), widest, siting.expand_cost)
    upkeep = siting.fixed_cost - sizes.rent(scarcity)

    # Two more columns stand for leaving a source unserved, and for closing nothing.
    paid = np.full((len(amounts), len(used) + 2), rules.excess_cost())
    paid[:, :-2] = tier.cost[:, used] + np.where(reachable, base + scarcity, np.inf)[used]
    home = paid.argmin(axis=1)
    first, second = np.partition(paid, 1, axis=1)[:, :2].T
    price = np.where(closed, base + scarcity, np.inf)
    links = links_within(tier, price, np.where(amounts > 0, second, -np.inf))
    offered, weights = tier.cost[links] + price[links.columns], amounts[links.rows]
    height, width = paid.shape[1], len(opened) + 1
    gain = np.bincount(links.columns, weights * np.maximum(first[links.rows] - offered, 0.0), width)
    loss = np.bincount(home, amounts * (second - first), height)
    regained = weights * (second[links.rows] - np.maximum(offered, first[links.rows]))
    change = -np.bincount(home[links.rows] * width + links.columns, regained, height * width).reshape(
        height, width
    )
    leaving = np.append(used, [NONE, NONE])
    change = change + (np.append(upkeep, 0.0) - gain) + (loss - np.append(upkeep, 0.0)[leaving])[:, None]
    # The relaxation bounds each move too, though only among plans that serve enough.
    worth = np.append(root.stages[stage].worth, 0.0)
    floor = worth - worth[leaving, None] + min(root.bound_for(plan.opened) - plan.cost, 0.0)
    floor -= np.inf if plan.unserved > root.allowance + 1e-6 else 0.0
    change = np.maximum(change, floor)
    change[~_allowed(rules, stage, priced, leaving, closed)] = np.inf

    shortlist = np.argsort(change, axis=None)[:SHORTLIST]
    rows, entering = np.divmod(shortlist[change.ravel()[shortlist] < most], width)
    estimates = change[rows, entering]
    # The entering facility's price was a guess. Its knapsack, at what sources would pay without it, is not.
    adding = np.flatnonzero(entering < len(opened))
    sites = entering[adding]
    without = np.where(home == rows[adding, None], second, first)
    rates = tier.cost[:, sites].T + base[sites, None] - without
    at = np.nonzero(rates < 0)
    worth = fill_continuous(
        Items(at[0], amounts[at[1]], rates[at]), Sizes(*(size[sites] for size in sizes))
    ).values
    closings = loss - np.append(upkeep, 0.0)[leaving]
    estimates[adding] = np.maximum(
        estimates[adding], closings[rows[adding]] + siting.fixed_cost[sites] + worth
    )
    entering = np.where(entering < len(opened), entering, NONE)
    return [
        _Move(c, stage, *at) for c, *at in zip(estimates.tolist(), leaving[rows].tolist(), entering.tolist())
    ]


def _allowed(
    rules: Rules, stage: Stage, priced: Priced, leaving: np.ndarray, closed: np.ndarray
) -> np.ndarray:
    """Which moves keep the counts and room for the demand: a row per facility leaving, a column per one entering."""
    siting, opened, demand = rules.sitings[stage], priced.plan.opened[stage], rules.demand_through(stage)
    capacity = np.append(np.minimum(rules.instance.tiers[stage].capacity, demand), 0.0)
    room = float(capacity[:-1] @ opened)
    allowed = np.append(~siting.kept, True)[leaving, None] & np.append(closed, True)
    allowed &= room - capacity[leaving, None] + capacity >= min(room, demand - priced.plan.unserved) - 1e-6
    allowed[:-1, -1] &= opened.sum() > siting.fewest
    allowed[-1] &= siting.most is None or opened.sum() < siting.most
    allowed[-2] = allowed[-1, -1] = False
    return allowed
