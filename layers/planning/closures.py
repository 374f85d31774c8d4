"""What if each facility closed?"""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.analysis.closures import Closures, pins_fixed_to, rank_closures
from ...engine.checks.assumed import raised_capacity
from ...engine.costs.minutes import keeps_standards
from ...engine.explain.cure import ExtraCapacity, describe_extras
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import FACILITY_KINDS, NOUN_OF, FacilityKind, Network
from ...engine.plans.plan import TOLERANCE
from ...engine.results.analysis_tables import CLOSURE_TABLE, ClosureRow, closure_rows
from ...engine.results.column import Use
from ...engine.text.numbers import number
from ...engine.text.wording import (
    cost_effect,
    counted,
    duration,
    listed,
    lump_sum,
    money,
    place_title,
    with_unit,
)
from ..results.charts import Bar, BarChart
from ..scenarios.state import checked_state
from ..study.inputs import Inputs
from .question import Answer, Question, save_once


def find_closures(question: Question, add_room: bool = False) -> Closures:
    """With `add_room`, each closure gets the least capacity elsewhere that serves all demand."""
    options = question.options
    return rank_closures(
        question.solvable(),
        question.monitor,
        add_room=add_room,
        solver=options.solver,
        time_limit=options.time_limit,
    )


def closures_answer(inputs: Inputs, closures: Closures) -> Answer:
    if not closures.ranked:
        raise PlannerError("No facility is open, so there is none to close.")
    settings, rows = inputs.network.settings, closure_rows(inputs.network, closures)
    bars = [
        Bar(row.title, (row.closure.added_cost or 0.0,), row.effect, row.closure.added_unserved > 0)
        for row in rows
    ]
    return Answer(
        inputs,
        "What if each facility closed?",
        describe_closures(inputs.network, closures),
        CLOSURE_TABLE.display(rows, settings, Use.DOCK)
        .paid_once(settings, "npv")
        .without_empty_columns(["room_needed", "unserved"]),
        BarChart(bars, with_unit("Added cost", settings.cost_unit)),
        lambda index: save_closure(inputs, rows[index].kind, rows[index].id, rows[index].closure.room),
        ("name", "added_cost", "npv", "unserved", "room_needed", "most_delay", "late"),
    )


def save_closure(inputs: Inputs, kind: FacilityKind, id: str, room: Sequence[ExtraCapacity] = ()) -> str:
    """Save a closure, with the room that is added for it, as a scenario, and give its name."""
    network = inputs.network
    title, pins = place_title(network, kind, id, "label"), pins_fixed_to(network, kind, id)
    state = checked_state(inputs).with_facility(kind, id, open=False).without_pins(pins)
    for extra in room:
        state = state.with_facility(
            extra.kind, extra.id, **raised_capacity(network.place(extra.kind, extra.id), extra.capacity)
        )
    notes = [f"Released {counted(len(pins), 'pin')} fixed to {title}."] if pins else []
    notes += [f"Adds room for {describe_extras(network, room)}, whose cost is not counted."] if room else []
    return save_once(inputs, f"Close {title}{', with room' if room else ''}", state, " ".join(notes))


def describe_closures(network: Network, closures: Closures) -> str:
    """The ranking in a few sentences."""
    base, rows = closures.base, closure_rows(network, closures)
    parts = [f"With no closure the plan costs {money(network, base.total_cost)}."]
    if closures.base_room:
        room = describe_extras(network, closures.base_room)
        parts.append(f"Even that needs room for {room}. Each row gives all the room that its plan needs.")
    for kind in FACILITY_KINDS:
        if possible := [row for row in rows if row.kind == kind and not row.closure.added_unserved]:
            parts.append(_describe_easiest(possible))
    parts += _describe_one_offs(network, rows)
    if needed := [row.title for row in rows if row.closure.added_unserved > 0]:
        parts.append(f"Cannot close without a shortfall: {listed(needed)}.")
    if roomy := [row.title for row in rows if row.closure.room]:
        parts.append(f"Room must be added elsewhere to close {listed(roomy)}. Its cost is not counted.")
    if keeps_standards(network):
        parts.append("Standards are kept, so late demand ranks before cost.")
    if any(row.closure.pins_released for row in rows):
        parts.append("Pins fixed to a facility are released when it closes.")
    if base.shortfalls:
        parts.append(
            f"Before any closure, {number(base.unserved)} is already unserved; the table includes it."
        )
    return " ".join(parts)


def _describe_easiest(ranked: Sequence[ClosureRow]) -> str:
    """Of one kind. The first is not the cheapest where lateness or the need for room puts another behind it."""
    best = ranked[0]
    is_cheapest = all(best.closure.total_cost <= row.closure.total_cost + TOLERANCE for row in ranked)
    how = "cheapest" if is_cheapest else "easiest"
    delay = best.closure.most_delay
    wait = f"; a sector waits up to {duration(delay, best.minutes_estimated)} longer" if delay else ""
    effect = cost_effect(best.network, best.closure.added_cost or 0.0)
    room = (
        f" if room for {number(best.closure.room_needed)} is added elsewhere"
        if best.closure.room_needed
        else ""
    )
    return f"The {how} {NOUN_OF[best.kind]} to lose is {best.name}. Closing it {effect}{room}{wait}."


def _describe_one_offs(network: Network, rows: Sequence[ClosureRow]) -> list[str]:
    """The ranking is by yearly cost, which a sale or a renewal can outweigh."""
    facilities = (network.place(row.kind, row.id) for row in rows)
    if not any(facility.sale_value or facility.renewal_cost for facility in facilities):
        return []
    weighed = [(npv, row.title) for row in rows if (npv := row.npv) is not None]
    if not weighed:
        return ["Sales and renewals are not counted in this ranking."]
    npv, title = max(weighed)
    years = counted(int(network.settings.years or 0), "year")
    effect = f"{'gains' if npv >= 0 else 'loses'} {lump_sum(network, abs(npv))}"
    return [
        f"With sales and renewals, over {years}, closing {title} does best: it {effect} in present value."
    ]
