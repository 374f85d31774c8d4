"""The `solve` algorithm."""

from __future__ import annotations

from typing import Any

from ...layers.results.publishing import publish
from ...layers.results.summary import as_text
from ...layers.solving import solve_inputs
from .base import Algorithm, Run, plan_outputs


class Solve(Algorithm):
    ID = "solve"
    TITLE = "Solve study"
    HELP = """Finds the cheapest plan for a study, and stores it in the study's result layers. If the study is
    open in QGIS, unsaved edits count.

    Where demand cannot be met, the status is "shortfall" and the plan is the cheapest of those that leave the
    least unserved. A time limit only matters with no split sectors; when it runs out, the status is
    "time_limit" and the plan is the best that was found."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        self.add_solver_parameters()
        self.add_plan_outputs()

    def execute(self, run: Run) -> dict[str, Any]:
        inputs = run.read_inputs()
        whole = run.get("Boolean", "WHOLE_SECTORS") or None
        drawing = solve_inputs(inputs, run.monitor, whole_sectors=whole, **run.solver_options())
        run.with_study(lambda study: publish(study, drawing))
        run.feedback.pushConsoleInfo(as_text(inputs.network, drawing.result))
        return plan_outputs(drawing.result.plan)
