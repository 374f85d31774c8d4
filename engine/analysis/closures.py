"""What if each facility closed?"""

from __future__ import annotations

import os
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..costs.minutes import has_standards
from ..explain.cure import ExtraCapacity, describe_extras
from ..inputs.network import TARGET_KIND, FacilityKind, Network, Pin
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import TOLERANCE, FacilityUse, Plan, Status
from ..solving.ordinary import solve
from ..text.numbers import number
from ..text.wording import cost_effect, duration, place_title
from .comparable import cost_change
from .differences import compare_plans
from .room import WithRoom, solve_with_room, total_room
from .waits import compare_waits

# The solvers work outside Python, so threads run them side by side.
MOST_THREADS = 4


class Closure(NamedTuple):
    """The best plan without one facility. `load` is what it has while it is open.

    `added_cost` is None if the closure leaves more unserved, since serving less is no saving. `room` is the
    capacity added elsewhere, which is not priced, and `room_needed` its total, or None if adding room was not
    asked for. `most_delay` is the largest rise in any sector's minutes. It, `late` and `worst_minutes` are None
    where they do not apply.
    """

    kind: FacilityKind
    id: str
    load: float
    status: Status
    total_cost: float
    added_cost: float | None
    unserved: float
    added_unserved: float
    sectors_moved: int
    pins_released: int
    room_needed: float | None = None
    late: float | None = None
    worst_minutes: float | None = None
    most_delay: float | None = None
    room: tuple[ExtraCapacity, ...] = ()
    minutes_estimated: bool = False
    text: str = ""


@dataclass(frozen=True)
class Closures:
    """`ranked` starts with the easiest to lose, and `base` is the plan with nothing closed.

    The order is by added shortfall, then by late demand if standards are kept. Then come those that need no more
    room than the base, and last the cost decides. `base_room` is what had to be added for the base itself.
    """

    base: Plan
    ranked: tuple[Closure, ...]
    base_room: tuple[ExtraCapacity, ...] = ()


def rank_closures(
    network: Network, monitor: Monitor = UNWATCHED, *, add_room: bool = False, **options: Any
) -> Closures:
    """Close each open facility in turn. `options` are those of `solve`, and apply to each closure.

    With `add_room`, a plan that falls short gets the least capacity that serves all demand, and is solved again.
    """
    ended = threading.Event()
    watch = Monitor(lambda: ended.is_set() or monitor.cancelled())

    def solved(network: Network, previous: Plan | None) -> WithRoom:
        watch.check()
        if add_room:
            return solve_with_room(network, previous, watch, **options)
        return WithRoom(network, solve(network, previous=previous, monitor=watch, **options))

    def try_closing(use: FacilityUse) -> Closure:
        closed = solved(with_closure(network, use.kind, use.id), base.plan)
        closure = _measure(use, base, closed, add_room)
        return closure._replace(text=_describe(network, closure))

    base = solved(network, None)
    uses = [use for use in base.plan.facilities if use.open]
    with ThreadPoolExecutor(min(MOST_THREADS, os.cpu_count() or 1)) as pool:
        try:
            pending = [pool.submit(try_closing, use) for use in uses]
            for done, future in enumerate(as_completed(pending), 1):
                future.result()
                monitor.step(done / len(uses))
        finally:
            ended.set()

    def difficulty(closure: Closure) -> tuple[float, float, bool, float, str, str]:
        late = round(closure.late or 0.0, 6) if network.settings.keep_standards else 0.0
        needs_room = total_room(closure.room) > total_room(base.room) + TOLERANCE
        cost = cost_change(base.plan.total_cost, closure.total_cost)
        return round(closure.added_unserved, 6), late, needs_room, cost, closure.kind, closure.id

    closures = (future.result() for future in pending)
    return Closures(base.plan, tuple(sorted(closures, key=difficulty)), base.room)


def pins_fixed_to(network: Network, kind: FacilityKind, id: str) -> list[Pin]:
    """The pins that a closure releases, since they would leave their sectors or sites with nowhere to go."""
    return [p for p in network.pins if p.rule == "fix" and p.target == id and TARGET_KIND[p.stage] == kind]


def with_closure(network: Network, kind: FacilityKind, id: str) -> Network:
    """The network with a facility closed, and the pins fixed to it released."""
    released = set(pins_fixed_to(network, kind, id))
    closed = network.with_place(kind, id, open=False)
    return replace(closed, pins=tuple(pin for pin in network.pins if pin not in released))


def _measure(use: FacilityUse, base: WithRoom, closed: WithRoom, add_room: bool) -> Closure:
    plan = closed.plan
    added_unserved = plan.unserved - base.plan.unserved
    return Closure(
        use.kind,
        use.id,
        use.load,
        plan.status if base.proven and closed.proven else "time_limit",
        plan.total_cost,
        None if added_unserved > TOLERANCE else cost_change(base.plan.total_cost, plan.total_cost),
        plan.unserved,
        added_unserved if abs(added_unserved) > TOLERANCE else 0.0,
        compare_plans(base.plan, plan).count_moved("sector"),
        len(pins_fixed_to(base.network, use.kind, use.id)),
        total_room(closed.room) if add_room else None,
        plan.late if has_standards(closed.network) else None,
        plan.worst_minutes,
        compare_waits((base.network, base.plan), (closed.network, plan)).most_delay,
        closed.room,
        plan.minutes_estimated or base.plan.minutes_estimated,
    )


def _describe(network: Network, closure: Closure) -> str:
    cost = closure.added_cost
    if cost is None:
        more = " more" if closure.unserved > closure.added_unserved + TOLERANCE else ""
        effect = f"leaves {number(closure.added_unserved)}{more} unserved"
    else:
        effect = cost_effect(network, cost)
    sentences = [f"Closing {place_title(network, closure.kind, closure.id)} {effect}."]
    if closure.room:
        sentences.append(
            f"It needs room for {describe_extras(network, closure.room)}, whose cost is not counted."
        )
    if closure.most_delay:
        sentences.append(
            f"A sector waits up to {duration(closure.most_delay, closure.minutes_estimated)} longer."
        )
    if closure.late:
        sentences.append(f"Late demand is then {number(closure.late)}.")
    return " ".join(sentences)
