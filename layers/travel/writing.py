"""Writing new travel into a study, all of it or none."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from functools import cache
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import (
    FROM_ROADS,
    MEASURES,
    METRES_PER_UNIT,
    ORIGINS,
    SOURCE_KINDS,
    STAGES,
    TARGET_KIND,
    Stage,
    Travel,
)
from ...engine.inputs.schema import TABLES, TRAVEL_TABLES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.tables.build import STRAIGHT_LINE
from ...engine.tables.values import parse_text
from ...engine.travel.matrices import RoutedPairs
from ...engine.travel.places import NOWHERE, Positions, position_key
from ...engine.travel.stage import Notice
from ...engine.travel.update import StageUpdate, TravelUpdate
from ..store import geopackage
from ..store.settings import write_settings
from . import metadata

TRAVEL_NAMES = tuple(name for name, _, _ in TRAVEL_TABLES.values())
_CHUNK_ROWS = 20_000


def written_tables(update: TravelUpdate) -> list[str]:
    return [*TRAVEL_NAMES, *(["settings"] if update.settings else [])]


def read_revisions(path: Path) -> dict[Stage, object]:
    with geopackage.transaction(path) as db:
        return {stage: geopackage.read_revision(db, TRAVEL_TABLES[stage][0]) for stage in STAGES}


def write_travel(path: Path, update: TravelUpdate, monitor: Monitor = UNWATCHED) -> None:
    """One transaction, on any thread. For an open study, `check_saved` first and reload `written_tables` after."""
    with geopackage.transaction(path, write=True) as db:
        for stage in update.stages:
            known, now = update.revisions[stage], geopackage.read_revision(db, TRAVEL_TABLES[stage][0])
            if isinstance(known, tuple) and known != now:
                raise PlannerError(
                    "The study's travel was edited while new travel was worked out. Try again."
                )
        new_roads = "roads" in update.facts
        for done, part in enumerate(update.stages.values()):
            share = monitor.part(done / len(update.stages), (done + 1) / len(update.stages))
            _write_stage(db, part, new_roads, share)
        if new_roads:
            metadata.write_road_copy(db, update.lines)
        write_settings(db, update.settings)
        kept = [] if new_roads else list(_kept_notices(db, update))
        tables = metadata.read_facts(db).get("tables", {}) | update.facts.get("tables", {})
        metadata.write_facts(db, [*kept, *update.notices], **{**update.facts, "tables": tables})
        monitor.check()


def _kept_notices(db: sqlite3.Connection, update: TravelUpdate) -> Iterator[Notice]:
    """The earlier notices, but for those about places whose travel was made afresh."""
    remade = {
        (stage, *place)
        for stage, part in update.stages.items()
        for end, side in enumerate(part.state.sides)
        for place in side.marked(part.asked.all(axis=1 - end))
    }
    return (
        notice for notice in metadata.read_notices(db) if (notice.stage, notice.kind, notice.id) not in remade
    )


def _write_stage(db: sqlite3.Connection, update: StageUpdate, new_roads: bool, monitor: Monitor) -> None:
    stage = update.state.stage
    table, source, target = TRAVEL_TABLES[stage]
    positions = metadata.read_positions(db, stage)
    if update.travel is None:
        geopackage.clear(db, table)
        positions = {}
    else:
        _delete_rows(db, update, positions, new_roads, monitor)
        geopackage.insert(
            db,
            table,
            (source, target, *update.travel.measures, "source"),
            _rows(update, update.travel, monitor),
        )
    for end, side in enumerate(update.state.sides):
        moved = update.state.changes[end].moved
        for index in np.flatnonzero(side.placed).tolist():
            if update.settled[end][index] and not update.state.lacks_equipment(end, index):
                positions[side.kinds[index], side.ids[index]] = tuple(side.positions[index].tolist())
            elif moved[index]:
                # Its rows now come from two positions, so going back to the first must not pass for true.
                positions[side.kinds[index], side.ids[index]] = NOWHERE
    metadata.write_positions(db, stage, positions)


def _delete_rows(
    db: sqlite3.Connection, update: StageUpdate, positions: Positions, new_roads: bool, monitor: Monitor
) -> None:
    """Delete the rows to be rewritten, and the plugin's rows of other scenarios' places once they are incomplete.

    Such a place loses its position, so it counts as new when it is back. Routes are remembered by position.
    """
    state, text = update.state, cache(parse_text)
    table = TRAVEL_TABLES[state.stage][0]
    row_of, column_of = (side.index_of for side in state.sides)
    outdated = [update.asked.any() or bool(state.changes[1 - end].changed.any()) for end in (0, 1)]
    doomed, routed, supplied = [], [], set()
    measures = [name for name in MEASURES if name != "cost" and TABLES[table].column(name)]
    cursor = _rows_in_question(db, update, measures)
    while chunk := cursor.fetchmany(_CHUNK_ROWS):
        monitor.check()
        for fid, start, end, made, *values in chunk:
            start, end, made = text(start) or "", text(end) or "", (text(made) or "").lower()
            row, column = row_of.get(start), column_of.get(end)
            if row is not None and column is not None:
                delete = update.rewrite[row, column]
            elif made in (ORIGINS[FROM_ROADS], STRAIGHT_LINE):
                delete = (row is None and outdated[0]) or (column is None and outdated[1])
            else:
                delete = False
                supplied |= {(0, start), (1, end)}
            if delete:
                doomed.append((fid,))
                if made == ORIGINS[FROM_ROADS] and not new_roads:
                    routed.append((start, end, *values))
    db.executemany(f"DELETE FROM {geopackage.quote(table)} WHERE rowid = ?", doomed)  # nosec B608: quoted
    _remember(db, update, positions, routed, measures)
    for kind, id in list(positions):
        end = int(kind == TARGET_KIND[state.stage])
        if outdated[end] and id not in state.sides[end].index_of and (end, id) not in supplied:
            del positions[kind, id]


def _rows_in_question(db: sqlite3.Connection, update: StageUpdate, measures: list[str]) -> sqlite3.Cursor:
    """Unless travel was asked for afresh, SQLite passes over the unchanged places, so the file is soon free again."""
    state = update.state
    db.execute("CREATE TEMP TABLE IF NOT EXISTS unchanged (side INTEGER, id TEXT)")
    db.execute("DELETE FROM unchanged")
    for end in (0, 1) if state.stored is not None and not update.asked.any() else ():
        ids = compress(state.sides[end].ids, ~state.changes[end].changed)
        db.executemany("INSERT INTO unchanged VALUES (?, ?)", ((end, id) for id in ids))
    table, source, target = map(geopackage.quote, TRAVEL_TABLES[state.stage])
    return db.execute(
        f"SELECT rowid, {source}, {target}, source, {', '.join(measures)} FROM {table}"  # nosec B608: quoted
        f" WHERE {source} NOT IN (SELECT id FROM unchanged WHERE side = 0)"
        f" OR {target} NOT IN (SELECT id FROM unchanged WHERE side = 1)"
    )


def _remember(
    db: sqlite3.Connection, update: StageUpdate, positions: Positions, rows: list[Any], measures: list[str]
) -> None:
    state = update.state
    starts, ends = (
        {id: position_key(position) for (kind, id), position in positions.items() if kind in kinds}
        for kinds in (SOURCE_KINDS[state.stage], (TARGET_KIND[state.stage],))
    )
    routes = [(starts.get(start), ends.get(end), *values) for start, end, *values in rows]
    # Only a route with both of its positions, a distance and a time is of use again.
    if routes := [route for route in routes if None not in route[:4]]:
        sources, targets, *columns = zip(*routes)
        values = {name: np.array(column, float) for name, column in zip(measures, columns)}
        values["distance"] *= METRES_PER_UNIT[state.unit]
        metadata.add_routes(db, RoutedPairs.of(sources, targets, values))


def _rows(update: StageUpdate, travel: Travel, monitor: Monitor) -> Iterator[tuple[Any, ...]]:
    """SQLite stores NaN as NULL."""
    texts, matrices = (*ORIGINS, STRAIGHT_LINE), travel.measures.values()
    codes = np.where(travel.straight_lines, np.uint8(len(ORIGINS)), travel.origins)
    for row, source in enumerate(travel.sources):
        if row % 100 == 0:
            monitor.step(row / len(travel.sources))
        columns = np.flatnonzero(update.rewrite[row] & travel.linked[row])
        values = [matrix[row, columns].tolist() for matrix in matrices]
        for column, code, *measures in zip(columns.tolist(), codes[row, columns].tolist(), *values):
            yield source, travel.targets[column], *measures, texts[code]
