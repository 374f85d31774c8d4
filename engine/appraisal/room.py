"""A plan with the added capacity that cures its shortfall."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from ..checks.faults import check_network
from ..explain.cure import ExtraCapacity, describe_extras, find_cure, with_extra_capacity
from ..inputs.errors import raise_errors
from ..inputs.network import Network
from ..model.instance import build_instance
from ..model.readback import read_assignment
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import TOLERANCE, Plan
from ..solvers.runner import Runner
from ..solving.ordinary import solve, solve_checked


class WithRoom(NamedTuple):
    """A network with `room` added, and its plan. Demand that no room allowed can serve stays unserved.

    `least` is false if time ran out before it was known that less room would not do.
    """

    network: Network
    plan: Plan
    room: tuple[ExtraCapacity, ...] = ()
    least: bool = True

    @property
    def proven(self) -> bool:
        return self.least and self.plan.status != "time_limit"


def total_room(room: Sequence[ExtraCapacity]) -> float:
    return round(math.fsum(extra.amount for extra in room), 9)


def add_room_needed(network: Network, plan: Plan, monitor: Monitor = UNWATCHED, **options: Any) -> WithRoom:
    """Cure the shortfall, if any, of a network's plan, and solve again. `options` are those of `solve`.

    The plan's total leaves out the price of the room, which is a line of an appraisal.
    """
    return _cured(network, plan, monitor, options) if plan.shortfalls else WithRoom(network, plan)


def solve_with_room(
    network: Network, previous: Plan | None = None, monitor: Monitor = UNWATCHED, **options: Any
) -> WithRoom:
    """`solve`, then `add_room_needed`. The first is skipped where the capacities plainly add up to too little."""
    if previous is not None and _lacks_capacity(network):
        return _cured(network, previous, monitor, options)
    plan = solve(network, previous=previous, monitor=monitor.part(0.0, 0.5), **options)
    return add_room_needed(network, plan, monitor.part(0.5, 1.0), **options)


def _cured(network: Network, similar: Plan, monitor: Monitor, options: dict[str, Any]) -> WithRoom:
    if options.get("whole_sectors") is not None:
        network = network.with_settings(whole_sectors=options["whole_sectors"])
    raise_errors(check_network(network))
    instance = build_instance(network)
    with Runner(options.get("solver", "auto"), monitor.part(0.0, 0.5)) as runner:
        start, seconds = read_assignment(instance, similar), options.get("time_limit")
        cure = runner.attempt(partial(find_cure, instance, start, runner, seconds))
    roomy, solver = with_extra_capacity(network, cure.extras), options.get("solver", "auto")
    plan = solve_checked(roomy, cure.assignment, solver, seconds, monitor.part(0.5, 1.0))
    return WithRoom(roomy, plan, cure.extras, cure.proven)


def _lacks_capacity(network: Network) -> bool:
    demand = sum(sector.demand for sector in network.sectors)
    stages = (
        (network.garages, demand),
        (network.repair_facilities, demand + sum(s.demand for s in network.other_sites)),
    )
    return any(
        facilities
        and sum(math.inf if f.capacity is None else f.capacity for f in facilities if f.role == "garage")
        < needed - TOLERANCE
        for facilities, needed in stages
    )


def describe_room(network: Network, room: Sequence[ExtraCapacity]) -> str:
    """Such as "1.5 at Guilford, whose cost is not counted", which is said unless all of it has a price."""
    priced = all(network.place(extra.kind, extra.id).has_room_price for extra in room)
    return describe_extras(network, room) + ("" if priced else ", whose cost is not counted")
