"""OpenStreetMap's tags as a truck reads them: where it may drive, which way and how fast.

The rules follow the OpenStreetMap wiki, OSRM's car profile (with `hgv` put first) and Routino 3.3.3. Routino never
drives a private road, and passes a barrier that it does not know. They apply to a layer with a `highway` or
`fclass` field, or packed tags, that also has OpenStreetMap's ids or mostly its classes. Where OSMnx has merged ways
into a list of values, the strictest counts.

- Only the classes in CLASS_SPEEDS are driven, unless the user gives another the kind `road`. Those speeds, in km/h,
  are assumptions. A ferry goes by its `duration` if it has one, with no wait.
- The speed is the lower of `maxspeed`, or its `:forward` or `:backward`, and `maxspeed:hgv`. It may be in km/h, mph
  or knots, or a zone such as `DE:urban`.
- The first of ACCESS_KEYS that has a value in _ACCESS decides, each with its `:forward` and `:backward`. No tag is
  open. `hgv=no` and `oneway=reversible` are private. Also closed are `service=emergency_access`, `area=yes`,
  impassable roads, and a ferry that has `hgv=no` or is tagged only for walkers or cyclists.
- Motorways, their links and roundabouts are one-way unless tagged otherwise. `oneway:hgv` and the like override
  `oneway`, in the order of the access tags.
- Barrier nodes come from the points of the same file. Their access tags decide, but `hgv=no` opens nothing. With
  none, _PASSABLE_BARRIERS and kerbs that are low or at a crossing let a truck pass, a locked gate or rising bollard
  is private, and any other barrier closes the road.

Ways and nodes are judged on the 15th of the season's month, when that next comes:

- _LIMITS, in any unit, close the road to a larger truck, which has three axles. It is private instead if local
  traffic is excepted, or if the weight stands beside a ban on lorries and not on a bridge.
- A `:conditional` access, limit, `oneway` or `maxspeed` counts if its condition holds all day: dates, weeks,
  `winter`, `snow`, weight or height.
- `seasonal`, `opening_hours`, `winter_road` and `ice_road` close the road outside them, and `seasonal=yes` closes
  it in winter. `winter_service=no` and `snowplowing=no` make it private in winter.
"""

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
    OUT_OF_SEASON,
    RESTRICTED,
    THEN,
    TOO_HEAVY,
    TOO_HIGH,
    TUNNEL,
    WRONG_CLASS,
    direction_of,
)
from .conditions import conditional_value, is_ever_open
from .osm_speeds import parse_duration, plain_speeds
from .truck import AXLES, Truck, Unreadable, parse_limit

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
_ONE_WAY_KEYS = (*(f"oneway:{key}" for key in ACCESS_KEYS[:-1]), "oneway")
_ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed")
_SIDES = {FORWARD: ":forward", BACKWARD: ":backward"}
# Each limit's dimension, and the share of the truck's that it applies to.
_LIMITS = {
    "maxweight": ("weight", 1.0),
    "maxweightrating": ("weight", 1.0),
    "maxgcweight": ("weight", 1.0),
    "maxaxleload": ("weight", 1 / AXLES),
    "maxheight": ("height", 1.0),
    "maxheight:physical": ("height", 1.0),
    "maxheight:legal": ("height", 1.0),
}
_ACCESS_RULES = [key + side for key in ACCESS_KEYS for side in ("", *_SIDES.values())]
_LIMIT_RULES = [
    key + mode + side for key in _LIMITS for mode in ("", ":hgv") for side in ("", *_SIDES.values())
]
_CONDITIONAL = [f"{key}:conditional" for key in (*_ACCESS_RULES, *_LIMIT_RULES, *_ONE_WAY_KEYS, "maxspeed")]
_SEASON_KEYS = ("seasonal", "opening_hours", "winter_road", "ice_road", "winter_service", "snowplowing")
# Most ways have none of these, and are then the same for any truck on any day.
_TRUCK_KEYS = frozenset((*_LIMIT_RULES, *_CONDITIONAL, *_SEASON_KEYS))
_SHARED_KEYS = (*_ACCESS_RULES, *_LIMIT_RULES, *_SEASON_KEYS, *_CONDITIONAL)
NODE_KEYS = ("barrier", "bollard", "kerb", "locked", "highway", "crossing", *_SHARED_KEYS)
WAY_KEYS = (
    *("highway", "route", "junction", "service", "area", "bridge", "tunnel", "impassable", "smoothness"),
    *("maxspeed:hgv", "maxspeed:forward", "maxspeed:backward", *_ZONE_KEYS, *_ONE_WAY_KEYS[:-1]),
    *_SHARED_KEYS,
)
# These are read only on a ferry.
FERRY_KEYS = ("duration", "ferry", "foot", "bicycle")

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
_LOW_KERBS = ("lowered", "flush", "no", "rolled")
_WALKERS_FERRIES = ("footway", "path", "cycleway", "pedestrian")
# Geofabrik's extracts spell directions and flags as letters.
_LETTERS = {"f": FORWARD, "t": BACKWARD}
_UNSET = ("", "no", "f", "false", "0")

Tags = Mapping[str, str]


class Way(NamedTuple):
    """`direction` is None where the one-way value is unknown. The speeds are as tagged: along it, and against it.

    `hours` is a ferry's crossing, or 0. `unread` has the tags that matter and are in no known form.
    """

    road_class: str
    direction: int | None
    traits: int
    speeds: tuple[str, str]
    hours: float = 0.0
    unread: tuple[tuple[str, str], ...] = ()


class _Passage:
    """What some tags say on the truck's day. `level` is its access in each direction, or None if none is tagged.

    `cause` is the trait of a season or limit that shuts it out. `tags` have the conditional values that hold.
    """

    def __init__(self, tags: Tags, truck: Truck, is_local: bool = False) -> None:
        self.tags, self.cause, self._truck = tags, 0, truck
        self.unread: dict[str, str] = {}
        self.level = {way: _access(tags, side) for way, side in _SIDES.items()}
        if _TRUCK_KEYS.isdisjoint(tags):
            return
        causes = self._resolve_conditions(is_local)
        for way, side in _SIDES.items():
            was_shut, level = self.level[way] == _SHUT, _access(self.tags, side)
            cause = self._closed_season() or self._exceeded_limit(side)
            if cause or (level == _SHUT and not was_shut):
                self.cause = cause or causes
            is_unplowed = (
                "no" in (tags.get("winter_service"), tags.get("snowplowing")) and truck.season == "winter"
            )
            self.level[way] = _SHUT if cause else max(level or _OPEN, _LOCAL) if is_unplowed else level
        if _SHUT in self.level.values() and not is_local:
            # A ban or a limit may make an exception for local traffic.
            for way, level in _Passage(tags, truck, is_local=True).level.items():
                if self.level[way] == _SHUT != level:
                    self.level[way] = _LOCAL

    def _resolve_conditions(self, is_local: bool) -> int:
        """Put the conditional values that hold in place of the plain ones, and give the trait of the last."""
        tags, cause = dict(self.tags), 0
        for key in filter(tags.__contains__, _CONDITIONAL):
            try:
                if found := conditional_value(tags[key], self._truck, is_local):
                    is_access = key.split(":")[0] in ACCESS_KEYS
                    if is_access and _access({"access": found[0]}) is None:
                        raise Unreadable(found[0])
                    tags[key.removesuffix(":conditional")], cause = found[0], found[1] if is_access else cause
            except Unreadable:
                self.unread[key] = tags[key]
        self.tags = tags
        return cause

    def _closed_season(self) -> int:
        tags = self.tags
        is_icy = "yes" in (tags.get("winter_road"), tags.get("ice_road"))
        seasons = tags.get("seasonal", "yes" if is_icy else "no")
        seasons = {"no": "", "yes": "winter" if is_icy else "spring-autumn"}.get(seasons, seasons)
        for key, hours in (("seasonal", seasons), ("opening_hours", tags.get("opening_hours"))):
            try:
                if hours and not is_ever_open(hours, self._truck):
                    return OUT_OF_SEASON
            except Unreadable:
                self.unread[key] = hours or ""
        return 0

    def _exceeded_limit(self, side: str) -> int:
        # Beside a ban on lorries, a weight says which are banned, unless there is a structure to bear it.
        is_structure = "barrier" in self.tags or self.tags.get("bridge", "") not in _UNSET
        is_ban = self.tags.get("hgv") in ("no", "destination", "delivery") and not is_structure
        for limit, (dimension, share) in _LIMITS.items():
            if is_ban and dimension == "weight":
                continue
            keys = (limit + mode + way for mode in (":hgv", "") for way in (side, ""))
            if key := next(filter(self.tags.__contains__, keys), ""):
                try:
                    if (
                        getattr(self._truck, dimension) * share
                        > parse_limit(self.tags[key], dimension) + 1e-9
                    ):
                        return TOO_HEAVY if dimension == "weight" else TOO_HIGH
                except Unreadable:
                    self.unread[key] = self.tags[key]
        return 0


def read_way(tags: Tags, truck: Truck, tracks: bool, ferries: bool) -> Way:
    """The tags are in lower case, and only those with a value. With no class, it is no road at all."""
    passage = _Passage(tags, truck)
    tags, access = passage.tags, passage.level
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
    oneway = next(filter(None, map(tags.get, _ONE_WAY_KEYS)), "")
    direction = _LETTERS.get(oneway, direction_of(oneway)) if oneway else _implied_direction(tags, classes)
    usable = sum(way for way, level in access.items() if level != _SHUT) & (
        BOTH if direction is None else direction
    )
    impassable = tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable"
    if impassable or tags.get("service") == "emergency_access" or (traits & FERRY and _takes_no_trucks(tags)):
        usable, traits = direction or BOTH, traits | NO_ACCESS
    elif usable == CLOSED:
        usable, traits = direction or BOTH, traits | (BLOCKED | passage.cause if passage.cause else NO_ACCESS)
    # A reversible road runs the other way for hours on end, so no route can count on it.
    if oneway == "reversible" or any(level == _LOCAL for way, level in access.items() if way & usable):
        traits |= RESTRICTED
    hours = 0.0
    if traits & FERRY and "duration" in tags:
        try:
            hours = parse_duration(tags["duration"])
        except Unreadable:
            passage.unread["duration"] = tags["duration"]
    return Way(
        road_class,
        None if direction is None and usable == BOTH else usable,
        traits,
        (_speeds(tags, ":forward"), _speeds(tags, ":backward")),
        hours,
        tuple(passage.unread.items()),
    )


def read_node(tags: Tags, truck: Truck) -> tuple[int, Tags]:
    """What a barrier node does to the road through it (BLOCKED with any cause, RESTRICTED or 0), and unread tags."""
    passage, barrier = _Passage(tags, truck), tags.get("barrier", "")
    tags, levels = passage.tags, [level for level in passage.level.values() if level is not None]
    at_crossing = tags.get("highway") == "crossing" or tags.get("crossing", "no") != "no"
    if barrier == "kerb" and (at_crossing or tags.get("kerb") in _LOW_KERBS):
        level = _OPEN
    elif tags.get("bollard") == "rising" or (barrier in _PASSABLE_BARRIERS and tags.get("locked") == "yes"):
        level = _LOCAL
    else:
        level = _OPEN if barrier in _PASSABLE_BARRIERS else _SHUT
    # A ban on lorries, or on plowing, is no leave to pass.
    is_let_through = tags.get("hgv") != "no" and _access(tags) is not None
    level = max(levels) if is_let_through else max([level, *levels])
    return (0, RESTRICTED, BLOCKED | passage.cause)[level], passage.unread


def _speeds(tags: Tags, side: str) -> str:
    posted = next(filter(None, map(tags.get, (f"maxspeed{side}", "maxspeed", *_ZONE_KEYS))), "")
    return plain_speeds(THEN.join(filter(None, (posted, tags.get("maxspeed:hgv")))))


def _takes_no_trucks(ferry: Tags) -> bool:
    """It bans them, or it is tagged for walkers or cyclists and says nothing of vehicles."""
    is_for_walkers = ferry.get("ferry") in _WALKERS_FERRIES or any(
        _ACCESS.get(ferry.get(key, "")) == _OPEN for key in ("foot", "bicycle")
    )
    return ferry.get("hgv") == "no" or (is_for_walkers and not any(map(ferry.get, ACCESS_KEYS[:-1])))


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
