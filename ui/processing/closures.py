"""The `closures` algorithm."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterBoolean

from ...engine.results.analysis_tables import CLOSURE_TABLE
from ...layers.planning.assumptions import study_cautions
from ...layers.planning.closures import describe_closures, find_closures
from ...layers.results.analysis_records import closure_layer
from ..text import tr
from .base import Algorithm, Run
from .sinks import sink_parameter, write_sink


class RankClosures(Algorithm):
    ID = "closures"
    CHANGES_STUDY = False
    TITLE = "What if each facility closed?"
    HELP = """Closes each open garage and repair facility in turn, and finds the cheapest plan without it. The
    table has a row for each, the easiest to lose first: by the shortfall that the closure adds, then by the
    cost. The study is not changed.

    Pins that fix a sector or site to the closed facility are released for that row, and counted in
    "pins_released". A closure that changes what is served has no "added_cost", "npv" or "verdict".
    A time limit applies to each closure, and only matters with no split sectors.

    With room added, the other facilities get the extra capacity that serves all demand: "room_needed" says how
    much, and "room" where. It is priced by their "expand_cost" and "room_cost". With neither, a gain "depends".

    With the salt kept, each garage that has salt becomes a salt yard at its "salt_only_cost", instead of closing."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        self.add_solver_parameters()
        self.addParameter(sink_parameter("OUTPUT", CLOSURE_TABLE.title, optional=False))
        room = tr("Add the room needed elsewhere")
        self.addParameter(QgsProcessingParameterBoolean("ADD_ROOM", room, False, optional=True))
        salt = tr("Keep the salt: move only a garage's trucks")
        self.addParameter(QgsProcessingParameterBoolean("KEEP_SALT", salt, False, optional=True))
        self.addOutput(QgsProcessingOutputNumber("BASE_COST", tr("Total cost with no closure")))

    def execute(self, run: Run) -> dict[str, Any]:
        question = run.question()
        closures = find_closures(question, run.get("Boolean", "ADD_ROOM"), run.get("Boolean", "KEEP_SALT"))
        run.feedback.pushInfo(describe_closures(question.inputs.network, closures))
        for note in (*closures.base.notes, *study_cautions(question.inputs.network)):
            run.feedback.pushInfo(note)
        output = write_sink(run, "OUTPUT", closure_layer(question.inputs, closures))
        return {"OUTPUT": output, "BASE_COST": closures.base.total_cost}
