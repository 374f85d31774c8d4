"""A plan that keeps every rule, made quickly from a fractional one, so that there is always one to show."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..model.formulation import UNSERVED, Assignment, Flows
from ..model.instance import Instance
from ..model.links import best_links
from ..model.pricing import find_optimum
from ..network import Stage
from ..solvers.runner import Runner
from .packing import pack_sectors
from .rules import Candidate, Opened, Rules

OPTIONS = 30


def round_opening(rules: Rules, shares: Opened, threshold: float) -> Opened:
    """Open the facilities with the largest shares: those above the threshold, and enough to hold the demand."""
    opened, demand = {}, 0.0
    for stage, tier in rules.instance.tiers.items():
        demand += tier.demand.sum()
        if siting := rules.sitings.get(stage):
            share = np.where(siting.kept, np.inf, shares[stage])
            order = np.array([at for at in np.argsort(-share, kind="stable") if tier.open[at]], dtype=np.intp)
            enough = np.searchsorted(np.cumsum(tier.capacity[order]), demand - rules.instance.noise) + 1
            count = max(enough, (share[order] > threshold).sum())
            opened[stage] = np.zeros(len(share), dtype=bool)
            opened[stage][order[:count][: siting.most]] = True
    return opened


def complete(rules: Rules, runner: Runner, opened: Opened, deadline: float) -> Candidate | None:
    """A plan with these facilities, less any that it leaves below their least load. None if one of those is locked."""
    while True:
        linear = find_optimum(only_open(rules.instance, opened), runner)
        candidate = rules.assess(linear.assignment, opened)
        if "sector" in rules.whole:
            prices = linear.prices["sector"]
            repairs = prices - linear.capacity_prices("sector")
            flows = candidate.assignment["sector"]
            packed = pack_sectors(
                rules.instance.tiers["sector"], flows, repairs, prices, deadline, runner.monitor
            )
            candidate = candidate._replace(assignment={**candidate.assignment, "sector": packed})
        if rules.whole:
            candidate = _make_whole(rules, candidate)
        low = underloaded(rules, candidate)
        if not any(flags.any() for flags in low.values()):
            return candidate
        closable = {stage: flags & ~rules.sitings[stage].kept for stage, flags in low.items()}
        if not any(flags.any() for flags in closable.values()):
            return None
        opened = {stage: candidate.opened[stage] & ~flags for stage, flags in closable.items()}


def only_open(instance: Instance, opened: Opened) -> Instance:
    return replace(
        instance, tiers={s: replace(t, open=opened.get(s, t.open)) for s, t in instance.tiers.items()}
    )


def underloaded(rules: Rules, candidate: Candidate) -> Opened:
    """The open facilities that are below their least load."""
    return {
        stage: candidate.opened[stage]
        & (candidate.assignment[stage].loads(len(siting.kept)) < siting.min_load * (1 - 1e-9) - 1e-7)
        for stage, siting in rules.sitings.items()
    }


def _make_whole(rules: Rules, split: Candidate) -> Candidate:
    """Place each demand in turn where the split plan has most of it, or else in the cheapest room left."""
    instance = only_open(rules.instance, split.opened)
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
    return rules.assess({stage: Flows.of(flows) for stage, flows in packer.flows.items()}, split.opened)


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
            if column != UNSERVED and column not in options[row]:
                options[row].append(column)
        return options
