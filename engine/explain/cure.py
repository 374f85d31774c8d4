"""The extra capacity that removes a shortfall.

It stays within each `expand_limit`, and serves the most demand, with the least room that has no price, then the
least late demand if standards are kept, then the least cost, priced room included.

`room_cost` is weighed on whole units, over all links up to 1,000 and each source's best few beyond that. With no
splits it is weighed as if divisible.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..checks.assumed import raised_capacity
from ..choice.objectives.standards import mark_late_links, surcharged
from ..choice.problem.fixed_sites import Allocation, solve_fixed_sites
from ..choice.problem.rules import Rules, Siting, build_choices, with_unserved
from ..choice.proof.answer import optimise, whole_stages
from ..costs.investment import whole_units, yearly_room_cost
from ..inputs.errors import SolverError
from ..inputs.network import TARGET_KIND, Facility, FacilityKind, Network, Stage
from ..model.column_generation import find_optimum
from ..model.estimate import full_prices
from ..model.formulation import Assignment, Flows, Links, all_links, link_costs, merge_links
from ..model.instance import Instance, Tier
from ..model.links import best_links, best_values
from ..model.rerouting import Room, reroute
from ..plans.plan import TOLERANCE
from ..solvers.program import Limits
from ..solvers.runner import Runner, typical_size
from ..text.numbers import number
from ..text.wording import listed, place_title

NEAR_LINKS = 3
# Whole units of room are sought among all links up to this many, and beyond it among each source's best few.
MOST_WHOLE_LINKS, WHOLE_SECONDS = 1000, 2.0


@dataclass(frozen=True)
class ExtraCapacity:
    """`amount` more at one facility, which brings its capacity to `capacity`."""

    kind: FacilityKind
    id: str
    amount: float
    capacity: float


class Cure(NamedTuple):
    """`incurable` is the demand that no room can serve. `assignment` is a plan that uses the `extras`."""

    extras: tuple[ExtraCapacity, ...]
    incurable: float
    proven: bool
    assignment: Assignment


def with_extra_capacity(network: Network, extras: Sequence[ExtraCapacity]) -> Network:
    """What is added comes off each `expand_limit`, and a capacity that was assumed stays so."""
    for extra in extras:
        facility = network.place(extra.kind, extra.id)
        left = None if facility.expand_limit is None else max(0.0, facility.expand_limit - extra.amount)
        network = network.with_place(
            extra.kind, extra.id, expand_limit=left, **raised_capacity(facility, extra.capacity)
        )
    return network


def describe_extras(network: Network, extras: Sequence[ExtraCapacity]) -> str:
    """Such as "2 at Guilford and 1 at Haddam (3 in all)"."""
    places = listed([f"{number(e.amount)} at {place_title(network, e.kind, e.id)}" for e in extras])
    return places + (f" ({number(sum(extra.amount for extra in extras))} in all)" if len(extras) > 1 else "")


def find_cure(instance: Instance, assignment: Assignment, runner: Runner, time_limit: float | None) -> Cure:
    """The best cure, from the `assignment` of a similar plan. Only with no splits can it be unproven."""
    plain, marked, network = instance, mark_late_links(instance), instance.network
    prices = {
        stage: np.array([room_price(network, f) for f in tier.facilities], dtype=float)
        for stage, tier in plain.tiers.items()
    }
    # Each aim outweighs all that a chain of shifts could change in those after it.
    dearest_room = 2 * sum(float(np.nanmax(np.append(price, 0.0))) for price in prices.values())
    instance = surcharged(marked, marked.penalty + dearest_room)
    tiers = {
        s: replace(tier, capacity=tier.capacity + _most_room(tier)) for s, tier in instance.tiers.items()
    }
    roomy, sitings = replace(instance, tiers=tiers), {}
    for stage, tier in instance.tiers.items():
        if tier.facilities:
            nothing, price = (
                np.zeros(len(tier.open)),
                np.nan_to_num(prices[stage], nan=instance.penalty + dearest_room),
            )
            sitings[stage] = Siting(tier.open, nothing, tier.capacity, price, nothing, None)
    rules, values = Rules(roomy, whole_stages(network), sitings), full_prices(roomy)
    least = {stage: best_values(tier, values[stage]) for stage, tier in tiers.items()}
    incurable = float(sum(tier.demand[np.isinf(least[stage])].sum() for stage, tier in tiers.items()))
    is_limited = any(np.isfinite(tier.capacity[tier.open]).any() for tier in tiers.values())
    if rules.whole:
        answer = optimise(rules, runner, time_limit)
        incurable = _unserved(answer.assignment) if is_limited else incurable
        return _cure(instance, answer.assignment, incurable, answer.proven)
    sizes = least.values() if instance is plain else (tier.cheapest() for tier in plain.tiers.values())
    typical = typical_size(np.concatenate(list(sizes)))
    rooms = {stage: Room(_most_room(instance.tiers[stage]), s.expand_cost) for stage, s in sitings.items()}
    if found := reroute(instance, assignment, 1e-9 * typical + 1e-14 * instance.penalty, rooms):
        return _cure(instance, _in_whole_units(rules, runner, Allocation(*found), 0.0, typical), 0.0)
    if is_limited:
        assignment = find_optimum(roomy, runner, assignment).assignment
        incurable = _unserved(assignment)
    selection = {stage: _first_links(roomy, stage, values[stage], assignment[stage]) for stage in tiers}
    opened = {stage: siting.kept for stage, siting in sitings.items()}
    cured = solve_fixed_sites(rules, runner, selection, incurable, typical, opened)
    if cured is None:
        raise SolverError(
            f"{runner.label} could not work out a cure for the shortfall. Try the other solver."
        )
    return _cure(instance, _in_whole_units(rules, runner, cured, incurable, typical), incurable)


def room_price(network: Network, facility: Facility) -> float | None:
    """What a unit of room costs a year, as a cure weighs it. None if that is not known."""
    if facility.expand_cost is None and (facility.room_cost is None or not network.settings.years):
        return None
    return (facility.expand_cost or 0.0) + yearly_room_cost(network, facility)


def _most_room(tier: Tier) -> np.ndarray:
    """A salt yard houses nothing, however large it is."""
    limits = [
        0.0 if f.salt_only else np.inf if f.expand_limit is None else f.expand_limit for f in tier.facilities
    ]
    return np.array(limits, dtype=float)


def _unserved(assignment: Assignment) -> float:
    total = sum(flows.unserved for flows in assignment.values())
    return total if total > TOLERANCE / 2 else 0.0


def _in_whole_units(
    rules: Rules, runner: Runner, cured: Allocation, allowance: float, typical: float
) -> Assignment:
    """The cure again with `room_cost` paid on whole units, if it has a part of one: two halves cost two."""
    instance = rules.instance
    once = {
        stage: np.array([yearly_room_cost(instance.network, f) for f in instance.tiers[stage].facilities])
        for stage in rules.sitings
    }

    def rounding_up(assignment: Assignment) -> float:
        rooms = (
            (s, assignment[s].loads(len(once[s])) - siting.capacity) for s, siting in rules.sitings.items()
        )
        return sum(
            price * (whole_units(n) - n) for s, room in rooms for price, n in zip(once[s], room) if n > 0
        )

    def true_cost(assignment: Assignment) -> float:
        return rules.assess(assignment, opened).cost + rounding_up(assignment)

    if rounding_up(cured.assignment) <= 1e-6 * typical:
        return cured.assignment
    selection, opened = all_links(instance), {stage: siting.kept for stage, siting in rules.sitings.items()}
    if sum(len(links.rows) for links in selection.values()) > MOST_WHOLE_LINKS:
        near = {s: _first_links(instance, s, cured.prices[s], cured.assignment[s]) for s in instance.tiers}
        selection = with_unserved(rules, near)
    built = build_choices(rules, selection, allowance, relaxed=True)
    program, most = built.model.program, math.ceil(instance.total_demand)
    for stage, price in once.items():
        built.fix(stage, opened[stage])
        family = program.variables[f"{TARGET_KIND[stage]}_expansion"]
        price = price[family.about[0][1]]
        room, price = family.positions[price > 0], price[price > 0]
        program.cost[room] -= price
        rows = program.add_constraints(f"{stage}_whole_room", "<=", 0 * price)
        program.add_terms(rows, room, 1.0)
        program.add_terms(
            rows, program.add_variables(f"{stage}_units", price, upper=most, integer=True), -1.0
        )
    x = runner.run(program, Limits(WHOLE_SECONDS), typical).x
    return cured.assignment if x is None else min(cured.assignment, built.model.assignment(x), key=true_cost)


def _first_links(instance: Instance, stage: Stage, price: np.ndarray, flows: Flows) -> Links:
    """Each source's nearest links, and those of a similar plan that are still allowed."""
    tier, rows = instance.tiers[stage], np.flatnonzero(instance.active(stage))
    allowed = flows.where(np.isfinite(link_costs(instance, stage, flows.links)))
    return merge_links(tier, allowed, best_links(tier, price, rows, NEAR_LINKS))


def _cure(instance: Instance, assignment: Assignment, incurable: float, proven: bool = True) -> Cure:
    extras = []
    for stage, tier in instance.tiers.items():
        excess = assignment[stage].loads(len(tier.open)) - tier.capacity
        for column in np.flatnonzero(excess > 10 * instance.noise):
            amount = math.ceil(excess[column] * 1e9 - 0.01) / 1e9
            capacity = round(float(tier.capacity[column]) + amount, 12)
            extras.append(ExtraCapacity(TARGET_KIND[stage], tier.facilities[column].id, amount, capacity))
    return Cure(tuple(sorted(extras, key=lambda extra: -extra.amount)), incurable, proven, assignment)
