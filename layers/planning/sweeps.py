"""What does the plan cost as a capacity, or all demand, runs through a range?"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from ...engine.analysis.sweeps import Step, Sweep, sweep, with_capacity, with_demand
from ...engine.explain.cure import describe_extras
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import FacilityKind, Network, Settings
from ...engine.plans.plan import TOLERANCE
from ...engine.text.display import Cell, DisplayColumn, DisplayTable
from ...engine.text.numbers import number, spell_amount
from ...engine.text.wording import EQUIPMENT, place_title, with_unit
from ..results.charts import CurveChart, Mark, Point
from ..scenarios.state import checked_state
from ..study.inputs import Inputs
from .question import Answer, Question, save_once


def sweep_demand(question: Question, low: float, high: float) -> Answer:
    """`low` and `high` are percentages of the present demand."""
    inputs = question.inputs

    def save(percent: float) -> str:
        state = checked_state(inputs).with_demand(percent)
        return save_once(inputs, f"Demand at {number(percent)}%", state)

    found = _sweep(question, partial(with_demand, question.solvable()), low, high)
    return _answer(inputs, found, "Demand (% of now)", "%", 100.0, save)


def sweep_capacity(question: Question, kind: FacilityKind, id: str, low: float, high: float) -> Answer:
    inputs, network = question.inputs, question.solvable()
    facility, title = network.find(kind, id), place_title(network, kind, id, "label")
    if facility is None:
        raise PlannerError("That facility is no longer in the study. Choose another.")

    def save(capacity: float) -> str:
        state = checked_state(inputs).with_facility(kind, id, capacity=capacity, open=True)
        return save_once(inputs, f"{title} at capacity {number(capacity)}", state)

    found = _sweep(question, partial(with_capacity, network, kind, id), low, high)
    axis = with_unit(f"Capacity of {title}", EQUIPMENT)
    return _answer(inputs, found, axis, "", facility.capacity if facility.open else None, save)


def step_table(steps: Sequence[Step], axis: str, settings: Settings) -> DisplayTable:
    """A step that leaves demand unserved has no total cost to set beside the others."""
    columns = [
        DisplayColumn("value", axis, ""),
        DisplayColumn.of("total_cost", "Total cost", "cost", settings),
        DisplayColumn("unserved", "Unserved", EQUIPMENT),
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
            "Red points on the curve have the least room added that serves all demand. Its cost is not counted."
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
        vary, low, high, question.monitor, add_room=True, solver=options.solver, time_limit=options.time_limit
    )


def _answer(
    inputs: Inputs, found: Sweep, axis: str, suffix: str, present: float | None, save: Callable[[float], str]
) -> Answer:
    """`suffix` follows each value that was tried, and `present` is the value that the study has."""
    settings, steps, marks = inputs.network.settings, found.steps, []
    if present is not None and steps[0].value <= present <= steps[-1].value:
        marks.append(Mark(present, f"Now {number(present)}{suffix}"))
    if found.limit is not None:
        marks.append(Mark(found.limit.value, _describe_limit(found, suffix), alarm=True))
    remarks = ["Time ran out" if step.status == "time_limit" else "" for step in steps]
    table = step_table(steps, axis, settings)
    with_room = table.columns[1]._replace(key="cost_with_room", label="Cost with that room")
    table = (
        table.with_column(
            DisplayColumn("room_needed", "Room needed", EQUIPMENT), (s.room_needed or None for s in steps)
        )
        .with_column(with_room, (s.cost_with_room if s.room else None for s in steps))
        .with_column(DisplayColumn("room", "Where"), (describe_extras(inputs.network, s.room) for s in steps))
        .with_column(DisplayColumn("remark", "Remark"), remarks)
    )
    return Answer(
        inputs,
        "Sweep",
        f"{_describe_limit(found, suffix)}. {shortfall_caution(steps)}",
        table.without_empty_columns(),
        cost_chart(steps, axis, suffix, settings, marks),
        lambda index: save(steps[index].value),
    )


def _describe_limit(found: Sweep, suffix: str) -> str:
    if found.limit is None:
        return "Shortfall over the whole range" if found.steps[0].unserved else "No shortfall in this range"
    side = "above" if found.steps[-1].unserved else "below"
    return f"Shortfall {side} {'' if found.exact else 'about '}{number(found.limit.value)}{suffix}"
