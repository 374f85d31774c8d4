"""Overture Maps' segments, read as the OpenStreetMap ways that most of them come from.

Access, flags and speeds are lists of rules. The last that applies decides, and one may hold only `between` two
shares of a segment's length.
"""

from __future__ import annotations

import ast
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ..tables.headers import find_field
from . import osm
from .attributes import BLOCKED, NO_ACCESS, OUT_OF_SEASON, TOO_HEAVY, TOO_HIGH, value_text
from .conditions import holds
from .truck import Truck

RULE_KEYS = ("access_restrictions", "road_flags", "speed_limits")
SEGMENT_KEYS = ("class", "subtype", "subclass", *RULE_KEYS)
SUBTYPES = {"road", "rail", "water"}
_LORRIES = {"hgv", "truck"}
_OUR_MODES = {"vehicle", "motor_vehicle", "car", *_LORRIES}
_SIGNS = {
    "greater_than": ">",
    "greater_than_equal": ">=",
    "equal": "=",
    "less_than": "<",
    "less_than_equal": "<=",
}
_FLAG_TAGS = {
    "is_bridge": ("bridge", "yes"),
    "is_tunnel": ("tunnel", "yes"),
    "is_under_construction": ("highway", "construction"),
    "is_abandoned": ("highway", "abandoned"),
}
_SERVICE_ROADS = ("driveway", "parking_aisle", "alley")
# What a rule of the wrong shape raises.
_MALFORMED = (ValueError, TypeError, KeyError, AttributeError)

_Rule = Mapping[str, Any]


def segment_fields(names: Sequence[str]) -> dict[str, str]:
    """The field that holds each property, or none at all if these are not the names of Overture's."""
    found = {key: name for key in SEGMENT_KEYS if (name := find_field(names, [key]))}
    return (
        found if "class" in found and found.keys() & {"subtype", "access_restrictions", "road_flags"} else {}
    )


def rule_breaks(values: Sequence[Any]) -> list[float]:
    """The shares of a segment's length at which one of its rules starts or ends."""
    shares: set[float] = set()
    for rule in (rule for value in values for rule in _rules(value)):
        # `read_segment` reports it.
        with suppress(*_MALFORMED):
            shares.update(map(float, rule.get("between") or ()))
    return sorted(share for share in shares if 0 < share < 1)


def read_segment(
    row: Mapping[str, Any], share: float, given: osm.Tags, truck: Truck, tracks: bool, ferries: bool
) -> osm.Way:
    """The part of a segment that lies at a share of its length. `given` are tags from fields that the user chose."""
    name, subtype, subclass = (value_text(row.get(key)).lower() for key in SEGMENT_KEYS[:3])
    name = "service" if name in _SERVICE_ROADS else name or "unknown"
    if subclass == "link" and f"{name}_link" in osm.CLASS_SPEEDS:
        name += "_link"
    tags = {"route": "ferry"} if subtype == "water" else {"highway": "rail" if subtype == "rail" else name}
    tags["oneway"], unread = "no", []
    closures: dict[str, int] = {}
    for key in RULE_KEYS:
        for rule in _rules(row.get(key)):
            try:
                start, end = rule.get("between") or (0, 1)
                if start <= share <= end:
                    _apply(key, rule, truck, tags, closures)
            except _MALFORMED:
                unread.append((key, str(rule)))
    way = osm.read_way({**tags, **given}, truck, tracks, ferries)
    cause = closures.get("forward", 0) and closures.get("backward", 0)
    if cause and way.traits & NO_ACCESS:
        way = way._replace(traits=way.traits & ~NO_ACCESS | BLOCKED | cause)
    return way._replace(unread=tuple(unread))


def _apply(key: str, rule: _Rule, truck: Truck, tags: dict[str, str], closures: dict[str, int]) -> None:
    """Lay one rule over the tags. `closures` has, by heading, the trait of a closure by season or size."""
    when = rule.get("when") or {}
    modes = set(when.get("mode") or _OUR_MODES) & _OUR_MODES
    if not modes or not all(holds(condition, truck) for condition in _conditions(when)):
        return
    headings = [when["heading"]] if when.get("heading") else ["forward", "backward"]
    purposes = {*(when.get("using") or ()), *(when.get("recognized") or ())}
    if key == "road_flags":
        tags.update(_FLAG_TAGS[flag] for flag in rule["values"] or () if flag in _FLAG_TAGS)
    elif key == "speed_limits":
        if (limit := rule.get("max_speed")) and not purposes:
            tags.update(
                {f"maxspeed:{side}": f"{limit['value']} {limit.get('unit') or ''}" for side in headings}
            )
    elif {"denied": True, "allowed": False, "designated": False}[rule["access_type"]]:
        sizes = {size["dimension"] for size in when.get("vehicle") or ()}
        cause = (
            TOO_HIGH
            if "height" in sizes
            else TOO_HEAVY
            if sizes
            else OUT_OF_SEASON * bool(when.get("during"))
        )
        if when.get("heading") and not purposes:
            # Traffic that is let in for some other reason still may not drive the wrong way.
            tags[f"hgv:{headings[0]}"], closures[headings[0]] = "no", cause
        elif modes <= _LORRIES and not cause and not purposes:
            tags["hgv"] = "no"
        elif not purposes:
            tags["access"] = "no"
            closures.update(dict.fromkeys(headings, cause))
    else:
        level = (
            "yes"
            if not purposes
            else "agricultural"
            if purposes <= {"to_farm", "for_forestry"}
            else "private"
        )
        if not purposes and any(cause & (TOO_HEAVY | TOO_HIGH) for cause in closures.values()):
            # Leave for trucks in general does not make a bridge stronger.
            return
        if when.get("heading"):
            tags[f"hgv:{headings[0]}"] = level
        elif level != "agricultural" or tags.get("access") != "private":
            tags["access"] = level
            if modes & _LORRIES and level != "agricultural":
                tags.pop("hgv", None)


def _conditions(when: _Rule) -> Iterator[str]:
    """A rule's scope in time and size, as OpenStreetMap would write it."""
    if when.get("during"):
        yield when["during"].lower()
    for size in when.get("vehicle") or ():
        dimension = size["dimension"].replace("axle_count", "axles")
        yield f"{dimension}{_SIGNS[size['comparison']]}{size['value']} {size.get('unit') or ''}"


def _rules(value: Any) -> Sequence[_Rule]:
    rules = _parsed(value) if isinstance(value, str) else value
    return rules if isinstance(rules, (list, tuple)) else [rules] if rules else []


@lru_cache(4096)
def _parsed(text: str) -> Any:
    """A file with no nested values has them as JSON, or as Python wrote them. Other text stays as it is."""
    with suppress(ValueError):
        return json.loads(text or "null")
    with suppress(ValueError, SyntaxError):
        return ast.literal_eval(text)
    return text
