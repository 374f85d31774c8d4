"""A study's tables as the engine's network, with the geometry and feature id of each place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle

from ...engine.checks.faults import check_doubts, check_network, check_pins_to_closed
from ...engine.inputs.errors import Problem, raise_errors
from ...engine.inputs.network import TABLE_OF, TARGET_KIND, Kind, Network, Pin, Travel
from ...engine.inputs.schema import TABLES
from ...engine.results.result import Result
from ...engine.tables.build import build_part
from ...engine.tables.clean import clean_table, match_references, row_problem
from ...engine.tables.positions import fill_positions
from ...engine.tables.table import Table
from ...engine.tables.values import parse_text
from ...engine.travel.places import Places
from ...engine.travel.study import StudyTravel
from ..geometry import anchor, extent_of, line_between, size_of
from ..travel.metadata import TravelCache
from ..travel.writing import TRAVEL_NAMES

_KIND_OF = {table: kind for kind, table in TABLE_OF.items()}
_NO_PLACES = Places((), (), (), (), np.empty((0, 3)))


@dataclass(frozen=True, eq=False)
class StudyTable:
    """One clean table, never changed. Of a travel table only `travel` is kept, and `table` has no rows.

    A table of places has `places`. A copy with other demands shares that object, so whoever derives something
    costly from the shapes keeps it in a WeakKeyDictionary under `places`.
    """

    table: Table
    geometries: Sequence[QgsGeometry | None]
    problems: tuple[Problem, ...]
    travel: Travel | None = None
    places: Places = _NO_PLACES

    @classmethod
    def build(cls, raw: Table, geometries: Sequence[QgsGeometry | None] = ()) -> StudyTable:
        problems = list(raw.problems)
        if raw.name == "pins":
            raw, geometries = _finished_pins(raw, geometries, problems)
        if TABLES[raw.name].located:
            anchors = list(map(anchor, geometries))
            positions = {
                "lon": [None if at is None else at.x() for at in anchors],
                "lat": [None if at is None else at.y() for at in anchors],
            }
            columns = {name: values for name, values in raw.columns.items() if name != "wkt"}
            raw = replace(raw, columns=columns | positions)
        table = clean_table(raw, problems)
        if TABLES[raw.name].located:
            fill_positions(table, problems)
            return cls(table, geometries, tuple(problems), places=_places(table, geometries))
        return cls(table, geometries, tuple(problems))

    @classmethod
    def of_travel(cls, name: str, travel: Travel | None, problems: Sequence[Problem]) -> StudyTable:
        if travel is not None:
            _ = travel.digest
        return cls(clean_table(Table(name, {}, ()), []), (), tuple(problems), travel)

    @cached_property
    def index_of(self) -> dict[str, int]:
        """The position of each row, by its id."""
        return {id: index for index, id in enumerate(self.table.column(TABLES[self.table.name].key[0]))}

    @cached_property
    def part(self) -> tuple[Any, list[Problem]]:
        """What the table gives the Network, and the problems found in making that."""
        problems: list[Problem] = []
        return build_part(self.table, problems), problems


@dataclass(frozen=True, eq=False)
class Inputs:
    """What a snapshot read. The network is there even when `problems` has errors, for display only."""

    path: Path
    tables: Mapping[str, StudyTable]
    network: Network
    travel: StudyTravel
    problems: tuple[Problem, ...]
    pin_fids: Mapping[Pin, Sequence[int]]
    travel_cache: TravelCache

    @classmethod
    def assemble(cls, path: Path, tables: Mapping[str, StudyTable], travel_cache: TravelCache) -> Inputs:
        problems = [problem for table in tables.values() for problem in table.problems]
        matched = {name: _copy(table.table) for name, table in tables.items()}
        match_references(matched)
        parts = {name: _part(table, matched[name], problems) for name, table in tables.items()}
        places = {kind: tables[name].places for kind, name in TABLE_OF.items()}
        travel = travel_cache.travel(path, Network(**parts), places)
        network = travel.network
        problems += [*check_network(network), *travel.problems, *check_doubts(network)]
        pins = matched["pins"]
        pin_fids: dict[Pin, list[int]] = {}
        for fid, *values in zip(pins.rows, *map(pins.column, ("stage", "from", "to", "rule"))):
            if None not in values:
                pin_fids.setdefault(Pin(*values), []).append(fid)
        return cls(path, tables, network, travel, tuple(problems), pin_fids, travel_cache)

    def with_tables(self, tables: Mapping[str, StudyTable]) -> Inputs:
        """The same study with some tables replaced, as a scenario has them."""
        return Inputs.assemble(self.path, {**self.tables, **tables}, self.travel_cache)

    @cached_property
    def solve_problems(self) -> tuple[Problem, ...]:
        """`problems`, and those that matter only when facilities stay open or closed as they are."""
        return (*self.problems, *check_pins_to_closed(self.network))

    def solvable(self) -> Network:
        """The network for an ordinary solve. Raises InputError if there is anything that stops one."""
        raise_errors(self.solve_problems)
        return self.network

    def is_solved_by(self, result: Result | None) -> bool:
        """Whether a result is up to date. None is while there is an error, which the network does not show."""
        sound = all(problem.warning for problem in self.problems)
        return result is not None and sound and result.fingerprint == self.network.fingerprint

    def same_as(self, other: Inputs) -> bool:
        """Whether an answer that was found for one holds for the other."""
        return self.network.full_fingerprint == other.network.full_fingerprint

    def fid(self, kind: Kind, id: str) -> int | None:
        table = self.tables[TABLE_OF[kind]]
        return table.table.rows[table.index_of[id]] if id in table.index_of else None

    def geometry(self, kind: Kind, id: str) -> QgsGeometry | None:
        table = self.tables[TABLE_OF[kind]]
        return table.geometries[table.index_of[id]] if id in table.index_of else None

    def position(self, kind: Kind | None, id: str) -> QgsPointXY | None:
        place = kind and self.network.find(kind, id)
        return None if not place or place.lon is None else QgsPointXY(place.lon, place.lat)

    def point(self, kind: Kind, id: str) -> QgsGeometry | None:
        at = self.position(kind, id)
        return None if at is None else QgsGeometry.fromPointXY(at)

    def pin_line(self, pin: Pin) -> QgsGeometry | None:
        start = self.position(self.network.source_kind(pin.stage, pin.source), pin.source)
        return line_between(start, self.position(TARGET_KIND[pin.stage], pin.target))

    @cached_property
    def extent(self) -> QgsRectangle | None:
        """Around all the places, in longitude and latitude."""
        return extent_of(shape for name in TABLE_OF.values() for shape in self.tables[name].geometries)


def _copy(table: Table) -> Table:
    return replace(table, columns={name: list(values) for name, values in table.columns.items()})


def _part(table: StudyTable, matched: Table, problems: list[Problem]) -> Any:
    if matched.name in TRAVEL_NAMES:
        return table.travel
    if matched.columns != table.table.columns:
        return build_part(matched, problems)
    part, found = table.part
    problems += found
    return part


def _finished_pins(
    pins: Table, lines: Sequence[QgsGeometry | None], problems: list[Problem]
) -> tuple[Table, Sequence[QgsGeometry | None]]:
    """A row that the user has only begun to fill in is no error, and no pin either."""
    if not {"from", "to"} <= pins.columns.keys():
        return pins, lines
    kept = []
    for index, ends in enumerate(zip(pins.columns["from"], pins.columns["to"])):
        empty = [name for name, end in zip(("from", "to"), ends) if parse_text(end) is None]
        if empty:
            fault, remedy = (
                "This pin is not finished, so it has no effect.",
                "Choose both of its ends, or delete it.",
            )
            problems.append(row_problem(pins, index, empty[0], fault, remedy, warning=True))
        else:
            kept.append(index)
    return pins.take(kept), [lines[index] for index in kept] if lines else lines


def _places(table: Table, geometries: Sequence[QgsGeometry | None]) -> Places:
    ids, names, lons, lats = map(table.column, ("id", "name", "lon", "lat"))
    rows = list({id: row for row, id in enumerate(ids) if id is not None}.values())
    return Places(
        [_KIND_OF[table.name]] * len(rows),
        [ids[row] for row in rows],
        [names[row] or ids[row] for row in rows],
        [geometries[row] for row in rows],
        np.array([(lons[row], lats[row], size_of(geometries[row])) for row in rows], float).reshape(-1, 3),
    )
