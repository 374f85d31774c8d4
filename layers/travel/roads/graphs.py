"""Road graphs, kept between runs, and a study's places on them."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ....engine.errors import PlannerError
from ....engine.monitor import Monitor
from ....engine.roads.graph import RoadGraph, RoadLines, build_graph
from ....engine.roads.trips import MOST_SAMPLES, Driving, Located, locate, sample_lines
from ....engine.travel.places import Places
from ...geometry import LINE, POINT
from ...store import geopackage
from .. import metadata
from .layer import line_coordinates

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
            lines = metadata.read_roads(db)
        if lines is None or lines.digest != roads["digest"]:
            raise PlannerError(
                f"The study has lost its copy of the roads “{roads['name']}”. Open Travel and choose them again."
            )
        graph = graph_of(lines, gap, monitor)
    return graph, Driving(**roads["driving"])


def forget_graphs() -> None:
    with _lock:
        _graphs.clear()


def locate_places(
    graph: RoadGraph, side: Places, indexes: Iterable[int], driving: Driving, monitor: Monitor
) -> Located:
    points = []
    for index in indexes:
        monitor.check()
        points.append(_points(side.geometries[index], side.positions[index]))
    return locate(graph, points, driving, monitor)


def _points(geometry: QgsGeometry | None, position: np.ndarray) -> np.ndarray:
    """What stands for a place: points along a route, the points of a multipoint, or else its anchor."""
    if geometry is None or not np.isfinite(position).all():
        return np.empty((0, 2))
    if geometry.type() == LINE:
        return sample_lines(
            [np.frombuffer(line, "<f8").reshape(-1, 2) for line in line_coordinates(geometry)]
        )
    if geometry.type() == POINT and position[2] > 0:
        points = np.array(sorted((vertex.x(), vertex.y()) for vertex in geometry.vertices()))
        count = min(len(points), MOST_SAMPLES)
        return points[((np.arange(count) + 0.5) * len(points) / count).astype(int)]
    return position[None, :2]
