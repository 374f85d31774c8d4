"""The places that Find a site tries, as garages with the travel that the study would give them.

At most 12,000 are tried, and fewer where places times sectors would pass 2 million, or places times road nodes 200
million. Beyond that, the junction with most roads stands for its neighbours.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from qgis.core import QgsGeometry, QgsPoint

from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import TABLE_OF, Facility, Network
from ...engine.plans.monitor import Monitor
from ...engine.roads.gates import list_gates, nearest_road_names
from ...engine.roads.graph import RoadGraph
from ...engine.siting.places import grid_points, most_places, spread_out
from ...engine.text.numbers import number
from ...engine.travel.matrices import RoutedPairs
from ...engine.travel.places import Places
from ...engine.travel.study import StudyTravel, reconcile
from ..geometry import POLYGON, anchor, point
from ..study.inputs import Inputs
from ..study.travel import route_changes
from ..travel.roads.graphs import study_roads

GRID_PLACES, MOST_GRID_TESTS = 3000, 100_000
# A search from one place visits every node of the road graph. This bounds places times nodes.
MOST_VISITS = 200_000_000
# The latest routes from places, and the roads that they are on, so that a search with other costs routes nothing.
_last_routed: WeakKeyDictionary[Places, tuple[Mapping[str, Any] | None, list[RoutedPairs]]] = (
    WeakKeyDictionary()
)
BLOCKS_KEPT = 4


class Plot(NamedTuple):
    """A point or polygon that the user gave, in longitude and latitude."""

    name: str
    shape: QgsGeometry

    @property
    def position(self) -> tuple[float, float]:
        """Where a garage on it would stand."""
        at = anchor(self.shape.pointOnSurface() if self.shape.type() == POLYGON else self.shape)
        return (np.nan, np.nan) if at is None else (at.x(), at.y())


@dataclass(frozen=True, eq=False)
class SitePlaces:
    """`names` are the user's own, or empty. `passed_over` counts the junctions left out of a very large network."""

    points: np.ndarray
    names: Sequence[str]
    kind: Literal["junction", "grid", "candidate"]
    graph: RoadGraph | None = None
    land: QgsGeometry | None = None
    passed_over: int = 0

    def road_names(self, places: Sequence[int]) -> list[str]:
        return nearest_road_names(self.graph, self.points[list(places)]) if self.graph else [""] * len(places)


def list_places(
    inputs: Inputs, within: Sequence[Plot], candidates: Sequence[Plot], monitor: Monitor
) -> SitePlaces:
    """The candidates, or else the junctions of the study's roads, or else a grid; and of those, the ones `within`."""
    roads, most = inputs.travel.metadata.roads, most_places(inputs.network)
    graph, driving = study_roads(inputs.path, roads, monitor) if roads else (None, None)
    land = QgsGeometry.unaryUnion([plot.shape for plot in within]) if within else None
    if candidates:
        return _candidates(candidates, land, graph, most)
    if graph is None or driving is None:
        points = _grid(land or _outline(inputs), min(most, GRID_PLACES), monitor)
        return SitePlaces(*_with_empty_plots(points, within, most), "grid", land=land)
    gates = list_gates(graph, driving.islands)
    if not len(gates.node):
        gates = list_gates(graph, driving.islands, least_roads=1)
    inside = np.flatnonzero(_inside(gates.degrees, land, monitor))
    kept = inside[
        spread_out(gates.degrees[inside], gates.roads[inside], min(most, MOST_VISITS // graph.node_count))
    ]
    points, names = _with_empty_plots(gates.degrees[kept], within, most)
    return SitePlaces(points, names, "junction", graph, land, len(inside) - len(kept))


def with_garages_at(inputs: Inputs, garages: Sequence[Facility], monitor: Monitor) -> Network:
    """The network with these garages added, routed or estimated as any added garage is. Nothing is stored."""
    positions = np.array([(garage.lon, garage.lat, 0.0) for garage in garages], dtype=float)
    ids, shapes = [garage.id for garage in garages], [point(lon, lat) for lon, lat, _ in positions.tolist()]
    places = {kind: inputs.tables[name].places for kind, name in TABLE_OF.items()}
    places["garage"] += Places(["garage"] * len(ids), ids, ids, shapes, positions)
    stored, metadata = inputs.travel.stored, inputs.travel.metadata
    stored = replace(stored, garages=(*stored.garages, *garages))

    def travel_with(routes: Sequence[RoutedPairs]) -> StudyTravel:
        known = replace(metadata, routes=[*routes, *metadata.routes])
        return StudyTravel(stored, reconcile(stored, places, known))

    roads, routes = _last_routed.get(places["sector"], (None, []))
    routes = routes if roads == metadata.roads else []
    travel = travel_with(routes)
    if travel.needs_routing:
        routes = [*route_changes(replace(inputs, travel=travel), monitor).routes, *routes]
        _last_routed[places["sector"]] = metadata.roads, routes[:BLOCKS_KEPT]
        travel = travel_with(routes)
    return travel.network


def _candidates(
    plots: Sequence[Plot], land: QgsGeometry | None, graph: RoadGraph | None, most: int
) -> SitePlaces:
    points = np.array([plot.position for plot in plots])
    inside = np.flatnonzero(_inside(points, land, Monitor()))
    if not len(inside):
        raise PlannerError("None of the candidates lies within the polygons. Leave one of the two out.")
    _check_count(len(inside), most, "candidates")
    return SitePlaces(points[inside], [plots[index].name for index in inside], "candidate", graph)


def _check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise PlannerError(
            f"There are {number(count)} {what}, and at most {number(most)} can be tried in a study of this size. "
            "Select some, or filter their layer."
        )


def _outline(inputs: Inputs) -> QgsGeometry:
    """The convex hull of the sectors and facilities, with a margin."""
    shapes = [
        shape.convexHull() for name in TABLE_OF.values() for shape in inputs.tables[name].geometries if shape
    ]
    corners = [point(vertex.x(), vertex.y()) for shape in shapes for vertex in shape.vertices()]
    hull = QgsGeometry.collectGeometry(corners).convexHull()
    box = hull.boundingBox()
    return hull.buffer(max(box.width(), box.height(), 0.01) / 100, 4)


def _grid(area: QgsGeometry, count: int, monitor: Monitor) -> np.ndarray:
    """About so many points in an area."""
    box = area.boundingBox()
    low, high = np.array([box.xMinimum(), box.yMinimum()]), np.array([box.xMaximum(), box.yMaximum()])
    points = grid_points(low, high, min(MOST_GRID_TESTS, 0.95 * count * box.area() / max(area.area(), 1e-18)))
    points = points[_inside(points, area, monitor)]
    return points[spread_out(points, np.zeros(len(points)), count)]


def _inside(points: np.ndarray, area: QgsGeometry | None, monitor: Monitor) -> np.ndarray:
    if area is None:
        return np.ones(len(points), dtype=bool)
    engine = QgsGeometry.createGeometryEngine(area.constGet())
    engine.prepareGeometry()
    box, inside = area.boundingBox(), np.zeros(len(points), dtype=bool)
    near = (points >= (box.xMinimum(), box.yMinimum())) & (points <= (box.xMaximum(), box.yMaximum()))
    for index in np.flatnonzero(near.all(axis=1)):
        monitor.check()
        inside[index] = engine.intersects(QgsPoint(*points[index]))
    return inside


def _with_empty_plots(points: np.ndarray, plots: Sequence[Plot], most: int) -> tuple[np.ndarray, list[str]]:
    """A parcel seldom has a junction of its own, so a polygon with none of the points gets one."""
    _check_count(len(plots), most, "polygons")
    empty = [plot for plot in plots if not _inside(points, plot.shape, Monitor()).any()]
    added = np.array([plot.position for plot in empty]).reshape(-1, 2)
    if not len(points) + len(added):
        raise PlannerError(
            "The study's roads have no junction where a garage could stand. Give candidate points."
        )
    return np.concatenate([points, added]), [*[""] * len(points), *(plot.name for plot in empty)]
