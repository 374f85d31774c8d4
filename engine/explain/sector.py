"""Why a sector has the garage that it has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..costs.link_costs import stage_costs
from ..costs.minutes import empty_flows, link_minutes
from ..costs.reloads import unit_reload_costs
from ..inputs.network import Network, Rule, Sector
from ..model.instance import Instance, build_instance
from ..plans.plan import Flow, Plan, Reload, is_late
from ..text.numbers import number, significant
from ..text.wording import duration, length, listed, money
from .setting import network_of

SectorState = Literal[
    "used", "open", "full", "closed", "forbidden", "pinned_elsewhere", "too_far", "no_repair", "yard"
]
STATE_WORDS: dict[SectorState, str] = {
    "used": "serves it",
    "open": "has room",
    "full": "is full",
    "closed": "is closed",
    "forbidden": "is forbidden by a pin",
    "pinned_elsewhere": "is ruled out by a pin",
    "too_far": "is past the distance limit",
    "no_repair": "has no repair facility with room in reach",
    "yard": "is a salt yard",
}
MOST_REASONS = 3


@dataclass(frozen=True)
class Alternative:
    """One garage for a sector. Costs are per unit of equipment, and `amount` is what it serves in the plan.

    `repair_cost` is the garage's average in the plan if it serves the sector or is full. Otherwise it is that of
    its cheapest repair facility, preferring those with room, or None if it has none. `late` is true where its
    `minutes` pass the sector's standard. `truck_cost` is the part of `unit_cost` that is for owning trucks. No cost
    includes reloading, which is the same from any garage.
    """

    garage: str
    state: SectorState
    amount: float
    unit_cost: float
    repair_cost: float | None
    distance: float | None
    origin: str
    text: str
    minutes: float | None = None
    minutes_estimated: bool = False
    late: bool = False
    truck_cost: float = 0.0

    @property
    def total_cost(self) -> float:
        return self.unit_cost + (self.repair_cost or 0.0)


@dataclass(frozen=True)
class SectorExplanation:
    """`alternatives` are the garages that serve the sector, then others from the cheapest.

    `cost_lines` are the sector's driving, reloading and trucks in the plan, where it has more than the first.
    """

    sector: str
    alternatives: tuple[Alternative, ...]
    text: str
    standard: float | None = None
    reload: Reload | None = None
    cost_lines: tuple[str, ...] = ()


def explain_sector(network: Network, plan: Plan, sector_id: str, *, most: int = 8) -> SectorExplanation:
    """Compare a sector's garages with its `most` nearest, its current one and those that its pins name.

    The cheapest few that would be on time are always among them.
    """
    network = network_of(network, plan)
    sector = network.find("sector", sector_id)
    if sector is None:
        raise KeyError(f"There is no sector with the id {sector_id!r}.")
    instance, costs = build_instance(network), stage_costs(network, "sector")
    row = costs.cost[costs.row_of[sector_id]]
    built = {garage.id for garage in network.built("garage")}
    known = sorted(
        (cost, id) for cost, id in zip(row.tolist(), costs.targets) if cost == cost and id in built
    )
    pins = {
        pin.target: pin.rule
        for pin in network.pins_in_force
        if (pin.stage, pin.source) == ("sector", sector_id)
    }
    used = {flow.target: flow.amount for flow in plan.flows_from("sector", sector_id)}
    ids = [
        id for rank, (_, id) in enumerate(known) if rank < most or id in pins or id == sector.current_garage
    ]
    if (standard := network.standard(sector)) is not None:
        minutes = dict(zip(costs.targets, link_minutes(network, [sector_id], costs.targets)[0].tolist()))
        ids += [id for _, id in known if not is_late(minutes[id], standard)][:MOST_REASONS]
    ids = list(dict.fromkeys([*used, *ids, *(id for id, rule in pins.items() if rule == "fix")]))
    links = empty_flows(network, [(sector_id, id) for id in ids])
    alternatives = sorted(
        (_compare(instance, plan, sector, id, link, used.get(id, 0.0), pins) for id, link in zip(ids, links)),
        key=lambda option: (-option.amount, option.repair_cost is None, option.total_cost, option.garage),
    )
    if sector.demand and np.isinf(unit_reload_costs(network, [sector])[0]):
        text = f"{sector.name or sector.id} is unserved: it needs to reload, and can reach no salt."
        return SectorExplanation(sector_id, (), text, standard)
    text = _summarise(network, plan, sector, alternatives, "fix" in pins.values())
    text = " ".join([text, *_lateness(network, plan, sector, alternatives)])
    return SectorExplanation(
        sector_id,
        tuple(alternatives),
        text,
        standard,
        plan.reload_of(sector_id),
        tuple(_cost_lines(network, plan, sector_id)),
    )


def _cost_lines(network: Network, plan: Plan, sector: str) -> Iterator[str]:
    own = replace(plan, sector_flows=tuple(plan.flows_from("sector", sector)))
    reload = plan.reload_of(sector)
    if reload or own.extra_trucks:
        yield f"Driving: {money(network, own.driving_cost)}."
    if reload:
        away = "" if reload.distance is None else f", {length(network, reload.distance)} away"
        yield (
            f"Reloading: {money(network, own.reload_cost)}, for {number(reload.times)} in each round at "
            f"{network.name_of('garage', reload.facility)}{away}. That is the same from any garage."
        )
    if own.extra_trucks:
        cost = f"{money(network, own.truck_cost)}, as its" if own.truck_cost else "its"
        yield f"Trucks: {cost} hours of driving need {significant(own.extra_trucks, 2)} more trucks."


def _compare(
    instance: Instance,
    plan: Plan,
    sector: Sector,
    garage: str,
    link: Flow,
    amount: float,
    pins: dict[str, Rule],
) -> Alternative:
    network, tier = instance.network, instance.tiers["sector"]
    use = plan.facility("garage", garage)
    full = bool(use and use.full)
    repair_cost, repair_room = _repairs(instance, plan, garage, as_planned=bool(amount) or full)
    state: SectorState = "open"
    if amount:
        state = "used"
    elif (role := network.place("garage", garage).role) != "garage":
        state = role
    elif pins.get(garage) == "forbid":
        state = "forbidden"
    elif np.isinf(tier.cost[tier.row_of[sector.id], tier.column_of[garage]]):
        state = "pinned_elsewhere" if "fix" in pins.values() else "too_far"
    elif full:
        state = "full"
    elif not repair_room:
        state = "no_repair"
    measures = [] if link.distance is None else [length(network, link.distance)]
    measures += [] if link.minutes is None else [duration(link.minutes, link.minutes_estimated)]
    away = f" It is {listed(measures)} away{', which is late' if link.late else ''}." if measures else ""
    shares = (("repairs", repair_cost), ("trucks", link.unit_truck_cost))
    parts = listed([f"{money(network, cost)} is for {purpose}" for purpose, cost in shares if cost])
    text = (
        f"{network.name_of('garage', garage)} {STATE_WORDS[state]}.{away} Each unit of equipment costs "
        f"{money(network, link.unit_cost + (repair_cost or 0.0))}{parts and f', of which {parts}'}."
    )
    text += " Its travel is estimated." if link.origin == "estimated" else ""
    return Alternative(
        garage,
        state,
        amount,
        link.unit_cost,
        repair_cost,
        link.distance,
        link.origin,
        text,
        link.minutes,
        link.minutes_estimated,
        link.late,
        link.unit_truck_cost,
    )


def _repairs(instance: Instance, plan: Plan, garage: str, as_planned: bool) -> tuple[float | None, bool]:
    """A garage's repair cost per unit, and whether it can reach a repair facility with room."""
    if not instance.two_stage:
        return 0.0, True
    flows, tier = plan.flows_from("repair", garage), instance.tiers["repair"]
    if flows and as_planned:
        return sum(flow.cost for flow in flows) / sum(flow.amount for flow in flows), True
    options = []
    for facility, cost in zip(tier.facilities, tier.cost[tier.row_of[garage]].tolist()):
        use = plan.facility("repair", facility.id)
        if facility.open and cost < np.inf:
            options.append((bool(use and use.full), cost))
    return (min(options)[1], not min(options)[0]) if options else (None, False)


def _summarise(network: Network, plan: Plan, sector: Sector, options: list[Alternative], fixed: bool) -> str:
    name, used = sector.name or sector.id, [option for option in options if option.amount]
    if not sector.demand:
        return f"{name} has no demand, so it needs no garage."

    def garage(option: Alternative) -> str:
        return network.name_of("garage", option.garage)

    short = sum(short.amount for short in plan.shortfalls if (short.kind, short.id) == ("sector", sector.id))
    shares = [f"{garage(option)} ({number(option.amount)})" for option in used]
    served = (
        f"is served from {garage(used[0]) if len(used) == 1 and not short else listed(shares)}"
        if used
        else ""
    )
    sentences = [
        f"{name} {' and '.join(filter(None, [served, f'has {number(short)} unserved' if short else '']))}."
    ]
    if fixed:
        return f"{sentences[0]} A pin allows it no other garage."
    dearest = np.inf if short else max((option.total_cost for option in used), default=0.0)
    cheaper = [
        option
        for option in options
        if option.total_cost < dearest * (1 - 1e-9) and option.repair_cost is not None
    ]
    for option in sorted(cheaper, key=lambda option: option.total_cost)[:MOST_REASONS]:
        reason = _hindrance(network, plan, sector, option, used)
        if option.amount or short:
            sentences.append(f"{garage(option)} {reason}.")
        else:
            saving = money(network, dearest - option.total_cost)
            effect = (
                "would cost about the same"
                if saving == money(network, 0.0)
                else f"would save {saving} on each unit"
            )
            sentences.append(f"{garage(option)} {effect}, but {reason}.")
    if used and not short and not cheaper:
        repairs = ", counting repair trips" if network.repair_facilities else ""
        sentences.append(f"No garage is cheaper{repairs}.")
        if following := next((option for option in options if option.state == "open"), None):
            late = ", and be late" if following.late and not any(option.late for option in used) else ""
            extra = following.total_cost - dearest
            margin = (
                f"add {money(network, extra)} on each unit" if extra > 1e-9 * dearest else "cost the same"
            )
            sentences.append(f"The next with room, {garage(following)}, would {margin}{late}.")
    return " ".join(sentences)


def _lateness(network: Network, plan: Plan, sector: Sector, options: list[Alternative]) -> list[str]:
    """Sentences on why a late sector is late."""
    late, standard = [option for option in options if option.amount and option.late], network.standard(sector)
    if not late or standard is None:
        return []
    worst = max(late, key=lambda option: option.minutes or 0.0)
    wait = duration(worst.minutes or 0.0, worst.minutes_estimated)
    sentences = [f"It is late: it waits {wait}, and its standard is {duration(standard)}."]
    timely = [option for option in options if not option.late and option.minutes is not None]
    for option in timely[:MOST_REASONS]:
        reason, use = STATE_WORDS[option.state], plan.facility("garage", option.garage)
        if option.state == "used":
            reason = STATE_WORDS["full"] if use and use.full else "serves only part of it"
        elif option.state == "open" and _too_small(plan, sector, option.garage):
            reason = "has no room for the whole sector"
        elif option.state == "open":
            kept = network.settings.keep_standards
            reason = "this plan does not use it" if kept else "this plan does not keep to standards"
        sentences.append(f"{network.name_of('garage', option.garage)} is near enough, but {reason}.")
    return sentences if timely else [*sentences, "No garage is near enough."]


def _too_small(plan: Plan, sector: Sector, garage: str) -> bool:
    """Whether a sector that must stay whole does not fit in the room that a garage has left."""
    use = plan.facility("garage", garage)
    room = np.inf if use is None or use.capacity is None else use.capacity - use.load
    return "sector" in plan.whole and room < sector.demand


def _hindrance(
    network: Network, plan: Plan, sector: Sector, option: Alternative, used: list[Alternative]
) -> str:
    """Why a cheaper garage does not serve the sector, or more of it."""
    if option.state not in ("used", "open"):
        return STATE_WORDS[option.state]
    use = plan.facility("garage", option.garage)
    if use and use.full:
        return "is full, so it cannot take more"
    if network.settings.keep_standards and option.late and not all(other.late for other in used):
        return "is cheaper, but late" if option.amount else "would be late"
    if network.settings.move_threshold and any(other.garage == sector.current_garage for other in used):
        return (
            "the saving is too small to move it from its current garage"
            if not option.amount
            else "keeps the rest"
        )
    if _too_small(plan, sector, option.garage):
        return "has no room for the whole sector"
    if option.amount or "repair" in plan.whole:
        return "cannot take more without dearer repairs"
    return "has room that this plan does not use"
