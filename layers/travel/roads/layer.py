"""A road layer as the engine's lines."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsUnitTypes

from ....engine.plans.monitor import Monitor
from ....engine.roads.account import Guess
from ....engine.roads.attributes import BLOCKED, CLOSED, FILTERED, LEFT_OUT, RESTRICTED
from ....engine.roads.interpretation import Interpretation
from ....engine.roads.levels import heights_from_levels, heights_from_z
from ....engine.roads.lines import RoadLines
from ....engine.roads.omissions import line_metres
from ....engine.roads.options import RoadOptions
from ....engine.roads.values import RoadValues, read_nodes
from ....engine.tables.values import BadValue, parse_number
from ....engine.text.numbers import number
from ....engine.text.wording import counted, listed
from ..layer_reader import LayerReader
from .coordinates import to_degrees
from .features import RoadFeatures, read_features
from .road_file import RoadFile, barrier_nodes

# South of this latitude, midwinter is in July.
_SOUTHERN = -10.0


@dataclass(frozen=True, eq=False)
class RoadReading:
    """`lines` are those that play a part in routing, and `left_out` the rest. `default_speed` is in metres per hour.

    `notes`, `cautions` and `guesses` say how the layer was understood.
    """

    lines: RoadLines
    left_out: RoadLines
    default_speed: float
    notes: list[str]
    cautions: list[str]
    guesses: list[Guess]


def read_road_layer(
    reader: LayerReader, options: RoadOptions, monitor: Monitor, usual_unit: str = "km/h", whole: bool = False
) -> RoadReading:
    """`usual_unit` is the speed unit that goes with the study's. With `whole`, filtered roads count as left out."""
    file = RoadFile(reader)
    features = read_features(file, options, monitor, whole)
    if len(features.chunks) == features.loops:
        fault = "No line passes the filter." if options.filter.strip() else "It has no lines."
        raise reader.error(fault, "Choose a layer of road centrelines, and check its filter.")
    degrees = to_degrees(reader, b"".join([*features.chunks, *features.filtered]))
    read = Interpretation(features.values, options, usual_unit, bool(degrees[0, 1] < _SOUTHERN))
    used = int(np.count_nonzero(read.traits & (LEFT_OUT | BLOCKED) == 0))
    if not used:
        remedy = "Check its filter and classes. OpenStreetMap's tracks and ferries are used only if you ask."
        causes = [guess.text for guess in read.guesses if guess.closes_roads]
        fault = f"None of its {counted(len(features.chunks), 'line')} is open to a truck."
        raise reader.error(fault, " ".join([*causes, remedy]))
    where = f", where {options.filter.strip()}" if options.filter.strip() else ""
    read.notes.insert(0, f"Roads: {counted(used, 'line')} of “{reader.name}”{where}.")
    if features.loops and not read.is_osm:
        read.notes.append(
            f"The outlines of {counted(features.loops, 'polygon')} were taken as loops of road."
        )
    if features.shapeless:
        ids = listed(list(map(str, features.shapeless)))
        read.cautions.append(
            f"In “{reader.name}”, a road may be missing, as there is no geometry for feature {ids}."
        )
    every = _lines(degrees, features, read, _heights(reader, features, options, read.guesses))
    lines, left_out = every.in_use(), every.only(every.having(LEFT_OUT) > 0)
    if read.is_osm and not read.is_overture:
        lines = _with_barrier_nodes(file, lines, read, monitor)
    return RoadReading(lines, left_out, read.speeds.default, read.notes, read.cautions, read.guesses)


def _heights(
    reader: LayerReader, features: RoadFeatures, options: RoadOptions, guesses: list[Guess]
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
    degrees: np.ndarray, features: RoadFeatures, read: Interpretation, heights: np.ndarray | None
) -> RoadLines:
    """The filtered lines come last. An OpenStreetMap line with no class, such as a river, is not there at all."""
    chunks, more = [*features.chunks, *features.filtered], len(features.filtered)

    def padded(column: Any, value: Any) -> np.ndarray:
        return np.concatenate([column, np.full(more, value)])

    lines = RoadLines.from_degrees(
        degrees,
        [len(chunk) // 16 for chunk in chunks],
        padded(read.direction, CLOSED),
        padded(read.speeds.ahead, 1.0),
        padded(read.speeds.back, 1.0),
        padded(read.traits, FILTERED),
        None if heights is None else np.concatenate([heights, np.full(len(degrees) - len(heights), np.nan)]),
        read.names + [""] * more,
        read.classes + [""] * more,
    )
    if read.hours.any():
        lines = _with_crossing_times(
            lines, padded(read.hours, 0.0), padded(features.feature, 0).astype(np.intp)
        )
    return lines.only(padded(list(map(bool, read.classes)), True)) if read.is_osm else lines


def _with_crossing_times(lines: RoadLines, hours: np.ndarray, feature: np.ndarray) -> RoadLines:
    """Give each ferry the speed at which all of its feature takes its hours."""
    timed = hours > 0
    metres = np.bincount(feature[timed], line_metres(lines.only(timed)))[feature[timed]]
    speeds = {
        name: speed.copy() for name in ("speed", "back_speed") if (speed := getattr(lines, name)) is not None
    }
    for speed in speeds.values():
        speed[timed] = np.maximum(metres, 0.01) / hours[timed]
    return replace(lines, **speeds)


def _with_barrier_nodes(
    file: RoadFile, lines: RoadLines, read: Interpretation, monitor: Monitor
) -> RoadLines:
    points, rows = barrier_nodes(file, monitor)
    if not rows:
        return lines
    degrees = to_degrees(file.reader, points.tobytes())
    on_road = np.flatnonzero(lines.touches(degrees))
    nodes = read_nodes([rows[node] for node in on_road.tolist()], read.truck)
    traits = np.array([trait for trait, _ in nodes], int)
    for trait in sorted(set(traits.tolist()) - {0}):
        lines = lines.with_nodes(degrees[on_road[traits == trait]], trait)
    read.caution_unread([tag for _, unread in nodes for tag in unread.items()], "barrier node")
    read.notes.append(
        f"Barrier nodes on these roads: {number(int(np.count_nonzero(traits & BLOCKED)))} that close them, and "
        f"{counted(int(np.count_nonzero(traits == RESTRICTED)), 'private gate')}."
    )
    return lines
