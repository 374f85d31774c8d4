"""The `solve` algorithm."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingParameterString

from ...engine.costs.minutes import keeps_standards
from ...engine.results.sections import as_text
from ...layers.planning.solving import draw_case, keep_results, solve_case
from ...layers.planning.standards import price_standards
from ...layers.scenarios.case import review_named, working_case
from ..text import tr
from .base import Algorithm, Run, plan_outputs


class Solve(Algorithm):
    ID = "solve"
    TITLE = "Solve study"
    HELP = """Finds the cheapest plan for a study, and stores it in the study's result layers. If the study is
    open in QGIS, unsaved edits count. With a scenario's name it solves that scenario, and leaves the input
    layers as they are.

    Where demand cannot be met, the status is "shortfall" and the plan is the cheapest of those that leave the
    least unserved. A time limit only matters with no split sectors; when it runs out, the status is
    "time_limit" and the plan is the best that was found.

    If the study is set to keep to standards, the least late demand comes before cost, and the log says what that
    costs."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        scenario = tr("Scenario (empty for the study as it stands)")
        self.addParameter(QgsProcessingParameterString("SCENARIO", scenario, optional=True))
        self.add_solver_parameters()
        self.add_plan_outputs()

    def execute(self, run: Run) -> dict[str, Any]:
        working, name = run.read_inputs(), run.get("String", "SCENARIO").strip()
        case = review_named(working, name) if name else working_case(working)
        case = solve_case(case, run.solve_options(), run.monitor.part(0.0, 0.7))
        drawing, network = draw_case(case, run.monitor.part(0.7, 0.9)), case.solvable().network
        lines = [as_text(network, drawing.result)]
        if keeps_standards(network) and not case.scenario.is_baseline:
            lines.append(
                price_standards(network, drawing.result.plan, run.solve_options(), run.monitor.part(0.9, 1.0))
            )
        run.monitor.check()
        run.with_study(lambda study: keep_results(study, [replace(case, result=drawing.result)], drawing))
        run.feedback.pushConsoleInfo("\n\n".join(lines))
        return plan_outputs(drawing.result.plan)
