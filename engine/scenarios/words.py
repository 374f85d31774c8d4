"""How a scenario differs from today, in sentences."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from ..inputs.network import NOUN_OF, TABLE_OF, FacilityKind, Network
from ..inputs.schema import SETTINGS, TABLES
from ..text.numbers import number
from ..text.wording import counted, listed, pin_statement, place_title
from .changes import Changes
from .state import DECISION_FIELDS, FACT_FIELDS, State, pin_of, value_of

MOST_SPELLED_OUT = 3
_KINDS: tuple[FacilityKind, ...] = ("garage", "repair")


def describe_changes(today: State, changes: Changes, network: Network) -> list[str]:
    """Its decisions, then its what-ifs. `network` is the scenario's own."""
    changes = Changes.between(today, changes.applied_to(today))
    what_ifs = [f"What-if: {text}." for text in describe_facts(today, changes, network)]
    return [*(f"{text}." for text in _decisions(today, changes.decisions(), network)), *what_ifs]


def describe_facts(today: State, changes: Changes, network: Network) -> Iterator[str]:
    """Phrases such as "the demand of Route 29 is 5, not 2.1"."""
    changes = changes.what_ifs()
    if changes.demand_percent != 100:
        yield f"all demand is at {number(changes.demand_percent)}%"
    for kind in ("sector", "site"):
        table = TABLE_OF[kind]
        demands = changes.demands.get(table, {})
        if len(demands) > MOST_SPELLED_OUT:
            old, new = math.fsum(today.demands[table][id] for id in demands), math.fsum(demands.values())
            yield f"the demand of {counted(len(demands), NOUN_OF[kind])} is {number(new)} in all, not {number(old)}"
            continue
        for id, demand in demands.items():
            name, old = network.name_of(kind, id), today.demands[table][id]
            yield f"the demand of {name} is {number(demand)}, not {number(old)}"
    yield from _field_changes(today, changes, network, FACT_FIELDS)
    yield from _setting_changes(today, changes)


def _decisions(today: State, changes: Changes, network: Network) -> Iterator[str]:
    groups: dict[str, list[str]] = {"Closes": [], "Opens": [], "Adds": [], "Removes": []}
    for kind in _KINDS:
        table = TABLE_OF[kind]
        for id, row in changes.facilities.get(table, {}).items():
            if "open" in row:
                groups["Opens" if row["open"] else "Closes"].append(place_title(network, kind, id, "label"))
        groups["Adds"] += [place_title(network, kind, id, "label") for id in changes.added.get(table, {})]
        groups["Removes"] += [
            today.facilities[table][id].get("name") or id for id in changes.removed.get(table, ())
        ]
    yield from (f"{verb} {listed(names)}" for verb, names in groups.items() if names)
    fields = [name for name in DECISION_FIELDS if name not in ("open", "assumed")]
    phrases = [*_field_changes(today, changes, network, fields), *_setting_changes(today, changes)]
    yield from (phrase[0].upper() + phrase[1:] for phrase in phrases)
    for kind in _KINDS:
        for id, units in changes.expansions.get(TABLE_OF[kind], {}).items():
            yield f"Pays for {number(units)} more capacity at {place_title(network, kind, id, 'label')}"
    for records, prefix, verb in (
        (changes.pins, "", "Adds"),
        (changes.released_pins, "No longer so: ", "Removes"),
    ):
        if len(records) > MOST_SPELLED_OUT:
            yield f"{verb} {counted(len(records), 'pin')}"
        else:
            yield from (prefix + pin_statement(network, pin_of(record)) for record in records)


def _field_changes(today: State, changes: Changes, network: Network, names: Iterable[str]) -> Iterator[str]:
    labels = {column.name: column.label.lower() for column in TABLES["garages"].columns}
    for name in names:
        changed = [
            (
                place_title(network, kind, id, "label"),
                row[name],
                value_of(today.facilities[TABLE_OF[kind]][id], name),
            )
            for kind in _KINDS
            for id, row in changes.facilities.get(TABLE_OF[kind], {}).items()
            if name in row
        ]
        if len(changed) > MOST_SPELLED_OUT:
            yield f"“{labels[name]}” differs for {listed([title for title, _, _ in changed])}"
        elif name == "locked":
            yield from (f"{title} is {'locked' if new else 'unlocked'}" for title, new, _ in changed)
        else:
            empty = "unlimited" if name in ("capacity", "expand_limit") else "empty"
            for title, new, old in changed:
                yield f"the {labels[name]} of {title} is {_spell(new, empty)}, not {_spell(old, empty)}"


def _setting_changes(today: State, changes: Changes) -> Iterator[str]:
    for key, setting in SETTINGS.items():
        if key in changes.settings:
            yield f"“{setting.label}” is {_spell(changes.settings[key])}, not {_spell(today.settings[key])}"


def _spell(value: object, empty: str = "empty") -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return number(value) if isinstance(value, (int, float)) else str(value or empty)
