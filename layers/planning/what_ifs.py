"""Closures, points of a sweep and suggestions as ordinary scenarios."""

from __future__ import annotations

from ...engine.analysis.closures import pins_fixed_to
from ...engine.analysis.summary import count_open, describe_status
from ...engine.analysis.sweeps import with_demand
from ...engine.checks import check_pins_to_closed, pin_label
from ...engine.choice.sites import apply_choices
from ...engine.network import FACILITY_KINDS, FacilityKind
from ...engine.plan import Plan
from ...engine.results.result import Result
from ...engine.wording import counted, listed, number
from ..results.analysis_records import facility_title
from ..scenarios.state import FACILITY_FIELDS, State, apply_state
from ..scenarios.store import add_scenario, checked_state, list_scenarios
from ..study.inputs import Inputs
from .solving import review

_NOUNS: dict[FacilityKind, tuple[str, str]] = {
    "garage": ("garage", "garages"),
    "repair": ("repair facility", "repair facilities"),
}


def save_closure(inputs: Inputs, kind: FacilityKind, id: str) -> str:
    """Each of these functions gives the name of the scenario."""
    title, pins = facility_title(inputs, kind, id), pins_fixed_to(inputs.network, kind, id)
    state = checked_state(inputs).with_facility(kind, id, open=False).without_pins(pins)
    note = f"Released {counted(len(pins), 'pin')} fixed to {title}." if pins else ""
    return _save_once(inputs, f"Close {title}", state, note)


def save_capacity(inputs: Inputs, kind: FacilityKind, id: str, capacity: float) -> str:
    state = checked_state(inputs).with_facility(kind, id, capacity=capacity, open=True)
    return _save_once(inputs, f"{facility_title(inputs, kind, id)} at capacity {number(capacity)}", state)


def save_demand(inputs: Inputs, percent: float) -> str:
    state = checked_state(inputs).with_demands_of(with_demand(inputs.network, percent))
    return _save_once(inputs, f"Demand at {number(percent)}%", state)


def save_suggestion(inputs: Inputs, plan: Plan, name: str = "") -> str:
    """Save a plan from `choose_sites` as the result of a new scenario that has its facilities."""
    chosen = apply_choices(inputs.network, plan)
    state = checked_state(inputs).with_settings(whole_sectors=chosen.settings.whole_sectors)
    for kind in FACILITY_KINDS:
        for facility in set(chosen.places(kind)) - set(inputs.network.places(kind)):
            values = {field: getattr(facility, field) for field in FACILITY_FIELDS}
            state = state.with_facility(kind, facility.id, **values)
    network = apply_state(inputs, state).network
    result: Result | None = Result(plan, network.fingerprint, network.settings.cost_unit)
    note = describe_choices(inputs, plan)
    # An ordinary solve refuses a pin that leads only to what is closed, and without it the plan may differ.
    dead_ends = {problem.feature for problem in check_pins_to_closed(network) if not problem.warning}
    if released := [pin for pin in network.pins if pin.rule == "fix" and pin_label(pin) in dead_ends]:
        state, result = state.without_pins(released), None
        note += (
            f" Released {counted(len(released), 'pin')} fixed to what it closes: {listed(sorted(dead_ends))}."
        )
    counts = [
        counted(count_open(plan, kind), *nouns) for kind, nouns in _NOUNS.items() if network.places(kind)
    ]
    if plan.status == "time_limit":
        note += f" A better choice may exist. {describe_status(plan)}."
    return add_scenario(inputs, name.strip() or f"Suggested: {', '.join(counts)}", state, note, result)


def describe_choices(inputs: Inputs, plan: Plan) -> str:
    """What a suggestion changes, in sentences."""
    changes: dict[str, list[str]] = {"Close": [], "Open": [], "Expand": []}
    for use in sorted(plan.facilities, key=lambda use: use.kind):
        title = facility_title(inputs, use.kind, use.id)
        if use.open != inputs.network.place(use.kind, use.id).open:
            changes["Open" if use.open else "Close"].append(title)
        if use.expansion:
            changes["Expand"].append(f"{title} by {number(use.expansion)}")
    sentences = [f"{verb} {listed(names)}." for verb, names in changes.items() if names]
    return " ".join(sentences) or "Keep every facility as it is."


def _save_once(inputs: Inputs, name: str, state: State, note: str = "") -> str:
    """A saved scenario that has the same inputs is used again."""
    fingerprint = apply_state(inputs, state).network.fingerprint
    for scenario in list_scenarios(inputs.path)[1:]:
        known = review(inputs, scenario).inputs
        if known is not None and known.network.fingerprint == fingerprint:
            return scenario.name
    return add_scenario(inputs, name, state, note)
