"""Today's assignments, priced as they stand."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..checks.faults import check_network
from ..choice.problem.rules import Rules
from ..choice.proof.answer import Found, optimise, whole_stages
from ..costs.link_costs import distance_limit, price_links
from ..costs.reloads import unit_reload_costs
from ..inputs.errors import raise_errors
from ..inputs.network import (
    FACILITY_KINDS,
    SOURCE_KINDS,
    STAGES,
    TABLE_OF,
    TARGET_KIND,
    Facility,
    FacilityKind,
    Network,
    Pin,
    Sector,
)
from ..model.formulation import UNSERVED, Assignment, Flows
from ..model.instance import LIMIT_SLACK, Instance, build_instance
from ..model.readback import clean, describe, verify
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import TOLERANCE, Breach, Plan
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice
from ..text.numbers import number
from ..text.wording import counted, length, place_title


def price_current(
    network: Network,
    *,
    solver: SolverChoice = "auto",
    time_limit: float | None = None,
    monitor: Monitor = UNWATCHED,
) -> Plan:
    """The baseline: sectors stay with `current_garage`, and garages and other sites with `current_repair`.

    Pins are ignored. A capacity, distance limit or closure that this breaks is listed in `Plan.breaches`, and a
    closed facility or salt yard that it uses counts as open. What has no current assignment is optimised in the
    room left, by cost alone: lateness is reported, whether or not standards are kept.
    """
    started = time.perf_counter()
    network = replace(network, pins=()).with_settings(move_threshold=0.0)
    raise_errors(check_network(network))
    pins = tuple(_current_links(network))
    relaxed = replace(build_instance(_make_room(network, pins).with_pins(*pins)), current_first=True)

    def checked_answer() -> tuple[Found, Assignment]:
        answer = optimise(Rules(relaxed, whole_stages(network)), runner, time_limit)
        assignment = clean(relaxed, answer.assignment)
        verify(relaxed, assignment, runner.label)
        return answer, assignment

    with Runner(solver, monitor) as runner:
        answer, assignment = runner.attempt(checked_answer)
    assignment = _overfill_repairs(relaxed, assignment)
    plan = answer.qualify(
        describe(relaxed, assignment, runner.label, _open_where_used(network, relaxed, assignment))
    )
    breaches = (*_facility_breaches(network, plan), *_distance_breaches(network, plan))
    notes = plan.notes + _note_unassigned(plan, pins)
    return replace(
        plan,
        breaches=breaches,
        notes=(*notes, *runner.notes),
        seconds=time.perf_counter() - started,
    )


def _current_links(network: Network) -> Iterator[Pin]:
    for stage in STAGES:
        for kind in SOURCE_KINDS[stage]:
            for place in network.places(kind):
                target = place.current_garage if isinstance(place, Sector) else place.current_repair
                if target and network.find(TARGET_KIND[stage], target):
                    yield Pin(stage, place.id, target)


def _open_where_used(network: Network, instance: Instance, assignment: Assignment) -> Network:
    for stage, tier in instance.tiers.items():
        for facility, load in zip(tier.facilities, assignment[stage].loads(len(tier.open))):
            if load and network.place(TARGET_KIND[stage], facility.id).role != "garage":
                network = network.with_place(TARGET_KIND[stage], facility.id, open=True, salt_only=False)
    return network


def _make_room(network: Network, pins: tuple[Pin, ...]) -> Network:
    """Open and enlarge facilities just enough for what is assigned to them today."""
    loads: dict[str, dict[str, float]] = {kind: defaultdict(float) for kind in FACILITY_KINDS}
    for pin in sorted(pins, key=lambda pin: (pin.stage != "sector", pin.source)):
        source = network.find("sector" if pin.stage == "sector" else "site", pin.source)
        loads[TARGET_KIND[pin.stage]][pin.target] += source.demand if source else loads["garage"][pin.source]

    def enlarged(facility: Facility, load: float) -> Facility:
        room = facility.capacity if facility.role == "garage" else 0.0
        return (
            facility if room is None or load <= room else replace(facility.in_role("garage"), capacity=load)
        )

    for kind in FACILITY_KINDS:
        places = tuple(enlarged(facility, loads[kind][facility.id]) for facility in network.places(kind))
        network = replace(network, **{TABLE_OF[kind]: places})  # type: ignore[arg-type]
    return network


def _overfill_repairs(instance: Instance, assignment: Assignment) -> Assignment:
    """Keep the current assignments that lacked only room for repairs, by overfilling a repair facility."""
    kept, stuck = {}, {}
    for stage, tier in instance.tiers.items():
        flows, current = assignment[stage], tier.current
        if stage == "sector":
            current = np.where(np.isinf(unit_reload_costs(instance.network, tier.sources)), UNSERVED, current)
        kept[stage] = flows._replace(
            columns=np.where(flows.columns == UNSERVED, current[flows.rows], flows.columns)
        )
        stuck[stage] = kept[stage].where(kept[stage].columns != flows.columns)
    garages = stuck["sector"].columns
    repairs = [_repair_for(instance, assignment["repair"], garage) for garage in garages.tolist()]
    extra = Flows(garages, np.array(repairs, dtype=np.intp), stuck["sector"].amounts)
    return clean(instance, {"sector": _summed(kept["sector"]), "repair": _summed(kept["repair"], extra)})


def _repair_for(instance: Instance, flows: Flows, garage: int) -> int:
    """A garage's current repair facility, else the one that it uses most, else its cheapest."""
    tier, used = instance.tiers["repair"], flows.where(flows.rows == garage)
    if tier.current[garage] >= 0:
        return int(tier.current[garage])
    if len(used.rows):
        return int(used.columns[used.amounts.argmax()])
    choices = np.flatnonzero(tier.open) if tier.open.any() else np.arange(len(tier.open))
    costs = tier.cost[garage, choices]
    if np.isinf(costs).all():
        pairs = [(tier.sources[garage].id, tier.facilities[column].id) for column in choices.tolist()]
        costs = [link.unit_cost for link in price_links(instance.network, "repair", pairs)]
    return int(choices[np.argmin(costs)])


def _summed(*groups: Flows) -> Flows:
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for flows in groups:
        for row, column, amount in zip(*(part.tolist() for part in flows)):
            totals[row, column] += amount
    return Flows.of(totals)


def _facility_breaches(network: Network, plan: Plan) -> Iterator[Breach]:
    for use in plan.facilities:
        name, load = place_title(network, use.kind, use.id), number(use.load)
        if use.load and (role := network.place(use.kind, use.id).role) != "garage":
            state = "a salt yard" if role == "yard" else "closed"
            yield Breach(
                "closed", use.kind, use.id, use.load, f"{name} is {state}, but has a load of {load}."
            )
        if use.capacity is not None and use.load > use.capacity + TOLERANCE * max(1.0, use.capacity):
            excess = use.load - use.capacity
            text = f"{name} has a load of {load}, which is {number(excess)} over its capacity."
            yield Breach("capacity", use.kind, use.id, excess, text)


def _distance_breaches(network: Network, plan: Plan) -> Iterator[Breach]:
    for stage in STAGES:
        limit = distance_limit(network, stage)
        for flow in plan.flows(stage):
            kind = network.source_kind(stage, flow.source)
            if (
                kind
                and limit is not None
                and flow.distance is not None
                and flow.distance > limit * LIMIT_SLACK
            ):
                text = (
                    f"{network.name_of(kind, flow.source)} is {length(network, flow.distance)} from "
                    f"{network.name_of(TARGET_KIND[stage], flow.target)}, past the limit of {length(network, limit)}."
                )
                yield Breach("distance", kind, flow.source, flow.distance - limit, text, flow.target)


def _note_unassigned(plan: Plan, pins: tuple[Pin, ...]) -> tuple[str, ...]:
    notes = []
    for stage, noun, target in (("sector", "sector", "garage"), ("repair", "site", "repair facility")):
        flows = plan.sector_flows if stage == "sector" else plan.repair_flows
        free = {flow.source for flow in flows} - {pin.source for pin in pins if pin.stage == stage}
        if free:
            notes.append(
                f"For {counted(len(free), noun)} with no current {target}, the solver chose the best."
            )
    return tuple(notes)


def todays_loads(network: Network) -> dict[tuple[FacilityKind, str], float]:
    """The load of each facility, for the kinds of which the study says who serves every place today."""
    if not all(sector.current_garage for sector in network.sectors):
        return {}
    loads: dict[tuple[FacilityKind, str], float] = {("garage", garage.id): 0.0 for garage in network.garages}
    for sector in network.sectors:
        key: tuple[FacilityKind, str] = "garage", sector.current_garage or ""
        loads[key] = loads.get(key, 0.0) + sector.demand
    sites = [(garage.current_repair, loads["garage", garage.id]) for garage in network.garages]
    sites += [(site.current_repair, site.demand) for site in network.other_sites]
    if all(repair or not load for repair, load in sites):
        for facility in network.repair_facilities:
            loads["repair", facility.id] = sum(load for repair, load in sites if repair == facility.id)
    return loads
