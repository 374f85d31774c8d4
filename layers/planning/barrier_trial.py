"""What a barrier at some spot would close, on the study's copy of its roads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ...engine.inputs.errors import PlannerError
from ...engine.plans.monitor import Monitor
from ...engine.roads.segments import in_space, part_way
from ...engine.roads.snapping import IndexedRoads
from ..geometry import point
from ..study.barriers import read_barriers
from ..study.inputs import Inputs
from ..travel.roads.barriers import POINT_REACH, barrier_effects
from ..travel.roads.coordinates import line_geometry
from ..travel.roads.graphs import study_roads


@dataclass(frozen=True, eq=False)
class BarrierTrial:
    """The spot on the road, the road's name, its lines, and the spot on any other carriageway that stays open."""

    spot: QgsGeometry
    road: str
    lines: list[QgsGeometry]
    other_side: QgsPointXY | None


def try_barrier(inputs: Inputs, at: QgsPointXY, metres: float, monitor: Monitor) -> BarrierTrial | None:
    """On the nearest road to a longitude and latitude, or None if there is none within reach."""
    roads = inputs.travel.metadata.roads
    if roads is None:
        raise PlannerError(
            "A barrier closes a road, and this study has none. In Travel, choose a road layer first."
        )
    graph = study_roads(inputs.path, roads, monitor)[0]
    every, reach = IndexedRoads(graph, np.ones(len(graph.tail), bool)), max(metres, 1000 * POINT_REACH)
    vertex, share, _ = every.nearest(in_space(np.array([(at.x(), at.y())])), reach, monitor)
    if vertex[0] < 0:
        return None
    spot, lines = (
        point(*part_way(graph.degrees[vertex], graph.degrees[vertex + 1], share)[0].tolist()),
        graph.lines,
    )
    closure = barrier_effects(lines, [*read_barriers(inputs.path).values(), spot], monitor)[-1]
    shapes = [
        line_geometry(lines.degrees(np.s_[first : first + count]).tobytes())
        for first, count in zip(lines.first[closure.lines].tolist(), lines.counts[closure.lines].tolist())
    ]
    other_side = None if closure.other_side is None else QgsPointXY(*closure.other_side.tolist())
    return BarrierTrial(spot, closure.title, shapes, other_side)
