"""Clean tables to a network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..checks.faults import check_doubts, check_network, check_size
from ..inputs.errors import InputError, Problem, raise_errors
from ..inputs.network import (
    ESTIMATED,
    FROM_ROADS,
    FROM_TABLE,
    LINK_MEASURES,
    STAGES,
    Equipment,
    EquipmentType,
    Facility,
    Network,
    OtherSite,
    Pin,
    Sector,
    ServiceClass,
    Settings,
    Stage,
    Travel,
)
from ..inputs.schema import MOST_PAIRS, SETTINGS, TABLES, TRAVEL_TABLES
from ..text.numbers import number
from ..text.wording import counted
from .clean import MOST_PROBLEMS_PER_COLUMN, check_references, clean_table, match_references, row_problem
from .coded import CodedColumn
from .headers import distance_labels, setting_key, squash
from .lookalikes import setting_like
from .numerals import groups_thousands
from .positions import Locator, fill_positions
from .table import Table
from .today import TODAY_FIELD, paid_units, parse_today
from .values import BadValue, parse_value

ROW_TYPES: dict[str, Any] = {
    "repair_facilities": Facility,
    "garages": Facility,
    "other_sites": OtherSite,
    "sectors": Sector,
    "service_classes": ServiceClass,
    "equipment": Equipment,
    "equipment_types": EquipmentType,
}
# The values of a travel row's `source` that mean something.
STRAIGHT_LINE = "straight line"
ORIGIN_OF_SOURCE = {"roads": FROM_ROADS, STRAIGHT_LINE: ESTIMATED, "estimated": ESTIMATED}


@dataclass(frozen=True)
class CheckedTables:
    """The network is only fit to solve if every problem is a warning."""

    tables: dict[str, Table]
    network: Network
    problems: list[Problem]


def check_tables(raw: Mapping[str, Table], locate: Locator | None = None) -> CheckedTables:
    """Clean a whole set of raw tables, build its network, and list all that is wrong with it."""
    if too_large := list(check_size({name: len(table) for name, table in raw.items()})):
        raise InputError(too_large)
    problems = [problem for table in raw.values() for problem in table.problems]
    tables = {name: clean_table(table, problems) for name, table in raw.items()}
    # Without its keys a table would only bury this fault under many more.
    if any(len(raw[name]) and set(TABLES[name].key) - raw[name].columns.keys() for name in raw):
        raise_errors(problems)
    match_references(tables)
    if "settings" in tables:
        keys = tables["settings"].columns["key"]
        labels = distance_labels(build_part(tables["settings"], []).distance_unit)
        keys[:] = [labels.get(squash(key or ""), key) for key in keys]
    problems += check_references(tables)
    parts: dict[str, Any] = {}
    for name, table in tables.items():
        if TABLES[name].located:
            fill_positions(table, problems, locate)
        parts[name] = build_part(table, problems)
    network = Network(**parts)
    return CheckedTables(tables, network, [*problems, *check_network(network), *check_doubts(network)])


def build_part(table: Table, problems: list[Problem]) -> Any:
    """What one clean table gives the field of Network that has its name."""
    for stage in STAGES:
        if table.name == TRAVEL_TABLES[stage][0]:
            return _build_travel(table, stage, problems)
    if table.name == "settings":
        return Settings(**dict(_read_settings(table, problems)))
    if table.name == "pins":
        rows = zip(*(table.columns[name] for name in ("stage", "from", "to", "rule")))
        return tuple(dict.fromkeys(Pin(*row) for row in rows if None not in row))
    return _build_rows(table)


def _build_rows(table: Table) -> tuple[Any, ...]:
    schema, row_type = TABLES[table.name], ROW_TYPES[table.name]
    columns, column_of = [], {column.attribute: column for column in schema.columns}
    for field in fields(row_type):
        column = column_of.get(field.name)
        values = table.column(column.name if column else field.name)
        if field.name == "paid_room":
            values = list(
                map(paid_units, map(parse_today, table.column(TODAY_FIELD)), table.column("expand_cost"))
            )
        elif column is None and field.name not in ("lon", "lat"):
            # A garage's field, which a repair facility lacks. A column of that name is the user's own.
            values = [None] * len(table)
        # An empty required number has been reported; 0 lets the other checks go on.
        own = column and (0.0 if column.required and column.type == "number" else column.default)
        default = own if column else field.default
        columns.append(
            values if default is None else [default if value is None else value for value in values]
        )
    keys = zip(*(table.columns[name] for name in schema.key))
    return tuple(row_type(*row) for row, key in zip(zip(*columns), keys) if None not in key)


def _read_settings(table: Table, problems: list[Problem]) -> Iterator[tuple[str, Any]]:
    last = {setting_key(key): index for index, key in enumerate(table.columns["key"])}
    grouped = groups_thousands(table.columns["value"], table.decimal)
    for index, (key, text) in enumerate(zip(table.columns["key"], table.columns["value"])):
        name = setting_key(key)
        if name not in SETTINGS:
            # An upgrade gives this ending to a row of the user's own whose key became one of ours.
            if key is not None and not key.endswith("_own"):
                meant = setting_like(key)
                fault = f"There is no setting “{key}”, so it has no effect."
                remedy = (
                    f"Did you mean {meant}?"
                    if meant
                    else "Use a key from the manual's Tables page, or delete the row."
                )
                problems.append(row_problem(table, index, "key", fault, remedy, warning=True))
            continue
        if last[name] != index:
            # One row by a setting's label and one by its key did not always clash, so that must still solve.
            is_twin = squash(key) == squash(table.columns["key"][last[name]])
            fault = (
                "This row is a duplicate." if is_twin else f"A later row sets {name}, so this has no effect."
            )
            problems.append(row_problem(table, index, "key", fault, "Delete one of them.", not is_twin))
            continue
        try:
            value = parse_value(text, SETTINGS[name], table.decimal, grouped)
        except BadValue as bad:
            problems.append(row_problem(table, index, "value", *bad.args))
            continue
        if value is not None:
            yield name, value


def _build_travel(table: Table, stage: Stage, problems: list[Problem]) -> Travel | None:
    if not len(table):
        return None
    _, source_column, target_column = TRAVEL_TABLES[stage]
    sources, rows = _encode(table.columns[source_column])
    targets, columns = _encode(table.columns[target_column])
    shape = (len(sources), len(targets))
    if shape[0] * shape[1] > MOST_PAIRS:
        fault = f"Its ids make {number(shape[0] * shape[1])} pairs, and the limit is {number(MOST_PAIRS)}."
        raise InputError(
            [Problem(table.name, "", "", fault, "Check that its id columns are the right ones.")]
        )
    matrices: dict[str, Any] = {}
    known, differs = np.zeros(len(table), bool), np.zeros(len(table), bool)
    for name in (column.name for column in TABLES[table.name].columns if column.type == "number"):
        values = np.asarray(table.columns[name], dtype=float)
        present = ~np.isnan(values)
        if present.any():
            matrix = matrices[name] = np.full(shape, np.nan)
            matrix[rows[present], columns[present]] = values[present]
            differs |= present & (matrix[rows, columns] != values)
            known |= present & (name in LINK_MEASURES)
    for index in np.flatnonzero(differs)[:MOST_PROBLEMS_PER_COLUMN]:
        fault = "This pair is a duplicate: a later row gives it other travel."
        problems.append(row_problem(table, int(index), source_column, fault, "Delete one of the rows."))
    blank = np.flatnonzero(~known)
    if known.any() and len(blank):
        fault = f"There is no distance, time or cost in {counted(len(blank), 'row')}, so no link."
        remedy = "Fill in any that should be a link."
        problems.append(row_problem(table, int(blank[0]), "distance", fault, remedy, warning=True))
    if not known.any():
        remedy = "Fill in one of these columns, or remove the table to have travel estimated."
        problems.append(Problem(table.name, "", "distance", "No row has a distance, time or cost.", remedy))
    made = CodedColumn.of(table.columns["source"])
    words = [(text or "").lower() for text in made.texts]
    origins = np.array([ORIGIN_OF_SOURCE.get(word, FROM_TABLE) for word in words], np.uint8)
    for name, marks in (("origin", origins), ("straight", np.array(words, object) == STRAIGHT_LINE)):
        if marks.any():
            matrices[name] = np.zeros(shape, marks.dtype)
            matrices[name][rows, columns] = marks[made.codes]
    return Travel(sources, targets, **matrices)


def _encode(ids: list[str | None]) -> tuple[tuple[str, ...], np.ndarray]:
    """The distinct ids, and each row's position among them."""
    coded = CodedColumn.of(ids)
    return tuple(id or "" for id in coded.texts), coded.codes
