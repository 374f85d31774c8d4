"""One scenario weighed against another, as Compare and the reports show it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...engine.analysis.decision import SplitChange
from ...engine.appraisal.appraiser import Appraisal, Appraiser
from ...engine.appraisal.case import BusinessCase, business_case
from ...engine.appraisal.comparable import cost_change, why_not_comparable
from ...engine.appraisal.differences import Differences, compare_plans, facility_changes
from ...engine.appraisal.verdict import NO_VERDICT_TEXT, Verdict
from ...engine.costs.money_basis import is_money
from ...engine.inputs.errors import InputError
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.results.wait_tables import WaitRows
from ...engine.text.wording import lump_sum, with_unit
from ..results.analysis_records import LayerContent, difference_layers, wait_layer
from ..results.charts import CashFlowChart, Mark, Point
from ..scenarios.case import Case
from ..scenarios.store import todays_network
from .solving import DEFAULT_OPTIONS, SolveOptions

FLIP_METHOD = "One assumption moves at a time, and both plans are held as they are."
_ONLY_REASSIGNS = "All of the change comes from reassigning, with today's facilities."
_NO_PAIR = "Choose the scenario to start from as the baseline, and another to weigh against it."
_THRESHOLD = (
    "The verdict is for plans with no least saving for a move, so that the decision gets no credit for a move that "
    "could be made without it. The map and the total cost keep that setting, and differ a little."
)


@dataclass(frozen=True)
class Comparison:
    """The change from the `first` case to the `second`, which has been through `with_appraisals`. Nothing is solved."""

    first: Case
    second: Case

    @property
    def appraisal(self) -> Appraisal | None:
        return self.second.appraisal_from(self.first)

    @property
    def decision(self) -> Appraisal | None:
        """The appraisal, if the second case does more than reassign."""
        return self.appraisal if self.appraisal and self.appraisal.decides else None

    @property
    def business(self) -> BusinessCase | None:
        return self.decision.case if self.decision else None

    @property
    def verdict(self) -> Verdict:
        fault = self.second.appraisal_fault if self.second.appraised_from == self.first.name else ""
        return (
            self.appraisal.verdict
            if self.appraisal
            else Verdict("", None, f"{NO_VERDICT_TEXT} {fault or _NO_PAIR}")
        )

    @cached_property
    def split(self) -> SplitChange | None:
        return self.second.split_from(self.first)

    @property
    def base_name(self) -> str:
        """What the verdict and its waits are measured from."""
        whose = (
            "today's facilities"
            if self.first.scenario.is_baseline
            else f"the facilities of “{self.first.name}”"
        )
        rules = " under the new rules" if self.decision and self.decision.rules_text else ""
        return f"the cheapest plan for {whose}{rules}"

    @property
    def split_text(self) -> str:
        """What of the change is not the decision's."""
        rules = self.decision.rules_text if self.decision else ""
        if self.split is None:
            return rules
        return f"{self.split.text} {rules}".strip() if self.decision else _ONLY_REASSIGNS

    @property
    def sentences(self) -> list[str]:
        base = f"That is measured from {self.base_name}." if self.business else ""
        return list(filter(None, [f"{self.verdict.full_text} {base}".strip(), self.split_text]))

    @property
    def cautions(self) -> list[str]:
        if self.decision is None:
            return []
        pairs = [(self.second, self.decision.after)]
        pairs += [] if self.first.scenario.is_baseline else [(self.first, self.decision.base)]
        held = any(
            case.priced()[0].settings.move_threshold
            and cost_change(case.priced()[1].total_cost, plan.total_cost)
            for case, (_, plan) in pairs
        )
        return [*self.decision.cautions, *[_THRESHOLD] * held]

    @cached_property
    def waits(self) -> WaitRows:
        """Those of the plans that the verdict is for, or with no decision, of the two cases."""
        if self.decision is None:
            return self.whole_waits
        return WaitRows(self.decision.slowest.before, self.decision.slowest.after)

    @property
    def whole_waits(self) -> WaitRows:
        """From the first case as it stands, so with any reassigning."""
        return WaitRows(self.first.priced(), self.second.priced())

    @property
    def waits_from(self) -> str:
        return self.base_name if self.decision else f"“{self.first.name}”"

    @cached_property
    def differences(self) -> Differences:
        """Between the plans that `waits` is for."""
        return compare_plans(self.waits.before[1], self.waits.after[1])

    def wait_map(self, waits: WaitRows | None = None) -> list[LayerContent]:
        """The facilities, with their changes in load, over the sectors whose wait changes.

        `waits` are its own, with places named.
        """
        old, new = self.first.solved()[0], self.second.solved()[0]
        loads = facility_changes(self.waits.before[1], self.waits.after[1])
        return [difference_layers(old, new, Differences((), loads))[0], wait_layer(new, waits or self.waits)]

    def whole_change(self) -> BusinessCase | None:
        """The case for all that changes between the two stored plans, any reassigning and rules included."""
        before, after = self.first.priced(), self.second.priced()
        priced = after[0].settings.years is not None and is_money(before[0]) and is_money(after[0])
        if not priced or why_not_comparable(before, after):
            return None
        if not _is_phased(self.first, self.second):
            return business_case(before, after)
        if self.appraisal is None or self.appraisal.unlike:
            return None
        *earlier, _ = self.appraisal.periods
        if not _is_phased(self.first):
            earlier = [period._replace(before=before) for period in earlier]
        return business_case(before, after, earlier=earlier, start=self.appraisal.start)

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
        title = with_unit("Each year's gain or cost, and the running total, before discounting", case.unit)
        marks = [Mark(payback, f"Paid back in year {payback}")] if payback else []
        return CashFlowChart(
            points, "Years from now", title, marks, True, columns=[f.net for f in case.cash_flows]
        )


def with_appraisals(
    cases: Sequence[Case],
    baseline: Case,
    options: SolveOptions = DEFAULT_OPTIONS,
    monitor: Monitor = UNWATCHED,
) -> list[Case]:
    """The cases, each with its appraisal from the baseline. That may solve, so it belongs in a task."""
    wanted = [
        case for case in cases if case.plan and case.name != baseline.name and not case.scenario.is_baseline
    ]
    if baseline.plan is None or not wanted:
        return list(cases)
    inputs = baseline.solved()[0]
    today = todays_network(inputs) if _is_phased(baseline, *wanted) else None
    appraiser = Appraiser(
        options.applied_to(inputs.network), today, options.solver, options.time_limit, monitor
    )
    for case in cases:
        if case.plan and not case.scenario.is_baseline:
            appraiser.offer(options.applied_to(case.priced()[0]), case.plan)
    appraised = {}
    for done, case in enumerate(wanted):
        monitor.step(done / len(wanted))
        try:
            appraisal, fault = appraiser.weigh(options.applied_to(case.priced()[0])), ""
        except InputError as error:
            appraisal, fault = None, f"The baseline's facilities cannot be solved under its rules: {error}"
        appraised[case.name] = replace(
            case, appraisal=appraisal, appraised_from=baseline.name, appraisal_fault=fault
        )
    return [appraised.get(case.name, case) for case in cases]


def _is_phased(*cases: Case) -> bool:
    networks = (case.priced()[0] for case in cases)
    return any(f.change_year for each in networks for f in (*each.garages, *each.repair_facilities))
