"""What if each facility closed?"""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.analysis.closures import Closures, pins_fixed_to, rank_closures
from ...engine.errors import PlannerError
from ...engine.network import NOUN_OF, FacilityKind, Network
from ...engine.numbers import number
from ...engine.plan import Plan
from ...engine.results.analysis_tables import CLOSURE_TABLE, ClosureRow, closure_rows
from ...engine.results.column import Use
from ...engine.wording import counted, listed, money, place_title, with_unit
from ..results.charts import Bar, BarChart
from ..scenarios.state import checked_state
from ..study.inputs import Inputs
from .question import Answer, Question, save_once


def find_closures(question: Question) -> Closures:
    options = question.options
    return rank_closures(
        question.solvable(), question.monitor, solver=options.solver, time_limit=options.time_limit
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
        _headline(inputs.network, closures.base, rows),
        CLOSURE_TABLE.display(rows, settings, Use.DOCK).without_empty_columns(),
        BarChart(bars, with_unit("Added cost", settings.cost_unit)),
        lambda index: save_closure(inputs, rows[index].kind, rows[index].id),
    )


def save_closure(inputs: Inputs, kind: FacilityKind, id: str) -> str:
    """Save a closure as a scenario, and give its name."""
    title, pins = place_title(inputs.network, kind, id, "label"), pins_fixed_to(inputs.network, kind, id)
    state = checked_state(inputs).with_facility(kind, id, open=False).without_pins(pins)
    note = f"Released {counted(len(pins), 'pin')} fixed to {title}." if pins else ""
    return save_once(inputs, f"Close {title}", state, note)


def _headline(network: Network, base: Plan, rows: Sequence[ClosureRow]) -> str:
    parts = [f"With no closure the plan costs {money(network, base.total_cost)}."]
    for kind in ("garage", "repair"):
        if best := next((row for row in rows if row.kind == kind and not row.closure.added_unserved), None):
            parts.append(f"The cheapest {NOUN_OF[best.kind]} to lose is {best.name} ({best.effect}).")
    if needed := [row.title for row in rows if row.closure.added_unserved > 0]:
        parts.append(f"Cannot close without a shortfall: {listed(needed)}.")
    if any(row.closure.pins_released for row in rows):
        parts.append("Pins fixed to a facility are released when it closes.")
    if base.shortfalls:
        parts.append(
            f"Before any closure, {number(base.unserved)} is already unserved; the table includes it."
        )
    return " ".join(parts)
