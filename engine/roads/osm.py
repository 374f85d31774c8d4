"""OpenStreetMap's tags as a truck reads them: where it may drive, which way and how fast."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from .attributes import (
    BACKWARD,
    BLOCKED,
    BOTH,
    BRIDGE,
    CLOSED,
    FERRY,
    FORWARD,
    MOTORWAY,
    NO_ACCESS,
    RESTRICTED,
    THEN,
    TUNNEL,
    WRONG_CLASS,
    direction_of,
)

# The classes that may be driven, with the km/h of one that has no speed tagged.
CLASS_SPEEDS = {
    "motorway": 100,
    "trunk": 80,
    "primary": 70,
    "secondary": 60,
    "tertiary": 50,
    "motorway_link": 60,
    "trunk_link": 50,
    "primary_link": 50,
    "secondary_link": 45,
    "tertiary_link": 40,
    "unclassified": 40,
    "residential": 30,
    "road": 30,
    "service": 20,
    "living_street": 10,
    "track": 15,
    "ferry": 10,
}
# Other common values of `highway`. They only help to tell that a layer is from OpenStreetMap.
OTHER_CLASSES = (
    "footway",
    "path",
    "cycleway",
    "bridleway",
    "steps",
    "pedestrian",
    "construction",
    "proposed",
)
# The most specific comes first, and the first that is tagged decides.
ACCESS_KEYS = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")
NODE_KEYS = ("barrier", "bollard", "kerb", "locked", *ACCESS_KEYS)
WAY_KEYS = (
    *("highway", "route", "junction", "service", "area", "bridge", "tunnel", "impassable", "smoothness"),
    *("maxspeed:hgv", "maxspeed:forward", "maxspeed:backward", "oneway:hgv", "oneway:motor_vehicle"),
    *(f"{key}{side}" for key in ACCESS_KEYS for side in ("", ":forward", ":backward")),
)

_OPEN, _LOCAL, _SHUT = range(3)
_ACCESS = {
    **dict.fromkeys(("yes", "designated", "permissive", "official", "public", "true", "1"), _OPEN),
    **dict.fromkeys(("private", "destination", "delivery", "customers", "permit", "residents"), _LOCAL),
    **dict.fromkeys(("discouraged", "unsuitable"), _LOCAL),
    **dict.fromkeys(("no", "agricultural", "forestry", "emergency", "military", "psv", "bus", "foot"), _SHUT),
}
_PASSABLE_BARRIERS = (
    *(
        "",
        "no",
        "entrance",
        "cattle_grid",
        "toll_booth",
        "border_control",
        "checkpoint",
        "sally_port",
        "arch",
    ),
    *("height_restrictor", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate"),
)
# Geofabrik's extracts spell directions and flags as letters.
_LETTERS = {"f": FORWARD, "t": BACKWARD}
_UNSET = ("", "no", "f", "false", "0")

Tags = Mapping[str, str]


class Way(NamedTuple):
    """`direction` is None where the one-way value is unknown. The speeds are as tagged: along it, and against it."""

    road_class: str
    direction: int | None
    traits: int
    speeds: tuple[str, str]


def read_way(tags: Tags, tracks: bool, ferries: bool) -> Way:
    """The tags are in lower case, and only those with a value. With no class, it is no road at all."""
    classes = [plain_class(item) for item in tags.get("highway", "").split(THEN)]
    if "ferry" in tags.get("route", "").split(THEN):
        classes = ["ferry"]
    road_class = min(classes, key=lambda name: CLASS_SPEEDS.get(name, 0))
    allowed = CLASS_SPEEDS.keys() - {
        name for name, used in (("track", tracks), ("ferry", ferries)) if not used
    }
    traits = 0 if allowed.issuperset(classes) and tags.get("area") != "yes" else WRONG_CLASS
    traits |= MOTORWAY * any(name.startswith("motorway") for name in classes) | FERRY * (
        road_class == "ferry"
    )
    traits |= BRIDGE * (tags.get("bridge", "") not in _UNSET)
    traits |= TUNNEL * (tags.get("tunnel", "") not in (*_UNSET, "building_passage"))
    oneway = tags.get("oneway:hgv") or tags.get("oneway:motor_vehicle") or tags.get("oneway", "")
    direction = _LETTERS.get(oneway, direction_of(oneway)) if oneway else _implied_direction(tags, classes)
    access = {way: _access(tags, side) for way, side in ((FORWARD, ":forward"), (BACKWARD, ":backward"))}
    usable = sum(way for way, level in access.items() if level != _SHUT) & (
        BOTH if direction is None else direction
    )
    impassable = tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable"
    if usable == CLOSED or impassable or tags.get("service") == "emergency_access":
        usable, traits = direction or BOTH, traits | NO_ACCESS
    # A reversible road runs the other way for hours on end, so no route can count on it.
    if oneway == "reversible" or any(level == _LOCAL for way, level in access.items() if way & usable):
        traits |= RESTRICTED
    ahead, back = (
        THEN.join(
            filter(None, (tags.get(f"maxspeed:{side}") or tags.get("maxspeed"), tags.get("maxspeed:hgv")))
        )
        for side in ("forward", "backward")
    )
    return Way(road_class, None if direction is None and usable == BOTH else usable, traits, (ahead, back))


def read_node(tags: Tags) -> int:
    """The trait that a barrier node gives to the road through it: BLOCKED, RESTRICTED or none."""
    barrier, access = tags.get("barrier", ""), _access(tags)
    if access is not None:
        return (0, RESTRICTED, BLOCKED)[access]
    lowered = tags.get("bollard") == "rising" or tags.get("kerb") in ("lowered", "flush")
    if lowered or tags.get("locked") == "yes":
        return 0 if barrier == "kerb" else RESTRICTED
    return 0 if barrier in _PASSABLE_BARRIERS else BLOCKED


def plain_class(word: str) -> str:
    """Geofabrik calls a graded track `track_grade3`, and a `road` of unknown class `unknown`."""
    return "track" if word.startswith("track_grade") else "road" if word == "unknown" else word


def _implied_direction(tags: Tags, classes: list[str]) -> int:
    circles = {"roundabout", "circular"}.intersection(tags.get("junction", "").split(THEN))
    return FORWARD if circles or any(name.startswith("motorway") for name in classes) else BOTH


def _access(tags: Tags, side: str = "") -> int | None:
    """Of values parted by semicolons the most lenient counts, and along merged ways the strictest."""
    if tags.get("hgv") == "no" and not (side and tags.get(f"hgv{side}")):
        # A road that bans lorries must still be plowed, so the agency's trucks may go in, though not through.
        return max(_LOCAL, _access({**tags, "hgv": ""}, side) or _OPEN)
    for key in ACCESS_KEYS:
        if value := tags.get(key + side) or tags.get(key):
            parts = ([_ACCESS.get(word.strip()) for word in part.split(";")] for part in value.split(THEN))
            known = [[level for level in levels if level is not None] for levels in parts]
            if any(known):
                return max(min(levels) for levels in known if levels)
    return None
