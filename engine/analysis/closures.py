"""What if each facility closed?"""

from __future__ import annotations

import os
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..monitor import UNWATCHED, Monitor
from ..network import TARGET_KIND, FacilityKind, Network, Pin
from ..plan import TOLERANCE, FacilityUse, Plan, Status
from ..solving import solve
from .differences import compare_plans
from .summary import cost_change

# The solvers work outside Python, so threads run them side by side.
MOST_THREADS = 4


class Closure(NamedTuple):
    """The best plan without one facility. `load` is what it has while it is open."""

    kind: FacilityKind
    id: str
    load: float
    status: Status
    total_cost: float
    added_cost: float
    unserved: float
    added_unserved: float
    sectors_moved: int
    pins_released: int


@dataclass(frozen=True)
class Closures:
    """`ranked` starts with the easiest to lose: by added shortfall, then by added cost."""

    base: Plan
    ranked: tuple[Closure, ...]


def rank_closures(network: Network, monitor: Monitor = UNWATCHED, **options: Any) -> Closures:
    """Close each open facility in turn. `options` are those of `solve`, and apply to each closure."""
    base = solve(network, monitor=Monitor(monitor.cancelled), **options)
    uses = [use for use in base.facilities if use.open]
    ended = threading.Event()
    watch = Monitor(lambda: ended.is_set() or monitor.cancelled())
    with ThreadPoolExecutor(min(MOST_THREADS, os.cpu_count() or 1)) as pool:
        try:
            pending = [pool.submit(_try_closure, network, base, use, watch, options) for use in uses]
            for done, future in enumerate(as_completed(pending), 1):
                future.result()
                monitor.step(done / len(uses))
        finally:
            ended.set()
    closures = (future.result() for future in pending)
    return Closures(base, tuple(sorted(closures, key=_difficulty)))


def pins_fixed_to(network: Network, kind: FacilityKind, id: str) -> list[Pin]:
    """The pins that a closure releases, since they would leave their sectors or sites with nowhere to go."""
    return [p for p in network.pins if p.rule == "fix" and p.target == id and TARGET_KIND[p.stage] == kind]


def _try_closure(
    network: Network, base: Plan, use: FacilityUse, monitor: Monitor, options: dict[str, Any]
) -> Closure:
    monitor.check()
    released = set(pins_fixed_to(network, use.kind, use.id))
    closed = network.with_place(use.kind, use.id, open=False)
    closed = replace(closed, pins=tuple(pin for pin in network.pins if pin not in released))
    plan = solve(closed, previous=base, monitor=monitor, **options)
    added_unserved = plan.unserved - base.unserved
    return Closure(
        use.kind,
        use.id,
        use.load,
        "time_limit" if base.status == "time_limit" else plan.status,
        plan.total_cost,
        cost_change(base.total_cost, plan.total_cost),
        plan.unserved,
        added_unserved if abs(added_unserved) > TOLERANCE else 0.0,
        compare_plans(base, plan).count_moved("sector"),
        len(released),
    )


def _difficulty(closure: Closure) -> tuple[float, float, str, str]:
    return round(closure.added_unserved, 6), closure.added_cost, closure.kind, closure.id
