"""What if each facility closed?"""

from __future__ import annotations

import os
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Union

from ..appraisal.appraiser import Appraisal, Appraiser
from ..appraisal.comparable import cost_change
from ..appraisal.describing import describe_trucks
from ..appraisal.differences import compare_plans
from ..appraisal.room import WithRoom, describe_room, total_room
from ..appraisal.verdict import UNWEIGHED, Verdict
from ..costs.minutes import has_standards
from ..explain.cure import ExtraCapacity
from ..inputs.network import TARGET_KIND, FacilityKind, Network, Pin
from ..model.instance import build_instance
from ..model.rerouting import suits_rerouting
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import TOLERANCE, FacilityUse, Plan, Status
from ..text.numbers import number
from ..text.wording import cost_effect, duration, place_title

# The solvers work outside Python, so threads run them side by side. Rerouting is slowed by them.
MOST_THREADS = 4
KeepSalt = Union[bool, Literal["both"]]


class Closure(NamedTuple):
    """The best plan without one facility. `load` is what it has while it is open.

    `added_cost` is yearly, and None unless the same demand is served, since serving less is no saving. It and
    `total_cost` include the `expand_cost` of the `room` that is added elsewhere. `room_needed` is its total, or
    None if adding room was not asked for. `most_delay` is the largest rise in any sector's minutes. It, `late` and
    `worst_minutes` are None where they do not apply, as is `more_trucks`. One that `keeps_salt` becomes a salt yard.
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
    verdict: Verdict = UNWEIGHED
    keeps_salt: bool = False
    more_trucks: float | None = None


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
    network: Network,
    monitor: Monitor = UNWATCHED,
    *,
    add_room: bool = False,
    keep_salt: KeepSalt = False,
    **options: Any,
) -> Closures:
    """Close each open facility in turn, and appraise that. `options` are those of `solve`, and `today`.

    With `add_room`, a plan that falls short gets the capacity that cures it, and is solved again. With `keep_salt`,
    a garage that has salt becomes a salt yard instead of closing, and with "both" it has a row for each.
    """
    ended = threading.Event()
    if (whole := options.pop("whole_sectors", None)) is not None:
        network = network.with_settings(whole_sectors=whole)
    options.pop("previous", None)
    appraiser = Appraiser(network, monitor=Monitor(lambda: ended.is_set() or monitor.cancelled()), **options)
    base = WithRoom(*appraiser.solved(network))
    if add_room and base.plan.shortfalls:
        base = appraiser.with_room(network)
        appraiser.offer(base.network, base.plan)

    def ways(use: FacilityUse) -> tuple[bool, ...]:
        """Whether it keeps its salt, for each of its rows."""
        if not (keep_salt and use.kind == use.role == "garage" and network.place(use.kind, use.id).salt):
            return (False,)
        return (False, True) if keep_salt == "both" else (True,)

    def try_closing(use: FacilityUse, keeps_salt: bool) -> Closure:
        decided = with_closure(network, use.kind, use.id, keeps_salt)
        closed = (
            appraiser.with_room(decided) if add_room else WithRoom(*appraiser.solved(decided, keep=False))
        )
        appraisal = appraiser.weigh(closed.network, closed.plan, base.network if base.room else None)
        closure = _measure(use, network, base, closed, appraisal, add_room)._replace(keeps_salt=keeps_salt)
        return closure._replace(text=_describe(network, closure, appraisal))

    uses = [(use, way) for use in base.plan.facilities if use.open for way in ways(use)]
    rerouted = suits_rerouting(build_instance(network)) and base.plan.gap is None and not base.plan.shortfalls
    with ThreadPoolExecutor(1 if rerouted else min(MOST_THREADS, os.cpu_count() or 1)) as pool:
        try:
            pending = [pool.submit(try_closing, *use) for use in uses]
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


def closure_fields(keep_salt: bool) -> dict[str, bool]:
    return {"salt_only": True} if keep_salt else {"open": False}


def closure_action(title: str, keeps_salt: bool) -> str:
    return f"Keeping only the salt at {title}" if keeps_salt else f"Closing {title}"


def with_closure(network: Network, kind: FacilityKind, id: str, keep_salt: bool = False) -> Network:
    """The network with a facility closed or made a salt yard, and the pins fixed to it released."""
    released = set(pins_fixed_to(network, kind, id))
    closed = network.with_place(kind, id, **closure_fields(keep_salt))
    return replace(closed, pins=tuple(pin for pin in network.pins if pin not in released))


def _measure(
    use: FacilityUse, network: Network, base: WithRoom, closed: WithRoom, appraisal: Appraisal, add_room: bool
) -> Closure:
    plan, saving = closed.plan, appraisal.yearly_saving
    added_unserved = plan.unserved - base.plan.unserved
    return Closure(
        use.kind,
        use.id,
        use.load,
        plan.status if base.proven and closed.proven else "time_limit",
        plan.total_cost + appraisal.unpaid_room,
        None if saving is None else 0.0 - saving,
        plan.unserved,
        added_unserved if abs(added_unserved) > TOLERANCE else 0.0,
        compare_plans(base.plan, plan).count_moved("sector"),
        len(pins_fixed_to(network, use.kind, use.id)),
        total_room(closed.room) if add_room else None,
        plan.late if has_standards(closed.network) else None,
        plan.worst_minutes,
        appraisal.waits.most_delay,
        closed.room,
        appraisal.minutes_estimated,
        verdict=appraisal.verdict,
        more_trucks=appraisal.more_trucks,
    )


def _describe(network: Network, closure: Closure, appraisal: Appraisal) -> str:
    cost = closure.added_cost
    if cost is not None:
        effect = cost_effect(network, cost)
    elif closure.added_unserved > 0:
        more = " more" if closure.unserved > closure.added_unserved + TOLERANCE else ""
        effect = f"leaves {number(closure.added_unserved)}{more} unserved"
    else:
        effect = "changes which demand is served, so it has no saving"
    sentences = [
        f"{closure_action(place_title(network, closure.kind, closure.id), closure.keeps_salt)} {effect}."
    ]
    if closure.more_trucks:
        sentences.append(describe_trucks(appraisal.before, appraisal.after))
    if closure.room:
        sentences.append(f"It needs room for {describe_room(network, closure.room)}.")
    if closure.most_delay:
        sentences.append(
            f"A sector waits up to {duration(closure.most_delay, closure.minutes_estimated)} longer."
        )
    if closure.late:
        sentences.append(f"Late demand is then {number(closure.late)}.")
    return " ".join(sentences)
