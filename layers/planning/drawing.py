"""One solve of a study, as the dock and the Processing algorithms both do it.

`Study.snapshot` on the main thread, `solve_inputs` in the background, `publish` on the main thread.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine import Network, Plan, capacity_values, explain_shortfall, solve
from ...engine.monitor import UNWATCHED, Monitor
from ...engine.results.result import Reason, Result
from ..results.records import Drawing, draw_result
from ..scenarios.store import CURRENT
from ..store import geopackage
from ..study.inputs import Inputs

CURE_SECONDS = 10.0
# With more full facilities than this, a plan is not kept waiting for the value of their capacity.
MOST_VALUED_AT_ONCE = 16


def solve_inputs(inputs: Inputs, monitor: Monitor = UNWATCHED, title: str = "", **options: Any) -> Drawing:
    """Solve, and make the result's layers. `options` are those of the engine's `solve`."""
    plan = solve(inputs.solvable(), monitor=monitor.part(0.0, 0.7), **options)
    return draw_plan(inputs, plan, monitor.part(0.7, 1.0), title)


def draw_plan(inputs: Inputs, plan: Plan, monitor: Monitor = UNWATCHED, title: str = "") -> Drawing:
    """Explain a plan that was found for these inputs and make its layers, ready for `publish`."""
    network = inputs.network
    # A plan that was told to keep sectors whole is not the result of a study whose setting allows splits.
    solved = network.with_settings(whole_sectors=True) if "sector" in plan.whole else network
    result = Result(plan, solved.fingerprint, network.settings.cost_unit, title, valued=title == CURRENT)
    if title != CURRENT and plan.shortfalls:
        result = _explain_shortfall(network, result, monitor.part(0.0, 0.5))
    if sum(use.full for use in plan.facilities) <= MOST_VALUED_AT_ONCE:
        result = with_capacity_values(network, result, monitor.part(0.5, 0.7))
    return redraw(inputs, result, monitor.part(0.7, 1.0))


def with_capacity_values(network: Network, result: Result, monitor: Monitor = UNWATCHED) -> Result:
    if result.valued:
        return result
    values = capacity_values(network, result.plan, solver=_solver_of(result.plan), monitor=monitor)
    return replace(result, capacity_values=values, valued=True)


def redraw(inputs: Inputs, result: Result, monitor: Monitor = UNWATCHED) -> Drawing:
    with geopackage.transaction(inputs.path) as db:
        colours = geopackage.read_info(db, "colours", {})
    return draw_result(inputs, result, colours, monitor)


def _explain_shortfall(network: Network, result: Result, monitor: Monitor) -> Result:
    plan = result.plan
    why = explain_shortfall(network, plan, solver=_solver_of(plan), time_limit=CURE_SECONDS, monitor=monitor)
    reasons = tuple(Reason(cause.kind, cause.id, cause.reason, cause.text) for cause in why.causes)
    return replace(result, reasons=reasons, cure=why.cure, cure_text=why.text)


def _solver_of(plan: Plan) -> Any:
    return "highs" if plan.solver == "HiGHS" else "auto"
