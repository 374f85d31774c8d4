"""Scenarios side by side: their figures as a table and as a chart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ...engine.analysis.summary import FIGURES, Figure, Summary
from ...engine.inputs.network import Settings
from ...engine.results.business_tables import with_verdicts
from ...engine.text.display import Cell, DisplayColumn, DisplayTable, Value, plain_value
from ...engine.text.numbers import cost_decimals, fixed, number, rounded_parts
from ...engine.text.wording import SERVES_LESS, minutes_figure
from ..results.charts import Bar, BarChart, Mark
from ..scenarios.case import Case

_STAGES = [figure for figure in FIGURES if figure.key in ("sector_cost", "repair_cost", "site_cost")]


def figures_table(cases: Sequence[Case], baseline: Case | None) -> DisplayTable:
    """A row for each case and a column for each of FIGURES, then its verdict.

    Where cost units differ, each row says its own.
    """
    settings = [case.inputs.network.settings if case.inputs else None for case in cases]
    known = list(filter(None, settings)) or [Settings()]
    mixed = len({setting.cost_unit for setting in known}) > 1
    figures = [figure.column(replace(known[0], cost_unit="") if mixed else known[0]) for figure in FIGURES]
    rows: list[list[Value]] = []
    for case, own in zip(cases, settings):
        summary = case.summary(baseline)
        values: list[Value] = [_shown(figure, summary, case) if summary else None for figure in FIGURES]
        rows.append([case.name, case.status, own.cost_unit if own and mixed else None, *values])
    names = [
        DisplayColumn("name", "Scenario"),
        DisplayColumn("status", "Status"),
        DisplayColumn("unit", "Cost unit"),
    ]
    appraisals = [baseline and case.appraisal_from(baseline) for case in cases]
    verdicts = [appraisal.verdict if appraisal else None for appraisal in appraisals]
    return with_verdicts(DisplayTable([*names, *figures], rows), verdicts, known[0])


def by_value(cases: Sequence[Case], baseline: Case) -> list[Case]:
    """The baseline, then the highest net present value first. Those that have none stay in their order, last."""

    def rank(case: Case) -> float:
        npv = appraisal.npv if (appraisal := case.appraisal_from(baseline)) else None
        return math.inf if npv is None else -npv

    if all(rank(case) == math.inf for case in cases):
        return list(cases)
    return sorted(cases, key=lambda case: -math.inf if case.name == baseline.name else rank(case))


def figures_by_row(cases: Sequence[Case], baseline: Case | None, figures: Sequence[Figure]) -> DisplayTable:
    """A row for each figure, with its unit in its name, and a column for each case."""
    table = figures_table(cases, baseline)
    columns = dict(zip(table.keys, table.columns))
    keys = [*(["unit"] if any(table.values("unit")) else []), *(figure.key for figure in figures)]
    texts = {
        key: [cell.text for cell in columns[key].cells(list(map(plain_value, table.values(key))))]
        for key in keys
    }
    for index, case in enumerate(cases):
        if case.plan is not None and "total_cost" in keys:
            decimals = cost_decimals(filter(None, table.values("total_cost")))
            parts = rounded_parts([getattr(case.plan, stage.key) for stage in _STAGES], decimals)
            for stage, part in zip(_STAGES, parts):
                texts.get(stage.key, [""] * len(cases))[index] = fixed(part, decimals)
    rows = [(columns[key].heading, *texts[key]) for key in keys]
    estimated = ["yes" if case.plan and case.plan.minutes_estimated else "no" for case in cases]
    if "yes" in estimated and any(figure.measure == "minutes" for figure in figures):
        rows.append(("Minutes estimated", *estimated))
    heads = [DisplayColumn(f"case{index}", case.name, "") for index, case in enumerate(cases)]
    return DisplayTable([DisplayColumn("figure", "Figure"), *heads], rows)


def comparison_chart(cases: Sequence[Case], baseline: Case, figure: Figure, settings: Settings) -> BarChart:
    """One figure of each scenario, in order. The total cost is divided by stage."""
    summaries = [case.summary(baseline) for case in cases]
    stacked = [part for part in _STAGES if any(part.value(summary) for summary in filter(None, summaries))]
    parts = stacked if figure.key == "total_cost" else [figure]
    bars = []
    for case, summary in zip(cases, summaries):
        if summary is None:
            bars.append(Bar(case.name, (), case.status.lower()))
            continue
        short = (
            f", {number(summary.unserved)} unserved" if summary.unserved and figure.key != "unserved" else ""
        )
        if not short and figure.measure == "cost" and case.serves_less_than(baseline):
            short = f", {SERVES_LESS}"
        text = figure.column(settings).cell(_shown(figure, summary, case)).text
        values = tuple(part.value(summary) or 0.0 for part in parts)
        bars.append(Bar(case.name, values, text + short, bool(summary.unserved)))
    base = baseline.summary(baseline)
    level = figure.value(base) if base and not figure.signed else None
    legend = [part.label for part in parts] if len(parts) > 1 else []
    return BarChart(bars, figure.heading(settings), legend, Mark(level, baseline.name) if level else None)


def _shown(figure: Figure, summary: Summary, case: Case) -> Value:
    """A figure, with estimated minutes marked."""
    value = figure.value(summary)
    if figure.measure == "minutes" and value is not None and case.plan and case.plan.minutes_estimated:
        return Cell(minutes_figure(value, True), value)
    return value
