"""Adding to a result why demand is unserved, and what more capacity would save."""

from __future__ import annotations

import math
from dataclasses import replace

from ...engine.explain.shortfall import explain_shortfall
from ...engine.explain.values import capacity_values
from ...engine.inputs.network import Network
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.results.result import Result, ShortfallReason
from ...engine.solvers.status import SolverChoice

CURE_SECONDS = 10.0
# With more full facilities than this, a map is not kept waiting for the value of their capacity.
MOST_VALUED_AT_ONCE = 16


def explain_result(
    network: Network, result: Result, monitor: Monitor = UNWATCHED, most_valued: float = math.inf
) -> Result:
    """The result with the explanations that it lacks. Capacity is valued if at most `most_valued` are full."""
    result = result.with_minutes(network)
    plan = result.plan
    solver: SolverChoice = "highs" if plan.solver == "HiGHS" else "auto"
    if plan.shortfalls and not result.reasons and not result.is_baseline:
        why = explain_shortfall(
            network, plan, solver=solver, time_limit=CURE_SECONDS, monitor=monitor.part(0.0, 0.7)
        )
        reasons = tuple(
            ShortfallReason(cause.kind, cause.id, cause.reason, cause.text) for cause in why.causes
        )
        result = replace(result, reasons=reasons, cure=why.cure, cure_text=why.text)
    if (
        not result.valued
        and not result.is_baseline
        and sum(use.full for use in plan.facilities) <= most_valued
    ):
        values = capacity_values(network, plan, solver=solver, monitor=monitor.part(0.7, 1.0))
        result = replace(result, capacity_values=values, valued=True)
    return result
