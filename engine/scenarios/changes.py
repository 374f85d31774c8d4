"""How a scenario differs from today.

The stored JSON has only the keys that it needs:

    {
      "facilities": {"repair_facilities": {"HIG": {"open": false}}, "garages": {"GAR39": {"capacity": 9.753}}},
      "added": {"garages": {"NEW1": {"id": "NEW1", "name": "Hebron", "capacity": null, "lon": -72.4, "lat": 41.7}}},
      "removed": {"garages": ["GAR52"]},
      "expansions": {"garages": {"GAR39": 4.0}},
      "pins": [{"stage": "sector", "from": "SEC29", "to": "NEW1", "rule": "fix"}],
      "settings": {"max_sector_distance": 30.0},
      "demand_percent": 130.0,
      "demands": {"sectors": {"SEC29": 5.0}}
    }

`expansions` are units of capacity whose price, at today's expansion cost, is added to the fixed cost.
`released_pins` are today's pins that it lacks. `inherited` marks copies of facts from format 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from ..inputs.decisions import DECISION_FIELDS, DECISION_SETTINGS, FACT_FIELDS
from ..inputs.network import FACILITY_KINDS, TABLE_OF
from .state import (
    FACILITY_TABLES,
    State,
    Values,
    checked_pins,
    cost_with_expansion,
    percent_of,
    pin_of,
    value_of,
)

_Value = TypeVar("_Value")
_ByPlace = dict[str, dict[str, _Value]]


@dataclass(frozen=True)
class Changes:
    """Plain data, never changed. Places are by table, then by id, and a table with no change is left out.

    `facilities` has the fields that differ, and `added` whole rows. `demands` are those that are not
    `demand_percent` of today's. With `inherited`, its fixed values of facts came from a study of format 1, where
    every scenario had its own copy of them whether the planner meant that or not.
    """

    facilities: _ByPlace[Values] = field(default_factory=dict)
    added: _ByPlace[Values] = field(default_factory=dict)
    removed: dict[str, list[str]] = field(default_factory=dict)
    pins: list[Values] = field(default_factory=list)
    released_pins: list[Values] = field(default_factory=list)
    settings: Values = field(default_factory=dict)
    demand_percent: float = 100.0
    demands: _ByPlace[float] = field(default_factory=dict)
    expansions: _ByPlace[float] = field(default_factory=dict)
    inherited: bool = False

    @classmethod
    def between(cls, today: State, wanted: State) -> Changes:
        facilities: _ByPlace[Values] = {}
        added, removed, expansions = {}, {}, {}
        for table in FACILITY_TABLES:
            old, new = today.facilities[table], wanted.facilities[table]
            old = {id: row for id, row in old.items() if id in new and _is_same_facility(row, new[id])}
            added[table] = {id: row for id, row in new.items() if id not in old}
            removed[table] = [id for id in today.facilities[table] if id not in old]
            expansions[table] = {id: n for id, n in wanted.expansions.get(table, {}).items() if id in old}
            facilities[table] = _filled(
                {id: _differing(row, new[id], expansions[table].get(id)) for id, row in old.items()}
            )
        demands = {
            table: {
                id: demand
                for id, demand in wanted.demands[table].items()
                if id in rows and demand != percent_of(rows[id], wanted.demand_percent)
            }
            for table, rows in today.demands.items()
        }
        return cls(
            _filled(facilities),
            _filled(added),
            _filled(removed),
            wanted.without_pins(map(pin_of, today.pins)).pins,
            today.without_pins(map(pin_of, wanted.pins)).pins,
            {key: value for key, value in wanted.settings.items() if value != today.settings.get(key)},
            wanted.demand_percent,
            _filled(demands),
            _filled(expansions),
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Changes:
        """Data of another shape raises here, and not when it is used."""

        def by_place(key: str, convert: Callable[[Any], _Value]) -> _ByPlace[_Value]:
            return {t: {id: convert(v) for id, v in rows.items()} for t, rows in data.get(key, {}).items()}

        return cls(
            by_place("facilities", dict),
            by_place("added", dict),
            {table: list(ids) for table, ids in data.get("removed", {}).items()},
            checked_pins(data.get("pins", ())),
            checked_pins(data.get("released_pins", ())),
            dict(data.get("settings", {})),
            float(data.get("demand_percent", 100.0)),
            by_place("demands", float),
            by_place("expansions", float),
            bool(data.get("inherited")),
        )

    def to_dict(self) -> Values:
        """Only what is not as in a scenario with no changes."""
        nothing = vars(Changes())
        return {key: value for key, value in vars(self).items() if value != nothing[key]}

    def applied_to(self, today: State) -> State:
        """A change to a place that has gone since is passed over."""
        state = today.with_demand(self.demand_percent).with_settings(**self.settings)
        for kind in FACILITY_KINDS:
            for id, units in self.expansions.get(TABLE_OF[kind], {}).items():
                if id in today.facilities[TABLE_OF[kind]]:
                    state = state.paying_for(kind, id, units)
        facilities = {}
        for table, rows in state.facilities.items():
            changed, gone = self.facilities.get(table, {}), self.removed.get(table, ())
            own = facilities[table] = {
                id: row | changed.get(id, {}) for id, row in rows.items() if id not in gone
            }
            for id, row in self.added.get(table, {}).items():
                # One that has since become today's has today's facts.
                own[id] = rows[id] | {name: row.get(name) for name in DECISION_FIELDS} if id in own else row
        demands = {
            table: rows | {id: n for id, n in self.demands.get(table, {}).items() if id in rows}
            for table, rows in state.demands.items()
        }
        state = state.without_pins(map(pin_of, self.released_pins + self.pins))
        return replace(
            state, facilities=facilities, demands=demands, pins=state.pins + self.pins
        ).without_lapsed_pins()

    def decisions(self) -> Changes:
        """Without the values that it fixes for facts. What is relative to today's facts stays."""
        return replace(self._only(DECISION_FIELDS, DECISION_SETTINGS), demands={}, inherited=False)

    def what_ifs(self) -> Changes:
        """Only what overrides facts."""
        own = self._only(FACT_FIELDS, self.settings.keys() - DECISION_SETTINGS)
        return Changes(
            own.facilities, settings=own.settings, demand_percent=own.demand_percent, demands=own.demands
        )

    def __bool__(self) -> bool:
        return bool(self.to_dict().keys() - {"inherited"})

    def _only(self, fields: Collection[str], settings: Collection[str]) -> Changes:
        facilities = {
            table: _filled({id: {n: v for n, v in row.items() if n in fields} for id, row in rows.items()})
            for table, rows in self.facilities.items()
        }
        kept = {key: value for key, value in self.settings.items() if key in settings}
        return replace(self, facilities=_filled(facilities), settings=kept)


def common_percent(today: State, wanted: State) -> float | None:
    """The one percentage of today's, other than 100, that all of several demands are, to nine digits."""
    pairs = [
        (today.demands[t][id], n)
        for t, rows in wanted.demands.items()
        for id, n in rows.items()
        if id in today.demands[t]
    ]
    if sum(old > 0 for old, _ in pairs) < 2:
        return None
    old, new = max(pairs)
    percent = round(100 * new / old, 7)
    alike = all(math.isclose(new, old * percent / 100, rel_tol=1e-9, abs_tol=1e-12) for old, new in pairs)
    return percent if alike and percent not in (0, 100) else None


def _differing(old: Values, new: Values, expansion: float | None) -> Values:
    old = old | {"fixed_cost": cost_with_expansion(old, expansion)} if expansion else old
    names = (*DECISION_FIELDS, *FACT_FIELDS)
    return {name: value_of(new, name) for name in names if value_of(new, name) != value_of(old, name)}


def _filled(mapping: Mapping[str, _Value]) -> dict[str, _Value]:
    return {key: value for key, value in mapping.items() if value}


def _is_same_facility(old: Values, new: Values) -> bool:
    """A scenario of format 1 may have another facility under the id of one of today's."""
    return all(old.get(name) == new.get(name) for name in ("lon", "lat", "name", "current_repair"))
