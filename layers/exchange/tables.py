"""A study to and from the table layout: a folder of CSV files, or one workbook."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ...engine.inputs.errors import PlannerError, Problem
from ...engine.inputs.network import (
    ESTIMATED,
    FACILITY_KINDS,
    FROM_ROADS,
    FROM_TABLE,
    MEASURES,
    SOURCE_KINDS,
    TABLE_OF,
    TARGET_KIND,
    Network,
    Stage,
)
from ...engine.inputs.schema import TABLES, TRAVEL_TABLES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.tables.build import ORIGIN_OF_SOURCE, check_tables
from ...engine.tables.files import TEXT_SUFFIXES, read_folder
from ...engine.tables.headers import known_columns
from ...engine.tables.table import Table
from ...engine.tables.today import TODAY_FIELD
from ...engine.tables.values import IdMatcher, parse_text
from ...engine.tables.writing import cell_text, write_folder
from ...engine.text.wording import counted
from ..geometry import POINT, anchor, tidy
from ..store.source_files import WORKBOOK_SUFFIXES
from ..study.inputs import Inputs
from ..study.snapshot import Snapshot
from .creation import RESERVED_NAMES, check_study_path, create_study
from .workbooks import read_workbook, write_workbook

_SOURCE_OF_ORIGIN = {FROM_TABLE: None, FROM_ROADS: "roads", ESTIMATED: "straight line"}
_STAGE_OF = {name: stage for stage, (name, _, _) in TRAVEL_TABLES.items()}


def read_source(source: Path, monitor: Monitor = UNWATCHED) -> dict[str, Table]:
    """The raw tables of a workbook, of a folder, or of the folder that a CSV file is in."""
    if not source.exists():
        raise PlannerError(f"There is nothing at {source}. Choose a folder of CSV files, or a workbook.")
    if source.is_dir():
        return read_folder(source, monitor)
    if source.suffix.lower() in TEXT_SUFFIXES:
        return read_folder(source.parent, monitor)
    if source.suffix.lower() in WORKBOOK_SUFFIXES:
        return read_workbook(source, monitor)
    raise PlannerError(f"{source} is neither a folder of CSV files nor a workbook. Choose one of those.")


def import_study(source: Path, output: Path, monitor: Monitor = UNWATCHED) -> list[Problem]:
    """Make a study of the tables, and return the warnings. Raises InputError with every fault."""
    check_study_path(output)
    raw = read_source(source, monitor.part(0.0, 0.4))
    in_workbook = source.suffix.lower() in WORKBOOK_SUFFIXES
    checked = check_tables(
        {name: _type_own_columns(table, in_workbook) for name, table in raw.items()}, _locate
    )
    create_study(output, checked, monitor=monitor.part(0.6, 1.0))
    return [*checked.problems, *_years_taken_as_past(checked.network)]


def _years_taken_as_past(network: Network) -> Iterator[Problem]:
    fault = "The imported rows are today's facilities, so this change counts as made already."
    remedy = "Import the facility as it stands today, then make the change in the study."
    for kind in FACILITY_KINDS:
        for place in network.places(kind):
            if place.change_year:
                yield Problem(TABLE_OF[kind], place.id, "change_year", fault, remedy, warning=True)


def export_study(snapshot: Snapshot, target: Path, monitor: Monitor = UNWATCHED) -> list[Problem]:
    """Write the inputs as they stand, and return a warning for each table that had rows left out."""
    inputs = snapshot.read(monitor)
    warnings: list[Problem] = []

    def tables() -> Iterator[Table]:
        for done, name in enumerate(TABLES):
            monitor.step(done / len(TABLES))
            table = export_table(snapshot, inputs, name, warnings, monitor)
            if len(table) or table.columns.keys() - known_columns(name):
                yield table

    write = write_workbook if target.suffix.lower() == ".xlsx" else write_folder
    write(target, tables(), monitor)
    return warnings


def export_table(
    snapshot: Snapshot, inputs: Inputs, name: str, warnings: list[Problem], monitor: Monitor = UNWATCHED
) -> Table:
    """One table as the exchange format has it."""
    table, geometries = snapshot.table(name, monitor)
    columns = {_own_name(column): values for column, values in table.columns.items() if column != TODAY_FIELD}
    for column in TABLES[name].columns:
        if column.type == "flag" and column.name in columns:
            columns[column.name] = [bool(v) if v in (0, 1) else v for v in columns[column.name]]
    if TABLES[name].located:
        columns = {key: values for key, values in columns.items() if key != "wkt"} | _positions(geometries)
    table = replace(table, columns=columns)
    kept = [index for index, known in enumerate(_names_known_places(table, inputs.network)) if known]
    if len(kept) < len(table):
        fault = f"Left out: {counted(len(table) - len(kept), 'row')} of deleted places or other scenarios."
        warnings.append(Problem(name, "", "", fault, "The study itself is unchanged.", warning=True))
        table = table.take(kept)
    return _with_travel_in_use(table, inputs.network, _STAGE_OF[name]) if name in _STAGE_OF else table


def _locate(wkt: str) -> tuple[float, float] | None:
    at = anchor(tidy(QgsGeometry.fromWkt(wkt)))
    return None if at is None else (at.x(), at.y())


def _type_own_columns(table: Table, in_workbook: bool) -> Table:
    """The user's own columns become numbers where that changes no cell's spelling."""

    def is_plain(text: str, number: float) -> bool:
        stored = (repr(number), f"{number:.17g}") if in_workbook else ()
        return math.isfinite(number) and text in (cell_text(number), *stored)

    columns = dict(table.columns)
    for name in columns.keys() - known_columns(table.name):
        with suppress(ValueError):
            numbers = {text: float(text) for text in set(columns[name]) - {None}}
            if all(map(is_plain, numbers, numbers.values())):
                columns[name] = list(map(numbers.get, columns[name]))
    return replace(table, columns=columns)


def _own_name(column: str) -> str:
    return column[:-1] if column.endswith("_") and column[:-1].lower() in RESERVED_NAMES else column


def _positions(geometries: Sequence[QgsGeometry | None]) -> dict[str, list[Any]]:
    anchors = list(map(anchor, geometries))
    columns: dict[str, list[Any]] = {
        "lon": [None if at is None else at.x() for at in anchors],
        "lat": [None if at is None else at.y() for at in anchors],
    }
    if any(shape and (shape.type() != POINT or shape.constGet().nCoordinates() > 1) for shape in geometries):
        columns["wkt"] = [shape and _exact_wkt(shape) for shape in geometries]
    return columns


def _exact_wkt(shape: QgsGeometry) -> str:
    return re.sub(r"-?\d+\.\d+", lambda number: cell_text(float(number[0])), shape.asWkt(25)).upper()


def _names_known_places(table: Table, network: Network) -> Iterator[bool]:
    def ids(*kinds: Any) -> IdMatcher:
        return IdMatcher(place.id for kind in kinds for place in network.places(kind))

    def known(column: str, matcher: IdMatcher) -> list[bool]:
        found = {value: matcher.match(parse_text(value)) is not None for value in set(table.column(column))}
        return [found[value] for value in table.column(column)]

    def linked(stage: Stage, source: str, target: str) -> list[bool]:
        ends = known(source, ids(*SOURCE_KINDS[stage])), known(target, ids(TARGET_KIND[stage]))
        return [start and end for start, end in zip(*ends)]

    if table.name in _STAGE_OF:
        stage = _STAGE_OF[table.name]
        yield from linked(stage, *TRAVEL_TABLES[stage][1:])
    elif table.name == "pins":
        by_stage = {str(stage): linked(stage, "from", "to") for stage in TRAVEL_TABLES}
        stages = ((parse_text(stage) or "").lower() for stage in table.column("stage"))
        yield from (stage not in by_stage or by_stage[stage][index] for index, stage in enumerate(stages))
    elif table.name == "equipment":
        yield from known("site", ids("garage", "site"))
    else:
        yield from [True] * len(table)


def _with_travel_in_use(table: Table, network: Network, stage: Stage) -> Table:
    """The stored rows, changed and added to wherever a solve would use other travel."""
    travel = network.travel(stage)
    if travel is None:
        return table
    _, source_column, target_column = TRAVEL_TABLES[stage]
    matrices, origins, unwritten = travel.measures, travel.origins, travel.linked.copy()
    unwritten[[network.source_kind(stage, id) is None for id in travel.sources], :] = False
    unwritten[:, [network.find(TARGET_KIND[stage], id) is None for id in travel.targets]] = False
    rows, columns = (
        _indexes(table.column(column), ids)
        for column, ids in ((source_column, travel.sources), (target_column, travel.targets))
    )
    used = np.flatnonzero((rows >= 0) & (columns >= 0))
    table, rows, columns = table.take(used.tolist()), rows[used], columns[used]
    unwritten[rows, columns] = False
    new_rows, new_columns = np.nonzero(unwritten)
    measures = [name for name in MEASURES if TABLES[table.name].column(name)]
    names = dict.fromkeys((*table.columns, "source", *measures))
    values = {name: table.column(name) + [None] * len(new_rows) for name in names}
    rows, columns = np.concatenate([rows, new_rows]), np.concatenate([columns, new_columns])
    values[source_column] = [travel.sources[row] for row in rows.tolist()]
    values[target_column] = [travel.targets[column] for column in columns.tolist()]
    for name in measures:
        numbers = matrices[name][rows, columns].tolist() if name in matrices else [np.nan] * len(rows)
        # Text that is not a number stays, so that it can be corrected in the file.
        values[name] = [
            number if number == number else stored if isinstance(stored, str) else None
            for number, stored in zip(numbers, values[name])
        ]
    values["source"] = [
        text
        if ORIGIN_OF_SOURCE.get((text or "").lower(), FROM_TABLE) == origin
        else _SOURCE_OF_ORIGIN[origin]
        for text, origin in zip(values["source"], origins[rows, columns].tolist())
    ]
    return Table(table.name, values, range(len(rows)))


def _indexes(values: Sequence[Any], ids: Sequence[str]) -> np.ndarray:
    position = {id: index for index, id in enumerate(ids)}
    found = {value: position.get(parse_text(value) or "", -1) for value in set(values)}
    return np.array([found[value] for value in values], np.intp)
