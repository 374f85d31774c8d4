"""One-way and speed values as road layers spell them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from ..network import METRES_PER_UNIT
from ..tables.values import parse_text

# Bits: the ways in which a line may be driven, relative to the order of its vertices.
CLOSED, FORWARD, BACKWARD, BOTH = 0, 1, 2, 3
SPEED_UNITS = {"km/h": METRES_PER_UNIT["km"], "mph": METRES_PER_UNIT["mi"]}
# Beyond this a value is a code for "unknown", such as 999.
FASTEST_METRES_PER_HOUR = 150_000.0

_DIRECTIONS = {
    **dict.fromkeys(("ft", "yes", "y", "true", "1", "forward", "positive"), FORWARD),
    **dict.fromkeys(("tf", "-1", "reverse", "backward", "negative"), BACKWARD),
    **dict.fromkeys(("", "b", "both", "no", "n", "false", "0", "reversible", "alternating"), BOTH),
}
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")


def tag_value(value: Any, tag: str) -> str:
    """A value as lower-case text. From GDAL's `other_tags` of OpenStreetMap, it is that of one tag."""
    text = parse_text(value) or ""
    if '"=>"' in text:
        found = re.search(f'"{tag}"=>"([^"]*)"', text)
        text = found[1] if found else ""
    return text.lower()


def direction_codes(words: Iterable[str]) -> dict[str, int | None]:
    """What each of a field's values means, or None if that is unknown.

    Some letters depend on the others. Beside ESRI's FT and TF, N closes a road, unless most roads have it;
    otherwise it means two-way.
    F and T are directions only beside B, since alone they may as well be false and true.
    """
    counts = Counter(words)
    known = dict(_DIRECTIONS)
    if counts.keys() & {"ft", "tf"} and 2 * counts["n"] < sum(counts.values()):
        known["n"] = CLOSED
    if "b" in counts:
        known.update(f=FORWARD, t=BACKWARD)
    return {word: known.get(word) for word in counts}


def parse_speed(word: str, unit: str) -> float | None:
    """Metres per hour, or None where there is no usable speed. Of several, as in 90;30, the lowest counts."""
    speed = min(_numbers(word), default=0.0)
    speed *= SPEED_UNITS["mph" if "mph" in word else "km/h" if "km" in word or "kph" in word else unit]
    return speed if 0 < speed <= FASTEST_METRES_PER_HOUR else None


def guess_speed_unit(field: str, words: Iterable[str]) -> str:
    """From the field's name, or else from its values: limits of 35, 45, 55 and 65 are those of miles."""
    name = field.lower()
    if "mph" in name:
        return "mph"
    if any(clue in name for clue in ("km", "kph", "maxspeed", "other_tags")):
        return "km/h"
    speeds = {speed for word in set(words) if parse_speed(word, "km/h") for speed in _numbers(word)}
    in_miles = any(speed in (25, 35, 45, 55, 65) for speed in speeds) and not speeds & {90, 100, 110, 120}
    return "mph" if in_miles else "km/h"


def _numbers(word: str) -> list[float]:
    return [float(number.replace(",", ".")) for number in _NUMBER.findall(word)]
