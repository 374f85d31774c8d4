"""The route behind one link, with its distance and minutes.

For a sector that is a route, it is the trip to the point that is most like the mean, or to the nearest point.
"""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsGeometry

from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import ESTIMATED, FROM_ROADS, FROM_TABLE, METRES_PER_UNIT, Stage
from ...engine.plans.monitor import Monitor
from ...engine.roads.trips import Leg, locate, trace_link
from ...engine.text.numbers import number
from ...engine.travel.matrices import aligned
from ..geometry import line_between
from ..study.inputs import Inputs
from ..travel.roads.coordinates import line_geometry
from ..travel.roads.graphs import footprints, study_roads


@dataclass(frozen=True, eq=False)
class LinkRoute:
    """`lines` has the trip out and any different one back, or else a straight line. `text` explains `caption`."""

    lines: list[QgsGeometry]
    caption: str
    text: str


def link_route(inputs: Inputs, stage: Stage, source: str, target: str, monitor: Monitor) -> LinkRoute:
    state = inputs.travel.stages[stage]
    sources, targets = state.sides
    if source not in sources.index_of or target not in targets.index_of:
        raise PlannerError("A place of this link is no longer in the study. Solve again.")
    row, column = sources.index_of[source], targets.index_of[target]
    title = " to ".join((targets.names[column], sources.names[row])[:: 1 if stage == "sector" else -1])
    link = aligned(state.travel, [source], [target])
    values = {name: matrix.item() for name, matrix in link.measures.items() if matrix == matrix}
    used = _figures(values.get("distance"), values.get("time"), state.unit)
    origin, roads = link.origins.item() if values else ESTIMATED, state.metadata.roads
    if origin != FROM_ROADS or roads is None:
        ends = inputs.position(targets.kinds[column], target), inputs.position(sources.kinds[row], source)
        reasons = {
            FROM_TABLE: "comes from a table",
            FROM_ROADS: "was routed on roads that the study no longer has",
        }
        reason = reasons.get(origin, "is estimated from a straight line")
        text = f"{title}: its travel {reason}, so there is no route to draw."
        return LinkRoute(list(filter(None, [line_between(*ends)])), used, text)
    graph, driving = study_roads(inputs.path, roads, monitor)
    place, facility = (
        locate(graph, footprints(graph, side, [index], driving, monitor, driving.nearest), driving, monitor)
        for side, index in ((sources, row), (targets, column))
    )
    legs = trace_link(graph, facility, place, driving)
    if legs is None:
        raise PlannerError(
            f"{title}: the study's roads no longer join them. Open Travel and work it out again."
        )
    out, back = legs if stage == "sector" else legs[::-1]
    text = f"{title}: {_leg(out, state.unit)} out, and {_leg(back, state.unit)} back."
    if place.point_counts[0] > 1:
        text += (
            " It is drawn to the nearest point." if driving.nearest else " It is drawn to a typical point."
        )
    text += f" The plan uses {used}, half of the round trip."
    if "response" in values:
        text += f" The farthest point is {_figures(None, values['response'], state.unit)} out."
    lines = [
        line_geometry(leg.line.tobytes())
        for leg in (out, back)[: 1 if abs(out.metres - back.metres) < 1 else 2]
    ]
    drawn = _leg(out, state.unit)
    return LinkRoute(lines, drawn if drawn == used else f"{drawn} out; the plan uses {used}", text)


def _leg(leg: Leg, unit: str) -> str:
    return _figures(leg.metres / METRES_PER_UNIT[unit], leg.hours, unit)


def _figures(distance: float | None, hours: float | None, unit: str) -> str:
    length = [] if distance is None else [f"{number(round(distance, 1))} {unit}"]
    return ", ".join([*length, *([] if hours is None else [f"{number(round(60 * hours, 1))} min"])])
