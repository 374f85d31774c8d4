"""Making a scenario's state that of the study's layers, through their edit buffers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace

from qgis.core import QgsGeometry, QgsVectorLayer

from ...engine.checks.assumed import own_capacity
from ...engine.inputs.decisions import DECISION_SETTINGS
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import FACILITY_KINDS, FacilityKind
from ...engine.scenarios.changes import Changes
from ...engine.scenarios.state import DEMAND_TABLES, FACILITY_TABLES, pin_of, value_of
from ...engine.scenarios.what_ifs import before_corrections
from ...engine.tables.headers import setting_key
from ...engine.tables.today import TODAY_FIELD
from ..store.format import Record
from ..store.settings import setting_text
from ..study.edits import add_feature, change_feature, change_places, undo_step
from ..study.inputs import Inputs, StudyTable
from ..study.study import Study
from .state import apply_state, checked_state, faulty_settings
from .store import drop_inherited, list_scenarios, read_today, record_today, set_working_name, working_name

_POSITION = ("lon", "lat")


@dataclass
class TableEdits:
    """Edits to one table, by feature id."""

    changed: dict[int, Record] = field(default_factory=dict)
    moved: dict[int, QgsGeometry | None] = field(default_factory=dict)
    added: list[tuple[Record, QgsGeometry | None]] = field(default_factory=list)
    deleted: list[int] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.changed or self.moved or self.added or self.deleted)


def edits_between(working: Inputs, wanted: Inputs) -> dict[str, TableEdits]:
    """The edits, by table, that turn the working inputs into a scenario's. Empty if they are the same."""
    edits = {name: _facility_edits(working.tables[name], wanted.tables[name]) for name in FACILITY_TABLES}
    edits |= {name: _demand_edits(working.tables[name], wanted.tables[name]) for name in DEMAND_TABLES}
    edits |= {"pins": _pin_edits(working, wanted), "settings": _setting_edits(working, wanted)}
    return {name: table for name, table in edits.items() if table}


def load_scenario(study: Study, working: Inputs, wanted: Inputs, name: str) -> None:
    """Each layer that changes gets one undo step. If any edit fails, all are taken back."""
    today = read_today(working)
    # A facility that leaves the layers takes its facts with it, so the record must have the latest.
    # It must also have every candidate, or one that this scenario opens would seem to be its own.
    leaving = {
        table: rows
        | {
            id: row
            for id, row in today.state.facilities[table].items()
            if id not in wanted.tables[table].index_of or id not in rows
        }
        for table, rows in today.record.facilities.items()
    }
    with _edited(study, working, wanted, f"Load {name}"):
        if leaving != today.record.facilities:
            record_today(study.path, replace(today.record, facilities=leaving))
        set_working_name(study.path, name)


def keep_as_what_if(study: Study, working: Inputs) -> None:
    """Make the latest edits to facts belong to the working scenario alone. Today's go back to what they were."""
    today, state = read_today(working), checked_state(working)
    before = before_corrections(today.record, today.state)
    if (percent := today.corrections.demand_percent) != 100 and state.demand_percent == 100:
        state = replace(state, demands=before.with_demand(percent).demands, demand_percent=percent)
    with _edited(study, working, apply_state(working, before, state), "Keep as a what-if"):
        record_today(study.path, before)


def set_as_today(study: Study, working: Inputs) -> None:
    """Make all that the layers hold today's, what-ifs included."""
    state = replace(checked_state(working), demand_percent=100.0, expansions={})
    # A candidate that is open today has been built.
    built = {
        table: {
            id: row if row.get("open") is False else row | {"candidate": False} for id, row in rows.items()
        }
        for table, rows in state.facilities.items()
    }
    state = replace(state, facilities=built)
    with _edited(study, working, apply_state(working, state, state), "Set as today's"):
        record_today(study.path, state, afresh=True)


def set_todays_capacities(
    study: Study, working: Inputs, capacities: Mapping[tuple[FacilityKind, str], float | None]
) -> None:
    """Correct what facilities hold today. The layers follow, except where they have a capacity of their own."""
    state = read_today(working).state
    today = apply_state(working, state, state).network
    for kind in FACILITY_KINDS:
        following = {}
        for old in today.places(kind):
            if (kind, old.id) in capacities:
                capacity, own = capacities[kind, old.id], working.network.find(kind, old.id)
                state = state.with_facility(kind, old.id, **own_capacity(old, capacity))
                if own is not None and own.capacity == old.capacity:
                    following[old.id] = own_capacity(own, capacity)
        if following:
            change_places(study, working, kind, following, "Set today's capacities")
    record_today(study.path, state)


def follow_today(study: Study, working: Inputs) -> None:
    """Drop the copies of facts that scenarios inherited from format 1, in the layers too if they hold one."""
    today, name = read_today(working).state, working_name(study.path)
    inherited = any(
        s.name == name and s.changes.inherited for s in list_scenarios(study.path) if s.state_json
    )
    own = Changes.between(today, checked_state(working)).decisions() if inherited else None
    wanted = working if own is None else apply_state(working, today, own.applied_to(today))
    with _edited(study, working, wanted, "Use today's data"):
        drop_inherited(study.path)


@contextmanager
def _edited(study: Study, working: Inputs, wanted: Inputs, text: str) -> Iterator[None]:
    with ExitStack() as steps:
        for table, edits in edits_between(working, wanted).items():
            _apply(steps.enter_context(undo_step(study, table, text)), edits)
        yield


def _facility_edits(working: StudyTable, wanted: StudyTable) -> TableEdits:
    edits = TableEdits()
    missing = {row["id"]: (row, shape) for row, shape in zip(wanted.table.records(), wanted.geometries)}
    for fid, present in zip(working.table.rows, working.table.records()):
        if present["id"] not in missing:
            edits.deleted.append(fid)
            continue
        row, shape = missing.pop(present["id"])
        if values := _differing(present, row, present.keys() - _POSITION):
            edits.changed[fid] = values
        if _differing(present, row, _POSITION):
            edits.moved[fid] = shape
    edits.added = [(row | {"open": row["open"] is not False}, shape) for row, shape in missing.values()]
    return edits


def _differing(present: Record, wanted: Record, names: Iterable[str]) -> Record:
    """The wanted values that differ. An empty field is the same as its default."""
    return {
        n: value_of(wanted, n) for n in names if n in wanted and value_of(wanted, n) != value_of(present, n)
    }


def _demand_edits(working: StudyTable, wanted: StudyTable) -> TableEdits:
    edits = TableEdits()
    for name in ("demand", TODAY_FIELD):
        for fid, old, new in zip(working.table.rows, working.table.column(name), wanted.table.column(name)):
            if new != old:
                edits.changed.setdefault(fid, {})[name] = new
    return edits


def _pin_edits(working: Inputs, wanted: Inputs) -> TableEdits:
    edits, table = TableEdits(), working.tables["pins"].table
    present = dict(zip(table.rows, table.records()))
    for row in wanted.tables["pins"].table.records():
        fids = working.pin_fids.get(pin_of(row), ())
        if not fids:
            edits.added.append((row, wanted.pin_line(pin_of(row))))
        for fid in fids:
            present.pop(fid, None)
    edits.deleted = list(present)
    return edits


def _setting_edits(working: Inputs, wanted: Inputs) -> TableEdits:
    """A faulty decision goes. A faulty fact stays, for the planner to put right."""
    table, present = working.tables["settings"].table, vars(working.network.settings)
    edits = TableEdits(
        deleted=[fid for fid, key in faulty_settings(working).items() if key in DECISION_SETTINGS]
    )
    fids = {
        setting_key(key): fid for key, fid in zip(table.column("key"), table.rows) if fid not in edits.deleted
    }
    old, new = (
        dict(zip(map(setting_key, rows.column("key")), rows.column(TODAY_FIELD)))
        for rows in (table, wanted.tables["settings"].table)
    )
    for key, value in vars(wanted.network.settings).items():
        values = {} if value == present[key] else {"value": setting_text(value)}
        values |= {} if old.get(key) == new.get(key) else {TODAY_FIELD: new.get(key)}
        if values and key in fids:
            edits.changed[fids[key]] = values
        elif values:
            edits.added.append(({"key": key} | values, None))
    return edits


def _apply(layer: QgsVectorLayer, edits: TableEdits) -> None:
    for fid, values in edits.changed.items():
        change_feature(layer, fid, values)
    done = [layer.changeGeometry(fid, shape or QgsGeometry()) for fid, shape in edits.moved.items()]
    if not all([*done, *map(layer.deleteFeature, edits.deleted)]):
        raise PlannerError(
            f"QGIS refused an edit to “{layer.name()}”. Clear any filter on it and load again."
        )
    names = set(layer.fields().names())
    for values, shape in edits.added:
        add_feature(layer, {name: value for name, value in values.items() if name in names}, shape)
