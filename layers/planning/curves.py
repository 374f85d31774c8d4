"""A series of plans as one answer: a table beside a curve of their cost. Sweeps and Suggest's curves share it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ...engine.analysis.sweeps import Step
from ...engine.explain.cure import describe_extras
from ...engine.plans.plan import TOLERANCE
from ...engine.results.business_tables import with_verdicts
from ...engine.text.display import Cell, DisplayColumn, DisplayTable, Value
from ...engine.text.numbers import number, spell_amount
from ...engine.text.wording import equipment_name, minutes_figure, with_unit
from ..results.charts import CurveChart, Mark, Point
from ..study.inputs import Inputs
from .question import Answer


class Curve(NamedTuple):
    """`axis` is the column of the steps' values, and `spell` writes one in a sentence.

    `base` says what verdicts are measured from, and `columns` are the question's own, each with its values.
    """

    title: str
    axis: DisplayColumn
    spell: Callable[[float], str]
    steps: Sequence[Step]
    base: str
    columns: Sequence[tuple[DisplayColumn, Iterable[Value]]] = ()
    marks: Sequence[Mark] = ()


def curve_answer(
    inputs: Inputs, curve: Curve, sentences: Iterable[str], save: Callable[[int], str]
) -> Answer:
    verdicts = [step.verdict for step in curve.steps]
    base = curve.base if any(verdict.word for verdict in verdicts) else ""
    return Answer(
        inputs,
        curve.title,
        " ".join(filter(None, [*sentences, _shortfall_caution(curve.steps), base])),
        _table(inputs, curve),
        _chart(inputs, curve),
        save,
        verdicts=verdicts if any(verdict.text for verdict in verdicts) else (),
        base=base,
    )


def _table(inputs: Inputs, curve: Curve) -> DisplayTable:
    settings, steps = inputs.network.settings, curve.steps
    total, unit = DisplayColumn.of("total_cost", "Total cost", "cost", settings), equipment_name(settings)
    table = DisplayTable([curve.axis, total], [(s.value, cost) for s, cost in zip(steps, _own_costs(steps))])
    columns: list[tuple[DisplayColumn, Iterable[Value]]] = [
        (
            DisplayColumn("unserved", "Unserved", unit),
            (Cell(number(s.unserved), s.unserved, bool(s.unserved)) for s in steps),
        ),
        (DisplayColumn("room_needed", "Room needed", unit), (s.room_needed or None for s in steps)),
        (
            total._replace(key="cost_with_room", label="Cost with room"),
            (s.cost_with_room if s.room or s.cost_with_room != s.total_cost else None for s in steps),
        ),
        (DisplayColumn.of("most_delay", "Most delay", "minutes", settings, True), map(_delay, steps)),
        (DisplayColumn("room", "Where"), (describe_extras(inputs.network, s.room) for s in steps)),
    ]
    table = with_verdicts(table, [step.verdict for step in steps], settings)
    for column, values in (*columns, *curve.columns):
        table = table.with_column(column, values)
    first = [curve.axis.key, "total_cost", *["added"] * ("added" in table.keys)]
    return table.starting_with(*first).without_empty_columns()


def _delay(step: Step) -> Cell | None:
    delay = step.most_delay
    return None if delay is None else Cell(minutes_figure(delay, step.minutes_estimated, True), delay)


def _own_costs(steps: Sequence[Step]) -> list[float | None]:
    """A step that leaves demand unserved has no total cost to set beside the others."""
    least = min(step.unserved for step in steps) if _has_floor(steps) else 0.0
    return [None if step.unserved > least + TOLERANCE else step.total_cost for step in steps]


def _chart(inputs: Inputs, curve: Curve) -> CurveChart:
    """A step that falls short stands at its cost with room, or without one, off the curve."""
    points, unit = [], inputs.network.settings.cost_unit
    for step, own in zip(curve.steps, _own_costs(curve.steps)):
        cost = own if step.cost_with_room is None else step.cost_with_room
        parts = [] if cost is None else [spell_amount(cost, unit)]
        if step.room and step.cost_with_room is not None:
            parts.append(f"with room for {number(step.room_needed)}")
        elif step.unserved:
            parts.append(f"{number(step.unserved)} unserved")
        points.append(
            Point(step.value, cost, bool(step.unserved), f"{curve.spell(step.value)}: {', '.join(parts)}")
        )
    whole = all(isinstance(step.value, int) for step in curve.steps)
    return CurveChart(points, curve.axis.heading, with_unit("Total cost", unit), curve.marks, whole)


def _shortfall_caution(steps: Sequence[Step]) -> str:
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
