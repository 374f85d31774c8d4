"""A road layer as the engine's lines, and first guesses at how to read it."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
)

from ....engine.monitor import Monitor
from ....engine.roads import attributes
from ....engine.roads.attributes import BOTH, FORWARD, SPEED_UNITS, tag_value
from ....engine.roads.graph import GAP_METRES, RoadLines
from ....engine.straight_line import DEFAULT_METRES_PER_HOUR
from ....engine.tables.headers import find_field
from ....engine.wording import counted, listed, number
from ...compat import plain
from ...geometry import LINE, only, study_crs, tidy
from ..layer_reader import LayerReader

_NOT_FOR_TRUCKS = (
    "footway path cycleway bridleway steps pedestrian corridor platform elevator raceway proposed construction "
    "abandoned"
)
MOST_VERTICES = 50_000_000
SET_CRS = "Set the right one in Layer Properties, Source."
_LINE, _MULTILINE = b"\x01\x02\x00\x00\x00", b"\x01\x05\x00\x00\x00"


@dataclass(frozen=True)
class RoadOptions:
    """An empty field name is none. With no `speed_unit` it is guessed; `default_speed` is in that unit.

    `filter` is an expression. In metres, `tolerance` is how far a place may be from its road, and `gap` how far
    a line may stop short of another's vertex and still meet it.
    """

    direction_field: str = ""
    speed_field: str = ""
    speed_unit: str = ""
    default_speed: float | None = None
    filter: str = ""
    tolerance: float = 5000.0
    fastest: bool = False
    draw_along_roads: bool = False
    gap: float = GAP_METRES


@dataclass(frozen=True, eq=False)
class RoadReading:
    """`default_speed` is in metres per hour. `notes` and `cautions` say how the layer was understood."""

    lines: RoadLines
    default_speed: float
    notes: list[str]
    cautions: list[str]


def guess_road_options(names: list[str]) -> RoadOptions:
    """From a layer's field names. A layer from OpenStreetMap is filtered to what a truck can drive on."""
    way = find_field(names, "highway fclass") if find_field(names, "osm_id") else ""
    classes = ", ".join(map(QgsExpression.quotedString, _NOT_FOR_TRUCKS.split()))
    return RoadOptions(
        find_field(names, "oneway one_way_dir onewaydir dir_travel trafdir traffic_dir flow_dir other_tags"),
        find_field(
            names, "speed_limit maxspeed speed speed_kmh speed_kph speed_mph posted_speed kph mph other_tags"
        ),
        filter=f"{QgsExpression.quotedColumnRef(way)} NOT IN ({classes})" if way else "",
    )


def guess_speed_unit(field: str, values: Iterable[Any]) -> str:
    return attributes.guess_speed_unit(field, (tag_value(plain(value), "maxspeed") for value in values))


def read_roads(reader: LayerReader, options: RoadOptions, monitor: Monitor) -> RoadReading:
    roundabouts = find_field(reader.fields.names(), "junction other_tags") if options.direction_field else ""
    fields = [
        reader.index(name) if name else -1
        for name in (options.direction_field, options.speed_field, roundabouts)
    ]
    chunks: list[bytes] = []
    rows = []
    size = 0
    for feature in _kept_features(reader, options.filter, fields, monitor):
        values = [None if index < 0 else plain(feature.attribute(index)) for index in fields]
        for chunk in line_coordinates(feature.geometry()):
            chunks.append(chunk)
            rows.append(values)
            size += len(chunk)
        if size > 16 * MOST_VERTICES:
            raise reader.error(f"It has over {MOST_VERTICES:,} vertices.", "Clip it to the study's area.")
    if not chunks:
        fault = "No line passes the filter." if options.filter else "It has no lines."
        raise reader.error(fault, "Choose a layer of road centrelines, and check its filter.")
    oneway, speeds, junctions = (
        _words(values, tag) for values, tag in zip(zip(*rows), ("oneway", "maxspeed", "junction"))
    )
    where = f", where {options.filter.strip()}" if options.filter.strip() else ""
    notes = [f"Roads: {counted(len(chunks), 'line')} of “{reader.name}”{where}."]
    statuses = [name for name in reader.fields.names() if "status" in name.lower() and not where]
    cautions = [
        f"No filter was used. If “{name}” marks roads not in use, filter on it." for name in statuses[:1]
    ]
    direction = _directions(reader, options.direction_field, oneway, junctions, cautions)
    notes.append(_direction_note(options.direction_field, direction))
    speed, default = _speeds(options, speeds, notes)
    counts = [len(chunk) // 16 for chunk in chunks]
    lines = RoadLines.from_degrees(_to_degrees(reader, chunks), counts, direction, speed)
    return RoadReading(lines, default, notes, cautions)


def line_coordinates(geometry: QgsGeometry) -> list[bytes]:
    """The x and y doubles of each line of a geometry. Cutting them from its WKB is what makes reading quick."""
    wkb = bytes(geometry.asWkb())
    if wkb[:5] not in (_LINE, _MULTILINE):
        flat = tidy(geometry)
        lines = flat and only(flat, LINE)
        return line_coordinates(lines) if lines else []
    chunks, at = [], 0 if wkb[:5] == _LINE else 9
    while at < len(wkb):
        start = at + 9
        at = start + 16 * int.from_bytes(wkb[start - 4 : start], "little")
        if at > start:
            chunks.append(wkb[start:at])
    return chunks


def line_geometry(coordinates: bytes) -> QgsGeometry:
    """The reverse of `line_coordinates`, for one line."""
    geometry = QgsGeometry()
    geometry.fromWkb(_LINE + struct.pack("<I", len(coordinates) // 16) + coordinates)
    return geometry


def _kept_features(
    reader: LayerReader, filter: str, fields: list[int], monitor: Monitor
) -> Iterator[QgsFeature]:
    request = QgsFeatureRequest()
    if not filter.strip():
        yield from reader.features(
            request.setSubsetOfAttributes([index for index in fields if index >= 0]), monitor
        )
        return
    expression, context = QgsExpression(filter), QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.globalScope())
    if expression.hasParserError():
        fault = f"The filter is not an expression: {expression.parserErrorString().strip()}."
        raise reader.error(fault, "Correct it; it reads like \"STATUS\" = 'ACT'.")
    columns = expression.referencedColumns()
    if QgsFeatureRequest.ALL_ATTRIBUTES not in columns:
        request.setSubsetOfAttributes([*map(reader.index, sorted(columns)), *(i for i in fields if i >= 0)])
    context.setFields(reader.fields)
    expression.prepare(context)
    for feature in reader.features(request, monitor):
        context.setFeature(feature)
        kept = plain(expression.evaluate(context))
        if expression.hasEvalError():
            fault = f"The filter fails on feature {feature.id()}: {expression.evalErrorString()}."
            raise reader.error(fault, "Correct the filter.")
        if kept:
            yield feature


def _words(values: tuple[Any, ...], tag: str) -> list[str]:
    words = {value: tag_value(value, tag) for value in set(values)}
    return list(map(words.__getitem__, values))


def _direction_note(field: str, direction: np.ndarray) -> str:
    if not field:
        return "No one-way field: every road is two-way."
    closed, forward, backward, _ = np.bincount(direction, minlength=4).tolist()
    one_way = counted(forward + backward, "one-way line")
    return f"One-way field “{field}”: {one_way}{f', {closed:,} closed' if closed else ''}."


def _directions(
    reader: LayerReader, field: str, words: list[str], junctions: list[str], cautions: list[str]
) -> np.ndarray:
    codes = attributes.direction_codes(words)
    unknown = Counter(word for word in words if codes[word] is None)
    examples = listed([f"“{word}”" for word, _ in unknown.most_common(3)])
    if unknown and not any(codes[word] not in (None, BOTH) for word in codes):
        remedy = "Use FT, TF and B, or yes, -1 and no; or choose another field, or none."
        raise reader.error(f"Values such as {examples} do not say which way a road runs.", remedy, field)
    direction = np.array([BOTH if codes[word] is None else codes[word] for word in words], np.uint8)
    roundabouts = [not word and kind in ("roundabout", "circular") for word, kind in zip(words, junctions)]
    direction[roundabouts] = FORWARD
    if unknown:
        lines = counted(sum(unknown.values()), "line")
        cautions.append(f"Unknown values of “{field}”, such as {examples}, were taken as two-way on {lines}.")
    return direction


def _speeds(options: RoadOptions, words: list[str], notes: list[str]) -> tuple[list[float], float]:
    unit = options.speed_unit or attributes.guess_speed_unit(options.speed_field, words)
    default = options.default_speed * SPEED_UNITS[unit] if options.default_speed else DEFAULT_METRES_PER_HOUR
    parsed = {word: attributes.parse_speed(word, unit) for word in set(words)}
    shown = f"{number(round(default / SPEED_UNITS[unit], 1))} {unit}"
    lacking = counted(sum(parsed[word] is None for word in words), "line")
    notes.append(
        f"Speed field “{options.speed_field}”, in {unit}; {shown} on {lacking} with none."
        if options.speed_field
        else f"No speed field: {shown} on every road."
    )
    return [parsed[word] or default for word in words], default


def _to_degrees(reader: LayerReader, chunks: list[bytes]) -> np.ndarray:
    if not reader.crs.isValid():
        raise reader.error("It has no coordinate system (CRS).", SET_CRS)
    coordinates = b"".join(chunks)
    first = QgsPointXY(*struct.unpack_from("<2d", coordinates))
    fault = f"Its coordinates, such as ({first.toString(3)}), do not fit its coordinate system (CRS)."
    if reader.crs != study_crs():
        # All vertices as one line, so that they are transformed in one call.
        line = line_geometry(coordinates)
        try:
            line.transform(QgsCoordinateTransform(reader.crs, study_crs(), reader.transforms))
        except QgsCsException:
            raise reader.error(fault, SET_CRS) from None
        coordinates = line_coordinates(line)[0]
    degrees = np.frombuffer(coordinates, "<f8").reshape(-1, 2)
    if not (np.abs(degrees) <= (180, 90)).all():
        raise reader.error(fault, SET_CRS)
    return degrees
