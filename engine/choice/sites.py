"""Which facilities to keep, open and expand."""

from __future__ import annotations

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import check_network
from ..errors import InputError, Problem, raise_errors
from ..investment import one_off_notes, yearly_one_offs
from ..minutes import keeps_standards
from ..model.instance import Tier, build_instance
from ..model.readback import read_plan
from ..monitor import UNWATCHED, Monitor
from ..network import FACILITY_KINDS, STAGES, TABLE_OF, TARGET_KIND, Facility, FacilityKind, Network
from ..plan import TOLERANCE, FacilityUse, Plan
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice
from ..wording import listed
from .answer import Answer, whole_stages
from .rules import Rules, Siting
from .standards import optimise_service


@dataclass(frozen=True)
class CurvePoint:
    """The best plan with at most `count` facilities of a kind open."""

    count: int
    plan: Plan


def choose_sites(
    network: Network,
    *,
    max_garages: int | None = None,
    max_repair: int | None = None,
    kinds: Collection[FacilityKind] = FACILITY_KINDS,
    today: Network | None = None,
    whole_sectors: bool | None = None,
    time_limit: float | None = None,
    solver: SolverChoice = "auto",
    monitor: Monitor = UNWATCHED,
) -> Plan:
    """The plan of least travel, fixed and expansion cost, when facilities of these `kinds` may open and close.

    Serving demand comes first, as in `solve`. A `locked` facility stays open or closed, and counts towards the
    limit if open. With no fixed costs, opening is free: every facility that saves travel is open, up to the limit.
    One-off amounts count from `today`, as in `investment.yearly_one_offs`.
    """
    started = time.perf_counter()
    if whole_sectors is not None:
        network = network.with_settings(whole_sectors=whole_sectors)
    raise_errors(check_network(network))
    if not set(kinds) <= set(FACILITY_KINDS):
        raise ValueError(f'The kinds must be a collection of "garage" and "repair", not {kinds!r}.')
    limits = {"garage": max_garages, "repair": max_repair}
    for kind in FACILITY_KINDS:
        _check_limit(network, kind, limits[kind], kind in kinds)
    widest = network
    for kind in kinds:
        widest = _with_facilities(widest, kind, [_widened(facility) for facility in network.places(kind)])
    instance = build_instance(widest)
    sitings = {
        stage: _siting(network, instance.tiers[stage], limits[TARGET_KIND[stage]], today)
        for stage in STAGES
        if TARGET_KIND[stage] in kinds and instance.tiers[stage].facilities
    }
    rules = Rules(instance, whole_stages(network), sitings)
    with Runner(solver, monitor) as runner:
        answer = optimise_service(rules, runner, time_limit)
    plan = read_plan(instance, answer.assignment, runner.label)
    plan = answer.qualify(replace(plan, facilities=_chosen_uses(network, rules, answer, plan)))
    notes = (*plan.notes, *one_off_notes(network), *runner.notes)
    return replace(plan, seconds=time.perf_counter() - started, notes=notes)


def apply_choices(network: Network, plan: Plan) -> Network:
    """The network with a plan's facilities open, closed and enlarged, so that `solve` gives the same total.

    What an expansion costs joins the facility's fixed cost, and what it adds comes off its `expand_limit`.
    """

    def applied(facility: Facility, use: FacilityUse | None) -> Facility:
        if use is None or not use.expansion:
            return replace(facility, open=use.open) if use else facility
        limit = None if facility.expand_limit is None else max(0.0, facility.expand_limit - use.expansion)
        cost = use.fixed_cost + use.expansion_cost
        return replace(facility, open=use.open, capacity=use.capacity, fixed_cost=cost, expand_limit=limit)

    for kind in FACILITY_KINDS:
        network = _with_facilities(
            network, kind, [applied(f, plan.facility(kind, f.id)) for f in network.places(kind)]
        )
    return network.with_settings(whole_sectors="sector" in plan.whole) if network.sectors else network


def cost_curve(
    network: Network,
    kind: FacilityKind,
    *,
    counts: Sequence[int] | None = None,
    max_other: int | None = None,
    kinds: Collection[FacilityKind] | None = None,
    today: Network | None = None,
    whole_sectors: bool | None = None,
    time_limit: float | None = None,
    solver: SolverChoice = "auto",
    monitor: Monitor = UNWATCHED,
) -> tuple[CurvePoint, ...]:
    """`choose_sites` for each limit on the number of one kind of facility, from the largest down.

    By default the counts run from all that may open down to the first that adds to the shortfall, and only this
    kind is chosen. With both `kinds`, `max_other` limits the other. `time_limit` is for each point.
    """
    places = network.places(kind)
    fewest = max(1, sum(f.locked and f.open for f in places))
    available = sum(f.open or not f.locked for f in places)
    wanted = sorted(set(range(fewest, available + 1) if counts is None else counts), reverse=True)
    points: list[CurvePoint] = []
    for step, count in enumerate(wanted):
        plan = points[-1].plan if points else None
        if plan is None or sum(use.open for use in plan.facilities if use.kind == kind) > count:
            plan = choose_sites(
                network,
                max_garages=count if kind == "garage" else max_other,
                max_repair=count if kind == "repair" else max_other,
                kinds={kind, *(kinds or ())},
                today=today,
                whole_sectors=whole_sectors,
                time_limit=time_limit,
                solver=solver,
                monitor=monitor.part(step / len(wanted), (step + 1) / len(wanted)),
            )
        points = [_better_of(point, plan, network, today) for point in points] + [CurvePoint(count, plan)]
        if counts is None and plan.unserved > points[0].plan.unserved + TOLERANCE:
            break
    return tuple(points)


def _better_of(point: CurvePoint, plan: Plan, network: Network, today: Network | None) -> CurvePoint:
    """A search that ran out of time may be beaten by a plan with fewer facilities, which it allows too."""
    old = point.plan
    if old.status != "time_limit" or plan.unserved > old.unserved + TOLERANCE:
        return point
    old_cost, cost = (
        p.total_cost + sum(yearly_one_offs(network, u.kind, u.id, today) for u in p.facilities if u.open)
        for p in (old, plan)
    )
    later = round(plan.late - old.late, 5) if keeps_standards(network) else 0.0
    if plan.unserved > old.unserved - TOLERANCE and (later, cost) >= (0.0, old_cost):
        return point
    bound = old_cost - old.total_cost * (old.gap or 0.0) if (old.gap or 0.0) < 1 else -np.inf
    gap = min(1.0, max(0.0, cost - bound) / plan.total_cost) if plan.total_cost else 0.0
    return CurvePoint(point.count, replace(plan, status="time_limit", gap=gap))


def _check_limit(network: Network, kind: FacilityKind, most: int | None, chosen: bool) -> None:
    if most is None:
        return
    if most < 0 or most != int(most):
        raise ValueError(f"A limit on the number of facilities must be a whole number from 0, not {most!r}.")
    kept = [f.name or f.id for f in network.places(kind) if f.open and (f.locked or not chosen)]
    if len(kept) > most:
        fault = f"At most {most} may be open, but {len(kept)} must stay open: {listed(kept)}."
        remedy = "Raise the limit, or unlock some." if chosen else "Let the solver choose among them too."
        raise InputError([Problem(TABLE_OF[kind], "", "locked" if chosen else "open", fault, remedy)])


def _with_facilities(network: Network, kind: FacilityKind, facilities: Sequence[Facility]) -> Network:
    if kind == "garage":
        return replace(network, garages=tuple(facilities))
    return replace(network, repair_facilities=tuple(facilities))


def _widened(facility: Facility) -> Facility:
    capacity = facility.capacity
    if capacity is not None and facility.expand_cost is not None:
        capacity = None if facility.expand_limit is None else capacity + facility.expand_limit
    return replace(facility, open=facility.open or not facility.locked, capacity=capacity)


def _siting(network: Network, tier: Tier, most: int | None, today: Network | None) -> Siting:
    places = [network.place(TARGET_KIND[tier.stage], facility.id) for facility in tier.facilities]
    one_offs = [yearly_one_offs(network, TARGET_KIND[tier.stage], place.id, today) for place in places]
    return Siting(
        kept=np.array([place.locked and place.open for place in places], dtype=bool),
        fixed_cost=np.array([place.fixed_cost for place in places], dtype=float) + one_offs,
        capacity=np.array(
            [np.inf if place.capacity is None else place.capacity for place in places], dtype=float
        ),
        expand_cost=np.array([place.expand_cost or 0.0 for place in places], dtype=float),
        min_load=np.array([place.min_load for place in places], dtype=float),
        most=None if most is None else int(most),
    )


def _chosen_uses(network: Network, rules: Rules, answer: Answer, plan: Plan) -> tuple[FacilityUse, ...]:
    uses = {(use.kind, use.id): use for use in plan.facilities}
    for stage, siting in rules.sitings.items():
        kind, opened = TARGET_KIND[stage], answer.opened[stage].tolist()
        spare = len(opened) if siting.most is None else siting.most - sum(opened)
        for facility, is_open, cost in zip(rules.instance.tiers[stage].facilities, opened, siting.fixed_cost):
            place, load = network.place(kind, facility.id), uses[kind, facility.id].load
            # An idle facility that costs nothing is no reason for a change.
            if not is_open and place.open and spare > 0 and not cost and not place.min_load:
                is_open, spare = True, spare - 1
            use = FacilityUse(kind, place.id, is_open, place.capacity, load, place.fixed_cost * is_open)
            if place.expand_cost is not None and place.capacity is not None and load > place.capacity + 1e-9:
                extra = round(load - place.capacity, 10)
                use = use._replace(capacity=load, expansion=extra, expansion_cost=extra * place.expand_cost)
            uses[kind, place.id] = use
    return tuple(uses.values())
