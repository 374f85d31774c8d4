"""The lines that links are drawn along."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry

from ....engine.errors import PlannerError
from ....engine.monitor import Monitor
from ....engine.network import FROM_ROADS, ORIGINS, Stage
from ....engine.plan import Flow
from ....engine.roads.trips import trace_routes
from ...study.inputs import Inputs
from ..study_travel import travel_states
from .graphs import study_roads
from .layer import line_geometry

MOST_LINES_KEPT = 20_000
# In degrees: about two metres.
SMALLEST_BEND = 2e-5


def link_paths(
    inputs: Inputs, stage: Stage, flows: Sequence[Flow], monitor: Monitor
) -> dict[tuple[str, str], QgsGeometry]:
    """A LineString in longitude and latitude by (source, target). Links left out are drawn straight."""
    state = travel_states(inputs)[stage]
    roads, (sources, targets) = state.metadata.roads, state.sides
    if roads is None or not roads["options"]["draw_along_roads"]:
        return {}
    quiet = Monitor(monitor.cancelled)
    try:
        graph, driving = study_roads(inputs.path, roads, quiet)
    except PlannerError:
        # The costs are in the travel table. A plan is not withheld for the shape of its lines.
        return {}
    ends = {
        (flow.source, flow.target): (
            *targets.positions[targets.index_of[flow.target], :2].tolist(),
            *sources.positions[sources.index_of[flow.source], :2].tolist(),
        )
        for flow in flows
        if flow.origin == ORIGINS[FROM_ROADS]
    }
    known = graph.derived.get(("lines", stage, driving), {})
    if missing := [key for key in {*ends.values()} - known.keys() if np.isfinite(key).all()]:
        points = np.array(missing)
        lines = trace_routes(graph, points[:, :2], points[:, 2:], driving, stage == "repair", quiet)
        drawn = (
            None if line is None else line_geometry(line.tobytes()).simplify(SMALLEST_BEND) for line in lines
        )
        known = known | dict(zip(missing, drawn))
        graph.derived["lines", stage, driving] = known if len(known) <= MOST_LINES_KEPT else {}
    return {pair: known[key] for pair, key in ends.items() if known.get(key)}
