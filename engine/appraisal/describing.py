"""How one network differs from another, in words. Scenarios, suggestions, reports and titles all say it this way."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..costs.investment import whole_units
from ..inputs.decisions import DECISION_SETTINGS, FACT_FIELDS
from ..inputs.network import NOUN_OF, Facility, FacilityKind, Kind, Network, is_priced
from ..inputs.schema import SETTINGS, TABLES
from ..text.numbers import number, significant
from ..text.wording import counted, listed, pin_statement, place_title
from .comparable import Solved
from .sides import Event, FacilityChange, added_room, changed_facilities, pair_facilities

MOST_SPELLED_OUT = 3
# As a scenario's list says each event, and as a title does.
_VERBS: dict[Event, tuple[str, str]] = {
    "closes": ("Closes {}", "close {}"),
    "opens": ("Opens {}", "open {}"),
    "added": ("Adds {}", "open {}"),
    "removed": ("Removes {}", "close {}"),
    "moves": ("Moves {}", "move {}"),
    "yard": ("Keeps only the salt at {}", "move the trucks from {} but keep the salt"),
    "garage": ("Houses trucks at {}", "house trucks at {}"),
}
_DEMAND_KINDS: tuple[Kind, ...] = ("sector", "site")
_LABELS = {column.name: column.label.lower() for column in TABLES["garages"].columns}


def describe_changes(before: Network, after: Network) -> list[str]:
    """The decisions, then the what-ifs, as sentences. Closures and openings come first."""
    what_ifs = [f"What-if: {text}." for text in describe_what_ifs(before, after)]
    return [*(f"{text[0].upper()}{text[1:]}." for text in _decisions(before, after)), *what_ifs]


def describe_what_ifs(before: Network, after: Network) -> Iterator[str]:
    """Phrases such as "the demand of Route 29 is 5, not 2.1"."""
    yield from _demand_changes(before, after)
    yield from _field_changes(after, list(pair_facilities(before, after)), FACT_FIELDS)
    yield from _setting_changes(before, after, SETTINGS.keys() - DECISION_SETTINGS)


def title_phrases(before: Network, after: Network, every_name: bool = False, years: bool = True) -> list[str]:
    """What happens to facilities, as short commands: "close St. Clair", "add 12 bays at Frobisher".

    Without `every_name`, more than a few facilities are only counted. Without `years`, none says when.
    """
    few = listed if every_name else _few
    changes = changed_facilities(before, after)
    groups: dict[tuple[str, int], list[str]] = defaultdict(list)
    rooms: dict[tuple[FacilityKind, int], dict[str, float]] = defaultdict(dict)
    for change in sorted(
        changes, key=lambda change: list(_VERBS).index(change.event) if change.event in _VERBS else 9
    ):
        title = place_title(after if change.after else before, change.kind, change.id)
        room = added_room(change.before, change.after, 0.0)
        if change.event in ("opens", "added") and change.after and change.after.salt_only:
            groups["open {} for salt only", change.year].append(title)
        elif change.event in _VERBS:
            groups[_VERBS[change.event][1], change.year * years].append(title)
        elif room > 0:
            rooms[change.kind, change.year * years][title] = room
        else:
            groups[_resizing(change), change.year * years].append(title)
    phrases = [(year, verb.format(few(names))) for (verb, year), names in groups.items()]
    phrases += [
        (year, f"add {describe_bays(kind, added.values())} at {few(list(added))}")
        for (kind, year), added in rooms.items()
    ]
    return [text + _when(year) for year, text in sorted(phrases, key=lambda phrase: phrase[0])]


def change_phrase(change: FacilityChange, title: str) -> str:
    """One facility's change, without its year."""
    if change.event in _VERBS:
        as_yard = change.event in ("opens", "added") and change.after is not None and change.after.salt_only
        return _VERBS[change.event][1].format(title) + " as a salt yard" * as_yard
    room = added_room(change.before, change.after, 0.0)
    return (
        f"add {describe_bays(change.kind, [room])} at {title}"
        if room > 0
        else _resizing(change).format(title)
    )


def _resizing(change: FacilityChange) -> str:
    if change.after is not None and change.after.capacity is None:
        return "lift the limit at {}"
    return "shrink {}" if added_room(change.before, change.after, 0.0) else "limit {}"


def as_title(phrases: Sequence[str]) -> str:
    text = ", and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
    return text[:1].upper() + text[1:]


def describe_trucks(before: Solved, after: Solved) -> str:
    """Such as "It needs 1.4 more trucks." It is empty where they are not counted, or do not change."""
    more = more_trucks(before, after)
    if not more:
        return ""
    count = significant(abs(more), 2) if abs(more) < 1 else number(round(abs(more), 1))
    unpriced = "" if after[0].settings.truck_cost else ", whose cost is not counted"
    return f"It needs {count} {'more' if more > 0 else 'fewer'} {'truck' if count == '1' else 'trucks'}{unpriced}."


def more_trucks(before: Solved, after: Solved) -> float | None:
    """How many more make up for the hours of driving. None unless both sides have the time for a round."""
    if not (before[0].settings.cycle_hours and after[0].settings.cycle_hours):
        return None
    return round(after[1].extra_trucks - before[1].extra_trucks, 6) + 0.0


def describe_years(year: int, until: float) -> str:
    """The years after one, up to another: "in years 4 to 8"."""
    if math.isinf(until):
        return f"from year {year + 1} on" if year else "in every year"
    return f"in year {year + 1}" if until == year + 1 else f"in years {year + 1} to {number(until)}"


def room_noun(kind: FacilityKind) -> str:
    return "bay" if kind == "garage" else "repair place"


def describe_bays(kind: FacilityKind, amounts: Iterable[float]) -> str:
    """Room as it is built, in whole units at each facility: "12 bays"."""
    return counted(sum(map(whole_units, amounts)), room_noun(kind))


def _decisions(before: Network, after: Network) -> Iterator[str]:
    changes = list(pair_facilities(before, after))
    for event, (verb, _) in _VERBS.items():
        by_year = defaultdict(list)
        for change in changes:
            if change.event == event:
                side = after if change.after else before
                yard = " as a salt yard" * (
                    event in ("opens", "added") and side.place(change.kind, change.id).salt_only
                )
                by_year[change.year].append(place_title(side, change.kind, change.id, "label") + yard)
        yield from (verb.format(listed(names)) + _when(year) for year, names in sorted(by_year.items()))
    yield from _field_changes(after, changes, ("capacity", "locked"))
    yield from _field_changes(after, [c for c in changes if c.event is None], ("change_year",))
    for change in changes:
        if change.event == "resized" and change.year:
            yield f"The size of {place_title(after, change.kind, change.id, 'label')} changes{_when(change.year)}"
    yield from _setting_changes(before, after, DECISION_SETTINGS)
    for kind, id, old, new in changes:
        if old and new and (paid := new.paid_room - old.paid_room) > 0:
            yield f"Pays for {number(paid)} more capacity at {place_title(after, kind, id, 'label')}"
    for own, other, prefix, verb in (
        (after, before, "", "Adds"),
        (before, after, "No longer so: ", "Removes"),
    ):
        shared = set(other.pins)
        pins = [pin for pin in own.pins if pin not in shared]
        if len(pins) > MOST_SPELLED_OUT:
            yield f"{verb} {counted(len(pins), 'pin')}"
        else:
            yield from (prefix + pin_statement(own, pin) for pin in pins)


def _demand_changes(before: Network, after: Network) -> Iterator[str]:
    """Where most demands are one percentage of what they were, that is said once."""
    if before.sectors is after.sectors and before.other_sites is after.other_sites:
        return
    pairs = {
        kind: [
            (new, old.demand, after.demand_of(kind, new.id))
            for new in after.places(kind)
            if (old := before.find(kind, new.id)) and hasattr(old, "demand")
        ]
        for kind in _DEMAND_KINDS
    }
    percents = Counter(round(100 * new / old, 6) for rows in pairs.values() for _, old, new in rows if old)
    percent, count = max(percents.items(), key=lambda item: item[1], default=(100.0, 0))
    percent = percent if count > max(1, sum(percents.values()) / 2) else 100.0
    if percent != 100:
        yield f"all demand is at {number(percent)}%"
    for kind, rows in pairs.items():
        rows = [
            row
            for row in rows
            if not math.isclose(row[2], row[1] * percent / 100, rel_tol=1e-7, abs_tol=1e-11)
        ]
        if len(rows) > MOST_SPELLED_OUT:
            was, is_now = (math.fsum(amounts) for amounts in zip(*(row[1:] for row in rows)))
            yield f"the demand of {counted(len(rows), NOUN_OF[kind])} is {number(is_now)} in all, not {number(was)}"
        else:
            yield from (
                f"the demand of {p.name or p.id} is {number(new)}, not {number(was)}" for p, was, new in rows
            )


def _field_changes(
    network: Network, changes: Sequence[FacilityChange], names: Iterable[str]
) -> Iterator[str]:
    for name in names:
        changed = [
            (place_title(network, kind, id, "label"), *values)
            for kind, id, old, new in changes
            if old
            and new
            and not _alike(*(values := (_stated(new, name), _stated(old, name))))
            and not (name == "expand_limit" and _is_used_up(old, new))
        ]
        if len(changed) > MOST_SPELLED_OUT:
            yield f"“{_LABELS[name]}” differs for {listed([title for title, _, _ in changed])}"
        elif name == "locked":
            yield from (f"{title} is {'locked' if now else 'unlocked'}" for title, now, _ in changed)
        else:
            empty = "unlimited" if name in ("capacity", "expand_limit") else "empty"
            for title, now, was in changed:
                yield f"the {_LABELS[name]} of {title} is {_spell(now, empty)}, not {_spell(was, empty)}"


def _stated(facility: Facility, name: str) -> object:
    """A field as the user knows it: a fixed cost without the room that it pays for."""
    value = getattr(facility, name)
    if name == "fixed_cost":
        return facility.own_fixed_cost
    return value if is_priced(value) else None


def _is_used_up(old: Facility, new: Facility) -> bool:
    """Whether an expansion limit fell only by the room that was added."""
    if old.expand_limit is None or new.expand_limit is None:
        return False
    return math.isclose(old.expand_limit - new.expand_limit, added_room(old, new, 0.0), abs_tol=1e-6)


def _alike(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-12, abs_tol=1e-6)
    return one == other


def _setting_changes(before: Network, after: Network, keys: Iterable[str]) -> Iterator[str]:
    wanted = set(keys)
    for key, setting in SETTINGS.items():
        old, new = getattr(before.settings, key), getattr(after.settings, key)
        if key in wanted and old != new:
            yield f"“{setting.label}” is {_spell(new)}, not {_spell(old)}"


def _spell(value: object, empty: str = "empty") -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return number(value) if isinstance(value, (int, float)) else str(value or empty)


def _when(year: int) -> str:
    return f" in year {year}" if year else ""


def _few(names: Sequence[str]) -> str:
    return listed(names) if len(names) <= MOST_SPELLED_OUT else counted(len(names), "facility", "facilities")
