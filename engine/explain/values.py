"""What one more unit of capacity would save, and what a pin costs.

The first is what a new solve with that unit would save, even where the rate changes inside the unit, and where
standards are kept, what it brings on time. It is not given for whole sectors or sites. The second is from a solve
without the pin.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..choice.objectives.standards import mark_late_links, surcharged
from ..costs.minutes import keeps_standards
from ..inputs.network import TARGET_KIND, FacilityKind, Network, Pin, Stage
from ..model.column_generation import find_optimum
from ..model.formulation import UNSERVED, Assignment
from ..model.instance import Instance, build_instance
from ..model.readback import read_assignment
from ..plans.monitor import UNWATCHED, Monitor
from ..plans.plan import TOLERANCE, FacilityUse, Plan
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice
from ..solving.ordinary import solve
from ..text.numbers import number
from ..text.wording import BEST_FOUND, cost_effect, money, place_title
from .residual import Residual
from .setting import network_of
from .shifts import Gain, find_gain


@dataclass(frozen=True)
class CapacityValue:
    """What a solve with one more unit at this facility would save, and how much more demand it would serve.

    Serving more takes more travel, so in a shortfall the saving may be negative. So may it be where standards are
    kept, and `less_late` is then the fall in late demand.
    """

    kind: FacilityKind
    id: str
    saving: float
    served: float
    text: str
    less_late: float = 0.0


@dataclass(frozen=True)
class PinCost:
    """How much higher the total cost, and the unserved and late demand, are with the pin than without it."""

    pin: Pin
    cost: float
    unserved: float
    text: str
    late: float = 0.0


def capacity_values(
    network: Network, plan: Plan, *, solver: SolverChoice = "auto", monitor: Monitor = UNWATCHED
) -> tuple[CapacityValue, ...]:
    """A value for each full facility, the greatest first. Facilities that the plan chose are held as they are.

    There are none for a plan that keeps sectors or sites whole, or that is not the optimum of its network.
    """
    network = network_of(network, plan)
    full = [use for use in plan.facilities if use.full]
    if plan.whole or plan.breaches or not full:
        return ()
    instance = surcharged(mark_late_links(build_instance(network)))
    assignment = read_assignment(instance, plan)
    with Runner(solver, monitor.part(0.0, 0.3)) as runner:
        optimum = runner.attempt(lambda: find_optimum(instance, runner, assignment))
    totals = zip(_totals(instance, assignment), _totals(instance, optimum.assignment))
    if not all(math.isclose(ours, best, rel_tol=1e-7, abs_tol=TOLERANCE) for ours, best in totals):
        return ()
    residual, values = Residual(optimum, assignment), []
    for count, use in enumerate(full):
        monitor.step(0.3 + 0.7 * count / len(full))
        stage: Stage = "sector" if use.kind == "garage" else "repair"
        if use.capacity:
            gain = find_gain(
                residual, residual.facility_arc(stage, instance.tiers[stage].column_of[use.id]), 1.0, monitor
            )
        else:
            roomier = network.with_place(use.kind, use.id, capacity=1.0)
            other = solve(roomier, solver=solver, previous=plan, monitor=Monitor(monitor.cancelled))
            less_late = plan.late - other.late if keeps_standards(network) else 0.0
            gain = Gain(plan.travel_cost - other.travel_cost, plan.unserved - other.unserved, less_late)
        values.append(_value(network, use, gain))
    return tuple(sorted(values, key=lambda value: (-value.served, -value.less_late, -value.saving)))


def pin_cost(
    network: Network,
    plan: Plan,
    pin: Pin,
    *,
    solver: SolverChoice = "auto",
    time_limit: float | None = 60.0,
    monitor: Monitor = UNWATCHED,
) -> PinCost:
    """The plan against a solve without the pin, or with it if the network does not have it yet."""
    network = network_of(network, plan)
    others = tuple(other for other in network.pins if other != pin)
    present = len(others) < len(network.pins)
    changed = replace(network, pins=others if present else (*others, pin))
    other = solve(changed, solver=solver, time_limit=time_limit, previous=plan, monitor=monitor)
    pinned, free = (plan, other) if present else (other, plan)
    cost = round(pinned.travel_cost - free.travel_cost, 9) + 0.0
    unserved = round(pinned.unserved - free.unserved, 7) + 0.0

    source = network.name_of(network.source_kind(pin.stage, pin.source) or "sector", pin.source)
    target = network.name_of(TARGET_KIND[pin.stage], pin.target)
    action = f"Fixing {source} to {target}" if pin.rule == "fix" else f"Keeping {source} from {target}"
    if unserved:
        text = f"{action} leaves {number(abs(unserved))} {'more' if unserved > 0 else 'less'} unserved"
        text += (
            f", and the cost of what is served is {money(network, abs(cost))} {'higher' if cost > 0 else 'lower'}."
            if cost
            else "."
        )
    else:
        text = f"{action} {cost_effect(network, cost)}."
    late = round(pinned.late - free.late, 7) + 0.0
    if late:
        text += f" With it, {number(abs(late))} {'more' if late > 0 else 'less'} of the demand is late."
    if "time_limit" in (plan.status, other.status):
        text += f" {BEST_FOUND}"
    return PinCost(pin, cost, unserved, text, late)


def _totals(instance: Instance, assignment: Assignment) -> tuple[float, float, float]:
    """The cost that a solve minimises, and the late and unserved demand that come before it."""
    cost = late = 0.0
    for stage, flows in assignment.items():
        tier, served = instance.tiers[stage], flows.where((flows.columns != UNSERVED) & (flows.amounts > 0))
        is_late = tier.is_late(*served.links)
        cost += (tier.cost[served.links] - tier.late_cost * is_late) @ served.amounts
        late += is_late @ served.amounts
    return cost, late, sum(flows.unserved for flows in assignment.values())


def _value(network: Network, use: FacilityUse, gain: Gain) -> CapacityValue:
    saving, served, less_late = (round(value, digits) + 0.0 for value, digits in zip(gain, (9, 7, 7)))
    effect = f"{'save' if saving >= 0 else 'add'} {money(network, abs(saving)) if saving else 'nothing'}"
    if served:
        effect = f"serve {number(served)} more of the unserved demand" + (f", and {effect}" if saving else "")
    elif less_late:
        effect = f"bring {number(less_late)} of the late demand on time" + (
            f", and {effect}" if saving else ""
        )
    text = f"One more unit of capacity at {place_title(network, use.kind, use.id)} would {effect}"
    return CapacityValue(
        use.kind, use.id, saving, served, text + (" in travel." if saving < 0 else "."), less_late
    )
