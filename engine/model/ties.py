"""One plan among those of equal cost, the same whichever optimum the solver happened to find.

The optimal plans are exactly those that use only links on which a source pays its value, and that fill each
facility whose capacity has a price. Among them this takes the one that keeps most equipment on its current
link, and then the least in an arbitrary but fixed weight drawn from each link's ids.
"""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..inputs.network import STAGES
from ..solvers.program import Program
from ..solvers.runner import Runner
from .column_generation import Optimum, find_optimum
from .formulation import Assignment, Links, Selection, build_model, merge_links
from .instance import Instance, Tier
from .links import links_within, unserved_links

MOST_TIED_LINKS = 400_000
# Keeping a sector counts for more than keeping the repair links at both its garages.
LOYALTY = {"sector": 3.0, "repair": 1.0}


def best_assignment(instance: Instance, runner: Runner, previous: Assignment | None = None) -> Assignment:
    """The optimum of the linear model, with ties settled."""
    optimum = find_optimum(instance, runner, previous, warm=True)
    tied = _tied_links(optimum.instance, optimum)
    if tied is None:
        return optimum.assignment if previous is None else find_optimum(instance, runner).assignment
    model = build_model(instance, tied, settle=True)
    program = model.program
    for stage, part in model.parts.items():
        priced = part.load[optimum.capacity_prices(stage) > optimum.tolerance]
        program.lower[priced] = program.upper[priced]
    if not _has_cycle(program):
        return optimum.assignment
    # A unit kept on its current link must outweigh the arbitrary weights along any chain of shifts.
    loyalty = 2.0 * sum(len(tier.open) + 1 for tier in instance.tiers.values())
    for stage, part in model.parts.items():
        tier, links = instance.tiers[stage], part.links
        current = (tier.current[links.rows] == links.columns) & (links.columns >= 0)
        program.cost[part.flow] = _arbitrary_weights(tier, links) - loyalty * LOYALTY[stage] * current
    outcome = runner.run(program, typical=0.25)
    return optimum.assignment if outcome.x is None else model.assignment(outcome.x)


def _tied_links(instance: Instance, optimum: Optimum) -> Selection | None:
    """The links that some optimal plan may use, or None if there are too many to solve over."""
    selection = {}
    for stage in STAGES:
        tier, flows = instance.tiers[stage], optimum.assignment[stage]
        ceiling = np.where(instance.active(stage), optimum.values[stage] + optimum.tolerance, -np.inf)
        tied = links_within(tier, optimum.prices[stage], ceiling)
        if len(tied.rows) > MOST_TIED_LINKS:
            return None
        unserved = unserved_links((tier.demand > 0) & (instance.unserved_cost(stage) < ceiling))
        selection[stage] = merge_links(tier, tied, unserved, flows.where(flows.amounts > instance.noise))
    return selection


def _has_cycle(program: Program) -> bool:
    """Whether equipment could shift at all. A free variable is an edge between its one or two constraints."""
    outside = len(program.bound)
    ends = np.full((2, len(program.cost)), outside)
    ends[(program.values < 0).astype(int), program.columns] = program.rows
    group = list(range(outside + 1))

    def root(node: int) -> int:
        while group[node] != node:
            group[node] = group[group[node]]
            node = group[node]
        return node

    for first, second in ends.T[program.lower < program.upper].tolist():
        first, second = root(first), root(second)
        if first == second:
            return True
        group[first] = second
    return False


def _arbitrary_weights(tier: Tier, links: Links) -> np.ndarray:
    """A number in [0, 1) per link that depends on its two ids alone, so other edits leave it as it is."""
    mixed = _hashes(tier.sources)[links.rows] << np.uint64(32)
    mixed |= np.append(_hashes(tier.facilities), np.uint64(0))[links.columns]
    for _ in range(3):
        mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed >> np.uint64(34)) / 2.0**30


def _hashes(places: Sequence[Any]) -> np.ndarray:
    return np.array([zlib.crc32(ascii(place.id).encode()) for place in places], dtype=np.uint64)
