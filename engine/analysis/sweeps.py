"""Cost as one facility's capacity, or all demand, runs through a range."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..explain.cure import ExtraCapacity
from ..inputs.errors import PlannerError
from ..inputs.network import FacilityKind, Network
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import Plan, Status
from ..solving.ordinary import solve
from .room import add_room_needed, total_room

STEPS = 20
MOST_REFINEMENTS = 10


class Step(NamedTuple):
    """One solve. In a shortfall, `total_cost` is that of the demand served, and no cost to compare with others.

    A sweep that adds room gives the least `room` that serves all demand, and the `cost_with_room`, which is None
    where no room would do.
    """

    value: float
    status: Status
    total_cost: float
    unserved: float
    room: tuple[ExtraCapacity, ...] = ()
    cost_with_room: float | None = None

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
    return network.with_place(kind, id, capacity=capacity, open=True)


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
    **options: Any,
) -> Sweep:
    """Solve `vary(value)` at even steps from `low` to `high`. `options` are those of `solve`."""
    if not 0 <= low < high:
        raise PlannerError("A sweep runs from a value of 0 or more to a higher one. Change its range.")
    solved: list[Step] = []
    previous: Plan | None = None

    def measure(value: float) -> Step:
        nonlocal previous
        monitor.step(len(solved) / (STEPS + 1 + MOST_REFINEMENTS))
        network, quiet = vary(value), Monitor(monitor.cancelled)
        previous = solve(network, previous=previous, monitor=quiet, **options)
        step = Step(value, previous.status, previous.total_cost, previous.unserved)
        if add_room:
            roomy = add_room_needed(network, previous, quiet, **options)
            step = step._replace(
                status=step.status if roomy.proven else "time_limit",
                room=roomy.room,
                cost_with_room=None if roomy.plan.shortfalls else roomy.plan.total_cost,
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
