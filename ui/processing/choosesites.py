"""The `choosesites` algorithm."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...engine.analysis.summary import describe_status
from ...engine.inputs.network import FACILITY_KINDS, FacilityKind
from ...engine.plans.plan import Plan
from ...layers.planning.suggestions import Freedom, describe_best_so_far, describe_choices, suggest
from ...layers.scenarios.store import SCENARIO_TABLE
from ..text import tr
from .base import Algorithm, Run, plan_outputs

_AMONG: dict[str, tuple[FacilityKind, ...]] = {
    "Garages and repair facilities": FACILITY_KINDS,
    "Garages only": ("garage",),
    "Repair facilities only": ("repair",),
}
_COUNTS = {
    "MAX_GARAGES": "Most garages",
    "MAX_REPAIR": "Most repair facilities",
    "MIN_GARAGES": "Fewest garages",
    "MIN_REPAIR": "Fewest repair facilities",
}


class ChooseSites(Algorithm):
    ID = "choosesites"
    TITLE = "Suggest facilities to keep, open or expand"
    HELP = """Chooses the facilities that give the least total of travel, fixed and expansion costs. Any facility
    that is not locked may open or close; closed ones are the candidates. Pins hold. With no fixed costs, give
    the most garages or repair facilities that may stay open. For exactly that many, give it as the fewest too.
    A garage with a salt yard cost may be kept for its salt only, and is then not counted.

    It can aim instead for the most demand on time, the fewest garages that keep the standards, or the shortest
    worst wait. Serving demand comes before each, and cost settles what is left.

    The suggestion is saved in the study as a new scenario, and the study's layers are not changed. If time runs
    out, the status is "time_limit" and the gap is the share of the cost that a better choice could still save."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        whole_number = QgsProcessingParameterNumber.Type.Integer
        for name, text in _COUNTS.items():
            label = tr("{limit} (0 or empty for any number)").format(limit=tr(text))
            self.addParameter(QgsProcessingParameterNumber(name, label, whole_number, None, True, 0))
        among = list(map(tr, _AMONG))
        self.addParameter(
            QgsProcessingParameterEnum("AMONG", tr("Choose among"), among, defaultValue=0, optional=True)
        )
        self.addParameter(QgsProcessingParameterString("NAME", tr("Name of the new scenario"), optional=True))
        self.add_solver_parameters()
        self.add_objective()
        self.add_plan_outputs()
        self.addOutput(QgsProcessingOutputNumber("GAP", tr("Proven gap, as a fraction of the total cost")))
        self.addOutput(QgsProcessingOutputString("SCENARIO", tr("Name of the new scenario")))
        self.addOutput(QgsProcessingOutputNumber("NPV", tr("Net present value, from today's facilities")))
        self.addOutput(
            QgsProcessingOutputString("VERDICT", tr("The suggestion: pays, loses, even or depends"))
        )

    def execute(self, run: Run) -> dict[str, Any]:
        question = run.question()
        told = [""]

        def tell(plan: Plan) -> None:
            if (text := describe_best_so_far(question.inputs.network, plan)) != told[0]:
                told[0] = text
                run.feedback.setProgressText(text)

        question.monitor = replace(run.monitor, best_so_far=tell)
        count = {name: run.get("Int", name) or None for name in _COUNTS}
        freedom = Freedom(
            list(_AMONG.values())[run.get("Enum", "AMONG")],
            most={"garage": count["MAX_GARAGES"], "repair": count["MAX_REPAIR"]},
            fewest={"garage": count["MIN_GARAGES"], "repair": count["MIN_REPAIR"]},
            objective=run.objective(),
        )
        suggestion = suggest(question, freedom, run.get("String", "NAME"))
        plan, name, appraisal = suggestion
        run.with_study(lambda study: study.reload(SCENARIO_TABLE))
        lines = [
            describe_choices(question.inputs, plan),
            f"{describe_status(plan)}.",
            *plan.notes,
            suggestion.verdict_text,
        ]
        run.feedback.pushConsoleInfo("\n".join(filter(None, lines)))
        return plan_outputs(plan) | {
            "GAP": plan.gap or 0.0,
            "SCENARIO": name,
            "NPV": appraisal.npv,
            "VERDICT": appraisal.verdict.word or None,
        }
