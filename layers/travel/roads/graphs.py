"""Road graphs, kept between runs, and a study's places on them."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ....engine.inputs.errors import PlannerError
from ....engine.plans.monitor import Monitor
from ....engine.roads.footprints import Footprint, area_probes, points_footprint, route_footprint
from ....engine.roads.graph import RoadGraph, build_graph
from ....engine.roads.lines import RoadLines
from ....engine.roads.trips import Driving
from ....engine.travel.places import Places
from ...geometry import LINE, POINT, POLYGON
from ...store import geopackage
from .. import metadata
from .coordinates import line_arrays

GRAPHS_KEPT = 2
_graphs: dict[tuple[str, float], RoadGraph] = {}
_lock = threading.Lock()


def graph_of(lines: RoadLines, gap: float, monitor: Monitor) -> RoadGraph:
    """Lines with the same content share one graph, so an edited layer never meets an old one."""
    key = lines.digest, gap
    graph = _graphs.get(key) or build_graph(lines, gap, monitor)
    with _lock:
        _graphs.pop(key, None)
        _graphs[key] = graph
        for oldest in list(_graphs)[:-GRAPHS_KEPT]:
            del _graphs[oldest]
    return graph


def study_roads(path: Path, roads: Mapping[str, Any], monitor: Monitor) -> tuple[RoadGraph, Driving]:
    """The graph of the study's copy of its roads, which its metadata describes as `roads`."""
    gap = roads["options"]["gap"]
    graph = _graphs.get((roads["digest"], gap))
    if graph is None:
        with geopackage.transaction(path) as db:
            lines = metadata.read_road_copy(db)
        if lines is None or lines.digest != roads["digest"]:
            raise PlannerError(
                f"The study has lost its copy of the roads “{roads['name']}”. Open Travel and choose them again."
            )
        graph = graph_of(lines, gap, monitor)
    return graph, Driving(**roads["driving"])


def forget_graphs() -> None:
    with _lock:
        _graphs.clear()


def footprints(
    graph: RoadGraph,
    side: Places,
    indexes: Iterable[int],
    driving: Driving,
    monitor: Monitor,
    probed: bool = False,
) -> list[Footprint]:
    """What stands for each place. Only if they are `probed` can their nearest and farthest points be told."""
    found = []
    for index in indexes:
        monitor.check()
        place = _footprint(side.geometries[index], side.positions[index], driving.nearest and probed)
        if probed and len(place.points) and side.geometries[index].type() == POLYGON:
            probes = area_probes(graph, driving.islands, _rings(side.geometries[index]))
            place = replace(place, probes=probes, is_area=True)
        found.append(place if probed else replace(place, probes=place.probes[:0]))
    return found


def _footprint(geometry: QgsGeometry | None, position: np.ndarray, closely: bool) -> Footprint:
    """Points along a route, the points of a multipoint, or else its anchor."""
    if geometry is None or not np.isfinite(position).all():
        return Footprint(np.empty((0, 2)))
    if geometry.type() == LINE:
        return route_footprint(line_arrays(geometry), closely)
    if geometry.type() == POINT and position[2] > 0:
        return points_footprint(np.array([(vertex.x(), vertex.y()) for vertex in geometry.vertices()]))
    return Footprint(position[None, :2])


def _rings(polygon: QgsGeometry) -> list[np.ndarray]:
    return line_arrays(QgsGeometry(polygon.constGet().boundary()))
