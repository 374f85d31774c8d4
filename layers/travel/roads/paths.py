"""The lines that links are drawn along."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from qgis.core import QgsGeometry

from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import FROM_ROADS, ORIGINS, Stage
from ....engine.plans.monitor import Monitor
from ....engine.plans.plan import Flow
from ....engine.roads.graph import RoadGraph
from ....engine.roads.trips import Driving, trace_routes
from ....engine.travel.stage import StageTravel
from ...geometry import LINE
from .coordinates import line_geometry
from .graphs import study_roads

MOST_LINES_KEPT = 20_000
# In degrees: about two metres.
SMALLEST_BEND = 2e-5
# The lines already traced on each graph, by the coordinates of their two ends.
_Lines = dict[tuple[float, ...], "QgsGeometry | None"]
_traced: WeakKeyDictionary[RoadGraph, dict[tuple[Stage, Driving], _Lines]] = WeakKeyDictionary()


def link_paths(
    path: Path, state: StageTravel, flows: Sequence[Flow], monitor: Monitor
) -> dict[tuple[str, str], QgsGeometry]:
    """A LineString in longitude and latitude by (source, target). Links left out are drawn straight."""
    roads, (sources, targets) = state.metadata.roads, state.sides
    if roads is None or not roads["options"]["draw_along_roads"]:
        return {}
    quiet = Monitor(monitor.cancelled)
    try:
        graph, driving = study_roads(path, roads, quiet)
    except PlannerError:
        # The costs are in the travel table. A plan is not withheld for the shape of its lines.
        return {}
    routed = [(flow.source, flow.target) for flow in flows if flow.origin == ORIGINS[FROM_ROADS]]
    pairs = [(sources.index_of[source], targets.index_of[target]) for source, target in routed]
    return {ids: line for ids, line in zip(routed, link_lines(graph, driving, state, pairs, quiet)) if line}


def link_lines(
    graph: RoadGraph, driving: Driving, state: StageTravel, pairs: Sequence[tuple[int, int]], monitor: Monitor
) -> list[QgsGeometry | None]:
    """For pairs of a source's and a target's index, the trip out: to a sector's anchor, or to a repair facility."""
    sources, targets = state.sides
    keys = [
        (
            *targets.positions[target, :2].tolist(),
            *sources.positions[source, :2].tolist(),
            _is_route(sources.geometries[source]),
        )
        for source, target in pairs
    ]
    stage, traced = state.stage, _traced.setdefault(graph, {})
    known = traced.get((stage, driving), {})
    if missing := [key for key in {*keys} - known.keys() if np.isfinite(key).all()]:
        points = np.array(missing)
        lines = trace_routes(
            graph, points[:, :2], points[:, 2:4], driving, stage == "repair", monitor, points[:, 4] > 0
        )
        drawn = (
            None if line is None else line_geometry(line.tobytes()).simplify(SMALLEST_BEND) for line in lines
        )
        known = known | dict(zip(missing, drawn))
        traced[stage, driving] = known if len(known) <= MOST_LINES_KEPT else {}
    return list(map(known.get, keys))


def _is_route(geometry: QgsGeometry | None) -> bool:
    return geometry is not None and geometry.type() == LINE
