"""The one way from inputs to a stored result: route, solve, explain, draw and store.

`keep_results` belongs to the main thread. All else may run on any.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ...engine.appraisal.sides import within_limits
from ...engine.inputs.errors import InputError
from ...engine.inputs.network import Network
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.plans.plan import Plan
from ...engine.results.result import Result
from ...engine.solvers.status import SolverChoice
from ...engine.solving.current import price_current
from ...engine.solving.ordinary import solve
from ..results.colours import stored_colours
from ..results.publishing import publish
from ..results.records import Drawing, draw_result
from ..scenarios.case import Case, working_case
from ..scenarios.store import SCENARIO_TABLE, store_result, todays_network
from ..store.permissions import can_write
from ..study.inputs import Inputs
from ..study.study import Study
from ..study.travel import with_routes
from .explaining import MOST_VALUED_AT_ONCE, explain_result

SOLVERS: tuple[SolverChoice, ...] = ("auto", "cbc", "highs")
# Proving a choice the best can take for ever, so a run that names no limit still has one.
DEFAULT_SECONDS = 300.0
NO_SPLITS_TITLE = "No split sectors"


@dataclass(frozen=True)
class SolveOptions:
    """How to solve. A `time_limit` of None is none, and `whole_sectors` overrules the study's setting."""

    solver: SolverChoice = "auto"
    time_limit: float | None = DEFAULT_SECONDS
    whole_sectors: bool = False

    def applied_to(self, network: Network) -> Network:
        return network.with_settings(whole_sectors=True) if self.whole_sectors else network


DEFAULT_OPTIONS = SolveOptions()


def solve_case(
    case: Case,
    options: SolveOptions = DEFAULT_OPTIONS,
    monitor: Monitor = UNWATCHED,
    previous: Plan | None = None,
) -> Case:
    """The case with a new result. The baseline is priced as it stands. Raises PlannerError for bad input.

    `previous` is a plan for similar inputs, which may speed up the solve.
    """
    inputs = with_routes(case.solvable(), monitor.part(0.0, 0.0))
    network, solver, seconds = inputs.network, options.solver, options.time_limit
    if case.scenario.is_baseline:
        plan = price_current(network, solver=solver, time_limit=seconds, monitor=monitor)
    else:
        plan = solve(
            options.applied_to(network), solver=solver, time_limit=seconds, previous=previous, monitor=monitor
        )
    overruled = options.whole_sectors and not network.settings.whole_sectors
    title = case.name if not case.is_working else NO_SPLITS_TITLE if overruled else ""
    return replace(case, inputs=inputs, result=Result.of(network, plan, title, case.scenario.is_baseline))


def bring_up_to_date(
    cases: Sequence[Case],
    options: SolveOptions = DEFAULT_OPTIONS,
    monitor: Monitor = UNWATCHED,
    store: bool = True,
) -> list[Case]:
    """Solve those that are out of date, and store each result as it comes. Bad input becomes a case's `fault`."""
    fresh = []
    for done, case in enumerate(cases):
        part = monitor.part(done / len(cases), (done + 1) / len(cases))
        part.step(0.0)
        if not case.is_current and not case.fault:
            try:
                case = solve_case(case, options, part)
            except InputError as error:
                case = replace(case, fault=str(error))
            if store and case.inputs is not None and can_write(case.inputs.path):
                _store(case)
        fresh.append(case)
    return fresh


def draw_case(case: Case, monitor: Monitor = UNWATCHED) -> Drawing:
    """A solved case explained and made into the features of the result layers."""
    if case.inputs is None or case.result is None or case.fault:
        raise case.unsolved_error()
    network = case.inputs.network
    if case.result.plan.shortfalls:
        network = within_limits(network, todays_network(case.inputs))
    result = explain_result(network, case.result, monitor.part(0.0, 0.7), MOST_VALUED_AT_ONCE)
    return draw_result(case.inputs, result, stored_colours(case.inputs.path), monitor.part(0.7, 1.0))


def solve_inputs(
    inputs: Inputs,
    options: SolveOptions = DEFAULT_OPTIONS,
    monitor: Monitor = UNWATCHED,
    previous: Plan | None = None,
) -> Drawing:
    """Solve and draw the study as it stands."""
    return draw_case(
        solve_case(working_case(inputs), options, monitor.part(0.0, 0.7), previous), monitor.part(0.7, 1.0)
    )


def keep_results(study: Study, cases: Iterable[Case], drawing: Drawing | None = None) -> None:
    """Put a drawing in the study's result layers, and store the results of scenarios."""
    if drawing is not None:
        publish(study, drawing)
    if [case for case in cases if _store(case)]:
        study.reload(SCENARIO_TABLE)


def _store(case: Case) -> bool:
    if case.is_working or case.inputs is None or case.result is None or not case.is_current:
        return False
    store_result(case.inputs.path, case.name, case.result)
    return True
