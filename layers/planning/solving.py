"""Solving scenarios, and setting them side by side. All of it may run on any thread."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...engine.analysis.summary import Summary, describe_status, summarise
from ...engine.current import price_current
from ...engine.errors import InputError, PlannerError, raise_errors
from ...engine.monitor import UNWATCHED, Monitor
from ...engine.network import FACILITY_KINDS, Network, Settings
from ...engine.plan import Plan
from ...engine.results.result import Result
from ...engine.solving import solve
from ...engine.wording import counted
from ..results.records import Drawing
from ..scenarios.store import (
    CURRENT,
    Scenario,
    fetch_scenario,
    is_result_of,
    list_scenarios,
    store_result,
    unused_name,
)
from ..study.inputs import Inputs
from ..study.travel import with_routes
from .drawing import draw_plan

WORKING = "Working plan"
# The settings that restrict a plan. All the others price it.
_RULES = ("max_sector_distance", "max_repair_distance", "move_threshold", "whole_sectors", "whole_sites")


@dataclass(frozen=True)
class Standing:
    """A scenario as it stands. `result` may be out of date; `fault` says why it cannot be solved."""

    scenario: Scenario
    inputs: Inputs | None
    result: Result | None
    fault: str = ""

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def is_working(self) -> bool:
        """Whether it is the working inputs, which no scenario holds."""
        return not self.scenario.built_in and self.scenario.state_json is None

    @property
    def is_current(self) -> bool:
        if self.fault or self.inputs is None or self.result is None:
            return False
        return is_result_of(self.result, self.inputs.network)

    @property
    def plan(self) -> Plan | None:
        """The plan, unless it is out of date."""
        return self.result.plan if self.result and self.is_current else None

    @property
    def status(self) -> str:
        plan = self.plan
        if plan is None:
            return "Cannot be solved" if self.fault else "Out of date" if self.result else "Not solved"
        if not self.scenario.built_in:
            return describe_status(plan)
        if plan.breaches:
            return f"Breaks {counted(len(plan.breaches), 'limit')}"
        return "As it stands" if plan.status == "optimal" else describe_status(plan)

    def solved(self) -> tuple[Inputs, Plan]:
        """Its inputs and plan. Raises PlannerError if it has no plan that is up to date."""
        if self.inputs is None or self.plan is None:
            reason = f"cannot be solved. {self.fault}" if self.fault else "needs solving. Choose Solve all."
            raise PlannerError(f"“{self.name}” {reason}")
        return self.inputs, self.plan

    def summary(self, baseline: Standing) -> Summary | None:
        if self.inputs is None or self.plan is None:
            return None
        return summarise(self.inputs.network, self.plan, baseline.plan)

    def cautions(self, baseline: Standing) -> list[str]:
        """Why its cost is not like for like with that of the baseline."""
        if self.inputs is None or baseline.inputs is None or self.name == baseline.name:
            return []
        ours, theirs = self.inputs.network, baseline.inputs.network
        found = {
            f"It is priced with other rates or fixed costs than “{baseline.name}”.": _other_rates(
                ours, theirs
            ),
            f"Its demand differs from that of “{baseline.name}”.": _demands(ours) != _demands(theirs),
            "It leaves demand unserved, which costs nothing.": self.plan and self.plan.shortfalls,
            f"“{baseline.name}” leaves demand unserved.": baseline.plan and baseline.plan.shortfalls,
        }
        return [text for text, applies in found.items() if applies]


def review(working: Inputs, scenario: Scenario) -> Standing:
    """A scenario with the result that it has stored. Nothing is solved."""
    try:
        inputs = scenario.inputs(working)
    except PlannerError as error:
        return Standing(scenario, None, None, str(error))
    try:
        _solvable(scenario, inputs)
    except PlannerError as error:
        return Standing(scenario, inputs, scenario.result, str(error))
    return Standing(scenario, inputs, scenario.result)


def working_standing(working: Inputs, taken: Iterable[str], result: Result | None = None) -> Standing:
    """The working inputs as if they were a scenario, under a name that is not `taken`. It is never stored."""
    scenario = Scenario(unused_name(taken, WORKING), "", "", None, None)
    try:
        working.solvable()
    except PlannerError as error:
        return Standing(scenario, working, result, str(error))
    return Standing(scenario, working, result)


def review_all(working: Inputs, monitor: Monitor = UNWATCHED) -> list[Standing]:
    """Every scenario, Current assignments first."""
    standings = []
    for scenario in list_scenarios(working.path):
        monitor.check()
        standings.append(review(working, scenario))
    return standings


def bring_up_to_date(
    standings: Sequence[Standing], monitor: Monitor = UNWATCHED, store: bool = True, **options: Any
) -> list[Standing]:
    """Solve those that are out of date, and store each result as it comes. `options` are the engine's."""
    fresh = []
    for done, standing in enumerate(standings):
        part = monitor.part(done / len(standings), (done + 1) / len(standings))
        part.step(0.0)
        inputs = standing.inputs
        if inputs is not None and not standing.is_current and not standing.fault:
            inputs = with_routes(inputs, part)
            try:
                result = find_result(standing.scenario, inputs, part, **options)
            except InputError as error:
                standing = replace(standing, fault=str(error))
            else:
                standing = replace(standing, inputs=inputs, result=result)
                if store and not standing.is_working:
                    store_result(inputs.path, standing.name, result)
        fresh.append(standing)
    return fresh


def solve_scenario(working: Inputs, name: str, monitor: Monitor = UNWATCHED, **options: Any) -> Drawing:
    """Solve a scenario by name, ready for `publish` and `store_result`. `options` are the engine's."""
    scenario = fetch_scenario(working.path, name)
    inputs = with_routes(scenario.inputs(working), monitor)
    result = find_result(scenario, inputs, monitor.part(0.0, 0.8), **options)
    return draw_plan(inputs, result.plan, monitor.part(0.8, 1.0), scenario.name)


def find_result(scenario: Scenario, inputs: Inputs, monitor: Monitor = UNWATCHED, **options: Any) -> Result:
    """Solve a scenario's own inputs. Current assignments is priced as it stands."""
    network = _solvable(scenario, inputs)
    if scenario.built_in:
        chosen = {key: value for key, value in options.items() if key in ("solver", "time_limit")}
        plan = price_current(network, monitor=monitor, **chosen)
    else:
        plan = solve(network, monitor=monitor, **options)
    return Result(plan, network.fingerprint, network.settings.cost_unit, scenario.name)


def _solvable(scenario: Scenario, inputs: Inputs) -> Network:
    if not scenario.built_in:
        return inputs.solvable()
    raise_errors(inputs.problems)
    network = inputs.network
    sites: tuple[Any, ...] = (*network.garages, *network.other_sites)
    if not any(sector.current_garage for sector in network.sectors) and not any(
        s.current_repair for s in sites
    ):
        raise PlannerError(
            f"The study does not say who serves whom today, so there is no “{CURRENT}”. Fill in the field "
            "“current_garage” of the sectors, or “current_repair” of the garages and other sites."
        )
    return network


def _other_rates(ours: Network, theirs: Network) -> bool:
    no_rules = {key: getattr(Settings(), key) for key in _RULES}
    if replace(ours.settings, **no_rules) != replace(theirs.settings, **no_rules):
        return True
    pairs = ((place, theirs.find(kind, place.id)) for kind in FACILITY_KINDS for place in ours.places(kind))
    # A facility that is also larger may be paying for its expansion.
    return any(
        old and old.fixed_cost != new.fixed_cost and old.capacity == new.capacity for new, old in pairs
    )


def _demands(network: Network) -> list[dict[str, float]]:
    return [{place.id: place.demand for place in places} for places in (network.sectors, network.other_sites)]
