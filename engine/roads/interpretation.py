"""From a road layer's attribute values to each line's direction, speeds and traits, with an account of it."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ..tables.headers import find_field
from ..text.numbers import number
from ..text.wording import counted
from . import attributes, osm, overture
from .account import Account, Guess
from .attributes import (
    BLOCKED,
    BOTH,
    CLOSED,
    KIND_NAMES,
    LEFT_OUT,
    MOTORWAY,
    NO_ACCESS,
    NODED,
    RESTRICTED,
    THEN,
    WRONG_CLASS,
    packed_tags,
    tag_value,
    value_text,
)
from .directions import Directions
from .kinds import KIND_REMEDY, read_kinds
from .options import RoadOptions, osm_class_field, osm_id_field, packed_field
from .speeds import Speeds
from .truck import MONTHS, Truck
from .values import RoadValues, each_distinct, some_tags, tag_fields

_LONGEST_EXAMPLE = 60


class Interpretation(Account):
    """`direction`, `traits`, `names`, `classes` and `hours` have a value per line, and so have the `speeds`.

    `hours` is a ferry's crossing, or 0. A line that is left out has as its class the value that says so.
    `is_osm` holds for Overture's segments too. `usual_unit` is the speed unit that goes with the study's distances.
    """

    def __init__(
        self, values: RoadValues, options: RoadOptions, usual_unit: str = "km/h", is_southern: bool = False
    ) -> None:
        self.is_overture = _is_overture(values, options)
        self.is_osm = self.is_overture or _is_osm(values, options)
        if self.is_osm and not options.class_field:
            options = replace(options, class_field=osm_class_field(values.names))
        super().__init__(values, options)
        size = options.truck_weight, options.truck_height
        self.truck = Truck.in_season(*size, options.season, is_southern, date.today())
        self.names = values.read(options.name_field, _road_name)
        self.hours = np.zeros(values.count)
        self.classes: list[str] = []
        directions = Directions(self, self.is_osm)
        if self.is_osm:
            words, plain_classes = self._read_tags(directions), self.classes
        else:
            self.direction = directions.of_centrelines()
            self.traits, self.classes = read_kinds(self)
            words, plain_classes = self._speed_words(), values.words(options.class_field, "")
        if ids := osm_id_field(values.names):
            self.traits[list(map(bool, values.columns[ids]))] |= NODED
        directions.note(self.direction[self.traits & WRONG_CLASS == 0], self.is_overture)
        used = self.traits & (LEFT_OUT | BLOCKED) == 0
        self.speeds = Speeds(self, words, plain_classes, used, self.is_osm, usual_unit)
        self.direction[~used] = CLOSED

    def caution_unread(self, tags: list[tuple[str, str]], noun: str) -> None:
        """Name the tags, with their values, that matter and were not understood."""
        examples = dict(tags)
        for key, count in Counter(key for key, _ in tags).items():
            self.cautions.append(
                f"“{key}” was not understood, and so has no effect, on {counted(count, noun)}. One value is "
                f"“{examples[key][:_LONGEST_EXAMPLE]}”. Correct it, or close such a road with a barrier."
            )

    def _read_tags(self, directions: Directions) -> tuple[list[str], list[str]]:
        options = self.options
        if not options.class_field:
            raise self.values.error(
                "", "It has no field “highway” or “fclass”.", "Turn OpenStreetMap's rules off."
            )
        ways = self._overture_ways(directions) if self.is_overture else self._osm_ways(directions)
        self.classes = [way.road_class for way in ways]
        self.traits = np.array([way.traits for way in ways], np.uint16)
        self.direction = np.array(
            [BOTH if way.direction is None else way.direction for way in ways], np.uint8
        )
        self.hours = np.array([way.hours for way in ways])
        name = options.class_field
        if table := self.table(
            options.class_kinds, name, KIND_NAMES.get, "kind of road", KIND_REMEDY, self.classes
        ):
            kinds = np.array([table.get(name, -1) for name in self.classes])
            # The tags for access, limits, bridges and tunnels hold whatever the class.
            kept = self.traits & (0xFFFF ^ (WRONG_CLASS | MOTORWAY))
            self.traits = np.where(kinds < 0, self.traits, kinds | kept).astype(np.uint16)
        directions.caution_unknown(Counter(self.values.words(options.direction_field, "oneway")))
        unread = (way.unread for way, traits in zip(ways, self.traits.tolist()) if not traits & LEFT_OUT)
        self.caution_unread([tag for tags in unread for tag in tags], "line")
        self._note_rules()
        return [way.speeds[0] for way in ways], [way.speeds[1] for way in ways]

    def _osm_ways(self, directions: Directions) -> list[osm.Way]:
        values, options, wanted = self.values, self.options, set(osm.WAY_KEYS)
        fields = tag_fields(values.names, (*osm.WAY_KEYS, *osm.FERRY_KEYS))
        fields |= {
            "highway": options.class_field,
            "oneway": options.direction_field,
            "maxspeed": options.speed_field,
        }
        columns = [values.words(name, tag) for tag, name in fields.items()]
        packed = values.read(packed_field(values.names), lambda value: some_tags(value, wanted))
        if find_field(values.names, "fclass") and not tag_fields(values.names, osm.ACCESS_KEYS):
            self.cautions.append(
                "This extract has no access tags or limits, so private, closed and weak roads count as open. "
                "An .osm.pbf has them."
            )

        def read(row: tuple[Any, ...]) -> osm.Way:
            tags = dict(row[0]) | {tag: word for tag, word in zip(fields, row[1:]) if word}
            oneway = tags.get("oneway", "")
            way = osm.read_way(
                tags | directions.mapped_tag(oneway), self.truck, options.tracks, options.ferries
            )
            if oneway and not way.traits & LEFT_OUT:
                directions.codes[oneway] = way.direction
            return way

        return each_distinct(read, list(zip(packed, *columns)))

    def _overture_ways(self, directions: Directions) -> list[osm.Way]:
        values, options = self.values, self.options
        fields = overture.segment_fields(values.names)
        chosen = (
            options.direction_field,
            "" if options.speed_field in fields.values() else options.speed_field,
        )
        rows = zip(
            values.shares or [0.5] * values.count,
            *map(values.words, chosen, ("oneway", "maxspeed")),
            *(values.columns[name] for name in fields.values()),
        )
        ways, known = [], {}
        for row in rows:
            # Rules may be lists, which cannot be keys.
            if (key := repr(row)) not in known:
                share, oneway, speed, *properties = row
                given = {tag: word for tag, word in (("oneway", oneway), ("maxspeed:hgv", speed)) if word}
                known[key] = overture.read_segment(
                    dict(zip(fields, properties)),
                    share,
                    given | directions.mapped_tag(oneway),
                    self.truck,
                    options.tracks,
                    options.ferries,
                )
            ways.append(known[key])
        return ways

    def _note_rules(self) -> None:
        roads, truck = self.traits[[bool(name) for name in self.classes]], self.truck
        wrong = roads & WRONG_CLASS > 0
        shut, private = (number((roads[~wrong] & mask > 0).sum()) for mask in (NO_ACCESS, RESTRICTED))
        self.notes.append(
            f"{'Overture' if self.is_overture else 'OpenStreetMap'}'s rules: {counted(int(wrong.sum()), 'line')} "
            f"left out by class and {shut} by access; {private} private or for local traffic."
        )
        closed = int(np.count_nonzero(roads[~wrong] & BLOCKED))
        text = (
            f"For a truck of {number(truck.weight)} t and {number(truck.height)} m in {MONTHS[truck.day.month - 1]}, "
            f"limits and seasons close {counted(closed, 'line')}."
        )
        self.guesses.append(Guess("", text, is_firm=True, closes_roads=bool(closed)))

    def _speed_words(self) -> tuple[list[str], list[str]]:
        def words(name: str) -> list[str]:
            def word_of(value: Any) -> str:
                word = tag_value(value, "maxspeed")
                label = self.values.label(name, word)
                # A label such as "Urban" says no more than its code.
                return label if attributes.numbers_in(label) else word

            return self.values.read(name, word_of)

        ahead, back = words(self.options.speed_field), self.options.back_speed_field
        return ahead, words(back) if back else ahead


def _is_overture(values: RoadValues, options: RoadOptions) -> bool:
    fields = overture.segment_fields(values.names)
    if options.osm is False or not fields or options.class_field.lower() != fields["class"].lower():
        return False
    # An agency's layer may have a CLASS and a SUBTYPE too.
    subtypes = set(values.words(fields.get("subtype", ""), "")) - {""}
    if subtypes - overture.SUBTYPES - {"connector"}:
        return False
    classes = set(values.words(fields["class"], ""))
    is_named = bool(classes & {*osm.CLASS_SPEEDS, *osm.OTHER_CLASSES})
    return is_named and all(text.islower() for text in set(values.read(fields["class"], value_text)) - {""})


def _is_osm(values: RoadValues, options: RoadOptions) -> bool:
    if options.osm is not None or not options.class_field:
        return bool(options.osm)
    if options.class_field.lower() != osm_class_field(values.names).lower():
        return False
    classes = [word.split(THEN)[0] for word in values.words(options.class_field, "highway") if word]
    known = sum(osm.plain_class(word) in (*osm.CLASS_SPEEDS, *osm.OTHER_CLASSES) for word in classes)
    # Agencies call their roads primary and secondary too, but seldom in a field with these names.
    return bool(osm_id_field(values.names)) or 2 * known > len(classes)


def _road_name(value: Any) -> str:
    # Nearly every line has a name of its own, and nearly all are plain.
    if isinstance(value, str) and value[:1].isupper():
        return value.strip().split(THEN)[0]
    tags = packed_tags(value)
    name = (
        value_text(value) if tags is None else tags.get("name") or tags.get("ref") or tags.get("primary", "")
    )
    return name.split(THEN)[0]
