"""What one more unit of capacity would save, and what a pin costs."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..model.formulation import UNSERVED, Assignment, link_costs
from ..model.instance import Instance, build_instance
from ..model.pricing import find_optimum
from ..model.readback import read_assignment
from ..monitor import UNWATCHED, Monitor
from ..network import TARGET_KIND, FacilityKind, Network, Pin, Stage
from ..plan import TOLERANCE, FacilityUse, Plan
from ..solvers.runner import Runner
from ..solvers.status import SolverChoice
from ..solving import solve
from ..wording import money, number, place_title
from .residual import Residual
from .setting import network_of
from .shifts import Gain, find_gain


@dataclass(frozen=True)
class CapacityValue:
    """What a solve with one more unit at this facility would save, and how much more demand it would serve.

    Serving more takes more travel, so in a shortfall the saving may be negative.
    """

    kind: FacilityKind
    id: str
    saving: float
    served: float
    text: str


@dataclass(frozen=True)
class PinCost:
    """How much higher the total cost, and the unserved demand, are with the pin than without it."""

    pin: Pin
    cost: float
    unserved: float
    text: str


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
    instance = build_instance(network)
    assignment = read_assignment(instance, plan)
    with Runner(solver, monitor.part(0.0, 0.3)) as runner:
        optimum = find_optimum(instance, runner, assignment)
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
            gain = Gain(plan.travel_cost - other.travel_cost, plan.unserved - other.unserved)
        values.append(_value(network, use, round(gain.saving, 9) + 0.0, round(gain.served, 7) + 0.0))
    return tuple(sorted(values, key=lambda value: (-value.served, -value.saving)))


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
        text = (
            f"{action} {'saves' if cost < 0 else 'costs'} {money(network, abs(cost)) if cost else 'nothing'}."
        )
    if "time_limit" in (plan.status, other.status):
        text += " Time ran out, so this compares the best plans found."
    return PinCost(pin, cost, unserved, text)


def _totals(instance: Instance, assignment: Assignment) -> tuple[float, float]:
    served = {
        s: flows.where((flows.columns != UNSERVED) & (flows.amounts > 0)) for s, flows in assignment.items()
    }
    cost = sum(link_costs(instance, stage, flows.links) @ flows.amounts for stage, flows in served.items())
    return float(cost), sum(flows.unserved for flows in assignment.values())


def _value(network: Network, use: FacilityUse, saving: float, served: float) -> CapacityValue:
    effect = f"{'save' if saving >= 0 else 'add'} {money(network, abs(saving)) if saving else 'nothing'}"
    if served:
        effect = f"serve {number(served)} more of the unserved demand" + (f", and {effect}" if saving else "")
    text = f"One more unit of capacity at {place_title(network, use.kind, use.id)} would {effect}"
    return CapacityValue(use.kind, use.id, saving, served, text + (" in travel." if saving < 0 else "."))
