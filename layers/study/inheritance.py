"""What sectors inherit from those that they were split or merged from: pins, travel, and a record of that.

The pins are saved with the sectors, unless the Pins layer has other edits of the user's.
"""

from __future__ import annotations

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer

from ...engine.inputs.schema import TABLES
from ...engine.scenarios.regrouping import Regrouping, is_supplied, pins_on
from ...engine.tables.values import parse_text
from ...engine.travel.places import Positions
from ..compat import edits_in_group, plain
from ..geometry import anchor, line_between, size_of
from ..store import geopackage
from ..store.geopackage import GEOMETRY
from ..travel import metadata
from .edits import add_feature, undo_step
from .rows import UnsavedEdits
from .snapshot import Snapshot
from .splits import Regrouped
from .study import Study

# The key of study_info that lists, for each sector that was split or merged, the ids that took its place.
SUCCESSORS = "sector_successors"
_TRAVEL = "sector_travel"
_PIN_STEP = "Move pins with their sectors"
_Row = dict[str, Any]
# Gives the scenarios what they need after these regroupings, then has them forget these sectors.
ScenarioWriter = Callable[[sqlite3.Connection, Sequence[Regrouping], Collection[str]], None]


def used_sector_ids(study: Study) -> set[str]:
    """Those of the file, and those that sectors had before."""
    with geopackage.transaction(study.path) as db:
        ids = {parse_text(id) for (id,) in geopackage.select(db, "sectors", ["id"])}
        ids.update(id for kind, id in metadata.read_positions(db, "sector") if kind == "sector")
        for old, new in geopackage.read_info(db, SUCCESSORS, {}).items():
            ids.update([old], new)
    return {id for id in ids if id}


def replaced_sectors(db: sqlite3.Connection, present: Collection[str]) -> set[str]:
    """The ids that are gone because they were split or merged into sectors that are present."""
    successors = geopackage.read_info(db, SUCCESSORS, {})
    living = {*present}
    while more := {old for old, new in successors.items() if old not in living and living.intersection(new)}:
        living |= more
    return living.difference(present)


class Inheritance:
    """Follows the undo step of some splits or a merge.

    Pins go through their layer's edit buffer, since a pin on a sector that is gone is an error. All else is
    added to the file at once, beside what the old sectors have: rows for absent sectors play no part, so the
    study is right whether the step is saved, undone or lost in a crash.
    """

    def __init__(self, study: Study, made: Sequence[Regrouped], scenarios: ScenarioWriter) -> None:
        self._study, self._made, self._scenarios = study, made, scenarios
        self._regroupings = [each.regrouping for each in made]
        self._old = {id for regrouping in self._regroupings for id in regrouping.old}
        self._new = {id for regrouping in self._regroupings for id in regrouping.new}
        # None until the file is written.
        self._travel_fids: list[int] | None = None
        self._old_pins: list[_Row] = []
        self._new_pins: list[_Row] = []
        self._pin_step: int | None = None
        self._began_editing = False

    def apply(self) -> None:
        self._move_pins()
        # A transaction group holds the file until it is saved.
        if self._study.layer("sectors").dataProvider().transaction() is None:
            self._write()

    def take_back(self) -> None:
        self._restore_pins()
        if self._travel_fids is not None:
            self._erase(self._travel_fids)

    def save(self) -> None:
        """The pins are saved with the sectors, unless that would save other edits of the user's."""
        pins = self._study.find_layer("pins")
        if pins is not None and self._pin_step is not None and pins.isModified() and not edits_in_group(pins):
            stack = pins.undoStack()
            if all(stack.text(n) == _PIN_STEP for n in range(stack.index())):
                pins.commitChanges(self._began_editing)
        if self._travel_fids is None:
            self._write()
        with geopackage.transaction(self._study.path, write=True) as db:
            self._scenarios(db, (), self._old)
        self._study.reload("scenarios")

    def _write(self) -> None:
        layer, rows = self._study.find_layer(_TRAVEL), defaultdict(list)
        edits = {_TRAVEL: UnsavedEdits.of(layer)} if layer is not None and layer.isModified() else {}
        for row in Snapshot(self._study.path, edits).records(_TRAVEL, "sector", self._old | self._new):
            rows[row["sector"]].append(row)
        with geopackage.transaction(self._study.path, write=True) as db:
            fids = _write_travel(db, self._made, rows, self._new_pins)
            successors = {old: list(each.new) for each in self._regroupings for old in each.old}
            geopackage.write_info(db, SUCCESSORS, geopackage.read_info(db, SUCCESSORS, {}) | successors)
            self._scenarios(db, self._regroupings, ())
        self._travel_fids = fids
        self._study.reload("scenarios", *([_TRAVEL] if fids else []))

    def _erase(self, fids: list[int]) -> None:
        with geopackage.transaction(self._study.path, write=True) as db:
            ours = geopackage.fids_among(db, _TRAVEL, "sector", self._new) if fids else []
            db.executemany("DELETE FROM sector_travel WHERE rowid = ?", zip({*ours} & {*fids}))
            metadata.change_positions(db, "sector", {("sector", id): None for id in self._new})
            successors = geopackage.read_info(db, SUCCESSORS, {})
            geopackage.write_info(db, SUCCESSORS, {k: v for k, v in successors.items() if k not in self._old})
            self._scenarios(db, [each.reversed() for each in self._regroupings if each.old], self._new)
        self._travel_fids = None
        self._study.reload("scenarios", *([_TRAVEL] if fids else []))

    def _move_pins(self) -> None:
        layer, self._pin_step = self._study.find_layer("pins"), None
        self._old_pins = [] if layer is None else _read_pins(layer, self._old)
        self._new_pins = [
            row | {GEOMETRY: _line_from(each.geometries[row["from"]], row[GEOMETRY])}
            for each in self._made
            for row in each.regrouping.pins(self._old_pins)
        ]
        if layer is not None and self._old_pins:
            self._began_editing |= not layer.isEditable()
            self._replace_pins(self._old_pins, self._new_pins)
            self._pin_step = layer.undoStack().index()

    def _restore_pins(self) -> None:
        layer = self._study.find_layer("pins")
        # In a transaction group, QGIS takes back the edits of all layers together.
        if layer is None or layer.dataProvider().transaction() is not None:
            return
        found, stack = _read_pins(layer, self._new), layer.undoStack()
        untouched = _links(found) == _links(self._new_pins)
        if untouched and stack.index() == self._pin_step and stack.undoText() == _PIN_STEP:
            stack.undo()
            layer.triggerRepaint()
        elif found:
            # The pins have been edited or saved since, so those that there are now go to the old sectors.
            moved = [row for each in self._regroupings if each.old for row in each.reversed().pins(found)]
            self._replace_pins(found, self._old_pins if untouched else moved)

    def _replace_pins(self, old: Sequence[_Row], new: Sequence[_Row]) -> None:
        with undo_step(self._study, "pins", _PIN_STEP, activate=False) as layer:
            layer.deleteFeatures([row["fid"] for row in old])
            for row in new:
                add_feature(
                    layer, {k: v for k, v in row.items() if k not in ("fid", GEOMETRY)}, row[GEOMETRY]
                )


def _write_travel(
    db: sqlite3.Connection,
    made: Sequence[Regrouped],
    rows: Mapping[str, Sequence[_Row]],
    pins: Sequence[_Row],
) -> list[int]:
    """Add the new sectors' travel, where the table has none for them, and give the ids of the rows."""
    columns = [column.name for column in TABLES[_TRAVEL].columns]
    fids: list[int] = []
    positions: Positions = {}
    for each in made:
        pinned = {pin["to"] for pin in pins_on(pins, each.regrouping.new) if pin["rule"] == "fix"}
        inherited = list(each.regrouping.travel(rows, each.garages | pinned))
        complete = all(is_supplied(row) for old in each.regrouping.old for row in rows.get(old, ()))
        for id, shape in each.geometries.items():
            for row in () if rows.get(id) else inherited:
                geopackage.insert(db, _TRAVEL, columns, [list(map((row | {"sector": id}).get, columns))])
                fids.append(db.execute("SELECT last_insert_rowid()").fetchone()[0])
            # With no position it counts as new, and the links that it lacks are routed or estimated.
            if inherited and complete and (at := anchor(shape)) is not None:
                positions["sector", id] = (at.x(), at.y(), size_of(shape))
    metadata.change_positions(db, "sector", positions)
    return fids


def _read_pins(layer: QgsVectorLayer, sectors: Collection[str]) -> list[_Row]:
    rows = (
        dict(zip(layer.fields().names(), map(plain, pin.attributes())))
        | {"fid": pin.id(), GEOMETRY: pin.geometry()}
        for pin in layer.getFeatures()
    )
    return pins_on((row | {"from": parse_text(row.get("from"))} for row in rows), sectors)


def _links(pins: Iterable[_Row]) -> set[tuple[Any, ...]]:
    return {(row["from"], row.get("to"), row.get("rule")) for row in pins}


def _line_from(sector: QgsGeometry, line: QgsGeometry) -> QgsGeometry | None:
    """From a sector to where a pin's line ends."""
    return None if line.isEmpty() else line_between(anchor(sector), QgsPointXY(list(line.vertices())[-1]))
