"""Cell values as people type them. Each parser gives None for an empty cell and raises BadValue."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ..inputs.schema import Column
from .numerals import BadValue as BadValue
from .numerals import example_number
from .numerals import parse_number as parse_number

_FLAGS = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "on", "x"), True),
    **dict.fromkeys(("0", "false", "f", "no", "n", "off"), False),
}
_SYNONYMS = {"mile": "mi", "miles": "mi"} | {f"kilomet{end}": "km" for end in ("re", "res", "er", "ers")}
_HEMISPHERES = {"lon": ("", "E", "W"), "lat": ("", "N", "S")}
_ANGLE_SIGNS = str.maketrans({"\u2212": "-"} | dict.fromkeys("°º˚'′’\"″”:\xa0", " "))
_PART = r"(\d{1,2}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) *([-+]?)(\d{{1,3}}(?:[.,]\d+)?)(?:(?: +|-){_PART}(?:(?: +|-){_PART})?)? *([NSEW]?)"
)


def parse_value(value: Any, column: Column, decimal: str = ".", grouped: bool = False) -> Any:
    if column.name in _HEMISPHERES:
        return parse_coordinate(value, column.name, decimal)
    if column.type == "number":
        return parse_number(value, decimal, grouped, column)
    if column.type == "flag":
        return parse_flag(value, column.name)
    if column.type == "choice":
        return parse_choice(value, column.choices)
    return parse_text(value)


def parse_text(value: Any) -> str | None:
    """A whole number from a numeric cell reads without its decimals: 39.0 is "39"."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return None if value is None else str(value).strip() or None


def parse_coordinate(value: Any, axis: str, decimal: str = ".") -> float | None:
    """A "lon" or "lat" in decimal degrees, or in degrees, minutes and seconds, with a sign or a hemisphere."""
    match = (
        _ANGLE.fullmatch(value.translate(_ANGLE_SIGNS).strip().upper()) if isinstance(value, str) else None
    )
    if match is None or value.strip().lstrip("+-\u2212").replace(",", "").replace(".", "").isdecimal():
        return parse_number(value, decimal)
    before, sign, *texts, after = match.groups()
    parts = [float(text.replace(",", ".")) for text in texts if text]
    side = before + after
    if len(side + sign) > 1 or max(parts[1:], default=0) >= 60 or any(part % 1 for part in parts[:-1]):
        remedy = f"Write it as 72 30 00 W, or as decimal degrees: {example_number(-72.5, decimal)}."
        raise BadValue(f"“{value}” is not an angle.", remedy)
    if side not in _HEMISPHERES[axis]:
        fault = f"“{value}” is a {'latitude' if axis == 'lon' else 'longitude'}."
        raise BadValue(fault, "Swap the longitude and latitude fields.")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or side in ("S", "W") else degrees


def parse_flag(value: Any, field: str = "") -> bool | None:
    text = parse_text(value)
    if text is None:
        return None
    text = re.sub(r"^([01])[.,]0+$", r"\1", text)
    words = _FLAGS | ({"open": True, "closed": False} if field == "open" else {})
    if text.lower() not in words:
        raise BadValue(f"“{text}” is neither yes nor no.", "Enter yes or no, true or false, or 1 or 0.")
    return words[text.lower()]


def parse_choice(value: Any, choices: tuple[str, ...]) -> str | None:
    text = parse_text(value)
    if text is None:
        return None
    choice = _SYNONYMS.get(text.lower(), text.lower())
    if choice not in choices:
        raise BadValue(f"“{text}” is unknown.", f"Use {' or '.join(choices)}.")
    return choice


class IdMatcher:
    """Finds the id that a reference means: the same text, or else the only id that is the same but for
    case, spacing or the spelling of a whole number (007, 7 and 7.0)."""

    def __init__(self, ids: Iterable[str | None]) -> None:
        self._ids = {id for id in ids if id is not None}
        self._loose: dict[str, list[str]] | None = None

    def match(self, reference: str | None) -> str | None:
        if reference is None or reference in self._ids:
            return reference
        if self._loose is None:
            self._loose = {}
            for id in self._ids:
                self._loose.setdefault(_loosen(id), []).append(id)
        candidates = self._loose.get(_loosen(reference), [])
        return candidates[0] if len(candidates) == 1 else None


def _loosen(id: str) -> str:
    whole, _, decimals = id.replace(",", ".").partition(".")
    if whole.isdecimal() and decimals in ("", "0", "00"):
        return whole.lstrip("0")
    return " ".join(unicodedata.normalize("NFKC", id).casefold().split())
