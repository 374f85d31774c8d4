"""Making travel for a study's inputs: from a source, or for the places that were added or moved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.costs.minutes import NO_MINUTES
from ...engine.inputs.errors import PlannerError, raise_errors
from ...engine.inputs.network import TABLE_OF
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.travel.matrices import RoutedPairs
from ...engine.travel.stage import Notice, StageTravel
from ...engine.travel.update import StageUpdate, TravelChoice, TravelUpdate
from ..store import geopackage
from ..travel import metadata
from ..travel.roads.graphs import study_roads
from ..travel.roads.routing import RoadChoice, route_block, with_outliers
from ..travel.writing import TRAVEL_NAMES, read_revisions
from .barriers import check_barriers_saved, with_own_barriers
from .inputs import Inputs
from .study import Study


@dataclass(frozen=True, eq=False)
class Routed:
    """Routes for the places that waited for them, on the roads that the metadata then described."""

    roads: Mapping[str, Any] | None
    routes: list[RoutedPairs]
    notices: list[Notice]


def make_travel(
    inputs: Inputs, choice: TravelChoice, monitor: Monitor = UNWATCHED, replace_own: bool = False
) -> TravelUpdate:
    """Work out travel, on any thread. What the user supplied stays unless `replace_own` is set."""
    tables = {*TABLE_OF.values()}
    raise_errors(problem for problem in inputs.problems if problem.table in tables and problem.field == "id")
    raise_errors(
        problem for problem in inputs.problems if problem.table == "settings" and problem != NO_MINUTES
    )
    revisions = read_revisions(inputs.path)
    if isinstance(choice, RoadChoice):
        choice = with_own_barriers(choice, inputs.path)
    return replace(choice.make(inputs.travel, replace_own, monitor), revisions=revisions)


def settle_travel(inputs: Inputs) -> TravelUpdate:
    """The update that stores the travel in use for changed places. It changes no plan."""
    stages = {
        stage: StageUpdate.of(state, state.overlay.travel, np.zeros_like(state.overlay.laid))
        for stage, state in inputs.travel.stages.items()
        if state.can_settle
    }
    return TravelUpdate(stages, revisions=read_revisions(inputs.path))


def accept_stale(inputs: Inputs, monitor: Monitor = UNWATCHED) -> TravelUpdate:
    """The update that takes the user's own travel of moved and renamed places as still right."""
    stages = {}
    for stage, state in with_routes(inputs, monitor).travel.stages.items():
        if state.has_changes:
            laid, settled = state.overlay.laid, tuple(side.placed for side in state.sides)
            stages[stage] = StageUpdate(state, state.overlay.travel, laid, np.zeros_like(laid), settled)
    return TravelUpdate(stages, revisions=read_revisions(inputs.path))


def check_saved(study: Study, with_settings: bool = False) -> None:
    """Raise PlannerError if a table that new travel is written to, or rests on, has unsaved edits."""
    for name in (*TRAVEL_NAMES, *(["settings"] if with_settings else [])):
        for layer in study.layers(name):
            if layer.isModified():
                raise PlannerError(
                    f"The layer “{layer.name()}” has unsaved edits, and new travel changes that table. "
                    "Save or discard them first."
                )
    check_barriers_saved(study)


def with_routes(inputs: Inputs, monitor: Monitor = UNWATCHED) -> Inputs:
    """The inputs once any place that waits for it is routed. It writes to the file, and works on any thread."""
    if not inputs.travel.needs_routing:
        return inputs
    # If the roads cannot be used the estimate stands, and the study's warnings say so.
    with suppress(PlannerError):
        remember_routes(inputs.path, route_changes(inputs, monitor))
    return inputs.with_tables({})


def route_changes(inputs: Inputs, monitor: Monitor = UNWATCHED) -> Routed:
    """Route added and moved places on the study's roads, on any thread."""
    routed = Routed(inputs.travel.metadata.roads, [], [])
    blocks = [(state, *block) for state in inputs.travel.stages.values() for block in _pending_blocks(state)]
    if routed.roads is None or not blocks:
        return routed
    graph, driving = study_roads(inputs.path, routed.roads, monitor.part(0.0, 0.5))
    # Travel from before the third rules ties an island to the mainland, and a new place's must compare with it.
    if routed.roads.get("rules", 0) >= 3:
        sides = [
            (side, np.flatnonzero(changes.changed).tolist())
            for state, _, _ in blocks
            for side, changes in zip(state.sides, state.changes)
        ]
        driving = with_outliers(graph, driving, sides, monitor)
    for done, (state, rows, columns) in enumerate(blocks, len(blocks)):
        share = monitor.part(done / len(blocks) / 2, (done + 1) / len(blocks) / 2)
        values, doubts = route_block(graph, driving, state, rows, columns, share)
        sources, targets = (np.array(s.position_keys)[at] for s, at in zip(state.sides, (rows, columns)))
        routed.routes.append(RoutedPairs.of_block(sources, targets, values))
        changed = {place for s, c in zip(state.sides, state.changes) for place in s.marked(c.changed)}
        routed.notices.extend(notice for notice in doubts if (notice.kind, notice.id) in changed)
    return routed


def remember_routes(path: Path, routed: Routed) -> None:
    """Keep routes by the positions that they join. No travel row changes, so undo and other scenarios stay true."""
    with geopackage.transaction(path, write=True) as db:
        if routed.routes and metadata.read_facts(db).get("roads") == routed.roads:
            for routes in routed.routes:
                metadata.add_routes(db, routes)
            metadata.write_facts(db, [*metadata.read_notices(db), *routed.notices])


def _pending_blocks(state: StageTravel) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The changed targets against the sources, then the rest, so that only changed places start searches."""
    if state.has_changes:
        pending, changed = state.overlay.pending, state.changes[1].changed
        for part in (pending & changed, pending & ~changed):
            if part.any():
                yield np.flatnonzero(part.any(axis=1)), np.flatnonzero(part.any(axis=0))
