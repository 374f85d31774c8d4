"""The `solve` algorithm."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterString

from ...layers.planning.drawing import solve_inputs
from ...layers.planning.solving import solve_scenario
from ...layers.results.publishing import publish
from ...layers.results.summary import as_text
from ...layers.scenarios.store import TABLE as SCENARIOS
from ...layers.scenarios.store import fetch_scenario, store_result
from ...layers.study.study import Study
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
    "time_limit" and the plan is the best that was found."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        scenario = tr("Scenario (empty for the study as it stands)")
        self.addParameter(QgsProcessingParameterString("SCENARIO", scenario, optional=True))
        self.add_solver_parameters()
        self.add_plan_outputs()

    def execute(self, run: Run) -> dict[str, Any]:
        inputs, name = run.read_inputs(), run.get("String", "SCENARIO").strip()
        options = run.solver_options() | {"whole_sectors": run.get("Boolean", "WHOLE_SECTORS") or None}
        if name:
            drawing = solve_scenario(inputs, name, run.monitor, **options)
            inputs = fetch_scenario(inputs.path, name).inputs(inputs)
        else:
            overruled = options["whole_sectors"] and not inputs.network.settings.whole_sectors
            drawing = solve_inputs(
                inputs, run.monitor, tr("No split sectors") if overruled else "", **options
            )
        result = drawing.result
        run.monitor.check()

        def store(study: Study) -> None:
            publish(study, drawing)
            if name and result.fingerprint == inputs.network.fingerprint:
                store_result(study.path, name, result)
                study.reload(SCENARIOS)

        run.with_study(store)
        run.feedback.pushConsoleInfo(as_text(inputs.network, result))
        return plan_outputs(result.plan)
