"""Bringing stored travel into step with places that were added or moved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.errors import PlannerError
from ...engine.monitor import UNWATCHED, Monitor
from ..store import geopackage
from ..travel import metadata
from ..travel.metadata import Notice, Trips
from ..travel.overlay import StageTravel
from ..travel.roads.graphs import study_roads
from ..travel.roads.routing import route_block
from ..travel.study_travel import travel_states
from ..travel.update import Request, StageUpdate, TravelUpdate
from ..travel.writing import TRAVEL_NAMES
from .inputs import Inputs
from .study import Study


@dataclass(frozen=True, eq=False)
class Routed:
    """Trips for the places that waited for them, on the roads that the ledger then described."""

    roads: Mapping[str, Any] | None
    trips: list[Trips]
    notices: list[Notice]


def check_saved(study: Study, with_settings: bool = False) -> None:
    """Raise PlannerError if a table that new travel is written to has unsaved edits."""
    for name in (*TRAVEL_NAMES, *(["settings"] if with_settings else [])):
        for layer in study.layers(name):
            if layer.isModified():
                raise PlannerError(
                    f"The layer “{layer.name()}” has unsaved edits, and new travel changes that table. "
                    "Save or discard them first."
                )


def needs_routing(inputs: Inputs) -> bool:
    return any(state.has_changes and state.overlay.pending.any() for state in travel_states(inputs).values())


def route_changes(inputs: Inputs, monitor: Monitor = UNWATCHED) -> Routed:
    """Route added and moved places on the study's roads, on any thread."""
    states = travel_states(inputs)
    routed = Routed(states["sector"].metadata.roads, [], [])
    blocks = [(state, *block) for state in states.values() for block in _pending_blocks(state)]
    if routed.roads is None or not blocks:
        return routed
    graph, driving = study_roads(inputs.path, routed.roads, monitor.part(0.0, 0.5))
    for done, (state, rows, columns) in enumerate(blocks, len(blocks)):
        share = monitor.part(done / len(blocks) / 2, (done + 1) / len(blocks) / 2)
        metres, hours, doubts = route_block(graph, driving, state, rows, columns, share)
        sources, targets = (
            np.array(side.position_keys)[at] for side, at in zip(state.sides, (rows, columns))
        )
        starts, ends = np.repeat(sources, len(columns)), np.tile(targets, len(rows))
        routed.trips.append(Trips.of(starts, ends, metres.ravel(), hours.ravel()))
        changed = {
            (side.kinds[index], side.ids[index])
            for side, changes in zip(state.sides, state.changes)
            for index in np.flatnonzero(changes.changed)
        }
        routed.notices.extend(notice for notice in doubts if (notice.kind, notice.id) in changed)
    return routed


def remember_routes(path: Path, routed: Routed) -> None:
    """Keep trips by the spots that they join. No travel row changes, so undo and other scenarios stay true."""
    with geopackage.transaction(path, write=True) as db:
        if routed.trips and metadata.read_facts(db).get("roads") == routed.roads:
            for trips in routed.trips:
                metadata.add_trips(db, trips)
            metadata.write_facts(db, [*metadata.read_notices(db), *routed.notices])


def with_routes(inputs: Inputs, monitor: Monitor = UNWATCHED) -> Inputs:
    """The inputs once any place that waits for it is routed. It writes to the file, and works on any thread."""
    if not needs_routing(inputs):
        return inputs
    # If the roads cannot be used the estimate stands, and the study's warnings say so.
    with suppress(PlannerError):
        remember_routes(inputs.path, route_changes(inputs, monitor))
    return inputs.with_tables({})


def can_settle(inputs: Inputs) -> bool:
    return any(map(_can_settle, travel_states(inputs).values()))


def settle_travel(inputs: Inputs) -> TravelUpdate:
    """The update that stores the travel in use for changed places. It changes no plan."""
    request = Request.of(inputs)
    stages = {
        stage: StageUpdate.of(state, state.overlay.grid, np.zeros_like(state.overlay.laid))
        for stage, state in request.states.items()
        if _can_settle(state)
    }
    return TravelUpdate(stages, request.revisions)


def accept_stale(inputs: Inputs, monitor: Monitor = UNWATCHED) -> TravelUpdate:
    """The update that takes the user's own travel of moved and renamed places as still right."""
    request, stages = Request.of(with_routes(inputs, monitor)), {}
    for stage, state in request.states.items():
        if state.has_changes:
            overlay, settled = state.overlay, tuple(side.placed for side in state.sides)
            stages[stage] = StageUpdate(
                state, overlay.grid, overlay.laid, np.zeros_like(overlay.laid), settled
            )
    return TravelUpdate(stages, request.revisions)


def _can_settle(state: StageTravel) -> bool:
    """Not while the user has yet to say whether some travel is stale."""
    if not state.has_changes or state.overlay.pending.any():
        return False
    return not any(notice.level == "stale" for notice in state.notices)


def _pending_blocks(state: StageTravel) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The changed targets against the sources, then the rest, so that only changed places start searches."""
    if state.has_changes:
        pending, changed = state.overlay.pending, state.changes[1].changed
        for part in (pending & changed, pending & ~changed):
            if part.any():
                yield np.flatnonzero(part.any(axis=1)), np.flatnonzero(part.any(axis=0))
