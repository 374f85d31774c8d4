"""What if each facility closed?

If the base needed room of its own, opening a row also saves that base as a scenario.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...engine.analysis.closures import Closures, KeepSalt, closure_fields, pins_fixed_to, rank_closures
from ...engine.appraisal.room import describe_room, total_room
from ...engine.appraisal.verdict import NO_VERDICT_TEXT
from ...engine.costs.minutes import keeps_standards
from ...engine.costs.reloads import has_reloads
from ...engine.explain.cure import ExtraCapacity, describe_extras
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import FACILITY_KINDS, NOUN_OF, FacilityKind, Network
from ...engine.plans.plan import TOLERANCE
from ...engine.results.analysis_tables import CLOSURE_TABLE, ClosureRow, closure_rows
from ...engine.results.column import Use
from ...engine.text.numbers import cost_text, number, signed
from ...engine.text.wording import (
    cost_effect,
    counted,
    duration,
    listed,
    money,
    place_title,
    with_unit,
)
from ..results.charts import Bar, BarChart
from ..scenarios.state import checked_state
from ..study.inputs import Inputs
from .question import Answer, Question, describe_base, save_once, with_room


def find_closures(question: Question, add_room: bool = False, keep_salt: KeepSalt = False) -> Closures:
    """With `add_room`, each closure gets the capacity elsewhere that serves all demand.

    Keeping the salt is set beside closing only where some truck reloads.
    """
    keep_salt = keep_salt if keep_salt != "both" or has_reloads(question.inputs.network) else False
    options = question.options
    return rank_closures(
        question.solvable(),
        question.monitor,
        add_room=add_room,
        keep_salt=keep_salt,
        today=question.today,
        solver=options.solver,
        time_limit=options.time_limit,
    )


def closures_answer(inputs: Inputs, closures: Closures) -> Answer:
    if not closures.ranked:
        raise PlannerError("No facility is open, so there is none to close.")
    settings, rows = inputs.network.settings, _by_value(closure_rows(inputs.network, closures))
    verdicts = [row.closure.verdict for row in rows]
    if any(verdict.word for verdict in verdicts):
        chart = BarChart(
            list(map(_value_bar, rows)), with_unit("Net present value of closing", settings.unit.once)
        )
    else:
        bars = [
            Bar(r.title, (-(r.closure.added_cost or 0.0),), r.effect, r.closure.added_cost is None)
            for r in rows
        ]
        chart = BarChart(bars, with_unit("Saving", settings.cost_unit))

    def save(index: int) -> str:
        if closures.base_room:
            state = with_room(checked_state(inputs), inputs.network, closures.base_room)
            save_once(
                inputs, "With the room needed now", state, "What the closures with room are measured from."
            )
        closure = rows[index].closure
        return save_closure(inputs, closure.kind, closure.id, closure.room, closure.keeps_salt)

    return Answer(
        inputs,
        "What if each facility closed?",
        describe_closures(inputs.network, closures),
        CLOSURE_TABLE.display(rows, settings, Use.DOCK)
        .paid_once(settings, "npv")
        .without_empty_columns(["room_needed", "unserved"]),
        chart,
        save,
        ("name", "verdict", "npv", "saving", "unserved", "more_trucks", "most_delay", "room_needed", "late"),
        verdicts,
        _describe_base(inputs.network, closures),
    )


def save_closure(
    inputs: Inputs, kind: FacilityKind, id: str, room: Sequence[ExtraCapacity] = (), keep_salt: bool = False
) -> str:
    """Save a closure, with the room that is added for it, as a scenario, and give its name."""
    network = inputs.network
    title, pins = place_title(network, kind, id, "label"), pins_fixed_to(network, kind, id)
    state = with_room(
        checked_state(inputs).with_facility(kind, id, **closure_fields(keep_salt)).without_pins(pins),
        network,
        room,
    )
    notes = [f"Released {counted(len(pins), 'pin')} fixed to {title}."] if pins else []
    notes += [f"Adds room for {describe_room(network, room)}."] if room else []
    name = f"Keep only the salt at {title}" if keep_salt else f"Close {title}"
    return save_once(inputs, f"{name}{', with room' if room else ''}", state, " ".join(notes))


def describe_closures(network: Network, closures: Closures) -> str:
    """The ranking in a few sentences."""
    base, rows = closures.base, closure_rows(network, closures)
    parts = [f"With no closure the plan costs {money(network, base.total_cost)}."]
    if closures.base_room:
        room = describe_extras(network, closures.base_room)
        parts.append(f"Even that needs room for {room}. Each row gives all the room that its plan needs.")
    possible = [row for row in rows if row.closure.added_cost is not None]
    if weighed := _by_value([row for row in possible if row.closure.verdict.word]):
        parts += _describe_verdicts(weighed)
    else:
        parts += [
            _describe_easiest(own)
            for kind in FACILITY_KINDS
            if (own := [r for r in possible if r.kind == kind])
        ]
        facilities = (network.place(row.kind, row.id) for row in possible)
        if any(facility.sale_value or facility.renewal_cost for facility in facilities):
            parts.append("Sales and renewals are not counted in this ranking.")
        if keeps_standards(network):
            parts.append("Standards are kept, so late demand ranks before cost.")
    yards = [network.place("garage", row.id) for row in possible if row.closure.keeps_salt]
    if yards:
        parts.append("A row that says “keep the salt” moves only the trucks: others still reload there.")
    if any(yard.salt_only_cost is None for yard in yards):
        parts.append("Where a salt yard has no yearly cost under Costs, it counts as free.")
    if needed := [row.title for row in rows if row.closure.added_unserved > 0]:
        parts.append(f"Cannot close without a shortfall: {listed(needed)}.")
    if unlike := [row for row in rows if row.no_saving and row.closure.added_unserved <= 0]:
        reason = unlike[0].closure.verdict.text.removeprefix(NO_VERDICT_TEXT).strip()
        parts.append(f"No saving can be given for closing {listed([row.title for row in unlike])}. {reason}")
    if roomy := [row for row in rows if row.closure.room]:
        priced = all(network.place(e.kind, e.id).has_room_price for row in roomy for e in row.closure.room)
        parts.append(f"Room must be added elsewhere to close {listed([row.title for row in roomy])}.")
        parts += [] if priced else ["Where it has no price, its cost is not counted."]
    if any(row.closure.pins_released for row in rows):
        parts.append("Pins fixed to a facility are released when it closes.")
    if base.shortfalls:
        parts.append(
            f"Before any closure, {number(base.unserved)} is already unserved; the table includes it."
        )
    return " ".join([*parts, _describe_base(network, closures)])


def _describe_base(network: Network, closures: Closures) -> str:
    if not closures.base_room:
        return describe_base(network)
    return describe_base(
        network,
        f"the study with the room that it needs already, {number(total_room(closures.base_room))} in all",
    )


def _by_value(rows: Sequence[ClosureRow]) -> list[ClosureRow]:
    """The highest net present value first. Rows that have none stay in their order, last."""
    return sorted(rows, key=lambda row: math.inf if (npv := row.closure.verdict.npv) is None else -npv)


def _value_bar(row: ClosureRow) -> Bar:
    verdict = row.closure.verdict
    if verdict.npv is None:
        return Bar(row.title, (0.0,), row.effect, alarm=True)
    return Bar(row.title, (verdict.npv,), f"{signed(verdict.npv, cost_text)}: {verdict.short}")


def _describe_verdicts(ranked: Sequence[ClosureRow]) -> list[str]:
    best, words = ranked[0], {row.closure.verdict.word for row in ranked}
    delay = best.closure.most_delay
    return [
        *["No closure pays."] * words.isdisjoint({"pays", "depends"}),
        f"{best.action} has the highest present value. {best.closure.verdict.full_text}",
        *([f"A sector then waits up to {duration(delay, best.minutes_estimated)} longer."] if delay else []),
    ]


def _describe_easiest(ranked: Sequence[ClosureRow]) -> str:
    """Of one kind. The first is not the cheapest where lateness or the need for room puts another behind it."""
    best = ranked[0]
    is_cheapest = all(best.closure.total_cost <= row.closure.total_cost + TOLERANCE for row in ranked)
    how = "cheapest" if is_cheapest else "easiest"
    action, delay = (
        "Keeping only its salt" if best.closure.keeps_salt else "Closing it",
        best.closure.most_delay,
    )
    wait = f"; a sector waits up to {duration(delay, best.minutes_estimated)} longer" if delay else ""
    effect = cost_effect(best.network, best.closure.added_cost or 0.0)
    room = (
        f" if room for {number(best.closure.room_needed)} is added elsewhere"
        if best.closure.room_needed
        else ""
    )
    return f"The {how} {NOUN_OF[best.kind]} to lose is {best.name}. {action} {effect}{room}{wait}."
