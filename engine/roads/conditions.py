"""OpenStreetMap's conditions, as in `no @ (Nov-Apr AND weight>7.5)`. Its dates are those of `opening_hours`.

A plow goes out at any hour of any day, so a condition holds only if it does so all day on the truck's date.
All text is in lower case, and what is in no known form raises Unreadable.
"""

from __future__ import annotations

import operator
import re
from datetime import date
from functools import lru_cache

from .attributes import OUT_OF_SEASON, TOO_HEAVY, TOO_HIGH
from .truck import AXLES, MONTHS, Truck, Unreadable, parse_limit

COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt, "=": operator.eq}
_NEVER, _SOME_HOURS, _ALL_DAY = range(3)
# The purposes of a truck that starts or ends its trip on the road.
_LOCAL_PURPOSES = {"destination", "delivery", "private", "permit", "permit_holder", "customers", "residents"}
_NOT_OURS = {"agricultural", "forestry", "emergency", "disabled", "hazmat", "trailer", "bus", "psv", "taxi"}
_PASSING = {
    "wet",
    "dry",
    "rain",
    "fog",
    "flood",
    "flooding",
    "high_tide",
    "low_tide",
    "wet_season",
    "dry_season",
}
_WINTRY = {"snow", "ice", "snowfall", "frost"}
_WORDS = _LOCAL_PURPOSES | _NOT_OURS | _PASSING | _WINTRY
_SIZE = re.compile(r"(weight|weightrating|axleload|axles|height)\s*(>=|<=|>|<|=)\s*(.+)")

_MONTH_NAMES = [name[:3].lower() for name in MONTHS]
_MONTH = f"(?:{'|'.join(_MONTH_NAMES)})"
_WEEKDAY = r"(?:mo|tu|we|th|fr|sa|su|ph|sh)"
_TIME = r"(?:\d{1,2}:\d\d|sunrise|sunset|dawn|dusk)"
_HOURS = re.compile(rf"{_TIME}(?:-{_TIME}|\+)?|\b{_WEEKDAY}(?:-{_WEEKDAY})?\b")
_POINT = re.compile(rf"(?:(\d{{4}}) ?)?({_MONTH})? ?(\d{{1,2}})?")
_SEASON_NAMES = ["winter", "spring", "summer", "autumn"]


def _named(month: str) -> str:
    return _MONTH_NAMES[int(month) - 1] if 1 <= int(month) <= 12 else "?"


# Each way of writing a date, and the same as [year] month [day]. They apply in this order.
_REWRITES = (
    (r"\s*(?:[–—-]|\bto\b|\buntil\b)\s*", "-"),
    (r"\b(\d{4})-(\d\d)-(\d\d)\b", lambda at: f"{at[1]} {_named(at[2])} {at[3]}"),
    (r"\b(\d\d?)\.(\d\d?)\.?(\d{4})?", lambda at: f"{at[3] or ''} {_named(at[2])} {at[1]}"),
    (rf"\b(?:{'|'.join(MONTHS).lower()}|sept)\b\.?", lambda at: at[0][:3]),
    (r"(?<=\d)(?:st|nd|rd|th)\b", ""),
    (r"\b0?0:00-(?:24:00|23:59|00:00)|24/7|\bmo-su\b", ""),
    # A day such as the second Sunday is taken as the middle of its week, and Easter as its mean date.
    (
        rf"({_MONTH}) {_WEEKDAY}\[(-?\d)\]",
        lambda at: f"{at[1]} {7 * int(at[2]) + (34 if '-' in at[2] else -3)}",
    ),
    (r"\beaster\b", "apr 8"),
    (rf"(?<![\d:])(\d\d?)\.? ?({_MONTH})\b", r"\2 \1"),
    (rf"({_MONTH}(?: \d\d?)?),? (\d{{4}})\b(?! ?{_MONTH})", r"\2 \1"),
    (r"\bfall\b", "autumn"),
)


def conditional_value(text: str, truck: Truck, is_local: bool) -> tuple[str, int] | None:
    """The last value whose condition holds, with the trait that names that kind of condition, if any does."""
    found = None
    if "@" not in text:
        raise Unreadable(text)
    # A semicolon or a bar parts two rules only where another value follows it.
    for rule in re.split(r"[;|](?=[^;|@()]*@)", text):
        value, _, condition = rule.partition("@")
        if holds(condition, truck, is_local):
            size = _SIZE.search(condition)
            found = (
                value.strip(),
                OUT_OF_SEASON if not size else TOO_HIGH if size[1] == "height" else TOO_HEAVY,
            )
    return found


def holds(condition: str, truck: Truck, is_local: bool = False) -> bool:
    parts, unread = re.split(r"\band\b", re.sub(r"[()]", " ", condition)), None
    for part in parts:
        try:
            if not _part_holds(part.strip(" ;"), truck, is_local):
                return False
        except Unreadable as error:
            unread = error
    if unread:
        raise unread
    return True


def is_ever_open(hours: str, truck: Truck) -> bool:
    """Whether opening hours, or a list of seasons, include any of the truck's day."""
    return _coverage(hours, truck) != _NEVER


def _part_holds(part: str, truck: Truck, is_local: bool) -> bool:
    if size := _SIZE.fullmatch(part):
        own = {"height": truck.height, "axleload": truck.weight / AXLES, "axles": AXLES}.get(
            size[1], truck.weight
        )
        return COMPARISONS[size[2]](own, parse_limit(size[3], "height" if size[1] == "height" else "weight"))
    items = re.split(r"([;,])", part)
    words = {item.strip() for item in items[::2]} & _WORDS
    if (is_local and words & _LOCAL_PURPOSES) or (truck.season == "winter" and words & _WINTRY):
        return True
    dates = "".join(item for item in items if item.strip() not in words).strip(" ;,")
    return bool(dates or not words) and _coverage(dates, truck) == _ALL_DAY


@lru_cache(4096)
def _coverage(text: str, truck: Truck) -> int:
    """How much of the truck's day some rules cover. One that ends in `off` takes its days away again."""
    text = re.sub(r'\\?"[^"]*"', "", text).strip()
    if not text:
        raise Unreadable(text)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    rules = [rule.strip() for rule in text.split(";") if rule.strip()] or [""]
    covered = _ALL_DAY if all(rule.endswith(("off", "closed")) for rule in rules) else _NEVER
    for rule in rules:
        rule, is_off = re.subn(r"\b(?:off|closed)$", "", rule.removesuffix("open"))
        days, is_timed = _HOURS.subn("", rule)
        if not _includes(days, truck):
            continue
        if is_off:
            covered = min(covered, _SOME_HOURS) if is_timed else _NEVER
        else:
            covered = max(covered, _SOME_HOURS if is_timed else _ALL_DAY)
    return covered


def _includes(days: str, truck: Truck) -> bool:
    """Whether a list of seasons, weeks or dates has the truck's day. An empty one has every day."""
    ranges = [item for part in days.split(",") if (item := part.strip(" :"))]
    by_week = days.strip().startswith("week")
    found = [_in_range(item.removeprefix("week").strip(), truck, by_week) for item in ranges]
    return any(found) or not found


def _in_range(text: str, truck: Truck, by_week: bool) -> bool:
    first, _, last = (end.strip() for end in text.removesuffix("+").partition("-"))
    last = last or first
    if first in _SEASON_NAMES and last in _SEASON_NAMES:
        return _between(*((_SEASON_NAMES.index(name),) for name in (first, truck.season, last)))
    if by_week and first.isdigit() and last.isdigit():
        return _between((int(first),), (truck.day.isocalendar()[1],), (int(last),))
    start, end, day = _POINT.fullmatch(first), _POINT.fullmatch(last), truck.day
    if not start or not end or not (start[1] or start[2]):
        raise Unreadable(text)
    opening = _month(start[2] or "jan"), int(start[3] or 1)
    closing = _month(end[2] or (end[3] and start[2]) or "dec"), int(end[3] or 31)
    if text.endswith("+"):
        return (int(start[1] or day.year), *opening) <= _parts(day)
    if not start[1] and not end[1]:
        return _between(opening, _parts(day)[1:], closing)
    turns = opening > closing
    years = int(start[1] or int(end[1]) - turns), int(end[1] or int(start[1]) + turns)
    return (years[0], *opening) <= _parts(day) <= (years[1], *closing)


def _between(first: tuple[int, ...], at: tuple[int, ...], last: tuple[int, ...]) -> bool:
    """A range may run over the end of the year."""
    return first <= at <= last if first <= last else at >= first or at <= last


def _month(name: str) -> int:
    return _MONTH_NAMES.index(name) + 1


def _parts(day: date) -> tuple[int, ...]:
    return day.year, day.month, day.day
