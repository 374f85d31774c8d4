"""Keeping travel true to where the places are. Nothing here writes, so an undo needs no more than a re-read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...engine.errors import Problem
from ...engine.network import SOURCE_KINDS, STAGES, TABLE_OF, TARGET_KIND, Network, Stage
from ...engine.schema import TRAVEL_TABLES
from ...engine.straight_line import detour_factor
from ...engine.tables.clean import MOST_PROBLEMS_PER_COLUMN
from ...engine.tables.values import parse_text
from ..store import geopackage
from .changes import Changes, find_changes
from .grid import SOURCE_TEXTS, STRAIGHT
from .metadata import Notice, TravelMetadata, read_ledger, read_version
from .overlay import StageTravel
from .places import Places, sides

if TYPE_CHECKING:
    from ..study.inputs import Inputs, StudyTable

States = dict[Stage, StageTravel]
VARIANTS_KEPT = 4


def reconcile_travel(
    path: Path, network: Network, tables: Mapping[str, StudyTable]
) -> tuple[Network, list[Problem]]:
    """The network with travel for places that were added or moved, and warnings about what is stale."""
    states = _assess(path, network, tables)
    travel: dict[str, Any] = {TRAVEL_TABLES[stage][0]: state.travel for stage, state in states.items()}
    doubts = (notice for notice in list_notices(states.values()) if notice.level != "far")
    return replace(network, **travel), list(map(_problem, islice(doubts, MOST_PROBLEMS_PER_COLUMN)))


def travel_states(inputs: Inputs) -> States:
    """Each stage's travel and what is out of step in it. Inputs that differ in nothing that matters share it."""
    return _assess(inputs.path, inputs.network, inputs.tables)


def list_notices(states: Iterable[StageTravel]) -> Iterator[Notice]:
    return distinct(notice for state in states for notice in state.notices)


def distinct(notices: Iterable[Notice]) -> Iterator[Notice]:
    """A garage is in both stages: say a thing about it once."""
    return iter({(notice.kind, notice.id, notice.text): notice for notice in notices}.values())


def _problem(notice: Notice) -> Problem:
    fault, _, remedy = notice.text.rpartition(". ")
    fault = (
        fault
        if notice.name == notice.id
        else fault.replace("It ", f"{notice.name} ", fault.startswith("It "))
    )
    return Problem(TABLE_OF[notice.kind], notice.id, "", f"{fault}.", remedy, warning=True)


def _assess(path: Path, network: Network, tables: Mapping[str, StudyTable]) -> States:
    # What is remembered hangs on the sector travel table, and goes when that is read again.
    memory = tables["sector_travel"].derived
    ledger = _ledger(path, memory)
    ends = {stage: sides(tables, stage) for stage in STAGES}
    equipped = frozenset(row.site for row in network.equipment)
    key = (
        ledger,
        tables["repair_travel"],
        [side.digest for pair in ends.values() for side in pair],
        network.settings.distance_unit,
        network.settings.detour_factor,
        equipped,
    )
    variants = memory.get("states", [])
    states = next((states for known, states in variants if known == key), None)
    if states is None:
        changes = {stage: _find_changes(stage, ends[stage], ledger) for stage in STAGES}
        stored: dict[str, Any] = {name: tables[name].travel for name, _, _ in TRAVEL_TABLES.values()}
        factor = cache(partial(_fit_unmoved, replace(network, **stored), ends, changes))
        states = {
            stage: StageTravel(
                stage,
                stored[TRAVEL_TABLES[stage][0]],
                ends[stage],
                changes[stage],
                ledger,
                network.settings.distance_unit,
                equipped,
                factor,
                partial(_straight_pairs, path, stage, tables[TRAVEL_TABLES[stage][0]].derived),
            )
            for stage in STAGES
        }
    others = [(known, other) for known, other in variants if other is not states and known[0] is ledger]
    memory["states"] = [(key, states), *others][:VARIANTS_KEPT]
    return states


def _ledger(path: Path, memory: dict[str, Any]) -> TravelMetadata:
    known_version, ledger = memory.get("ledger", (None, None))
    with geopackage.transaction(path) as db:
        version = read_version(db)
        if version != known_version:
            ledger = read_ledger(db)
            memory["ledger"] = version, ledger
    return ledger


def _find_changes(
    stage: Stage, ends: tuple[Places, Places], ledger: TravelMetadata
) -> tuple[Changes, Changes]:
    positions = ledger.positions[stage]
    return (
        find_changes(ends[0], SOURCE_KINDS[stage], positions),
        find_changes(ends[1], (TARGET_KIND[stage],), positions),
    )


def _fit_unmoved(
    network: Network,
    ends: Mapping[Stage, tuple[Places, Places]],
    changes: Mapping[Stage, tuple[Changes, Changes]],
) -> float:
    """The detour factor, fitted without the places whose stored distances are from somewhere else."""
    moved = {
        (side.kinds[index], side.ids[index])
        for stage in STAGES
        for side, change in zip(ends[stage], changes[stage])
        for index in change.moved.nonzero()[0]
        if network.travel(stage) is not None
    }
    unmoved: dict[str, Any] = {
        table: [place for place in network.places(kind) if (kind, place.id) not in moved]
        for kind, table in TABLE_OF.items()
    }
    return detour_factor(replace(network, **unmoved))


def _straight_pairs(path: Path, stage: Stage, memory: dict[str, Any]) -> list[tuple[Any, Any]]:
    """The stored estimates that the plugin made, as against those that the user supplied."""
    if "straight" not in memory:
        table, source, target = map(geopackage.quote, TRAVEL_TABLES[stage])
        query = f"SELECT {source}, {target} FROM {table} WHERE lower(trim(source)) = ?"  # nosec B608: quoted
        with geopackage.transaction(path) as db:
            rows = db.execute(query, (SOURCE_TEXTS[STRAIGHT],))
            memory["straight"] = [(parse_text(start), parse_text(end)) for start, end in rows]
    return memory["straight"]
