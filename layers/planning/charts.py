"""The chart of each kind of analysis, ready to paint."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.analysis.closures import Closure
from ...engine.analysis.summary import FIGURES, Figure, with_unit
from ...engine.analysis.sweeps import Step, Sweep
from ...engine.network import Settings
from ...engine.wording import number
from ..results.analysis_records import describe_closure, facility_title
from ..results.charts import Bar, BarChart, CurveChart, Mark, Point
from ..study.inputs import Inputs
from .solving import Standing

_STAGES = [figure for figure in FIGURES if figure.key in ("sector_cost", "repair_cost", "site_cost")]


def comparison_chart(
    standings: Sequence[Standing], baseline: Standing, figure: Figure, settings: Settings
) -> BarChart:
    """One figure of each scenario, in order. The total cost is divided by stage."""
    summaries = [standing.summary(baseline) for standing in standings]
    stacked = [part for part in _STAGES if any(part.value(summary) for summary in filter(None, summaries))]
    parts = stacked if figure.key == "total_cost" else [figure]
    bars = []
    for standing, summary in zip(standings, summaries):
        if summary is None:
            bars.append(Bar(standing.name, (), standing.status.lower()))
            continue
        short = (
            f", {number(summary.unserved)} unserved" if summary.unserved and figure.key != "unserved" else ""
        )
        values = tuple(part.value(summary) or 0.0 for part in parts)
        bars.append(
            Bar(standing.name, values, figure.text(figure.value(summary)) + short, bool(summary.unserved))
        )
    base = baseline.summary(baseline)
    level = figure.value(base) if base and not figure.signed else None
    legend = [part.label for part in parts] if len(parts) > 1 else []
    return BarChart(bars, figure.heading(settings), legend, Mark(level, baseline.name) if level else None)


def closures_chart(inputs: Inputs, closures: Sequence[Closure]) -> BarChart:
    bars = [
        Bar(facility_title(inputs, c.kind, c.id), (c.added_cost,), describe_closure(c), c.added_unserved > 0)
        for c in closures
    ]
    return BarChart(bars, with_unit("Added cost", inputs.network.settings.cost_unit))


def sweep_chart(
    sweep: Sweep, title: str, suffix: str, present: float | None, settings: Settings
) -> CurveChart:
    """`suffix` follows each value of the sweep, and `present` is the value that the study has."""
    marks = []
    if present is not None and sweep.steps[0].value <= present <= sweep.steps[-1].value:
        marks.append(Mark(present, f"Now {number(present)}{suffix}"))
    if sweep.limit is not None:
        marks.append(Mark(sweep.limit.value, describe_limit(sweep, suffix), alarm=True))
    return cost_chart(sweep.steps, title, suffix, settings, marks)


def cost_chart(
    steps: Sequence[Step], title: str, suffix: str, settings: Settings, marks: Sequence[Mark] = ()
) -> CurveChart:
    points = []
    for step in steps:
        text = f"{number(step.value)}{suffix}: {number(step.total_cost)} {settings.cost_unit}".strip()
        text += f", {number(step.unserved)} unserved" if step.unserved else ""
        points.append(Point(step.value, step.total_cost, bool(step.unserved), text))
    whole = all(isinstance(step.value, int) for step in steps)
    return CurveChart(points, title, with_unit("Total cost", settings.cost_unit), marks, whole)


def describe_limit(sweep: Sweep, suffix: str) -> str:
    if sweep.limit is None:
        return "Shortfall over the whole range" if sweep.steps[0].unserved else "No shortfall in this range"
    side = "above" if sweep.steps[-1].unserved else "below"
    return f"Shortfall {side} {'' if sweep.exact else 'about '}{number(sweep.limit.value)}{suffix}"
