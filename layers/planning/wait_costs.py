"""What does each minute off the worst wait cost?"""

from __future__ import annotations

from ...engine.analysis.summary import count_open, describe_status
from ...engine.appraisal.comparable import cost_difference
from ...engine.choice.objectives.sites import Count
from ...engine.inputs.network import FACILITY_KINDS, Network
from ...engine.plans.plan import Plan
from ...engine.results.business_tables import with_verdicts
from ...engine.siting.wait_curve import wait_curve
from ...engine.text.display import DisplayColumn, DisplayTable
from ...engine.text.wording import (
    cost_effect,
    duration,
    equipment_amount,
    money,
    with_unit,
)
from ..results.charts import CurveChart, Point
from .question import Answer, Question
from .suggestions import Freedom, appraise_choices, describe_choices, save_suggestion, with_waits


def cost_against_wait(question: Question, freedom: Freedom) -> Answer:
    """The best choices of facilities, from the cheapest to the one with the shortest worst wait."""
    inputs, network = question.inputs, question.choosable()
    plans = wait_curve(
        network,
        kinds=freedom.kinds,
        counts={kind: Count(freedom.fewest.get(kind), freedom.most.get(kind)) for kind in FACILITY_KINDS},
        today=question.today,
        solver=question.options.solver,
        time_limit=question.options.time_limit,
        monitor=question.monitor,
    )
    settings, waits = network.settings, [_wait(plan) for plan in plans]
    columns = [
        DisplayColumn.of("total_cost", "Total cost", "cost", settings),
        DisplayColumn.of("added", "Added cost", "cost", settings, True, "Over the first row"),
        DisplayColumn.of("garages", "Garages", "count", settings),
        DisplayColumn("changes", "Changes"),
        DisplayColumn("remark", "Remark"),
    ]
    rows = [
        (
            plan.total_cost,
            cost_difference(plans[0], plan),
            count_open(plan, "garage"),
            describe_choices(inputs, plan),
            describe_status(plan) if plan.status == "time_limit" else "",
        )
        for plan in plans
    ]
    verdicts = [appraisal.verdict for appraisal in appraise_choices(question, plans, "worst")]
    table = with_waits(with_verdicts(DisplayTable(columns, rows), verdicts, settings), network, plans)
    points = [
        Point(plan.worst_minutes or 0.0, plan.total_cost, text=f"{wait}: {money(network, plan.total_cost)}")
        for plan, wait in zip(plans, waits)
    ]
    return Answer(
        inputs,
        "Cost against the worst wait",
        _headline(network, plans, question.monitor.stop_and_keep()),
        table.starting_with("worst_minutes").without_empty_columns(),
        CurveChart(points, with_unit("Worst wait", "min"), with_unit("Total cost", settings.cost_unit)),
        lambda row: save_suggestion(inputs, plans[row], f"Worst wait {waits[row]}", "worst"),
        verdicts=verdicts,
    )


def _wait(plan: Plan) -> str:
    return duration(plan.worst_minutes or 0.0, plan.minutes_estimated)


def _headline(network: Network, plans: tuple[Plan, ...], stopped: bool) -> str:
    first, last = plans[0], plans[-1]
    if len(plans) > 1:
        effect = cost_effect(network, last.total_cost - first.total_cost)
        parts = [f"Cutting the worst wait from {_wait(first)} to {_wait(last)} {effect}."]
    else:
        parts = [] if stopped else [f"The cheapest choice also has the shortest worst wait, {_wait(last)}."]
    if last.shortfalls:
        parts.append(
            f"Every row leaves {equipment_amount(network, last.unserved)} unserved, which has no wait and no cost."
        )
    if any(plan.status == "time_limit" for plan in plans):
        parts.append("On the rows with a remark, the search ended early and a better choice may exist.")
    return " ".join([*parts, *["It was stopped, so other waits were not tried."] * stopped])
