"""What does each further closure cost, and each minute off the worst wait?"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ...engine.analysis.summary import count_open, describe_status
from ...engine.analysis.sweeps import Step
from ...engine.appraisal.comparable import cost_difference
from ...engine.choice.objectives.aims import Objective
from ...engine.choice.objectives.curve import cost_curve, possible_counts
from ...engine.choice.objectives.sites import Count
from ...engine.costs.minutes import has_standards
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import FACILITY_KINDS, FacilityKind
from ...engine.plans.plan import Plan
from ...engine.siting.wait_curve import wait_curve
from ...engine.text.display import DisplayColumn, Value
from ...engine.text.numbers import number
from ...engine.text.wording import cost_effect, duration
from .curves import Curve, curve_answer
from .question import Answer, Question, describe_base
from .suggestions import KIND_NOUNS, Freedom, appraise_choices, describe_choices, save_suggestion


def count_curve(question: Question, kind: FacilityKind, freedom: Freedom) -> Answer:
    """The best plan for each exact number of facilities of one kind, from the most allowed to the fewest."""
    network, most = question.choosable(), freedom.most.get(kind)
    other: FacilityKind = "repair" if kind == "garage" else "garage"
    possible = possible_counts(network, kind)
    points = cost_curve(
        network,
        kind,
        counts=possible if most is None else [count for count in possible if count <= most] or [most],
        until_shortfall=True,
        kinds=freedom.kinds,
        today=question.today,
        max_other=freedom.most.get(other),
        min_other=freedom.fewest.get(other),
        objective=freedom.objective,
        solver=question.options.solver,
        time_limit=question.options.time_limit,
        monitor=question.monitor,
    )
    if not points:
        raise PlannerError("All of these facilities are closed and locked. Unlock some.")
    inputs, plans = question.inputs, [point.plan for point in points]
    added = DisplayColumn.of(
        "added", "Added cost", "cost", network.settings, True, "Over the row with one more"
    )
    columns: list[tuple[DisplayColumn, Iterable[Value]]] = [
        (added, [None, *(cost_difference(a, b) for a, b in zip(plans, plans[1:]))])
    ]
    if freedom.objective != "cost":
        worst = DisplayColumn.of("worst_minutes", "Worst wait", "minutes", network.settings)
        columns.append((worst, [plan.worst_minutes for plan in plans]))
    axis = DisplayColumn("value", f"{KIND_NOUNS[kind][1].capitalize()} open", "")
    values = [point.count for point in points]
    curve = Curve("Cost against the number of facilities", axis, number, (), "", columns)
    sentences = [
        "Each row is a fresh choice, so a facility that one row closes may be open in the next.",
        "It was stopped, so smaller numbers were not tried." * question.monitor.stop_and_keep(),
    ]

    def save(row: int) -> str:
        return save_suggestion(inputs, plans[row], objective=freedom.objective)

    return _answer(question, curve, values, plans, freedom.objective, sentences, save)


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
    settings, first, last, stopped = network.settings, plans[0], plans[-1], question.monitor.stop_and_keep()
    columns: list[tuple[DisplayColumn, Iterable[Value]]] = [
        (
            DisplayColumn.of("added", "Added cost", "cost", settings, True, "Over the first row"),
            [cost_difference(first, plan) for plan in plans],
        ),
        (DisplayColumn.of("garages", "Garages", "count", settings), [count_open(p, "garage") for p in plans]),
    ]
    waits = [duration(plan.worst_minutes or 0.0, plan.minutes_estimated) for plan in plans]
    if len(plans) > 1:
        effect = cost_effect(network, last.total_cost - first.total_cost)
        summary = f"Cutting the worst wait from {waits[0]} to {waits[-1]} {effect}."
    else:
        summary = "" if stopped else f"The cheapest choice also has the shortest worst wait, {waits[0]}."
    axis = DisplayColumn.of("worst_minutes", "Worst wait", "minutes", settings)
    curve = Curve(
        "Cost against the worst wait", axis, lambda at: duration(at, last.minutes_estimated), (), "", columns
    )
    sentences = [summary, "It was stopped, so other waits were not tried." * stopped]

    def save(row: int) -> str:
        return save_suggestion(inputs, plans[row], f"Worst wait {waits[row]}", "worst")

    return _answer(
        question, curve, [plan.worst_minutes or 0.0 for plan in plans], plans, "worst", sentences, save
    )


def _answer(
    question: Question,
    curve: Curve,
    values: Sequence[float],
    plans: Sequence[Plan],
    objective: Objective,
    sentences: Sequence[str],
    save: Callable[[int], str],
) -> Answer:
    """A curve, given its steps and the columns that every series of suggestions has."""
    inputs = question.inputs
    steps = [
        Step(value, plan.status, plan.total_cost, plan.unserved, verdict=appraisal.verdict)
        for value, plan, appraisal in zip(values, plans, appraise_choices(question, plans, objective))
    ]
    remarks = [describe_status(plan) if plan.status == "time_limit" else "" for plan in plans]
    is_timed = objective != "cost" and has_standards(inputs.network)
    columns: list[tuple[DisplayColumn, Iterable[Value]]] = [
        *curve.columns,
        (
            DisplayColumn.of("late", "Late", "equipment", inputs.network.settings),
            [p.late if is_timed else None for p in plans],
        ),
        (DisplayColumn("changes", "Changes"), [describe_choices(inputs, plan) for plan in plans]),
        (DisplayColumn("remark", "Remark"), remarks),
    ]
    early = "On the rows with a remark, the search ended early and a better choice may exist." * any(remarks)
    base = describe_base(question.today, "today's facilities")
    return curve_answer(
        inputs, curve._replace(steps=steps, base=base, columns=columns), [*sentences, early], save
    )
