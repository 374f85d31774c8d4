"""The exact optimum of the linear model, found from a small share of its links.

Solve the model over a few likely links. Its duals are a price for each facility. Add the links that beat their
source's present cost at those prices, and repeat. When no link does, the duals prove the optimum over all links.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..inputs.network import STAGES, Stage
from ..solvers.runner import Runner, typical_size
from .estimate import Prices, estimate_prices, full_prices
from .formulation import UNSERVED, Assignment, Links, Selection, build_model, link_costs, merge_links
from .instance import Instance
from .links import best_links, best_values, unserved_links
from .rerouting import reroute, suits_rerouting

_T = TypeVar("_T")
# With fewer sources than this, estimating prices takes longer than it saves.
FEW_SOURCES = 200
FIRST_LINKS = 6
ADDED_LINKS = 3
# Besides its best link for each source, the first model gets the largest of these numbers of links.
SPARE_LINKS, SPARE_LINKS_PER_SOURCE, SPARE_LINKS_PER_FACILITY = 900, 0.35, 4
# In the first rounds, a garage's price may pass its estimate by these multiples of a typical link's cost.
PRICE_LEEWAY = (0.2, 0.8, 3.2)


@dataclass(frozen=True)
class Optimum:
    """An optimal assignment and its proof.

    A unit pays a link's cost plus its facility's price, and a source's value is the least that it can pay.
    Differences within `tolerance` are ties.
    """

    instance: Instance
    assignment: Assignment
    prices: Prices
    values: dict[Stage, np.ndarray]
    tolerance: float
    precise: bool

    @property
    def unserved(self) -> float:
        return sum(flows.unserved for flows in self.assignment.values())

    def capacity_prices(self, stage: Stage) -> np.ndarray:
        """The part of each facility's price that is due to its own capacity; 0 where it cannot be used."""
        price = self.prices[stage]
        repairs = (
            self.values["repair"][: len(price)] if stage == "sector" and self.instance.two_stage else 0.0
        )
        return np.subtract(price, repairs, out=np.zeros(len(price)), where=np.isfinite(price))


def find_optimum(
    instance: Instance, runner: Runner, previous: Assignment | None = None, warm: bool = False
) -> Optimum:
    """One enormous cost makes the penalty for a shortfall so high that it drowns the other costs in rounding.

    A lower penalty is then tried, and is just as good if it leaves no more unserved.
    A `warm` start tries to `reroute` `previous`. That is quicker, but bears on which of equal optima is found.
    """
    optimum = _rerouted(instance, previous) if warm and previous and suits_rerouting(instance) else None
    if optimum is None or not optimum.precise:
        optimum = _add_links_until_none_pays(instance, runner, previous)
    if optimum.precise:
        return optimum
    used = {
        s: f.links.where((f.columns != UNSERVED) & (f.amounts > instance.noise))
        for s, f in optimum.assignment.items()
    }
    penalty = 10 * max(np.abs(link_costs(instance, s, links)).max(initial=1e-6) for s, links in used.items())
    while penalty < instance.penalty:
        other = _add_links_until_none_pays(
            replace(instance, lower_penalty=penalty), runner, optimum.assignment
        )
        if other.unserved <= optimum.unserved + 10 * instance.noise:
            return other
        penalty *= 30
    return optimum


def _rerouted(instance: Instance, previous: Assignment) -> Optimum | None:
    typical = typical_size(np.concatenate([tier.cheapest() for tier in instance.tiers.values()]))
    found = reroute(instance, previous, 1e-9 * typical)
    if found is None:
        return None
    values = {stage: best_values(tier, found[1][stage]) for stage, tier in instance.tiers.items()}
    return _optimum(instance, *found, values, typical)


def _add_links_until_none_pays(instance: Instance, runner: Runner, previous: Assignment | None) -> Optimum:
    estimated = len(instance.tiers["sector"].sources) >= FEW_SOURCES
    prices = estimate_prices(instance, runner.monitor) if estimated else full_prices(instance)
    leeways = PRICE_LEEWAY if estimated else ()
    selection = {stage: _first_links(instance, stage, prices[stage], previous) for stage in STAGES}
    served = [(instance.tiers[s], links.where(links.columns >= 0)) for s, links in selection.items()]
    typical = typical_size(np.concatenate([t.cost[at] - t.late_cost * t.is_late(*at) for t, at in served]))

    def solve_and_price(selection: Selection, rounds: int) -> tuple[Optimum, Selection, bool]:
        runner.monitor.step((rounds + 1) / (rounds + 3))
        leeway = leeways[rounds] if rounds < len(leeways) else np.inf
        ceiling = np.minimum(prices["sector"] + leeway * typical, 4 * instance.penalty)
        optimum, overflowed = _solve_restricted(instance, runner, selection, typical, ceiling)
        additions = {stage: _links_that_pay(instance, stage, optimum, rounds) for stage in STAGES}
        return optimum, additions, not (overflowed and leeway < np.inf)

    return generate_columns(instance, selection, solve_and_price)


def generate_columns(
    instance: Instance,
    selection: Selection,
    solve_and_price: Callable[[Selection, int], tuple[_T, Selection, bool]],
) -> _T:
    """Solve over the selected links and add those that pay, until none does.

    `solve_and_price` gets the links and the round. It gives a solution, the links that pay, and whether it may end.
    """
    rounds = 0
    while True:
        solution, paying, may_end = solve_and_price(selection, rounds)
        if may_end and not any(len(links.rows) for links in paying.values()):
            return solution
        selection = {s: merge_links(tier, selection[s], paying[s]) for s, tier in instance.tiers.items()}
        rounds += 1


def _first_links(instance: Instance, stage: Stage, price: np.ndarray, previous: Assignment | None) -> Links:
    tier, active = instance.tiers[stage], instance.active(stage)
    links = best_links(tier, price, np.flatnonzero(active), FIRST_LINKS)
    paid = tier.cost[links] + price[links.columns]
    regret = paid - _least_by_row(links, paid, len(active))[links.rows]
    spare = max(SPARE_LINKS, SPARE_LINKS_PER_SOURCE * len(active), SPARE_LINKS_PER_FACILITY * len(price))
    budget = int(active.sum() + spare)
    if len(regret) > budget:
        links = links.where(regret <= np.partition(regret, budget)[budget])
    stranded = np.bincount(links.rows, minlength=len(active)) == 0
    groups = [links, unserved_links((tier.demand > 0) & (stranded | (stage == "repair")))]
    if previous:
        used = previous[stage].links.where(previous[stage].columns != UNSERVED)
        groups.append(used.where(active[used.rows] & np.isfinite(tier.cost[used] + price[used.columns])))
    return merge_links(tier, *groups)


def _solve_restricted(
    instance: Instance, runner: Runner, selection: Selection, typical: float, ceiling: np.ndarray
) -> tuple[Optimum, bool]:
    """The optimum over the selected links, and whether a garage overflowed.

    Garages may overflow at the `ceiling` price, so that there is always a solution. Once that is above the
    penalty for a shortfall, any overflow makes some other link pay, so none is left when the loop ends.
    """
    model = build_model(instance, selection, settle=True)
    overflow = model.program.add_variables("overflow", ceiling)
    model.program.add_terms(model.parts["sector"].housed, overflow, 1.0)
    x, duals = runner.optimum(model.program, typical)

    prices: Prices = {}
    values: dict[Stage, np.ndarray] = {}
    for stage in reversed(STAGES):
        tier, links = instance.tiers[stage], selection[stage]
        floor = values["repair"][: len(ceiling)] if stage == "sector" and instance.two_stage else 0.0
        prices[stage] = np.where(tier.usable, np.maximum(duals[model.parts[stage].housed], floor), np.inf)
        paid = link_costs(instance, stage, links) + np.append(prices[stage], 0.0)[links.columns]
        values[stage] = _least_by_row(links, paid, len(tier.sources))
    optimum = _optimum(instance, model.assignment(x), prices, values, typical)
    return optimum, bool((x[overflow] > instance.noise).any())


def _optimum(
    instance: Instance,
    assignment: Assignment,
    prices: Prices,
    values: dict[Stage, np.ndarray],
    typical: float,
) -> Optimum:
    largest = max(np.abs(value[np.isfinite(value)]).max(initial=0.0) for value in values.values())
    tolerance = 1e-8 * typical + 1e-14 * largest
    return Optimum(instance, assignment, prices, values, tolerance, tolerance < 1e-7 * typical)


def _links_that_pay(instance: Instance, stage: Stage, optimum: Optimum, rounds: int) -> Links:
    tier, price = instance.tiers[stage], optimum.prices[stage]
    to_beat = np.where(instance.active(stage), optimum.values[stage] - optimum.tolerance, -np.inf)
    rows = np.flatnonzero(best_values(tier, price) < to_beat)
    groups = [
        best_links(tier, price, rows, ADDED_LINKS),
        unserved_links((tier.demand > 0) & (instance.unserved_cost(stage) < to_beat)),
    ]
    # Where all sources rank the facilities alike, their best links would open up only a few at each round.
    if len(rows) > len(price) > 10 * ADDED_LINKS and len(np.unique(groups[0].columns)) < len(price) / 10:
        drawn = Links(
            np.tile(rows, 2), np.random.default_rng(rounds).integers(len(price), size=2 * len(rows))
        )
        groups.append(drawn.where(tier.cost[drawn] + price[drawn.columns] < to_beat[drawn.rows]))
    return merge_links(tier, *groups)


def _least_by_row(links: Links, values: np.ndarray, rows: int) -> np.ndarray:
    """The least value of each row, for links in order of row; infinite for a row with none."""
    least = np.full(rows, np.inf)
    starts = np.flatnonzero(np.diff(links.rows, prepend=-1))
    least[links.rows[starts]] = np.minimum.reduceat(values, starts)
    return least
