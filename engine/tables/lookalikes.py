"""Columns and settings whose names are nearly ours. They have no effect, so the user is told."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from functools import lru_cache

from ..inputs.errors import Problem
from ..inputs.schema import SETTINGS, TABLES, Column
from .headers import known_columns, names_of, squash
from .table import Table
from .today import TODAY_FIELD

# What else people call them. None of these is read as the column, since it may mean something else.
_KNOWN_AS = {
    "capacity": "cap, bays, max trucks, max equipment, truck capacity, equipment capacity",
    "open": "active, in use, closed",
    "fixed_cost": "cost, operating cost, running cost, opex, overhead",
    "min_load": "minimum load",
    "expand_limit": "max expansion",
    "candidate": "proposed",
    "build_cost": "construction cost, capital cost, capex, building cost",
    "sale_value": "sale, sale price, resale value, salvage value, sale proceeds, disposal value, market value",
    "renewal_cost": "renovation cost, refurbishment cost, replacement cost",
    "renewal_year": "renewal due, renewal date, renovation year, replacement year",
    "room_cost": "bay cost",
    "change_year": "closing year, closure year",
    "salt_only": "salt yard",
    "demand": "need, workload",
    "current_garage": "garage, depot, current depot, assigned garage",
    "current_repair": "repair facility, repair shop",
    "service_class": "class, service level",
    "max_minutes": "standard, minutes, response time, max time, max mins, max wait, service standard",
    "reloads": "refills",
    "distance": "dist, road distance, km, miles, kilometres, kilometers, length",
    "time": "hours, minutes, duration",
    "response": "response time",
    "count": "quantity, qty",
    "value": "amount",
    "distance_unit": "unit",
    "cost_unit": "currency",
    "max_sector_distance": "max distance",
    "sector_cost_per_distance": "cost per km, cost per mi, cost per mile, cost per distance",
    "repair_cost_per_distance": "repair travel per km, repair travel per mi",
    "sector_cost_per_hour": "hourly cost, hourly rate",
    "sector_trips": "trips",
    "storms_per_year": "storms",
    "average_speed": "speed",
    "discount_rate": "interest, discount, rate, cost of capital, wacc",
    "years": "horizon, period, planning horizon, analysis period, lifetime",
    "cycle_hours": "cycle time, round time",
}
_SAME = {"price": "cost", "expense": "cost", "maximum": "max", "avg": "average"}
# Words that leave a name's meaning as it is, and words that make it a remark about our column.
_FILLER = re.compile(
    r"annual|yearly|total|est|estimated?|per|an?|of|in|to|the|is|has|no|num|number|id|yr|pa|pct|percent"
    r"|usd|cad|eur|gbp|dollar|k|fy"
)
_LOOSE_FILLER = {
    "year",
    "garage",
    "depot",
    "facility",
    "site",
    "sector",
    "route",
    "travel",
    "drive",
    "driving",
    "max",
    "round",
}
_SCALED = re.compile(r"000|thousand|million|[(\[$ _][km]\b", re.IGNORECASE)
_REMARKS = {"note", "comment", "remark", "source", "basis", "code", "by", "old", "previous", "own"}


def check_lookalikes(table: Table) -> Iterator[Problem]:
    """The user's columns that look like one of ours which the table lacks, or has left empty."""
    for name, values in table.columns.items():
        meant = column_like(table.name, name)
        if meant and _is_filled(values) and not _is_filled(table.columns.get(meant, ())):
            fault = f"The column “{name}” is kept, but has no effect on the plan."
            remedy = (
                f"If it is {meant}, {'move its values there' if meant in table.columns else 'rename it'}."
            )
            if meant == "open":
                remedy = "If it says which are closed, put no for those in a column named open."
            elif _SCALED.search(name):
                remedy += " Write the amounts in full."
            yield Problem(table.name, "", name, fault, remedy, warning=True)
    if table.name == "settings" and len(table) and "value" not in table.columns:
        fault = "This column is missing, so no setting has any effect."
        yield Problem(
            table.name, "", "value", fault, "Put each setting's value under that name.", warning=True
        )


@lru_cache(maxsize=1024)
def column_like(table: str, name: str) -> str | None:
    """The column of the table that this name was probably meant for, if it is not itself one."""
    if name in (*known_columns(table), TODAY_FIELD):
        return None
    return _likeliest(name, [column for column in TABLES[table].columns if column.name != "assumed"], 0.88)


def setting_like(key: str) -> str | None:
    """Every key is meant for some setting, so a fainter likeness will do."""
    return _likeliest(key, SETTINGS.values(), 0.75)


def _likeliest(name: str, columns: Iterable[Column], least: float) -> str | None:
    bare = re.sub(r"[(\[].*", "", name)
    scores = {
        column.name: max(
            *(_likeness(bare, ours) for ours in names_of(column)),
            *(_likeness(bare, other) - 0.01 for other in _KNOWN_AS.get(column.name, "").split(", ")),
        )
        for column in columns
    }
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] >= least else None


def _likeness(name: str, ours: str) -> float:
    """1 for the same words, and 0.9 or more for all of ours among others that do not change their meaning."""
    theirs, wanted = _words(name), _words(ours)
    extra = {word for word in theirs if not any(_is_word(word, each) for each in wanted)}
    if not wanted or extra & _REMARKS:
        return 0.0
    if all(any(_is_word(word, each) for word in theirs) for each in wanted):
        if not extra:
            return 1.0
        if extra <= _LOOSE_FILLER or len(wanted) > 1:
            return 0.9 + 0.01 * len(wanted)
    return SequenceMatcher(None, squash(name), squash(ours)).ratio()


def _words(name: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    words = (word.removesuffix("s") if len(word) > 3 else word for word in re.findall(r"[^\W\d_]+", spaced))
    return {_SAME.get(word, word) for word in words if not _FILLER.fullmatch(word)}


def _is_word(word: str, ours: str) -> bool:
    """The same but for a slip of the keys."""
    return word == ours or (word[0] == ours[0] and SequenceMatcher(None, word, ours).ratio() >= 0.83)


def _is_filled(values: Iterable[object]) -> bool:
    return any(value is not None for value in values)
