"""Travel from a road layer."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsVectorLayer,
)

from ...engine.inputs.errors import PlannerError
from ...engine.roads.attributes import DIRECTION_NAMES, KIND_NAMES, SPEED_UNITS, value_text
from ...engine.roads.options import (
    MEASURE_ADVICE,
    ROUTE_MEASURES,
    RoadOptions,
    ValueTable,
    osm_class_field,
    osm_id_field,
)
from ...engine.roads.truck import METRES_HIGH, SEASONS, TONNES
from ...engine.text.numbers import number
from ...engine.travel.stage import Notice
from ...engine.travel.study import distinct
from ...layers.compat import plain
from ...layers.results.analysis_records import LayerContent
from ...layers.store.format import StoredTable
from ...layers.store.geopackage import GEOMETRY
from ...layers.study.inputs import Inputs
from ...layers.study.study import Study
from ...layers.study.travel import check_saved, make_travel
from ...layers.travel.layer_reader import LayerReader
from ...layers.travel.roads.features import guess_layer_options
from ...layers.travel.roads.road_file import gdal_path, road_sublayer
from ...layers.travel.roads.routing import RoadChoice
from ...layers.travel.writing import write_travel, written_tables
from ..text import tr
from .base import Algorithm, Run
from .sinks import write_sink

UNITS = ("", *SPEED_UNITS)
PLACES_TABLE = StoredTable(
    "travel_places", "Places", dict.fromkeys(("kind", "id", "name", "problem", "detail"), "text"), "Point"
)
OSM_RULES = {"If the layer is from OpenStreetMap": None, "Always": True, "Never": False}
# By parameter: the option that it sets, and its title.
MORE_FIELDS = {
    "BACK_SPEED_FIELD": ("back_speed_field", "Speed field against the drawing, if that differs"),
    "CLASS_FIELD": ("class_field", "Road class field"),
    "NAME_FIELD": ("name_field", "Road name field"),
    "FROM_LEVEL_FIELD": ("from_level_field", "Level field at each line's start"),
    "TO_LEVEL_FIELD": ("to_level_field", "Level field at each line's end"),
}
VALUE_TABLES = {
    "DIRECTION_VALUES": ("direction_values", "One-way values", "Direction: " + ", ".join(DIRECTION_NAMES)),
    "CLASS_SPEEDS": ("class_speeds", "Speeds by class, where none is given", "Speed"),
    "CLASS_KINDS": ("class_kinds", "Kinds of road by class", "Kind: " + ", ".join(KIND_NAMES)),
}


class RoadTravel(Algorithm):
    ID = "roadtravel"
    TITLE = "Road travel"
    HELP = f"""Gives a study the distance and time of every pair along a road layer: half of the trip out and back,
        averaged along a sector that is a route. The study keeps a copy of the roads, to route places that are
        added or moved later.

        Only the study and the roads are needed. Fields are guessed from their names. The log says what was
        used, and warns of any guess on thin evidence. On OpenStreetMap's and Overture's roads, their classes,
        access, seasons, limits of weight and height, and one-way rules are obeyed, and a filter narrows them.
        In other layers, trails, railways, rivers and proposed roads are left out. The study's own barriers,
        from the Block tool, always apply.

        Each place is tied to the nearest ordinary road within the snapping tolerance. A separate network, such
        as an island, is routed within itself. A pair with no route gets no link; places that are
        unreachable or far from the roads are named in the log.

        {MEASURE_ADVICE}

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
                    ("GUESS", tr("Guess the fields that are left empty"), True),
                    ("FASTEST", tr("Take the fastest route, not the shortest"), False),
                    ("DRAW_ALONG_ROADS", tr("Draw the plan's links along the roads"), False),
                    ("REPLACE_OWN", tr("Replace travel that I supplied"), False),
                )
            ),
        ):
            self.addParameter(parameter)
        title, points = tr("Unreachable and far places"), QgsProcessing.SourceType.TypeVectorPoint
        self.addParameter(QgsProcessingParameterFeatureSink("PLACES", title, points, None, True, False))
        self._add_rule_parameters()
        for name, text, default in (
            ("TRUCK_WEIGHT", tr("The loaded truck's weight in tonnes"), TONNES),
            ("TRUCK_HEIGHT", tr("The truck's height in metres"), METRES_HIGH),
        ):
            self.addParameter(QgsProcessingParameterNumber(name, text, number, default, True, 0.0))
        self.addParameter(
            QgsProcessingParameterEnum("SEASON", tr("Season"), list(map(tr, SEASONS)), False, 0, True)
        )
        self.addOutput(QgsProcessingOutputNumber("ROUTED", tr("Routed pairs")))
        self.addOutput(QgsProcessingOutputNumber("UNREACHABLE", tr("Unreachable pairs")))
        self.addOutput(QgsProcessingOutputNumber("KEPT", tr("Pairs that kept the travel you supplied")))
        self.addOutput(QgsProcessingOutputString("UNREACHABLE_PLACES", tr("Unreachable places")))
        self.addOutput(QgsProcessingOutputString("FAR_PLACES", tr("Places far from the roads")))
        self.addOutput(QgsProcessingOutputNumber("CHANGED", tr("Links that differ from the earlier travel")))

    def _add_rule_parameters(self) -> None:
        shapes, measures = [QgsProcessing.SourceType.TypeVectorAnyGeometry], list(map(tr, ROUTE_MEASURES))
        for parameter in (
            QgsProcessingParameterFeatureSource(
                "BARRIERS", tr("Barriers that close roads"), shapes, None, True
            ),
            QgsProcessingParameterEnum("MEASURE", tr("Measure a route by"), measures, False, 0, True),
            QgsProcessingParameterBoolean("TRACKS", tr("Use OpenStreetMap's tracks"), False, optional=True),
            QgsProcessingParameterBoolean("FERRIES", tr("Use OpenStreetMap's ferries"), False, optional=True),
        ):
            self.addParameter(parameter)
        rules = list(map(tr, OSM_RULES))
        for parameter in (
            QgsProcessingParameterEnum("OSM_RULES", tr("Apply OpenStreetMap's rules"), rules, False, 0, True),
            *(
                QgsProcessingParameterField(name, tr(title), parentLayerParameterName="ROADS", optional=True)
                for name, (_, title) in MORE_FIELDS.items()
            ),
            QgsProcessingParameterBoolean(
                "USE_Z", tr("Keep lines apart where their Z differs"), True, optional=True
            ),
            *(
                QgsProcessingParameterMatrix(
                    name, tr(title), 1, False, [tr("Value"), tr(meaning)], None, True
                )
                for name, (_, title, meaning) in VALUE_TABLES.items()
            ),
        ):
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
            self.addParameter(parameter)

    def execute(self, run: Run) -> dict[str, Any]:
        roads = _reader(run, "ROADS")
        barriers = [_reader(run, "BARRIERS")] if run.given("BARRIERS") else []
        run.with_study(check_saved)
        inputs = run.with_study(Study.snapshot).read(run.monitor)
        choice = RoadChoice(roads, _options(run, roads), barriers)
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
            "CHANGED": 0 if update.changes is None else update.changes.links,
            "UNREACHABLE_PLACES": "; ".join(notice.name for notice in update.unreachable),
            "FAR_PLACES": "; ".join(notice.name for notice in update.far_snapped),
        }


def _reader(run: Run, name: str) -> LayerReader:
    """Where the roads are given as a file of several layers, it is of the one that holds them."""
    given = run.parameters.get(name)
    if name == "ROADS" and isinstance(given, str) and (sublayer := road_sublayer(given)):
        roads = QgsVectorLayer(f"{gdal_path(given)}|layername={sublayer}", Path(given).stem, "ogr")
        run.parameters = {**run.parameters, name: roads}
        run.feedback.pushInfo(tr("The roads are the file's layer “{name}”.").format(name=sublayer))
    return run.source(name, tr("The road layer") if name == "ROADS" else tr("The layer of barriers"))[1]


def _value_table(run: Run, name: str) -> ValueTable:
    cells = [value_text(plain(cell)) for cell in run.get("Matrix", name)] if run.given(name) else []
    if len(cells) % 2 and any(cells):
        text = tr("{name} needs pairs of a value and what it means, such as 1,both. It has {count} items.")
        raise PlannerError(text.format(name=name, count=number(len(cells))))
    return tuple(pair for pair in zip(cells[::2], cells[1::2]) if any(pair))


def _options(run: Run, roads: LayerReader) -> RoadOptions:
    names = roads.fields.names()
    guessed = guess_layer_options(roads) if run.get("Boolean", "GUESS") else RoadOptions()
    if run.get("String", "SPEED_FIELD").lower() not in ("", guessed.speed_field.lower()):
        guessed = replace(guessed, back_speed_field="")
    more: dict[str, Any] = {
        option: run.get("String", name) or getattr(guessed, option)
        for name, (option, _) in MORE_FIELDS.items()
    }
    more |= {option: _value_table(run, name) for name, (option, _, _) in VALUE_TABLES.items()}
    osm = list(OSM_RULES.values())[run.get("Enum", "OSM_RULES")]
    if not run.get("Boolean", "GUESS") and osm is None and osm_id_field(names):
        more["class_field"] = more["class_field"] or osm_class_field(names)
    return RoadOptions(
        direction_field=run.get("String", "DIRECTION_FIELD") or guessed.direction_field,
        speed_field=run.get("String", "SPEED_FIELD") or guessed.speed_field,
        speed_unit=UNITS[run.get("Enum", "SPEED_UNIT")],
        default_speed=run.get("Double", "DEFAULT_SPEED") or None,
        # As text, because QGIS turns an expression that it cannot parse into none.
        filter=run.get("String", "FILTER"),
        tolerance=run.get("Double", "TOLERANCE"),
        gap=run.get("Double", "GAP"),
        fastest=run.get("Boolean", "FASTEST"),
        draw_along_roads=run.get("Boolean", "DRAW_ALONG_ROADS"),
        nearest=run.get("Enum", "MEASURE") == 1,
        osm=osm,
        tracks=run.get("Boolean", "TRACKS"),
        ferries=run.get("Boolean", "FERRIES"),
        use_z=run.get("Boolean", "USE_Z"),
        other_fields=run.get("Boolean", "GUESS"),
        truck_weight=run.get("Double", "TRUCK_WEIGHT"),
        truck_height=run.get("Double", "TRUCK_HEIGHT"),
        season=run.get("Enum", "SEASON"),
        **more,
    )


def _write_places(run: Run, inputs: Inputs, notices: Iterable[Notice]) -> dict[str, Any]:
    records = [
        dict(zip(PLACES_TABLE.fields, (notice.kind, notice.id, notice.name, notice.level, notice.text)))
        | {GEOMETRY: inputs.point(notice.kind, notice.id)}
        for notice in notices
    ]
    destination = write_sink(run, "PLACES", LayerContent(PLACES_TABLE, records))
    return {} if destination is None else {"PLACES": destination}
