"""Making a scenario keep to the objective that it was chosen for, so that solving it again gives the same plan."""

from __future__ import annotations

from dataclasses import replace

from ...engine.choice.objectives.aims import Objective
from ...engine.inputs.network import Network, Pin
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.plans.plan import Plan, is_late
from ...engine.scenarios.state import State
from ...engine.solving.ordinary import solve
from ...engine.text.wording import counted, duration
from ..scenarios.store import inputs_with
from ..study.inputs import Inputs
from ..study.travel import with_routes

# For each solve that looks for links to forbid. It matters only where sectors or sites are kept whole.
PIN_SECONDS = 20.0


def held_settings(objective: Objective) -> dict[str, bool]:
    """Those by which a scenario records what it was chosen for."""
    return {"cost": {}, "worst": {"shortest_wait": True}}.get(objective, {"keep_standards": True})


def holding_to(
    inputs: Inputs, state: State, objective: Objective, plan: Plan, monitor: Monitor = UNWATCHED
) -> tuple[State, str]:
    """The state with the setting or pins that this takes, and a sentence on them."""
    if plan.whole:
        state = state.with_settings(whole_sectors="sector" in plan.whole)
    state = state.with_settings(**held_settings(objective))
    if objective in ("on_time", "fewest"):
        return state, "It keeps to the standards."
    if objective == "cost" or plan.worst_minutes is None:
        return state, ""
    network, forbidden = with_routes(inputs_with(inputs, state)).network, 0
    while slow := _links_beyond(network, plan.worst_minutes, monitor):
        # Of a sector's several fix pins, the one to a garage that is too far must go, or it would clash.
        fixes = [replace(pin, rule="fix") for pin in slow]
        state, forbidden = state.without_pins(fixes).with_pins(*slow), forbidden + len(slow)
        network = replace(network, pins=(*(pin for pin in network.pins if pin not in fixes), *slow))
    note = (
        f"Forbid pins on {counted(forbidden, 'link')} keep every wait within {duration(plan.worst_minutes)}."
    )
    return state, note if forbidden else ""


def _links_beyond(network: Network, minutes: float, monitor: Monitor) -> list[Pin]:
    """A forbid pin for each link of the cheapest plan that takes longer."""
    flows = solve(network, time_limit=PIN_SECONDS, monitor=Monitor(monitor.cancelled)).sector_flows
    return [Pin("sector", f.source, f.target, "forbid") for f in flows if is_late(f.minutes or 0.0, minutes)]
