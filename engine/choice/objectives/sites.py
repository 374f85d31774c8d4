"""Which facilities to keep, open and expand."""

from __future__ import annotations

import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...checks.faults import check_network
from ...checks.unlikely import unlikely_notes
from ...costs.investment import expansion_price, one_off_notes, yearly_one_offs
from ...inputs.errors import InputError, Problem, raise_errors
from ...inputs.network import (
    FACILITY_KINDS,
    TABLE_OF,
    TARGET_KIND,
    Facility,
    FacilityKind,
    Network,
    Role,
    Stage,
)
from ...model.instance import Tier, build_instance
from ...model.readback import read_plan
from ...plans.clock import Clock
from ...plans.monitor import UNWATCHED, Monitor
from ...plans.plan import FacilityUse, Plan
from ...solvers.runner import Runner
from ...solvers.status import SolverChoice
from ...text.numbers import number
from ...text.wording import listed, place_title
from ..problem.rules import Rules, Siting
from ..problem.salt import Salt
from ..proof.answer import Found, whole_stages
from ..proof.search import WarmStart
from .aims import Objective, aiming_for, optimise_for, with_most_garages
from .roles import is_held, may_be_garage, may_be_yard, must_be_garage, role_notes
from .whole_room import with_whole_room


class Count(NamedTuple):
    """The fewest and the most facilities of one kind that may be open."""

    fewest: int | None = None
    most: int | None = None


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
    min_garages: int | None = None,
    min_repair: int | None = None,
    objective: Objective = "cost",
) -> Plan:
    """The plan of least travel, fixed and expansion cost, when facilities of these `kinds` may open and close.

    Serving demand comes first, as in `solve`. A `locked` facility stays open or closed, and counts towards the
    limits if open. With no fixed costs, opening is free: every facility that saves travel is open, up to the limit.
    A garage with a `salt_only_cost` may become a salt yard, which does not count towards the limits.
    One-off amounts count from `today`, as in `investment.yearly_one_offs`. Any other `objective` comes
    before the cost: see `objectives`.
    """
    started = time.perf_counter()
    network, clock = aiming_for(objective, network), Clock(time_limit, monitor)
    counts: dict[FacilityKind, Count] = {
        "garage": Count(min_garages, max_garages),
        "repair": Count(min_repair, max_repair),
    }

    def search(priced: Network, seconds: float | None) -> Plan:
        choice = SiteChoice(priced, kinds, today, whole_sectors)
        rules = choice.rules(counts)
        with Runner(solver, monitor) as runner:
            return runner.attempt(lambda: choice.solve(rules, runner, seconds, objective=objective))[0]

    plan = search(network, time_limit)
    if objective in ("cost", "on_time"):
        plan = with_whole_room(network, today, plan, search, clock)
    return replace(plan, seconds=time.perf_counter() - started)


class SiteChoice:
    """A network made ready for choosing among some kinds of facility, under any counts."""

    def __init__(
        self,
        network: Network,
        kinds: Collection[FacilityKind],
        today: Network | None = None,
        whole_sectors: bool | None = None,
    ) -> None:
        if whole_sectors is not None:
            network = network.with_settings(whole_sectors=whole_sectors)
        raise_errors(check_network(network))
        if not set(kinds) <= set(FACILITY_KINDS):
            raise ValueError(f'The kinds must be a collection of "garage" and "repair", not {kinds!r}.')
        self.network, self.kinds, self.today, widest = network, kinds, today, network
        for kind in kinds:
            widest = _with_facilities(
                widest,
                kind,
                [_widened(f, expansion_price(network, kind, f.id, today)) for f in network.places(kind)],
            )
        self.instance = build_instance(widest)

    def rules(self, counts: Mapping[FacilityKind, Count]) -> Rules:
        for kind, count in counts.items():
            _check_count(self.network, kind, count, kind in self.kinds)
        sitings = {
            stage: _siting(self.network, tier, counts.get(TARGET_KIND[stage], Count()), self.today)
            for stage, tier in self.instance.tiers.items()
            if TARGET_KIND[stage] in self.kinds and tier.facilities
        }
        return Rules(self.instance, whole_stages(self.network), sitings, self._salt)

    @cached_property
    def _salt(self) -> Salt | None:
        if "garage" not in self.kinds:
            return None
        return Salt.of(
            self.instance, [self._yard_cost(f.id) for f in self.instance.tiers["sector"].facilities]
        )

    def _yard_cost(self, id: str) -> float:
        """What the choice pays for a yard there. One that must stay is no part of the choice."""
        place = self.network.place("garage", id)
        if not may_be_yard(place):
            return np.inf
        one_offs = yearly_one_offs(self.network, "garage", id, self.today, "yard")
        return 0.0 if is_held(place) else (place.salt_only_cost or 0.0) + one_offs

    def _yards(self, rules: Rules, answer: Found) -> np.ndarray:
        """The answer's yards, but one that is free is kept only if it is used or is a yard already."""
        places = [self.network.place("garage", f.id) for f in self.instance.tiers["sector"].facilities]
        free = np.array([self._yard_cost(place.id) == 0 for place in places])
        yards = free & [place.role == "yard" for place in places]
        if answer.yards is not None:
            yards |= answer.yards & (~free | _salt_in_use(rules, answer))
        return yards & ~answer.opened["sector"]

    def solve(
        self,
        rules: Rules,
        runner: Runner,
        time_limit: float | None,
        start: WarmStart | None = None,
        objective: Objective = "cost",
    ) -> tuple[Plan, WarmStart | None]:
        """The best plan, and a start for a search under other counts."""
        started, tell = time.perf_counter(), runner.monitor.best_so_far

        def plan_of(answer: Found) -> Plan:
            opened = {
                stage: _with_fewest_changes(self.network, rules, answer, stage) for stage in rules.sitings
            }
            plan = self.read(rules, replace(answer, opened=opened), runner.label)
            return replace(plan, seconds=time.perf_counter() - started, notes=(*plan.notes, *runner.notes))

        watch = None if tell is None else lambda answer: tell(plan_of(answer))
        answer = optimise_for(objective, rules, runner, time_limit, start=start, watch=watch)
        if objective == "fewest" and "sector" in rules.sitings:
            # Or garages that are idle and cost nothing would be left open.
            rules = with_most_garages(rules, answer.opened["sector"])
        return plan_of(answer), answer.start

    def read(self, rules: Rules, answer: Found, solver: str) -> Plan:
        """An answer as a checked plan, whose facilities say what opens and expands."""
        chosen = self.network
        for stage, opened in answer.opened.items():
            kind, ids = (
                TARGET_KIND[stage],
                [facility.id for facility in self.instance.tiers[stage].facilities],
            )
            yards = stage == "sector" and self._yards(rules, answer)
            roles = dict(zip(ids, np.where(opened, "garage", np.where(yards, "yard", "closed")).tolist()))
            chosen = _with_facilities(chosen, kind, [f.in_role(roles[f.id]) for f in chosen.places(kind)])
        plan = read_plan(self.instance, answer.assignment, solver, chosen)
        uses = tuple(_expanded(chosen, use) if use.kind in self.kinds else use for use in plan.facilities)
        plan = answer.qualify(replace(plan, facilities=uses))
        notes = [note for stage in rules.sitings for note in _idle_note(self.network, rules, plan, stage)]
        notes += role_notes(self.network) if "garage" in self.kinds else ()
        one_offs = one_off_notes(self.network) if self.kinds else ()
        doubts = [note for note in unlikely_notes(self.network) if note not in plan.notes] if one_offs else ()
        return replace(plan, notes=(*doubts, *plan.notes, *notes, *one_offs))


def apply_choices(network: Network, plan: Plan) -> Network:
    """The network with a plan's facilities in their roles and enlarged, so that `solve` gives the same total.

    What an expansion costs a year joins the facility's fixed cost, which its `paid_room` records, and what it adds
    comes off its `expand_limit`. The plan is for now, so only a locked facility keeps its `change_year`.
    """

    def applied(facility: Facility, use: FacilityUse | None) -> Facility:
        if facility.change_year and not facility.locked:
            facility = replace(facility, change_year=0.0)
        if use is None or not use.expansion:
            return facility.in_role(use.role) if use else facility
        limit = None if facility.expand_limit is None else max(0.0, facility.expand_limit - use.expansion)
        cost = use.fixed_cost + use.expansion_cost
        return replace(
            facility.in_role(use.role),
            capacity=use.capacity,
            fixed_cost=cost,
            expand_limit=limit,
            paid_room=facility.paid_room + use.expansion,
        )

    for kind in FACILITY_KINDS:
        network = _with_facilities(
            network, kind, [applied(f, plan.facility(kind, f.id)) for f in network.places(kind)]
        )
    return network.with_settings(whole_sectors="sector" in plan.whole) if network.sectors else network


def _check_count(network: Network, kind: FacilityKind, count: Count, chosen: bool) -> None:
    for limit in count:
        if limit is not None and (limit < 0 or limit != int(limit)):
            raise ValueError(
                f"A limit on the number of facilities must be a whole number from 0, not {limit!r}."
            )
    fewest, most, places = count.fewest or 0, count.most, network.places(kind)
    kept = [f.name or f.id for f in places if f.role == "garage" and (f.locked or not chosen)]
    available = sum(may_be_garage(f) if chosen else f.role == "garage" for f in places)
    field = "locked" if chosen else "open"
    if most is not None and fewest > most:
        fault = f"At least {number(fewest)} must be open, but at most {number(most)} may be."
        field, remedy = "", "Lower the first number, or raise the second."
    elif most is not None and len(kept) > most:
        fault = f"At most {number(most)} may be open, but {number(len(kept))} must stay open: {listed(kept)}."
        remedy = "Raise the limit, or unlock some."
    elif fewest > available:
        fault = f"At least {number(fewest)} must be open, but only {number(available)} can be."
        remedy = "Ask for fewer, add candidates, or unlock those that are closed."
    else:
        return
    remedy = remedy if chosen or not field else "Let the solver choose among them too."
    raise InputError([Problem(TABLE_OF[kind], "", field, fault, remedy)])


def _with_facilities(network: Network, kind: FacilityKind, facilities: Sequence[Facility]) -> Network:
    if kind == "garage":
        return replace(network, garages=tuple(facilities))
    return replace(network, repair_facilities=tuple(facilities))


def _widened(facility: Facility, price: float | None) -> Facility:
    capacity = facility.capacity
    if capacity is not None and price is not None:
        capacity = None if facility.expand_limit is None else capacity + facility.expand_limit
    role: Role = "garage" if may_be_garage(facility) else "yard" if may_be_yard(facility) else "closed"
    return replace(facility.in_role(role), capacity=capacity)


def _siting(network: Network, tier: Tier, count: Count, today: Network | None) -> Siting:
    places = [network.place(TARGET_KIND[tier.stage], facility.id) for facility in tier.facilities]
    one_offs = [yearly_one_offs(network, TARGET_KIND[tier.stage], place.id, today) for place in places]
    return Siting(
        kept=np.array([must_be_garage(place) for place in places], dtype=bool),
        fixed_cost=np.array([place.fixed_cost for place in places], dtype=float) + one_offs,
        capacity=np.array(
            [np.inf if place.capacity is None else place.capacity for place in places], dtype=float
        ),
        expand_cost=np.array(
            [expansion_price(network, TARGET_KIND[tier.stage], p.id, today) or 0.0 for p in places],
            dtype=float,
        ),
        min_load=np.array([place.min_load for place in places], dtype=float),
        most=None if count.most is None else int(count.most),
        fewest=int(count.fewest or 0),
    )


def _expanded(network: Network, use: FacilityUse) -> FacilityUse:
    place, load = network.place(use.kind, use.id), use.load
    if place.has_room_price and place.capacity is not None and load > place.capacity + 1e-9:
        extra = round(load - place.capacity, 10)
        use = use._replace(capacity=load, expansion=extra, expansion_cost=extra * (place.expand_cost or 0.0))
    return use


def _salt_in_use(rules: Rules, answer: Found) -> np.ndarray:
    opened = answer.opened["sector"]
    if rules.salt is None or answer.yards is None:
        return np.zeros(len(opened), dtype=bool)
    return rules.salt.in_use(rules.salt.served(answer.assignment["sector"]), opened | answer.yards)


def _with_fewest_changes(network: Network, rules: Rules, answer: Found, stage: Stage) -> np.ndarray:
    """An idle facility that costs nothing is no reason for a change, so it stays as it is if the counts allow."""
    siting, tier, opened = rules.sitings[stage], rules.instance.tiers[stage], answer.opened[stage]
    idle = answer.assignment[stage].loads(len(opened)) <= rules.instance.noise
    free = idle & (siting.fixed_cost == 0) & (siting.min_load == 0) & rules.undecided(stage)
    if stage == "sector":
        free &= ~_salt_in_use(rules, answer)
    was_open = np.array([network.place(TARGET_KIND[stage], f.id).role == "garage" for f in tier.facilities])
    chosen = opened & ~free
    spare = None if siting.most is None else siting.most - chosen.sum()
    chosen[np.flatnonzero(free & was_open)[:spare]] = True
    chosen[np.flatnonzero(opened & ~chosen)[: max(0, siting.fewest - chosen.sum())]] = True
    return chosen


def _idle_note(network: Network, rules: Rules, plan: Plan, stage: Stage) -> list[str]:
    uses = [use for use in plan.facilities if use.kind == TARGET_KIND[stage] and use.role == "garage"]
    salt = {("garage", reload.facility) for reload in plan.reloads}
    idle = [
        use for use in uses if not (use.load or network.place(use.kind, use.id).locked or use[:2] in salt)
    ]
    if not idle or len(uses) != rules.sitings[stage].fewest:
        return []
    names = listed([place_title(network, use.kind, use.id, "label") for use in idle])
    return [f"Open only to make up the number asked for, with nothing to serve: {names}."]
