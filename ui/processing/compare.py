"""The `compare` algorithm."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterString

from ...engine.analysis.differences import compare_plans
from ...engine.analysis.summary import FIGURES, cost_change, summarise
from ...layers.planning.solving import Standing, bring_up_to_date, review
from ...layers.results.analysis_records import DIFFERENCE_TABLES, difference_records
from ...layers.scenarios.store import CURRENT, fetch_scenario
from ..text import tr
from .base import Algorithm, Run
from .sinks import sink_parameter, write_sink

_NUMBERS = {
    "COST_A": "Total cost of the first scenario",
    "COST_B": "Total cost of the second scenario",
    "COST_CHANGE": "Change in total cost",
    "UNSERVED_A": "Unserved demand in the first scenario",
    "UNSERVED_B": "Unserved demand in the second scenario",
    "SECTORS_MOVED": "Sectors that change hands",
    "SITES_MOVED": "Garages and other sites that change hands",
}


class Compare(Algorithm):
    ID = "compare"
    TITLE = "Compare two scenarios"
    HELP = """Shows what changes from the first scenario to the second: the sectors and sites that change hands,
    from whom to whom, and each facility's change in load. The log has the figures of both.

    Give the scenarios by name. "Current assignments" is today's. A scenario whose result is missing or out of
    date is solved first. The study is not changed."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        self.addParameter(QgsProcessingParameterString("SCENARIO_A", tr("First scenario"), CURRENT))
        self.addParameter(QgsProcessingParameterString("SCENARIO_B", tr("Second scenario")))
        for name, table in DIFFERENCE_TABLES.items():
            self.addParameter(sink_parameter(name.upper(), table, optional=True))
        for name, description in _NUMBERS.items():
            self.addOutput(QgsProcessingOutputNumber(name, tr(description)))

    def execute(self, run: Run) -> dict[str, Any]:
        working = run.read_inputs()
        names = (run.get("String", name) for name in ("SCENARIO_A", "SCENARIO_B"))
        standings = [review(working, fetch_scenario(working.path, name)) for name in names]
        first, second = bring_up_to_date(standings, run.monitor, store=False)
        (first_inputs, before), (second_inputs, after) = first.solved(), second.solved()
        differences = compare_plans(before, after)
        records = difference_records(first_inputs, second_inputs, differences)
        run.feedback.pushConsoleInfo(_side_by_side(first, second))
        for caution in second.cautions(first):
            run.feedback.pushWarning(f"{second.name}: {caution}")
        layers = {
            name.upper(): write_sink(run, name.upper(), table, records[name], working)
            for name, table in DIFFERENCE_TABLES.items()
        }
        return layers | {
            "COST_A": before.total_cost,
            "COST_B": after.total_cost,
            "COST_CHANGE": cost_change(before.total_cost, after.total_cost),
            "UNSERVED_A": before.unserved,
            "UNSERVED_B": after.unserved,
            "SECTORS_MOVED": differences.count_moved("sector"),
            "SITES_MOVED": differences.count_moved("repair"),
        }


def _side_by_side(first: Standing, second: Standing) -> str:
    solved = [first.solved(), second.solved()]
    summaries = [summarise(inputs.network, plan, first.plan) for inputs, plan in solved]
    rows = [("", first.name, second.name), ("Status", first.status, second.status)]
    for figure in FIGURES:
        before, after = (figure.text(figure.value(summary)) for summary in summaries)
        rows.append((figure.heading(solved[1][0].network.settings), before, after))
    label, left, right = (max(map(len, column)) for column in zip(*rows))
    return "\n".join(f"{a:<{label}}  {b:>{left}}  {c:>{right}}" for a, b, c in rows)
