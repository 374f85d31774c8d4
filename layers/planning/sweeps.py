"""What does the plan cost as a capacity, or all demand, runs through a range?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...engine.analysis.sweeps import Sweep, sweep, with_capacity, with_demand
from ...engine.appraisal.room import describe_room
from ...engine.appraisal.sides import added_room
from ...engine.appraisal.verdict import UNWEIGHED
from ...engine.checks.assumed import own_capacity
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import FacilityKind, Network
from ...engine.scenarios.state import State
from ...engine.text.display import DisplayColumn
from ...engine.text.numbers import number
from ...engine.text.wording import equipment_name, place_title, with_unit
from ..results.charts import Mark
from ..scenarios.state import checked_state
from ..study.inputs import Inputs
from .curves import Curve, curve_answer
from .question import Answer, Question, describe_base, save_once, with_room


def sweep_demand(question: Question, low: float, high: float) -> Answer:
    """`low` and `high` are percentages of the present demand."""
    inputs = question.inputs

    def state_at(percent: float) -> tuple[str, State]:
        return f"Demand at {number(percent)}%", checked_state(inputs).with_demand(percent)

    vary = partial(with_demand, question.solvable())
    found = _sweep(question, vary, low, high)
    # Other demand is no decision, so it has no verdict.
    found = replace(
        found, steps=tuple(step._replace(verdict=UNWEIGHED, most_delay=None) for step in found.steps)
    )
    return _answer(inputs, found, "Demand (% of now)", "%", 100.0, vary, state_at)


def sweep_capacity(question: Question, kind: FacilityKind, id: str, low: float, high: float) -> Answer:
    inputs, network = question.inputs, question.solvable()
    facility, title = network.find(kind, id), place_title(network, kind, id, "label")
    if facility is None:
        raise PlannerError("That facility is no longer in the study. Choose another.")

    def state_at(capacity: float) -> tuple[str, State]:
        state = checked_state(inputs).with_facility(kind, id, open=True, **own_capacity(facility, capacity))
        state = state.with_facility(kind, id, salt_only=False) if facility.salt_only else state
        room = added_room(facility, replace(facility, capacity=capacity), 0.0)
        if room > 0 and facility.expand_cost is not None:
            state = state.paying_for(kind, id, room)
        return f"{title} at capacity {number(capacity)}", state

    def vary(capacity: float) -> Network:
        """Any room goes elsewhere, or the row would not be for its capacity."""
        return with_capacity(network, kind, id, capacity).with_place(kind, id, expand_limit=0.0)

    axis, present = (
        with_unit(f"Capacity of {title}", equipment_name(network.settings)),
        facility.capacity if facility.role == "garage" else None,
    )
    return _answer(inputs, _sweep(question, vary, low, high), axis, "", present, vary, state_at)


def _sweep(question: Question, vary: Callable[[float], Network], low: float, high: float) -> Sweep:
    options = question.options
    return sweep(
        vary,
        low,
        high,
        question.monitor,
        add_room=True,
        base=question.solvable(),
        today=question.today,
        solver=options.solver,
        time_limit=options.time_limit,
    )


def _answer(
    inputs: Inputs,
    found: Sweep,
    axis: str,
    suffix: str,
    present: float | None,
    vary: Callable[[float], Network],
    state_at: Callable[[float], tuple[str, State]],
) -> Answer:
    """`suffix` follows each value that was tried, and `present` is the value that the study has.

    `state_at` gives the name and state of a value's scenario, before any room.
    """

    def save(index: int) -> str:
        step = steps[index]
        (name, state), network = state_at(step.value), vary(step.value)
        note = f"Adds room for {describe_room(network, step.room)}." if step.room else ""
        return save_once(
            inputs, name + ", with room" * bool(step.room), with_room(state, network, step.room), note
        )

    steps, marks = found.steps, []
    if present is not None and steps[0].value <= present <= steps[-1].value:
        marks.append(Mark(present, f"Now {number(present)}{suffix}"))
    if found.limit is not None:
        marks.append(Mark(found.limit.value, _describe_limit(found, suffix), alarm=True))
    remarks = ["Time ran out" if step.status == "time_limit" else "" for step in steps]
    curve = Curve(
        "Sweep",
        DisplayColumn("value", axis, ""),
        lambda value: f"{number(value)}{suffix}",
        steps,
        describe_base(inputs.network),
        [(DisplayColumn("remark", "Remark"), remarks)],
        marks,
    )
    return curve_answer(inputs, curve, [f"{_describe_limit(found, suffix)}."], save)


def _describe_limit(found: Sweep, suffix: str) -> str:
    if found.limit is None:
        return "Shortfall over the whole range" if found.steps[0].unserved else "No shortfall in this range"
    side = "above" if found.steps[-1].unserved else "below"
    return f"Shortfall {side} {'' if found.exact else 'about '}{number(found.limit.value)}{suffix}"
