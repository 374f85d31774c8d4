"""Making a scenario's state that of the study's layers, through their edit buffers."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field

from qgis.core import QgsGeometry, QgsVectorLayer

from ...engine.errors import PlannerError
from ...engine.schema import TABLES
from ..store.format import Record
from ..store.settings import setting_text
from ..study.edits import add_feature, change_feature, undo_step
from ..study.inputs import Inputs, StudyTable
from ..study.study import Study
from .state import DEMAND_TABLES, FACILITY_TABLES, pin_of
from .store import set_working_name

_POSITION = ("lon", "lat")
_DEFAULTS = {column.name: column.default for column in TABLES["garages"].columns}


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
    with ExitStack() as steps:
        for table, edits in edits_between(working, wanted).items():
            _apply(steps.enter_context(undo_step(study, table, f"Load {name}")), edits)
        set_working_name(study.path, name)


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

    def meant(row: Record, name: str) -> object:
        return _DEFAULTS.get(name) if row[name] is None else row[name]

    return {n: meant(wanted, n) for n in names if n in wanted and meant(wanted, n) != meant(present, n)}


def _demand_edits(working: StudyTable, wanted: StudyTable) -> TableEdits:
    rows = zip(working.table.rows, working.table.column("demand"), wanted.table.column("demand"))
    return TableEdits({fid: {"demand": new} for fid, old, new in rows if new != old})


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
    table, present = working.tables["settings"].table, vars(working.network.settings)
    faulty = {p.row for p in working.problems if p.table == "settings" and not p.warning}
    keys = [(key or "").lower().replace(" ", "_") for key in table.column("key")]
    fids = {key: fid for key, fid in zip(keys, table.rows) if fid not in faulty}
    edits = TableEdits(deleted=[fid for fid in table.rows if fid in faulty])
    for key, value in vars(wanted.network.settings).items():
        if value == present[key]:
            continue
        if key in fids:
            edits.changed[fids[key]] = {"value": setting_text(value)}
        else:
            edits.added.append(({"key": key, "value": setting_text(value)}, None))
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
