"""The truck that roads are judged for, and limits of weight and height in the units that signs give them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import date

# A tandem plow truck with a load of salt.
TONNES, METRES_HIGH = 25.0, 3.6
AXLES = 3
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
SEASONS = ("Midwinter", *MONTHS)

_POUND = 0.00045359237
# Tonnes, or metres, in each unit. A "ton" is the smaller of the two, which closes a road in doubt.
_UNITS = {
    "weight": {
        r"|t|tonnes?|metric tons?": 1.0,
        r"kg": 0.001,
        r"g": 1e-6,
        r"st|(short |us )?tons?": 2000 * _POUND,
        r"lt|long tons?": 2240 * _POUND,
        r"cwt": 112 * _POUND,
        r"lbs?|pounds?": _POUND,
        r"oz": _POUND / 16,
    },
    "height": {
        r"|m|met(re|er)s?": 1.0,
        r"cm": 0.01,
        r"mm": 0.001,
        r"km": 1000.0,
        r"['′’]|ft|feet|foot": 0.3048,
        r"[\"″”]|''|in|inch(es)?": 0.0254,
        r"yd": 0.9144,
        r"mi": 1609.344,
        r"nmi": 1852.0,
    },
}
_NO_LIMIT = ("none", "no", "default", "unsigned", "no_sign", "no_indications", "unlimited")
_AMOUNT = re.compile(r"(\d*[.,]?\d+)([^\d]*)")
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3}\s*(?:lb|kg|pound|[, ]\d{3}))")


class Unreadable(ValueError):
    """A tag's value is in no form that is known."""


@dataclass(frozen=True)
class Truck:
    """Its weight in tonnes, its height in metres, and the day and the hemisphere in which it drives."""

    weight: float
    height: float
    day: date
    is_southern: bool = False

    @classmethod
    def in_season(cls, weight: float, height: float, month: int, is_southern: bool, today: date) -> Truck:
        """It drives in the middle of the next such month. Month 0 is midwinter."""
        month = month or (7 if is_southern else 1)
        return cls(weight, height, date(today.year + (month < today.month), month, 15), is_southern)

    @property
    def season(self) -> str:
        return ("winter", "spring", "summer", "autumn")[(self.day.month + 6 * self.is_southern) % 12 // 3]


def parse_limit(text: str, dimension: str) -> float:
    """A "weight" in tonnes or a "height" in metres, from lower-case text. Of several, the lowest counts."""
    if len(items := re.split(r"[;|]", text)) > 1:
        return min(parse_limit(item, dimension) for item in items)
    text = _THOUSANDS.sub("", text.replace("\\", "").strip())
    if text in _NO_LIMIT:
        return math.inf
    parts = _AMOUNT.findall(text)
    if not parts or _AMOUNT.sub("", text) or (len(parts) > 1 and not parts[0][1].strip()):
        raise Unreadable(text)
    total = 0.0
    for position, (amount, unit) in enumerate(parts):
        # In 12'6 the inches go without saying.
        unit = unit.strip(" .-") or ("in" if position else "")
        size = next((size for name, size in _UNITS[dimension].items() if re.fullmatch(name, unit)), None)
        if size is None:
            raise Unreadable(text)
        total += float(amount.replace(",", ".")) * size
    return total
