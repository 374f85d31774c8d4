"""What does the plan cost as a capacity, or all demand, runs through a range?"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ...engine.analysis.sweeps import Step, Sweep, sweep, with_capacity, with_demand
from ...engine.appraisal.room import describe_room
from ...engine.appraisal.sides import added_room
from ...engine.appraisal.verdict import UNWEIGHED
from ...engine.checks.assumed import own_capacity
from ...engine.explain.cure import describe_extras
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import FacilityKind, Network, Settings
from ...engine.plans.plan import TOLERANCE
from ...engine.results.business_tables import with_verdicts
from ...engine.scenarios.state import State
from ...engine.text.display import Cell, DisplayColumn, DisplayTable
from ...engine.text.numbers import number, spell_amount
from ...engine.text.wording import equipment_name, minutes_figure, place_title, with_unit
from ..results.charts import CurveChart, Mark, Point
from ..scenarios.state import checked_state
from ..study.inputs import Inputs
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

    vary = partial(with_capacity, network, kind, id)
    axis, present = (
        with_unit(f"Capacity of {title}", equipment_name(network.settings)),
        facility.capacity if facility.role == "garage" else None,
    )
    return _answer(inputs, _sweep(question, vary, low, high), axis, "", present, vary, state_at)


def step_table(steps: Sequence[Step], axis: str, settings: Settings) -> DisplayTable:
    """A step that leaves demand unserved has no total cost to set beside the others."""
    columns = [
        DisplayColumn("value", axis, ""),
        DisplayColumn.of("total_cost", "Total cost", "cost", settings),
        DisplayColumn("unserved", "Unserved", equipment_name(settings)),
    ]
    least = min(step.unserved for step in steps) if _has_floor(steps) else 0.0
    rows = [
        (
            s.value,
            None if s.unserved > least + TOLERANCE else s.total_cost,
            Cell(number(s.unserved), s.unserved, bool(s.unserved)),
        )
        for s in steps
    ]
    return DisplayTable(columns, rows)


def cost_chart(
    steps: Sequence[Step], title: str, suffix: str, settings: Settings, marks: Sequence[Mark] = ()
) -> CurveChart:
    """A step that falls short stands at its cost with room, or without one, off the curve."""
    points, table = [], step_table(steps, title, settings)
    for step, own in zip(steps, table.values("total_cost")):
        cost = own if step.cost_with_room is None else step.cost_with_room
        parts = [] if cost is None else [spell_amount(cost, settings.cost_unit)]
        if step.room and step.cost_with_room is not None:
            parts.append(f"with room for {number(step.room_needed)}")
        elif step.unserved:
            parts.append(f"{number(step.unserved)} unserved")
        points.append(
            Point(step.value, cost, bool(step.unserved), f"{number(step.value)}{suffix}: {', '.join(parts)}")
        )
    whole = all(isinstance(step.value, int) for step in steps)
    return CurveChart(points, title, with_unit("Total cost", settings.cost_unit), marks, whole)


def shortfall_caution(steps: Sequence[Step]) -> str:
    short = [step for step in steps if step.unserved]
    texts = []
    if any(step.cost_with_room is not None for step in short):
        texts.append(
            "Red points on the curve have room added to serve all demand, at its yearly price if it has one."
        )
    if _has_floor(steps):
        texts.append("Demand is unserved at every point. Only those that leave the least have a cost.")
    elif any(step.cost_with_room is None for step in short):
        texts.append("Red points along the top leave demand unserved, so they have no cost to compare.")
    return " ".join(texts)


def _has_floor(steps: Sequence[Step]) -> bool:
    """Whether some demand is beyond help at every step, such as a sector that no road reaches."""
    return all(step.unserved and step.cost_with_room is None for step in steps)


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

    settings, steps, marks = inputs.network.settings, found.steps, []
    if present is not None and steps[0].value <= present <= steps[-1].value:
        marks.append(Mark(present, f"Now {number(present)}{suffix}"))
    if found.limit is not None:
        marks.append(Mark(found.limit.value, _describe_limit(found, suffix), alarm=True))
    remarks = ["Time ran out" if step.status == "time_limit" else "" for step in steps]
    table = step_table(steps, axis, settings)
    roomy = table.columns[1]._replace(key="cost_with_room", label="Cost with room")
    table = (
        table.with_column(
            DisplayColumn("room_needed", "Room needed", equipment_name(settings)),
            (s.room_needed or None for s in steps),
        )
        .with_column(
            roomy,
            (s.cost_with_room if s.room or s.cost_with_room != s.total_cost else None for s in steps),
        )
        .with_column(DisplayColumn("room", "Where"), (describe_extras(inputs.network, s.room) for s in steps))
    )
    verdicts = [step.verdict for step in steps]
    delays = (
        None
        if s.most_delay is None
        else Cell(minutes_figure(s.most_delay, s.minutes_estimated, True), s.most_delay)
        for s in steps
    )
    table = (
        with_verdicts(table, verdicts, settings)
        .with_column(DisplayColumn.of("most_delay", "Most delay", "minutes", settings, True), delays)
        .with_column(DisplayColumn("remark", "Remark"), remarks)
    )
    base = describe_base(inputs.network) if any(verdict.word for verdict in verdicts) else ""
    return Answer(
        inputs,
        "Sweep",
        " ".join(filter(None, [f"{_describe_limit(found, suffix)}.", shortfall_caution(steps), base])),
        table.without_empty_columns(),
        cost_chart(steps, axis, suffix, settings, marks),
        save,
        verdicts=verdicts if any(verdict.text for verdict in verdicts) else (),
    )


def _describe_limit(found: Sweep, suffix: str) -> str:
    if found.limit is None:
        return "Shortfall over the whole range" if found.steps[0].unserved else "No shortfall in this range"
    side = "above" if found.steps[-1].unserved else "below"
    return f"Shortfall {side} {'' if found.exact else 'about '}{number(found.limit.value)}{suffix}"
