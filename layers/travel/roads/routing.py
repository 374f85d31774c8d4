"""Travel routed along a road layer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from ....engine.inputs.errors import InputError
from ....engine.inputs.network import METRES_PER_UNIT
from ....engine.plans.monitor import Monitor
from ....engine.roads.attributes import BARRED
from ....engine.roads.graph import RoadGraph
from ....engine.roads.islands import find_islands, find_outliers
from ....engine.roads.lines import RoadLines
from ....engine.roads.omissions import stranded_stops
from ....engine.roads.options import RoadOptions
from ....engine.roads.segments import require_scipy
from ....engine.roads.snapping import network_pieces, on_loose_piece
from ....engine.roads.trips import Driving, Located, locate, measure_travel
from ....engine.text.numbers import number
from ....engine.text.wording import counted, describe_share, listed
from ....engine.travel.places import Places
from ....engine.travel.stage import Level, Notice, StageTravel
from ....engine.travel.study import StudyTravel
from ....engine.travel.update import StageUpdate, TravelUpdate
from ...geometry import POLYGON
from ..layer_reader import LayerReader
from .barriers import close_roads
from .graphs import footprints, graph_of
from .layer import RoadReading, read_road_layer

FAR_FROM_ROAD_METRES = 500.0
# Recorded with the roads, to tell travel that was worked out under earlier rules.
RULES_VERSION = 3


@dataclass(frozen=True, eq=False)
class RoadChoice:
    roads: LayerReader
    options: RoadOptions
    barriers: Sequence[LayerReader] = ()

    def prepare(
        self, current: StudyTravel, monitor: Monitor, whole: bool = False
    ) -> tuple[RoadReading, RoadGraph, Driving]:
        """Read the roads and barriers, and build the graph. With `whole`, the reading has the filtered roads too."""
        require_scipy()
        options, unit = self.options, usual_speed_unit(current.stored.settings.distance_unit)
        reading = read_road_layer(self.roads, options, monitor.part(0.0, 0.7), unit, whole)
        lines, notes, cautions = close_roads(reading.lines, self.barriers, monitor)
        reading = replace(
            reading, lines=lines, notes=reading.notes + notes, cautions=reading.cautions + cautions
        )
        if not lines.direction.any():
            raise self.refusal(
                reading, "It has no line that can be driven.", "Check the layer and its filter."
            )
        graph = graph_of(lines, options.gap, monitor.part(0.7, 1.0))
        driving = Driving(options.tolerance, reading.default_speed, options.fastest, options.nearest)
        sectors, garages = (
            [place.points for place in footprints(graph, side, range(len(side)), driving, monitor)]
            for side in current.stages["sector"].sides
        )
        islands = find_islands(graph, garages, sectors, options.tolerance, monitor)
        sides = [(side, range(len(side))) for state in current.active_stages.values() for side in state.sides]
        return reading, graph, with_outliers(graph, replace(driving, islands=islands), sides, monitor)

    def make(self, current: StudyTravel, replace_own: bool, monitor: Monitor) -> TravelUpdate:
        reading, graph, driving = self.prepare(current, monitor.part(0.0, 0.4))
        stages = {}
        notices: list[Notice] = []
        for done, (stage, state) in enumerate(current.active_stages.items()):
            asked = state.open_pairs(replace_own)
            rows, columns = (np.flatnonzero(asked.any(axis=axis)) for axis in (1, 0))
            start = 0.4 + 0.6 * done / len(current.active_stages)
            share = monitor.part(start, start + 0.6 / len(current.active_stages))
            values, doubts = route_block(graph, driving, state, rows, columns, share, [reading.left_out])
            within = asked[np.ix_(rows, columns)]
            travel = state.lay_routes(state.overlay.travel, asked, {n: m[within] for n, m in values.items()})
            if not travel.linked.any():
                names = listed([notice.name for notice in doubts if notice.level == "unreachable"])
                fault = f"Its roads join no two places of {stage}_travel. Out of reach: {names}."
                remedy = "Check that it covers the study, its coordinate system (CRS), filter and snapping tolerance."
                raise self.refusal(reading, fault, remedy)
            stages[stage] = StageUpdate.of(state, travel, asked)
            notices += doubts
        barriers, earlier = (
            [reader.name for reader in self.barriers],
            (current.metadata.roads or {}).get("barriers", ()),
        )
        roads = {
            "name": self.roads.name,
            "digest": reading.lines.digest,
            "driving": asdict(driving),
            "options": asdict(self.options),
            "barriers": barriers,
            "rules": RULES_VERSION,
        }
        cautions = [*(guess.text for guess in reading.guesses if not guess.is_firm), *reading.cautions]
        if driving.islands:
            cautions.append(
                f"The roads have {counted(len(driving.islands), 'separate network')}, such as an island. "
                "Each is routed within itself, with no link across the gap. If they do meet, Check roads shows where."
            )
        if lost := [f"“{name}”" for name in earlier if name not in barriers]:
            cautions.append(f"The earlier travel had the barriers {listed(lost)}, and this does not.")
        notes = [*reading.notes, *(guess.text for guess in reading.guesses if guess.is_firm), *self._notes()]
        return TravelUpdate(stages, notices, notes, {"roads": roads}, lines=reading.lines, cautions=cautions)

    def refusal(self, reading: RoadReading, fault: str, remedy: str) -> InputError:
        """An error that names first what may have closed the roads: the one-way field, levels or barriers."""
        causes = [guess.text for guess in reading.guesses if guess.closes_roads]
        if reading.lines.having(BARRED).any():
            causes.append(
                f"The barriers {listed([f'“{reader.name}”' for reader in self.barriers])} close roads."
            )
        return self.roads.error(
            fault, " ".join(["This may be why:", *causes, "Otherwise:", remedy]) if causes else remedy
        )

    def _notes(self) -> Iterator[str]:
        options = self.options
        route = "fastest" if options.fastest else "shortest"
        yield f"The {route} routes, out and back, from roads within {number(options.tolerance)} m of each place."
        if options.nearest:
            yield "A sector that is a route is measured to its nearest point."
        if options.gap:
            yield f"Gaps of up to {number(options.gap)} m between lines are closed."


def usual_speed_unit(distance_unit: str) -> str:
    return "mph" if distance_unit == "mi" else "km/h"


def with_outliers(
    graph: RoadGraph, driving: Driving, sides: Sequence[tuple[Places, Sequence[int]]], monitor: Monitor
) -> Driving:
    """Add the islands that some places stand on, whether or not those have a garage."""

    def outliers(probed: bool) -> tuple[tuple[float, float], ...]:
        places = (p for side, at in sides for p in footprints(graph, side, at, driving, monitor, probed))
        points = [np.concatenate([p.points, p.probes]) if p.is_area else p.points for p in places]
        return find_outliers(graph, points, driving.tolerance, monitor)

    # An area whose anchor is by a loose piece is no island if the main network runs through it. That is slow to tell.
    found = outliers(True) if len(graph.piece_metres) > 1 and outliers(False) else ()
    return replace(driving, islands=tuple(dict.fromkeys([*driving.islands, *found])))


def route_block(
    graph: RoadGraph,
    driving: Driving,
    state: StageTravel,
    rows: np.ndarray,
    columns: np.ndarray,
    monitor: Monitor,
    left_out: Sequence[RoadLines] = (),
) -> tuple[dict[str, np.ndarray], list[Notice]]:
    """Each measure between some of a stage's sources and targets, with distance in metres, and doubts about them.

    `left_out` has roads that the graph lacks, to tell the sectors that lie on them.
    """
    # Format 1's stored rows have no response, and a new place's must compare with them.
    probed = state.stage == "sector" and not graph.lines.is_format_1
    located = [
        locate(
            graph, footprints(graph, side, indexes, driving, monitor, probed and not end), driving, monitor
        )
        for end, (side, indexes) in enumerate(zip(state.sides, (rows, columns)))
    ]
    metres, hours, response = measure_travel(graph, located[0], located[1], driving, monitor)
    shapes = [state.sides[0].geometries[row] for row in rows.tolist()]
    # An area's anchor lies by a path or a closed road only by chance.
    has_road = np.array([probed and shape is not None and shape.type() != POLYGON for shape in shapes], bool)
    stranded = _stranded(graph, located[0], has_road, driving, left_out)
    notices = [
        state.notice(end, indexes[place], level, fault, remedy, has_subject)
        for end, indexes in enumerate((rows, columns))
        for place, level, fault, remedy, has_subject in _doubts(
            graph,
            located[end],
            np.isfinite(metres).any(axis=1 - end),
            {} if end else stranded,
            driving,
            state.unit,
        )
    ]
    return {"distance": metres, "time": hours} | ({"response": response} if probed else {}), notices


def _stranded(
    graph: RoadGraph, located: Located, wanted: np.ndarray, driving: Driving, left_out: Sequence[RoadLines]
) -> dict[int, str]:
    """What is amiss with the own road of each `wanted` place that is tied to another road instead."""
    chosen = ~located.is_probe & wanted[located.owner]
    stops, owner = located.stops[chosen], located.owner[chosen].tolist()
    loose = np.flatnonzero(on_loose_piece(graph, stops, driving.islands)).tolist()
    found = {owner[stop]: "cut off from the network" for stop in loose}
    return found | {owner[stop]: why for stop, why in stranded_stops([*left_out, graph.lines], stops)}


def _doubts(
    graph: RoadGraph,
    located: Located,
    linked: np.ndarray,
    stranded: dict[int, str],
    driving: Driving,
    unit: str,
) -> Iterator[tuple[int, Level, str, str, bool]]:
    def length(metres: float) -> str:
        return (
            f"{number(round(metres / METRES_PER_UNIT[unit], 2))} {unit}"
            if metres >= 100
            else f"{number(round(metres))} m"
        )

    def count(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(owner[chosen], minlength=len(points))

    points, tied, barred = located.point_counts, located.stop_counts, located.barred_counts
    stops, owner = located.stops[~located.is_probe], located.owner[~located.is_probe]
    piece = graph.piece[stops.chain]
    on_network = count(np.isin(piece, network_pieces(graph, driving.islands)))
    on_main, cut_off = count(piece == 0), count(np.isin(piece, graph.barred_pieces))
    gaps = np.zeros(len(points))
    np.maximum.at(gaps, owner, stops.gap)
    by_loose = count(on_loose_piece(graph, stops, driving.islands)) > 0
    reach = length(driving.tolerance)
    doubtful = np.flatnonzero((on_main < np.maximum(points, 1)) | (gaps > FAR_FROM_ROAD_METRES)).tolist()
    for place in sorted({*doubtful, *stranded}):
        remedy = "Check its position and the road layer, or raise the snapping tolerance."
        behind = barred[place] + cut_off[place]
        if not points[place]:
            yield place, "unreachable", "has no location, so it cannot be routed.", "Give it one.", False
        elif behind and not linked[place]:
            yield place, "unreachable", "is cut off by the barriers.", "Check them, and its position.", False
        elif not tied[place]:
            yield place, "unreachable", f"has no road within {reach}, so it cannot be routed.", remedy, False
        elif behind and (barred[place] or on_main[place]):
            fault = (
                f"has {describe_share(behind / points[place])} of its extent behind the barriers, left out."
            )
            yield place, "far", fault, "Check them, or split the sector there.", False
        elif not on_network[place]:
            fault = f"is on roads that do not join the main network, which is over {reach} away."
            yield place, "far" if linked[place] else "unreachable", fault, remedy, False
        elif on_network[place] < points[place]:
            share = describe_share(1 - on_network[place] / points[place])
            fault = f"has {share} of its extent over {reach} from the main network, left out."
            yield place, "far", fault, remedy, False
        elif not linked[place]:
            fault = "is on a separate network, from which no road leads to the places that it needs."
            yield (
                place,
                "unreachable",
                fault,
                "Use Check roads to see the gap; allow ferries, or enter its travel yourself.",
                False,
            )
        elif 0 < on_main[place] < points[place]:
            fault = "lies on two networks that do not meet, so each garage is measured to the part that it can reach."
            yield place, "far", fault, "Split it in two.", False
        elif place in stranded:
            fault = (
                f"lies{' partly' * bool(points[place] > 1)} on a road that is {stranded[place]}. It is measured to the "
                f"nearest open road, and up to {length(gaps[place])} counts as a straight line."
            )
            yield place, "far", fault, "If your trucks drive that road, open it: Check roads shows it.", False
        elif gaps[place] > FAR_FROM_ROAD_METRES:
            subject = "Part of it is" if points[place] > 1 else "It is"
            fault = f"{subject} {length(gaps[place])} from the main network; that stretch counts as a straight line."
            loose = "The roads beside it do not join the network. " if by_loose[place] else ""
            yield place, "far", fault, f"{loose}Check that no road is missing there.", True
