"""The `phasing` algorithm."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...engine.results.programme_tables import PROGRAMME_TABLE, years_table
from ...layers.planning.assumptions import study_cautions
from ...layers.planning.phasing import WHEN_TITLE, find_schedules
from ...layers.results.year_map import programme_layer
from ...layers.scenarios.store import SCENARIO_TABLE
from ..text import tr
from .base import Algorithm, Run
from .sinks import sink_parameter, write_sink


class PhaseChanges(Algorithm):
    ID = "phasing"
    TITLE = WHEN_TITLE
    HELP = """Finds which facilities to close, keep for their salt, open or enlarge, and in which year, for the
    least cost over the study's years. Each changes at most once. Locks, pins and standards hold. The study needs
    its rates, years and renewals, under Costs.

    The budget is for renewals, building and room, less sales. What is not spent in one year carries over. If no
    schedule fits it, the status is "over_budget", and the schedule is for the least budget that would do.

    The schedule is saved in the study as a scenario, and the table has a row for each change and renewal. Unless the
    status is "optimal", the gap is the share of the present cost that a better schedule could still save."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        types = QgsProcessingParameterNumber.Type
        for name, label, type in (
            ("SPAN", tr("Last year for a change (empty for half of the study's years)"), types.Integer),
            ("BUDGET", tr("Capital budget for each year (empty for no limit)"), types.Double),
        ):
            self.addParameter(QgsProcessingParameterNumber(name, label, type, None, True, 0))
        self.addParameter(QgsProcessingParameterString("NAME", tr("Name of the new scenario"), optional=True))
        self.add_solver_parameters()
        self.addParameter(sink_parameter("OUTPUT", PROGRAMME_TABLE.title, optional=False))
        for name, label in (
            ("NPV", tr("Net present value, against renewing today's facilities")),
            ("GAP", tr("Proven gap, as a fraction of the present cost before sales")),
            ("LEAST_BUDGET", tr("Least yearly budget that the schedule fits")),
            ("OLDEST_FIRST_NPV", tr("Net present value of deciding each building alone")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))
        for name, label in (
            ("STATUS", tr("Status: optimal, time_limit or over_budget")),
            ("SCENARIO", tr("Name of the new scenario")),
            ("VERDICT", tr("The schedule: pays, loses, even or depends")),
        ):
            self.addOutput(QgsProcessingOutputString(name, label))

    def execute(self, run: Run) -> dict[str, Any]:
        question = run.question()
        span = run.get("Int", "SPAN") if run.given("SPAN") else None
        schedules = find_schedules(
            question, span, run.get("Double", "BUDGET") if run.given("BUDGET") else None
        )
        found = schedules.found
        output = write_sink(run, "OUTPUT", programme_layer(question.inputs, found.best.programme))
        name = schedules.save(name=run.get("String", "NAME"))
        run.with_study(lambda study: study.reload(SCENARIO_TABLE))
        if found.status == "over_budget":
            run.feedback.pushWarning(schedules.budget_text)
        run.feedback.pushInfo(" ".join([*schedules.sentences, *study_cautions(question.inputs.network)]))
        for table in (years_table(found.best.programme, found.span, found.budget), schedules.table()):
            run.feedback.pushConsoleInfo("\n".join(table.as_lines()))
        return {
            "OUTPUT": output,
            "NPV": found.npv,
            "GAP": found.gap,
            "STATUS": found.status,
            "SCENARIO": name,
            "LEAST_BUDGET": found.least_budget,
            "OLDEST_FIRST_NPV": found.oldest_first.npv if found.oldest_first else None,
            "VERDICT": found.best.appraisal.verdict.word or None,
        }
