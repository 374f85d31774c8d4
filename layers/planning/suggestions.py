"""Which facilities should be kept, opened or expanded?"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...engine.analysis.summary import count_open, describe_gap, describe_status
from ...engine.appraisal.appraiser import Appraisal
from ...engine.appraisal.describing import as_title, title_phrases
from ...engine.checks.assumed import raised_capacity
from ...engine.checks.faults import check_pins_to_closed
from ...engine.choice.objectives.aims import OBJECTIVES, Objective
from ...engine.choice.objectives.sites import apply_choices, choose_sites
from ...engine.costs.money_basis import is_money
from ...engine.inputs.decisions import DECISION_FIELDS
from ...engine.inputs.network import FACILITY_KINDS, FacilityKind, Network
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.plans.plan import Plan
from ...engine.results.result import Result
from ...engine.text.wording import counted, equipment_amount, listed, money
from ..scenarios.state import checked_state
from ..scenarios.store import add_scenario, inputs_with
from ..study.inputs import Inputs
from .objectives import held_settings, holding_to
from .question import Question
from .standards import note_standards_cost

KIND_NOUNS: dict[FacilityKind, tuple[str, str]] = {
    "garage": ("garage", "garages"),
    "repair": ("repair facility", "repair facilities"),
}
# For each solve that weighs a suggestion. It matters only where sectors or sites are kept whole.
APPRAISAL_SECONDS = 20.0


@dataclass(frozen=True)
class Freedom:
    """What a suggestion may change: the `kinds` of facility, and the `most` and `fewest` of each to be open.

    `objective` is what it aims for.
    """

    kinds: Collection[FacilityKind] = FACILITY_KINDS
    most: Mapping[FacilityKind, int | None] = field(default_factory=dict)
    fewest: Mapping[FacilityKind, int | None] = field(default_factory=dict)
    objective: Objective = "cost"


class Suggestion(NamedTuple):
    """`name` is that of the new scenario that has it, and `appraisal` is from today's facilities."""

    plan: Plan
    name: str
    appraisal: Appraisal

    @property
    def verdict_text(self) -> str:
        """Empty where costs are no money, or there is nothing to weigh."""
        appraisal = self.appraisal
        if not (appraisal.decides and is_money(appraisal.after[0])):
            return ""
        base = "That is measured from the cheapest plan for today's facilities." if appraisal.case else ""
        return " ".join(filter(None, [appraisal.verdict.full_text, base, appraisal.rules_text]))


def suggest(question: Question, freedom: Freedom, name: str = "") -> Suggestion:
    """The best choice of facilities, saved as a scenario."""
    plan = choose_sites(
        question.choosable(),
        kinds=freedom.kinds,
        today=question.today,
        max_garages=freedom.most.get("garage"),
        max_repair=freedom.most.get("repair"),
        min_garages=freedom.fewest.get("garage"),
        min_repair=freedom.fewest.get("repair"),
        objective=freedom.objective,
        solver=question.options.solver,
        time_limit=question.options.time_limit,
        monitor=question.monitor,
    )
    plan = plan if freedom.objective == "worst" else note_standards_cost(question, plan)
    (appraisal,) = appraise_choices(question, [plan], freedom.objective)
    question.monitor.check()
    return Suggestion(
        plan, save_suggestion(question.inputs, plan, name, freedom.objective, question.monitor), appraisal
    )


def appraise_choices(question: Question, plans: Sequence[Plan], objective: Objective) -> Iterator[Appraisal]:
    """Each plan from `choose_sites`, as Compare weighs its scenario from Current assignments."""
    appraiser = question.appraiser(question.today)
    if appraiser.time_limit is not None:
        appraiser.time_limit = min(appraiser.time_limit, APPRAISAL_SECONDS)
    for plan in plans:
        decided = apply_choices(question.inputs.network, plan).with_settings(**held_settings(objective))
        appraiser.offer(decided, plan)
        yield appraiser.weigh(decided)


def save_suggestion(
    inputs: Inputs, plan: Plan, name: str = "", objective: Objective = "cost", monitor: Monitor = UNWATCHED
) -> str:
    """Save a plan from `choose_sites` as the result of a new scenario that has its facilities."""
    chosen = apply_choices(inputs.network, plan)
    state = checked_state(inputs).with_settings(whole_sectors=chosen.settings.whole_sectors)
    for use in plan.facilities:
        facility = chosen.place(use.kind, use.id)
        if facility != inputs.network.place(use.kind, use.id):
            state = state.with_facility(
                use.kind,
                use.id,
                **{name: getattr(facility, name) for name in (*DECISION_FIELDS, "expand_limit")},
            )
        if use.expansion:
            raised = raised_capacity(inputs.network.place(use.kind, use.id), facility.capacity)
            state = state.with_facility(use.kind, use.id, **raised).paying_for(
                use.kind, use.id, use.expansion
            )
    network = inputs_with(inputs, state).network
    result: Result | None = Result.of(network, plan)
    note = describe_choices(inputs, plan)
    # An ordinary solve refuses a pin that leads only to what is closed, and without it the plan may differ.
    dead_ends = {p.ids: p.feature for p in check_pins_to_closed(network) if not p.warning}
    if released := [
        pin for pin in network.pins if pin.rule == "fix" and (pin.source, pin.target) in dead_ends
    ]:
        state, result = state.without_pins(released), None
        names = listed(sorted(dead_ends.values()))
        note += f" Released {counted(len(released), 'pin')} fixed to what it closes: {names}."
    if objective != "cost":
        state, held = holding_to(inputs, state, objective, plan, monitor)
        result = result and Result.of(inputs_with(inputs, state).network, plan)
        note += f" Aim: {OBJECTIVES[objective].lower()}. {held}".rstrip()
    if plan.status == "time_limit":
        note += f" A better choice may exist. {describe_status(plan)}."
    return add_scenario(
        inputs, name.strip() or f"Suggested: {_describe_counts(network, plan)}", state, note, result
    )


def describe_best_so_far(network: Network, plan: Plan) -> str:
    """The figures of a plan that a search has yet to improve on or prove."""
    short = f", with {equipment_amount(network, plan.unserved)} unserved" if plan.shortfalls else ""
    gap = describe_gap(plan)
    proof = f"It is proven {gap}." if gap else "How far that is from the best is not known yet."
    return f"Best so far: {_describe_counts(network, plan)}, costing {money(network, plan.total_cost)}{short}. {proof}"


def _describe_counts(network: Network, plan: Plan) -> str:
    kinds = [kind for kind in KIND_NOUNS if network.places(kind)]
    counts, yards = (
        [counted(count_open(plan, kind), *KIND_NOUNS[kind]) for kind in kinds],
        sum(use.salt_only for use in plan.facilities),
    )
    return ", ".join([*counts, *[counted(yards, "salt yard")] * bool(yards)])


def describe_choices(inputs: Inputs, plan: Plan) -> str:
    """What a suggestion changes, in sentences."""
    phrases = title_phrases(inputs.network, apply_choices(inputs.network, plan), every_name=True)
    return f"{as_title(phrases)}." if phrases else "Keep every facility as it is."
