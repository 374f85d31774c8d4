"""The `compare` algorithm."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString, QgsProcessingParameterString

from ...engine.analysis.summary import FIGURES
from ...engine.appraisal.differences import compare_plans
from ...engine.results.analysis_tables import DIFFERENCE_LAYERS
from ...engine.results.result import BASELINE_NAME
from ...engine.results.wait_tables import WAIT_TABLE
from ...layers.planning.appraisal import Comparison, with_appraisals
from ...layers.planning.comparison import figures_by_row
from ...layers.planning.solving import bring_up_to_date
from ...layers.results.analysis_records import difference_layers, wait_layer
from ...layers.scenarios.case import Case, review_named
from ..text import tr
from .base import Algorithm, Run
from .money_outputs import MONEY_OUTPUTS, money_outputs
from .sinks import sink_parameter, write_sink

_NUMBERS = {
    "COST_A": "Total cost of the first scenario",
    "COST_B": "Total cost of the second scenario",
    "COST_CHANGE": "Change in total cost, unless the second serves less",
    "UNSERVED_A": "Unserved demand in the first scenario",
    "UNSERVED_B": "Unserved demand in the second scenario",
    "SECTORS_MOVED": "Sectors that change hands",
    "SITES_MOVED": "Garages and other sites that change hands",
    "MOST_DELAY": "Largest rise in any sector's minutes",
}


class Compare(Algorithm):
    ID = "compare"
    CHANGES_STUDY = False
    TITLE = "Compare two scenarios"
    HELP = """Shows what changes from the first scenario to the second: the sectors and sites that change hands,
    from whom to whom, each facility's change in load, and who waits longer. The log has the figures of both.

    Give the scenarios by name. "Current assignments" is today's. A scenario whose result is missing or out of
    date is solved first. The study is not changed.

    With the study's years given, NPV and PAYBACK_YEARS weigh the whole change. From Current assignments, that
    includes reassigning, which needs no decision: judge a closure by VERDICT, DECISION_NPV and
    DECISION_MOST_DELAY, which leave it out."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        self.addParameter(QgsProcessingParameterString("SCENARIO_A", tr("First scenario"), BASELINE_NAME))
        self.addParameter(QgsProcessingParameterString("SCENARIO_B", tr("Second scenario")))
        for table in DIFFERENCE_LAYERS:
            self.addParameter(sink_parameter(table.name.upper(), table.title, optional=True))
        self.add_time_limit()
        self.addParameter(sink_parameter("WAITS", WAIT_TABLE.title, optional=True))
        for name, description in (_NUMBERS | MONEY_OUTPUTS).items():
            self.addOutput(QgsProcessingOutputNumber(name, tr(description)))
        self.addOutput(QgsProcessingOutputString("VERDICT", tr("The decision: pays, loses, even or depends")))

    def execute(self, run: Run) -> dict[str, Any]:
        working = run.read_inputs()
        cases = [review_named(working, run.get("String", name)) for name in ("SCENARIO_A", "SCENARIO_B")]
        first, second = bring_up_to_date(cases, run.solve_options(), run.monitor, store=False)
        first, second = with_appraisals(
            [first, second], first, run.solve_options(), run.monitor.part(1.0, 1.0)
        )
        (first_inputs, before), (second_inputs, after) = first.solved(), second.solved()
        differences = compare_plans(before, after)
        comparison = Comparison(first, second)
        waits = comparison.whole_waits
        contents = [
            *difference_layers(first_inputs, second_inputs, differences),
            wait_layer(second_inputs, waits),
        ]
        run.feedback.pushConsoleInfo(_side_by_side(first, second))
        run.feedback.pushInfo(f"From “{first.name}”: {waits.text}")
        for caution in second.cautions(first):
            run.feedback.pushWarning(f"{second.name}: {caution}")
        layers = {c.table.name.upper(): write_sink(run, c.table.name.upper(), c) for c in contents}
        return (
            layers
            | money_outputs(run, comparison)
            | {
                "COST_A": before.total_cost,
                "COST_B": after.total_cost,
                "COST_CHANGE": second.cost_change(first),
                "UNSERVED_A": before.unserved,
                "UNSERVED_B": after.unserved,
                "SECTORS_MOVED": differences.count_moved("sector"),
                "SITES_MOVED": differences.count_moved("repair"),
                "MOST_DELAY": waits.waits.most_delay,
            }
        )


def _side_by_side(first: Case, second: Case) -> str:
    table = figures_by_row([first, second], first, FIGURES).relabelled(figure="")
    return "\n".join(replace(table, rows=[("Status", first.status, second.status), *table.rows]).as_lines())
