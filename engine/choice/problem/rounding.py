"""Rounding: whole facilities from shares of being open, and whole demands from split ones."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...inputs.network import Stage
from ...model.formulation import UNSERVED, Assignment, Flows
from ...model.instance import Instance
from ...model.links import best_links
from .rules import Candidate, Opened, Rules, only_open

OPTIONS = 30


def round_opening(rules: Rules, shares: Opened, threshold: float) -> Opened:
    """Open the facilities with the largest shares: those above the threshold, and enough to hold the demand."""
    opened = {}
    for stage, siting in rules.sitings.items():
        tier, demand = rules.instance.tiers[stage], rules.demand_through(stage) - rules.instance.noise
        capacity, share = (
            np.minimum(tier.capacity, demand + 1.0),
            np.where(siting.kept, np.inf, shares[stage]),
        )
        order = np.argsort(-share, kind="stable")
        order = order[tier.open[order]]
        enough = int(np.searchsorted(np.cumsum(capacity[order]), demand)) + 1
        count = min(max(enough, int((share[order] > threshold).sum()), siting.fewest), len(order))
        chosen, rest = np.split(order, [count if siting.most is None else min(count, siting.most)])
        # Where the count leaves too little room, the smallest give way to the largest of the rest.
        for larger in rest[np.argsort(-capacity[rest], kind="stable")][: len(chosen)]:
            smallest = np.where(siting.kept[chosen], np.inf, capacity[chosen]).argmin()
            if capacity[chosen].sum() >= demand or siting.kept[chosen[smallest]]:
                break
            chosen[smallest] = max(chosen[smallest], larger, key=lambda at: capacity[at])
        opened[stage] = np.isin(np.arange(len(share)), chosen)
    return opened


def make_whole(rules: Rules, split: Candidate) -> Candidate:
    """Place each demand in turn where the split plan has most of it, or else in the cheapest room left."""
    instance = only_open(rules.with_salt_at(split.opened).instance, split.opened)
    packer = _Packer(instance, rules.whole, split.assignment)
    queue = []
    for stage, tier in instance.tiers.items():
        flows = split.assignment[stage]
        served = flows.where(flows.columns != UNSERVED)
        largest = np.zeros(len(tier.demand))
        np.maximum.at(largest, served.rows, served.amounts)
        last = instance.unserved_cost(stage)
        queue += [
            (-last[row], -round(largest[row] / tier.demand[row], 6), -tier.demand[row], stage, row)
            for row in np.flatnonzero(tier.demand > 0).tolist()
        ]
    for *_, negative_demand, stage, row in sorted(queue):
        packer.flows[stage][row, UNSERVED] += -negative_demand - packer.place(stage, row, -negative_demand)
    return rules.assess(
        {stage: Flows.of(flows) for stage, flows in packer.flows.items()}, split.opened, split.yards
    )


def serves_in_part(rules: Rules, candidate: Candidate) -> bool:
    """In a shortfall a linear model may serve part of a source that must be served in full or not at all."""
    flows = (candidate.assignment[stage] for stage in rules.whole)
    return any(
        np.intersect1d(f.rows[f.columns == UNSERVED], f.rows[f.columns != UNSERVED]).size for f in flows
    )


def hold_whole_links(rules: Rules, found: Candidate) -> Instance:
    """The instance in which a whole source has only the link that it was given."""
    tiers = dict(rules.instance.tiers)
    for stage in rules.whole:
        flows = found.assignment[stage]
        links = flows.links.where(flows.columns != UNSERVED)
        cost = np.full(tiers[stage].cost.shape, np.inf)
        cost[links] = tiers[stage].cost[links]
        tiers[stage] = replace(tiers[stage], cost=cost)
    return replace(rules.instance, tiers=tiers)


class _Packer:
    def __init__(self, instance: Instance, whole: tuple[Stage, ...], guide: Assignment) -> None:
        self.instance, self.whole = instance, whole
        self.room = {
            stage: (tier.capacity + instance.noise / 2).tolist() for stage, tier in instance.tiers.items()
        }
        self.flows: dict[Stage, dict[tuple[int, int], float]] = {
            s: defaultdict(float) for s in instance.tiers
        }
        self.options = {stage: self._list_options(stage, guide[stage]) for stage in instance.tiers}

    def place(self, stage: Stage, row: int, amount: float) -> float:
        """Place as much of the amount as the rules allow, and return how much that is."""
        left = amount
        for column in self.options[stage][row]:
            taken = min(left, self._room_at(stage, column))
            if taken <= self.instance.noise or (stage in self.whole and taken < amount):
                continue
            self.room[stage][column] -= taken
            self.flows[stage][row, column] += taken
            left -= taken
            if stage == "sector" and self.instance.two_stage:
                self.place("repair", column, taken)
            if stage in self.whole:
                self.options[stage][row] = [column]
            if not left:
                break
        return amount - left

    def _room_at(self, stage: Stage, column: int) -> float:
        if stage == "repair" or not self.instance.two_stage:
            return self.room[stage][column]
        repairs = [self.room["repair"][repair] for repair in self.options["repair"][column]]
        return min(
            self.room[stage][column], max(repairs, default=0.0) if "repair" in self.whole else sum(repairs)
        )

    def _list_options(self, stage: Stage, guide: Flows) -> dict[int, list[int]]:
        tier = self.instance.tiers[stage]
        near = best_links(tier, np.where(tier.usable, 0.0, np.inf), np.arange(len(tier.sources)), OPTIONS)
        near = near.where(np.argsort(tier.cost[near], kind="stable"))
        used = guide.where(np.argsort(-guide.amounts, kind="stable"))
        options: dict[int, list[int]] = defaultdict(list)
        for row, column in zip(
            np.append(used.rows, near.rows).tolist(), np.append(used.columns, near.columns).tolist()
        ):
            if column != UNSERVED and column not in options[row] and tier.cost[row, column] < np.inf:
                options[row].append(column)
        return options
