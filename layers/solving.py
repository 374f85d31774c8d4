"""One solve of a study, as the dock and the Processing algorithms both do it.

`Study.snapshot` on the main thread, `solve_inputs` in the background, `publish` on the main thread.
"""

from __future__ import annotations

from typing import Any

from ..engine import solve
from ..engine.monitor import UNWATCHED, Monitor
from ..engine.plan import Plan
from . import geopackage
from .inputs import Inputs
from .results.records import Drawing, draw_result
from .results.result import Result


def solve_inputs(inputs: Inputs, monitor: Monitor = UNWATCHED, title: str = "", **options: Any) -> Drawing:
    """Solve, and make the result's layers. `options` are those of the engine's `solve`."""
    plan = solve(inputs.solvable(), monitor=monitor.part(0.0, 0.8), **options)
    return draw_plan(inputs, plan, monitor.part(0.8, 1.0), title)


def draw_plan(inputs: Inputs, plan: Plan, monitor: Monitor = UNWATCHED, title: str = "") -> Drawing:
    """Make the layers of a plan that was found for these inputs, ready for `publish`."""
    network = inputs.network
    with geopackage.transaction(inputs.path) as db:
        colours = geopackage.read_info(db, "colours", {})
    return draw_result(
        inputs, Result(plan, network.fingerprint, network.settings.cost_unit, title), colours, monitor
    )
