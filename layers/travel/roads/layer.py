"""A road layer as the engine's lines."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsUnitTypes,
)

from ....engine.plans.monitor import UNWATCHED, Monitor
from ....engine.roads.attributes import BLOCKED, CLOSED, FILTERED, LEFT_OUT, RESTRICTED, value_text
from ....engine.roads.interpretation import Guess, Interpretation
from ....engine.roads.levels import heights_from_levels, heights_from_z
from ....engine.roads.lines import RoadLines
from ....engine.roads.options import RoadOptions
from ....engine.roads.values import RoadValues, needed_fields, node_traits
from ....engine.tables.values import BadValue, parse_number
from ....engine.text.numbers import number
from ....engine.text.wording import counted, listed
from ...compat import plain
from ..layer_reader import LayerReader
from .coordinates import line_coordinates, lines_with_z, to_degrees
from .road_file import barrier_nodes

MOST_VERTICES = 50_000_000
MOST_SAMPLED = 10_000


@dataclass(frozen=True, eq=False)
class RoadReading:
    """`default_speed` is in metres per hour. `notes`, `cautions` and `guesses` say how the layer was understood."""

    lines: RoadLines
    default_speed: float
    notes: list[str]
    cautions: list[str]
    guesses: list[Guess]


@dataclass(frozen=True, eq=False)
class _Features:
    """Per line: its x and y doubles, its Z if that is used, and its values. `filtered` has the rest's x and y.

    `shapeless` has the ids of the features with no geometry.
    """

    chunks: list[bytes]
    z: list[np.ndarray]
    values: RoadValues
    filtered: list[bytes]
    shapeless: list[int]


def read_road_layer(
    reader: LayerReader, options: RoadOptions, monitor: Monitor, usual_unit: str = "km/h", whole: bool = False
) -> RoadReading:
    """`usual_unit` is the speed unit that goes with the study's. With `whole`, the roads left out are there too."""
    features = _read_features(reader, options, monitor, whole)
    if not features.chunks:
        fault = "No line passes the filter." if options.filter.strip() else "It has no lines."
        raise reader.error(fault, "Choose a layer of road centrelines, and check its filter.")
    read = Interpretation(features.values, options, usual_unit)
    used = int(np.count_nonzero(read.traits & LEFT_OUT == 0))
    if not used and not whole:
        remedy = "Check its filter and classes. OpenStreetMap's tracks and ferries are used only if you ask."
        raise reader.error(f"None of its {counted(len(features.chunks), 'line')} is open to a truck.", remedy)
    where = f", where {options.filter.strip()}" if options.filter.strip() else ""
    notes = [f"Roads: {counted(used, 'line')} of “{reader.name}”{where}.", *read.notes]
    statuses = [
        name for name in reader.fields.names() if "status" in name.lower() and not (where or read.is_osm)
    ]
    cautions = [
        f"No filter was used. If “{name}” marks roads not in use, filter on it." for name in statuses[:1]
    ]
    if features.shapeless:
        ids = listed(list(map(str, features.shapeless)))
        cautions.append(
            f"In “{reader.name}”, a road may be missing, as there is no geometry for feature {ids}."
        )
    guesses = list(read.guesses)
    lines = _lines(reader, features, read, _heights(reader, features, options, guesses))
    if not whole:
        lines = lines.in_use()
    if read.is_osm:
        lines = _with_barrier_nodes(reader, lines, notes, monitor)
    return RoadReading(lines, read.default_speed, notes, [*cautions, *read.cautions], guesses)


def sample_values(reader: LayerReader, options: RoadOptions) -> RoadValues:
    """The attributes of a layer's first lines, which are quick enough to read while the user waits."""
    names = needed_fields(reader.fields.names(), options)
    indexes, request = list(map(reader.index, names)), QgsFeatureRequest().setLimit(MOST_SAMPLED)
    request.setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indexes)
    rows = [tuple(map(feature.attribute, indexes)) for feature in reader.features(request, UNWATCHED)]
    return _road_values(reader, names, rows)


def _road_values(reader: LayerReader, names: list[str], rows: list[tuple[Any, ...]]) -> RoadValues:
    columns = {
        name: [value if type(value) in (str, int) else plain(value) for value in column]
        for name, column in zip(names, zip(*rows))
    }
    domains = {name: labels for name in names if (labels := domain_labels(reader.fields[reader.index(name)]))}
    return RoadValues(reader.name, reader.fields.names(), len(rows), columns, domains)


def domain_labels(field: QgsField) -> dict[str, str]:
    """Labels by lower-case code. QGIS shows a geodatabase's or GeoPackage's coded domain as a value map."""
    setup = field.editorWidgetSetup()
    entries = setup.config().get("map") or [] if setup.type() == "ValueMap" else []
    pairs = (
        pair for entry in ([entries] if isinstance(entries, dict) else entries) for pair in entry.items()
    )
    return {value_text(plain(code)).lower(): label for label, code in pairs}


def _read_features(reader: LayerReader, options: RoadOptions, monitor: Monitor, whole: bool) -> _Features:
    levels = filter(None, (options.from_level_field, options.to_level_field))
    names = list(dict.fromkeys([*needed_fields(reader.fields.names(), options), *levels]))
    indexes, request = list(map(reader.index, names)), QgsFeatureRequest()
    passes = _filter(reader, options.filter, indexes, request)
    use_z = options.use_z and reader.has_z and not (options.from_level_field or options.to_level_field)
    chunks: list[bytes] = []
    z, rows, filtered, shapeless, size = [], [], [], [], 0
    for feature in reader.features(request, monitor):
        if passes is not None and not passes(feature):
            filtered += line_coordinates(feature.geometry()) if whole else []
            continue
        if use_z:
            lines = lines_with_z(feature.geometry())
            z += [line[:, 2] for line in lines]
            parts = [line[:, :2].tobytes() for line in lines]
        else:
            parts = line_coordinates(feature.geometry())
        if not parts and feature.geometry().isEmpty():
            shapeless.append(feature.id())
        row = tuple(map(feature.attributes().__getitem__, indexes))
        for chunk in parts:
            chunks.append(chunk)
            rows.append(row)
            size += len(chunk)
        if size > 16 * MOST_VERTICES:
            raise reader.error(
                f"It has over {number(MOST_VERTICES)} vertices.", "Clip it to the study's area."
            )
    return _Features(chunks, z, _road_values(reader, names, rows), filtered, shapeless)


def _filter(
    reader: LayerReader, text: str, indexes: list[int], request: QgsFeatureRequest
) -> Callable[[QgsFeature], bool] | None:
    """The test that a feature must pass, if any. The request is narrowed to the fields that are needed."""
    if not text.strip():
        request.setSubsetOfAttributes(indexes)
        return None
    expression, context = QgsExpression(text), QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.globalScope())
    if expression.hasParserError():
        fault = f"The filter is not an expression: {expression.parserErrorString().strip()}."
        raise reader.error(fault, "Correct it; it reads like \"STATUS\" = 'ACT'.")
    columns = expression.referencedColumns()
    if QgsFeatureRequest.ALL_ATTRIBUTES not in columns:
        request.setSubsetOfAttributes([*map(reader.index, sorted(columns)), *indexes])
    context.setFields(reader.fields)
    expression.prepare(context)

    def passes(feature: QgsFeature) -> bool:
        context.setFeature(feature)
        kept = plain(expression.evaluate(context))
        if expression.hasEvalError():
            fault = f"The filter fails on feature {feature.id()}: {expression.evalErrorString()}."
            raise reader.error(fault, "Correct the filter.")
        return bool(kept)

    return passes


def _heights(
    reader: LayerReader, features: _Features, options: RoadOptions, guesses: list[Guess]
) -> np.ndarray | None:
    start, end = options.from_level_field, options.to_level_field
    if start or end:
        names = list(dict.fromkeys(filter(None, (start, end))))
        levels = [_levels(features.values, name) for name in names]
        text = f"Lines meet only at the same level, by “{'” and “'.join(names)}”."
        guesses.append(Guess(names[0], text, is_firm=True, closes_roads=True))
        return heights_from_levels(
            np.array([len(chunk) // 16 for chunk in features.chunks]), levels[0], levels[-1]
        )
    if not features.z:
        return None
    unit = QgsUnitTypes.fromUnitToUnitFactor(reader.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    heights = heights_from_z(np.concatenate(features.z), 1.0 if reader.crs.isGeographic() else unit)
    if heights is not None:
        text = "Lines meet only at the same height, by their Z (USE_Z)."
        guesses.append(Guess("", text, is_firm=True, closes_roads=True))
    return heights


def _levels(values: RoadValues, name: str) -> np.ndarray:
    try:
        return np.array(values.read(name, lambda value: parse_number(value) or 0.0))
    except BadValue as error:
        remedy = (
            "A level is a number, such as 0 on the ground and 1 on a bridge. Choose another field, or none."
        )
        raise values.error(name, error.args[0], remedy) from None


def _lines(
    reader: LayerReader, features: _Features, read: Interpretation, heights: np.ndarray | None
) -> RoadLines:
    """The filtered lines come last. An OpenStreetMap line with no class, such as a river, is not there at all."""
    chunks, more = [*features.chunks, *features.filtered], len(features.filtered)
    degrees = to_degrees(reader, b"".join(chunks))

    def padded(column: Any, value: Any) -> np.ndarray:
        return np.concatenate([column, np.full(more, value)])

    lines = RoadLines.from_degrees(
        degrees,
        [len(chunk) // 16 for chunk in chunks],
        padded(read.direction, CLOSED),
        padded(read.speed, 1.0),
        padded(read.back_speed, 1.0),
        padded(read.traits, FILTERED),
        None if heights is None else np.concatenate([heights, np.full(len(degrees) - len(heights), np.nan)]),
        read.names + [""] * more,
        read.classes + [""] * more,
    )
    return lines.only(padded(list(map(bool, read.classes)), True)) if read.is_osm else lines


def _with_barrier_nodes(
    reader: LayerReader, lines: RoadLines, notes: list[str], monitor: Monitor
) -> RoadLines:
    points, rows = barrier_nodes(reader.file.path, monitor)
    if not rows:
        return lines
    degrees, traits, counts = to_degrees(reader, points.tobytes()), np.array(node_traits(rows)), []
    for trait in (RESTRICTED, BLOCKED):
        counts.append(int(lines.touches(degrees[traits == trait]).sum()))
        lines = lines.with_nodes(degrees[traits == trait], trait)
    notes.append(
        f"Barrier nodes on these roads: {number(counts[1])} that close them, and {counted(counts[0], 'private gate')}."
    )
    return lines
