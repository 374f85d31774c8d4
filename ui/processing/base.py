"""What all the algorithms share."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...engine.analysis.summary import count_open
from ...engine.choice.objectives.aims import OBJECTIVES, Objective
from ...engine.inputs.errors import Cancelled, PlannerError, Problem
from ...engine.plans.monitor import Monitor
from ...engine.plans.plan import Plan
from ...layers.planning.question import Question
from ...layers.planning.solving import DEFAULT_SECONDS, SOLVERS, SolveOptions
from ...layers.store.format import FORMAT_VERSION, check_format, is_study
from ...layers.store.migration.upgrade import take_upgrade_notes, upgraded_copy
from ...layers.store.source_files import SourceFile
from ...layers.study.inputs import Inputs
from ...layers.study.study import Study, attached_study, open_study_paths
from ...layers.study.travel import with_routes
from ...layers.travel.layer_reader import LayerReader
from ..tasks.main_thread import on_main_thread
from ..text import STUDY_FILTER, icon, tr

_T = TypeVar("_T")


class Run:
    """One run of an algorithm: its parameters, and the way to its study."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = (
            algorithm,
            parameters,
            context,
            feedback,
        )
        self.monitor = Monitor(feedback.isCanceled, lambda done: feedback.setProgress(100 * done))

    def get(self, kind: str, name: str) -> Any:
        """A parameter's value: `get("Boolean", name)` calls the algorithm's `parameterAsBoolean`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def given(self, name: str) -> bool:
        return self.parameters.get(name) not in (None, "")

    def source(self, name: str, title: str = "") -> tuple[QgsVectorLayer, LayerReader]:
        """A feature source's whole layer, and a reader of the features that were asked for."""
        given, source = self.parameters.get(name), self.get("Source", name)
        whole = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        layer = self.algorithm.parameterAsVectorLayer({name: whole}, name, self.context)
        if source is None or layer is None:
            text = tr("{layer} cannot be read. Check its path and its layer name.")
            raise PlannerError(text.format(layer=title or name))
        return layer, LayerReader.of_parameter(source, self.context.transformContext(), SourceFile.of(layer))

    def objective(self) -> Objective:
        return list(OBJECTIVES)[self.get("Enum", "OBJECTIVE")]

    def with_study(self, action: Callable[[Study], _T]) -> _T:
        """Call `action` on STUDY. If that is open in the project, it runs on the main thread, on the open one."""
        path = Path(self.get("File", "STUDY"))
        if attached_study(path) is None:
            if not self.algorithm.CHANGES_STUDY and check_format(path) < FORMAT_VERSION:
                path = upgraded_copy(path)
            study = Study(path)
            for note in take_upgrade_notes(study.path):
                self.feedback.pushWarning(note)
            return action(study)
        return on_main_thread(lambda: action(attached_study(path) or Study(path)))

    def read_inputs(self) -> Inputs:
        """The inputs of STUDY, with any unsaved edits, and with added and moved places routed."""
        inputs = self.with_study(Study.snapshot).read(self.monitor)
        if inputs.travel.needs_routing:
            inputs = with_routes(inputs, self.monitor)
            self.with_study(lambda study: study.changed.emit())
        self.warn(inputs.solve_problems)
        return inputs

    def warn(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            if problem.warning:
                self.feedback.pushWarning(str(problem))

    def solve_options(self) -> SolveOptions:
        """From those of SOLVER, TIME_LIMIT and WHOLE_SECTORS that the algorithm has."""
        has = self.algorithm.parameterDefinition
        return SolveOptions(
            SOLVERS[self.get("Enum", "SOLVER")] if has("SOLVER") else "auto",
            (self.get("Double", "TIME_LIMIT") or None) if has("TIME_LIMIT") else DEFAULT_SECONDS,
            bool(has("WHOLE_SECTORS") and self.get("Boolean", "WHOLE_SECTORS")),
        )

    def question(self) -> Question:
        return Question(self.read_inputs(), self.solve_options(), self.monitor)


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets ID, TITLE and HELP (plain text; a blank line parts paragraphs), and defines `execute`."""

    ID = TITLE = HELP = ""
    # One that does not, leaves a study of an older format as it is.
    CHANGES_STUDY = True

    def execute(self, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def shortHelpString(self) -> str:
        paragraphs = (" ".join(paragraph.split()) for paragraph in tr(self.HELP).split("\n\n"))
        return "\n".join(html.escape(paragraph, quote=False) for paragraph in paragraphs)

    def icon(self) -> QIcon:
        return icon("depot_planner.svg")

    def createInstance(self) -> Algorithm:
        return type(self)()

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        try:
            self._protect_studies(parameters)
            return self.execute(Run(self, parameters, context, feedback or QgsProcessingFeedback()))
        except Cancelled:
            message = tr("Cancelled.")
        except (PlannerError, OSError) as error:
            message = str(error)
        # Raised out here, so that QGIS has no earlier exception to print a traceback of.
        raise QgsProcessingException(message)

    def _protect_studies(self, parameters: dict[str, Any]) -> None:
        """QGIS writes an output layer by replacing its whole file."""
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            if isinstance(value, QgsProcessingOutputLayerDefinition):
                value = value.sink.staticValue()
            if isinstance(definition, QgsProcessingParameterFeatureSink) and isinstance(value, str):
                file = value.partition("|")[0]
                if is_study(Path(file)) or is_study(Path(f"{file}.gpkg")):
                    text = tr(
                        "{name} is the study {file}, which writing a layer there would destroy. Choose another file."
                    )
                    raise PlannerError(text.format(name=definition.name(), file=file))

    def add_study_parameter(self) -> None:
        parameter = QgsProcessingParameterFile("STUDY", tr("Study"), fileFilter=STUDY_FILTER)
        for path in open_study_paths():
            parameter.setGuiDefaultValueOverride(str(path))
        self.addParameter(parameter)

    def add_solver_parameters(self) -> None:
        solvers = [tr("Automatic"), "CBC", "HiGHS"]
        self.addParameter(
            QgsProcessingParameterEnum("SOLVER", tr("Solver"), solvers, defaultValue=0, optional=True)
        )
        whole = tr("No split sectors, whatever the study's setting")
        self.addParameter(QgsProcessingParameterBoolean("WHOLE_SECTORS", whole, False, optional=True))
        self.add_time_limit()

    def add_objective(self) -> None:
        titles = list(map(tr, OBJECTIVES.values()))
        self.addParameter(
            QgsProcessingParameterEnum("OBJECTIVE", tr("Aim for"), titles, defaultValue=0, optional=True)
        )

    def add_time_limit(self) -> None:
        seconds = QgsProcessingParameterNumber.Type.Double
        limit = QgsProcessingParameterNumber(
            "TIME_LIMIT", tr("Time limit in seconds (0 for none)"), seconds, DEFAULT_SECONDS, True, 0.0
        )
        self.addParameter(limit)

    def add_plan_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputString("STATUS", tr("Status")))
        self.addOutput(QgsProcessingOutputNumber("TOTAL_COST", tr("Total cost")))
        self.addOutput(QgsProcessingOutputNumber("TRAVEL_COST", tr("Travel cost")))
        self.addOutput(QgsProcessingOutputNumber("SITE_COST", tr("Fixed and expansion costs")))
        self.addOutput(QgsProcessingOutputNumber("UNSERVED", tr("Unserved demand")))
        self.addOutput(QgsProcessingOutputNumber("SOLVE_SECONDS", tr("Seconds spent solving")))
        self.addOutput(QgsProcessingOutputNumber("LATE", tr("Demand served past its standard")))
        self.addOutput(QgsProcessingOutputNumber("WORST_MINUTES", tr("Longest wait in minutes")))
        self.addOutput(QgsProcessingOutputNumber("OPEN_GARAGES", tr("Open garages")))
        self.addOutput(QgsProcessingOutputNumber("RELOAD_COST", tr("Travel cost that is reloading")))
        self.addOutput(QgsProcessingOutputNumber("TRUCK_COST", tr("Travel cost that is owning extra trucks")))
        self.addOutput(
            QgsProcessingOutputNumber("EXTRA_TRUCKS", tr("Trucks that make up for hours of driving"))
        )


def plan_outputs(plan: Plan) -> dict[str, Any]:
    return {
        "STATUS": plan.status,
        "TOTAL_COST": plan.total_cost,
        "TRAVEL_COST": plan.travel_cost,
        "SITE_COST": plan.site_cost,
        "UNSERVED": plan.unserved,
        "SOLVE_SECONDS": plan.seconds,
        "LATE": plan.late,
        "WORST_MINUTES": plan.worst_minutes,
        "OPEN_GARAGES": count_open(plan, "garage"),
        "RELOAD_COST": plan.reload_cost,
        "TRUCK_COST": plan.truck_cost,
        "EXTRA_TRUCKS": plan.extra_trucks,
    }
