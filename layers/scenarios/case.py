"""A scenario, or the working layers, with its inputs and its latest result. Nothing here solves."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from ...engine.analysis.decision import SplitChange, split_appraisal
from ...engine.analysis.summary import Summary, describe_status, summarise
from ...engine.appraisal.appraiser import Appraisal
from ...engine.appraisal.comparable import Solved, cost_difference, serves_less
from ...engine.appraisal.describing import describe_changes
from ...engine.inputs.decisions import DECISION_SETTINGS
from ...engine.inputs.errors import PlannerError, raise_errors
from ...engine.inputs.network import FACILITY_KINDS, Facility, Network, OtherSite, Settings
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.plans.plan import Plan
from ...engine.results.result import BASELINE_NAME, Result
from ...engine.text.wording import counted
from ..study.inputs import Inputs
from .store import Scenario, fetch_scenario, list_scenarios, todays_network, unused_name

WORKING_NAME = "Working plan"


@dataclass(frozen=True)
class Case:
    """One set of inputs to plan for. `result` may be out of date; `fault` says why it cannot be solved.

    `appraisal` is of the change to it from the case named `appraised_from`, once a task has worked that out,
    unless `appraisal_fault` stood in the way.
    """

    scenario: Scenario
    inputs: Inputs | None
    result: Result | None
    fault: str = ""
    appraisal: Appraisal | None = None
    appraised_from: str = ""
    appraisal_fault: str = ""

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def is_working(self) -> bool:
        """Whether it is the working inputs, which no scenario holds."""
        return not self.scenario.is_baseline and self.scenario.state_json is None

    @property
    def is_current(self) -> bool:
        return not self.fault and self.inputs is not None and self.inputs.is_solved_by(self.result)

    @property
    def plan(self) -> Plan | None:
        """The plan, unless it is out of date."""
        return self.result.plan if self.result and self.is_current else None

    @property
    def status(self) -> str:
        plan = self.plan
        if plan is None:
            return "Cannot be solved" if self.fault else "Out of date" if self.result else "Not solved"
        if not self.scenario.is_baseline:
            return describe_status(plan)
        if plan.breaches:
            return f"Breaks {counted(len(plan.breaches), 'limit')}"
        return "As it stands" if plan.status == "optimal" else describe_status(plan)

    def solvable(self) -> Inputs:
        """Its inputs. Raises PlannerError if they cannot be had, or if there is anything that stops a solve."""
        if self.inputs is None:
            raise PlannerError(self.fault)
        if not self.scenario.is_baseline:
            self.inputs.solvable()
            return self.inputs
        raise_errors(self.inputs.problems)
        network = self.inputs.network
        sites: tuple[Facility | OtherSite, ...] = (*network.garages, *network.other_sites)
        if not any(s.current_garage for s in network.sectors) and not any(s.current_repair for s in sites):
            raise PlannerError(
                f"The study does not say who serves whom today, so there is no “{BASELINE_NAME}”. Fill in the field "
                "“current_garage” of the sectors, or “current_repair” of the garages and other sites."
            )
        return self.inputs

    def solved(self) -> tuple[Inputs, Plan]:
        """Its inputs and plan. Raises PlannerError if it has no plan that is up to date."""
        if self.inputs is None or self.plan is None:
            raise self.unsolved_error()
        return self.inputs, self.plan

    def priced(self) -> Solved:
        """Its network and plan, as the engine compares them."""
        inputs, plan = self.solved()
        return inputs.network, plan

    def appraisal_from(self, baseline: Case) -> Appraisal | None:
        return self.appraisal if self.appraised_from == baseline.name else None

    def unpaid_room(self, baseline: Case) -> float:
        """What room above the baseline's costs a year, as far as the plan's total does not hold that."""
        appraisal = self.appraisal_from(baseline)
        return round(appraisal.unpaid_room, 6) if appraisal else 0.0

    def split_from(self, baseline: Case) -> SplitChange | None:
        """Its change from Current assignments in two parts. None from any other case, or if they serve unlike."""
        appraisal = self.appraisal_from(baseline) if baseline.scenario.is_baseline else None
        return split_appraisal(baseline.priced(), appraisal) if appraisal else None

    def unsolved_error(self) -> PlannerError:
        reason = f"cannot be solved. {self.fault}" if self.fault else "needs solving. Choose Solve all."
        return PlannerError(f"“{self.name}” {reason}")

    def cost_change(self, baseline: Case) -> float | None:
        """Its total cost less the baseline's, or None if it serves less or the two are in different units."""
        before, after = baseline.solved()[1], self.solved()[1]
        return cost_difference(before, after) if self.shares_unit_with(baseline) else None

    def serves_less_than(self, other: Case | None) -> bool:
        """Whether it meets less demand, so that a lower cost is no saving."""
        return bool(other and other.plan and self.plan and serves_less(self.plan, other.plan))

    def shares_unit_with(self, other: Case) -> bool:
        return (
            self.result is not None
            and other.result is not None
            and self.result.cost_unit == other.result.cost_unit
        )

    def summary(self, baseline: Case | None) -> Summary | None:
        return None if self.plan is None else self.solved_summary(baseline)

    def solved_summary(self, baseline: Case | None) -> Summary:
        base = baseline.plan if baseline and self.shares_unit_with(baseline) else None
        summary, split = summarise(*self.priced(), base), baseline and self.split_from(baseline)
        return replace(summary, reassigning=split.reassigning, decision=split.decision) if split else summary

    @cached_property
    def differences(self) -> list[str]:
        """How it differs from today, in sentences."""
        return (
            [] if self.inputs is None else describe_changes(todays_network(self.inputs), self.inputs.network)
        )

    def cautions(self, baseline: Case) -> list[str]:
        """Why its cost is not like for like with that of the baseline."""
        if self.inputs is None or baseline.inputs is None or self.name == baseline.name:
            return []
        ours, theirs = self.inputs.network, baseline.inputs.network
        if ours.settings.cost_unit != theirs.settings.cost_unit:
            return [
                f"Its costs are in another unit than those of “{baseline.name}”, so they cannot be compared."
            ]
        found = {
            f"It is priced with other rates or fixed costs than “{baseline.name}”.": _other_rates(
                ours, theirs
            ),
            f"Its demand differs from that of “{baseline.name}”.": _demands(ours) != _demands(theirs),
            "Its total leaves out the yearly cost of added room, which the verdict counts.": self.unpaid_room(
                baseline
            )
            > 0,
            "It leaves demand unserved, which costs nothing.": self.plan and self.plan.shortfalls,
            f"“{baseline.name}” leaves demand unserved.": baseline.plan and baseline.plan.shortfalls,
        }
        return [text for text, applies in found.items() if applies]


def review(working: Inputs, scenario: Scenario) -> Case:
    """A scenario with the result that it has stored."""
    try:
        inputs = scenario.inputs(working)
    except PlannerError as error:
        return Case(scenario, None, None, str(error))
    result = scenario.result
    if result is not None and not result.timed and inputs.is_solved_by(result):
        result = result.with_minutes(inputs.network)
    return _checked(Case(scenario, inputs, result))


def review_named(working: Inputs, name: str) -> Case:
    return review(working, fetch_scenario(working.path, name))


def _checked(case: Case) -> Case:
    try:
        case.solvable()
    except PlannerError as error:
        return replace(case, fault=str(error))
    return case


def working_case(working: Inputs, taken: Iterable[str] = (), result: Result | None = None) -> Case:
    """The working inputs as if they were a scenario, under a name that is not `taken`. It is never stored."""
    return _checked(Case(Scenario(unused_name(taken, WORKING_NAME), "", "", None, None), working, result))


def review_all(working: Inputs, monitor: Monitor = UNWATCHED) -> list[Case]:
    """Every scenario, Current assignments first."""
    cases = []
    for scenario in list_scenarios(working.path):
        monitor.check()
        cases.append(review(working, scenario))
    return cases


def _other_rates(ours: Network, theirs: Network) -> bool:
    no_rules = {key: getattr(Settings(), key) for key in DECISION_SETTINGS}
    if replace(ours.settings, **no_rules) != replace(theirs.settings, **no_rules):
        return True
    pairs = ((place, theirs.find(kind, place.id)) for kind in FACILITY_KINDS for place in ours.places(kind))
    # A facility that is also larger may be paying for its expansion.
    return any(
        old and old.fixed_cost != new.fixed_cost and old.capacity == new.capacity for new, old in pairs
    )


def _demands(network: Network) -> list[dict[str, float]]:
    return [{place.id: place.demand for place in places} for places in (network.sectors, network.other_sites)]
