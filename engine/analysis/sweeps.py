"""Cost as one facility's capacity, or all demand, runs through a range."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..appraisal.appraiser import Appraiser
from ..appraisal.room import WithRoom, add_room_needed, total_room
from ..appraisal.sides import within_limits
from ..appraisal.verdict import UNWEIGHED, Verdict
from ..checks.assumed import own_capacity
from ..explain.cure import ExtraCapacity
from ..inputs.errors import PlannerError
from ..inputs.network import FacilityKind, Network
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import Plan, Status
from ..solving.ordinary import solve

STEPS = 20
MOST_REFINEMENTS = 10


class Step(NamedTuple):
    """One solve. In a shortfall, `total_cost` is that of the demand served, and no cost to compare with others.

    A sweep that adds room gives the `room` that cures the shortfall, and the `cost_with_room`, which is None where
    no room would do. With a base, that includes the `expand_cost` of all room, and the step, with its room, has
    a `verdict` and the `most_delay` of any sector in minutes.
    """

    value: float
    status: Status
    total_cost: float
    unserved: float
    room: tuple[ExtraCapacity, ...] = ()
    cost_with_room: float | None = None
    verdict: Verdict = UNWEIGHED
    most_delay: float | None = None
    minutes_estimated: bool = False

    @property
    def room_needed(self) -> float:
        return total_room(self.room)


@dataclass(frozen=True)
class Sweep:
    """`steps` are in order of value. `limit` is the last that serves all demand, where shortfall begins.

    It is None if all steps or none have a shortfall. Unless `exact`, the true limit may lie a little beyond.
    """

    steps: tuple[Step, ...]
    limit: Step | None = None
    exact: bool = True


def with_capacity(network: Network, kind: FacilityKind, id: str, capacity: float) -> Network:
    """A closed facility is opened, or its capacity would make no difference."""
    return network.with_place(
        kind, id, open=True, salt_only=False, **own_capacity(network.place(kind, id), capacity)
    )


def with_demand(network: Network, percent: float) -> Network:
    """The demand of every sector and other site as a percentage of what it is."""

    def scaled(places: Any) -> Any:
        return tuple(replace(place, demand=round(place.demand * percent / 100, 12)) for place in places)

    return replace(network, sectors=scaled(network.sectors), other_sites=scaled(network.other_sites))


def sweep(
    vary: Callable[[float], Network],
    low: float,
    high: float,
    monitor: Monitor = UNWATCHED,
    *,
    add_room: bool = False,
    base: Network | None = None,
    today: Network | None = None,
    **options: Any,
) -> Sweep:
    """Solve `vary(value)` at even steps from `low` to `high`. `options` are those of `solve`.

    With a `base`, each step is appraised against it, and so has no move threshold.
    """
    if not 0 <= low < high:
        raise PlannerError("A sweep runs from a value of 0 or more to a higher one. Change its range.")
    solved: list[Step] = []
    previous: Plan | None = None
    whole = {} if options.get("whole_sectors") is None else {"whole_sectors": options["whole_sectors"]}
    how = options.get("solver", "auto"), options.get("time_limit"), monitor
    appraiser = base and Appraiser(base.with_settings(**whole), today, *how)

    def measure(value: float) -> Step:
        nonlocal previous
        monitor.step(len(solved) / (STEPS + 1 + MOST_REFINEMENTS))
        network, quiet = vary(value).with_settings(**whole), Monitor(monitor.cancelled)
        if appraiser:
            network, previous = appraiser.solved(within_limits(network, today or appraiser.base), keep=False)
        else:
            previous = solve(network, previous=previous, monitor=quiet, **options)
        step, roomy = (
            Step(value, previous.status, previous.total_cost, previous.unserved),
            WithRoom(network, previous),
        )
        if add_room:
            roomy = add_room_needed(network, previous, quiet, **options)
            step = step._replace(status=step.status if roomy.proven else "time_limit", room=roomy.room)
        appraisal = appraiser and appraiser.weigh(roomy.network, roomy.plan)
        if add_room and not roomy.plan.shortfalls:
            step = step._replace(
                cost_with_room=roomy.plan.total_cost + (appraisal.unpaid_room if appraisal else 0.0)
            )
        if appraisal:
            step = step._replace(
                verdict=appraisal.verdict,
                most_delay=appraisal.waits.most_delay,
                minutes_estimated=appraisal.minutes_estimated,
            )
        solved.append(step)
        return step

    steps = [measure(round(low + (high - low) * index / STEPS, 9)) for index in range(STEPS + 1)]
    outward = steps if steps[0].unserved <= steps[-1].unserved else steps[::-1]
    first_short = next((index for index, step in enumerate(outward) if step.unserved), 0)
    if not first_short:
        return Sweep(tuple(steps))
    settings = vary(low).settings
    linear = not (settings.whole_sectors or settings.whole_sites or options.get("whole_sectors"))
    limit, exact = _find_limit(measure, outward[first_short - 1], outward[first_short:][:2], linear)
    return Sweep(tuple(sorted({step.value: step for step in [*steps, limit]}.values())), limit, exact)


def _find_limit(
    measure: Callable[[float], Step], served: Step, short: list[Step], linear: bool
) -> tuple[Step, bool]:
    """Close in on where shortfall begins. `short` has steps beyond it, the nearest first.

    In the linear model shortfall is convex, so the line through two short steps meets zero at the limit or
    beyond it. If nothing is unserved there, that is the limit exactly. Otherwise the gap is halved.
    """
    for _ in range(MOST_REFINEMENTS):
        near, far = short[0], short[:2][-1]
        aimed = linear and far.unserved > near.unserved
        if aimed:
            value = near.value - near.unserved * (far.value - near.value) / (far.unserved - near.unserved)
            # A hair towards the served side, so that rounding cannot leave a speck of shortfall.
            value = round(value + 1e-7 * (served.value - near.value), 9)
            if (value - served.value) * (near.value - served.value) <= 0:
                return served, True
        step = measure(value if aimed else (served.value + near.value) / 2)
        if step.unserved:
            short = [step, near]
        elif aimed:
            return step, True
        else:
            served = step
    return served, False
