"""A road layer's features as lines of coordinates, each with its values."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
)

from ....engine.plans.monitor import UNWATCHED, Monitor
from ....engine.roads import overture
from ....engine.roads.attributes import value_text
from ....engine.roads.options import RoadOptions, guess_road_options
from ....engine.roads.segments import norms, short_way
from ....engine.roads.values import RoadValues, find_one_way_field, needed_fields, one_way_candidates
from ....engine.text.numbers import number
from ...compat import plain
from ..layer_reader import LayerReader
from .coordinates import line_coordinates, lines_with_z, loop_coordinates, to_degrees
from .road_file import RoadFile, hidden_loops

MOST_VERTICES = 50_000_000
MOST_SAMPLED = 10_000
# A rule that starts within this share of a line's length from a vertex starts there, as that may be a junction.
_AT_VERTEX = 0.002
_PLAIN = frozenset((str, int, float))


@dataclass(frozen=True, eq=False)
class RoadFeatures:
    """Per line: its x and y doubles, its Z if that is used, its values, and a number for its feature.

    `filtered` has the x and y of the rest, and `shapeless` the ids of the features with no geometry. `loops` counts
    the lines that were polygons.
    """

    chunks: list[bytes]
    z: list[np.ndarray]
    values: RoadValues
    feature: list[int]
    filtered: list[bytes]
    shapeless: list[int]
    loops: int


def guess_layer_options(reader: LayerReader) -> RoadOptions:
    """From its field names and, where those leave the one-way field open, from its first values."""
    names = reader.fields.names()
    options = guess_road_options(names)
    if options.direction_field or not (candidates := one_way_candidates(names)):
        return options
    return replace(options, direction_field=find_one_way_field(sample_values(reader, candidates)))


def fields_to_read(reader: LayerReader, options: RoadOptions) -> list[str]:
    codes = [field.name() for field in reader.fields if field.isNumeric() and not domain_labels(field)]
    return needed_fields(reader.fields.names(), options, codes)


def sample_values(reader: LayerReader, names: list[str]) -> RoadValues:
    """The attributes of a layer's first lines, which are quick enough to read while the user waits."""
    indexes, request = list(map(reader.index, names)), QgsFeatureRequest().setLimit(MOST_SAMPLED)
    request.setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indexes)
    features = list(reader.features(request, UNWATCHED))
    return _road_values(reader, names, [row[index] for row in features for index in indexes], len(features))


def read_features(file: RoadFile, options: RoadOptions, monitor: Monitor, whole: bool) -> RoadFeatures:
    """With `whole`, the shapes of the features that fail the filter are read too."""
    reader = file.reader
    levels = filter(None, (options.from_level_field, options.to_level_field))
    names = list(dict.fromkeys([*fields_to_read(reader, options), *levels]))
    indexes, request = list(map(reader.index, names)), QgsFeatureRequest()
    passes = _filter(reader, options.filter, indexes, request)
    use_z = options.use_z and reader.has_z and not (options.from_level_field or options.to_level_field)
    pick = itemgetter(*indexes) if len(indexes) > 1 else lambda row: [row[index] for index in indexes]
    chunks: list[bytes] = []
    cells: list[Any] = []
    z, owners, filtered, shapeless, size, loops = [], [], [], [], 0, 0
    for owner, feature in enumerate(chain(reader.features(request, monitor), hidden_loops(file, monitor))):
        if passes is not None and not passes(feature):
            filtered += line_coordinates(feature.geometry()) if whole else []
            continue
        if use_z:
            lines = lines_with_z(feature.geometry())
            z += [line[:, 2] for line in lines]
            parts = [line[:, :2].tobytes() for line in lines]
        else:
            parts = line_coordinates(feature.geometry())
        if not parts:
            shapeless += [feature.id()] if feature.geometry().isEmpty() else []
            parts = loop_coordinates(feature.geometry())
            z += [np.full(len(part) // 16, np.nan) for part in parts if use_z]
            loops += len(parts)
        for chunk in parts:
            chunks.append(chunk)
            cells += pick(feature.attributes())
            owners.append(owner)
            size += len(chunk)
        if size > 16 * MOST_VERTICES:
            raise reader.error(
                f"It has over {number(MOST_VERTICES)} vertices.", "Clip it to the study's area."
            )
    features = RoadFeatures(
        chunks, z, _road_values(reader, names, cells, len(chunks)), owners, filtered, shapeless, loops
    )
    return _cut_by_rules(reader, features)


def domain_labels(field: QgsField) -> dict[str, str]:
    """Labels by lower-case code. QGIS shows a geodatabase's or GeoPackage's coded domain as a value map."""
    setup = field.editorWidgetSetup()
    entries = setup.config().get("map") or [] if setup.type() == "ValueMap" else []
    pairs = (
        pair for entry in ([entries] if isinstance(entries, dict) else entries) for pair in entry.items()
    )
    return {value_text(plain(code)).lower(): label for label, code in pairs}


def _road_values(reader: LayerReader, names: list[str], cells: list[Any], count: int) -> RoadValues:
    """`cells` has each line's values in turn. A tuple for each would keep the garbage collector busy."""
    columns = {name: cells[at :: len(names)] for at, name in enumerate(names)}
    for name, column in columns.items():
        if not _PLAIN.issuperset(map(type, column)):
            columns[name] = [value if type(value) in _PLAIN else plain(value) for value in column]
    domains = {name: labels for name in names if (labels := domain_labels(reader.fields[reader.index(name)]))}
    return RoadValues(reader.name, reader.fields.names(), count, columns, domains)


def _cut_by_rules(reader: LayerReader, features: RoadFeatures) -> RoadFeatures:
    """Cut Overture's segments where a rule that holds for only a part of them starts or ends."""
    values, fields = features.values, overture.segment_fields(features.values.names)
    columns = [values.columns[fields[key]] for key in overture.RULE_KEYS if fields.get(key) in values.columns]
    breaks = list(map(overture.rule_breaks, zip(*columns)))
    if not any(breaks):
        return features
    degrees = to_degrees(reader, b"".join(features.chunks))
    steps = short_way(np.diff(degrees, axis=0, prepend=degrees[:1]))
    steps[:, 0] *= np.cos(np.radians(degrees[:, 1]))
    reached, end = np.cumsum(norms(steps)), 0
    chunks, z, shares, source = [], [], [], []
    for line, (chunk, cuts) in enumerate(zip(features.chunks, breaks)):
        start, end = end, end + len(chunk) // 16
        points = np.column_stack([np.frombuffer(chunk, "<f8").reshape(-1, 2), *features.z[line : line + 1]])
        for share, part in _pieces(points, reached[start:end] - reached[start], cuts):
            chunks.append(part[:, :2].tobytes())
            z += [part[:, 2]] if features.z else []
            shares.append(share)
            source.append(line)
    cut = {name: [column[line] for line in source] for name, column in values.columns.items()}
    values = replace(values, count=len(source), columns=cut, shares=shares)
    return replace(
        features, chunks=chunks, z=z, values=values, feature=[features.feature[at] for at in source]
    )


def _pieces(points: np.ndarray, along: np.ndarray, cuts: list[float]) -> Iterator[tuple[float, np.ndarray]]:
    """The parts of a line between some shares of its length, each with the share at its middle."""
    if not cuts or not along[-1]:
        yield 0.5, points
        return
    along, shares = along / along[-1], np.array([0.0, *cuts, 1.0])
    nearest = along[np.abs(along - shares[:, None]).argmin(axis=1)]
    # No part may shrink to nothing, however short: it may be the weak bridge.
    room = np.minimum(np.diff(shares, prepend=-1.0), np.diff(shares, append=2.0))
    at = np.where(np.abs(nearest - shares) <= np.minimum(_AT_VERTEX, room / 3), nearest, shares)
    for start, end, middle in zip(at, at[1:], (shares[:-1] + shares[1:]) / 2):
        marks = [start, *along[(along > start) & (along < end)], end]
        yield float(middle), np.column_stack([np.interp(marks, along, column) for column in points.T])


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
