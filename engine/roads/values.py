"""A road layer's attribute values, and which of its fields hold what."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..inputs.errors import InputError, Problem
from ..tables.headers import SHAPEFILE_NAME_LENGTH, find_field, squash
from . import osm
from .attributes import packed_tags, tag_value
from .options import RoadOptions, osm_class_field, osm_id_field, packed_field


@dataclass(frozen=True, eq=False)
class RoadValues:
    """A layer's name and field names, and by field: a value per line, and the label of each code of a domain."""

    layer: str
    names: Sequence[str]
    count: int
    columns: Mapping[str, Sequence[Any]]
    domains: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def read(self, name: str, convert: Callable[[Any], Any]) -> list[Any]:
        """A field's values, converted once for each distinct one. With no name, they are all empty."""
        if not name:
            return [convert(None)] * self.count
        column = self.columns[name]
        try:
            converted = {value: convert(value) for value in set(column)}
        except TypeError:
            return list(map(convert, column))
        return list(map(converted.__getitem__, column))

    def words(self, name: str, tag: str) -> list[str]:
        return self.read(name, lambda value: tag_value(value, tag))

    def label(self, name: str, word: str) -> str:
        """What a domain calls a code, in lower case, or an empty text."""
        return self.domains.get(name, {}).get(word, "").lower()

    def error(self, name: str, fault: str, remedy: str) -> InputError:
        return InputError([Problem(self.layer, "", name, fault, remedy)])


def needed_fields(names: Sequence[str], options: RoadOptions) -> list[str]:
    """The fields whose values an Interpretation may ask for."""
    chosen = [options.direction_field, options.speed_field, options.back_speed_field, options.class_field]
    chosen += [
        options.name_field,
        junction_field(names),
        *(find_field(names, flag) for flag in ("bridge", "tunnel")),
    ]
    chosen.append(osm_id_field(names))
    if options.osm or (options.osm is None and options.class_field):
        chosen += [osm_class_field(names), packed_field(names), *tag_fields(names, osm.WAY_KEYS).values()]
    return list(dict.fromkeys(filter(None, chosen)))


def node_traits(rows: Sequence[Mapping[str, Any]]) -> list[int]:
    """What each OpenStreetMap node, given as its attributes, does to the road through it."""
    traits, wanted = [], set(osm.NODE_KEYS)
    for row in rows:
        tags = dict(some_tags(row.get(packed_field(list(row))), wanted))
        tags |= {
            tag: word
            for tag, name in tag_fields(list(row), osm.NODE_KEYS).items()
            if (word := tag_value(row[name], tag))
        }
        traits.append(osm.read_node(tags) if "barrier" in tags else 0)
    return traits


def junction_field(names: Sequence[str]) -> str:
    return find_field(names, "junction other_tags")


def tag_fields(names: Sequence[str], keys: Sequence[str]) -> dict[str, str]:
    """The field that holds each tag, if one does. A Shapefile's cut name stands for the first key that fits it."""
    fields, found = {squash(name): name for name in names}, {}
    for key in keys:
        forms = (key, key[:SHAPEFILE_NAME_LENGTH]) if len(key) > SHAPEFILE_NAME_LENGTH else (key,)
        if form := next((squash(form) for form in forms if squash(form) in fields), None):
            found[key] = fields.pop(form)
    return found


def some_tags(value: Any, wanted: set[str]) -> tuple[tuple[str, str], ...]:
    return tuple(
        (key, text.lower()) for key, text in (packed_tags(value) or {}).items() if key in wanted and text
    )
