"""From a road layer's attribute values to each line's direction, speeds and traits, with an account of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..geography.straight_line import DEFAULT_METRES_PER_HOUR
from ..tables.headers import find_field
from ..text.numbers import in_full, number
from ..text.wording import counted, listed
from . import attributes, osm
from .attributes import (
    BOTH,
    CLOSED,
    DIRECTION_NAMES,
    FORWARD,
    KIND_NAMES,
    KIND_TRAITS,
    LEFT_OUT,
    MOTORWAY,
    NO_ACCESS,
    NODED,
    RESTRICTED,
    SPEED_UNITS,
    THEN,
    WRONG_CLASS,
    packed_tags,
    parse_speed,
    tag_value,
    value_text,
)
from .options import RoadOptions, ValueTable, osm_class_field, osm_id_field, packed_field
from .values import RoadValues, junction_field, some_tags, tag_fields

# No layer's fastest road is slower, in either unit, so smaller numbers are codes.
LEAST_TOP_SPEED = 13
# Few real networks have a larger share of one-way lines.
MOST_ONE_WAY = 0.75
MAP_VALUES = "Say what they mean in the table of one-way values (DIRECTION_VALUES)"


class Guess(NamedTuple):
    """A reading of a field that changes the result. Unless it `is_firm`, the user should confirm it."""

    field: str
    text: str
    is_firm: bool
    closes_roads: bool = False


class Interpretation:
    """`direction`, `traits`, `speed`, `back_speed`, `names` and `classes` have a value per line.

    Speeds are in metres per hour. `usual_unit` is the speed unit that goes with the study's distances. `notes` say
    how the layer was read, and `cautions` what may be amiss, besides the `guesses`.
    """

    def __init__(self, values: RoadValues, options: RoadOptions, usual_unit: str = "km/h") -> None:
        self.notes: list[str] = []
        self.cautions: list[str] = []
        self.guesses: list[Guess] = []
        self.is_osm = _is_osm(values, options)
        if self.is_osm and not options.class_field:
            options = replace(options, class_field=osm_class_field(values.names))
        self._values, self._options = values, options
        self.names = values.read(options.name_field, _road_name)
        # By one-way value: what it was taken to mean, or None if it is unknown.
        self.direction_codes: dict[str, int | None] = {}
        speeds = self._read_osm() if self.is_osm else self._read_centrelines()
        self._read_kinds()
        self.traits[values.read(osm_id_field(values.names), bool)] |= NODED
        self._note_directions()
        self._read_speeds(speeds, usual_unit)
        self.direction[self.traits & LEFT_OUT > 0] = CLOSED

    def _read_osm(self) -> tuple[list[str], list[str]]:
        values, options = self._values, self._options
        if not options.class_field:
            raise values.error(
                "", "It has no field “highway” or “fclass”.", "Turn OpenStreetMap's rules off."
            )
        mapped, wanted = self._mapped_directions(), set(osm.WAY_KEYS)
        fields = tag_fields(values.names, osm.WAY_KEYS)
        fields |= {
            "highway": options.class_field,
            "oneway": options.direction_field,
            "maxspeed": options.speed_field,
        }
        columns = [values.words(name, tag) for tag, name in fields.items()]
        packed = values.read(packed_field(values.names), lambda value: some_tags(value, wanted))

        def read(row: tuple[Any, ...]) -> osm.Way:
            tags = dict(row[0]) | {tag: word for tag, word in zip(fields, row[1:]) if word}
            oneway = tags.get("oneway", "")
            way = osm.read_way(
                tags | ({"oneway": mapped[oneway]} if oneway in mapped else {}),
                options.tracks,
                options.ferries,
            )
            if oneway and not way.traits & LEFT_OUT:
                self.direction_codes[oneway] = way.direction
            return way

        ways = _each_distinct(read, list(zip(packed, *columns)))
        self.classes = [way.road_class for way in ways]
        self.traits = np.array([way.traits for way in ways], np.uint16)
        self.direction = np.array(
            [BOTH if way.direction is None else way.direction for way in ways], np.uint8
        )
        self._caution_unknown(Counter(columns[list(fields).index("oneway")]))
        roads = self.traits[[bool(name) for name in self.classes]]
        wrong = roads & WRONG_CLASS > 0
        shut, private = ((roads[~wrong] & mask > 0).sum() for mask in (NO_ACCESS, RESTRICTED))
        self.notes.append(
            f"OpenStreetMap's rules: {counted(int(wrong.sum()), 'line')} left out by class "
            f"and {number(shut)} by access; {number(private)} private or for local traffic."
        )
        if find_field(values.names, "fclass") and not tag_fields(values.names, osm.ACCESS_KEYS):
            self.cautions.append(
                "This extract has no access tags, so private and closed roads count as open. An .osm.pbf has them."
            )
        return [way.speeds[0] for way in ways], [way.speeds[1] for way in ways]

    def _read_centrelines(self) -> tuple[list[str], list[str]]:
        values, options = self._values, self._options
        name = options.direction_field
        words = values.words(name, "oneway")
        counts, codes = Counter(words), attributes.direction_codes(words)
        mapped = self._mapped_directions()
        for word in counts:
            label = values.label(name, word)
            if word in mapped or (label and label in mapped):
                codes[word] = DIRECTION_NAMES[mapped[word if word in mapped else label]]
            elif label:
                codes[word] = _labelled_direction(word, codes[word], label)
        self.direction_codes = codes
        known = {word: BOTH if code is None else code for word, code in codes.items()}
        self.direction = np.array(list(map(known.__getitem__, words)), np.uint8)
        if name and "" in counts and "" not in mapped:
            junctions = values.words(junction_field(values.names), "junction")
            self.direction[[not w and j in ("roundabout", "circular") for w, j in zip(words, junctions)]] = (
                FORWARD
            )
        self._caution_unknown(counts)
        self.classes = values.read(options.class_field, value_text)
        self.traits = np.array(
            _each_distinct(lambda text: attributes.kind_of(self._class_label(text)), self.classes), np.uint16
        )
        for flag in ("bridge", "tunnel"):
            if flag_field := find_field(values.names, flag):
                flags = values.read(
                    flag_field, lambda value: value_text(value).lower() in ("y", "yes", "t", "true", "1")
                )
                self.traits[flags] |= KIND_NAMES[flag]
        ahead, back = (self._speed_words(name) for name in (options.speed_field, options.back_speed_field))
        return ahead, back if options.back_speed_field else ahead

    def _class_label(self, text: str) -> str:
        return self._values.label(self._options.class_field, text.lower()) or text.lower()

    def _speed_words(self, name: str) -> list[str]:
        def word_of(value: Any) -> str:
            word = tag_value(value, "maxspeed")
            label = self._values.label(name, word)
            # A label such as "Urban" says no more than its code.
            return label if attributes.numbers_in(label) else word

        return self._values.read(name, word_of)

    def _mapped_directions(self) -> dict[str, str]:
        """The user's table, with each direction as one of DIRECTION_NAMES."""
        name_of = {code: name for name, code in DIRECTION_NAMES.items()}
        letters = {"f": "forward", "t": "backward", "n": "closed"}

        def name(word: str) -> str | None:
            code = attributes.direction_of(word) if word else None
            return letters.get(word) or (None if code is None else name_of[code])

        remedy = f"Use one of: {', '.join(DIRECTION_NAMES)}."
        return self._table(
            self._options.direction_values, self._options.direction_field, name, "direction", remedy
        )

    def _table(
        self, table: ValueTable, name: str, convert: Callable[[str], Any], noun: str, remedy: str
    ) -> dict[str, Any]:
        if table and not name:
            raise self._values.error(
                "", f"A table gives values a {noun}, but no field is chosen.", "Choose the field."
            )
        converted = {
            value_text(value).lower(): convert(value_text(meaning).lower()) for value, meaning in table
        }
        for value, meaning in table:
            if converted[value_text(value).lower()] is None:
                raise self._values.error(name, f"“{meaning}”, given for “{value}”, is not a {noun}.", remedy)
        words = (
            set(self._values.words(name, "oneway" if noun == "direction" else "highway")) if table else set()
        )
        present = {
            *words,
            *(self._values.label(name, word) for word in words),
            *map(osm.plain_class, words),
            "ferry",
        }
        if absent := [f"“{value}”" for value in converted if value not in present]:
            self.cautions.append(f"No line has {listed(absent)} in “{name}”, though it was given a {noun}.")
        return converted

    def _by_class(self, table: Mapping[str, Any]) -> list[Any]:
        """Each line's entry, by its class's code or label, or None."""
        return _each_distinct(
            lambda text: table.get(text.lower(), table.get(self._class_label(text))), self.classes
        )

    def _read_kinds(self) -> None:
        name, remedy = self._options.class_field, f"Use one of: {', '.join(KIND_NAMES)}."
        if table := self._table(self._options.class_kinds, name, KIND_NAMES.get, "kind of road", remedy):
            kinds = np.array([-1 if kind is None else kind for kind in self._by_class(table)])
            # OpenStreetMap's tags for access, bridges and tunnels hold whatever the class.
            kept = self.traits & ((LEFT_OUT | KIND_TRAITS) & ~(WRONG_CLASS | MOTORWAY) if self.is_osm else 0)
            self.traits = np.where(kinds < 0, self.traits, kinds | kept).astype(np.uint16)
        if not self.is_osm and (motorways := int(np.count_nonzero(self.traits & MOTORWAY))):
            self.notes.append(f"Class field “{name}”: {counted(motorways, 'line')} of motorway or ramp.")

    def _caution_unknown(self, counts: Counter[str]) -> None:
        name, codes = self._options.direction_field, self.direction_codes
        unknown = Counter({word: counts[word] for word, code in codes.items() if code is None})
        examples = listed([f"“{word}”" for word, _ in unknown.most_common(3)])
        if (
            unknown
            and not self.is_osm
            and not self._options.direction_values
            and set(codes.values()) <= {None, BOTH}
        ):
            fault = f"Values such as {examples} do not say which way a road runs."
            raise self._values.error(name, fault, f"{MAP_VALUES}; or choose another field, or none.")
        if unknown:
            lines = counted(sum(unknown.values()), "line")
            text = f"Unknown values of “{name}”, such as {examples}, were taken as two-way on {lines}. {MAP_VALUES}."
            self.guesses.append(Guess(name, text, False))

    def _note_directions(self) -> None:
        name, used = self._options.direction_field, self.direction[self.traits & WRONG_CLASS == 0]
        closed, forward, backward, _ = np.bincount(used, minlength=4).tolist()
        summary = (
            f"{counted(forward + backward, 'one-way line')}{f', {number(closed)} closed' if closed else ''}"
        )
        if not name:
            implied = f"{summary}, by class." if forward + backward else "every road is two-way."
            self.notes.insert(0, f"No one-way field: {implied}")
            return
        self.notes.insert(0, f"One-way field “{name}”: {summary}.")
        if self.is_osm or self._options.direction_values or not forward + backward + closed:
            return
        strict = [word for word, code in self.direction_codes.items() if code not in (None, BOTH)]
        values = listed([f"“{word}”" for word in sorted(strict)])
        share = f"{number(forward + backward + closed)} of {counted(len(used), 'line')}"
        text = f"{share} are one-way or closed, by {values} in “{name}”."
        # A lone letter may stand for true, false or no, and a number for anything.
        vague = {"f", "t", "n"}.intersection(strict) and not {"b", "ft", "tf"} & self.direction_codes.keys()
        is_firm = forward + backward + closed <= MOST_ONE_WAY * len(used) and not (
            vague and name not in self._values.domains
        )
        remedy = "" if is_firm else f" {MAP_VALUES} if that is wrong."
        self.guesses.append(Guess(name, text + remedy, is_firm, closes_roads=True))

    def _read_speeds(self, words: tuple[list[str], list[str]], usual_unit: str) -> None:
        options, name = self._options, self._options.speed_field
        # Where the speed field is also the class field, the table says what its values mean.
        is_coded = bool(options.class_speeds) and name.lower() == options.class_field.lower()
        distinct = {*words[0], *words[1]}
        self.looks_coded = not self.is_osm and not is_coded and self._looks_coded(distinct)
        ignored = self.looks_coded and not options.speed_unit
        self.speed_unit = unit = options.speed_unit or self._guess_unit(
            set() if is_coded or ignored else distinct, usual_unit
        )
        self.default_speed = (options.default_speed or 0) * SPEED_UNITS[unit] or DEFAULT_METRES_PER_HOUR
        remedy = "Give a number above 0, and no more than 150 km/h."
        table = self._table(
            options.class_speeds, options.class_field, lambda word: parse_speed(word, unit), "speed", remedy
        )
        built_in = {key: 1000.0 * speed for key, speed in osm.CLASS_SPEEDS.items()}
        by_class = (built_in if self.is_osm and not options.default_speed else {}) | table
        fallback = (
            np.array(self._by_class(by_class), float) if by_class else np.full(len(self.traits), np.nan)
        )
        # OpenStreetMap's bare numbers are km/h, whatever unit the user thinks in.
        posted_unit = "km/h" if self.is_osm and not options.speed_unit else unit
        parsed = {word: np.nan if ignored else parse_speed(word, posted_unit) or np.nan for word in distinct}
        ahead = np.array(list(map(parsed.__getitem__, words[0])))
        back = ahead if words[1] is words[0] else np.array(list(map(parsed.__getitem__, words[1])))
        posted = (
            np.stack([ahead, back])
            if self.is_osm
            else np.where(np.isnan([ahead, back]), [back, ahead], [ahead, back])
        )
        if is_coded:
            posted[:, ~np.isnan(fallback)] = np.nan
        speeds = np.where(np.isnan(posted), fallback, posted)
        self.speed, self.back_speed = np.where(np.isnan(speeds), self.default_speed, speeds)
        used = self.traits & LEFT_OUT == 0
        self._note_speeds(np.isnan(posted[0, used]), np.isnan(speeds[0, used]))

    def _looks_coded(self, words: set[str]) -> bool:
        name = self._options.speed_field
        speeds = {n for word in words if parse_speed(word, "km/h") for n in attributes.numbers_in(word)}
        # 99 is as common a code for "unknown" as 999.
        if (
            not speeds - {99}
            or max(speeds - {99}) >= LEAST_TOP_SPEED
            or any(map(attributes.stated_unit, words))
        ):
            return False
        taken = "They were taken as speeds" if self._options.speed_unit else "They were not used"
        text = (
            f"The values of “{name}”, which go up to {in_full(max(speeds - {99}), 6)}, "
            "look like codes rather than speeds. "
            f"{taken}. Choose it as the class field too, and give each code its speed (CLASS_FIELD, CLASS_SPEEDS)."
        )
        self.guesses.append(Guess(name, text, False))
        return True

    def _guess_unit(self, words: set[str], usual: str) -> str:
        options, name = self._options, self._options.speed_field
        if self.is_osm or not any(parse_speed(word, "km/h") for word in words):
            words, name = (
                {value_text(speed).lower() for _, speed in options.class_speeds},
                options.class_field,
            )
            if not words:
                return attributes.stated_unit(options.speed_field.lower()) or "km/h"
        guess = attributes.weigh_speed_unit(name, words, usual)
        remedy = "" if guess.is_firm else " If that is wrong, choose the unit (SPEED_UNIT)."
        text = f"The speeds of “{name}” were taken as {guess.unit}, {guess.reason}.{remedy}"
        self.guesses.append(Guess(name, text, guess.is_firm))
        return guess.unit

    def _note_speeds(self, unposted: np.ndarray, by_default: np.ndarray) -> None:
        options, unit = self._options, self.speed_unit
        shown = f"{number(round(self.default_speed / SPEED_UNITS[unit], 1))} {unit}"
        by_class, lacking = int((unposted & ~by_default).sum()), int(by_default.sum())
        parts = [f"the class's speed on {counted(by_class, 'line')}"] if by_class else []
        if lacking or not parts:
            everywhere = not options.speed_field and not parts
            parts.append(
                f"{shown} on {'every road' if everywhere else counted(lacking, 'line') + ' with none'}"
            )
        back = f" and “{options.back_speed_field}”" if options.back_speed_field else ""
        start = (
            f"Speed field “{options.speed_field}”{back}, in {unit};"
            if options.speed_field
            else "No speed field:"
        )
        self.notes.insert(1, f"{start} {'; '.join(parts)}.")


def _is_osm(values: RoadValues, options: RoadOptions) -> bool:
    if options.osm is not None or not options.class_field:
        return bool(options.osm)
    if options.class_field.lower() != osm_class_field(values.names).lower():
        return False
    classes = [word.split(THEN)[0] for word in values.words(options.class_field, "highway") if word]
    known = sum(osm.plain_class(word) in (*osm.CLASS_SPEEDS, *osm.OTHER_CLASSES) for word in classes)
    # Agencies call their roads primary and secondary too, but seldom in a field with these names.
    return bool(osm_id_field(values.names)) or 2 * known > len(classes)


def _labelled_direction(word: str, code: int | None, label: str) -> int | None:
    """A domain's label says what its code means, unless it says only "one way" and the code says which."""
    meaning = attributes.direction_of(label)
    if meaning is None:
        return None if word.isdigit() and word != "0" else code
    return code if meaning == FORWARD and code == attributes.BACKWARD else meaning


def _road_name(value: Any) -> str:
    tags = packed_tags(value)
    return (value_text(value) if tags is None else tags.get("name") or tags.get("ref", "")).split(THEN)[0]


def _each_distinct(convert: Callable[[Any], Any], items: Sequence[Hashable]) -> list[Any]:
    converted = {item: convert(item) for item in set(items)}
    return list(map(converted.__getitem__, items))
