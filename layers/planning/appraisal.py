"""Whether a decision pays: its own effect, apart from the reassigning that could be done anyway."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...engine.analysis.break_even import break_evens
from ...engine.analysis.business_case import BusinessCase, business_case
from ...engine.analysis.comparable import why_not_comparable
from ...engine.analysis.decision import SplitChange
from ...engine.checks.assumed import capacity_caution
from ...engine.costs.money_basis import is_money
from ...engine.inputs.errors import InputError
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.text.wording import lump_sum, place_title, with_unit
from ..results.charts import CashFlowChart, Mark, Point
from ..scenarios.case import Case, working_case
from .solving import DEFAULT_OPTIONS, SolveOptions, solve_case

FLIP_METHOD = "One assumption moves at a time, and both plans are held as they are."
_ONLY_REASSIGNS = "All of the change comes from reassigning, with today's facilities."


@dataclass(frozen=True)
class Appraisal:
    """The change from the `first` case to the `second`.

    `split` is there when the first is Current assignments. `business` then starts from today's facilities
    reassigned, so it weighs the decision alone. Without one, `why_none` gives the reason.
    """

    first: Case
    second: Case
    split: SplitChange | None = None
    business: BusinessCase | None = None
    why_none: str = ""

    @property
    def split_text(self) -> str:
        if self.split is None:
            return ""
        return self.split.text if _decides(self.first, self.second) else _ONLY_REASSIGNS

    @property
    def verdict(self) -> str:
        """The business case in a few sentences, or why there is none."""
        if self.business is None:
            return self.why_none
        return self.business.outcome("the decision itself") if self.split else self.business.text

    @property
    def sentences(self) -> list[str]:
        return list(filter(None, [self.split_text, self.verdict]))

    @property
    def flips(self) -> list[str]:
        """How far each main assumption must move before the verdict flips."""
        return [even.text for even in break_evens(self.business)] if self.business else []

    @property
    def cautions(self) -> list[str]:
        if self.business is None:
            return []
        filled = capacity_caution(*self.business.after) or capacity_caution(*self.business.before)
        free = [
            f"{place_title(network, change.kind, change.id)} {change.event}, but has no yearly cost."
            for change in self.business.changes
            for network, _ in [self.business.after if change.event == "opens" else self.business.before]
            if not network.place(change.kind, change.id).fixed_cost
        ]
        return list(filter(None, [*free, *self.business.notes, filled]))

    def chart(self) -> CashFlowChart:
        """Each year's money as a column, under the running total. It is empty with no business case."""
        case = self.business
        if case is None:
            return CashFlowChart(())
        network, payback = case.after[0], case.payback_years
        points = [
            Point(
                flow.year,
                flow.cumulative,
                text=f"Year {flow.year}: {lump_sum(network, flow.net)}; so far {lump_sum(network, flow.cumulative)}",
            )
            for flow in case.cash_flows
        ]
        title = with_unit("Each year's gain or cost, and the running total", case.unit)
        marks = [Mark(payback, f"Paid back in year {payback}")] if payback else []
        return CashFlowChart(
            points, "Years from now", title, marks, True, columns=[f.net for f in case.cash_flows]
        )


def with_reassigned(
    cases: Sequence[Case], options: SolveOptions = DEFAULT_OPTIONS, monitor: Monitor = UNWATCHED
) -> list[Case]:
    """The cases, with Current assignments given its `reassigned` plan. That takes a solve, unless a case has it."""
    others = [case.solved() for case in cases if case.plan and not case.scenario.is_baseline]

    def completed(case: Case) -> Case:
        if not (case.scenario.is_baseline and case.plan and others) or case.reassigned:
            return case
        inputs = case.solved()[0]
        plan = next((p for own, p in others if own.network.fingerprint == inputs.network.fingerprint), None)
        if plan is None:
            with suppress(InputError):
                plan = solve_case(working_case(inputs), replace(options, whole_sectors=False), monitor).plan
        return replace(case, reassigned=plan)

    return list(map(completed, cases))


def appraise(first: Case, second: Case) -> Appraisal:
    """Both must be solved, and have been through `with_reassigned`. Nothing is solved here."""
    before, after, split = first.priced(), second.priced(), second.split_from(first)

    def without_case(reason: str) -> Appraisal:
        return Appraisal(first, second, split, None, f"There is no business case. {reason}")

    if first.name == second.name or second.scenario.is_baseline:
        return without_case(
            "Choose the scenario to start from as the baseline, and another to weigh against it."
        )
    if reason := why_not_comparable(before, after):
        return without_case(reason)
    if first.scenario.is_baseline:
        if split is None or first.reassigned is None:
            return without_case(
                "Today's facilities cannot serve the same demand within their limits and pins, so the decision "
                "cannot be told apart from reassigning. Take as the baseline a scenario that serves it all."
            )
        before = before[0], first.reassigned
    if not _decides(first, second):
        return without_case("The two have the same facilities, limits and rates.")
    if not (is_money(before[0]) and is_money(after[0])):
        return without_case("The costs are distances, not money. Enter your rates under Costs.")
    if after[0].settings.years is None:
        return without_case("Enter the years that it should cover, and a discount rate, under Costs.")
    return Appraisal(first, second, split, business_case(before, after))


def whole_change(first: Case, second: Case) -> BusinessCase | None:
    """The case for all that changes, any reassigning included. None with no years, or unlike plans."""
    before, after = first.priced(), second.priced()
    lacking = after[0].settings.years is None or why_not_comparable(before, after)
    return None if lacking else business_case(before, after)


def _decides(first: Case, second: Case) -> bool:
    return not first.solved()[0].same_as(second.solved()[0])
