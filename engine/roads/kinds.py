"""What kind of road each line of an agency's layer is, if it is one, by the `conventions` and the user's table.

Classes named like Freeway, Interstate, Expressway or Ramp are motorways, and fields `BRIDGE` and `TUNNEL` are read.
"""

from __future__ import annotations

import numpy as np

from ..tables.headers import find_field
from ..text.wording import counted
from . import conventions
from .account import Account, Guess, quoted
from .attributes import KIND_NAMES, MOTORWAY, WRONG_CLASS, value_text
from .conventions import Convention, meaning
from .options import osm_class_field
from .values import each_distinct

KIND_REMEDY = f"Use one of: {', '.join(KIND_NAMES)}."
_NOTHING = {"", "0", "n", "no", "none", "false", "f"}


def read_kinds(account: Account) -> tuple[np.ndarray, list[str]]:
    """Each line's traits, and its class. Where another field leaves a line out, that field's value is its class."""
    values, options = account.values, account.options
    name, others = options.class_field, _other_fields(account)
    also = (text for other in others for text in {*values.words(other, ""), *values.labels(other)})
    given = account.table(options.class_kinds, name, KIND_NAMES.get, "kind of road", KIND_REMEDY, also)
    classes = values.read(name, value_text)
    traits = _kinds(account, name, conventions.class_rows(name, values.names), given)
    if motorways := int(np.count_nonzero(traits & MOTORWAY)):
        account.notes.append(f"Class field “{name}”: {counted(motorways, 'line')} of motorway or ramp.")
    for other, rows in others.items():
        closed = _kinds(account, other, rows, given) & WRONG_CLASS & ~traits
        for line in np.flatnonzero(closed).tolist():
            classes[line] = value_text(values.columns[other][line])
        traits |= closed
    for flag in ("bridge", "tunnel"):
        if (field := find_field(values.names, flag)) and values.count:
            flags = values.read(
                field, lambda value: value_text(value).lower() in ("y", "yes", "t", "true", "1")
            )
            traits[flags] |= KIND_NAMES[flag]
    if options.other_fields:
        _caution_unread(account, others, given)
    return traits, classes


def _other_fields(account: Account) -> dict[str, list[Convention]]:
    """The fields besides the class that may leave a line out. A filter on one status has the last word on all."""
    values, options = account.values, account.options
    roles: tuple[conventions.FieldRole, ...] = ("class", "status") if options.other_fields else ()
    if any(
        name.lower() in options.filter.lower() for name in conventions.fields_of_role(values.names, "status")
    ):
        roles = roles[:1]
    return {
        name: conventions.rows_for(name, values.names, role)
        for role in roles
        for name in conventions.fields_of_role(values.names, role)
        if _is_free(account, name)
    }


def _is_free(account: Account, name: str) -> bool:
    """Whether a field was read, and the user has made no use of it."""
    options = account.options
    chosen = options.class_field, options.direction_field, options.from_level_field, options.to_level_field
    is_used = name.lower() in map(str.lower, chosen) or name.lower() in options.filter.lower()
    return name in account.values.columns and not is_used


def _kinds(account: Account, name: str, rows: list[Convention], given: dict[str, int]) -> np.ndarray:
    values, closed = account.values, {}
    words = values.words(name, "")
    # With OpenStreetMap's rules turned off, its paths are meant to be driven.
    is_unruled = account.options.osm is False and name == osm_class_field(values.names)
    spared = (
        conventions.ROAD_SUFFIXES.intersection(words) if conventions.are_suffixes(name, set(words)) else set()
    )
    if (kept := spared - given.keys()) and name == account.options.class_field:
        account.cautions.append(
            f"“{name}” seems to hold the ends of street names, so lines with {quoted(sorted(kept))} count as roads. "
            "If they are not, give them the kind closed (CLASS_KINDS)."
        )

    def kind(word: str) -> int:
        label = values.label(name, word) or word
        if word in given or label in given:
            return given[word if word in given else label]
        found = meaning(rows, label) or meaning(rows, word)
        if found == "closed":
            if is_unruled or word in spared:
                return 0
            closed[word] = label
        return KIND_NAMES.get(found, 0)

    kinds = np.array(each_distinct(kind, words), np.uint16)
    if closed:
        lines, labels = counted(sum(map(closed.__contains__, words)), "line"), quoted(sorted(closed.values()))
        text = f"Left out as no road for a truck: {lines} with {labels} in “{name}”."
        account.guesses.append(Guess(name, text, is_firm=True, closes_roads=True))
    return kinds


def _caution_unread(account: Account, others: dict[str, list[Convention]], given: dict[str, int]) -> None:
    """Name the fields that look as if they say which roads a truck can use, and were not understood."""
    values, names = account.values, account.values.names
    doubts: dict[str, set[str]] = {}
    for name in conventions.class_like(names):
        if _is_free(account, name) and name not in others:
            words, rows = values.labels(name), conventions.class_rows(name, names)
            if not conventions.are_suffixes(name, words):
                doubts[name] = {word for word in words if meaning(rows, word) == "closed"}
    for name in conventions.fields_of_role(names, "unread"):
        rows = conventions.rows_for(name, names, "unread")
        if not rows[0].meanings:
            if _is_free(account, name) and name not in others and len(words := values.labels(name)) > 1:
                doubts[name] = words - _NOTHING
        elif name in values.columns and name.lower() not in account.options.filter.lower():
            unplowed = {word for word in values.labels(name) if meaning(rows, word)}
            doubts[name] = doubts.get(name, set()) | unplowed - given.keys()
    for name, rows in others.items():
        if rows[0].role == "status":
            doubts[name] = {word for word in values.labels(name) if not meaning(rows, word)}
    account.cautions += [
        f"“{name}” has values such as {quoted(sorted(words)[:3])}, which were not understood and have no effect. "
        "If they mark roads that a truck cannot use, filter on it (FILTER)."
        for name, words in doubts.items()
        if words
    ]
