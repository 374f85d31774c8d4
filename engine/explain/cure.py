"""The least extra capacity that removes a shortfall."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..choice.objectives.standards import mark_late_links, surcharged
from ..choice.problem.fixed_sites import solve_fixed_sites
from ..choice.problem.rules import Rules, Siting
from ..choice.proof.answer import optimise, whole_stages
from ..inputs.errors import SolverError
from ..inputs.network import TARGET_KIND, FacilityKind, Network, Stage
from ..model.estimate import full_prices
from ..model.formulation import Assignment, Flows, Links, link_costs, merge_links
from ..model.instance import Instance
from ..model.links import best_links, best_values
from ..solvers.runner import Runner, typical_size
from ..text.numbers import number
from ..text.wording import listed, place_title

NEAR_LINKS = 3


@dataclass(frozen=True)
class ExtraCapacity:
    """`amount` more at one facility, which brings its capacity to `capacity`."""

    kind: FacilityKind
    id: str
    amount: float
    capacity: float


def with_extra_capacity(network: Network, extras: Sequence[ExtraCapacity]) -> Network:
    for extra in extras:
        network = network.with_place(extra.kind, extra.id, capacity=extra.capacity)
    return network


def describe_extras(network: Network, extras: Sequence[ExtraCapacity]) -> str:
    """Such as "2 at Guilford and 1 at Haddam (3 in all)"."""
    places = listed([f"{number(e.amount)} at {place_title(network, e.kind, e.id)}" for e in extras])
    return places + (f" ({number(sum(extra.amount for extra in extras))} in all)" if len(extras) > 1 else "")


def find_cure(
    instance: Instance, assignment: Assignment, runner: Runner, time_limit: float | None
) -> tuple[tuple[ExtraCapacity, ...], float, bool]:
    """The extra capacity, the demand that none can serve, and whether the total is proven to be the least.

    Open facilities may grow without limit, at a price that outweighs all travel. So the total comes first, and
    among cures of that total, the cheapest plan, or if standards are kept, the cheapest of the least late.
    """
    plain, instance = instance, surcharged(mark_late_links(instance))
    tiers = {s: replace(tier, capacity=np.full(len(tier.open), np.inf)) for s, tier in instance.tiers.items()}
    roomy, sitings = replace(instance, tiers=tiers), {}
    for stage, tier in instance.tiers.items():
        if tier.facilities:
            nothing = np.zeros(len(tier.open))
            sitings[stage] = Siting(
                tier.open, nothing, tier.capacity, nothing + instance.penalty, nothing, None
            )
    rules, prices = Rules(roomy, whole_stages(instance.network), sitings), full_prices(roomy)
    least = {stage: best_values(tier, prices[stage]) for stage, tier in tiers.items()}
    incurable = float(sum(tier.demand[np.isinf(least[stage])].sum() for stage, tier in tiers.items()))
    if rules.whole:
        answer = optimise(rules, runner, time_limit)
        return _extras(instance, answer.assignment), incurable, answer.proven
    selection = {stage: _first_links(roomy, stage, prices[stage], assignment[stage]) for stage in tiers}
    sizes = least.values() if instance is plain else (tier.cheapest() for tier in plain.tiers.values())
    typical = typical_size(np.concatenate(list(sizes)))
    opened = {stage: siting.kept for stage, siting in sitings.items()}
    cured = solve_fixed_sites(rules, runner, selection, incurable, typical, opened)
    if cured is None:
        raise SolverError(
            f"{runner.label} could not work out a cure for the shortfall. Try the other solver."
        )
    return _extras(instance, cured.assignment), incurable, True


def _first_links(instance: Instance, stage: Stage, price: np.ndarray, flows: Flows) -> Links:
    """Each source's nearest links, and those of a similar plan that are still allowed."""
    tier, rows = instance.tiers[stage], np.flatnonzero(instance.active(stage))
    allowed = flows.where(np.isfinite(link_costs(instance, stage, flows.links)))
    return merge_links(tier, allowed, best_links(tier, price, rows, NEAR_LINKS))


def _extras(instance: Instance, assignment: Assignment) -> tuple[ExtraCapacity, ...]:
    extras = []
    for stage, tier in instance.tiers.items():
        excess = assignment[stage].loads(len(tier.open)) - tier.capacity
        for column in np.flatnonzero(excess > 10 * instance.noise):
            amount = math.ceil(excess[column] * 1e9 - 0.01) / 1e9
            capacity = round(float(tier.capacity[column]) + amount, 12)
            extras.append(ExtraCapacity(TARGET_KIND[stage], tier.facilities[column].id, amount, capacity))
    return tuple(sorted(extras, key=lambda extra: -extra.amount))
