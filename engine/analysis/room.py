"""A plan with the least added capacity that serves all demand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..explain.cure import ExtraCapacity, find_cure, with_extra_capacity
from ..explain.setting import network_of
from ..model.instance import build_instance
from ..model.readback import read_assignment
from ..monitor import UNWATCHED, Monitor
from ..network import Network
from ..plan import Plan
from ..solvers.runner import Runner
from ..solving import solve


class WithRoom(NamedTuple):
    """A network with `room` added, and its plan. Demand that no open facility can reach stays unserved.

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

    The room itself is not priced.
    """
    if not plan.shortfalls:
        return WithRoom(network, plan)
    instance = build_instance(network_of(network, plan))
    with Runner(options.get("solver", "auto"), monitor.part(0.0, 0.5)) as runner:
        room, _, least = find_cure(
            instance, read_assignment(instance, plan), runner, options.get("time_limit")
        )
    if not room:
        return WithRoom(network, plan, (), least)
    roomy = with_extra_capacity(network, room)
    return WithRoom(
        roomy, solve(roomy, previous=plan, monitor=monitor.part(0.5, 1.0), **options), room, least
    )
