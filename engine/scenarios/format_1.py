"""The scenarios of study format 1, each a whole copy of the demands, facilities, pins and settings, as Changes.

Every scenario must come out with the very inputs that it had.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..results.result import BASELINE_NAME
from .changes import Changes, common_percent
from .state import DEMAND_TABLES, State, Values, value_of
from .what_ifs import TodayValues, today_values, todays_state

_OWN_FIELDS = ("open", "capacity", "fixed_cost", "locked", "min_load", "expand_cost", "expand_limit")


class Converted(NamedTuple):
    """The study's record of today, each scenario's changes by name, and what the layers need in TODAY_FIELD."""

    record: State
    changes: dict[str, Changes]
    today_values: TodayValues


def convert_scenarios(
    layers: State, stored: Mapping[str, Any], loaded: str | None, baseline_follows_rates: bool
) -> Converted:
    """`stored` has each scenario's JSON, read, and `loaded` names the one in the layers. A damaged one is left out."""
    states = {}
    for name, data in stored.items():
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            states[name] = _as_it_was_solved(data, layers)
    baseline = states.get(BASELINE_NAME, layers)
    if baseline_follows_rates:
        baseline = _with_rates_of(baseline, layers)
    states[BASELINE_NAME] = baseline
    own = _with_origins(baseline, states.get(loaded or "", baseline))
    what_ifs = _still_in_layers(today_values(baseline, own), own, layers, baseline)
    today, kept_demands = (
        todays_state(baseline, layers, what_ifs),
        any(what_ifs[table] for table in DEMAND_TABLES),
    )
    changes = {}
    for name, state in states.items():
        found = Changes.between(today, _with_origins(baseline, state))
        changes[name] = replace(found, inherited=found != found.decisions())
    return Converted(
        today,
        changes,
        today_values(
            today,
            replace(
                layers,
                demand_percent=own.demand_percent if kept_demands else 100.0,
                expansions=_expansions(today, layers),
            ),
        ),
    )


def _as_it_was_solved(data: Mapping[str, Any], layers: State) -> State:
    """A facility that existed today had its other fields from the layers, and a newer place its demand."""
    state, facilities = State.from_dict(data), {}
    for table, rows in state.facilities.items():
        shared = layers.facilities[table].keys() - data["added"][table]
        facilities[table] = {
            id: layers.facilities[table][id] | {name: row.get(name) for name in _OWN_FIELDS}
            if id in shared
            else row
            for id, row in rows.items()
        }
    demands = {
        t: {id: state.demands[t].get(id, n) for id, n in rows.items()} for t, rows in layers.demands.items()
    }
    return replace(state, facilities=facilities, demands=demands)


def _with_rates_of(state: State, other: State) -> State:
    facilities = {
        table: {
            id: row | {"fixed_cost": other.facilities[table].get(id, row).get("fixed_cost")}
            for id, row in rows.items()
        }
        for table, rows in state.facilities.items()
    }
    return replace(state, facilities=facilities, settings=other.settings)


def _still_in_layers(what_ifs: TodayValues, loaded: State, layers: State, baseline: State) -> TodayValues:
    """The facts in the layers are taken as today's, but for those that the loaded scenario was saved with.

    Money in another unit than the baseline's is always today's: the planner entered real rates.
    """
    same_unit = layers.settings["cost_unit"] == baseline.settings["cost_unit"]
    kept: TodayValues = {
        "settings": {
            key: own
            for key, own in what_ifs["settings"].items()
            if same_unit and layers.settings[key] == loaded.settings[key]
        }
    }
    for table, rows in layers.facilities.items():
        kept[table] = {
            id: {
                n: v
                for n, v in own.items()
                if value_of(rows[id], n) == value_of(loaded.facilities[table][id], n)
            }
            for id, own in what_ifs[table].items()
            if same_unit and id in rows
        }
    for table, demands in layers.demands.items():
        kept[table] = {
            id: own for id, own in what_ifs[table].items() if demands[id] == loaded.demands[table][id]
        }
    return kept


def _with_origins(baseline: State, state: State) -> State:
    """A hard winter and an expansion are told by their form, so that they can follow corrections."""
    percent = common_percent(baseline, state) or 100.0
    return replace(state, demand_percent=percent, expansions=_expansions(baseline, state))


def _expansions(before: State, after: State) -> dict[str, dict[str, float]]:
    return {
        table: {
            id: round(row["capacity"] - old["capacity"], 9)
            for id, row in rows.items()
            if (old := before.facilities[table].get(id)) and _pays_for_expansion(old, row)
        }
        for table, rows in after.facilities.items()
    }


def _pays_for_expansion(old: Values, new: Values) -> bool:
    if None in (old.get("capacity"), new.get("capacity"), old.get("expand_cost")):
        return False
    price = (new["capacity"] - old["capacity"]) * old["expand_cost"]
    return price > 0 and math.isclose(
        value_of(new, "fixed_cost") - value_of(old, "fixed_cost"), price, rel_tol=1e-6
    )
