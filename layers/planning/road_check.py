"""Check roads: a map of the roads that travel uses and leaves out, and of what makes its distances doubtful.

It changes no travel, and shows the 100 worst detours. With no road layer in the project it maps the study's copy,
which lacks the roads that were left out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ...engine.geography.straight_line import straight_metres
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import METRES_PER_UNIT
from ...engine.plans.monitor import Monitor
from ...engine.roads.audit import NEAR_METRES, chain_uses, find_detours, near_misses
from ...engine.roads.graph import RoadGraph
from ...engine.roads.lines import RoadLines
from ...engine.roads.noding import ON_LINE_METRES
from ...engine.roads.omissions import Omission, closed_lines, list_omissions
from ...engine.roads.segments import unbroken
from ...engine.roads.trips import Driving, locate, measure_trips
from ...engine.text.numbers import number
from ...engine.text.wording import counted
from ...engine.travel.study import StudyTravel
from ..geometry import point
from ..results.analysis_records import LayerContent
from ..store.format import Record, StoredTable
from ..store.geopackage import GEOMETRY
from ..study.barriers import with_own_barriers
from ..study.inputs import Inputs
from ..travel.roads.coordinates import line_geometry
from ..travel.roads.graphs import footprints, study_roads
from ..travel.roads.paths import link_lines
from ..travel.roads.routing import RoadChoice

# Beyond this many lines of one use, several share a feature, so that adding the layer never holds up the window.
MOST_FEATURES_PER_USE = 10_000
MOST_DETOURS = 100
ROAD_USE_TABLE = StoredTable(
    "road_uses", "Roads", dict.fromkeys(("use", "name", "class"), "text"), "MultiLineString"
)
ROAD_END_TABLE = StoredTable("road_ends", "Line ends", {"kind": "text", "metres": "number"}, "Point")
DETOUR_TABLE = StoredTable(
    "road_detours",
    "Links far longer than the straight line",
    {"from": "text", "to": "text", "distance": "number", "straight": "number", "label": "text"},
    "LineString",
)


@dataclass(frozen=True, eq=False)
class RoadCheck:
    """The layers from the top down, an account of them, and what is left out or closed."""

    layers: list[LayerContent]
    summary: str
    omissions: list[Omission]


def check_roads(inputs: Inputs, choice: RoadChoice | None, monitor: Monitor) -> RoadCheck:
    """With no choice of a layer, it checks the study's copy of its roads, which lacks those that were left out."""
    travel, stored = inputs.travel, inputs.travel.metadata.roads
    if choice is not None:
        choice = with_own_barriers(choice, inputs.path)
        reading, graph, driving = choice.prepare(travel, monitor.part(0.0, 0.4), whole=True)
        every = [reading.left_out, reading.lines]
    elif stored is not None:
        graph, driving = study_roads(inputs.path, stored, monitor.part(0.0, 0.4))
        every = [graph.lines]
    else:
        raise PlannerError("There are no roads to check. Add a layer of road centrelines to the project.")
    uses, misses = chain_uses(graph, driving.islands), near_misses(graph, monitor.part(0.4, 0.6))
    omissions = list_omissions(every)
    roads = [
        record
        for lines in every
        for use, chosen in closed_lines(lines).items()
        for record in _line_records(use, lines, chosen, monitor)
    ]
    roads += [
        record for use, chains in uses.items() for record in _chain_records(use, graph, chains, monitor)
    ]
    gaps = straight_metres(*graph.connectors[:, 0].T, *graph.connectors[:, 1].T)
    joined = gaps > ON_LINE_METRES
    ends = [
        *_end_records("joined", graph.connectors[joined, 0], gaps[joined]),
        *_end_records("near", misses.end, misses.metres),
    ]
    detours = list(_detour_records(travel, graph, driving, monitor.part(0.6, 1.0)))
    unit, lengths = travel.stored.settings.distance_unit, (graph.chain_end - graph.chain_start)[:, 0]

    def length(*chosen: np.ndarray) -> str:
        return f"{number(round(lengths[np.concatenate(chosen)].sum() / METRES_PER_UNIT[unit], 1))} {unit}"

    pieces, left_out = (
        len(np.unique(graph.piece[uses["loose"]])),
        sum(omission.lines for omission in omissions),
    )
    or_more = " or more" * (len(detours) >= MOST_DETOURS)
    parts = [
        f"{length(uses['used'], uses['private'], uses['separate'])} of road can be used.",
        f"Left out or closed: {counted(left_out, 'line')}."
        if choice
        else "This is the study's copy of the roads.",
        f"Loose: {counted(pieces, 'piece')} ({length(uses['loose'])}).",
        *([f"One-way with no way back: {length(uses['no_return'])}."] if len(uses["no_return"]) else []),
        f"Ends that miss a road by under {number(NEAR_METRES)} m: {number(len(misses.end))}.",
        f"Links far longer than the straight line: {number(len(detours))}{or_more}.",
    ]
    contents = ((ROAD_END_TABLE, ends), (DETOUR_TABLE, detours), (ROAD_USE_TABLE, roads))
    return RoadCheck([LayerContent(*content) for content in contents], " ".join(parts), omissions)


def _line_records(use: str, lines: RoadLines, chosen: np.ndarray, monitor: Monitor) -> Iterator[Record]:
    spans = zip(lines.first[chosen].tolist(), lines.counts[chosen].tolist())
    return _records(
        use, lines, chosen, [lines.degrees(np.s_[at : at + count]) for at, count in spans], monitor
    )


def _chain_records(use: str, graph: RoadGraph, chains: np.ndarray, monitor: Monitor) -> Iterator[Record]:
    shapes = [graph.degrees[start:end] for start, end in zip(graph.first[chains], graph.first[chains + 1])]
    return _records(use, graph.lines, graph.line[graph.first[chains]], shapes, monitor)


def _records(
    use: str, lines: RoadLines, line: np.ndarray, shapes: Sequence[np.ndarray], monitor: Monitor
) -> Iterator[Record]:
    size = len(shapes) // MOST_FEATURES_PER_USE + 1
    names, classes = (
        lines.texts(column if size == 1 else None, line) for column in (lines.name, lines.road_class)
    )
    for at in range(0, len(shapes), size):
        monitor.check()
        parts = [line_geometry(unbroken(shape).tobytes()) for shape in shapes[at : at + size]]
        yield {
            "use": use,
            "name": names[at],
            "class": classes[at],
            GEOMETRY: QgsGeometry.collectGeometry(parts),
        }


def _end_records(kind: str, ends: np.ndarray, metres: np.ndarray) -> Iterator[Record]:
    for at, gap in zip(ends.tolist(), metres.round(2).tolist()):
        yield {"kind": kind, "metres": gap, GEOMETRY: point(*at)}


def _detour_records(
    travel: StudyTravel, graph: RoadGraph, driving: Driving, monitor: Monitor
) -> Iterator[Record]:
    room = MOST_DETOURS
    for done, state in enumerate(travel.active_stages.values()):
        sources, targets = (
            locate(
                graph,
                footprints(graph, side, range(len(side)), driving, monitor, driving.nearest),
                driving,
                monitor,
            )
            for side in state.sides
        )
        metres = measure_trips(graph, sources, targets, driving, monitor.part(done / 2, (done + 1) / 2))[0]
        detours = find_detours(sources, targets, metres, driving.nearest)[:room]
        room -= len(detours)
        lines = link_lines(
            graph, driving, state, [detour[:2] for detour in detours], Monitor(monitor.cancelled)
        )
        for detour, line in zip(detours, lines):
            start, end = state.sides[1].names[detour.target], state.sides[0].names[detour.source]
            distance, straight = (round(float(m) / METRES_PER_UNIT[state.unit], 1) for m in detour[2:])
            label = f"{start} to {end}: {number(distance)} {state.unit}, {number(straight)} direct"
            yield {
                "from": start,
                "to": end,
                "distance": distance,
                "straight": straight,
                "label": label,
                GEOMETRY: line,
            }
