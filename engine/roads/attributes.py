"""Directions, speeds and kinds of road, as road layers spell them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..inputs.network import METRES_PER_UNIT
from ..tables.headers import squash
from ..tables.values import parse_text
from ..text.numbers import in_full

# Bits: the ways in which a line may be driven, relative to the order of its vertices.
CLOSED, FORWARD, BACKWARD, BOTH = 0, 1, 2, 3
DIRECTION_NAMES = {"both": BOTH, "forward": FORWARD, "backward": BACKWARD, "closed": CLOSED}
# Each direction, for the same line drawn the other way.
TURNED = (CLOSED, BACKWARD, FORWARD, BOTH)

# Bits: a line's traits. A RESTRICTED road, such as a private one, may start or end a trip but is no shortcut.
RESTRICTED, MOTORWAY, TUNNEL, BRIDGE, FERRY = 1, 2, 4, 8, 16
KIND_TRAITS = RESTRICTED | MOTORWAY | TUNNEL | BRIDGE | FERRY
# Closed by one of the user's barriers, or by a bollard, a limit or the season. No gap is closed across these.
BARRED, BLOCKED = 32, 64
CUT = BARRED | BLOCKED
# Why a whole line is left out.
FILTERED, WRONG_CLASS, NO_ACCESS = 128, 256, 512
LEFT_OUT = FILTERED | WRONG_CLASS | NO_ACCESS
# A way from OpenStreetMap, which has a node wherever it meets another, so its end joins no segment midway.
NODED = 1024
# Why a line is BLOCKED, if that depends on the truck or the date.
OUT_OF_SEASON, TOO_HEAVY, TOO_HIGH = 2048, 4096, 8192
TRUCK_TRAITS = OUT_OF_SEASON | TOO_HEAVY | TOO_HIGH
KIND_NAMES = {
    "road": 0,
    "motorway": MOTORWAY,
    "private": RESTRICTED,
    "bridge": BRIDGE,
    "tunnel": TUNNEL,
    "ferry": FERRY,
    "closed": WRONG_CLASS,
}

SPEED_UNITS = {"km/h": METRES_PER_UNIT["km"], "mph": METRES_PER_UNIT["mi"]}
_METRES_PER_SEA_MILE = 1852.0
# Beyond this a value is a code for "unknown", such as 999.
FASTEST_METRES_PER_HOUR = 150_000.0
# Parts the values of a list. OSMnx writes one where it has merged ways that differ.
THEN = "|"

_SPELLINGS = {
    FORWARD: "ft ab yes y true 1 forward positive oneway fromto with withdigitized indirection "
    "samedirection increasing",
    BACKWARD: "tf ba reverse reversed backward negative tofrom against againstdigitized opposite inoppositedirection "
    "oppositedirection decreasing",
    BOTH: "b both no n false 0 reversible alternating twoway 2way bothways bothdirections bidirectional bi none",
    CLOSED: "closed notravel neither impassable",
}
_DIRECTIONS = {word: code for code, words in _SPELLINGS.items() for word in words.split()}
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')
_WRITTEN_LIST = re.compile(r"\[(.*)\]|\(\d+:(.*)\)", re.DOTALL)


class UnitGuess(NamedTuple):
    unit: str
    reason: str
    is_firm: bool


def value_text(value: Any) -> str:
    """A value as text. A list, or one that Python, JSON or GDAL wrote out, has its items parted by `THEN`."""
    if isinstance(value, (list, tuple)):
        return THEN.join(filter(None, map(value_text, value)))
    text = parse_text(value) or ""
    if text[:1] in ("[", "(") and (found := _WRITTEN_LIST.fullmatch(text)):
        return value_text([item.strip().strip("'\"") for item in (found[1] or found[2] or "").split(",")])
    return "" if text == "nan" else text


def packed_tags(value: Any) -> dict[str, str] | None:
    """The tags in a value such as GDAL's `other_tags` or a JSON object, or None if it is an ordinary value."""
    if isinstance(value, str):
        return dict(_HSTORE_PAIR.findall(value)) if '"=>"' in value or value[:1] == "{" else None
    return {str(key): value_text(item) for key, item in value.items()} if isinstance(value, dict) else None


def tag_value(value: Any, tag: str) -> str:
    """A value as lower-case text. From packed tags, it is that of one tag."""
    tags = packed_tags(value)
    return (value_text(value) if tags is None else tags.get(tag, "")).lower()


def direction_of(word: str) -> int | None:
    """What a one-way value means by itself, or None if that is unknown."""
    if THEN in word:
        strict = {direction_of(item) for item in word.split(THEN)} - {BOTH}
        return None if len(strict) > 1 else next(iter(strict), BOTH)
    if word.startswith("-"):
        return BACKWARD if word == "-1" else None
    bare = squash(word)
    if bare.startswith("oneway") and bare[6:] not in ("", "street", "road"):
        return _DIRECTIONS.get(bare[6:]) or _DIRECTIONS.get(bare[6:].removesuffix("direction"))
    return _DIRECTIONS.get(bare.removesuffix("street").removesuffix("road")) if word else BOTH


def direction_codes(words: Iterable[str]) -> dict[str, int | None]:
    """What each of a field's values means, or None if that is unknown.

    Some letters depend on the others. F and T are ESRI's directions beside B, N, FT or TF, or where most values
    are empty; alone they may as well be false and true. Beside ESRI's letters, N closes a road, unless half the
    roads have it; otherwise it means two-way.
    """
    counts = Counter(words)
    codes, total = {word: direction_of(word) for word in counts}, sum(counts.values())
    if counts.keys() & {"b", "n", "ft", "tf"} or 2 * counts[""] >= total:
        codes.update({word: code for word, code in (("f", FORWARD), ("t", BACKWARD)) if word in counts})
    if counts.keys() & {"b", "f", "t", "ft", "tf"} and "y" not in counts and 0 < 2 * counts["n"] < total:
        codes["n"] = CLOSED
    return codes


def parse_speed(word: str, unit: str) -> float | None:
    """Metres per hour, or None where there is no usable speed. Of several, as in 90;30, the lowest counts."""
    if THEN in word:
        return min(filter(None, (parse_speed(item, unit) for item in word.split(THEN))), default=None)
    size = _METRES_PER_SEA_MILE if "knot" in word else SPEED_UNITS[stated_unit(word) or unit]
    speed = min(numbers_in(word), default=0.0) * size
    return speed if 0 < speed <= FASTEST_METRES_PER_HOUR else None


def stated_unit(text: str) -> str:
    return "mph" if "mph" in text else "km/h" if "km" in text or "kph" in text else ""


def guess_speed_unit(field: str, words: Iterable[str], usual: str = "km/h") -> str:
    return weigh_speed_unit(field, words, usual).unit


def weigh_speed_unit(field: str, words: Iterable[str], usual: str) -> UnitGuess:
    """From the field's name, or else from its values. Where they could be either, it is the `usual` unit."""
    name, usable = field.lower(), [word for word in set(words) if parse_speed(word, "km/h")]
    if unit := stated_unit(name) or ("km/h" if "maxspeed" in name or "other_tags" in name else ""):
        return UnitGuess(unit, "from the field's name", True)
    stated = Counter(filter(None, map(stated_unit, usable)))
    speeds = {speed for word in usable if not stated_unit(word) for speed in numbers_in(word)}
    if not speeds:
        return UnitGuess(max(stated, key=stated.__getitem__, default=usual), "as its values say", True)
    if max(speeds) >= 90 and not (len(speeds & {35, 45, 55, 65}) > 1 and not speeds & {90, 100, 110, 120}):
        return UnitGuess("km/h", f"since they reach {in_full(max(speeds), 6)}", True)
    fives = speeds & {35, 45, 55, 65, 75}
    if 80 in speeds and len(fives) < 2:
        return UnitGuess("km/h", "since they reach 80", usual == "km/h")
    if fives:
        return UnitGuess(
            "mph", f"since limits such as {in_full(max(fives), 6)} are those of miles", usual == "mph"
        )
    return UnitGuess(usual, "to match the study's unit, as the values fit either", False)


def numbers_in(word: str) -> list[float]:
    return [float(number.replace(",", ".")) for number in _NUMBER.findall(word)]
