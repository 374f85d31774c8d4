"""The words, tables and charts of each answer."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ....engine.analysis.closures import Closure, Closures
from ....engine.analysis.summary import EQUIPMENT, NO_VALUE, cost_change, describe_status, signed, with_unit
from ....engine.analysis.sweeps import Step, Sweep
from ....engine.choice.sites import CurvePoint
from ....engine.network import NOUN_OF, FacilityKind, Settings
from ....engine.wording import counted, listed, money, number
from ....layers.planning import what_ifs
from ....layers.planning.charts import closures_chart, cost_chart, describe_limit, sweep_chart
from ....layers.results.analysis_records import describe_closure, facility_title
from ....layers.study.inputs import Inputs
from ...dialogs.answer_window import Answer
from ...text import tr
from ...widgets.table import Cell, Head, figure_cell


def closures_answer(inputs: Inputs, closures: Closures) -> Answer:
    ranked = closures.ranked
    heads = [Head(tr("Closed"), numeric=False), *_cost_heads(inputs.network.settings)]
    heads.insert(1, Head(with_unit(tr("Added cost"), inputs.network.settings.cost_unit)))
    heads.append(Head(tr("Sectors moved"), tr("Sectors that change garage, wholly or in part")))
    rows = [
        [
            Cell(facility_title(inputs, c.kind, c.id), tip=f"{tr(NOUN_OF[c.kind])} {c.id}"),
            Cell(signed(c.added_cost), c.added_cost),
            figure_cell(c.total_cost),
            figure_cell(c.unserved, c.added_unserved > 0),
            figure_cell(c.sectors_moved),
        ]
        for c in ranked
    ]
    _add_remarks(heads, rows, list(map(_closure_remark, ranked)))
    already = tr(" Before any closure, {amount} is already unserved; the table includes it.")
    already = already.format(amount=number(closures.base.unserved)) if closures.base.shortfalls else ""
    return Answer(
        tr("What if each facility closed?"),
        _closures_headline(inputs, closures) + already,
        heads,
        rows,
        closures_chart(inputs, ranked),
        lambda row: what_ifs.save_closure(inputs, ranked[row].kind, ranked[row].id),
    )


def sweep_answer(
    inputs: Inputs, sweep: Sweep, axis: str, suffix: str, present: float | None, save: Callable[[float], str]
) -> Answer:
    """`axis` names what was varied, and `save` makes a scenario of one of its values."""
    settings = inputs.network.settings
    heads, rows = _step_table(sweep.steps, axis, settings)
    _add_remarks(heads, rows, [tr("Time ran out") if s.status == "time_limit" else "" for s in sweep.steps])
    headline = f"{describe_limit(sweep, suffix)}. {_shortfall_caution(sweep.steps)}"
    chart = sweep_chart(sweep, axis, suffix, present, settings)
    return Answer(tr("Sweep"), headline, heads, rows, chart, lambda row: save(sweep.steps[row].value))


def curve_answer(inputs: Inputs, kind: FacilityKind, points: Sequence[CurvePoint]) -> Answer:
    """`points` run from the most facilities to the fewest."""
    settings, plans = inputs.network.settings, [point.plan for point in points]
    axis = tr("Garages open, at most") if kind == "garage" else tr("Repair facilities open, at most")
    steps = [Step(p.count, p.plan.status, p.plan.total_cost, p.plan.unserved) for p in points]
    heads, rows = _step_table(steps, axis, settings)
    heads.insert(2, Head(with_unit(tr("Added cost"), settings.cost_unit), tr("Over the row with one more")))
    heads.append(Head(tr("Changes"), numeric=False))
    for row, plan, before in zip(rows, plans, [None, *plans]):
        added = None if before is None else cost_change(before.total_cost, plan.total_cost)
        row.insert(2, Cell(NO_VALUE if added is None else signed(added), added))
        row.append(Cell(what_ifs.describe_choices(inputs, plan)))
    _add_remarks(
        heads, rows, [describe_status(plan) if plan.status == "time_limit" else "" for plan in plans]
    )
    headline = [tr("Each row is a fresh choice, so a facility that one row closes may be open in the next.")]
    if any(plan.status == "time_limit" for plan in plans):
        headline.append(tr("Time ran out on some rows, where a cheaper choice may exist."))
    return Answer(
        tr("Cost against the number of facilities"),
        " ".join([*headline, _shortfall_caution(steps)]),
        heads,
        rows,
        cost_chart(steps, axis, "", settings),
        lambda row: what_ifs.save_suggestion(inputs, plans[row]),
    )


def _step_table(steps: Sequence[Step], axis: str, settings: Settings) -> tuple[list[Head], list[list[Cell]]]:
    rows = [
        [
            figure_cell(step.value),
            figure_cell(step.total_cost),
            figure_cell(step.unserved, bool(step.unserved)),
        ]
        for step in steps
    ]
    return [Head(axis), *_cost_heads(settings)], rows


def _add_remarks(heads: list[Head], rows: list[list[Cell]], remarks: Sequence[str]) -> None:
    """Add a column for them, if there are any."""
    if any(remarks):
        heads.append(Head(tr("Remark"), numeric=False))
        for row, remark in zip(rows, remarks):
            row.append(Cell(remark))


def _shortfall_caution(steps: Sequence[Step]) -> str:
    text = tr("Red points leave demand unserved, so their cost is for less work.")
    return text if any(step.unserved for step in steps) else ""


def _cost_heads(settings: Settings) -> list[Head]:
    return [Head(with_unit(tr("Total cost"), settings.cost_unit)), Head(with_unit(tr("Unserved"), EQUIPMENT))]


def _closure_remark(closure: Closure) -> str:
    released = f"{counted(closure.pins_released, 'pin')} released" if closure.pins_released else ""
    return "; ".join(filter(None, [tr("Time ran out") if closure.status == "time_limit" else "", released]))


def _closures_headline(inputs: Inputs, closures: Closures) -> str:
    network, ranked = inputs.network, closures.ranked
    parts = [
        tr("With no closure the plan costs {cost}.").format(cost=money(network, closures.base.total_cost))
    ]
    for kind in ("garage", "repair"):
        best = next((c for c in ranked if c.kind == kind and not c.added_unserved), None)
        if best is not None:
            name, text = (
                network.name_of(best.kind, best.id),
                tr("The cheapest {kind} to lose is {name} ({cost})."),
            )
            parts.append(text.format(kind=tr(NOUN_OF[best.kind]), name=name, cost=describe_closure(best)))
    if needed := [facility_title(inputs, c.kind, c.id) for c in ranked if c.added_unserved > 0]:
        parts.append(tr("Cannot close without a shortfall: {names}.").format(names=listed(needed)))
    if any(closure.pins_released for closure in ranked):
        parts.append(tr("Pins fixed to a facility are released when it closes."))
    return " ".join(parts)
