"""Travel from a road layer."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsWkbTypes,
)

from ...engine.errors import PlannerError
from ...engine.roads.attributes import SPEED_UNITS
from ...engine.travel.stage import Notice
from ...engine.travel.study import distinct
from ...layers.compat import make_field
from ...layers.geometry import study_crs
from ...layers.study.inputs import Inputs
from ...layers.study.study import Study
from ...layers.study.travel import check_saved, make_travel
from ...layers.travel.layer_reader import LayerReader
from ...layers.travel.roads.layer import RoadOptions, guess_road_options
from ...layers.travel.roads.routing import RoadChoice
from ...layers.travel.writing import write_travel, written_tables
from ..text import tr
from .base import Algorithm, Run

UNITS = ("", *SPEED_UNITS)


class RoadTravel(Algorithm):
    ID = "roadtravel"
    TITLE = "Road travel"
    HELP = """Gives a study the distance and time of every pair along a road layer: half of the trip out and back,
        averaged along a sector that is a route. The study keeps a copy of the roads, to route places that are
        added or moved later.

        Only the study and the roads are needed. The one-way and speed fields are guessed from their names, and
        the log says what was used. One-way values may be ESRI's (FT, TF, B, N) or OpenStreetMap's (yes, -1, no).

        Each place is tied to the nearest segment of the main network within the snapping tolerance. A pair
        with no route gets no link; places that are unreachable or far from the roads are named in the log.

        Travel that you supplied is kept unless you ask to replace it."""

    def initAlgorithm(self, _config: Any = None) -> None:
        self.add_study_parameter()
        number, lines = QgsProcessingParameterNumber.Type.Double, [QgsProcessing.SourceType.TypeVectorLine]
        of_roads = {"parentLayerParameterName": "ROADS", "optional": True}
        for parameter in (
            QgsProcessingParameterFeatureSource("ROADS", tr("Roads"), lines),
            QgsProcessingParameterExpression("FILTER", tr("Use only roads where"), **of_roads),
            QgsProcessingParameterField("DIRECTION_FIELD", tr("One-way field"), **of_roads),
            QgsProcessingParameterField("SPEED_FIELD", tr("Speed field"), **of_roads),
            QgsProcessingParameterEnum(
                "SPEED_UNIT", tr("Speed unit"), [tr("Guess"), *SPEED_UNITS], False, 0, True
            ),
            QgsProcessingParameterNumber(
                "DEFAULT_SPEED",
                tr("Speed where it is empty or zero (else 50 km/h)"),
                number,
                None,
                True,
                1.0,
                150.0,
            ),
            QgsProcessingParameterNumber(
                "TOLERANCE", tr("Snapping tolerance in metres"), number, RoadOptions.tolerance, True, 0.0
            ),
            QgsProcessingParameterNumber(
                "GAP",
                tr("Close gaps between lines of up to, in metres"),
                number,
                RoadOptions.gap,
                True,
                0.0,
                20.0,
            ),
            *(
                QgsProcessingParameterBoolean(name, text, default, optional=True)
                for name, text, default in (
                    ("GUESS", tr("Guess the fields and the filter that are left empty"), True),
                    ("FASTEST", tr("Take the fastest route, not the shortest"), False),
                    ("DRAW_ALONG_ROADS", tr("Draw the plan's links along the roads"), False),
                    ("REPLACE_OWN", tr("Replace travel that I supplied"), False),
                )
            ),
        ):
            self.addParameter(parameter)
        title, points = tr("Unreachable and far places"), QgsProcessing.SourceType.TypeVectorPoint
        self.addParameter(QgsProcessingParameterFeatureSink("PLACES", title, points, None, True, False))
        self.addOutput(QgsProcessingOutputNumber("ROUTED", tr("Routed pairs")))
        self.addOutput(QgsProcessingOutputNumber("UNREACHABLE", tr("Unreachable pairs")))
        self.addOutput(QgsProcessingOutputNumber("KEPT", tr("Pairs that kept the travel you supplied")))
        self.addOutput(QgsProcessingOutputString("UNREACHABLE_PLACES", tr("Unreachable places")))
        self.addOutput(QgsProcessingOutputString("FAR_PLACES", tr("Places far from the roads")))

    def execute(self, run: Run) -> dict[str, Any]:
        source = run.get("Source", "ROADS")
        if source is None:
            raise PlannerError(tr("The road layer cannot be read. Check its path and its layer name."))
        roads = LayerReader.of_parameter(source, run.context.transformContext())
        run.with_study(check_saved)
        inputs = run.with_study(Study.snapshot).read(run.monitor)
        choice = RoadChoice(roads, _options(run, roads))
        update = make_travel(inputs, choice, run.monitor.part(0.0, 0.9), run.get("Boolean", "REPLACE_OWN"))
        run.with_study(check_saved)
        write_travel(inputs.path, update, run.monitor.part(0.9, 1.0))
        run.with_study(lambda study: study.reload(*written_tables(update)))
        for note in (*update.notes, update.describe()):
            run.feedback.pushInfo(note)
        kept = (
            [tr("To route the pairs that you supplied as well, set REPLACE_OWN.")]
            if update.kept_pairs
            else []
        )
        for warning in (*update.cautions, *kept, *distinct(update.notices)):
            run.feedback.pushWarning(str(warning))
        return _write_places(run, inputs, distinct(update.notices)) | {
            "ROUTED": update.linked_pairs,
            "UNREACHABLE": update.unreachable_pairs,
            "KEPT": update.kept_pairs,
            "UNREACHABLE_PLACES": "; ".join(notice.name for notice in update.unreachable),
            "FAR_PLACES": "; ".join(notice.name for notice in update.far_snapped),
        }


def _options(run: Run, roads: LayerReader) -> RoadOptions:
    guessed = guess_road_options(roads.fields.names() if run.get("Boolean", "GUESS") else [])
    return RoadOptions(
        direction_field=run.get("String", "DIRECTION_FIELD") or guessed.direction_field,
        speed_field=run.get("String", "SPEED_FIELD") or guessed.speed_field,
        speed_unit=UNITS[run.get("Enum", "SPEED_UNIT")],
        default_speed=run.get("Double", "DEFAULT_SPEED") or None,
        # As text, because QGIS turns an expression that it cannot parse into none.
        filter=run.get("String", "FILTER") or guessed.filter,
        tolerance=run.get("Double", "TOLERANCE"),
        gap=run.get("Double", "GAP"),
        fastest=run.get("Boolean", "FASTEST"),
        draw_along_roads=run.get("Boolean", "DRAW_ALONG_ROADS"),
    )


def _write_places(run: Run, inputs: Inputs, notices: Iterable[Notice]) -> dict[str, Any]:
    fields = QgsFields()
    for name in ("kind", "id", "name", "problem", "detail"):
        fields.append(make_field(name, "text"))
    sink, destination = run.algorithm.parameterAsSink(
        run.parameters, "PLACES", run.context, fields, QgsWkbTypes.Type.Point, study_crs()
    )
    if sink is None:
        return {}
    for notice in notices:
        feature = QgsFeature(fields)
        feature.setAttributes([notice.kind, notice.id, notice.name, notice.level, notice.text])
        if (at := inputs.position(notice.kind, notice.id)) is not None:
            feature.setGeometry(QgsGeometry.fromPointXY(at))
        sink.addFeature(feature)
    return {"PLACES": destination}
