"""Travel routed along a road layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from ....engine.monitor import Monitor
from ....engine.network import METRES_PER_UNIT
from ....engine.roads.graph import RoadGraph, require_scipy
from ....engine.roads.trips import Driving, Located, measure_trips
from ....engine.wording import listed, number
from ..layer_reader import LayerReader
from ..metadata import Notice
from ..overlay import StageTravel
from ..update import Request, StageUpdate, TravelUpdate
from .graphs import graph_of, locate_places
from .layer import RoadOptions, read_roads

FAR_METRES = 500.0


@dataclass(frozen=True, eq=False)
class RoadChoice:
    roads: LayerReader
    options: RoadOptions

    def make(self, request: Request, monitor: Monitor) -> TravelUpdate:
        require_scipy()
        options = self.options
        reading = read_roads(self.roads, options, monitor.part(0.0, 0.3))
        graph = graph_of(reading.lines, options.gap, monitor.part(0.3, 0.4))
        driving = Driving(options.tolerance, reading.default_speed, options.fastest)
        stages = {}
        notices: list[Notice] = []
        for done, (stage, state) in enumerate(request.states.items()):
            asked, grid = request.open_pairs(state), state.overlay.grid.copy()
            rows, columns = (np.flatnonzero(asked.any(axis=axis)) for axis in (1, 0))
            start = 0.4 + 0.6 * done / len(request.states)
            share = monitor.part(start, start + 0.6 / len(request.states))
            metres, hours, doubts = route_block(graph, driving, state, rows, columns, share)
            within = asked[np.ix_(rows, columns)]
            grid.put_trips(asked, metres[within], hours[within], state.unit)
            if not grid.made.any():
                names = listed([notice.name for notice in doubts if notice.level == "unreachable"])
                fault = f"Its roads join no two places of {stage}_travel. Out of reach: {names}."
                remedy = "Check that it covers the study, its coordinate system (CRS), filter and snapping tolerance."
                raise self.roads.error(fault, remedy)
            stages[stage] = StageUpdate.of(state, grid, asked)
            notices += doubts
        roads = {
            "name": self.roads.name,
            "digest": reading.lines.digest,
            "driving": asdict(driving),
            "options": asdict(options),
        }
        route = "fastest" if options.fastest else "shortest"
        notes = [
            *reading.notes,
            f"The {route} routes, out and back, from roads within {number(options.tolerance)} m of each place.",
            *([f"Gaps of up to {number(options.gap)} m between lines are closed."] if options.gap else []),
        ]
        return TravelUpdate(
            stages,
            request.revisions,
            notices,
            notes,
            {"roads": roads},
            lines=reading.lines,
            cautions=reading.cautions,
        )


def route_block(
    graph: RoadGraph,
    driving: Driving,
    state: StageTravel,
    rows: np.ndarray,
    columns: np.ndarray,
    monitor: Monitor,
) -> tuple[np.ndarray, np.ndarray, list[Notice]]:
    """Metres and hours between some of a stage's sources and some of its targets, and doubts about them."""
    located = [
        locate_places(graph, side, indexes, driving, monitor)
        for side, indexes in zip(state.sides, (rows, columns))
    ]
    metres, hours = measure_trips(graph, located[0], located[1], driving, monitor)
    notices = [
        state.notice(state.sides[end], indexes[place], level, text)
        for end, indexes in enumerate((rows, columns))
        for place, level, text in _doubts(
            graph, located[end], np.isfinite(metres).any(axis=1 - end), driving, state.unit
        )
    ]
    return metres, hours, notices


def _doubts(
    graph: RoadGraph, located: Located, linked: np.ndarray, driving: Driving, unit: str
) -> Iterator[tuple[int, str, str]]:
    def length(metres: float) -> str:
        return (
            f"{number(round(metres / METRES_PER_UNIT[unit], 2))} {unit}"
            if metres >= 100
            else f"{metres:.0f} m"
        )

    points, stops = located.point_counts, located.stop_counts
    on_main = np.bincount(located.owner[graph.piece[located.stops.chain] == 0], minlength=len(points))
    gaps = np.zeros(len(points))
    np.maximum.at(gaps, located.owner, located.stops.gap)
    reach = length(driving.tolerance)
    for place in np.flatnonzero((on_main < np.maximum(points, 1)) | (gaps > FAR_METRES)).tolist():
        remedy = "Check its position and the road layer, or raise the snapping tolerance."
        if not points[place]:
            yield place, "unreachable", "It has no location, so it cannot be routed. Give it one."
        elif not stops[place]:
            yield place, "unreachable", f"It has no road within {reach}, so it cannot be routed. {remedy}"
        elif not on_main[place]:
            level = "far" if linked[place] else "unreachable"
            yield (
                place,
                level,
                f"It is on roads that do not join the main network, which is over {reach} away. {remedy}",
            )
        elif on_main[place] < points[place]:
            share = f"{1 - on_main[place] / points[place]:.0%}"
            yield (
                place,
                "far",
                f"It has {share} of its extent over {reach} from the main network, left out. {remedy}",
            )
        else:
            subject = "Part of it is" if points[place] > 1 else "It is"
            text = f"{subject} {length(gaps[place])} from the main network; that stretch counts as a straight line."
            yield place, "far", f"{text} Check that no road is missing there."
