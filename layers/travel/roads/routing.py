"""Travel routed along a road layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from ....engine.monitor import Monitor
from ....engine.network import METRES_PER_UNIT
from ....engine.roads.graph import RoadGraph, require_scipy
from ....engine.roads.trips import Driving, Located, measure_trips
from ....engine.travel.stage import Level, Notice, StageTravel
from ....engine.travel.study import StudyTravel
from ....engine.travel.update import StageUpdate, TravelUpdate
from ....engine.wording import listed, number
from ..layer_reader import LayerReader
from .graphs import graph_of, locate_places
from .layer import RoadOptions, read_roads

FAR_METRES = 500.0


@dataclass(frozen=True, eq=False)
class RoadChoice:
    roads: LayerReader
    options: RoadOptions

    def make(self, current: StudyTravel, replace_own: bool, monitor: Monitor) -> TravelUpdate:
        require_scipy()
        options = self.options
        reading = read_roads(self.roads, options, monitor.part(0.0, 0.3))
        graph = graph_of(reading.lines, options.gap, monitor.part(0.3, 0.4))
        driving = Driving(options.tolerance, reading.default_speed, options.fastest)
        stages = {}
        notices: list[Notice] = []
        for done, (stage, state) in enumerate(current.active_stages.items()):
            asked = state.open_pairs(replace_own)
            rows, columns = (np.flatnonzero(asked.any(axis=axis)) for axis in (1, 0))
            start = 0.4 + 0.6 * done / len(current.active_stages)
            share = monitor.part(start, start + 0.6 / len(current.active_stages))
            values, doubts = route_block(graph, driving, state, rows, columns, share)
            within = asked[np.ix_(rows, columns)]
            travel = state.lay_routes(state.overlay.travel, asked, {n: m[within] for n, m in values.items()})
            if not travel.linked.any():
                names = listed([notice.name for notice in doubts if notice.level == "unreachable"])
                fault = f"Its roads join no two places of {stage}_travel. Out of reach: {names}."
                remedy = "Check that it covers the study, its coordinate system (CRS), filter and snapping tolerance."
                raise self.roads.error(fault, remedy)
            stages[stage] = StageUpdate.of(state, travel, asked)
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
) -> tuple[dict[str, np.ndarray], list[Notice]]:
    """Each measure between some of a stage's sources and targets, with distance in metres, and doubts about them."""
    located = [
        locate_places(graph, side, indexes, driving, monitor)
        for side, indexes in zip(state.sides, (rows, columns))
    ]
    metres, hours = measure_trips(graph, located[0], located[1], driving, monitor)
    notices = [
        state.notice(end, indexes[place], level, fault, remedy, has_subject)
        for end, indexes in enumerate((rows, columns))
        for place, level, fault, remedy, has_subject in _doubts(
            graph, located[end], np.isfinite(metres).any(axis=1 - end), driving, state.unit
        )
    ]
    return {"distance": metres, "time": hours}, notices


def _doubts(
    graph: RoadGraph, located: Located, linked: np.ndarray, driving: Driving, unit: str
) -> Iterator[tuple[int, Level, str, str, bool]]:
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
            yield place, "unreachable", "has no location, so it cannot be routed.", "Give it one.", False
        elif not stops[place]:
            yield place, "unreachable", f"has no road within {reach}, so it cannot be routed.", remedy, False
        elif not on_main[place]:
            fault = f"is on roads that do not join the main network, which is over {reach} away."
            yield place, "far" if linked[place] else "unreachable", fault, remedy, False
        elif on_main[place] < points[place]:
            share = f"{1 - on_main[place] / points[place]:.0%}"
            fault = f"has {share} of its extent over {reach} from the main network, left out."
            yield place, "far", fault, remedy, False
        else:
            subject = "Part of it is" if points[place] > 1 else "It is"
            fault = f"{subject} {length(gaps[place])} from the main network; that stretch counts as a straight line."
            yield place, "far", fault, "Check that no road is missing there.", True
