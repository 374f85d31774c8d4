"""From a study's inputs to the State that a scenario sets, and back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ...engine.inputs.decisions import DECISION_FIELDS, DECISION_SETTINGS
from ...engine.inputs.errors import raise_errors
from ...engine.inputs.network import SOURCE_KINDS, TABLE_OF, TARGET_KIND, Pin
from ...engine.inputs.schema import SETTINGS
from ...engine.scenarios.changes import Changes
from ...engine.scenarios.state import DEMAND_TABLES, FACILITY_TABLES, STATE_TABLES, State, Values, pin_of
from ...engine.scenarios.what_ifs import (
    TodayValues,
    corrections,
    read_today_values,
    today_values,
    todays_state,
    with_origins,
)
from ...engine.tables.headers import setting_key
from ...engine.tables.table import Table
from ...engine.tables.today import TODAY_FIELD, today_text
from ...engine.tables.values import parse_text
from ..geometry import point
from ..study.inputs import Inputs, StudyTable


@dataclass(frozen=True, eq=False)
class Today:
    """Today's data as it stands: the `state` that scenarios differ from, and the `record` that the study keeps."""

    record: State
    state: State

    @classmethod
    def of(cls, working: Inputs, record: State) -> Today:
        state = capture(working)
        # Of two rows with one id, there is no telling which has the facts.
        for name in FACILITY_TABLES:
            counts = Counter(working.tables[name].table.column("id"))
            rows = {id: row for id, row in state.facilities[name].items() if counts[id] == 1}
            state = replace(state, facilities=state.facilities | {name: rows})
        return cls(record, todays_state(record, state, _today_values(working)))

    @cached_property
    def corrections(self) -> Changes:
        """The edits to facts, since they were recorded, that could be kept as a what-if instead."""
        return corrections(self.record, self.state)


def capture(inputs: Inputs) -> State:
    tables = {name: inputs.tables[name].table for name in STATE_TABLES}
    state = State.of(tables, inputs.network.settings)
    own = {pin_of(record): record for record in state.pins}
    # The network's pins have their ends spelled as the ids that they mean.
    pins = [
        own.get(pin_of(record), record)
        for record in replace(state, pins=[]).with_pins(*inputs.network.pins).pins
    ]
    return with_origins(replace(state, pins=pins), _today_values(inputs))


def checked_state(inputs: Inputs) -> State:
    """The state of the inputs. Raises InputError for faults that a scenario could not hold as they are."""
    raise_errors(problem for problem in inputs.problems if problem.table in STATE_TABLES)
    return capture(inputs)


def apply_state(working: Inputs, today: State, state: State) -> Inputs:
    """The inputs that the layers would hold with this state loaded. A fault in a fact that it shares is its own too."""
    values = today_values(today, state)
    tables = {name: _facility_table(working, state, values[name], name) for name in FACILITY_TABLES}
    tables |= {
        name: _demand_table(working.tables[name], state.demands[name], values[name]) for name in DEMAND_TABLES
    }
    pins = [record for record in state.pins if _has_ends(pin_of(record), tables)]
    tables["pins"] = StudyTable.build(Table.from_records("pins", pins), [None] * len(pins))
    tables["settings"] = _settings_table(working, state, values["settings"])
    return working.with_tables(tables)


def faulty_settings(inputs: Inputs) -> dict[int, str]:
    """The key of each row of the settings table that has an error, by feature id."""
    table, faulty = (
        inputs.tables["settings"].table,
        {p.row for p in inputs.problems if p.table == "settings" and not p.warning},
    )
    return {fid: setting_key(key) for fid, key in zip(table.rows, table.column("key")) if fid in faulty}


def _today_values(inputs: Inputs) -> TodayValues:
    return read_today_values({name: table.table for name, table in inputs.tables.items()})


def _facility_table(working: Inputs, state: State, values: Mapping[str, Values], name: str) -> StudyTable:
    rows = [row | {TODAY_FIELD: today_text(values.get(id))} for id, row in state.facilities[name].items()]
    shapes = [
        None if None in (row.get("lon"), row.get("lat")) else point(row["lon"], row["lat"]) for row in rows
    ]
    table = StudyTable.build(Table.from_records(name, rows), shapes)
    shared = (
        problem
        for problem in working.tables[name].problems
        if problem.field not in DECISION_FIELDS
        and state.facilities[name].keys() >= {*problem.ids}
        and problem.field != "id"
    )
    return replace(table, problems=(*table.problems, *shared))


def _demand_table(base: StudyTable, demands: Mapping[str, float], values: Mapping[str, Values]) -> StudyTable:
    table = base.table
    ids, shown = table.column("id"), table.column("demand")
    columns = {
        "demand": [None if demand is None else demands.get(id, demand) for id, demand in zip(ids, shown)],
        TODAY_FIELD: [today_text(values.get(id)) for id in ids],
    }
    if all(column == table.column(name) for name, column in columns.items()):
        return base
    return replace(base, table=replace(table, columns=table.columns | columns))


def _settings_table(working: Inputs, state: State, values: Mapping[str, Values]) -> StudyTable:
    settings = state.settings | {"distance_unit": working.network.settings.distance_unit}
    rows = [
        {"key": key, "value": parse_text(value), TODAY_FIELD: today_text(values.get(key))}
        for key, value in settings.items()
        if key in SETTINGS
    ]
    facts = {fid for fid, key in faulty_settings(working).items() if key not in DECISION_SETTINGS}
    shared = tuple(p for p in working.problems if p.table == "settings" and p.row in facts)
    return replace(StudyTable.build(Table.from_records("settings", rows)), problems=shared)


def _has_ends(pin: Pin, tables: Mapping[str, StudyTable]) -> bool:
    """A pin lapses when its sector or site is no longer in the study."""
    has_source = any(pin.source in tables[TABLE_OF[kind]].index_of for kind in SOURCE_KINDS[pin.stage])
    return has_source and pin.target in tables[TABLE_OF[TARGET_KIND[pin.stage]]].index_of
