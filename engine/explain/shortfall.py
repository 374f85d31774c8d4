"""Which demand is unserved, why, and what would cure it.

The cause is found by following every chain of moves that could make room, to the pins, limits and full facilities
that end them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..choice.proof.answer import rule_name
from ..costs.link_costs import distance_limit, stage_costs
from ..costs.reloads import unit_reload_costs
from ..inputs.network import NOUN_OF, TARGET_KIND, FacilityKind, Kind, Network, Pin, Stage
from ..model.formulation import UNSERVED, Assignment
from ..model.instance import Instance, build_instance
from ..model.readback import read_assignment
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import TOLERANCE, Plan, Unserved
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice
from ..text.numbers import number
from ..text.wording import length, listed, place_title, to_be
from .cure import ExtraCapacity, describe_extras, find_cure, room_price, with_extra_capacity
from .setting import network_of

Reason = Literal["out_of_reach", "pin", "full", "whole", "time_limit", "no_salt"]
_ROLE_NOTES = {"garage": "", "yard": " (salt only)", "closed": " (closed)"}


@dataclass(frozen=True)
class Cause:
    """Why one sector or other site is short. `full` and `pins` are the facilities and pins in its way."""

    kind: Kind
    id: str
    amount: float
    reason: Reason
    full: tuple[tuple[FacilityKind, str], ...]
    pins: tuple[Pin, ...]
    text: str


@dataclass(frozen=True)
class ShortfallExplanation:
    """`cure` serves all but `incurable`, which no capacity can reach. `text` is about the cure."""

    causes: tuple[Cause, ...]
    cure: tuple[ExtraCapacity, ...]
    incurable: float
    text: str

    def apply(self, network: Network) -> Network:
        """The network with the cure's capacities."""
        return with_extra_capacity(network, self.cure)


def explain_shortfall(
    network: Network,
    plan: Plan,
    *,
    solver: SolverChoice = "auto",
    time_limit: float | None = 30.0,
    monitor: Monitor = UNWATCHED,
) -> ShortfallExplanation:
    """The causes and cure of a plan's shortfall. `time_limit` applies where sectors or sites are whole."""
    network = network_of(network, plan)
    if not plan.shortfalls:
        return ShortfallExplanation((), (), 0.0, "All demand is served.")
    instance = build_instance(network)
    assignment = read_assignment(instance, plan)
    obstacles, causes = _Obstacles(instance, plan, assignment), []
    for short in plan.shortfalls:
        monitor.check()
        causes.append(obstacles.cause_of(short))
    with Runner(solver, monitor) as runner:
        cure, incurable, least, _ = runner.attempt(
            lambda: find_cure(instance, assignment, runner, time_limit)
        )
    saltless = all(cause.reason == "no_salt" for cause in causes if cause.reason != "full")
    text = _describe_cure(
        network, cure, incurable, least, saltless and any(c.reason == "no_salt" for c in causes)
    )
    return ShortfallExplanation(tuple(causes), cure, incurable, text)


def _describe_cure(
    network: Network, cure: tuple[ExtraCapacity, ...], incurable: float, least: bool, saltless: bool
) -> str:
    sentences = []
    if cure:
        found = "" if least else " found in the time allowed"
        goal = "serve all that can be reached" if incurable else "remove the shortfall"
        best = (
            "least"
            if all(room_price(network, network.place(e.kind, e.id)) is None for e in cure)
            else "cheapest"
        )
        sentences.append(
            f"The {best} extra capacity{found} that would {goal} is {describe_extras(network, cure)}."
        )
    if incurable:
        facilities = (*network.garages, *network.repair_facilities)
        limited = not saltless and any(f.open and f.expand_limit is not None for f in facilities)
        remedy = f"open a facility, change a pin or raise {'a' if limited else 'a distance'} limit"
        remedy = "open a garage or yard that has salt" if saltless else remedy
        sentences.append(
            f"No extra capacity{' within the expansion limits' * limited} can serve "
            f"{'the other' if cure else 'the unserved'} {number(incurable)}: {remedy}."
        )
    return " ".join(sentences) or "No extra capacity is needed: a plan that serves all demand exists."


class _Obstacles:
    """Where a unit could get by shifting others. Nodes are garages, their repairs, and repair facilities."""

    def __init__(self, instance: Instance, plan: Plan, assignment: Assignment) -> None:
        self.instance, self.network, self.plan = instance, instance.network, plan
        sectors, repairs = instance.tiers["sector"], instance.tiers["repair"]
        self.garages = garages = len(sectors.open)
        self.first = {"sector": 0, "repair": 2 * garages}
        size = 2 * garages + len(repairs.open)
        self.steps = np.zeros((size, size), dtype=bool)
        self.full, self.spare = np.zeros((2, size), dtype=bool)
        self.saltless = np.isinf(unit_reload_costs(self.network, sectors.sources))
        self._reached: dict[int, np.ndarray] = {}
        for stage, tier in instance.tiers.items():
            nodes = self.first[stage] + np.arange(len(tier.open))
            flows = assignment[stage].where(assignment[stage].columns != UNSERVED)
            room = tier.capacity - flows.loads(len(nodes))
            self.full[nodes] = tier.open & (room <= TOLERANCE)
            self.spare[nodes] = tier.open & (room > TOLERANCE)
            for row, column in zip(flows.rows.tolist(), flows.columns.tolist()):
                self.steps[nodes[column], nodes[0] : nodes[-1] + 1] |= self._links(stage, row)
                if stage == "repair" and row < garages:
                    self.steps[nodes[column], garages + row] = self.steps[garages + row, row] = True
        if instance.two_stage:
            self.steps[np.arange(garages), garages + np.arange(garages)] = self.spare[:garages]
            self.steps[garages : 2 * garages, 2 * garages :] = self._links("repair", slice(garages))
            self.spare[:garages] = False

    def cause_of(self, short: Unserved) -> Cause:
        stage: Stage = "sector" if short.kind == "sector" else "repair"
        tier = self.instance.tiers[stage]
        row = tier.row_of[short.id]
        unserved = f"{self.network.name_of(short.kind, short.id)} has {number(short.amount)} unserved."
        if stage == "sector" and self.saltless[row]:
            return Cause(*short, "no_salt", (), (), f"{unserved} {self._no_salt(short.id)}")
        direct = np.flatnonzero(self._links(stage, row))
        direct = (self.first[stage] + direct[np.argsort(tier.cost[row, direct], kind="stable")]).tolist()
        reached = np.zeros(len(self.full), dtype=bool)
        for node in direct:
            reached |= self._reach(node)
        full = list(
            dict.fromkeys([n for n in direct if self.full[n]] + np.flatnonzero(reached & self.full).tolist())
        )
        pins = tuple(
            pin for pin in self.network.pins_in_force if (pin.stage, pin.source) == (stage, short.id)
        )
        reason: Reason
        if (reached & self.spare).any():
            reason, why = self._unfinished()
            full, pins = [], ()
        elif direct:
            stranded = [node for node in direct if self._lacks_repair(node)]
            reason = "out_of_reach" if len(stranded) == len(direct) else "full"
            why = self._crowded(stage, direct, stranded, full, pins)
            pins += self._pins_filling(full, pins)
        else:
            reason, why = "out_of_reach", self._nothing_in_reach(stage, short.id, pins)
        if any(
            pin.rule == "fix" or not direct for pin in pins if pin.source == short.id and pin.stage == stage
        ):
            reason = "pin"
        return Cause(*short, reason, tuple(map(self._facility, full)), pins, f"{unserved} {why}")

    def _no_salt(self, sector: str) -> str:
        costs = stage_costs(self.network, "sector")
        linked = ~np.isnan(costs.cost[costs.row_of[sector]])
        closed = sorted(
            garage.name or garage.id
            for garage in self.network.built("garage")
            if garage.salt and linked[costs.column_of[garage.id]]
        )
        why = (
            f"{to_be(closed)} closed." if closed else "It has no travel to any garage or yard that has salt."
        )
        return f"It needs to reload, and can reach no salt. {why}"

    def _links(self, stage: Stage, rows: int | slice) -> np.ndarray:
        tier = self.instance.tiers[stage]
        return np.isfinite(tier.cost[rows]) & tier.open

    def _reach(self, start: int) -> np.ndarray:
        if start not in self._reached:
            reached = frontier = np.arange(len(self.full)) == start
            while frontier.any():
                frontier = self.steps[frontier].any(axis=0) & ~reached
                reached = reached | frontier
            self._reached[start] = reached
        return self._reached[start]

    def _lacks_repair(self, node: int) -> bool:
        return self.instance.two_stage and node < self.garages and not self._links("repair", node).any()

    def _facility(self, node: int) -> tuple[FacilityKind, str]:
        stage: Stage = "sector" if node < self.garages else "repair"
        return TARGET_KIND[stage], self.instance.tiers[stage].facilities[node - self.first[stage]].id

    def _names(self, nodes: list[int]) -> list[str]:
        return [place_title(self.network, *self._facility(node)) for node in nodes]

    def _unfinished(self) -> tuple[Reason, str]:
        if not self.plan.whole:
            return "time_limit", "There is room for it, but the search ended before it was placed."
        why = f"There is room for more of it in parts, but {rule_name(self.plan.whole)} does not allow that."
        return "whole", why + (
            " A longer search might serve more of it." if self.plan.status == "time_limit" else ""
        )

    def _crowded(
        self, stage: Stage, direct: list[int], stranded: list[int], full: list[int], pins: tuple[Pin, ...]
    ) -> str:
        sentences = [self._describe_pins(stage, pins)]
        filled = [node for node in direct if self.full[node] and node not in stranded]
        blocked = [node for node in direct if not self.full[node] and node not in stranded]
        beyond = [node for node in full if node not in direct]
        if filled:
            every = len(filled) == len(direct) and not any(pin.rule == "fix" for pin in pins)
            names = self._names(filled)
            noun = NOUN_OF[TARGET_KIND[stage]]
            sentences.append(
                f"Every open {noun} in reach is full: {listed(names)}." if every else f"{to_be(names)} full."
            )
        if stranded:
            sentences.append(
                f"No open repair facility is within reach of {listed(self._names(stranded))}, or pins rule them out."
            )
        if blocked:
            repairs = self._names([node for node in beyond if node >= self.garages])
            beyond = [node for node in beyond if node < self.garages]
            sentences.append(
                f"There is room at {listed(self._names(blocked))}, but not for the repairs: {to_be(repairs)} full."
            )
        if beyond:
            sentences.append(f"Moving others does not help, as {to_be(self._names(beyond))} full too.")
        if others := self._pins_filling(full, pins):
            names = [
                self.network.name_of(self.network.source_kind(p.stage, p.source) or "sector", p.source)
                for p in others
            ]
            sentences.append(f"Pins keep {listed(list(dict.fromkeys(names)))} there.")
        return " ".join(filter(None, sentences))

    def _pins_filling(self, full: list[int], own: tuple[Pin, ...]) -> tuple[Pin, ...]:
        """Other places' fix pins that take up room at the full facilities."""
        filled = set(map(self._facility, full)) if self.network.pins_in_force else set()
        return tuple(
            pin
            for pin in self.network.pins_in_force
            if pin.rule == "fix"
            and (TARGET_KIND[pin.stage], pin.target) in filled
            and pin not in own
            and any(flow.target == pin.target for flow in self.plan.flows_from(pin.stage, pin.source))
        )

    def _describe_pins(self, stage: Stage, pins: tuple[Pin, ...]) -> str:
        kind = TARGET_KIND[stage]
        names = {
            rule: [
                self.network.name_of(kind, pin.target)
                + _ROLE_NOTES[self.network.place(kind, pin.target).role]
                for pin in pins
                if pin.rule == rule
            ]
            for rule in ("fix", "forbid")
        }
        if names["fix"]:
            return f"A pin fixes it to {listed(names['fix'])}."
        return f"A pin forbids {listed(names['forbid'])}." if pins else ""

    def _nothing_in_reach(self, stage: Stage, source: str, pins: tuple[Pin, ...]) -> str:
        pinned, noun = self._describe_pins(stage, pins), NOUN_OF[TARGET_KIND[stage]]
        if any(pin.rule == "fix" for pin in pins):
            return pinned
        costs, limit = stage_costs(self.network, stage), distance_limit(self.network, stage)
        row, forbidden = costs.row_of[source], {pin.target for pin in pins}
        closed, yards, far = [], [], []
        for column in np.flatnonzero(~np.isnan(costs.cost[row])):
            place = self.network.place(TARGET_KIND[stage], costs.targets[column])
            distance = float(costs.distance[row, column])
            if place.id in forbidden or place.is_idle_candidate:
                continue
            if limit is not None and distance > limit:
                far += [(distance, place.name or place.id)] if place.role == "garage" else []
            elif place.role == "yard":
                yards.append(place.name or place.id)
            else:
                closed.append(place.name or place.id)
        sentences = [pinned, f"No {'other ' if pins else ''}open {noun} is in reach."]
        if closed:
            sentences.append(f"{to_be(sorted(closed))} closed.")
        if yards:
            sentences.append(f"{to_be(sorted(yards))} salt only.")
        if far and limit is not None:
            distance, name = min(far)
            sentences.append(
                f"{name} is {length(self.network, distance)} away, past the limit of {length(self.network, limit)}."
            )
        elif not closed and not yards and not pins:
            sentences.append(f"It has no travel to any open {noun}.")
        return " ".join(filter(None, sentences))
