"""The user's barriers: points, lines and polygons that close roads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsFeatureRequest, QgsGeometry

from ....engine.plans.monitor import Monitor
from ....engine.roads.attributes import BARRED, CLOSED
from ....engine.roads.carriageways import NAMED_METRES, open_carriageway
from ....engine.roads.lines import RoadLines
from ....engine.roads.segments import norms, project
from ....engine.text.numbers import number
from ....engine.text.wording import counted, listed
from ...geometry import LINE, POINT, POLYGON, study_crs, tidy, to_kilometres, transformed
from ..layer_reader import LayerReader
from .coordinates import SET_CRS, line_arrays, line_geometry

# In kilometres: how far a point may be from the road that it closes, and half the width of what it closes.
POINT_REACH, HALF_WIDTH = 0.03, 0.0005
# A line that stays this close to roads, for this share of its length, was drawn along them.
ALONG_REACH, ALONG_SHARE = 0.005, 0.8

# Positions along the road lines, as `RoadLines.with_stretches` takes them.
Stretch = tuple[float, float]


class BarrierEffect(NamedTuple):
    """What one barrier closes: its stretches, their lines, and those roads' names.

    `other_side` is the longitude and latitude of a spot on a divided road's other carriageway, which is still open.
    """

    stretches: list[Stretch]
    lines: np.ndarray
    names: list[str]
    other_side: np.ndarray | None

    @property
    def title(self) -> str:
        return listed(self.names) or "a road with no name"


def barrier_effects(
    lines: RoadLines, barriers: Sequence[QgsGeometry | None], monitor: Monitor
) -> list[BarrierEffect]:
    """For each barrier, which is in longitude and latitude."""
    roads, first, closures = _Roads(lines), lines.first, []
    found = [
        [stretch for part in _parts(shape) for stretch in roads.closed_by(part, monitor)]
        for shape in barriers
    ]
    middles = [np.array(stretches, float).reshape(-1, 2).mean(axis=1) for stretches in found]
    closed = np.concatenate([np.empty(0), *middles])
    for shape, stretches, positions in zip(barriers, found, middles):
        monitor.check()
        chosen = np.unique(np.searchsorted(first, positions, "right") - 1)
        names, other_side = sorted(set(lines.texts(lines.name, chosen)) - {""}), None
        if shape is not None and stretches and shape.type() != POLYGON:
            near = roads.near(shape, POINT_REACH + NAMED_METRES / 1000)
            sides = (open_carriageway(lines, position, near, closed) for position in positions.tolist())
            other_side = next((side for side in sides if side is not None), None)
        closures.append(BarrierEffect(stretches, chosen, names, other_side))
    return closures


def close_roads(
    lines: RoadLines, readers: Sequence[LayerReader], monitor: Monitor
) -> tuple[RoadLines, list[str], list[str]]:
    """The lines with what the barriers close marked as BARRED, notes on that, and cautions."""
    notes, cautions = [], []
    if not readers:
        return lines, [], []
    shapes = [dict(barrier_shapes(reader, monitor)) for reader in readers]
    closures = barrier_effects(lines, [shape for layer in shapes for shape in layer.values()], monitor)
    waiting = iter(closures)
    for reader, layer in zip(readers, shapes):
        own = dict(zip(layer, waiting))
        idle = [str(id) for id, closure in own.items() if not closure.stretches]
        count, roads = (
            len(own) - len(idle),
            sorted({name for closure in own.values() for name in closure.names}),
        )
        notes.append(
            f"Barriers: {counted(count, 'feature')} of “{reader.name}” closed {listed(roads) or 'roads'}."
        )
        if halves := [
            f"{id} on {closure.title}" for id, closure in own.items() if closure.other_side is not None
        ]:
            cautions.append(
                f"In the barriers “{reader.name}”, only one carriageway of a divided road is closed by feature "
                f"{listed(halves)}. If the whole road is closed, put a barrier on the other carriageway too."
            )
        if names := reader.file.unchosen_layers():
            cautions.append(
                f"The file of barriers has the layers {listed(names)}, and only the first was read."
            )
        if idle:
            cautions.append(
                f"In the barriers “{reader.name}”, no road is closed by feature {listed(idle)}. A point must be "
                f"within {number(1000 * POINT_REACH)} m of a road in use, and a line or polygon must touch one."
            )
        elif not count:
            cautions.append(f"The barriers “{reader.name}” have no features, so they close no road.")
    starts, ends = (
        np.array([part for closure in closures for part in closure.stretches], float).reshape(-1, 2).T
    )
    return lines.with_stretches(starts, ends, BARRED), notes, cautions


def barrier_shapes(reader: LayerReader, monitor: Monitor) -> Iterator[tuple[int, QgsGeometry | None]]:
    """Each feature's id, and its shape in longitude and latitude."""
    if not reader.crs.isValid():
        raise reader.error("It has no coordinate system (CRS).", SET_CRS)
    transform = QgsCoordinateTransform(reader.crs, study_crs(), reader.transforms)
    for feature in reader.features(QgsFeatureRequest().setNoAttributes(), Monitor(monitor.cancelled)):
        shape = tidy(feature.geometry())
        try:
            if shape is not None:
                shape.transform(transform)
        except QgsCsException:
            raise reader.error(
                f"Feature {feature.id()} does not fit its coordinate system (CRS).", SET_CRS
            ) from None
        yield feature.id(), shape


def _parts(shape: QgsGeometry | None) -> list[QgsGeometry]:
    return [] if shape is None else [part for part in shape.asGeometryCollection() if not part.isEmpty()]


class _Roads:
    """The open lines, with their bounding boxes. Each barrier is measured in kilometres about its own latitude."""

    def __init__(self, lines: RoadLines) -> None:
        self._degrees, self._first, self._counts = lines.degrees(), lines.first, lines.counts
        self._low, self._high = (
            pick.reduceat(self._degrees, self._first) for pick in (np.minimum, np.maximum)
        )
        self._open = (lines.direction != CLOSED) & (lines.counts > 1)

    def near(self, barrier: QgsGeometry, reach: float) -> np.ndarray:
        """The lines, open or not, whose boxes come within some kilometres of a barrier's."""
        box = barrier.boundingBox()
        flat = to_kilometres(box.center().y())
        margin = reach / np.array([flat.m11(), flat.m22()])
        low, high = np.array([(box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())])
        return np.flatnonzero(((self._high >= low - margin) & (self._low <= high + margin)).all(axis=1))

    def closed_by(self, barrier: QgsGeometry, monitor: Monitor) -> list[Stretch]:
        flat, near = to_kilometres(barrier.boundingBox().center().y()), self.near(barrier, POINT_REACH)
        scale, shape = np.array([flat.m11(), flat.m22()]), transformed(barrier, flat)
        near = near[self._open[near]]
        roads = {
            first: self._degrees[first : first + count] * scale
            for first, count in zip(self._first[near].tolist(), self._counts[near].tolist())
        }
        if shape.type() == POINT:
            return _at_point(shape, roads)
        if shape.type() == LINE:
            return _along(shape, roads, monitor) or _within(shape.buffer(HALF_WIDTH, 2), roads, monitor)
        return _within(shape, roads, monitor)


def _at_point(point: QgsGeometry, roads: dict[int, np.ndarray]) -> list[Stretch]:
    """The nearest road is closed there, and at a junction so are the others."""
    shapes = (line_geometry(road.tobytes()) for road in roads.values())
    nearest = min(shapes, key=point.distance, default=None)
    if nearest is None or point.distance(nearest) > POINT_REACH:
        return []
    return _within(nearest.nearestPoint(point).buffer(HALF_WIDTH, 2), roads, Monitor())


def _along(line: QgsGeometry, roads: dict[int, np.ndarray], monitor: Monitor) -> list[Stretch]:
    """What a line was drawn along, such as a bridge, but not the roads that cross it or meet its ends."""
    corridor, found, covered = line.buffer(ALONG_REACH, 2), [], 0.0
    for first, road in roads.items():
        reached = np.concatenate([[0], np.cumsum(norms(np.diff(road, axis=0)))])
        positions, shape = first + np.arange(len(road)), line_geometry(road.tobytes())
        for stretch in _joined(_within(corridor, {first: road}, monitor)):
            start, end = np.interp(stretch, positions, reached).tolist()
            marks = [
                line.lineLocatePoint(shape.interpolate(min(at, shape.length())))
                for at in np.linspace(start, end, 5)
            ]
            # The corridor reaches past the line's ends, into roads that are not meant.
            if max(marks) - min(marks) > max(ALONG_SHARE * (end - start - 2 * ALONG_REACH), 2 * ALONG_REACH):
                inner = np.interp([start + ALONG_REACH, end - ALONG_REACH], reached, positions)
                found.append((inner[0], inner[1]))
                covered += end - start
    return found if covered >= ALONG_SHARE * line.length() else []


def _within(area: QgsGeometry, roads: dict[int, np.ndarray], monitor: Monitor) -> list[Stretch]:
    engine, found = QgsGeometry.createGeometryEngine(area.constGet()), []
    engine.prepareGeometry()
    for first, road in roads.items():
        monitor.check()
        shape = line_geometry(road.tobytes())
        if engine.contains(shape.constGet()):
            found.append((float(first), first + len(road) - 1.0))
        elif engine.intersects(shape.constGet()):
            for at in range(len(road) - 1):
                segment = line_geometry(road[at : at + 2].tobytes())
                if engine.intersects(segment.constGet()):
                    for part in line_arrays(area.intersection(segment)):
                        share = project(part - road[at], np.tile(road[at + 1] - road[at], (len(part), 1)))[
                            0
                        ].round(7)
                        found.append((first + at + share.min(), first + at + share.max()))
    return found


def _joined(stretches: list[Stretch]) -> list[Stretch]:
    joined: list[Stretch] = []
    for start, end in sorted(stretches):
        if joined and start <= joined[-1][1]:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined
