"""Carrying today's and every scenario's pins and demands over a split or merge of sectors."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ...engine.scenarios.changes import Changes
from ...engine.scenarios.regrouping import Regrouping, pins_on
from ...engine.scenarios.state import State, Values, percent_of, pin_of
from .store import read_record, rewrite_changes, write_record

_Demands = Mapping[str, dict[str, float]]


def follow_regroupings(
    db: sqlite3.Connection, regroupings: Sequence[Regrouping], gone: Collection[str]
) -> None:
    """Give the new sectors what the old ones have, unless they have their own. Then forget the sectors in `gone`."""
    record = read_record(db)
    for regrouping in regroupings:
        record = _record_after(record, regrouping)

    def follow(changes: Changes) -> Changes:
        for regrouping in regroupings:
            changes = _with_demands(_with_pins(changes, record, regrouping), regrouping)
        return replace(
            changes,
            pins=_pins_without(changes.pins, gone),
            released_pins=_pins_without(changes.released_pins, gone),
            demands=_demands_without(changes.demands, gone),
        )

    rewrite_changes(db, follow)
    demands = record.demands | {"sectors": {}} | _demands_without(record.demands, gone)
    write_record(db, replace(record, pins=_pins_without(record.pins, gone), demands=demands))


def _record_after(record: State, regrouping: Regrouping) -> State:
    demands, pins = record.demands["sectors"], record.pins
    if regrouping.old and demands.keys() >= regrouping.old.keys():
        demands = regrouping.share_out(demands[id] for id in regrouping.old) | demands
    if not pins_on(pins, regrouping.new):
        pins = pins + regrouping.pins(pins)
    return replace(record, demands=record.demands | {"sectors": demands}, pins=pins)


def _with_pins(changes: Changes, record: State, regrouping: Regrouping) -> Changes:
    own = changes.pins + changes.released_pins
    if pins_on(own, regrouping.new) or not pins_on(own, regrouping.old):
        return changes
    wanted = regrouping.pins(_less(record.pins, changes.released_pins) + changes.pins)
    todays = pins_on(record.pins, regrouping.new)
    return replace(
        changes,
        pins=changes.pins + _less(wanted, todays),
        released_pins=changes.released_pins + _less(todays, wanted),
    )


def _with_demands(changes: Changes, regrouping: Regrouping) -> Changes:
    own = changes.demands.get("sectors", {})
    if own.keys() & regrouping.new.keys() or not own.keys() & regrouping.old.keys():
        return changes
    old = (own.get(id, percent_of(today, changes.demand_percent)) for id, today in regrouping.old.items())
    return replace(changes, demands=changes.demands | {"sectors": own | regrouping.share_out(old)})


def _less(pins: list[Values], others: list[Values]) -> list[Values]:
    left_out = set(map(pin_of, others))
    return [pin for pin in pins if pin_of(pin) not in left_out]


def _pins_without(pins: list[Values], sectors: Collection[str]) -> list[Values]:
    return _less(pins, pins_on(pins, sectors))


def _demands_without(demands: _Demands, sectors: Collection[str]) -> dict[str, dict[str, float]]:
    """With no entry for the sectors if none is left."""
    kept = {id: demand for id, demand in demands.get("sectors", {}).items() if id not in sectors}
    return {table: rows for table, rows in demands.items() if table != "sectors"} | (
        {"sectors": kept} if kept else {}
    )
