"""A road layer's attribute values, and which of its fields hold what."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from ..inputs.errors import InputError, Problem
from ..tables.headers import SHAPEFILE_NAME_LENGTH, find_field, squash
from . import conventions, osm, overture
from .attributes import BOTH, direction_codes, packed_tags, tag_value
from .options import RoadOptions, osm_class_field, osm_id_field, packed_field
from .truck import Truck

# In a table with a link for each direction, at least this share of the links have one that runs the other way.
LEAST_TWINNED = 0.25


@dataclass(frozen=True, eq=False)
class RoadValues:
    """A layer's name and field names, and by field: a value per line, and the label of each code of a domain.

    Where lines were cut from longer ones, `shares` says how far along its own the middle of each lies.
    """

    layer: str
    names: Sequence[str]
    count: int
    columns: Mapping[str, Sequence[Any]]
    domains: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    shares: Sequence[float] = ()

    def read(self, name: str, convert: Callable[[Any], Any]) -> list[Any]:
        """A field's values, converted once for each distinct one. With no name, they are all empty."""
        if not name:
            return [convert(None)] * self.count
        column = self.columns[name]
        try:
            return each_distinct(convert, column)
        except TypeError:
            return list(map(convert, column))

    def words(self, name: str, tag: str) -> list[str]:
        """A field's values in lower case. The list is shared, and must not be changed."""
        if (name, tag) not in self._words:
            self._words[name, tag] = self.read(name, lambda value: tag_value(value, tag))
        return self._words[name, tag]

    @cached_property
    def _words(self) -> dict[tuple[str, str], list[str]]:
        return {}

    def label(self, name: str, word: str) -> str:
        """What a domain calls a code, in lower case, or an empty text."""
        return self.domains.get(name, {}).get(word, "").lower()

    def labels(self, name: str) -> set[str]:
        """A field's distinct values in lower case, with each code's label in its place."""
        return {self.label(name, word) or word for word in set(self.words(name, ""))}

    def error(self, name: str, fault: str, remedy: str) -> InputError:
        return InputError([Problem(self.layer, "", name, fault, remedy)])


def needed_fields(names: Sequence[str], options: RoadOptions, bare_numbers: Sequence[str] = ()) -> list[str]:
    """The fields whose values an Interpretation may ask for. Those with `bare_numbers` can name no class."""
    chosen = [options.direction_field, options.speed_field, options.back_speed_field, options.class_field]
    chosen += [
        options.name_field,
        junction_field(names),
        *(find_field(names, flag) for flag in ("bridge", "tunnel")),
    ]
    chosen.append(osm_id_field(names))
    if options.osm or (options.osm is None and options.class_field):
        keys = (*osm.WAY_KEYS, *osm.FERRY_KEYS)
        chosen += [osm_class_field(names), packed_field(names), *tag_fields(names, keys).values()]
        chosen += overture.segment_fields(names).values()
    if options.other_fields and not packed_field(names):
        roles: tuple[conventions.FieldRole, ...] = ("narrows", "class", "status")
        chosen += [name for role in roles for name in conventions.fields_of_role(names, role)]
        chosen += [
            name
            for name in conventions.fields_of_role(names, "unread")
            if name not in bare_numbers or not conventions.rows_for(name, names, "unread")[0].meanings
        ]
        chosen += [name for name in conventions.class_like(names) if name not in bare_numbers]
        chosen += [] if options.direction_field else conventions.one_way_like(names)
    return list(dict.fromkeys(filter(None, chosen)))


def one_way_candidates(names: Sequence[str]) -> list[str]:
    """The fields whose values `find_one_way_field` needs."""
    nodes = conventions.fields_of_role(names, "node")
    ends = [conventions.partner(conventions.rows_for(name, names, "node")[0], names) for name in nodes]
    return list(dict.fromkeys([*conventions.fields_of_role(names, "direction"), *nodes, *ends]))


def find_one_way_field(values: RoadValues) -> str:
    """A field whose name leaves it open whether it says which way roads run, and whose values settle that."""
    names = values.names
    for name in conventions.fields_of_role(names, "direction") if values.count else ():
        codes = set(
            direction_codes(values.label(name, word) or word for word in values.words(name, "")).values()
        )
        if codes - {BOTH} and None not in codes:
            return name
    for name in conventions.fields_of_role(names, "node") if values.count else ():
        other = conventions.partner(conventions.rows_for(name, names, "node")[0], names)
        links = set(zip(values.words(name, ""), values.words(other, "")))
        if sum(start != end and (end, start) in links for start, end in links) >= LEAST_TWINNED * len(links):
            return name
    return ""


def read_nodes(rows: Sequence[Mapping[str, Any]], truck: Truck) -> list[tuple[int, osm.Tags]]:
    """`osm.read_node` for each OpenStreetMap node, given as its attributes."""
    nodes, wanted = [], set(osm.NODE_KEYS)
    layouts = each_distinct(
        lambda names: (packed_field(names), tag_fields(names, osm.NODE_KEYS)), list(map(tuple, rows))
    )
    for row, (packed, fields) in zip(rows, layouts):
        tags = dict(some_tags(row.get(packed), wanted))
        tags |= {tag: word for tag, name in fields.items() if (word := tag_value(row[name], tag))}
        nodes.append(osm.read_node(tags, truck) if "barrier" in tags else (0, {}))
    return nodes


def each_distinct(convert: Callable[[Any], Any], items: Sequence[Hashable]) -> list[Any]:
    converted = {item: convert(item) for item in set(items)}
    return list(map(converted.__getitem__, items))


def junction_field(names: Sequence[str]) -> str:
    return find_field(names, "junction other_tags")


def tag_fields(names: Sequence[str], keys: Sequence[str]) -> dict[str, str]:
    """The field that holds each tag, if one does. A Shapefile's cut name stands for the first key that fits it."""
    fields, found = {squash(name): name for name in names}, {}
    for key in keys:
        for form in _forms(key):
            if form in fields:
                found[key] = fields.pop(form)
                break
    return found


@cache
def _forms(key: str) -> tuple[str, str]:
    return squash(key), squash(key[:SHAPEFILE_NAME_LENGTH])


def some_tags(value: Any, wanted: set[str]) -> tuple[tuple[str, str], ...]:
    """A ferry has its own tags too."""
    tags = packed_tags(value) or {}
    more = osm.FERRY_KEYS if "route" in tags or "ferry" in tags or "duration" in tags else ()
    return tuple((key, text.lower()) for key, text in tags.items() if (key in wanted or key in more) and text)
